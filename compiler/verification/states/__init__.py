"""The prover that follows states: for rounds and memories.

Paths multiply from one decoding table to the next. So the set of all states that a few faults can lead to is
carried through the program instead, and runs that meet again are merged. The work then grows with the
program's length, not with its number of paths.

May also import: fault_free, limits, path_proof, paths, verdict, weight_rule.
"""
