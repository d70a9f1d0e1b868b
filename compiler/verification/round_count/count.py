"""The rounds of a whole program: the fewest that any accepted fault-free run makes."""

from typing import NamedTuple

from ....ir.header import stated_parities
from ....ir.program import Measure, Program, walk
from ...gadgets import GadgetSpec
from ..data_qubits import readings_of
from ..fault_free import accepted_runs
from ..limits import Limits, Meter
from ..paths.trace import steps_of
from .backward import rounds_going_back
from .forward import rounds_going_forward
from .stages import Physical


class RoundCount(NamedTuple):
    """Every accepted fault-free run makes `least` rounds, and some run has readouts for only `most`.

    At least `earlier` more come before something that reads a logical operator. `false_sign` is a sentence if
    the data enter the rounds with another sign than the header's.
    """

    least: int
    most: int
    earlier: int = 0
    false_sign: str | None = None


def count_rounds(program: Program, spec: GadgetSpec, limits: Limits) -> RoundCount:
    """For a code with checks, and a program that names its data. A final readout of them is no round."""
    if spec.recovery == "software":
        return _rounds_of_experiment(program, spec, limits)
    counts: list[RoundCount] = []
    code, meter = spec.state.whole, Meter(limits)
    for before, _ in readings_of(program, program.data, spec.state):
        runs: list[RoundCount] = []
        for _, run in accepted_runs(before, limits, spec):
            ops = [step.op for step in steps_of(run, 0) if isinstance(step.op, Physical)]
            most = sum(isinstance(op, Measure) for op in ops) // len(code.checks)
            least, earlier = rounds_going_back(ops, program.data, code)
            # The second count is slower, and is not needed once the claim is met.
            if least < min(most, spec.rounds or most):
                least = max(least, rounds_going_forward(ops, program.data, spec, meter))
            runs.append(RoundCount(least, most, earlier))
        fewest = min(runs, default=RoundCount(0, 0))
        counts.append(fewest._replace(most=min((each.most for each in runs), default=0)))
    return max(counts)._replace(most=max(each.most for each in counts))


def _rounds_of_experiment(program: Program, spec: GadgetSpec, limits: Limits) -> RoundCount:
    """It has one path without a fault, which may be long and may move the data."""
    from ...experiments import fault_free_path
    from ...experiments.signs import false_sign_at_start
    from .moving import rounds_on_moving_data

    code = spec.state.whole

    def in_place() -> RoundCount:
        """Rounds that overlap have no moment between them, but can be counted where the data stay."""
        counts = [RoundCount(0, 0)]
        for before, _ in readings_of(program, program.data, spec.state) if spec.reads_qubit_by_qubit else ():
            ops = [step for step in fault_free_path(before).steps if isinstance(step, Physical)]
            least, earlier = rounds_going_back(ops, program.data, code)
            # Of two readouts of the data, the first measures the logical operators before the last does.
            if _data_readouts(program) - _data_readouts(before) > code.n:
                least, earlier = 0, least + earlier
            counts.append(RoundCount(least, least, earlier))
            if least >= (spec.rounds or 1):
                break
        return max(counts)

    def moving() -> RoundCount:
        path = fault_free_path(program)
        least, interrupted, start = rounds_on_moving_data(path.steps, program.data, spec, limits)
        readouts = sum(isinstance(step, Measure) for step in path.steps) - code.n
        sign = false_sign_at_start(program, path, start, spec.state) if start else None
        return RoundCount(least, max(least, readouts // len(code.checks)), int(interrupted), sign)

    # Data that are teleported have a Pauli frame, which the header must state.
    first, second = (moving, in_place) if stated_parities(program.metadata) else (in_place, moving)
    if (count := first()).least >= (spec.rounds or 1):
        return count
    counts = (count, second())
    best, seen = max(counts, key=lambda each: each.least), max(each.least + each.earlier for each in counts)
    return best._replace(most=max(each.most for each in counts), earlier=seen - best.least)


def _data_readouts(program: Program) -> int:
    data = set(program.data)
    return sum(isinstance(op, Measure) and op.qubit in data for op in walk(program.body))
