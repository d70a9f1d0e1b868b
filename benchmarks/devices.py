"""Lower and schedule the paper's nine codes for the presets, verify the results and print a Markdown table.

python benchmarks/devices.py [--quick] [CODE ...]
"""

import argparse
import sys
import time
from statistics import geometric_mean

from common import NINE, header, row
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.codes.distance import default_order
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.compiler.synthesis import Options, synthesize
from ketzero.compiler.verification import equivalent, prove
from ketzero.targets.devices import presets
from ketzero.targets.native import lower
from ketzero.targets.readers import read_program
from ketzero.targets.schedules import to_json
from ketzero.targets.schedules.scheduler import critical_path_us, schedule
from ketzero.targets.writers import write_program


def check(text, program, state, faults):
    """The program in the text must be fault tolerant and equivalent to the one synthesized."""
    read = read_program(text)
    for verdict in (prove(read, preparation(state, FaultModel(faults))), equivalent(program, read)):
        if not verdict.passed:
            sys.exit(f"{state.code.name}: {verdict.describe()}")


def measured(device, program, state, faults):
    """The schedule, its gain over the baseline, its ratio to the lower bound, and the CPU seconds it took."""
    start = time.process_time()
    plan = schedule(program, device)
    seconds = time.process_time() - start
    baseline = schedule(program, device, serial=True)
    for text in (write_program(lower(program, device)), to_json(baseline), to_json(plan)):
        check(text, program, state, faults)
    gain = baseline.fault_free_us / plan.fault_free_us
    return plan, gain, plan.fault_free_us / critical_path_us(program, device), seconds


def table(cases):
    header("Code", *(device.name for device in presets()))
    results = []
    for name, case in cases.items():
        results.append([measured(device, *case) for device in presets()])
        row(
            name,
            *(
                f"{plan.fault_free_us / 1000:.2f} / {plan.worst_case_us / 1000:.2f}"
                for plan, *_ in results[-1]
            ),
        )
    _, gains, bounds, seconds = zip(*(zip(*column) for column in zip(*results)))
    row("Gain over one at a time", *(f"{geometric_mean(each):.2f}" for each in gains))
    row("Times the critical path", *(f"{geometric_mean(each):.1f}" for each in bounds))
    row("CPU ms to schedule", *(f"{1000 * min(each):.0f} to {1000 * max(each):.0f}" for each in seconds))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("codes", nargs="*", default=NINE, metavar="CODE")
    parser.add_argument("--quick", action="store_true", help="heuristic encoders in place of the search")
    arguments = parser.parse_args()
    quick = {"method": "optimal", "encoder_method": "heuristic"} if arguments.quick else {}
    cases = {}
    for name in arguments.codes:
        state = state_of(builtin(name))
        faults = default_order(state.code)
        cases[name] = (
            synthesize(preparation(state, FaultModel(faults)), Options(**quick)).program,
            state,
            faults,
        )
    table(cases)


if __name__ == "__main__":
    main()
