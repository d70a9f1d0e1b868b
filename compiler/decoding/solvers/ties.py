"""Finds shots that two different logical results explain with equally few faults."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ... import gf2
from ...experiments import Mechanism
from ...simulation.engine.packed import Bytes, Flags, distinct, unpack, words_of
from .solution import is_expected
from .tesseract import Search
from .windows import by_start, layouts, shifted

_PATTERNS_KEPT = 1 << 16
# Each fault is given this probability, so that the lightest set of mechanisms has the fewest faults.
_FAULT = 1e-3


def _search(mechanisms: Sequence[Mechanism], size: int, observable: int | None = None) -> Search:
    """With an `observable`, that is one more detector."""
    extra = [
        (size,) if observable is not None and m.observables >> observable & 1 else () for m in mechanisms
    ]
    columns = [(m.detectors + more, _FAULT**m.faults) for m, more in zip(mechanisms, extra)]
    return Search(columns, size + 1)


class _Rivals:
    """Looks, within one window, for another logical result that takes no more faults."""

    def __init__(self, mechanisms: Sequence[Mechanism], size: int, observables: int) -> None:
        self._mechanisms, self._size = mechanisms, size
        self._searches = [_search(mechanisms, size, observable) for observable in range(observables)]
        self.exists = lru_cache(_PATTERNS_KEPT)(self._exists)

    def _exists(self, fired: int, flips: int, faults: int) -> bool:
        for observable, search in enumerate(self._searches):
            other = fired | (~flips >> observable & 1) << self._size
            found = search.lightest(gf2.support(other), persist=False)
            if found is not None and sum(self._mechanisms[each].faults for each in found) <= faults:
                return True
        return False


class Ties:
    """Explains a shot with the fewest faults, and then tries each window of that explanation for a rival."""

    def __init__(self, mechanisms: Sequence[Mechanism], detectors: int, observables: int, order: int) -> None:
        self._mechanisms = list(filter(is_expected, mechanisms))
        self._whole = _search(self._mechanisms, detectors)
        self._windows: list[tuple[int, int, _Rivals]] = []
        starting, alike = by_start(self._mechanisms, detectors), dict[object, _Rivals]()
        for first, _, end in layouts(starting, order) if self._mechanisms else ():
            inside = [
                shifted(m, -first) for group in starting[first:end] for m in group if m.detectors[-1] < end
            ]
            key = end - first, frozenset((m.detectors, m.observables, m.faults) for m in inside)
            if key not in alike:
                alike[key] = _Rivals(inside, end - first, observables)
            self._windows.append((first, end, alike[key]))
        self._is_tied = lru_cache(_PATTERNS_KEPT)(self._find)

    def tied(self, fired: Bytes) -> Flags:
        patterns, places = distinct(words_of(fired))
        return np.array([self._is_tied(pattern) for pattern in unpack(patterns)], dtype=bool).take(places)

    def _find(self, fired: int) -> bool:
        if not fired:
            return False
        if (found := self._whole.lightest(gf2.support(fired))) is None:
            return True
        explanation = [self._mechanisms[each] for each in found]
        for first, end, rivals in self._windows:
            local = flips = faults = 0
            for each in explanation:
                if first <= each.detectors[0] and each.detectors[-1] < end:
                    local ^= gf2.from_support(each.detectors) >> first
                    flips, faults = flips ^ each.observables, faults + each.faults
            if local and rivals.exists(local, flips, faults):
                return True
        return False
