"""Takes rows through a segment's steps on amplitudes. Rows share a vector while their signs agree."""

from typing import NamedTuple

import numpy as np

from ....amplitudes.runs import bit_of, renumbered, turned
from ....amplitudes.vectors import NEGLIGIBLE, Vectors, halves, no_qubits, squared_norms
from ..batch_router import Divide, Outcomes
from ..packed import WORD, Floats, Indices, Words
from .known import KnownStates, check_room
from .segments import INDEX_BITS, MagicSegment, Project, Rotate

# More amplitudes than this are worked on in pieces, which stay in the processor's cache.
_AT_ONCE = 1 << 16
_INDEX = np.uint64((1 << INDEX_BITS) - 1)


class _Shared(NamedTuple):
    """Row i has the amplitudes `vectors[places[i]]`."""

    vectors: Vectors
    places: Indices

    def take(self, rows: Indices) -> "_Shared":
        used, places = renumbered(self.places.take(rows), len(self.vectors))
        return _Shared(self.vectors.take(used, axis=0), places)


class _Piece(NamedTuple):
    """Rows before the step with the number `at`, and the amplitudes of the `factors` that steps have met."""

    at: int
    outcomes: Outcomes
    factors: dict[int, _Shared]

    def take(self, rows: Indices) -> "_Piece":
        factors = {factor: shared.take(rows) for factor, shared in self.factors.items()}
        return _Piece(self.at, self.outcomes.take(rows), factors)


def collapse(
    segment: MagicSegment, known: KnownStates, rows: Words, amounts: Floats, divide: Divide
) -> Outcomes:
    """The rows have been through the segment's affine map, and hold its faults and random outcomes."""
    entering = known.factors((rows[:, segment.index_word] & _INDEX).astype(np.intp), segment.factors_in)
    start = Outcomes(segment.corrected(rows.copy()), np.arange(len(rows)), amounts.copy())
    waiting, done = [_Piece(0, start, {})], list[Outcomes]()
    while waiting:
        piece = waiting.pop()
        if piece.at == len(segment.steps):
            done.append(_finished(segment, known, entering, piece))
            continue
        step = segment.steps[piece.at]
        if step.factor not in piece.factors:
            sources, origins = segment.factors.sources[step.factor], piece.outcomes.origins
            parts = [(_Shared(*known.vectors(entering[each].take(origins))), at) for each, at in sources]
            piece.factors[step.factor] = _product(parts, len(origins))
        vectors, places = piece.factors[step.factor]
        if vectors.size > _AT_ONCE and len(vectors) > 1:
            lower = places < len(vectors) // 2
            waiting += [piece.take(np.flatnonzero(half)) for half in (~lower, lower)]
        else:
            waiting.append(
                _turned(piece, step) if isinstance(step, Rotate) else _measured(piece, step, divide)
            )
    return Outcomes(*map(np.concatenate, zip(*done)))


def _product(parts: list[tuple[_Shared, Indices]], rows: int) -> _Shared:
    """The tensor product. Each part comes with the index that it takes for every amplitude of the result."""
    if len(parts) == 1:
        return parts[0][0]
    vectors, places = no_qubits(), np.zeros(rows, dtype=np.intp)
    for part, indices in parts:
        pairs, places = np.unique(places * len(part.vectors) + part.places, return_inverse=True)
        check_room(len(pairs), len(indices))
        own, other = np.divmod(pairs, len(part.vectors))
        vectors = vectors.take(own, axis=0) * part.vectors.take(other, axis=0).take(indices, axis=1)
    return _Shared(vectors, places)


def _finished(segment: MagicSegment, known: KnownStates, entering: list[Indices], piece: _Piece) -> Outcomes:
    """The rows, with the numbers of their new states in place of the old, and without their signs."""
    rows, numbers = piece.outcomes.rows, list[Indices]()
    rows &= segment.lasting
    for factor in () if segment.is_last else segment.factors.leaving:
        if shared := piece.factors.get(factor):
            numbers.append(known.numbers(shared.vectors).take(shared.places))
        else:
            ((source, _),) = segment.factors.sources[factor]
            numbers.append(entering[source].take(piece.outcomes.origins))
    if numbers:
        rows[:, segment.index_word] |= known.states(numbers).astype(WORD)
    return piece.outcomes


def _turned(piece: _Piece, step: Rotate) -> _Piece:
    signs = None if step.sign is None else bit_of(piece.outcomes.rows, step.sign)
    shared = _Shared(*turned(*piece.factors[step.factor], step.rotation, signs))
    return _Piece(piece.at + 1, piece.outcomes, piece.factors | {step.factor: shared})


def _measured(piece: _Piece, step: Project, divide: Divide) -> _Piece:
    (rows, origins, amounts), factors = piece.outcomes, piece.factors
    vectors, places = factors[step.factor]
    vectors = np.stack(halves(vectors, step.projection), axis=1).reshape(2 * len(vectors), -1)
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
            origins, amounts = np.append(origins, origins.take(copied)), np.append(amounts, ones)
            outcomes = np.append(outcomes, np.ones_like(copied))
            factors = {
                factor: each._replace(places=np.append(each.places, each.places.take(copied)))
                for factor, each in factors.items()
            }
    rows ^= step.effects.take(outcomes, axis=0)
    used, places = renumbered(2 * factors[step.factor].places + outcomes, len(vectors))
    shared = _Shared(vectors.take(used, axis=0) / np.sqrt(norms.take(used))[:, None], places)
    return _Piece(piece.at + 1, Outcomes(rows, origins, amounts), factors | {step.factor: shared})
