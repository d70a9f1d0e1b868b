"""What tolerating loss costs in gates and time, and what it does to the error rate.

python benchmarks/loss.py [gates] [rates] [--codes NAME...]
"""

import argparse
import time
from dataclasses import replace

from common import NINE, header, row
from ketzero.compiler import compile, load_device, simulate, verify
from ketzero.targets.devices import PRESETS


def timed(code, **options):
    start = time.process_time()
    return compile(code, **options), time.process_time() - start


def gates(codes):
    """Always-run entanglers. The trap has quarter-turn gates, and handovers only with `told_apart`."""
    ternary = load_device("ion-qccd")
    ternary = replace(ternary, loss=replace(ternary.loss, told_apart=True))
    header("Code", "Without", "Passes", "`--loss`", "CPU time", "`ion-qccd`", "With `told_apart`")
    for code in codes or NINE:
        plain, before = timed(code)
        guarded, after = timed(code, loss=True)
        native = [compile(code, loss=True, target=each) for each in ("ion-qccd", ternary)]
        first, second, *others = (each.costs.always_run.cnots for each in (plain, guarded, *native))
        row(
            code,
            first,
            "yes" if verify(plain, loss=True) else "no",
            second,
            f"{after / before:.1f} x",
            *others,
        )


def rates(codes):
    """As scheduled, with loss. Restarts alone lower the rate, so they are the fair baseline."""
    header("Code, device", "Default", "One loss", "`--branches restart`", "`--loss`", "One loss")
    for code in codes or ("steane", "hamming15"):
        for target in PRESETS:
            programs = (
                compile(code, target=target, format="schedule", **options)
                for options in ({}, {"branches": "restart"}, {"loss": True})
            )
            results = [simulate(each, noise="device", loss=True, precision=0.03) for each in programs]
            plain, restarting, guarded = (each.estimates[0].logical_error_rate for each in results)
            before, _, after = (each.coefficient.first_order for each in results)
            figures = (plain, before, restarting, guarded, after)
            row(f"{code}, `{target}`", *(f"{figure:.2e}" if figure else "0" for figure in figures))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tables", nargs="*", default=["gates", "rates"])
    parser.add_argument("--codes", nargs="+")
    arguments = parser.parse_args()
    compile("steane")  # so that no row pays for loading the search
    for table in arguments.tables:
        {"gates": gates, "rates": rates}[table](arguments.codes)
