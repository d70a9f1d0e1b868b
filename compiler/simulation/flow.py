"""Routes many runs at once through the branches of a program. Runs that meet again travel on together."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ...ir.conditions import Expr, Or, bits_of
from ...ir.errors import BudgetSpent
from ...ir.program import Assign, Block, Comment, Idle, If, Measure, Program, Reset, While, walk
from .. import gf2
from ..codes.code import Basis, State
from .noise import Channel, Noise, channel
from .packed import WORD, Flags, Test, Words, compile_test
from .segments import Group, Layout, QuantumOp, Segment, Stretch, blank_group

MAX_ROUNDS = 10_000


class Runs(NamedTuple):
    """A row of signs and bits per run, and one number each whose meaning is the estimator's."""

    rows: Words
    labels: NDArray[Any]

    def where(self, chosen: Flags) -> "Runs":
        indices = chosen.nonzero()[0]
        return Runs(self.rows.take(indices, axis=0), self.labels.take(indices))


def joined(parts: Sequence[Runs]) -> Runs:
    if len(parts) == 1:
        return parts[0]
    return Runs(np.concatenate([runs.rows for runs in parts]), np.concatenate([r.labels for r in parts]))


@dataclass(frozen=True, eq=False)
class Arm:
    """One side of an `if`, or the body of a loop."""

    op: If | While
    taken: bool


class Driver(Protocol):
    """An estimator's part in a walk."""

    def cross(self, segment: Segment, runs: Runs) -> Runs:
        """Take runs through a segment, with their faults and coins."""
        ...

    def enter(self, arm: Arm, runs: Runs, retry: bool) -> None:
        """Take note of runs that enter an arm; `retry` if they begin another attempt there."""
        ...


@dataclass(frozen=True)
class _Store:
    slot: int
    value: Test


@dataclass(frozen=True)
class _Fork:
    test: Test
    sides: tuple[tuple[Arm, "_Steps"], tuple[Arm, "_Steps"]]


@dataclass(frozen=True)
class _Loop:
    test: Test
    arm: Arm
    body: "_Steps"
    first_round_is_retry: bool


_Steps = tuple[Stretch | _Store | _Fork | _Loop, ...]
# Parts are joined only when they next have to move, since joining copies them.
_Crowd = dict[Group, list[Runs]]


class _Live(NamedTuple):
    """Masks of the qubits and of the bits, numbered densely, whose values may yet matter."""

    qubits: int
    bits: int

    def union(self, other: "_Live") -> "_Live":
        return _Live(self.qubits | other.qubits, self.bits | other.bits)


