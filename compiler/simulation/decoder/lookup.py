"""Perfect lookup decoding: a syndrome stands for the first of its lightest errors in lexicographic order."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from math import log
from random import Random

import numpy as np
from numpy.typing import NDArray

from ... import gf2
from ..engine.packed import WORD, Indices, LinearMap, Words, lowest_bits, pack

# The weight of a syndrome for which no error was found.
UNKNOWN = 255
# Up to this many checks, a table lists every syndrome.
COMPLETE_CHECKS = 20
# Beyond that many checks: the errors tried for one more weight of the table, and for one unlisted syndrome.
_TABLE_CANDIDATES = 4_000_000
_SEARCH_CANDIDATES = 17_000
_FILTER_BITS = 24

Weights = NDArray[np.uint8]


class CompleteTable:
    """Holds every syndrome, by direct index.

    An error on qubit q has the syndrome `columns[q]` and the label `labels[q]`; both add up over qubits.
    Syndromes are rows, whose first word tells them apart.
    """

    def __init__(self, columns: Words, labels: Words, bits: int) -> None:
        self._weights = np.full(1 << bits, UNKNOWN, dtype=np.uint8)
        self._labels = np.zeros(1 << bits, dtype=WORD)
        self._weights[0] = 0
        for weight in range(1, UNKNOWN):
            lighter = np.flatnonzero(self._weights == weight - 1)
            if not len(lighter):
                break
            # The lowest qubit claims a syndrome first, and the rest of its error is again a first one.
            for column, label in zip(columns[:, 0].astype(np.intp), labels):
                rest = lighter[self._weights[lighter ^ column] == UNKNOWN]
                self._weights[rest ^ column] = weight
                self._labels[rest ^ column] = self._labels[rest] ^ label

    def look_up(self, syndromes: Words) -> tuple[Weights, Words]:
        """The weight and the label of each syndrome's error."""
        places = syndromes[:, 0].view(np.int64)
        return self._weights.take(places), self._labels.take(places)


