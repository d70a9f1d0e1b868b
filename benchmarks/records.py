"""The default search above order 1, as whole commands, against the counts and times that it has to meet.

python benchmarks/records.py [codes] [cats] [--effort N] [--only NAME ...]

Each code runs as given and shuffled. The exit status is 1 if a count is missed.
"""

import csv
import sys

from common import compiled, header, parser_with_data, row, shuffled

# The order, the fewest always-run CNOTs published, and the most that the search may take.
CODES = {
    "color17": (2, 48, 44),
    "color19": (2, 120, 56),
    "surface5": (2, 64, 58),
    "24_4_5": (2, 103, 98),
    "24_10_4": (2, 80, 80),
    "bb_72_12_6": (2, None, 330),
    "bb_144_12_12": (2, None, None),
    "20_2_6": (3, 118, 96),
    "golay": (3, 171, 160),
    "31_1_7": (3, 168, 140),
    "49_1_7": (3, 216, 180),
    "49_1_9": (4, 408, 408),
    "81_1_9": (4, 614, 614),
    "47_1_11": (5, 1033, 1033),
}


def codes(arguments):
    header("Code", "Order", "Published", "ketzero", "Shuffled", "Error rate", "Seconds", "MB")
    for name in arguments.only or CODES:
        order, published, most = CODES[name]
        code, flags = (
            arguments.data / "codes" / f"{name}.txt",
            ("--faults", order, "--effort", arguments.effort),
        )
        runs = [compiled(each, *flags) for each in ([code] if arguments.once else [code, shuffled(code)])]
        counts = [f"{run.always_run}/{run.worst}" for run in runs] + [""] * arguments.once
        seconds, megabytes = max(run.seconds for run in runs), max(run.megabytes for run in runs)
        cells = (runs[0].error_rate, f"{seconds:.1f}", f"{megabytes:.0f}")
        row(name, order, published or "", *counts, *cells)
        yield from (name for run in runs if most and run.always_run > most)


def cats(arguments):
    """Against SpiderCat's counts, for every size to 32 and every order to 4."""
    with (arguments.data / "cat_state_cnots.csv").open() as table:
        known = [tuple(int(line[key]) for key in ("n", "t", "cnots")) for line in csv.DictReader(table)]
    header("Order", "Sizes", "Equal", "Fewer", "More", "Longest (s)")
    for order in arguments.orders:
        cases = [(n, cnots) for n, t, cnots in known if t == order and arguments.smallest <= n <= 32]
        runs = [(compiled(f"ghz:{n}", "--faults", order), n, cnots) for n, cnots in cases]
        more = [f"ghz:{n} at order {order}" for run, n, cnots in runs if run.always_run > cnots]
        fewer = sum(run.always_run < cnots for run, _, cnots in runs)
        longest = f"{max(run.seconds for run, _, _ in runs):.1f}"
        row(order, len(runs), len(runs) - fewer - len(more), fewer, len(more), longest)
        yield from more


def main():
    tables = {"codes": codes, "cats": cats}
    parser = parser_with_data(__doc__)
    parser.add_argument("tables", nargs="*", default=list(tables))
    parser.add_argument("--effort", type=int, default=1)
    parser.add_argument("--only", nargs="+", choices=CODES)
    parser.add_argument("--once", action="store_true", help="leave out the shuffled codes")
    parser.add_argument("--smallest", type=int, default=3, help="the smallest cat state")
    parser.add_argument("--orders", nargs="+", type=int, default=[1, 2, 3, 4], help="of the cat states")
    arguments = parser.parse_args()
    if missed := [name for table in arguments.tables for name in tables[table](arguments)]:
        sys.exit(f"missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
