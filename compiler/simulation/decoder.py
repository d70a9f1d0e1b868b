"""Perfect lookup decoding: a syndrome stands for the first of its lightest errors in lexicographic order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from random import Random

import numpy as np
from numpy.typing import NDArray

from .. import gf2
from ..codes.code import Basis, State
from .packed import WORD, Flags, Indices, LinearMap, Words

# Residual weights from this one on are reported together.
HEAVY = 4
UNKNOWN = 255
COMPLETE_CHECKS = 20
# Beyond that many checks: the errors tried for one more weight of the table, and for one unlisted syndrome.
_TABLE_CANDIDATES = 4_000_000
_SEARCH_CANDIDATES = 12_000
_FILTER_BITS = 24

Weights = NDArray[np.uint8]


class CompleteTable:
    """Holds every syndrome of up to `reach` errors, by direct index.

    An error on qubit q has the syndrome `columns[q]` and the label `labels[q]`; both add up over qubits.
    """

    def __init__(self, columns: Words, labels: Words, bits: int, reach: int) -> None:
        self._weights = np.full(1 << bits, UNKNOWN, dtype=np.uint8)
        self._labels = np.zeros(1 << bits, dtype=WORD)
        self._weights[0] = 0
        for weight in range(1, reach + 1):
            lighter = np.flatnonzero(self._weights == weight - 1)
            if not len(lighter):
                break
            # The lowest qubit claims a syndrome first, and the rest of its error is again a first one.
            for column, label in zip(columns.astype(np.intp), labels):
                rest = lighter[self._weights[lighter ^ column] == UNKNOWN]
                self._weights[rest ^ column] = weight
                self._labels[rest ^ column] = self._labels[rest] ^ label

    def look_up(self, syndromes: Words) -> tuple[Weights, Words]:
        """The weight and the label of each syndrome's error."""
        places = syndromes.view(np.int64)
        return self._weights.take(places), self._labels.take(places)


