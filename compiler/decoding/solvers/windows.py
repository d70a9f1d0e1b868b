"""Tesseract on overlapping windows of the detectors, so that time grows linearly with the rounds.

Detectors are numbered in the order of time, and a mechanism *starts* at its first one. A window keeps the
mechanisms that it finds to start in its first half, and the next window begins where that half ends.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ... import gf2
from ...experiments import Mechanism
from ...simulation.engine.packed import Bytes, Flags, distinct, unpack, unpacked, words_of
from .solution import Solution, as_bytes, weight_of
from .tesseract import Column, Tesseract

# The share of the mechanisms that lie within one *span* of detectors.
_WITHIN_A_SPAN = 0.98
_PATTERNS_KEPT = 1 << 18
_BITS_AT_ONCE = 1 << 25
COST_OF_GIVING_UP = 1e3


class _Effect(NamedTuple):
    """A mask of detectors, counted from the window's first, a mask of observables, and a cost."""

    detectors: int
    observables: int
    cost: float


def by_start(mechanisms: Sequence[Mechanism], detectors: int) -> list[list[Mechanism]]:
    starting: list[list[Mechanism]] = [[] for _ in range(detectors)]
    for each in mechanisms:
        starting[each.detectors[0]].append(each)
    return starting


def period_of(starting: Sequence[Sequence[Mechanism]]) -> int | None:
    """The least shift of the detectors that keeps the middle half of the mechanisms as they are."""
    quarter = len(starting) // 4
    shapes = [
        hash(frozenset((shifted(each, -first).detectors, each.observables) for each in starting[first]))
        for first in range(quarter, 3 * quarter)
    ]
    return next((shift for shift in range(1, quarter + 1) if shapes[shift:] == shapes[:-shift]), None)


def shifted(mechanism: Mechanism, shift: int) -> Mechanism:
    detectors = tuple([detector + shift for detector in mechanism.detectors])
    return Mechanism(detectors, mechanism.observables, mechanism.probability, mechanism.faults)


class Layout(NamedTuple):
    """A window has the detectors from `first` to `end`, and keeps what starts before `kept_until`."""

    first: int
    kept_until: int
    end: int


def span_of(mechanisms: Iterable[Mechanism]) -> int:
    spans = sorted([each.detectors[-1] - each.detectors[0] + 1 for each in mechanisms]) or [1]
    return spans[int(_WITHIN_A_SPAN * len(spans))]


def _layouts(starting: Sequence[Sequence[Mechanism]], order: int) -> Iterator[Layout]:
    """A window looks one span further ahead than the faults that the experiment tolerates can reach."""
    ahead, total = (max(order, 1) + 1) * span_of(chain.from_iterable(starting)), len(starting)
    # Windows that lie a whole number of periods apart are alike, and share their searches.
    period = period_of(starting) or 1
    step, first = -(-ahead // period) * period, 0
    while first + step + ahead + ahead // 2 < total:
        yield Layout(first, first + step, first + step + ahead)
        first += step
    yield Layout(first, total, total)


class _Window:
    def __init__(self, mechanisms: Sequence[Mechanism], kept_until: int, size: int) -> None:
        """The mechanisms are counted from the window's first detector. Those that it cuts alike are one."""
        alike: dict[tuple[int, ...], list[Mechanism]] = {}
        for each in mechanisms:
            alike.setdefault(tuple([d for d in each.detectors if d < size]), []).append(each)
        columns: list[Column] = []
        self._effects: list[_Effect] = []
        for seen, group in alike.items():
            best = max(group, key=lambda each: each.probability)
            cut = seen[0] >= kept_until or seen != best.detectors
            p = min(sum(each.probability for each in group), 0.49) if cut else best.probability
            columns.append((seen, p))
            kept = _Effect(gf2.from_support(best.detectors), best.observables, weight_of(p))
            self._effects.append(kept if seen[0] < kept_until else _Effect(0, 0, 0.0))
        self.reach = max([size, *(effect.detectors.bit_length() for effect in self._effects)])
        self._search = Tesseract(columns, size)
        self.known: dict[int, _Effect] = {}

    def effect(self, fired: int) -> _Effect:
        if (known := self.known.get(fired)) is None:
            found = self._search.lightest(gf2.support(fired))
            detectors, observables, cost = 0, 0, COST_OF_GIVING_UP * (found is None)
            for column in found or ():
                effect = self._effects[column]
                detectors ^= effect.detectors
                observables ^= effect.observables
                cost += effect.cost
            known = self.known[fired] = _Effect(detectors, observables, cost)
        return known


class Windows:
    def __init__(self, mechanisms: Sequence[Mechanism], detectors: int, observables: int, order: int) -> None:
        self._detectors, self._observables = detectors, observables
        starting = by_start(mechanisms, detectors)
        self._distinct: dict[object, _Window] = {}
        self._windows: list[tuple[Layout, _Window]] = []
        for layout in _layouts(starting, order):
            first, kept_until, end = layout
            inside = [shifted(each, -first) for group in starting[first:end] for each in group]
            content = frozenset((m.detectors, m.observables, float(f"{m.probability:.3g}")) for m in inside)
            key = kept_until - first, end - first, content
            if key not in self._distinct:
                self._distinct[key] = _Window(inside, kept_until - first, end - first)
            self._windows.append((layout, self._distinct[key]))

    def solve(self, fired: Bytes) -> Solution:
        flips = np.zeros((len(fired), (self._observables + 7) // 8), dtype=np.uint8)
        costs, step = np.zeros(len(fired)), max(1, _BITS_AT_ONCE // self._detectors)
        for start in range(0, len(fired), step):
            part = slice(start, start + step)
            self._solve(unpacked(fired[part], self._detectors), Solution(flips[part], costs[part]))
        return Solution(flips, costs)

    def _solve(self, fired: Flags, solution: Solution) -> None:
        for (first, _, end), window in self._windows:
            if sum(len(each.known) for each in self._distinct.values()) > _PATTERNS_KEPT:
                for each in self._distinct.values():
                    each.known.clear()
            seen = words_of(np.packbits(fired[:, first:end], axis=1, bitorder="little"))
            if not len(busy := np.flatnonzero(seen.any(axis=1))):
                continue
            patterns, places = distinct(seen.take(busy, axis=0))
            effects = [window.effect(pattern) for pattern in unpack(patterns)]
            explained = unpacked(as_bytes([each.detectors for each in effects], window.reach), window.reach)
            fired[busy, first : first + window.reach] ^= explained.take(places, axis=0)
            flips = as_bytes([each.observables for each in effects], self._observables)
            solution.flips[busy] ^= flips.take(places, axis=0)
            solution.costs[busy] += np.array([each.cost for each in effects]).take(places)
