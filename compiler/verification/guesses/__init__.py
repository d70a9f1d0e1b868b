"""Guesses at what a program leaves unsaid: its qubit order, its flags, and where its readout begins.

Each is proved before it is used.

May also import: data_qubits, fault_free, limits, magic, paths, verdict.
"""
