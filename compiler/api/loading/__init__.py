"""From what a caller hands over to a program whose data qubits and job are known.

May also import: nothing.
"""
