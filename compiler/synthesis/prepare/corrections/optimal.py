"""Correction circuits: stabilizers whose outcomes split a set of errors into correctable classes.

A class is correctable if one recovery brings all its errors within the tolerated weight. Classes are bit
masks over the errors, and sets of stabilizers are bit masks over the stabilizers, so the last measurement
of a circuit is found for all stabilizers at once.
"""

from collections.abc import Sequence
from functools import cached_property

from .... import gf2
from ...model.sector import Sector, transpose
from ...solvers.covers import Measurements, Work, size_of


class Splitter:
    """The errors of one branch, with memoized answers about their classes."""

    def __init__(self, sector: Sector, errors: Sequence[int], tolerance: int) -> None:
        self.sector = sector
        self.errors = errors
        self.everything = (1 << len(errors)) - 1
        fixed: dict[int, int] = {}
        for index, error in enumerate(errors):
            for leftover in sector.ball(tolerance):
                fixed[error ^ leftover] = fixed.get(error ^ leftover, 0) | 1 << index
        self._fixed = fixed
        self._classes_of: list[list[int]] = [[] for _ in errors]
        self._compatible = [0] * len(errors)
        for members in sorted(set(fixed.values()), key=int.bit_count, reverse=True):
            if not self.correctable(members):
                for index in gf2.support(members):
                    self._classes_of[index].append(members)
                    self._compatible[index] |= members
        self._separating: dict[int, int] = {}

    def correctable(self, members: int) -> bool:
        return not members or any(
            not members & ~whole for whole in self._classes_of[members.bit_length() - 1]
        )

    def recovery(self, members: int) -> int:
        """The recovery for a correctable class: none if that will do, else one that undoes a member."""
        if not members & ~self._fixed.get(0, 0):
            return 0
        valid = [syndrome for syndrome, fixed in self._fixed.items() if not members & ~fixed]
        exact = [syndrome for syndrome in valid if syndrome in self.errors]
        return min(map(self.sector.error, exact or valid[:8]), key=int.bit_count)

    @cached_property
    def options(self) -> tuple[list[int], list[int]]:
        """The supports and the splits of the lightest stabilizer for each distinct split."""
        group = self.sector.stabilizers
        masks = transpose(
            [group.detecting(error ^ self.errors[0]) for error in self.errors], len(group.supports)
        )
        lightest: dict[int, int] = {}
        for mask, support in zip(masks, group.supports):
            if mask and mask not in lightest:
                lightest[mask] = support
        return list(lightest.values()), list(lightest)

    @cached_property
    def _sides(self) -> list[int]:
        return transpose(self.options[1], len(self.errors))

    def split(self, classes: Sequence[int], mask: int) -> list[int]:
        """The classes that are still not correctable after one more measurement."""
        parts = [part for members in classes for part in (members & mask, members & ~mask)]
        return [part for part in parts if not self.correctable(part)]

    def fewest_measurements(self, members: int) -> int:
        """A lower bound: errors of which no two share a recovery need distinct outcomes."""
        incompatible = 0
        while members:
            incompatible += 1
            members &= ~self._compatible[members.bit_length() - 1]
        return (incompatible - 1).bit_length()

    def conflicts(self, members: int) -> int:
        """How far a class is from correctable: its pairs without a common recovery, plus one."""
        return 1 + sum([(members & ~self._compatible[index]).bit_count() for index in gf2.support(members)])

    def finishing(self, classes: Sequence[int], allowed: int = -1) -> int | None:
        """The lightest allowed option that alone makes all the classes correctable."""
        for members in classes:
            allowed &= self._separating_pairs(members)
            if not allowed:
                return None
        masks = self.options[1]
        while allowed:
            index = (allowed & -allowed).bit_length() - 1
            if not self.split(classes, masks[index]):
                return index
            allowed &= allowed - 1
        return None

    def _separating_pairs(self, members: int) -> int:
        if members not in self._separating:
            sides = self._sides
            allowed = (1 << len(self.options[1])) - 1
            for first in gf2.support(members):
                for second in gf2.support(members & ~self._compatible[first] & ((1 << first) - 1)):
                    allowed &= sides[first] ^ sides[second]
                if not allowed:
                    break
            self._separating[members] = allowed
        return self._separating[members]


_GREEDY_OPTIONS = 48


def promising(splitter: Splitter, classes: Sequence[int]) -> list[int]:
    """Light options that split the classes, those that settle the most per CNOT first."""
    supports, masks = splitter.options
    before = sum(map(splitter.conflicts, classes))
    union = sum(classes)
    scored: dict[int, tuple[float, int]] = {}
    for index, mask in enumerate(masks):
        if mask & union not in scored and any(0 != mask & members != members for members in classes):
            after = sum(map(splitter.conflicts, splitter.split(classes, mask)))
            scored[mask & union] = ((after - before) / (supports[index].bit_count() + 2), index)
            if len(scored) == _GREEDY_OPTIONS:
                break
    return [index for _, index in sorted(scored.values())]


def greedy_correction(splitter: Splitter) -> tuple[int, ...]:
    classes = splitter.split([splitter.everything], 0)
    chosen: list[int] = []
    while classes:
        index = splitter.finishing(classes)
        if index is None:
            index = promising(splitter, classes)[0]
        chosen.append(splitter.options[0][index])
        classes = splitter.split(classes, splitter.options[1][index])
    return tuple(chosen)


def optimal_correction(splitter: Splitter, work: Work) -> Measurements:
    """The fewest measurements, then the fewest CNOTs; the best found if the work runs out."""
    best = greedy_correction(splitter)
    if not best:
        return Measurements((), True)
    supports, masks = splitter.options
    weights = [support.bit_count() for support in supports]
    limit = 0

    def search(classes: list[int], chosen: tuple[int, ...], first: int, used: int, left: int) -> None:
        nonlocal best, limit
        if left == 1:
            index = splitter.finishing(classes, -1 << first)
            if index is not None and used + weights[index] <= limit:
                best, limit = (*chosen, supports[index]), used + weights[index] - 1
            return
        for index in range(first, len(masks)):
            if used + left * weights[index] > limit or not work.spend():
                return
            rest = splitter.split(classes, masks[index])
            if rest and rest != classes and max(map(splitter.fewest_measurements, rest)) < left:
                search(rest, (*chosen, supports[index]), index + 1, used + weights[index], left - 1)

    for count in range(max(1, splitter.fewest_measurements(splitter.everything)), len(best) + 1):
        limit = size_of(best)[1] - 1 if count == len(best) else count * splitter.sector.n
        search([splitter.everything], (), 0, 0, count)
        if len(best) <= count:
            break
    return Measurements(best, splitter.sector.stabilizers.complete and not work.spent)
