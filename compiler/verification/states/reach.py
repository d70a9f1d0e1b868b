"""Every state that a few faults can lead to, carried through a program."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace
from math import comb

import numpy as np

from ....ir.conditions import Bit, Const, Not
from ....ir.program import While
from ...gf2 import reduce, support
from ..limits import Meter
from ..paths.bit_rows import Words, ranges
from ..paths.pauli_faults import faults_at
from ..verdict import Fault
from .basic_blocks import Junction, Moves, Setting, Straight
from .state_sets import FOLDED, STORY_SHIFT, Population, answered, distinct, merged
from .transfers import Affine, Transfer, Transfers

# The rows are held about this many times over while they are sorted.
_COPIES = 4


class StillLooping(Exception):
    """Some run wants another round of this loop than those laid out."""

    def __init__(self, loop: While) -> None:
        super().__init__()
        self.loop = loop


@dataclass(frozen=True)
class _Chapter:
    """Story `first` + i * len(effects) + j is story `earlier[i]`, followed by the fault of effect j."""

    first: int
    earlier: Words
    move: Straight
    transfer: Transfer


def _small(populations: list[Population]) -> bool:
    """Large ones are not worth copying before they next have to move."""
    return all(len(each.rows) <= FOLDED for each in populations)


@dataclass
class Reach:
    """Runs have up to `order` faults. The stories below `stories` are those that they start with."""

    transfers: Transfers
    order: int
    stories: int
    meter: Meter
    _chapters: list[_Chapter] = field(default_factory=list[_Chapter])

    def follow(self, moves: Moves, populations: list[Population]) -> list[Population]:
        for move in moves:
            populations = merged(populations)
            self.meter.add_steps(4 * len(populations))
            if isinstance(move, Straight):
                populations = [self._cross(move, each) for each in populations]
            elif isinstance(move, Setting):
                populations = [part for each in populations for part in self._set(move, each)]
            elif move.measures:
                populations = self._divide(move, populations)
            else:
                # One at a time, so that the two halves of each can be put together again.
                parts = [self._divide(move, [each]) for each in populations]
                populations = [each for part in parts for each in (merged(part) if _small(part) else part)]
            if not populations:
                break
        return populations

    def story(self, label: int) -> tuple[int, list[Fault]]:
        """The story that a run started with, and its faults since."""
        number, faults = label >> STORY_SHIFT, list[Fault]()
        while index := bisect_right(self._chapters, number, key=lambda chapter: chapter.first):
            chapter = self._chapters[index - 1]
            earlier, effect = divmod(number - chapter.first, len(chapter.transfer.effects))
            column = 1 << int(chapter.transfer.columns[effect])
            for op, event in zip(chapter.move.ops, chapter.transfer.events):
                faults += (replace(fault, op=op) for fault in faults_at(event, column))
            number = int(chapter.earlier[earlier]) >> STORY_SHIFT
        return number, faults

    def _cross(self, move: Straight, population: Population) -> Population:
        transfer = self.transfers.over(move, population.shape)
        self.meter.add_fault_sets(len(population.rows) // 16)
        after = replace(population.mapped(transfer.carry, transfer.chance), shape=transfer.shape)
        count = len(transfer.effects)
        if not (count and self.order):
            return after
        spent = after.spent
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
            self._chapters.append(_Chapter(self.stories, rows[:, -1].copy(), move, transfer))
            further, later = [rows[:0]], [starts[:0]]
            for owners, effects in ranges(starts, np.full(len(rows), count)):
                struck = rows.take(owners, axis=0) ^ transfer.effects.take(effects, axis=0)
                faults = struck[:, -1].astype(np.uint8) + np.uint8(1)
                struck[:, -1] = (self.stories + owners * count + effects) << STORY_SHIFT | faults
                parts.append(struck)
                further.append(struck[faults < self.order])
                later.append(effects[faults < self.order] + 1)
            self.stories += len(rows) * count
            rows, starts = np.concatenate(further), np.concatenate(later)
        return after.having(np.concatenate(parts))

    def _set(self, move: Setting, population: Population) -> list[Population]:
        words, slot = self.transfers.words, 1 << move.slot & move.live_slots
        kept = self._keeping(move.live_slots & ~slot)
        plain = move.value.operand if isinstance(move.value, Not) else move.value
        if not slot or isinstance(plain, Bit | Const):
            images = dict.fromkeys(support(plain.index) if isinstance(plain, Bit) else (), slot)
            inverted = isinstance(move.value, Not) != (plain == Const(True))
            return [population.mapped(Affine(kept, slot * inverted, images, words))]
        parts: list[Population] = []
        for part, answers in answered(population, move.value, self.meter):
            parts.append(part.mapped(Affine(kept, 0, {}, words)))
            parts[-1].rows[:, move.slot >> 6] |= answers.astype(np.uint64) << np.uint64(move.slot & 63)
        return parts

    def _keeping(self, live_slots: int) -> int:
        return live_slots | -1 << self.transfers.slots

    def _changes_nothing(self, move: Junction, population: Population) -> bool:
        """Whether a branch only applies a Pauli that is left to chance anyway, so that nobody need ask."""
        (_, then), (_, otherwise) = move.sides
        if not (population.chance and then and len(then) == 1 and otherwise == ()) or move.measures:
            return False
        if not isinstance(then[0], Straight):
            return False
        transfer = self.transfers.over(then[0], population.shape)
        carry, whole = transfer.carry, (1 << self.transfers.slots + population.shape.count) - 1
        plain = transfer.shape is population.shape and carry.kept == whole and not carry.images
        certain = not (transfer.chance or len(transfer.effects))
        return plain and certain and not reduce(population.chance, carry.constant)

    def _divide(self, move: Junction, populations: list[Population]) -> list[Population]:
        entering: tuple[list[Population], list[Population]] = ([], [])
        masks = [Affine(self._keeping(live), 0, {}, self.transfers.words) for live, _ in move.sides]
        while populations:
            if self._changes_nothing(move, populations[-1]):
                entering[1].append(populations.pop().mapped(masks[1]))
                continue
            for part, answers in answered(populations.pop(), move.question, self.meter):
                for side, mask, chosen in zip(entering, masks, (answers, ~answers)):
                    if len(indices := np.flatnonzero(chosen)):
                        side.append(part.having(part.rows.take(indices, axis=0)).mapped(mask))
                self.meter.expect_memory(
                    2 * sum(each.rows.nbytes for side in entering for each in side[-64:])
                )
        if move.loop and entering[0]:
            raise StillLooping(move.loop)
        leaving: list[Population] = []
        for (_, moves), side in zip(move.sides, entering):
            leaving += self.follow(moves, side) if side and moves is not None else ()
        # A branch that measures has used its bits up by its end, and many runs then meet again.
        return [distinct(each, self.meter) for each in merged(leaving)] if move.measures else leaving
