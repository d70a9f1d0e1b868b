"""One path through a program, followed symbolically until it has to split."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ....ir.program import Assign, Gate, If, Measure, Reset, While
from ...gf2 import support
from ..limits import Meter
from .control_flow import END, ControlFlow, Executed, Node, size_of
from .facts import AllZero, Facts, Value, as_form, as_truth, value_of
from .frames import Frames


class Event(NamedTuple):
    """An operation that ran: the first column of its faults (0 if none), and the form of its outcome or the
    value of its condition. Pauli feedback that did not split the path has no value.
    """

    op: Executed
    column: int = 0
    value: int | None = None


class Skipped(Event):
    """An operation that met a lost qubit."""


class LostBefore(Event):
    """The loss of the qubit `value`, just before an operation that has an event of its own."""


class Origin(NamedTuple):
    """The run that a pass of a loop was cut from, the faults chosen there, and the random outcomes kept."""

    run: "Run"
    faults: int
    random_outcomes: tuple[int, ...]


@dataclass(slots=True)
class Run:
    """One path so far. `spent` counts its losses and the faults before its `origin`; `loop` is the loop it
    stopped in, and `lost` a mask of the qubits that are gone.

    The last three fields serve only to compare programs: the columns of the outcomes `reported` so far, the
    true `outcomes` behind them, and the qubits that are `busy` in that they have interacted since a reset.
    """

    position: int
    frames: Frames
    facts: Facts = field(default_factory=Facts)
    bits: dict[int, Value] = field(default_factory=dict[int, Value])
    events: list[Event] = field(default_factory=list[Event])
    readouts: int = 0
    spent: int = 0
    origin: Origin | None = None
    loop: While | None = None
    accepted: bool = False
    lost: int = 0
    reported: int = 0
    outcomes: Mapping[int, int] = field(default_factory=dict[int, int])
    busy: int = 0

    def copy(self) -> "Run":
        return replace(self, frames=self.frames.copy(), bits=self.bits.copy(), events=self.events.copy())

    @property
    def footprint(self) -> int:
        """An upper estimate of the bytes held."""
        return self.unshared + self.readouts * self.frames.width // 8

    @property
    def unshared(self) -> int:
        """The part of the footprint that a copy adds. The forms of past outcomes stay shared."""
        size = len(self.frames.x)
        return (
            2 * size * self.frames.width // 8 + size * size // 2 + 8 * len(self.events) + 64 * len(self.bits)
        )


def advance(
    graph: ControlFlow, run: Run, operate: Callable[[Run, Node], None], meter: Meter, held: int
) -> None:
    """Run on to the program's end or into the next pass of a loop; `held` is the memory in use elsewhere.

    `operate` applies and records a gate, reset or measurement. `Undecided` leaves the run ready to go on.
    """
    nodes, size = graph.nodes, len(run.frames.x)
    while run.position != END and not run.loop:
        node = nodes[run.position]
        op = node.op
        if isinstance(op, Gate | Reset | Measure):
            width, random_outcomes = run.frames.width, run.frames.random_outcomes
            operate(run, node)
            run.readouts += not isinstance(op, Gate)
            collapsed = run.frames.random_outcomes.bit_length() != random_outcomes.bit_length()
            meter.add_steps(1 + (width >> 15) + (size * (size + (width >> 5)) >> 15 if collapsed else 0))
            if run.frames.width >> 10 != width >> 10:
                meter.expect_memory(held + run.footprint)
            run.position = node.following
            continue
        meter.add_steps(node.size * (1 + (run.frames.width >> 14)))
        if isinstance(op, Assign):
            run.bits[op.bit] = value_of(op.value, run.bits, run.facts)
            run.events.append(Event(op))
            run.position = node.following
            continue
        condition = value_of(op.condition, run.bits, run.facts)
        if node.join is not None and condition not in (0, 1) and _feed_back(graph, run, node.join, meter):
            run.events.append(Event(op))
            run.position = node.join
            continue
        taken = as_truth(condition)
        if taken and isinstance(op, While):
            for bit in support(graph.live(node.following)[1]):
                run.bits[bit] = as_form(run.facts.simplify(run.bits.get(bit, 0)))
            run.loop = op
        run.events.append(Event(op, 0, int(taken)))
        run.position = node.following if taken else node.otherwise
    if not run.loop:
        meter.add_steps(size_of(graph.rejected))
        run.accepted = not as_truth(value_of(graph.rejected, run.bits, run.facts))


def _feed_back(graph: ControlFlow, run: Run, join: int, meter: Meter) -> bool:
    """Put a branch of Pauli gates into the frame without splitting the path, if its effect is affine."""
    paulis = _paulis(graph, run, run.facts, run.position, join, meter)
    for (qubit, part), form in (paulis or {}).items():
        (run.frames.z if part else run.frames.x)[qubit] ^= form
    return paulis is not None


def _paulis(
    graph: ControlFlow, run: Run, facts: Facts, position: int, end: int, meter: Meter
) -> dict[tuple[int, int], int] | None:
    """The form of the X (0) and Z (1) part applied to each qubit from one node up to another."""
    total: dict[tuple[int, int], int] = {}
    while position != end:
        node = graph.nodes[position]
        meter.add_steps(node.size)
        if node.action:
            parts = {(node.qubits[0], part): has for part, has in enumerate(node.action.pauli_parts)}
            position = node.following
        elif isinstance(node.op, If) and node.join is not None:
            condition = value_of(node.op.condition, run.bits, facts)
            if isinstance(condition, AllZero):
                return None
            if condition <= 1:
                position = node.following if condition else node.otherwise
                continue
            # Knowing the outcome in each arm lets a tree of single-bit tests reduce to the parity it spells.
            free = run.frames.random_outcomes
            is_random = not condition & ~(free | 1)
            taken, skipped = (
                facts.with_zeros((condition ^ v,), free) if is_random else facts for v in (1, 0)
            )
            then = _paulis(graph, run, taken, node.following, node.join, meter)
            parts = None if then is None else _paulis(graph, run, skipped, node.otherwise, node.join, meter)
            if then is None or parts is None:
                return None
            for key in then.keys() | parts.keys():
                difference = then.get(key, 0) ^ parts.get(key, 0)
                if difference > 1:
                    return None
                parts[key] = parts.get(key, 0) ^ condition * difference
            position = node.join
        else:
            return None
        for key, form in parts.items():
            total[key] = total.get(key, 0) ^ form
    return total
