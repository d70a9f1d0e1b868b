"""What each single fault does to the forms of a path, as a table with a row per distinct effect."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ..limits import Meter
from .bit_rows import Indices, Words, ones_of, sortable, transposed, vector_of, words_for
from .facts import columns_of


class Effects(NamedTuple):
    """The distinct effects of single faults, one row each, and a column that has it.

    `constant` is the row of the constant terms. The slices are a row's words for the forms that must be 0,
    for each of the `nonzeros` and for the watched forms.
    """

    rows: Words
    columns: Indices
    constant: Words
    zeros: slice
    nonzeros: list[slice]
    watched: slice

    def part(self, words: slice) -> Words:
        return np.ascontiguousarray(self.rows[:, words])

    def faults(self, members: Indices) -> int:
        """The mask of columns that has the joint effect of these rows."""
        mask = 0
        for column in self.columns[members].tolist():
            mask ^= 1 << column
        return mask


def effects_of(
    zeros: Sequence[int], nonzeros: Sequence[frozenset[int]], watched: Sequence[int], meter: Meter
) -> Effects:
    groups = [zeros, *(sorted(nonzero) for nonzero in nonzeros), watched]
    bounds = [0, *accumulate(words_for(len(group)) for group in groups)]
    columns = ones_of(columns_of(form for group in groups for form in group) | 1)
    meter.expect_memory(40 * bounds[-1] * len(columns))
    meter.add_steps(100 + bounds[-1] * len(columns) // 64 + len(columns) // 16)
    rows = np.hstack([transposed(group, columns) for group in groups])
    # Row 0 is the constant term. The rest are reversed so that the latest of equal faults stands for them.
    faults, columns = rows[:0:-1], columns[:0:-1]
    _, distinct = np.unique(sortable(faults), return_index=True)
    zero_words, *nonzero_words, watched_words = (slice(start, stop) for start, stop in pairwise(bounds))
    # A form that is 0 without faults and that nothing else reads need only be left alone.
    needed = rows[0].copy()
    needed[zero_words.stop :] = ~np.uint64(0)
    distinct = distinct[_relevant(faults[distinct], needed, meter)]
    return Effects(
        faults[distinct], columns[distinct], rows[0].copy(), zero_words, nonzero_words, watched_words
    )


def _relevant(rows: Words, needed: Words, meter: Meter) -> list[int]:
    """The effects within a set of forms that holds the `needed` ones and is closed: any effect, cut down to
    those forms, is nothing or is itself an effect. Any set of faults can be cut down likewise.

    In a CSS circuit, whatever its gates, this leaves the X faults when X errors are watched.
    """
    effects = [vector_of(row) for row in rows]
    known, inside = {0, *effects}, vector_of(needed)
    heaviest_first = sorted(effects, key=int.bit_count, reverse=True)
    while lightest := {cut: effect for effect in heaviest_first if (cut := effect & inside) not in known}:
        meter.add_steps(len(effects) // 16)
        for effect in lightest.values():
            inside |= effect
    return [index for index, effect in enumerate(effects) if effect & inside == effect]
