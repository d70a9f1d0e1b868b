"""A table of what each single fault fires.

Two likely faults can together be likelier than a rare one, and a search can miss. Looking single faults up
first makes every one of them decode correctly, whatever the priors.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from ...experiments import Mechanism
from ...simulation.engine.packed import WORD, Bytes, Flags, Indices, span
from .solution import Solution, as_bytes, is_expected, weight_of


class SingleFaults:
    """Patterns are known by a random linear hash of 64 bits."""

    def __init__(self, mechanisms: Sequence[Mechanism], seen: Flags, observables: int) -> None:
        """Only the `seen` detectors are looked at."""
        detectors, self._seen = len(seen), np.packbits(seen, bitorder="little")
        singles = sorted(
            (each for each in mechanisms if each.faults == 1 and is_expected(each)),
            key=lambda each: -each.probability,
        )
        of_detector = np.random.default_rng(0).integers(1 << 64, size=-(-detectors // 8) * 8, dtype=WORD)
        of_detector[:detectors] *= seen
        self._of_byte = span(of_detector.reshape(-1, 8, 1))[:, :, 0]
        sizes = np.array([len(each.detectors) for each in singles], dtype=np.intp)
        fired = np.fromiter(chain.from_iterable(each.detectors for each in singles), dtype=np.intp)
        hashes = np.zeros(len(singles), dtype=WORD)
        np.bitwise_xor.at(hashes, np.arange(len(singles)).repeat(sizes), of_detector.take(fired))
        # The pattern of no fault comes first. Of equal patterns the first is kept, which is the likeliest.
        self._hashes, firsts = np.unique(np.append(np.zeros(1, WORD), hashes), return_index=True)
        self._flips = as_bytes([0, *(each.observables for each in singles)], observables).take(firsts, axis=0)
        self._costs = np.array([0.0, *(weight_of(each.probability) for each in singles)]).take(firsts)
        owners = np.arange(len(singles)).repeat(sizes)
        self._most_fired = int(np.bincount(owners[seen.take(fired)]).max(initial=0))

    def look_up(self, fired: Bytes) -> tuple[Solution, Indices]:
        """The solution for the shots that one fault explains, or none; and the shots that are left."""
        fired = fired & self._seen
        rows, columns = np.divmod(places := np.flatnonzero(fired != 0), max(fired.shape[1], 1))
        busy, hashes = np.bincount(rows, minlength=len(fired)), np.zeros(len(fired), dtype=WORD)
        np.bitwise_xor.at(hashes, rows, self._of_byte[columns, fired.take(places)])
        places = self._hashes.searchsorted(hashes) % len(self._hashes)
        left = np.flatnonzero(np.not_equal(self._hashes.take(places), hashes) | (busy > self._most_fired))
        return Solution(self._flips.take(places, axis=0), self._costs.take(places)), left
