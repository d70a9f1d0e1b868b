"""The proof that two programs agree on every branch.

May also import: data_qubits, final_values, limits, paths, verdict.
"""
