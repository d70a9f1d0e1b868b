"""The annealing walk over Clifford circuits, as machine code.

Every function here is compiled, so it keeps to numbers, arrays and the records of `storage`.

May also import: nothing.
"""
