"""Sets of two or more faults, by meeting in the middle on the outcomes that a path prescribes."""

from collections.abc import Iterator
from math import comb

import numpy as np

from ..limits import Meter
from .bit_rows import Indices, Words, ranges, sortable, subsets, sums, vector_of
from .effects import Effects


def larger_sets(effects: Effects, limit: int, meter: Meter) -> Iterator[tuple[int, int]]:
    """Column masks of 2 to `limit` faults, in order of size, that cover every value of the watched forms."""
    for size in range(2, min(limit, len(effects.rows)) + 1):
        seen: set[int] = set()
        for members in _matching_sets(effects, size, meter):
            for nonzero in effects.nonzeros:
                members = members[_total(effects, members, nonzero).any(axis=1)]
            values = _total(effects, members, effects.watched)
            _, firsts = np.unique(sortable(values), return_index=True)
            meter.add_steps(len(firsts) // 16)
            for first in firsts.tolist():
                if (value := vector_of(values[first])) not in seen:
                    seen.add(value)
                    yield effects.faults(members[first]), value


def _total(effects: Effects, members: Indices, words: slice) -> Words:
    """Part of the joint effect of each set of faults, constant terms included."""
    return sums(effects.part(words), members) ^ effects.constant[words]


def _matching_sets(effects: Effects, size: int, meter: Meter) -> Iterator[Indices]:
    """Each set of `size` effects that makes the prescribed forms 0, once, in chunks.

    A set is a head and a tail of higher indices. The tails are sorted by what they flip and then by their
    first index, so those that complete a head are one run of the table.
    """
    count, tail_size = len(effects.rows), size // 2
    num_heads, num_tails = comb(count, size - tail_size), comb(count, tail_size)
    meter.add_fault_sets(num_heads + num_tails)
    meter.expect_memory(num_tails * (48 + 16 * tail_size + 24 * effects.zeros.stop))
    tails = np.concatenate(list(subsets(count, tail_size)))
    flips = sortable(_total(effects, tails, effects.zeros) ^ effects.constant[effects.zeros])
    kinds, kind_of = np.unique(flips, return_inverse=True)
    order = np.argsort(kind_of, kind="stable")
    tails = tails[order]
    ranks = kind_of[order] * count + tails[:, 0]
    ends = np.cumsum(np.bincount(kind_of))

    def runs() -> Iterator[tuple[int, Indices, Indices, Indices]]:
        for heads in subsets(count, size - tail_size):
            wanted = sortable(_total(effects, heads, effects.zeros))
            kind = np.minimum(np.searchsorted(kinds, wanted), len(kinds) - 1)
            hit = kinds[kind] == wanted
            kept, kind = heads[hit], kind[hit]
            yield len(heads), kept, np.searchsorted(ranks, kind * count + kept[:, -1], "right"), ends[kind]

    if meter.fault_sets + comb(count, size) > meter.limits.fault_sets:
        # Count the matches first, so that an order out of reach is refused before the long part.
        matches = 0
        for _, _, starts, stops in runs():
            matches += int((stops - starts).sum())
            meter.expect_fault_sets(matches)
    done = 0
    for tried, heads, starts, stops in runs():
        for owners, chosen in ranges(starts, stops):
            meter.add_fault_sets(len(owners))
            yield np.concatenate((heads.take(owners, axis=0), tails.take(chosen, axis=0)), axis=1)
        done += tried
        meter.report(f"sets of {size} faults", done, num_heads)