class NearTable:
    """Lists the light errors, and finds slightly heavier ones as the sum of two that are listed."""

    def __init__(self, columns: Words, labels: Words, reach: int) -> None:
        zero = np.zeros(1, dtype=WORD)
        layers = [(zero, zero)]
        known = zero
        while len(layers) <= reach and 0 < len(layers[-1][0]) * len(columns) <= _TABLE_CANDIDATES:
            syndromes = (columns[:, None] ^ layers[-1][0]).ravel()
            found, first = np.unique(syndromes, return_index=True)
            # Keeping the first of each leaves a layer in the lexicographic order of its errors.
            first = np.sort(first[~np.isin(found, known, assume_unique=True)])
            layers.append((syndromes[first], (labels[:, None] ^ layers[-1][1]).ravel()[first]))
            known = np.concatenate([known, layers[-1][0]])
        order = np.argsort(known)
        self._syndromes = known[order]
        self._labels = np.concatenate([layer[1] for layer in layers])[order]
        weights = np.repeat(np.arange(len(layers)), [len(layer[0]) for layer in layers])
        self._weights = weights.astype(np.uint8)[order]
        self._listed = len(layers) - 1
        self._heads: list[tuple[Words, Words]] = []
        for layer in layers[1 : reach - self._listed + 1]:
            if not 0 < len(layer[0]) <= _SEARCH_CANDIDATES:
                break
            self._heads.append(layer)
        self._filter = np.zeros(1 << _FILTER_BITS, dtype=bool)
        self._filter[_bucket(known)] = True

    @property
    def reach(self) -> int:
        return self._listed + len(self._heads)

    def look_up(self, syndromes: Words) -> tuple[Weights, Words]:
        """The weight and the label of each syndrome's error. The weight is UNKNOWN beyond the reach."""
        wanted, back = np.unique(syndromes, return_inverse=True)
        weights = np.full(len(wanted), UNKNOWN, dtype=np.uint8)
        labels = np.zeros(len(wanted), dtype=WORD)
        hits, places = self._find(wanted)
        weights[hits], labels[hits] = self._weights[places], self._labels[places]
        for extra, (heads, head_labels) in enumerate(self._heads, start=1):
            unknown = np.flatnonzero(weights == UNKNOWN)
            step = max(1, (1 << 17) // len(heads))
            for start in range(0, len(unknown), step):
                some = unknown[start : start + step]
                hits, places = self._find((wanted[some, None] ^ heads).ravel())
                solved, first = np.unique(hits // len(heads), return_index=True)
                weights[some[solved]] = self._listed + extra
                labels[some[solved]] = head_labels[hits[first] % len(heads)] ^ self._labels[places[first]]
        return weights[back], labels[back]

    def _find(self, syndromes: Words) -> tuple[Indices, Indices]:
        """Which of the syndromes are listed, and where."""
        likely = np.flatnonzero(self._filter.take(_bucket(syndromes)))
        places = np.searchsorted(self._syndromes, syndromes[likely]) % len(self._syndromes)
        listed = self._syndromes[places] == syndromes[likely]
        return likely[listed], places[listed]


def _bucket(syndromes: Words) -> NDArray[np.int64]:
    return (syndromes * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - _FILTER_BITS)).view(np.int64)


@dataclass(frozen=True)
class _Syndrome:
    """The signs of some generators, which stand from bit `start` of a row, as one word."""

    generators: Sequence[int]
    start: int
    n: int

    @cached_property
    def _keys(self) -> list[int]:
        if len(self.generators) <= 64:
            return [1 << index for index in range(len(self.generators))]
        # A fixed random linear hash: two syndromes collide with probability 2^-64.
        random = Random(0)
        return [random.getrandbits(64) for _ in self.generators]

    @cached_property
    def _reader(self) -> LinearMap:
        return LinearMap([0] * self.start + self._keys, 1)

    @cached_property
    def columns(self) -> Words:
        flipped = gf2.transpose(self.generators, self.n)
        return np.array([gf2.combine(self._keys, selection) for selection in flipped], dtype=WORD)

    def of(self, rows: Words) -> Words:
        width = len(self.generators)
        if self.start + width <= 64:
            return rows[:, 0] >> np.uint64(self.start) & np.uint64((1 << width) - 1)
        return self._reader(rows)[:, 0]

    def table(self, labels: Words, reach: int) -> CompleteTable | NearTable:
        if len(self.generators) <= COMPLETE_CHECKS:
            return CompleteTable(self.columns, labels, len(self.generators), reach)
        return NearTable(self.columns, labels, reach)


class Decoder:
    """Judges errors of one kind by the signs of the generators of the other kind."""

    def __init__(self, state: State, error: Basis) -> None:
        start = len(state.rows(Basis.X)) if error is Basis.X else 0
        self._checks = _Syndrome(state.code.rows(error.dual), start, state.n)
        self._all = _Syndrome(state.rows(error.dual), start, state.n)
        self.guards_a_logical = len(self._all.generators) > len(self._checks.generators)

    @cached_property
    def _corrections(self) -> CompleteTable | NearTable:
        return self._checks.table(self._all.columns, UNKNOWN - 1)

    @cached_property
    def _lightest(self) -> CompleteTable | NearTable:
        return self._all.table(self._all.columns, HEAVY - 1)

    def decode(self, rows: Words) -> tuple[Flags, Flags]:
        """Whether the correction flips a logical, and whether none is within reach."""
        weights, corrected = self._corrections.look_up(self._checks.of(rows))
        undecoded = np.equal(weights, UNKNOWN)
        return np.not_equal(corrected, self._all.of(rows)) | undecoded, undecoded

    def weights(self, rows: Words) -> Weights:
        """The least weight of each error over the stabilizers of the state, up to HEAVY."""
        return np.minimum(self._lightest.look_up(self._all.of(rows))[0], np.uint8(HEAVY))

    def has_error(self, rows: Words) -> Flags:
        return np.not_equal(self._all.of(rows), 0)


@lru_cache(maxsize=8)
def decoders(state: State) -> dict[Basis, Decoder]:
    """A decoder for each kind of error. Tables are built on first use."""
    return {basis: Decoder(state, basis) for basis in Basis}


def failures(state: State, rows: Words) -> tuple[Flags, Flags]:
    """Which runs end with a flipped logical, and which are counted so because they could not be decoded."""
    flipped, undecoded = np.zeros((2, len(rows)), dtype=bool)
    for decoder in decoders(state).values():
        if decoder.guards_a_logical:
            failed, unknown = decoder.decode(rows)
            flipped |= failed
            undecoded |= unknown
    return flipped, undecoded
