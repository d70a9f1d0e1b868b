"""Many parities of many shots at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import stim

from ...ir.header import Parity
from .. import gf2
from ..simulation.engine.packed import Bytes
from .solvers.solution import as_bytes


class Parities:
    """Evaluates two lists of parities. Stim does the work, taking a shot for a record of measurements."""

    def __init__(self, bits: int, first: Sequence[Parity], second: Sequence[Parity]) -> None:
        def records(parity: Parity) -> str:
            return "".join([f" rec[{bit - bits}]" for bit in parity.bits])

        lines = ["M" + " 0" * bits, *(f"DETECTOR{records(parity)}" for parity in first)]
        lines += [f"OBSERVABLE_INCLUDE({index}){records(parity)}" for index, parity in enumerate(second)]
        self._converter = stim.Circuit("\n".join(lines)).compile_m2d_converter(skip_reference_sample=True)
        self._inverted = [
            as_bytes([gf2.from_support(i for i, each in enumerate(parities) if each.inverted)], len(parities))
            for parities in (first, second)
        ]

    def __call__(self, shots: Bytes) -> tuple[Bytes, Bytes]:
        values: Any = self._converter.convert(
            measurements=np.ascontiguousarray(shots), separate_observables=True, bit_packed=True
        )
        return values[0] ^ self._inverted[0], values[1] ^ self._inverted[1]
