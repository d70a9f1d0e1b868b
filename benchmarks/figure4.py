"""Redraw the paper's Fig. 4: synthesize the nine codes, sample each curve by subsets, and fit its slope.

python benchmarks/figure4.py [-o FILE] [--workers N]
"""

import argparse
import sys
import time

from common import NINE, header, row
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.executors import open_executor, worker_count
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.compiler.simulation import simulate
from ketzero.compiler.simulation.noise import E1_1
from ketzero.compiler.simulation.plot import write_plot
from ketzero.compiler.synthesis import Options, synthesize

# The code and the faults that its program tolerates. A bare encoder tolerates none.
CURVES = {**{name: (name, 1) for name in NINE}, "steane, bare encoder": ("steane", 0)}


def curve(name):
    code, faults = CURVES[name]
    state = state_of(builtin(code))
    spec = preparation(state, FaultModel(faults))
    program = synthesize(spec, Options(method="optimal", encoder_method="heuristic")).program
    return simulate(program, spec, noise=E1_1, estimator="subset")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-o", "--output", default="figure4.png")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()

    start = time.perf_counter()
    with open_executor(arguments.workers) as executor:
        results = dict(zip(CURVES, executor.map(curve, CURVES)))
    write_plot(arguments.output, list(results.items()))
    seconds = time.perf_counter() - start

    header("Program", "Fitted slope", "p_L at p = 1e-3", "95% interval", "Exact leading term")
    for name, result in results.items():
        at = next(estimate for estimate in result.estimates if estimate.p == 1e-3)
        first, c = result.coefficient.first_order, result.coefficient.c
        term = f"{first:.2f} p" if first else f"{c:.1f} p²"
        interval = f"{at.low:.2e} to {at.high:.2e}"
        row(name, f"{result.slope:.2f}", f"{at.logical_error_rate:.2e}", interval, term)
    print(f"\n{seconds:.1f} s in all, with {worker_count(executor)} workers; wrote {arguments.output}.")
    if wrong := [name for name, result in results.items() if abs(result.slope - 1 - CURVES[name][1]) > 0.1]:
        sys.exit(f"The slope is not the expected one for {', '.join(wrong)}.")


if __name__ == "__main__":
    main()
