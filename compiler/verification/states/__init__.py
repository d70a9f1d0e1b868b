"""The proof for rounds of error correction, and for memory experiments.

Paths multiply from one decoding table to the next, so this proof follows states instead: the set of all that
a few faults can lead to is carried through the program, and runs that meet again are merged. The work then
grows with the program's length, not with its number of paths.

May also import: data_qubits, limits, paths, verdict, weight_rule.
"""
