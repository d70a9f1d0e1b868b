"""What the two annealing kernels share: random numbers, cooling, the acceptance rule and violations' prices.

Every function here is compiled into each kernel, so it keeps to numbers, arrays and the records of `layout`,
and neither allocates nor raises.

May also import: nothing.
"""
