"""Measure the fidelity of Steane's H state from readouts in X and Z. `simulate` stands in for the machine."""

from math import hypot, sqrt
from pathlib import Path
from tempfile import TemporaryDirectory

from ketzero.compiler import compile, decode, simulate

P, SHOTS = 3e-3, 1_000_000


def measured(basis, seed):
    """The expectation value of the logical operator, with its 95% interval."""
    program = compile("steane", state="h", readout=basis, method="heuristic")
    with TemporaryDirectory() as folder:
        shots = Path(folder, "shots.b8")
        simulate(program, P, shots=SHOTS, seed=seed, save_shots=shots)
        found = decode(program, shots, p=P).expectations[f"{basis.upper()}0"]
    print(f"<{basis.upper()}> = {found.value:.4f} (95%: {found.low:.4f} to {found.high:.4f})")
    return found


x, z = measured("x", seed=1), measured("z", seed=2)
# The projector on the state is 1/2 + (X + Z) / sqrt(8). The two runs are independent, so their errors add in
# quadrature.
fidelity = 1 / 2 + (x.value + z.value) / sqrt(8)
below, above = hypot(x.value - x.low, z.value - z.low), hypot(x.high - x.value, z.high - z.value)
print(f"Fidelity: {fidelity:.4f} (95%: {fidelity - below / sqrt(8):.4f} to {fidelity + above / sqrt(8):.4f})")
