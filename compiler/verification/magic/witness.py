"""From the records of one run to its steps."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....ir.conditions import evaluate
from ....ir.program import Assign, Gate, If, Measure, Op, Reset
from ... import amplitudes
from ...amplitudes import Engine, Stretch
from ...amplitudes.control_flow import Branch, Jump
from ...amplitudes.tableau import Generators
from ...amplitudes.transfers import Transfer, Turn
from ...amplitudes.vectors import NEGLIGIBLE, Vectors, halves, no_qubits, rotated, squared_norms
from ...gf2 import dot, from_support, syndrome
from ..verdict import Fault, Step
from .search import Record


class Replay(NamedTuple):
    """A run's steps, and its last state: generators, a mask of those that are negative, and amplitudes."""

    steps: tuple[Step, ...]
    generators: Generators
    signs: int
    vector: Vectors


def replay(engine: Engine, records: Sequence[Record], to_end: bool = True) -> Replay:
    """A run that an alarm cut short gets any outcomes that are possible, and so is complete."""
    flow, slots, waiting = engine.flow, engine.layout.slots, list(reversed(records))
    steps: list[Step] = []
    bits: dict[int, bool] = defaultdict(bool)
    position, generators, signs, vector = 0, engine.layout.start, 0, no_qubits()
    while position < len(flow.nodes):
        node, position = flow.nodes[position], position + 1
        if isinstance(node, Jump):
            position = node.target
        elif isinstance(node, Branch):
            steps.append(Step(node.op, taken := evaluate(node.op.condition, bits.__getitem__)))
            position = position if taken else node.otherwise
        elif isinstance(node, Assign):
            bits[node.bit] = evaluate(node.value, bits.__getitem__)
        elif not (waiting or to_end):
            break
        else:
            record, transfer = (
                waiting.pop() if waiting else Record(node, [], 0),
                engine.transfer(node, generators),
            )
            if not flow.live_qubits[node.position]:
                signs, vector = 0, no_qubits()
            row = signs | from_support(slot for bit, slot in slots.items() if bits[bit])
            columns = 1 | row << 1 | record.outcomes << transfer.first_outcome
            for number in record.faults:
                columns ^= 1 << transfer.first_fault + number
            vector, columns = _possible(transfer, vector, columns)
            steps += _steps_in(node, record, (dot(form, columns) == 1 for form in transfer.readouts), bits)
            generators, signs = transfer.after, syndrome(transfer.forms[: 2 * len(flow.qubits)], columns)
    return Replay(tuple(steps), generators, signs, vector[0])


def _possible(transfer: Transfer, vector: Vectors, columns: int) -> tuple[Vectors, int]:
    for step in transfer.steps:
        if isinstance(step, Turn):
            vector = rotated(vector, step.rotation, np.array([dot(step.form, columns) == 1]))
            continue
        both = halves(vector, step.projection)
        if squared_norms(both[columns >> step.column & 1])[0] <= NEGLIGIBLE:
            columns ^= 1 << step.column
        vector = both[columns >> step.column & 1]
        vector = vector / np.sqrt(squared_norms(vector))
    return vector, columns


def _steps_in(
    stretch: Stretch, record: Record, outcomes: Iterator[bool], bits: dict[int, bool]
) -> Iterator[Step]:
    located = record.located()
    for at, op in enumerate(stretch.ops):
        if isinstance(op, Assign):
            bits[op.bit] = evaluate(op.value, bits.__getitem__)
        elif isinstance(op, If):
            yield Step(op, taken := evaluate(op.condition, bits.__getitem__))
            yield from (Step(each) for each in (op.then if taken else op.otherwise) if isinstance(each, Gate))
        elif isinstance(op, Gate | Reset | Measure):
            faults = tuple(as_fault(op, fault) for place, fault in located if place == at)
            yield (step := Step(op, next(outcomes) if isinstance(op, Measure) else None, faults))
            if isinstance(op, Measure):
                bits[op.bit] = step.reported


def as_fault(op: Op, fault: amplitudes.Fault) -> Fault:
    assert isinstance(op, Gate | Reset | Measure)  # A proof gives no other operation a fault.
    if isinstance(op, Measure):
        return Fault("idle" if fault.bit is None else "readout", op, fault.paulis)
    return Fault("gate" if isinstance(op, Gate) else "reset", op, fault.paulis)
