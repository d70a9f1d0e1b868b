"""One search by Tesseract for the lightest set of mechanisms that fires given detectors."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import stim

# A mechanism as a search sees it: its detectors and its probability.
Column = tuple[tuple[int, ...], float]

# How many more detectors than the best state so far a state may fire, and how many states may be queued.
_BEAM, _QUEUE = 8, 30_000
# A search that gives up is made again with these, from both ends.
_NARROW_BEAM, _LONG_QUEUE = 2, 300_000


class Tesseract:
    def __init__(self, columns: Sequence[Column], detectors: int) -> None:
        self._columns, self._detectors = columns, detectors
        self._first = self._decoder(_BEAM, _QUEUE, both_ends=False)

    def lightest(self, fired: Sequence[int]) -> list[int] | None:
        """The numbers of the columns, or None if the search gave up."""
        syndrome = np.zeros(self._detectors, dtype=bool)
        syndrome[list(fired)] = True
        found = _run(self._first, syndrome)
        return _run(self._second, syndrome) if found is None else found

    @cached_property
    def _second(self) -> Any:
        return self._decoder(_NARROW_BEAM, _LONG_QUEUE, both_ends=True)

    def _decoder(self, beam: int, queue: int, both_ends: bool) -> Any:
        import tesseract_decoder  # pyright: ignore[reportMissingTypeStubs]

        package: Any = tesseract_decoder
        lines = [f"error({p!r}) D{' D'.join(map(str, detectors))}" for detectors, p in self._columns]
        order = list(range(self._detectors))
        config = package.tesseract.TesseractConfig(
            dem=stim.DetectorErrorModel("\n".join([*lines, f"detector D{self._detectors - 1}"])),
            det_beam=beam,
            beam_climbing=both_ends,
            no_revisit_dets=True,
            merge_errors=False,
            pqlimit=queue,
            det_orders=[order, order[::-1]] if both_ends else [order],
        )
        return package.tesseract.TesseractDecoder(config)


def _run(decoder: Any, syndrome: object) -> list[int] | None:
    found: list[int] = decoder.decode_to_errors(syndrome)
    return None if decoder.low_confidence_flag else found
