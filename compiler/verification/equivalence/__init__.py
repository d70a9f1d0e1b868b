"""The proof that two programs agree on every branch.

May also import: data_qubits, fault_free, limits, paths, verdict.
"""
