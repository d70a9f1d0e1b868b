"""The minimal sets of faults that fire no detector.

A set is *silent* if its members' flips of the detectors cancel, and *minimal* if no part of it is silent.
Until a minimal set is whole some detector is up, and a member still to come flips that detector. So the sets
can be grown along the detectors, which are sparse, without ever pairing faults that have nothing in common.
"""

from collections.abc import Iterator
from functools import cached_property
from math import comb
from typing import NamedTuple

import numpy as np

from ..limits import Meter
from .bit_rows import (
    Indices,
    RowIndex,
    Words,
    lowest_ones,
    ranges,
    sortable,
    subsets,
    sums,
    without_repeats,
    words_for,
)

# The last members of a set are looked up together, if a table of at most this many rows holds them.
_TAILS = 2_000_000
_SLICES = 64


class _Incidence(NamedTuple):
    """The patterns, with the detectors renumbered so that those which fewest patterns flip come first.

    `links` holds detector * len(patterns) + pattern for each flip, sorted; a detector's run stops at `ends`.
    """

    patterns: Words
    links: Indices
    ends: Indices


class SilentSets:
    """`flips` has a row for each fault. Faults that flip the same detectors share a *pattern*."""

    def __init__(self, flips: Words, meter: Meter) -> None:
        self._meter = meter
        seen = flips.any(axis=1)
        self._unseen, loud = np.flatnonzero(~seen), np.flatnonzero(seen)
        _, pattern_of, self._counts = np.unique(
            sortable(flips[loud]), return_inverse=True, return_counts=True
        )
        # The faults of pattern p are `_faults[_stops[p] - _counts[p] : _stops[p]]`.
        self._faults = loud[np.argsort(pattern_of, kind="stable")]
        self._stops = np.cumsum(self._counts)
        self._patterns = flips[self._faults[self._stops - 1]]

    def of_size(self, size: int) -> Iterator[Indices]:
        """Silent sets of this size, a row each and in chunks, among which is every minimal one."""
        if size == 1:
            yield self._unseen[:, None]
        elif size == 2:
            self._meter.add_fault_sets(int((self._counts * (self._counts - 1)).sum()) // 2)
            later = np.arange(len(self._faults)) + 1
            for pair in ranges(later, np.repeat(self._stops, self._counts)):
                yield self._faults[np.column_stack(pair)]
            self._meter.report("sets of 2 faults", 1, 1)
        elif size <= len(self._patterns):
            # Two faults of one pattern are silent by themselves, so a larger minimal set repeats none.
            yield from self._of_distinct_patterns(size)

    def _of_distinct_patterns(self, size: int) -> Iterator[Indices]:
        meter, patterns = self._meter, self._incidence.patterns
        count = len(patterns)
        tail_size = max(each for each in range(1, size // 2 + 1) if each == 1 or comb(count, each) <= _TAILS)
        meter.add_fault_sets(comb(count, tail_size))
        meter.expect_memory(comb(count, tail_size) * (64 + 16 * tail_size + 16 * patterns.shape[1]))
        tails = np.concatenate(list(subsets(count, tail_size)))
        index = RowIndex(sums(patterns, tails))
        # Each slice of the first members is like the others, so the first slices foretell the whole work.
        slices, before = min(_SLICES, count, 1 + (comb(count, size) >> 22)), meter.fault_sets
        for done in range(slices):
            firsts = np.arange(done, count, slices)
            for heads, up in self._grown(firsts[:, None], patterns[firsts], size - tail_size):
                for asked, found in index.matches(up):
                    meter.add_fault_sets(len(asked))
                    for members in self._faults_of(_proper(heads[asked], tails[found]), 0):
                        meter.add_fault_sets(len(members))
                        yield members
                        meter.foresee_fault_sets(before, done + 1, slices)
                meter.foresee_fault_sets(before, done + 1, slices)
            meter.report(f"sets of {size} faults", done + 1, slices)

    @cached_property
    def _incidence(self) -> _Incidence:
        count = len(self._patterns)
        self._meter.expect_memory(24 * self._patterns.nbytes)
        self._meter.add_steps(20 + self._patterns.size // 8)
        bits = np.unpackbits(self._patterns.view(np.uint8), axis=1, bitorder="little")
        degrees = np.count_nonzero(bits, axis=0)
        order = np.argsort(degrees, kind="stable")[np.count_nonzero(degrees == 0) :]
        ordered = np.zeros((count, 64 * words_for(len(order))), np.uint8)
        ordered[:, : len(order)] = bits[:, order]
        patterns = np.packbits(ordered, axis=1, bitorder="little").view(np.uint64)
        return _Incidence(patterns, np.flatnonzero(ordered.T), np.cumsum(degrees[order]))

    def _grown(self, heads: Indices, up: Words, size: int) -> Iterator[tuple[Indices, Words]]:
        """The heads grown to `size` patterns, all later than the first, with the detectors left up."""
        if heads.shape[1] == size:
            yield heads, up
            return
        patterns, links, ends = self._incidence
        pivots = lowest_ones(up)
        starts = np.searchsorted(links, pivots * len(patterns) + heads[:, 0], "right")
        for owners, chosen in ranges(starts, ends[pivots]):
            self._meter.add_fault_sets(len(owners) * (1 + patterns.shape[1] // 4))
            added, before = links[chosen] % len(patterns), heads.take(owners, axis=0)
            after = up.take(owners, axis=0) ^ patterns.take(added, axis=0)
            kept = after.any(axis=1) & (before != added[:, None]).all(axis=1)
            yield from self._grown(np.column_stack((before, added))[kept], after[kept], size)

    def _faults_of(self, sets: Indices, position: int) -> Iterator[Indices]:
        """Every way to put a fault in the place of its pattern, from this position on."""
        if position == sets.shape[1]:
            yield sets
            return
        stops = self._stops[sets[:, position]]
        for owners, chosen in ranges(stops - self._counts[sets[:, position]], stops):
            filled = sets.take(owners, axis=0)
            filled[:, position] = self._faults[chosen]
            yield from self._faults_of(filled, position + 1)


def _proper(heads: Indices, tails: Indices) -> Indices:
    """The sets whose first pattern is their least and that repeat none, in rising order and mostly once."""
    sets = np.sort(np.hstack((heads, tails))[tails[:, 0] > heads[:, 0]], axis=1)
    sets = sets[(sets[:, 1:] != sets[:, :-1]).all(axis=1)]
    return sets[without_repeats(sets.astype(np.uint64))]
