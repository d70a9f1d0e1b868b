"""The annealing walk as machine code: circuits, the effects of faults, violations, moves and scores.

Every function here is compiled, so it keeps to numbers, arrays and the records of `layout`, and neither
allocates nor raises.

May also import: nothing.
"""
