"""The annealing walk over Clifford circuits, for states that are not CSS, several blocks, and any round.

Every function here is compiled to machine code, so it keeps to numbers, arrays and the records of `layout`,
and neither allocates nor raises.

May also import: common.
"""
