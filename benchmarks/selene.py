"""Steane's zero state as Guppy on Selene's depolarizing noise, beside `simulate`. Needs guppylang.

python benchmarks/selene.py [--p RATE] [--shots N]

Both have the rate p on every gate, reset and readout. Selene first turns each gate into its native ones,
and adds noise to each of those.
"""

import argparse
import importlib
import sys
import tempfile
from pathlib import Path

from common import header, measured_rate, row
from ketzero.compiler import compile, load_code
from selene_sim import DepolarizingErrorModel

CALLER = """
from guppylang import guppy
from guppylang.std.builtins import output
from steane_guppy import prepare

@guppy
def main() -> None:
    output("data", prepare())
"""


def shots_on_selene(program, p, shots):
    # Guppy reads a function's source, so both modules must be files.
    with tempfile.TemporaryDirectory() as folder:
        program.write(Path(folder, "steane_guppy.py"))
        Path(folder, "caller.py").write_text(CALLER, encoding="utf-8")
        sys.path.insert(0, folder)
        function = importlib.import_module("caller").main.with_minimal_opt()
        emulator = function.emulator(n_qubits=program.costs.qubits).stabilizer_sim().with_seed(1)
        noise = DepolarizingErrorModel(random_seed=2, p_1q=p, p_2q=p, p_meas=p, p_init=p)
        results = emulator.with_error_model(noise).with_shots(shots).run().collated_shots()
    return [sum(int(bit) << qubit for qubit, bit in enumerate(shot["data"][0])) for shot in results]


def failures(words):
    """The decoder corrects one flip, so it fails on what is further from every word of the zero state."""
    right = {0}
    for check in load_code("steane").checks:
        if check.basis.value == "X":
            right |= {word ^ check.support for word in right}
    return sum(min((word ^ each).bit_count() for each in right) > 1 for word in words)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--p", type=float, default=3e-3)
    parser.add_argument("--shots", type=int, default=60_000)
    arguments = parser.parse_args()
    program = compile("steane", format="guppy", readout="z")
    failed = failures(shots_on_selene(program, arguments.p, arguments.shots))
    theirs, ours = failed / arguments.shots, measured_rate(program, arguments.p, use="readout")
    header("p", "Failures", "Selene", "`simulate`", "Ratio")
    row(arguments.p, failed, f"{theirs:.2e}", f"{ours:.2e}", f"{theirs / ours:.1f}")


if __name__ == "__main__":
    main()
