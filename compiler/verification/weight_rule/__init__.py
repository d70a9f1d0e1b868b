"""When an error is within s, for any stabilizer state.

It is if some error equal to it on the state has, in each block, at most s X's and at most s Z's where the
code is CSS, and else acts on at most s qubits.

May also import: limits, paths, verdict.
"""
