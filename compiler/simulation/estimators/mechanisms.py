"""A segment's noise as independent mechanisms, in the order of the detectors that they fire.

A Pauli channel is a product of independent flips, one for each Pauli. Flips with the same effect on a row
combine into one mechanism, and any set of mechanisms has the product of their odds as its relative chance.
"""

from collections.abc import Sequence
from functools import lru_cache
from random import Random

import numpy as np

from ....ir.errors import BudgetSpent
from ... import gf2
from ..engine.packed import Flags, Floats, Indices, LinearMap, Words, distinct, lowest_bits, total_by, unpack
from ..engine.segments import Segment

# Parts of a segment that share no mechanism are followed one after the other, in this many groups at most.
_MOST_PARTS = 6
_PARITIES = np.bitwise_count(np.arange(16)[:, None] & np.arange(16)).astype(np.float64) % 2


class Mechanisms:
    """Mechanisms sorted by their first detector, and then so that those with equal detectors are adjacent.

    Their `effects` are marked rows: each is followed by a hash of its detectors, and then by those.
    `starts[i]` is the sum of the odds before mechanism i, and `no_fault` the chance that none occurs.
    """

    def __init__(self, effects: Words, odds: Floats, detectors: Sequence[int]) -> None:
        self.words, self.has_detectors = effects.shape[1], bool(detectors)
        random = Random(0)
        hashes = [random.getrandbits(64) for _ in detectors]
        images = [
            gf2.combine(hashes, fired) | fired << 64 for fired in gf2.transpose(detectors, 64 * self.words)
        ]
        self.marks = LinearMap(images, 1 + (len(detectors) + 63) // 64)
        effects = np.hstack([effects, self.marks(effects)])
        first = self._first_detector(effects)
        order = np.lexsort((effects[:, self.words], first))
        self.effects, self.odds = effects[order], odds[order]
        self.starts = np.concatenate([[0.0], self.odds.cumsum()])
        self.no_fault = float(np.exp(-np.log1p(odds).sum()))
        # A row that fires no detector has the first detector -1, and may still take any mechanism.
        self._ends = np.append(first[order].searchsorted(np.arange(len(detectors)), side="right"), len(odds))
        hashed = self.effects[:, self.words]
        self._hashes, self._firsts, self._counts = np.unique(hashed, return_index=True, return_counts=True)

    def is_undetected(self, marked: Words) -> Flags:
        return np.equal(marked[:, self.words], 0)

    def ranges(self, marked: Words) -> tuple[Indices, Indices, Indices]:
        """For each row: the range of mechanisms that cancel its detectors, and the first that is too late."""
        too_late = self._ends.take(self._first_detector(marked))
        hashed = marked[:, self.words]
        places = self._hashes.searchsorted(hashed) % len(self._hashes)
        found = np.equal(self._hashes.take(places), hashed)
        start = np.minimum(self._firsts.take(places), too_late) * found
        return start, np.minimum(start + self._counts.take(places), too_late) * found, too_late

    def _first_detector(self, marked: Words) -> Indices:
        return lowest_bits(marked[:, self.words + 1 :])


@lru_cache(maxsize=4096)
def mechanisms_of(segment: Segment, parities: tuple[int, ...], p: float) -> tuple[Mechanisms, ...]:
    """The mechanisms of each independent part, and last those that fire no detector."""
    effects, odds = _independent(segment, p)
    if not len(odds):
        return ()
    detectors = _detectors(segment, parities)
    reader = LinearMap(gf2.transpose(detectors, 64 * effects.shape[1]), len(detectors) // 64 + 1)
    fired = unpack(reader(effects))
    parts: list[int] = []
    for mask in filter(None, dict.fromkeys(fired)):
        touched = sum(part for part in parts if part & mask)
        parts = [*(part for part in parts if not part & mask), touched | mask]
    parts.sort(key=lambda part: part & -part)
    found: list[Mechanisms] = []
    for group in (*(sum(parts[i::_MOST_PARTS]) for i in range(min(len(parts), _MOST_PARTS))), 0):
        chosen = np.array([bool(mask & group) if group else not mask for mask in fired])
        if chosen.any():
            found.append(
                Mechanisms(effects[chosen], odds[chosen], [detectors[i] for i in gf2.support(group)])
            )
    return tuple(found)


def _independent(segment: Segment, p: float) -> tuple[Words, Floats]:
    """Each distinct effect with its odds. The rates of flips are the Fourier transform of a channel's log."""
    sites = segment.sites
    chances = p * sites.rates
    flipped = chances @ _PARITIES
    if (flipped < 0.5).all():
        rates = np.log1p(-2 * flipped) @ (1 - 2 * _PARITIES) / 16 * sites.effects.any(axis=2)
        used = (np.abs(rates) > 1e-12 * chances.sum(axis=1, keepdims=True)).nonzero()
        effects, places = distinct(sites.effects[used])
        totals = total_by(places, rates[used])
        if (totals > -1e-9 * chances.max(initial=0)).all():
            return effects[totals > 0], np.tanh(totals[totals > 0])
    raise BudgetSpent(f"at p = {p:g} the noise is too strong for splitting: use --estimator monte-carlo")


def _detectors(segment: Segment, parities: Sequence[int]) -> list[int]:
    """Masks of the sums of the segment's readouts that the program tests and that only a fault can change."""
    written = sum(segment.readout_effects)
    tested = sorted({parity & written for parity in parities} - {0})
    tested = [tested[index] for index in gf2.independent(tested)]
    outcomes = (*unpack(segment.random_outcomes), *segment.uneven_outcomes)
    by_chance = [gf2.syndrome(tested, outcome) for outcome in outcomes]
    return [gf2.combine(tested, selection) for selection in gf2.kernel(by_chance, len(tested))]
