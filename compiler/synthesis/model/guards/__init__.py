"""Guards against loss: which data qubits need one, and the protocol that has them.

May also import: fault_table, protocol, to_ir.
"""