class NearTable:
    """Lists the light errors, and searches for heavier ones from the checks that they fire.

    Every error with syndrome bit i holds one of the qubits `suspects[i]`. Trying each leaves a lighter error
    to explain, so a few steps reach the list: seven on a surface code, two or three if the checks are heavy.
    """

    def __init__(self, columns: Words, labels: Words, suspects: Indices) -> None:
        n = len(columns)
        # After its label an error keeps its qubits, qubit 0 highest, so that the first error is the largest.
        self._marks = np.column_stack([labels, pack([1 << n - 1 - q for q in range(n)], (n + 63) // 64)])
        self._columns, self._suspects = columns, suspects
        known = last = np.zeros(1, dtype=WORD)
        marks = [np.zeros_like(self._marks[:1])]
        while len(marks) < UNKNOWN and 0 < len(last) * n <= _TABLE_CANDIDATES:
            found, first = np.unique(columns[:, :1] ^ last, return_index=True)
            new = ~np.isin(found, known, assume_unique=True)
            qubit, rest = np.divmod(first[new], len(last))
            marks.append(self._marks[qubit] ^ marks[-1][rest])
            last = found[new]
            known = np.concatenate([known, last])
        order = np.argsort(known)
        self._syndromes, self._errors = known[order], np.concatenate(marks)[order]
        self._weights = np.arange(len(marks), dtype=np.uint8).repeat([len(layer) for layer in marks])[order]
        self._filter = np.zeros(1 << _FILTER_BITS, dtype=bool)
        self._filter[_bucket(known)] = True
        self._listed = len(marks) - 1
        depth = int(log(_SEARCH_CANDIDATES, max(2, suspects.shape[1])))
        self.reach = min(UNKNOWN - 1, self._listed + depth)

    def look_up(self, syndromes: Words) -> tuple[Weights, Words]:
        """The weight and the label of each syndrome's error. The weight is UNKNOWN beyond the reach."""
        _, first, back = np.unique(syndromes[:, 0], return_index=True, return_inverse=True)
        wanted = syndromes[first]
        weights = np.full(len(wanted), UNKNOWN, dtype=np.uint8)
        labels = np.zeros(len(wanted), dtype=WORD)
        hits, places = self._find(wanted[:, 0])
        weights[hits], labels[hits] = self._weights[places], self._errors[places, 0]
        for depth in range(1, self.reach - self._listed + 1):
            unknown = np.flatnonzero(weights == UNKNOWN)
            step = max(1, (1 << 16) // self._suspects.shape[1] ** depth)
            for start in range(0, len(unknown), step):
                some = unknown[start : start + step]
                solved, found = self._search(wanted[some], depth)
                weights[some[solved]], labels[some[solved]] = self._listed + depth, found
        return weights[back], labels[back]

    def effort(self, syndromes: Words) -> int:
        """The most candidates that looking up the syndromes can take."""
        # A plain `np.unique` would import numpy's masked arrays, which takes longer than a small simulation.
        wanted, _ = np.unique(syndromes[:, 0], return_counts=True)
        return (len(wanted) - len(self._find(wanted)[0])) * self._suspects.shape[1] ** (
            self.reach - self._listed
        )

    def _search(self, syndromes: Words, depth: int) -> tuple[Indices, Words]:
        """Which syndromes are a listed one plus `depth` qubits, and the label of the first such error."""
        tried: list[Indices] = []
        words = syndromes.shape[1]
        for _ in range(depth):
            fired = lowest_bits(syndromes[:, 1:] if words > 1 else syndromes)
            tried.append(self._suspects.take(fired, axis=0))
            syndromes = (syndromes[:, None] ^ self._columns.take(tried[-1], axis=0)).reshape(-1, words)
        hits, places = self._find(syndromes[:, 0])
        errors = self._errors[places]
        for qubits in reversed(tried):
            errors ^= self._marks[qubits.take(hits)]
            hits //= qubits.shape[1]
        descending = np.lexsort((*errors.T[1:], hits))[::-1]
        solved, first = np.unique(hits[descending], return_index=True)
        return solved, errors[descending[first], 0]

    def _find(self, syndromes: Words) -> tuple[Indices, Indices]:
        """Which of the syndromes are listed, and where."""
        likely = np.flatnonzero(self._filter.take(_bucket(syndromes)))
        places = np.searchsorted(self._syndromes, syndromes[likely]) % len(self._syndromes)
        listed = self._syndromes[places] == syndromes[likely]
        return likely[listed], places[listed]


def _bucket(syndromes: Words) -> NDArray[np.int64]:
    return (syndromes * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - _FILTER_BITS)).view(np.int64)


class Parities:
    """Some sums of a row's bits, each given as a mask.

    Up to 64 of them make one word. More are preceded by a word that is their hash.
    """

    def __init__(self, masks: tuple[int, ...]) -> None:
        self._masks = masks
        self._start = masks[0].bit_length() - 1 if masks and masks[0] else 0
        self._is_slice = self._start + len(masks) <= 64 and all(
            mask == 1 << bit for bit, mask in enumerate(masks, self._start)
        )

    @cached_property
    def _reader(self) -> LinearMap:
        images, words = _packed_columns(self._masks, max(self._masks).bit_length())
        return LinearMap(images, words)

    def of(self, rows: Words) -> Words:
        if self._is_slice:
            return rows[:, :1] >> np.uint64(self._start) & np.uint64((1 << len(self._masks)) - 1)
        return self._reader(rows)


def _packed_columns(masks: Sequence[int], width: int) -> tuple[list[int], int]:
    """What each of `width` bits adds to the parities, in the layout of `Parities`, and the words it takes."""
    columns = gf2.transpose(masks, width)
    if len(masks) <= 64:
        return columns, 1
    # A fixed random linear hash: two syndromes collide with probability 2^-64.
    random = Random(0)
    hashes = [random.getrandbits(64) for _ in masks]
    return [gf2.combine(hashes, column) | column << 64 for column in columns], 1 + (len(masks) + 63) // 64


@lru_cache(maxsize=16)
def table_of(checks: tuple[int, ...], logicals: tuple[int, ...], errors: int) -> CompleteTable | NearTable:
    """Each check and each logical is a mask of those among the single errors that flip it.

    The label of an error says which of the logicals it flips.
    """
    columns = pack(*_packed_columns(checks, errors))
    labels = pack(*_packed_columns(logicals, errors))[:, 0]
    if len(checks) <= COMPLETE_CHECKS:
        return CompleteTable(columns, labels, len(checks))
    width = max(check.bit_count() for check in checks)
    return NearTable(columns, labels, np.array([np.resize(gf2.support(check), width) for check in checks]))
