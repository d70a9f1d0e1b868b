"""Tables of bit vectors in numpy, a row of 64-bit words for each, and sets of their rows in chunks."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]
Indices = NDArray[np.intp]
_CHUNK = 1 << 17
_SWAPS = tuple(
    (half, np.uint64(sum(1 << bit for bit in range(64) if not bit & half))) for half in (32, 16, 8, 4, 2, 1)
)


def words_for(bits: int) -> int:
    return max(1, (bits + 63) // 64)


def rows_of(vectors: Sequence[int], words: int) -> Words:
    data = bytearray().join(vector.to_bytes(8 * words, "little") for vector in vectors)
    return np.frombuffer(data, "<u8").reshape(len(vectors), words)


def vector_of(row: Words) -> int:
    return int.from_bytes(row.tobytes(), "little")


def ones_of(vector: int) -> Indices:
    """The positions of a long vector's ones."""
    row = rows_of((vector,), words_for(vector.bit_length()))
    return np.flatnonzero(np.unpackbits(row.view(np.uint8), bitorder="little"))


def lowest_ones(rows: Words) -> Indices:
    """The position of the lowest one in each row. No row may be 0."""
    words = (rows != 0).argmax(axis=1)
    word = rows[np.arange(len(rows)), words]
    # A power of two is exact as a float, whose exponent is then its position plus one.
    return 64 * words + np.frexp((word & ~word + np.uint64(1)).astype(np.float64))[1] - 1


def transposed(vectors: Sequence[int], positions: Indices) -> Words:
    """A row for each position, whose bit i is that position of vector i."""
    words = words_for(max(int(positions.max(initial=0)) + 1, *map(int.bit_length, (0, *vectors))))
    rows = np.zeros((words_for(len(vectors)), len(positions)), np.uint64)
    places = (positions & 63) * words + (positions >> 6)
    for start in range(0, len(vectors), 64):
        block = np.zeros((64, words), np.uint64)
        block[: len(vectors) - start] = rows_of(vectors[start : start + 64], words)
        # Each 64 by 64 square is transposed by swapping the off-diagonal quarters of ever smaller squares.
        for half, mask in _SWAPS:
            upper, lower = block.reshape(-1, 2, half, words).swapaxes(0, 1)
            change = (upper >> np.uint64(half) ^ lower) & mask
            lower ^= change
            upper ^= change << np.uint64(half)
        rows[start // 64] = block.take(places)
    return np.ascontiguousarray(rows.T)


def sortable(rows: Words) -> NDArray[Any]:
    """One item per row, equal exactly where the rows are."""
    if rows.shape[1] == 1:
        return rows[:, 0]
    return np.ascontiguousarray(rows).view(f"V{8 * rows.shape[1]}")[:, 0]


def _hashes(rows: Words) -> Words:
    hashes = np.zeros(len(rows), np.uint64)
    for word in rows.T:
        hashes ^= word
        hashes ^= hashes >> np.uint64(31)
        hashes *= np.uint64(0x9E3779B97F4A7C15)
    return hashes


def without_repeats(rows: Words) -> Indices:
    """Rising indices at which every row occurs, nearly always once: a row goes only if an equal one stays."""
    order = np.argsort(_hashes(rows))
    ordered = rows.take(order, axis=0)
    new = np.ones(len(rows), np.bool_)
    new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    # The sort may order equal rows differently on another processor; the least index does not depend on it.
    return np.sort(np.minimum.reduceat(order, np.flatnonzero(new))) if len(rows) else order


class RowIndex:
    """Finds rows by value. A hash only says where to look: equal rows share it, and whole rows decide."""

    def __init__(self, rows: Words) -> None:
        bits = len(rows).bit_length() + 1
        self._shift = np.uint64(64 - bits)
        buckets = self._buckets(rows)
        # With its index below it each key is different, so any sort gives the same order.
        self._order = np.sort(buckets << bits | np.arange(len(rows))) & (1 << bits) - 1
        self._rows = rows.take(self._order, axis=0)
        self._bounds = np.zeros((1 << bits) + 1, np.int32)
        np.cumsum(np.bincount(buckets, minlength=1 << bits), out=self._bounds[1:])

    def _buckets(self, rows: Words) -> Indices:
        return (_hashes(rows) >> self._shift).astype(np.intp)

    def matches(self, wanted: Words) -> Iterator[tuple[Indices, Indices]]:
        """Every i and j for which `wanted[i]` is row j, in chunks."""
        buckets = self._buckets(wanted)
        starts, stops = (self._bounds.take(at).astype(np.intp) for at in (buckets, buckets + 1))
        for asked, found in ranges(starts, stops):
            equal = (wanted.take(asked, axis=0) == self._rows.take(found, axis=0)).all(axis=1)
            yield asked[equal], self._order.take(found[equal])

    def holds(self, wanted: Words) -> NDArray[np.bool_]:
        held = np.zeros(len(wanted), np.bool_)
        for asked, _ in self.matches(wanted):
            held[asked] = True
        return held


def sums(rows: Words, members: Indices) -> Words:
    """For each row of `members`, the sum of the rows that it lists."""
    total = rows.take(members[:, 0], axis=0)
    for position in range(1, members.shape[1]):
        total ^= rows.take(members[:, position], axis=0)
    return total


def ranges(starts: Indices, stops: Indices) -> Iterator[tuple[Indices, Indices]]:
    """Every i with every j from starts[i] up to stops[i], in chunks."""
    counts = stops - starts
    ends = np.cumsum(counts)
    done = 0
    while done < len(ends):
        before = int(ends[done] - counts[done])
        upto = max(done + 1, int(np.searchsorted(ends, before + _CHUNK, "right")))
        owners = np.repeat(np.arange(done, upto), counts[done:upto])
        if len(owners):
            yield owners, np.arange(before, before + len(owners)) + (stops[owners] - ends[owners])
        done = upto


def subsets(count: int, size: int) -> Iterator[Indices]:
    """The increasing tuples of indices in lexicographic order, in chunks."""
    if size == 1:
        yield np.arange(count)[:, None]
        return
    for heads in subsets(count, size - 1):
        for owners, lasts in ranges(heads[:, -1] + 1, np.full(len(heads), count)):
            yield np.column_stack((heads[owners], lasts))
