"""Takes rows through a segment's steps on amplitudes. Rows share a vector while their signs agree."""

from typing import NamedTuple

import numpy as np

from .....ir.errors import BudgetSpent
from ....amplitudes.runs import bit_of, renumbered
from ....amplitudes.vectors import NEGLIGIBLE, Vectors, halves, no_qubits, rotated, rounded, squared_norms
from ..batch_router import Divide, Outcomes
from ..packed import WORD, Floats, Indices, Words
from .segments import INDEX_BITS, MagicSegment, Project, Rotate

# More amplitudes than this are worked on in pieces, and more than the second number are not kept.
_AT_ONCE = 1 << 16
_MOST_KEPT = 1 << 25
_INDEX = np.uint64((1 << INDEX_BITS) - 1)


class KnownVectors:
    """The vectors of amplitudes that rows name, each once, up to a phase. Number 0 is that of no qubit."""

    def __init__(self) -> None:
        self._vectors: list[Vectors] = [no_qubits()[0]]
        self._numbers: dict[bytes, int] = {}
        self._amplitudes = 0

    def named(self, numbers: Indices) -> tuple[Vectors, Indices]:
        """The vectors that occur, and the place of each number's among them."""
        used, places = renumbered(numbers, len(self._vectors))
        listed: list[int] = used.tolist()
        return np.array([self._vectors[number] for number in listed]), places

    def numbers(self, vectors: Vectors) -> Words:
        numbers: list[int] = []
        for place, key in enumerate(rounded(vectors)):
            numbers.append(self._numbers.setdefault(key.tobytes(), len(self._vectors)))
            if numbers[-1] == len(self._vectors):
                self._vectors.append(vectors[place].copy())
                self._amplitudes += vectors.shape[1]
        if self._amplitudes > _MOST_KEPT:
            raise BudgetSpent(
                f"the faults lead to more than {len(self._vectors):,} states of {vectors.shape[1]:,} "
                "amplitudes, which is too many to simulate"
            )
        return np.array(numbers, dtype=WORD)


class _Piece(NamedTuple):
    """Rows before the step with the number `at`. Row i has the amplitudes `vectors[places[i]]`."""

    at: int
    outcomes: Outcomes
    places: Indices
    vectors: Vectors

    def cut(self) -> list["_Piece"]:
        middle, pieces = len(self.vectors) // 2, list[_Piece]()
        for low, high in ((middle, len(self.vectors)), (0, middle)):
            chosen = np.flatnonzero((low <= self.places) & (self.places < high))
            outcomes = self.outcomes.take(chosen)
            pieces.append(_Piece(self.at, outcomes, self.places.take(chosen) - low, self.vectors[low:high]))
        return pieces


def collapse(
    segment: MagicSegment, known: KnownVectors, rows: Words, amounts: Floats, divide: Divide
) -> Outcomes:
    """The rows have been through the segment's affine map, and hold its faults and random outcomes."""
    word = segment.index_word
    vectors, places = known.named((rows[:, word] & _INDEX).astype(np.intp))
    start = Outcomes(segment.corrected(rows.copy()), np.arange(len(rows)), amounts.copy())
    waiting, done = [_Piece(0, start, places, vectors)], list[Outcomes]()
    while waiting:
        piece = waiting.pop()
        if piece.vectors.size > _AT_ONCE and len(piece.vectors) > 1:
            waiting += piece.cut()
        elif piece.at < len(segment.steps):
            step = segment.steps[piece.at]
            waiting.append(
                _turned(piece, step) if isinstance(step, Rotate) else _measured(piece, step, divide)
            )
        else:
            ended = piece.outcomes.rows
            ended &= segment.lasting
            if piece.vectors.shape[1] > 1 and not segment.is_last:
                ended[:, word] |= known.numbers(piece.vectors).take(piece.places)
            done.append(piece.outcomes)
    return Outcomes(*map(np.concatenate, zip(*done)))


def _turned(piece: _Piece, step: Rotate) -> _Piece:
    vectors, places, negative = piece.vectors, piece.places, np.zeros(len(piece.vectors), dtype=bool)
    if step.sign is not None:
        used, places = renumbered(2 * places + bit_of(piece.outcomes.rows, step.sign), 2 * len(vectors))
        vectors, negative = vectors.take(used >> 1, axis=0), np.equal(used & 1, 1)
    vectors = rotated(vectors, step.rotation, negative)
    return _Piece(piece.at + 1, piece.outcomes, places, vectors)


def _measured(piece: _Piece, step: Project, divide: Divide) -> _Piece:
    (rows, origins, amounts), places = piece.outcomes, piece.places
    vectors = np.stack(halves(piece.vectors, step.projection), axis=1).reshape(2 * len(piece.vectors), -1)
    norms = squared_norms(vectors)
    norms *= norms > NEGLIGIBLE
    chances = (norms[1::2] / (norms[0::2] + norms[1::2])).take(places)
    outcomes = np.equal(chances, 1).astype(np.intp)
    if len(unsure := np.flatnonzero((chances > 0) & (chances < 1))):
        whole = amounts.take(unsure)
        ones = divide(origins.take(unsure), whole, chances.take(unsure))
        outcomes[unsure] = ones == whole
        # A row that gets both outcomes keeps the 0, and a copy of it takes the 1.
        if (both := (ones != 0) & (ones != whole)).any():
            copied, ones = unsure[both], ones[both]
            amounts[copied] -= ones
            rows = np.concatenate([rows, rows.take(copied, axis=0)])
            origins, places = (np.append(each, each.take(copied)) for each in (origins, places))
            amounts, outcomes = np.append(amounts, ones), np.append(outcomes, np.ones_like(copied))
    rows ^= step.effects.take(outcomes, axis=0)
    used, places = renumbered(2 * places + outcomes, len(vectors))
    vectors = vectors.take(used, axis=0) / np.sqrt(norms.take(used))[:, None]
    return _Piece(piece.at + 1, Outcomes(rows, origins, amounts), places, vectors)