class Flow:
    """A program cut into stretches. `spare` bits at the top of each row are left to the estimator."""

    def __init__(self, program: Program, state: State, noise: Noise, spare: int = 0) -> None:
        self._noise = noise
        read = set[int]().union(*map(bits_of, (*program.rejects, *_expressions(program.body))))
        qubits = program.num_qubits
        slots = {bit: qubits + index for index, bit in enumerate(sorted(read))}
        self.layout = Layout(qubits, qubits, slots, (qubits + len(slots) + spare + 63) // 64)
        self._retrying = _loops_that_begin_with_a_retry(program.body)
        self._segments: dict[tuple[Stretch, Group], Segment] = {}
        self.stretches: list[Stretch] = []

        data = program.data or tuple(range(state.n))
        rejection = Or(program.rejects)
        last = _Live(gf2.from_support(data), self._mask(rejection))
        # Every qubit begins with a reset, which can fail like any other.
        self._steps, _ = self._cut((*map(Reset, range(qubits)), *program.body), last)
        self._ending = Stretch((), (), last.qubits, last.bits)
        self._probes = _probes(state, data, qubits)
        self.rejected = compile_test(rejection, slots)
        self.arms = {arm: index for index, arm in enumerate(_arms(self._steps))}

    @cached_property
    def channels(self) -> frozenset[Channel]:
        return frozenset(channel for stretch in self.stretches for channel in stretch.channels)

    @cached_property
    def faintest_fault(self) -> float:
        return min((rate for channel in self.channels for rate in channel if rate), default=1.0)

    def run(self, driver: Driver, labels: NDArray[Any]) -> Runs:
        """Start a run for each label. At the end the signs are the syndrome, X generators first."""
        start = Runs(np.zeros((len(labels), self.layout.words), dtype=WORD), labels)
        crowd = self._follow(self._steps, {blank_group(self.layout.qubits): [start]}, driver)
        return joined(
            [driver.cross(self._segment(self._ending, group), joined(crowd[group])) for group in crowd]
        )

    def _segment(self, stretch: Stretch, entry: Group) -> Segment:
        segment = self._segments.get((stretch, entry))
        if segment is None:
            probes = self._probes if stretch is self._ending else None
            segment = self._segments[stretch, entry] = Segment(stretch, entry, self.layout, probes)
        return segment

    def _follow(self, steps: _Steps, crowd: _Crowd, driver: Driver) -> _Crowd:
        for step in steps:
            after: _Crowd = {}
            if isinstance(step, _Loop):
                after = self._repeat(step, crowd, driver)
            elif isinstance(step, _Fork):
                for (arm, body), side in zip(step.sides, _split(crowd, step.test)):
                    for (runs,) in side.values() if body else ():
                        driver.enter(arm, runs, False)
                    _gather(after, self._follow(body, side, driver) if side else side)
            else:
                for group, parts in crowd.items():
                    if isinstance(step, _Store):
                        after[group] = [_stored(step, joined(parts))]
                        continue
                    segment = self._segment(step, group)
                    runs = driver.cross(segment, joined(parts))
                    if len(runs.rows):
                        after.setdefault(segment.exit, []).append(runs)
            crowd = after
        return crowd

    def _repeat(self, loop: _Loop, crowd: _Crowd, driver: Driver) -> _Crowd:
        done: _Crowd = {}
        for rounds in range(MAX_ROUNDS):
            crowd, leaving = _split(crowd, loop.test)
            _gather(done, leaving)
            if not crowd:
                return done
            for (runs,) in crowd.values() if loop.body else ():
                driver.enter(loop.arm, runs, rounds > 0 or loop.first_round_is_retry)
            crowd = self._follow(loop.body, crowd, driver)
        place = f" at line {loop.arm.op.line}" if loop.arm.op.line else ""
        raise BudgetSpent(
            f"some runs are still in the loop{place} after {MAX_ROUNDS:,} rounds: "
            "lower --p, or check with `ketzero verify` that the loop ends after a fault"
        )

    def _mask(self, expr: Expr) -> int:
        return sum(1 << self.layout.slots[bit] for bit in bits_of(expr))

    def _slot_mask(self, bit: int) -> int:
        return 1 << self.layout.slots[bit] if bit in self.layout.slots else 0

    def _cut(self, block: Block, live: _Live) -> tuple[_Steps, _Live]:
        """The steps of a block and what is live before it, found from its end."""
        steps: list[Stretch | _Store | _Fork | _Loop] = []
        pending: list[QuantumOp] = []
        for op in (*reversed(block), None):
            if isinstance(op, Comment):
                continue
            if not isinstance(op, Assign | If | While | None):
                pending.append(op)
                continue
            if pending:
                ops = tuple(reversed(pending))
                stretch = Stretch(ops, tuple([channel(self._noise, op) for op in ops]), *live)
                steps.append(stretch)
                self.stretches.append(stretch)
                live = self._before(pending, live)
                pending = []
            if isinstance(op, Assign) and live.bits & self._slot_mask(op.bit):
                steps.append(_Store(self.layout.slots[op.bit], compile_test(op.value, self.layout.slots)))
                live = _Live(live.qubits, live.bits & ~self._slot_mask(op.bit) | self._mask(op.value))
            elif isinstance(op, If | While):
                step, live = self._cut_branch(op, live)
                steps.append(step)
        return tuple(reversed(steps)), live

    def _cut_branch(self, op: If | While, live: _Live) -> tuple[_Fork | _Loop, _Live]:
        test = compile_test(op.condition, self.layout.slots)
        tested = _Live(0, self._mask(op.condition))
        if isinstance(op, If):
            then, before_then = self._cut(op.then, live)
            otherwise, before_otherwise = self._cut(op.otherwise, live)
            fork = _Fork(test, ((Arm(op, True), then), (Arm(op, False), otherwise)))
            return fork, before_then.union(before_otherwise).union(tested)
        live = live.union(tested).union(self._read_first(op.body))
        return _Loop(test, Arm(op, True), self._cut(op.body, live)[0], id(op) in self._retrying), live

    def _read_first(self, block: Block) -> _Live:
        """What a block may read before writing it. Unlike `_cut`, this visits an inner loop only once."""
        live = _Live(0, 0)
        for op in reversed(block):
            if isinstance(op, If | While):
                for inner in (op.then, op.otherwise) if isinstance(op, If) else (op.body,):
                    live = live.union(self._read_first(inner))
                live = live.union(_Live(0, self._mask(op.condition)))
            elif isinstance(op, Assign):
                live = _Live(live.qubits, live.bits & ~self._slot_mask(op.bit) | self._mask(op.value))
            elif not isinstance(op, Comment):
                live = self._before([op], live)
        return live

    def _before(self, backwards: Iterable[QuantumOp], live: _Live) -> _Live:
        qubits, bits = live
        for op in backwards:
            if isinstance(op, Reset):
                qubits &= ~(1 << op.qubit)
            elif isinstance(op, Measure):
                qubits |= 1 << op.qubit
                bits &= ~self._slot_mask(op.bit)
            elif not isinstance(op, Idle):
                qubits |= 1 << op.qubits[0] | 1 << op.qubits[-1]
        return _Live(qubits, bits)


def _arms(steps: _Steps) -> Iterator[Arm]:
    """The arms that do something, in text order."""
    for step in steps:
        if isinstance(step, _Fork | _Loop):
            for arm, body in step.sides if isinstance(step, _Fork) else [(step.arm, step.body)]:
                if body:
                    yield arm
                    yield from _arms(body)


def _split(crowd: _Crowd, test: Test) -> tuple[_Crowd, _Crowd]:
    yes: _Crowd = {}
    no: _Crowd = {}
    for group, parts in crowd.items():
        runs = joined(parts)
        passed = test(runs.rows)
        count = np.count_nonzero(passed)
        if count in (0, len(passed)):
            (yes if count else no)[group] = [runs]
        else:
            yes[group], no[group] = [runs.where(passed)], [runs.where(~passed)]
    return yes, no


def _gather(crowd: _Crowd, arrivals: _Crowd) -> None:
    for group, parts in arrivals.items():
        crowd.setdefault(group, []).extend(parts)


def _stored(store: _Store, runs: Runs) -> Runs:
    word, bit = divmod(store.slot, 64)
    rows = runs.rows.copy()
    rows[:, word] &= ~np.uint64(1 << bit)
    rows[:, word] |= store.value(runs.rows).astype(WORD) << np.uint64(bit)
    return Runs(rows, runs.labels)


def _expressions(block: Block) -> list[Expr]:
    classical = (op for op in walk(block) if isinstance(op, Assign | If | While))
    return [op.value if isinstance(op, Assign) else op.condition for op in classical]


def _loops_that_begin_with_a_retry(block: Block) -> set[int]:
    """A loop that is entered on a constant holds the first attempt too; one entered on a readout does not."""
    measured: set[int] = set()
    loops: set[int] = set()
    for op in walk(block):
        if isinstance(op, Measure) or (isinstance(op, Assign) and measured & bits_of(op.value)):
            measured.add(op.bit)
        elif isinstance(op, Assign):
            measured.discard(op.bit)
        elif isinstance(op, While) and measured & bits_of(op.condition):
            loops.add(id(op))
    return loops


def _probes(state: State, data: Sequence[int], qubits: int) -> list[str]:
    """The state's generators as signed Pauli strings on all the qubits, in the order of `State.rows`."""
    probes: list[str] = []
    for basis in Basis:
        for operator in state.stabilizers:
            if operator.basis is basis:
                letters = ["_"] * qubits
                for position in gf2.support(operator.support):
                    letters[data[position]] = basis.value
                probes.append(("-" if operator.negative else "+") + "".join(letters))
    return probes
