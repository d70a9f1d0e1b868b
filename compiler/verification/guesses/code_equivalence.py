"""Whether two CSS states are the same up to the order of their qubits.

This is the equivalence of binary codes, searched as Leon does. The light stabilizers of a state do not depend
on the order, so they colour its qubits. Qubits are paired one at a time, and the colours refined after each.
Colours are hashes: a collision can only leave more pairs to try, and a complete pairing is checked exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....ir.errors import BudgetSpent
from ...codes.low_weight import LISTED, generating_words
from ...gf2 import dot, reduce, support

_Colours = NDArray[np.uint64]
_MOST_QUBITS = 400


@dataclass(frozen=True)
class SignedCode:
    """The X and the Z stabilizers of a state on n qubits, as echelon bases.

    For each basis, a stabilizer is negative if it has an odd overlap with that entry of `signs`.
    """

    n: int
    rows: tuple[tuple[int, ...], ...]
    signs: tuple[int, ...]


@dataclass
class Allowance:
    """The work left, in multiplications or their like."""

    left: int

    def spend(self, work: int) -> None:
        self.left -= work
        if self.left < 0:
            raise BudgetSpent("the search for a qubit order ended without an answer")


def matching_order(wanted: SignedCode, found: SignedCode, allowance: Allowance) -> list[int] | None:
    """For each qubit of `wanted` a qubit of `found`, such that the states agree; None if there is none."""
    n = wanted.n
    if (n, *map(len, wanted.rows)) != (found.n, *map(len, found.rows)):
        return None
    if wanted == found:
        return list(range(n))
    allowance.spend(allowance.left + 1 if n > _MOST_QUBITS else 0)
    ours, theirs = _Words(wanted, allowance), _Words(found, allowance)
    if not np.array_equal(np.sort(ours.labels), np.sort(theirs.labels)):
        return None
    blank = np.zeros(n, dtype=np.uint64)
    # The qubits of `wanted` are always fixed in one order, so its colours are worked out once.
    levels = [ours.refined(blank)]

    def search(colours: _Colours, depth: int) -> list[int] | None:
        goal = levels[depth]
        if not np.array_equal(np.sort(colours), np.sort(goal)):
            return None
        shades, counts = np.unique(goal, return_counts=True)
        if len(shades) == n:
            order: list[int] = np.argsort(colours)[np.argsort(np.argsort(goal))].tolist()
            return order if _agree(wanted, found, order) else None
        shade = shades[np.where(counts > 1, counts, n + 1).argmin()]
        if len(levels) == depth + 1:
            levels.append(ours.refined(_singled_out(goal, int((goal == shade).argmax()))))
        for qubit in np.flatnonzero(colours == shade).tolist():
            if result := search(theirs.refined(_singled_out(colours, qubit)), depth + 1):
                return result
        return None

    return search(theirs.refined(blank), 0)


def _agree(wanted: SignedCode, found: SignedCode, order: Sequence[int]) -> bool:
    for rows, signs, others, other_signs in zip(wanted.rows, wanted.signs, found.rows, found.signs):
        for row in rows:
            moved = sum(1 << order[qubit] for qubit in support(row))
            if reduce(others, moved) or dot(row, signs) != dot(moved, other_signs):
                return False
    return True


def _mixed(values: _Colours) -> _Colours:
    values = (values + np.uint64(0x9E3779B97F4A7C15)) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ values >> np.uint64(29)) * np.uint64(0x94D049BB133111EB)
    return values ^ values >> np.uint64(32)


def _singled_out(colours: _Colours, qubit: int) -> _Colours:
    colours = colours.copy()
    colours[qubit : qubit + 1] = _mixed(colours[qubit : qubit + 1])
    return colours


class _Words:
    """A state's light stabilizers as the rows of a matrix, each labelled with its basis, weight and sign."""

    def __init__(self, code: SignedCode, allowance: Allowance) -> None:
        words: list[int] = []
        labels: list[int] = []
        for basis, (rows, signs) in enumerate(zip(code.rows, code.signs)):
            allowance.spend(30 << min(len(rows), LISTED))
            light = generating_words(rows, code.n)
            words += light
            labels += (4 * word.bit_count() + 2 * basis + dot(word, signs) for word in light)
        size = (code.n + 7) // 8
        packed = np.frombuffer(b"".join(word.to_bytes(size, "little") for word in words), dtype=np.uint8)
        bits = np.unpackbits(packed.reshape(len(words), size), axis=1, count=code.n, bitorder="little")
        self._matrix = bits.astype(np.float64)
        self._allowance = allowance
        self.labels = _mixed(np.array(labels, dtype=np.uint64))

    def refined(self, colours: _Colours) -> _Colours:
        """Colour each word by its qubits, each pair of qubits by its words, and each qubit by its pairs.

        Pairs tell qubits apart sooner in codes whose words form designs. The hashes that are added as floats
        have 30 bits, so every sum is exact.
        """
        matrix, short, shades = self._matrix, np.uint64(34), len(np.unique(colours))
        while True:
            self._allowance.spend(2_000_000 + matrix.size * (len(colours) + 30))
            sums = matrix @ (_mixed(colours) >> short).astype(np.float64)
            words = (_mixed(sums.astype(np.uint64) + self.labels) >> short).astype(np.float64)
            pairs = ((matrix.T * words) @ matrix).astype(np.uint64)
            around = _mixed(_mixed(pairs) + colours).sum(axis=1, dtype=np.uint64)
            colours = _mixed(_mixed(colours + pairs.diagonal()) + around)
            before, shades = shades, len(np.unique(colours))
            if shades in (before, len(colours)):
                return colours
