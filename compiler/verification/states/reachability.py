"""Every state that an input error and a few faults can lead to, carried through a program."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from math import comb, prod

import numpy as np

from ....ir.conditions import Bit, Const, Expr, Not
from ....ir.program import While
from ...gf2 import reduce, support
from ..limits import Meter
from ..paths.bit_rows import Words, ranges, rows_of
from ..verdict import Fault
from .basic_blocks import Assignment, BasicBlock, Branch, Input, Instructions
from .input_errors import IncomingError, IncomingErrors
from .state_sets import FOLDED, TRACE_SHIFT, StateSet, Values, distinct, evaluated, merged
from .transfers import Affine, Transfer, Transfers, UnsignedGroup

Cause = Fault | IncomingError
# The rows are held about this many times over while they are sorted.
_COPIES = 4


class StillLooping(Exception):
    """Some run needs more passes of this loop than were unrolled."""

    def __init__(self, loop: While) -> None:
        super().__init__()
        self.loop = loop


@dataclass(frozen=True)
class TraceSegment:
    """Fault trace number `first` + i * `count` + j is that of label `earlier[i]`, followed by `causes(j)`."""

    first: int
    earlier: Words
    count: int
    causes: Callable[[int], Sequence[Cause]]


def _small(state_sets: list[StateSet]) -> bool:
    """Large ones are not worth copying before they next have to move."""
    return all(len(each.rows) <= FOLDED for each in state_sets)


@dataclass
class Reachability:
    """Runs have any of the `errors` on each input block and up to `order` faults, which may be `losses`."""

    transfers: Transfers
    errors: Mapping[int, Sequence[IncomingErrors]]
    order: int
    losses: bool
    meter: Meter
    # Trace 0 is the empty one.
    _traces: int = 1
    _segments: list[TraceSegment] = field(default_factory=list[TraceSegment])
    # Whether listing random outcomes has multiplied some rows, which may since have become equal again.
    _multiplied: bool = False

    def follow(self, instructions: Instructions, state_sets: list[StateSet]) -> list[StateSet]:
        for step in instructions:
            state_sets = merged(state_sets)
            self.meter.add_steps(4 * len(state_sets))
            if isinstance(step, BasicBlock):
                if step.measures and (self._multiplied or self.losses):
                    state_sets = [distinct(each, self.meter) for each in state_sets]
                    self._multiplied = False
                state_sets = [part for each in state_sets for part in self._cross(step, each)]
            elif isinstance(step, Assignment):
                state_sets = [part for each in state_sets for part in self._assign(step, each)]
            elif isinstance(step, Input):
                state_sets = self._with_input_errors(self.errors.get(step.block, ()), state_sets)
            elif step.measures:
                state_sets = self._branch(step, state_sets)
            else:
                # One at a time, so that the two halves of each can be put together again.
                parts = [self._feedback(step, each) or self._branch(step, [each]) for each in state_sets]
                state_sets = [each for part in parts for each in (merged(part) if _small(part) else part)]
            if not state_sets:
                break
        return state_sets

    def fault_trace(self, label: int) -> list[Cause]:
        """The input errors and the faults of the run with this label."""
        number, causes = label >> TRACE_SHIFT, list[Cause]()
        while index := bisect_right(self._segments, number, key=lambda segment: segment.first):
            segment = self._segments[index - 1]
            earlier, choice = divmod(number - segment.first, segment.count)
            causes += segment.causes(choice)
            number = int(segment.earlier[earlier]) >> TRACE_SHIFT
        return causes

    def _new_traces(self, rows: Words, count: int, causes: Callable[[int], Sequence[Cause]]) -> int:
        """The first of the numbers for `count` ways to extend the trace of each row."""
        self._segments.append(TraceSegment(self._traces, rows[:, -1].copy(), count, causes))
        self._traces += len(rows) * count
        return self._segments[-1].first

    def _extended(self, states: StateSet, effects: Mapping[int, Sequence[Cause]], cost: int = 0) -> StateSet:
        """Each row plus each of the `effects`, which all use up `cost` faults."""
        rows, count = states.rows, len(effects)
        first = self._new_traces(rows, count, list(effects.values()).__getitem__)
        grown = (rows[:, None] ^ rows_of(list(effects), rows.shape[1])).reshape(-1, rows.shape[1])
        grown[:, -1] = first + np.arange(len(grown)) << TRACE_SHIFT | np.repeat(states.spent + cost, count)
        return states.having(grown)

    def _with_input_errors(
        self, errors: Sequence[IncomingErrors], state_sets: list[StateSet]
    ) -> list[StateSet]:
        if not errors:
            return state_sets
        state_sets = [distinct(each, self.meter) for each in state_sets]
        self.meter.add_steps(8 * len(state_sets) * len(errors))
        found: list[StateSet] = []
        held = 0
        for before in state_sets:
            for common, factors in errors:
                states = before
                if common.lost:
                    losing = self.transfers.losing(states.group, common.lost)
                    states = states.transferred(losing)
                tables = [self._by_effect(factor, states.group) for factor in factors]
                count = len(states.rows) * prod(map(len, tables))
                held += count
                self.meter.add_fault_sets(count)
                self.meter.expect_memory(_COPIES * held * states.rows[0].nbytes)
                states = self._extended(states, {0: (common,)})
                for table in tables:
                    states = self._extended(states, table)
                found.append(states)
        return found

    def _by_effect(self, errors: Sequence[IncomingError], group: UnsignedGroup) -> dict[int, Sequence[Cause]]:
        """The first error with each effect on a row."""
        self.meter.add_steps(len(errors) // 4)
        found: dict[int, Sequence[Cause]] = {}
        for error in errors:
            found.setdefault(self.transfers.flips(group, error.x, error.z), (error,))
        return found

    def _pauli_flips(self, block: BasicBlock, group: UnsignedGroup) -> int | None:
        """What the block adds to every row, if it is a Pauli and no qubit dies in it."""
        if block.pauli is None or group.live & ~block.live_qubits:
            return None
        return self.transfers.flips(group, *block.pauli)

    def _cross(self, block: BasicBlock, states: StateSet) -> Iterator[StateSet]:
        self.meter.add_fault_sets(len(states.rows) // 16)
        if (flips := self._pauli_flips(block, states.group)) is not None:
            yield states.having(states.rows ^ rows_of((flips,), states.rows.shape[1]))
            return
        yield self._with_pauli_faults(block, states, self.transfers.over(block, states.group))
        if not self.losses or not (left := self.order - int(states.spent.min())):
            return
        states = distinct(states.having(states.rows[states.spent < self.order]), self.meter)
        for transfer in self.transfers.with_losses(block, states.group, left):
            self.meter.add_steps(8)
            able = states.having(states.rows[states.spent + transfer.losses <= self.order])
            struck = self._extended(able, {0: transfer.lost_in(block)}, transfer.losses)
            yield self._with_pauli_faults(block, struck, transfer)

    def _with_pauli_faults(self, block: BasicBlock, states: StateSet, transfer: Transfer) -> StateSet:
        after, count = states.transferred(transfer), len(transfer.effects)
        spent = after.spent
        if not count or spent.min() >= self.order:
            return after
        fresh = distinct(after.having(after.rows[spent < self.order]), self.meter)
        total = sum(
            runs * comb(count, more)
            for before, runs in enumerate(np.bincount(fresh.spent).tolist())
            for more in range(1, self.order - before + 1)
        )
        self.meter.add_fault_sets(total)
        self.meter.expect_memory(_COPIES * (total + len(spent)) * after.rows[0].nbytes)
        parts = [after.rows[spent >= self.order], fresh.rows]
        rows, starts = fresh.rows, np.zeros(len(fresh.rows), np.intp)
        while len(rows):
            # Faults are added in the order of their effects, so each set of them arises once.
            first = self._new_traces(rows, count, partial(transfer.fault_in, block))
            further, later = [rows[:0]], [starts[:0]]
            for owners, effects in ranges(starts, np.full(len(rows), count)):
                struck = rows.take(owners, axis=0) ^ transfer.effects.take(effects, axis=0)
                faults = struck[:, -1].astype(np.uint8) + np.uint8(1)
                struck[:, -1] = (first + owners * count + effects) << TRACE_SHIFT | faults
                parts.append(struck)
                further.append(struck[faults < self.order])
                later.append(effects[faults < self.order] + 1)
            rows, starts = np.concatenate(further), np.concatenate(later)
        return after.having(np.concatenate(parts))

    def _evaluated(self, states: StateSet, condition: Expr) -> Iterator[tuple[StateSet, Values]]:
        for part, values in evaluated(states, condition, self.meter):
            self._multiplied |= part is not states
            yield part, values

    def _assign(self, step: Assignment, states: StateSet) -> list[StateSet]:
        words, slot = self.transfers.words, 1 << step.slot & step.live_slots
        clearing = self._keeping(step.live_slots & ~slot)
        plain = step.value.operand if isinstance(step.value, Not) else step.value
        if not slot or isinstance(plain, Bit | Const):
            images = dict.fromkeys(support(plain.index) if isinstance(plain, Bit) else (), slot)
            inverted = isinstance(step.value, Not) != (plain == Const(True))
            return [states.mapped(Affine(clearing.kept, slot * inverted, images, words))]
        parts: list[StateSet] = []
        for part, values in self._evaluated(states, step.value):
            parts.append(part.mapped(clearing))
            parts[-1].rows[:, step.slot >> 6] |= values.astype(np.uint64) << np.uint64(step.slot & 63)
        return parts

    def _keeping(self, live_slots: int, constant: int = 0) -> Affine:
        """It clears the other slots, and adds the constant."""
        return Affine(live_slots | -1 << self.transfers.slots, constant, {}, self.transfers.words)

    def _feedback(self, branch: Branch, states: StateSet) -> list[StateSet] | None:
        """The states after a conditional Pauli, if they need not be divided by its condition.

        That is so if the condition is a parity, or if random outcomes apply that Pauli half the time anyway.
        """
        (_, then), (live_slots, otherwise) = branch.sides
        if not (then and len(then) == 1 and isinstance(then[0], BasicBlock) and otherwise == ()):
            return None
        if (flips := self._pauli_flips(then[0], states.group)) is None:
            return None
        if not reduce(states.random_outcomes, flips):
            return [states.mapped(self._keeping(live_slots))]
        inverted = isinstance(branch.condition, Not)
        parity = branch.condition.operand if isinstance(branch.condition, Not) else branch.condition
        if not isinstance(parity, Bit):
            return None
        self.meter.add_fault_sets(len(states.rows) // 16)
        return [states.flipped_by(parity.index, flips).mapped(self._keeping(live_slots, flips * inverted))]

    def _branch(self, branch: Branch, state_sets: list[StateSet]) -> list[StateSet]:
        entering: tuple[list[StateSet], list[StateSet]] = ([], [])
        masks = [self._keeping(live) for live, _ in branch.sides]
        while state_sets:
            for part, values in self._evaluated(state_sets.pop(), branch.condition):
                for side, mask, chosen in zip(entering, masks, (values, ~values)):
                    if len(indices := np.flatnonzero(chosen)):
                        side.append(part.having(part.rows.take(indices, axis=0)).mapped(mask))
                self.meter.expect_memory(
                    2 * sum(each.rows.nbytes for side in entering for each in side[-64:])
                )
        if branch.loop and entering[0]:
            raise StillLooping(branch.loop)
        leaving: list[StateSet] = []
        for (_, instructions), side in zip(branch.sides, entering):
            leaving += self.follow(instructions, side) if side and instructions is not None else ()
        # A branch that measures has used its bits up by its end, and many runs then meet again.
        return [distinct(each, self.meter) for each in merged(leaving)] if branch.measures else leaving
