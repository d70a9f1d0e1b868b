"""Simulated annealing of circuits. `css/` and `clifford/` are its inner loops, which run as machine code.

May also import: encoders, model, options, runner.
"""
