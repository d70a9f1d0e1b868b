"""Exact decoding of a small error model: the most likely class for every pattern of detectors."""

from functools import cached_property

import numpy as np

from ... import gf2
from ...experiments import ErrorModel, Mechanism
from ...simulation.engine.packed import Bytes, Flags, Indices, Words, bytes_of, words_of
from .solution import Solution, is_expected

# The most entries times mechanisms, which is about a twentieth of a second.
_MOST_WORK = 1 << 23
_UNREACHED = 1 << 10


def fits(mechanisms: int, detectors: int, certain: int, observables: int) -> bool:
    return max(mechanisms, 8) << min(detectors + certain, 64) <= _MOST_WORK and observables <= 64


class Table:
    """The classes are those of the first `certain` observables."""

    name = "the exact most likely class"
    faults_a_batch = 1 << 17

    def __init__(self, model: ErrorModel, certain: int) -> None:
        mechanisms, detectors = model.mechanisms, len(model.detectors)
        self._mechanisms, self._detectors, self._observables = mechanisms, detectors, certain
        self._entries = np.arange(1 << detectors + certain)
        # Odds against no fault are sums of positive terms, so even the smallest are accurate.
        odds = np.zeros(len(self._entries))
        odds[0] = 1
        for each in mechanisms:
            odds += odds.take(self._moved(each)) * (each.probability / (1 - each.probability))
        by_class = odds.reshape(1 << certain, -1)
        best = by_class.argmax(axis=0).astype(np.uint64)
        if certain < model.num_observables:
            best = self._likeliest_flips().reshape(by_class.shape)[best, np.arange(len(best))]
        self._flips = bytes_of(best[:, None], 0, model.num_observables)
        self._costs = -np.log(np.maximum(by_class.max(axis=0), 1e-300))

    def solve(self, fired: Bytes) -> Solution:
        patterns = _numbers(fired)
        return Solution(self._flips.take(patterns, axis=0), self._costs.take(patterns))

    def tied(self, fired: Bytes) -> Flags:
        return self._ties.take(_numbers(fired))

    @cached_property
    def _ties(self) -> Flags:
        faults = np.full(len(self._entries), _UNREACHED)
        faults[0] = 0
        for each in filter(is_expected, self._mechanisms):
            faults = np.minimum(faults, faults.take(self._moved(each)) + each.faults)
        by_class = faults.reshape(1 << self._observables, -1)
        return np.equal(by_class, by_class.min(axis=0)).sum(axis=0) > 1

    def _likeliest_flips(self) -> Words:
        """For each entry, all the observables that its likeliest set of mechanisms flips."""
        odds, flips = np.zeros(len(self._entries)), np.zeros(len(self._entries), dtype=np.uint64)
        odds[0] = 1
        for each in self._mechanisms:
            moved = self._moved(each)
            rival = odds.take(moved) * (each.probability / (1 - each.probability))
            flips = np.where(rival > odds, flips.take(moved) ^ np.uint64(each.observables), flips)
            odds = np.maximum(odds, rival)
        return flips

    def _moved(self, mechanism: Mechanism) -> Indices:
        observables = mechanism.observables % (1 << self._observables)
        return self._entries ^ (gf2.from_support(mechanism.detectors) | observables << self._detectors)


def _numbers(fired: Bytes) -> Indices:
    return words_of(fired)[:, 0].astype(np.intp)
