"""The rounds of a whole program: the fewest that any accepted fault-free run makes."""

from typing import NamedTuple

from ....ir.program import Measure, Program
from ...gadgets import GadgetSpec
from ..data_qubits import readings_of
from ..final_values import accepted_runs
from ..limits import Limits, Meter
from ..paths.trace import steps_of
from .backward import rounds_going_back
from .forward import rounds_going_forward
from .moving import rounds_on_moving_data
from .stages import Physical


class RoundCount(NamedTuple):
    """Every accepted fault-free run makes `least` rounds, and some run has readouts for only `most`."""

    least: int
    most: int


def count_rounds(program: Program, spec: GadgetSpec, limits: Limits) -> RoundCount:
    """For a code with checks, and a program that names its data. A final readout of them is no round."""
    if spec.recovery == "software":
        return _rounds_of_experiment(program, spec)
    counts: list[RoundCount] = []
    code, meter = spec.state.whole, Meter(limits)
    for before, _ in readings_of(program, program.data, spec.state):
        runs: list[RoundCount] = []
        for _, run in accepted_runs(before, limits, spec):
            ops = [step.op for step in steps_of(run, 0) if isinstance(step.op, Physical)]
            most = sum(isinstance(op, Measure) for op in ops) // len(code.checks)
            least = rounds_going_back(ops, program.data, code)
            # The second count is slower, and is not needed once the claim is met.
            if least < min(most, spec.rounds or most):
                least = max(least, rounds_going_forward(ops, program.data, spec, meter))
            runs.append(RoundCount(least, most))
        counts.append(RoundCount(*map(min, zip(*runs))) if runs else RoundCount(0, 0))
    return RoundCount(*map(max, zip(*counts)))


def _rounds_of_experiment(program: Program, spec: GadgetSpec) -> RoundCount:
    """It has one path without a fault, which may be long and may move the data."""
    from ...experiments import fault_free_path

    code = spec.state.whole
    ops = [step for step in fault_free_path(program).steps if isinstance(step, Physical)]
    readouts = sum(isinstance(op, Measure) for op in ops) - code.n
    least, teleported = rounds_on_moving_data(ops, program.data, code, paired=not code.is_css)
    most = max(least, readouts // len(code.checks))
    if code.is_css and (not teleported or least < min(most, spec.rounds or most)):
        # Rounds that overlap have no moment between them, but can be counted where the data stay. This count
        # also knows which checks the code has, while the first would take those of any code of its size.
        in_place = 0
        for before, _ in readings_of(program, program.data, spec.state):
            ops = [step for step in fault_free_path(before).steps if isinstance(step, Physical)]
            in_place = max(in_place, rounds_going_back(ops, program.data, code))
        least = max(least, in_place) if teleported or in_place else 0
    return RoundCount(least, most)
