"""From a symbolic path and values for its columns to the concrete steps of one run."""

from collections import defaultdict
from collections.abc import Iterator

from ....ir.conditions import evaluate
from ....ir.program import Assign, Block, Gate, If, Measure, Reset
from ...gf2 import combine, dot
from ..verdict import Fault, Step
from .pauli_faults import faults_at
from .runs import Event, LostBefore, Run, Skipped


def _history(run: Run, columns: int) -> list[tuple[Event, int]]:
    """Each event since the program's start, with the values of the columns that its forms use."""
    stretches: list[list[tuple[Event, int]]] = []
    while True:
        assignment = run.facts.complete(columns)
        stretches.append([(event, assignment) for event in run.events])
        if run.origin is None:
            return [entry for stretch in reversed(stretches) for entry in stretch]
        run, faults, random_outcomes = run.origin
        columns = faults | combine(random_outcomes, assignment >> 1 & (1 << len(random_outcomes)) - 1)


def _feedback(block: Block, bits: dict[int, bool]) -> Iterator[Step]:
    for op in block:
        if isinstance(op, Gate):
            yield Step(op)
        elif isinstance(op, If):
            taken = evaluate(op.condition, bits.__getitem__)
            yield Step(op, taken)
            yield from _feedback(op.then if taken else op.otherwise, bits)


def steps_of(run: Run, columns: int) -> tuple[Step, ...]:
    """The run in which just these faults and free random outcomes are 1."""
    steps: list[Step] = []
    bits: dict[int, bool] = defaultdict(bool)
    losses: list[Fault] = []
    for event, assignment in _history(run, columns):
        op = event.op
        if isinstance(event, LostBefore) and isinstance(op, Gate | Measure):
            losses.append(Fault("loss", op, "", event.value))
        elif isinstance(op, Assign):
            bits[op.bit] = evaluate(op.value, bits.__getitem__)
        elif isinstance(op, If) and event.value is None:
            steps += _feedback((op,), bits)
        else:
            value = None if event.value is None else dot(event.value, assignment) == 1
            step = Step(op, value, (*losses, *faults_at(event, assignment)), isinstance(event, Skipped))
            losses.clear()
            if isinstance(op, Measure):
                bits[op.bit] = step.reported
            # An implicit first reset has no hidden outcome, and is a step only where it fails.
            if step.faults or step.skipped or not isinstance(op, Reset) or value is not None:
                steps.append(step)
    return tuple(steps)
