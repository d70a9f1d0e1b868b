"""Many parities of many shots at once."""

from collections.abc import Sequence

import numpy as np

from ...ir.conditions import Parity
from .. import gf2
from ..simulation.engine.packed import WORD, Bytes, span
from .solvers.solution import as_bytes

# So many shots stay in the processor's cache while they are turned into columns.
_SHOTS_AT_ONCE = 1 << 13


class Parities:
    """A table says what one byte of a shot adds to one word of the parities.

    Only the pairs that are linked have one, so local parities take time in proportion to the shot's length.
    """

    def __init__(self, parities: Sequence[Parity]) -> None:
        images: dict[tuple[int, int], list[int]] = {}
        for index, parity in enumerate(parities):
            for bit in parity.bits:
                images.setdefault((bit >> 3, index >> 6), [0] * 8)[bit & 7] ^= 1 << (index & 63)
        self._pairs = list(images)
        self._tables = span(np.array(list(images.values()), dtype=WORD).reshape(-1, 8, 1))[:, :, 0]
        inverted = gf2.from_support(index for index, parity in enumerate(parities) if parity.inverted)
        self._inverted = as_bytes([inverted], len(parities))

    def __call__(self, shots: Bytes) -> Bytes:
        size = self._inverted.shape[1]
        values = np.empty((len(shots), size), dtype=np.uint8)
        for start in range(0, len(shots), _SHOTS_AT_ONCE):
            columns = np.ascontiguousarray(shots[start : start + _SHOTS_AT_ONCE].T)
            words = np.zeros(((size + 7) // 8, columns.shape[1]), dtype=WORD)
            for (byte, word), table in zip(self._pairs, self._tables):
                words[word] ^= table.take(columns[byte])
            rows = np.ascontiguousarray(words.T).view(np.uint8)
            values[start : start + _SHOTS_AT_ONCE] = rows[:, :size] ^ self._inverted
        return values
