"""The default search on the paper's nine codes, as whole commands. Every program passes the verifier.

python benchmarks/search.py [--state STATE] [--effort N]
"""

import argparse

from common import NINE, compiled, header, row, shuffled

# For the zero state: always-run CNOTs of Table I, and always-run and worst-path CNOTs of mqt.qecc 2.0.0.
PAPER = (11, 13, 13, 29, 27, 28, 30, 47, 43)
PEER = ((11, 14), (11, 14), (11, 14), (31, 41), (29, 38), (28, 34), (30, 48), (49, 69), (45, 61))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--state", default="zero")
    parser.add_argument("--effort", type=int, default=1)
    arguments = parser.parse_args()
    flags = ("--state", arguments.state, "--effort", arguments.effort)
    header("Code", "Table I", "mqt.qecc", "ketzero", "Shuffled", "Error rate", "Seconds")
    lines = []
    for name, paper, peer in zip(NINE, PAPER, PEER):
        run, mixed = compiled(name, *flags), compiled(shuffled(name), *flags)
        counts = (paper, *peer, run.always_run, run.worst, mixed.always_run, mixed.worst)
        lines.append((*counts, max(run.seconds, mixed.seconds)))
        show(name, lines[-1], run.error_rate)
    show("total", [sum(column) for column in zip(*lines)], "")


def show(name, figures, rate):
    paper, *counts, seconds = figures
    pairs = (f"{always}/{worst}" for always, worst in zip(counts[::2], counts[1::2]))
    row(name, paper, *pairs, rate, f"{seconds:.1f}")


if __name__ == "__main__":
    main()
