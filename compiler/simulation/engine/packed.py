"""Many bit vectors at once: one row of 64-bit words each."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ....ir.conditions import And, Bit, Const, Expr, Not, Or, Xor, negation

Words = NDArray[np.uint64]
Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Test = Callable[[Words], Flags]

WORD = np.dtype("<u8")
FULL_WORD = (1 << 64) - 1


def pack(vectors: Sequence[int], words: int) -> Words:
    if words == 1:
        return np.array(vectors, dtype=WORD).reshape(-1, 1)
    data = b"".join([vector.to_bytes(8 * words, "little") for vector in vectors])
    return np.frombuffer(data, dtype=WORD).reshape(-1, words).copy()


def unpack(rows: Words) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in rows]


def bytes_of(rows: Words, first: int, count: int) -> Bytes:
    """So many bits of each row, from the `first` on, packed as in stim's b8 format."""
    word, shift = divmod(first, 64)
    part = rows[:, word:] >> np.uint64(shift)
    if shift:
        part[:, :-1] |= rows[:, word + 1 :] << np.uint64(64 - shift)
    packed = part.view(np.uint8)[:, : (count + 7) // 8].copy()
    if count % 8:
        packed[:, -1] &= (1 << count % 8) - 1
    return packed


def words_of(packed: Bytes) -> Words:
    """The same bits, padded to whole words. There is at least one word."""
    rows = np.zeros((len(packed), max(1, (packed.shape[1] + 7) // 8)), dtype=WORD)
    rows.view(np.uint8)[:, : packed.shape[1]] = packed
    return rows


def unpacked(packed: Bytes, count: int) -> Flags:
    return np.unpackbits(packed, axis=1, count=count, bitorder="little").view(np.bool_)


def span(basis: Words) -> Words:
    """All 2^m sums of the m vectors along the last axis but one. Bit i of an index selects vector i."""
    *outer, count, words = basis.shape
    sums = np.zeros((*outer, 1 << count, words), dtype=WORD)
    for i in range(count):
        np.bitwise_xor(sums[..., : 1 << i, :], basis[..., i : i + 1, :], out=sums[..., 1 << i : 2 << i, :])
    return sums


def distinct(rows: Words) -> tuple[Words, Indices]:
    """The different rows in a fixed order, and where each of the given rows went."""
    order = np.lexsort(rows.T)
    ordered = rows.take(order, axis=0)
    new = np.ones(len(rows), dtype=bool)
    new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    places = np.empty(len(rows), dtype=np.intp)
    places[order] = new.cumsum() - 1
    return ordered[new], places


def lowest_bits(rows: Words) -> Indices:
    """The position of each row's lowest set bit, or -1."""
    lowest = np.full(len(rows), -1, dtype=np.intp)
    for word in reversed(range(rows.shape[1])):
        bits = rows[:, word]
        here = np.bitwise_count(bits ^ bits - np.uint64(1)).astype(np.intp) + (64 * word - 1)
        lowest = np.where(np.not_equal(bits, 0), here, lowest)
    return lowest


def total_by(places: Indices, weights: Floats, size: int = 0) -> Floats:
    """The sum of the weights that went to each place."""
    return np.bincount(places, weights, size).astype(np.float64, copy=False)


class LinearMap:
    """The map that sends bit i to `images[i]`, applied a byte at a time through tables."""

    def __init__(self, images: Sequence[int], words: int) -> None:
        self._words = words
        self._bytes = [start // 8 for start in range(0, len(images), 8) if any(images[start : start + 8])]
        padded = [*images, *[0] * 7]
        used = [image for byte in self._bytes for image in padded[8 * byte : 8 * byte + 8]]
        self._tables = span(pack(used, words).reshape(-1, 8, words)) if used else ()

    def add_to(self, target: Words, rows: Words) -> Words:
        """Add the images of the rows to `target`, in place."""
        columns = rows.view(np.uint8)
        for byte, table in zip(self._bytes, self._tables):
            target ^= table.take(columns[:, byte], axis=0)
        return target

    def __call__(self, rows: Words) -> Words:
        return self.add_to(np.zeros((len(rows), self._words), dtype=WORD), rows)


def compile_test(expr: Expr, slots: Mapping[int, int]) -> Test:
    """The condition as a function of rows in which classical bit b stands at position `slots[b]`."""
    match expr:
        case Const(value):
            return lambda rows: np.full(len(rows), value)
        case Bit(index):
            return _differs(1 << slots[index], 0)
        case Not(operand):
            inner = compile_test(operand, slots)
            return lambda rows: ~inner(rows)
        case And(operands):
            return compile_test(Not(Or(tuple(map(negation, operands)))), slots)
        case Or(operands):
            # All the plain and negated bits together take one masked comparison.
            mask = falsifying = 0
            tests: list[Test] = []
            for operand in operands:
                bit = operand.operand if isinstance(operand, Not) else operand
                if isinstance(bit, Bit) and not mask >> slots[bit.index] & 1:
                    mask |= 1 << slots[bit.index]
                    falsifying |= (bit is not operand) << slots[bit.index]
                else:
                    tests.append(compile_test(operand, slots))
            return _joined(np.logical_or, [_differs(mask, falsifying), *tests] if mask else tests)
        case Xor(operands):
            return _joined(np.logical_xor, [compile_test(operand, slots) for operand in operands])


def _differs(mask: int, value: int) -> Test:
    def in_word(word: int) -> Test:
        part, expected = (np.uint64(vector >> 64 * word & FULL_WORD) for vector in (mask, value))
        return lambda rows: np.not_equal(rows[:, word] & part, expected)

    words = range((mask.bit_length() + 63) // 64)
    return _joined(np.logical_or, [in_word(word) for word in words if mask >> 64 * word & FULL_WORD])


def _joined(join: Callable[[Flags, Flags], Flags], tests: Sequence[Test]) -> Test:
    if len(tests) <= 1:
        return tests[0] if tests else compile_test(Const(False), {})
    return lambda rows: reduce(join, (test(rows) for test in tests))
