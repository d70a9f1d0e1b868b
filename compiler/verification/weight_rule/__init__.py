"""When an error on a gadget's output is within s.

It is if some error with the same syndrome has, in each block, at most s X's and at most s Z's where the code
is CSS, and else acts on at most s qubits. A lost qubit counts one in its block, and any error on it is free.

May also import: limits, paths, verdict.
"""
