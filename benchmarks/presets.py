"""How far the simplifications of the ion-qccd preset move the error rate of Steane's zero state.

python benchmarks/presets.py
"""

from dataclasses import replace

from common import header, measured_rate, row
from ketzero.compiler import compile, load_device


def main():
    trap = load_device("ion-qccd")
    plain, guarded = (compile("steane", target=trap, format="schedule", loss=loss) for loss in (False, True))
    adjacent = replace(trap, qccd=replace(trap.qccd, bystander_error=3.15e-4))
    ternary = replace(trap, errors=replace(trap.errors, measure=1.46e-3))
    no_leaks = replace(trap, errors=replace(trap.errors, two_qubit=6.875e-4, transport_per_second=2.7e-3))
    header("Model", "Decoded perfectly", "Read out with noise")
    for label, program, device in (
        ("The preset", plain, trap),
        ("Every ion next to the readout", plain, adjacent),
        ("The error of a readout with three outcomes", plain, ternary),
        ("With loss, leakage counted twice", guarded, trap),
        ("With loss, leakage counted once", guarded, no_leaks),
    ):
        settings = {"precision": 0.01, "target": device, "loss": program is guarded}
        row(label, *(f"{measured_rate(program, 1, use=use, **settings):.2e}" for use in ("ideal", "readout")))


if __name__ == "__main__":
    main()
