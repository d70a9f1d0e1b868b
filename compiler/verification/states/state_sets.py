"""Sets of states that differ only in signs and bits, and the value of a condition on each."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ....ir.conditions import And, Bit, Const, Expr, Not, Or, Xor, as_literal, bits_of, simplified
from ...gf2 import dot, echelon, reduce
from ..limits import Meter
from ..paths.bit_rows import Words, rows_of, vector_of, without_repeats
from ..paths.control_flow import size_of
from .transfers import Affine, Transfer, UnsignedGroup

Values = NDArray[np.bool_]
# The lowest byte of a label counts the faults so far, and the rest is the number of the run's fault trace.
TRACE_SHIFT = 8
# Random outcomes that a condition needs are listed all at once, if that makes no more rows than this.
_LISTED = 1 << 14
FOLDED = 128


@dataclass(frozen=True, slots=True)
class StateSet:
    """Each row stands for itself plus any sum of `random_outcomes`, an echelon basis of what those can flip.

    The last word of a row is its label.
    """

    group: UnsignedGroup
    random_outcomes: tuple[int, ...]
    rows: Words

    @property
    def spent(self) -> NDArray[np.uint8]:
        return self.rows[:, -1].astype(np.uint8)

    def having(self, rows: Words) -> "StateSet":
        return StateSet(self.group, self.random_outcomes, rows)

    def mapped(self, carry: Affine, more: Iterable[int] = ()) -> "StateSet":
        return StateSet(
            self.group, _basis((*map(carry.linear, self.random_outcomes), *more)), carry(self.rows)
        )

    def transferred(self, transfer: Transfer) -> "StateSet":
        return replace(self.mapped(transfer.carry, transfer.random_outcomes), group=transfer.group)

    def flipped_by(self, parity: int, flips: int) -> "StateSet":
        """With `flips` added to each state in which an odd number of the slots in `parity` are 1."""
        rows = self.rows ^ rows_of((flips,), self.rows.shape[1]) * _values(Bit(parity), self.rows)[:, None]
        changes = [each ^ flips * dot(each, parity) for each in self.random_outcomes]
        return StateSet(self.group, _basis(changes), rows)


def _basis(vectors: Sequence[int]) -> tuple[int, ...]:
    return tuple(echelon(vectors)) if vectors else ()


def distinct(states: StateSet, meter: Meter) -> StateSet:
    """Of equal states, one with the fewest faults stays: all that follows is held to the strictest bound."""
    rows = states.rows
    if len(rows) < 2:
        return states
    meter.add_fault_sets(len(rows))
    if states.random_outcomes:
        pivots = {(vector & -vector).bit_length() - 1: vector for vector in states.random_outcomes}
        rows = Affine(-1, 0, pivots, rows.shape[1] - 1)(rows)
    rows = rows.take(np.argsort(states.spent, kind="stable"), axis=0)
    return states.having(rows.take(without_repeats(rows[:, :-1]), axis=0))


def merged(state_sets: list[StateSet]) -> list[StateSet]:
    if len(state_sets) < 2:
        return state_sets
    alike: dict[tuple[UnsignedGroup, tuple[int, ...]], list[Words]] = {}
    for each in state_sets:
        alike.setdefault((each.group, each.random_outcomes), []).append(each.rows)
    return [
        _folded(StateSet(*key, np.concatenate(parts))) if parts[1:] else StateSet(*key, parts[0])
        for key, parts in alike.items()
    ]


def _folded(states: StateSet) -> StateSet:
    """Rows with one label that fill an affine space become one row with more random outcomes."""
    rows = states.rows
    if len(rows) > FOLDED or (rows[:, -1] != rows[0, -1]).any():
        return states
    differences = {reduce(states.random_outcomes, vector_of(row)) for row in rows ^ rows[0]}
    span = echelon(differences)
    if len(differences) < 1 << len(span):
        return states
    return StateSet(states.group, _basis((*states.random_outcomes, *span)), rows[:1])


def evaluated(states: StateSet, condition: Expr, meter: Meter) -> Iterator[tuple[StateSet, Values]]:
    """The same states in parts, each with the condition's value on its rows. No random outcome affects it."""
    changes, rows = list(states.random_outcomes), states.rows
    meter.add_steps(1 + size_of(condition) * (1 + len(changes)) // 32)
    needed: list[tuple[int, int]] = []
    for parity in sorted(bits_of(condition)) if changes else ():
        if flipping := [vector for vector in changes if dot(vector, parity)]:
            needed.append((parity, flipping[0]))
            changes.remove(flipping[0])
            changes = [vector ^ flipping[0] * dot(vector, parity) for vector in changes]
            if len(rows) << len(needed) > _LISTED:
                yield from _one_outcome_at_a_time(states, condition, *needed[0], meter)
                return
    if needed:
        for _, vector in needed:
            rows = np.concatenate((rows, rows ^ rows_of((vector,), rows.shape[1])))
        states = StateSet(states.group, _basis(changes), rows)
    meter.add_fault_sets(len(rows) // 16)
    yield states, _values(condition, rows)


def _one_outcome_at_a_time(
    states: StateSet, condition: Expr, parity: int, vector: int, meter: Meter
) -> Iterator[tuple[StateSet, Values]]:
    rows = states.rows
    meter.expect_memory(4 * rows.nbytes)
    changes = _basis([each ^ vector * dot(each, parity) for each in states.random_outcomes])
    flip = rows_of((vector,), rows.shape[1])
    even = rows ^ flip * _values(Bit(parity), rows)[:, None]
    for value, part in ((False, even), (True, even ^ flip)):
        rest = simplified(condition, {parity: value})
        yield from evaluated(replace(states, random_outcomes=changes, rows=part), rest, meter)


def _words_of(mask: int) -> Iterator[tuple[int, int]]:
    parts = ((word, mask >> 64 * word & (1 << 64) - 1) for word in range((mask.bit_length() + 63) // 64))
    return (part for part in parts if part[1])


def _values(condition: Expr, rows: Words) -> Values:
    match condition:
        case Const(value):
            return np.full(len(rows), value)
        case Bit(mask):
            total = np.zeros(len(rows), np.uint8)
            for word, part in _words_of(mask):
                total ^= np.bitwise_count(rows[:, word] & np.uint64(part))
            return (total & 1).view(np.bool_)
        case Not(operand):
            return ~_values(operand, rows)
        case And(operands):
            return _all_equal(True, operands, rows)
        case Or(operands):
            return ~_all_equal(False, operands, rows)
        case Xor(operands):
            odd = np.zeros(len(rows), np.bool_)
            for operand in operands:
                odd ^= _values(operand, rows)
            return odd


def _all_equal(value: bool, operands: Sequence[Expr], rows: Words) -> Values:
    """Tests of single slots are made a word at a time."""
    holds, read, ones = np.ones(len(rows), np.bool_), 0, 0
    for operand in operands:
        literal = as_literal(operand)
        if literal and literal[0].bit_count() == 1 and not literal[0] & read:
            read |= literal[0]
            ones |= literal[0] * (literal[1] == value)
        else:
            holds &= _values(operand, rows) == value
    for word, part in _words_of(read):
        holds &= rows[:, word] & np.uint64(part) == np.uint64(ones >> 64 * word & part)
    return holds
