"""The annealing walk over circuits of CNOTs, in which X and Z errors are counted apart.

Every function here is compiled to machine code, so it keeps to numbers, arrays and the records of `layout`,
and neither allocates nor raises.

May also import: common.
"""
