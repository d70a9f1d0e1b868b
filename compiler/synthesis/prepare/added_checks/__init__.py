"""Checks that make any Clifford encoder fault tolerant, and leave its own gates as they are.

A check is an ancilla in |+> that controls a few Paulis, its *couplings*, at any points of the circuit, and is
then read out in X. If those Paulis, taken as errors, cancel each other, the outcome is certain and the state
is untouched. This covers a stabilizer that is measured at the end, one of an intermediate state, and a flag
on an earlier check. The fault table gives the sets that cancel, the faults that each set detects, and the
new faults that it brings.

Checks are added greedily until no violation is left, and the shortest of several random tries is kept.

May also import: nothing.
"""
