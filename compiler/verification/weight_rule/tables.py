"""The weight of an error in one block, as the fewest errors on single qubits that give its syndrome."""

from collections.abc import Sequence
from functools import cached_property
from math import comb

import numpy as np
from numpy.typing import NDArray

from ...gf2 import echelon, solve
from ..limits import Meter
from ..paths.bit_rows import (
    Indices,
    RowIndex,
    Words,
    lowest_ones,
    ranges,
    rows_of,
    subsets,
    sums,
    without_repeats,
    words_for,
)

_BYTES_PER_ENTRY = 150
# A counterexample's error is minimised only while the table stays this small.
_DISPLAY_WORK = 1_000_000
# One syndrome is weighed in that table only while this much work extends it.
_QUICK_WORK = 2_000
# Storing a syndrome costs about as much as looking up this many.
_STORING = 4
_LOOK_UPS = 1 << 14


class _SyndromesByWeight:
    """The syndromes of the errors of weight 1, 2, ..., each weight in an index of its own.

    A heavier error is peeled down to the last index: one of its qubits lies on any stabilizer that it
    violates. The next index is built once the look-ups that it saves would cost as much, and if it fits.
    """

    def __init__(self, columns: Words, meter: Meter) -> None:
        self._columns, self._meter = columns, meter
        self._indexes = [RowIndex(columns)]
        self._looked_up = 0
        on = np.unpackbits(columns.view(np.uint8), axis=1, bitorder="little").T
        # The columns on stabilizer i are `_supports[_bounds[i] : _bounds[i + 1]]`.
        self._supports = np.nonzero(on)[1]
        self._bounds = np.cumsum([0, *np.count_nonzero(on, axis=1).tolist()])

    def heavier(self, syndromes: Words, weight: int) -> Indices:
        """The rows that no error of at most this weight explains."""
        left = np.flatnonzero(syndromes.any(axis=1))
        for size in range(1, min(weight, len(self._columns)) + 1):
            if not len(left):
                break
            if size > len(self._indexes):
                self._consider_index(syndromes[left])
            left = left[~self._have_weight(syndromes[left], size)]
        return left

    def _consider_index(self, asked: Words) -> None:
        count, words = self._columns.shape
        size, pivots = len(self._indexes) + 1, lowest_ones(asked)
        rows, look_ups = comb(count, size), int((self._bounds[pivots + 1] - self._bounds[pivots]).sum())
        worthwhile = self._looked_up + look_ups >= _STORING * rows or rows <= _QUICK_WORK
        if worthwhile and rows * (72 + 24 * words) <= self._meter.limits.memory:
            self._meter.add_fault_sets(rows)
            table = np.concatenate([sums(self._columns, errors) for errors in subsets(count, size)])
            self._indexes.append(RowIndex(table[without_repeats(table)]))
            self._looked_up = 0

    def _have_weight(self, syndromes: Words, size: int) -> NDArray[np.bool_]:
        """Whether each has an error of this weight, given that none has a lighter one."""
        if size <= len(self._indexes):
            return self._indexes[size - 1].holds(syndromes)
        met, pivots = np.zeros(len(syndromes), np.bool_), lowest_ones(syndromes)
        starts, stops = self._bounds[pivots], self._bounds[pivots + 1]
        # A few qubits at a time, since most syndromes are met long before their last.
        while len(left := np.flatnonzero(~met & (starts < stops))):
            step = max(1, _LOOK_UPS // len(left))
            for owners, chosen in ranges(starts[left], np.minimum(starts[left] + step, stops[left])):
                self._meter.add_fault_sets(len(owners))
                self._looked_up += len(owners)
                rests = syndromes[left[owners]] ^ self._columns[self._supports[chosen]]
                met[left[owners[self._have_weight(rests, size - 1)]]] = True
            starts = starts + step
        return met


class Weights:
    """Weighs syndromes: the lightest from a table that also holds their errors, the rest in bulk.

    `columns` are the syndromes, of `rank` bits, of the errors of weight one. The logicals are among those
    bits, so two errors have the same syndrome exactly when they differ by a stabilizer.
    """

    def __init__(self, columns: Sequence[int], rank: int, meter: Meter) -> None:
        self._rank = rank
        self._columns = columns
        self._meter = meter
        self._lightest = {0: 0}
        self._frontier = [0]
        self._depth = 0
        self._heaviest_asked = 0

    @cached_property
    def _by_weight(self) -> _SyndromesByWeight:
        return _SyndromesByWeight(
            rows_of(sorted(set(self._columns) - {0}), words_for(self._rank)), self._meter
        )

    def _deepen(self) -> None:
        tried = len(self._frontier) * len(self._columns)
        size = min(1 << self._rank, len(self._lightest) + tried // (self._depth + 1))
        self._meter.expect_memory(size * (_BYTES_PER_ENTRY + len(self._columns) // 4))
        self._meter.add_steps(tried // 32)
        frontier: list[int] = []
        for syndrome in self._frontier:
            error = self._lightest[syndrome]
            for qubit, column in enumerate(self._columns):
                if (grown := syndrome ^ column) not in self._lightest:
                    self._lightest[grown] = error | 1 << qubit
                    frontier.append(grown)
        self._frontier = frontier
        self._depth += 1

    def at_most(self, syndrome: int, weight: int) -> bool:
        while syndrome not in self._lightest and self._depth < weight:
            if self._depth and len(self._frontier) * len(self._columns) > _QUICK_WORK:
                self._meter.add_steps(8 * weight)
                return not self.heavier(rows_of((syndrome,), words_for(self._rank)), weight)[0]
            self._deepen()
        return syndrome in self._lightest and self._lightest[syndrome].bit_count() <= weight

    def heavier(self, syndromes: Words, weight: int) -> NDArray[np.bool_]:
        """For each row, whether every error with that syndrome has more than this weight."""
        self._heaviest_asked = max(self._heaviest_asked, weight)
        heavy = np.zeros(len(syndromes), np.bool_)
        heavy[self._by_weight.heavier(syndromes, weight)] = True
        return heavy

    def covers(self, weight: int) -> bool:
        """Whether every error is known to have at most this weight."""
        if self._rank <= weight:
            return len(echelon(self._columns)) == self._rank
        # A table that small is cheap to finish, and knowing that it is full saves the largest joins.
        while self._rank <= 12 and self._frontier and self._depth < weight:
            self._deepen()
        full = len(self._lightest) == 1 << self._rank
        return full and next(reversed(self._lightest.values())).bit_count() <= weight

    def lightest(self, syndrome: int) -> tuple[int, int]:
        """An error with this syndrome, and a lower bound on its weight that is met if it is a lightest."""
        while True:
            # Two halves from the table reach every error of up to twice its depth.
            table = self._lightest
            halves = (
                error ^ table[rest] for half, error in table.items() if (rest := half ^ syndrome) in table
            )
            if (error := min(halves, key=int.bit_count, default=None)) is not None:
                return error, error.bit_count()
            # The bound must at least show that the error is too heavy.
            costly = len(self._frontier) * len(self._columns) > _DISPLAY_WORK
            if not self._frontier or (costly and 2 * self._depth >= self._heaviest_asked):
                return solve(self._columns, syndrome) or 0, 2 * self._depth + 1
            self._deepen()
