"""Sets of states of one shape, and how a question divides them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ....ir.conditions import And, Bit, Const, Expr, Not, Or, Xor, as_literal, bits_of, simplified
from ...gf2 import dot, echelon, reduce
from ..limits import Meter
from ..paths.bit_rows import Words, rows_of, vector_of, without_repeats
from ..paths.control_flow import size_of
from .transfers import Affine, Shape

Answers = NDArray[np.bool_]
# The lowest byte of a label counts the faults so far, and the rest numbers the run's story.
STORY_SHIFT = 8
# Random outcomes that a question needs are listed all at once, if that makes no more rows than this.
_LISTED = 1 << 14
FOLDED = 128


@dataclass(frozen=True, slots=True)
class Population:
    """Each row stands for itself plus any sum of `chance`, an echelon basis. Its last word is its label."""

    shape: Shape
    chance: tuple[int, ...]
    rows: Words

    @property
    def spent(self) -> NDArray[np.uint8]:
        return self.rows[:, -1].astype(np.uint8)

    def having(self, rows: Words) -> "Population":
        return Population(self.shape, self.chance, rows)

    def mapped(self, carry: Affine, more: Iterable[int] = ()) -> "Population":
        return Population(self.shape, _basis((*map(carry.linear, self.chance), *more)), carry(self.rows))


def _basis(vectors: Sequence[int]) -> tuple[int, ...]:
    return tuple(echelon(vectors)) if vectors else ()


def distinct(population: Population, meter: Meter) -> Population:
    """Of equal states, one with the fewest faults stays: all that follows is held to the strictest bound."""
    rows = population.rows
    if len(rows) < 2:
        return population
    meter.add_fault_sets(len(rows))
    if population.chance:
        pivots = {(vector & -vector).bit_length() - 1: vector for vector in population.chance}
        rows = Affine(-1, 0, pivots, rows.shape[1] - 1)(rows)
    rows = rows.take(np.argsort(population.spent, kind="stable"), axis=0)
    return population.having(rows.take(without_repeats(rows[:, :-1]), axis=0))


def merged(populations: list[Population]) -> list[Population]:
    if len(populations) < 2:
        return populations
    alike: dict[tuple[Shape, tuple[int, ...]], list[Words]] = {}
    for each in populations:
        alike.setdefault((each.shape, each.chance), []).append(each.rows)
    return [
        _folded(Population(*key, np.concatenate(parts))) if parts[1:] else Population(*key, parts[0])
        for key, parts in alike.items()
    ]


def _folded(population: Population) -> Population:
    """States of one story that fill an affine space are one state and chance. That undoes their split."""
    rows = population.rows
    if len(rows) > FOLDED or (rows[:, -1] != rows[0, -1]).any():
        return population
    differences = {reduce(population.chance, vector_of(row)) for row in rows ^ rows[0]}
    span = echelon(differences)
    if len(differences) < 1 << len(span):
        return population
    return Population(population.shape, _basis((*population.chance, *span)), rows[:1])


def answered(population: Population, question: Expr, meter: Meter) -> Iterator[tuple[Population, Answers]]:
    """The same states in parts, in each of which chance has no say in the answer for a row."""
    chance, rows = list(population.chance), population.rows
    meter.add_steps(1 + size_of(question) * (1 + len(chance)) // 32)
    needed: list[tuple[int, int]] = []
    for parity in sorted(bits_of(question)) if chance else ():
        if flipping := [vector for vector in chance if dot(vector, parity)]:
            needed.append((parity, flipping[0]))
            chance.remove(flipping[0])
            chance = [vector ^ flipping[0] * dot(vector, parity) for vector in chance]
            if len(rows) << len(needed) > _LISTED:
                yield from _one_outcome_at_a_time(population, question, *needed[0], meter)
                return
    if needed:
        for _, vector in needed:
            rows = np.concatenate((rows, rows ^ rows_of((vector,), rows.shape[1])))
        population = Population(population.shape, _basis(chance), rows)
    meter.add_fault_sets(len(rows) // 16)
    yield population, _answers(question, rows)


def _one_outcome_at_a_time(
    population: Population, question: Expr, parity: int, vector: int, meter: Meter
) -> Iterator[tuple[Population, Answers]]:
    rows = population.rows
    meter.expect_memory(4 * rows.nbytes)
    chance = _basis([each ^ vector * dot(each, parity) for each in population.chance])
    flip = rows_of((vector,), rows.shape[1])
    even = rows ^ flip * _answers(Bit(parity), rows)[:, None]
    for value, part in ((False, even), (True, even ^ flip)):
        rest = simplified(question, {parity: value})
        yield from answered(replace(population, chance=chance, rows=part), rest, meter)


def _words_of(mask: int) -> Iterator[tuple[int, int]]:
    parts = ((word, mask >> 64 * word & (1 << 64) - 1) for word in range((mask.bit_length() + 63) // 64))
    return (part for part in parts if part[1])


def _answers(question: Expr, rows: Words) -> Answers:
    match question:
        case Const(value):
            return np.full(len(rows), value)
        case Bit(mask):
            total = np.zeros(len(rows), np.uint8)
            for word, part in _words_of(mask):
                total ^= np.bitwise_count(rows[:, word] & np.uint64(part))
            return (total & 1).view(np.bool_)
        case Not(operand):
            return ~_answers(operand, rows)
        case And(operands):
            return _all_equal(True, operands, rows)
        case Or(operands):
            return ~_all_equal(False, operands, rows)
        case Xor(operands):
            odd = np.zeros(len(rows), np.bool_)
            for operand in operands:
                odd ^= _answers(operand, rows)
            return odd


def _all_equal(value: bool, operands: Sequence[Expr], rows: Words) -> Answers:
    """Tests of single slots are made a word at a time."""
    holds, read, ones = np.ones(len(rows), np.bool_), 0, 0
    for operand in operands:
        literal = as_literal(operand)
        if literal and literal[0].bit_count() == 1 and not literal[0] & read:
            read |= literal[0]
            ones |= literal[0] * (literal[1] == value)
        else:
            holds &= _answers(operand, rows) == value
    for word, part in _words_of(read):
        holds &= rows[:, word] & np.uint64(part) == np.uint64(ones >> 64 * word & part)
    return holds
