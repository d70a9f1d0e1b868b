"""The joint search on the paper's nine codes, as whole commands. Every program passes the verifier.

python benchmarks/search.py [--effort N]
"""

import argparse

from common import NINE, compiled, header, row, shuffled

# Always-run CNOTs of Table I, and always-run and worst-path CNOTs of mqt.qecc 2.0.0 on the same encoders.
PUBLISHED = dict(
    zip(
        NINE,
        zip(
            (11, 13, 13, 29, 27, 28, 30, 47, 43),
            (11, 11, 11, 31, 29, 28, 30, 49, 45),
            (14, 14, 14, 41, 38, 34, 48, 69, 61),
        ),
    )
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--effort", type=int, default=8, help="for the high-effort column")
    effort = parser.parse_args().effort
    columns = ("ketzero", "Shuffled", f"`--effort {effort}`", "Plus", "Plus, shuffled")
    header("Code", "Table I", "mqt.qecc", *columns, "Seconds", "MB")
    totals = []
    for name, (paper, always_run, worst) in PUBLISHED.items():
        quick = [
            compiled(code, "--state", state) for state in ("zero", "plus") for code in (name, shuffled(name))
        ]
        runs = [*quick[:2], compiled(name, "--effort", effort), *quick[2:]]
        totals.append(
            [paper, always_run, worst, *(count for run in runs for count in (run.always_run, run.worst))]
        )
        seconds, megabytes = max(run.seconds for run in quick), max(run.megabytes for run in quick)
        row(name, *cells(totals[-1]), f"{seconds:.1f}", f"{megabytes:.0f}")
    row("total", *cells([sum(column) for column in zip(*totals)]), "", "")


def cells(counts):
    return [counts[0], *(f"{always} / {worst}" for always, worst in zip(counts[1::2], counts[2::2]))]


if __name__ == "__main__":
    main()
