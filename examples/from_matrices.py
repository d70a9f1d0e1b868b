"""Compile a code that is given as numpy arrays, and estimate its logical error rate."""

import numpy as np
from ketzero.compiler import compile, simulate

# The columns of the Hamming matrix are the numbers 1 to 7. Used for both bases, it gives the Steane code.
hamming = np.array([[column >> bit & 1 for column in range(1, 8)] for bit in range(3)])

result = compile(hx=hamming, hz=hamming, state="plus")
print(result.text)
print(f"{result.costs.always_run.cnots} CNOTs always run, and {result.costs.worst.cnots} at worst.")

simulation = simulate(result, p=[1e-4, 1e-3])
for estimate in simulation.estimates:
    print(f"p = {estimate.p:.0e}: logical error rate {estimate.logical_error_rate:.1e}")
print(f"The slope is {simulation.slope:.1f}: it takes two faults to fail.")
