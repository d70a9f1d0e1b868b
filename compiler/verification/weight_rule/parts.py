"""The weight of an error whose parts count apart: the blocks, and in a CSS code the X's and the Z's of each.

Each part has checks of its own, so its share of a syndrome is known. Only the logicals join the parts. An
error is within s if each part has an error of at most s with its share, and their effects on the logicals add
up to the rest of the syndrome.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ...gf2 import echelon, solve
from ..limits import Meter
from ..paths.bit_rows import Words, vector_of

_BYTES_PER_ENTRY = 400
# A counterexample's error is minimised only while the tables stay this small.
_DISPLAY_WORK = 1_000_000
# Up to this rank every syndrome is tried, to find out whether all are light.
_SMALL_RANK = 12


class _Part:
    """For each share of a syndrome, and each effect on the logicals, a lightest error up to some depth."""

    def __init__(self, columns: dict[int, int], lost: int, logicals: int, meter: Meter) -> None:
        self.lost = lost
        self._columns, self._logicals, self._meter = columns, logicals, meter
        self._checks = reduce(int.__or__, columns.values(), 0) & ~logicals
        self._errors: dict[int, dict[int, int]] = {0: {0: 0}}
        self._frontier, self._depth, self._size = [(0, 0)], 0, 1

    @property
    def next_work(self) -> int:
        return len(self._frontier) * len(self._columns)

    def _deepen(self) -> None:
        self._depth += 1
        self._meter.expect_memory((self._size + self.next_work // self._depth) * _BYTES_PER_ENTRY)
        self._meter.add_steps(self.next_work // 32)
        frontier: list[tuple[int, int]] = []
        for syndrome, error in self._frontier:
            for index, column in self._columns.items():
                grown = syndrome ^ column
                known = self._errors.setdefault(grown & self._checks, {})
                if grown & self._logicals not in known:
                    known[grown & self._logicals] = error | 1 << index
                    frontier.append((grown, error | 1 << index))
        self._frontier, self._size = frontier, self._size + len(frontier)

    def options(self, syndrome: int, weight: int) -> list[tuple[int, int]]:
        """The errors within this weight that have the part's share, each after its effect on the logicals."""
        weight -= self.lost
        while self._frontier and self._depth < weight:
            self._deepen()
        known = self._errors.get(syndrome & self._checks, {})
        return [each for each in known.items() if each[1].bit_count() <= weight]


class PartWeights:
    """`columns` are the syndromes of the errors of weight one, and `parts` say which of them count together.

    Each part comes with the number of lost qubits in its block. The syndrome has `rank` bits, of which the
    logicals are the highest. An error is a mask over the columns.
    """

    def __init__(
        self,
        columns: Sequence[int],
        parts: Sequence[tuple[Sequence[int], int]],
        rank: int,
        logicals: int,
        meter: Meter,
    ) -> None:
        self._columns, self._rank, self._meter = columns, rank, meter
        self._logicals = (1 << rank) - (1 << rank - logicals)
        self._parts = [
            _Part({at: columns[at] for at in part}, lost, self._logicals, meter) for part, lost in parts
        ]
        self._widest = max((len(part) for part, _ in parts), default=0)
        self._most_lost = max((lost for _, lost in parts), default=0)
        self._covers: dict[int, bool] = {}
        self._heaviest_asked = 0

    def _error(self, syndrome: int, weight: int) -> int | None:
        """Of the errors within this weight, one with the fewest columns."""
        shares: list[list[tuple[int, int]]] = []
        for part in self._parts:
            if not (options := part.options(syndrome, weight)):
                return None
            shares.append(options)
        reached = {syndrome & self._logicals: 0}
        for options in shares:
            self._meter.add_fault_sets(20 * len(reached) * len(options))
            pairs = [
                (left ^ effect, done | error) for left, done in reached.items() for effect, error in options
            ]
            reached = dict(sorted(pairs, key=lambda pair: -pair[1].bit_count()) if len(pairs) > 1 else pairs)
        return reached.get(0)

    def at_most(self, syndrome: int, weight: int) -> bool:
        self._heaviest_asked = max(self._heaviest_asked, weight)
        return weight >= self._most_lost and (not syndrome or self._error(syndrome, weight) is not None)

    def heavier(self, syndromes: Words, weight: int) -> NDArray[np.bool_]:
        return np.array([not self.at_most(vector_of(row), weight) for row in syndromes], np.bool_)

    def covers(self, weight: int) -> bool:
        """Whether every error is known to be within this weight."""
        if weight >= min(self._widest, self._rank) + self._most_lost:
            return len(echelon(self._columns)) == self._rank
        if self._rank <= _SMALL_RANK and weight not in self._covers:
            every = range(1 << self._rank)
            self._covers[weight] = all(self._error(syndrome, weight) is not None for syndrome in every)
        return self._covers.get(weight, False)

    def lightest(self, syndrome: int) -> tuple[int, int]:
        """An error with this syndrome, and a lower bound on its weight that is met if it is a lightest."""
        weight = 0
        while (error := self._error(syndrome, weight)) is None:
            weight += 1
            if weight > self._heaviest_asked and sum(part.next_work for part in self._parts) > _DISPLAY_WORK:
                return solve(self._columns, syndrome) or 0, weight
        return error, weight
