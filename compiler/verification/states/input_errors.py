"""The errors that a block may have as it comes in."""

from collections.abc import Sequence
from itertools import combinations, product
from math import comb
from typing import NamedTuple

from ...gadgets import GadgetSpec
from ...gf2 import from_support
from ..limits import Meter


class IncomingError(NamedTuple):
    """Masks of the qubits with an X, with a Z and that are lost."""

    x: int = 0
    z: int = 0
    lost: int = 0


class IncomingErrors(NamedTuple):
    """The `common` error times any one from each of the `factors`. Their number is too large to list."""

    common: IncomingError
    factors: list[list[IncomingError]]


def incoming_errors(
    spec: GadgetSpec, block: int, weight: int, losses: bool, letters: str, meter: Meter
) -> list[IncomingErrors]:
    """All on one block that are within this weight and use only the `letters`: X, Z, or XZY for any."""
    size = spec.code.n
    qubits = range(block * size, (block + 1) * size)
    alphabets = list(letters[:2]) if spec.code.is_css else [letters]
    found: list[IncomingErrors] = []
    for gone in range(weight + 1 if losses else 1):
        count = sum(comb(size - gone, w) * len(alphabets[0]) ** w for w in range(weight - gone + 1))
        meter.add_steps(comb(size, gone) * count)
        meter.expect_fault_sets(comb(size, gone) * count ** len(alphabets))
        for lost in combinations(qubits, gone):
            present = [qubit for qubit in qubits if qubit not in lost]
            common = IncomingError(lost=from_support(lost))
            found.append(IncomingErrors(common, [_paulis(present, weight - gone, a) for a in alphabets]))
    return found


def _paulis(qubits: Sequence[int], weight: int, alphabet: str) -> list[IncomingError]:
    """Those with these letters on at most so many qubits, lightest first."""
    return [
        IncomingError(*(from_support(q for q, p in zip(chosen, word) if p in held) for held in ("XY", "ZY")))
        for size in range(weight + 1)
        for chosen in combinations(qubits, size)
        for word in product(alphabet, repeat=size)
    ]
