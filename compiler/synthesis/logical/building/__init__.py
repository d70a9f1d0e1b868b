"""From a plan to qubits and bits: the states and rounds that it needs, and the program that they make.

May also import: plan, planning, steps.
"""
