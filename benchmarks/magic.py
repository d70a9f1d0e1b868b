"""Magic states: two-qubit gates, infidelity under uniform noise at 1e-3, and CPU seconds, proof included.

python benchmarks/magic.py [--rows 0 1 2]
"""

import argparse

from common import compiled, header, row, shuffled
from general_states import cpu_seconds

# The code, the state, and further flags.
CASES = (
    ("steane", "h", ""),
    ("steane", "t", ""),
    ("steane", "h", "--mode postselect"),
    ("steane", "h", "--minimize error"),
    ("6_2_2", "hh", "--mode postselect"),
    ("color17", "h", ""),
    ("tetrahedral", "t", ""),
    ("tetrahedral, shuffled", "t", ""),
    ("tetrahedral", "t", "--minimize error"),
    ("8_3_2", "ccz", ""),
    ("8_3_2", "ccz", "--faults 2"),
)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, nargs="+", choices=range(len(CASES)), default=range(len(CASES)))
    arguments = parser.parse_args()
    header("Code", "State", "Flags", "Always run / worst", "Rotations", "Qubits", "Infidelity", "CPU seconds")
    for title, state, flags in (CASES[at] for at in arguments.rows):
        name, mixed, _ = title.partition(", shuffled")
        before = cpu_seconds()
        run = compiled(shuffled(name) if mixed else name, "--state", state, *flags.split(), "--workers", 1)
        costs, found = run.report["costs"], run.report["error_rate"]
        rate = f"{found['rate']:.1e}" if found else ""
        rate += f", keeping {found['acceptance']:.0%}" if found and "postselect" in flags else ""
        sizes = f"{run.always_run} / {run.worst}", costs["always_run"]["non_clifford"], costs["qubits"]
        row(title, f"`{state}`", flags and f"`{flags}`", *sizes, rate, f"{cpu_seconds() - before:.0f}")


if __name__ == "__main__":
    main()
