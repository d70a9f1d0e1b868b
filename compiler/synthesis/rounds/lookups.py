"""Look-up tables as nested tests of single bits, which every format and every controller can run."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ....ir.conditions import Bit, Expr, having
from ....ir.passes.decision_trees import branch
from ....ir.program import Block
from ... import gf2

# Parsers recurse once for each level. Past this many, the rest of a table is listed row by row.
_MAX_DEPTH = 16


def matching(history: int, bits: Iterable[int]) -> Expr:
    return having((bit, bool(history >> bit & 1)) for bit in bits)


def distinguishing_bits(history: int, others: Sequence[int], bits: Sequence[int]) -> list[int]:
    """A few of the bits, on which each of the others differs from this history somewhere."""
    chosen: list[int] = []
    left: list[int] = [other ^ history for other in others]
    while left:
        chosen.append(max(bits, key=lambda bit: sum(each >> bit & 1 for each in left)))
        fewer: list[int] = [each for each in left if not each >> chosen[-1] & 1]
        if len(fewer) == len(left):
            raise AssertionError("two histories that need different recoveries are the same")
        left = fewer
    return sorted(chosen)


def lookup(table: Mapping[int, int], leaf: Callable[[int], Block], listing: bool = False) -> Block:
    """Branches that run `leaf(table[history])` for each history in the table.

    Any other history gets one of the leaves. With `listing`, the deepest part of the tree becomes a flat list
    of tests, and such a history may then get several leaves or none.
    """
    histories, labels = list(table), sorted(set(table.values()))
    varying = 0
    for history in histories:
        varying |= history ^ histories[0]
    bits, size = gf2.support(varying), (max(histories).bit_length() + 7) // 8
    packed = np.frombuffer(b"".join(history.to_bytes(size, "little") for history in histories), np.uint8)
    values = np.unpackbits(packed.reshape(len(histories), size), axis=1, bitorder="little")[:, bits]
    number = {label: index for index, label in enumerate(labels)}
    numbers = np.array([number[label] for label in table.values()])

    def listed(rows: list[int]) -> Block:
        ops: Block = ()
        open_rows = [histories[row] for row in rows]
        if len({table[row] for row in open_rows}) == 1:
            return leaf(table[open_rows[0]])
        while open_rows:
            history = open_rows[0]
            # Rows that are dealt with count as others, so that no row is matched twice.
            own = {row for row in open_rows if table[row] == table[history]}
            tests = distinguishing_bits(
                history, [histories[row] for row in rows if histories[row] not in own], bits
            )
            mask = gf2.from_support(tests)
            ops += branch(matching(history, tests), leaf(table[history]))
            open_rows = [row for row in open_rows if (row ^ history) & mask]
        return ops

    def subtree(rows: NDArray[np.intp], depth: int) -> Block:
        own = numbers[rows]
        if (own == own[0]).all():
            return leaf(labels[int(own[0])])
        if listing and depth == _MAX_DEPTH:
            return listed(rows.tolist())
        best = _best_split(values[rows], own)
        one, zero = (subtree(rows[values[rows, best] == value], depth + 1) for value in (1, 0))
        return branch(Bit(bits[best]), one, zero)

    return subtree(np.arange(len(histories)), 0)


def _best_split(values: NDArray[np.uint8], labels: NDArray[np.intp]) -> int:
    """The column that splits the labels with the least Gini impurity, and of those most evenly."""
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    ones = np.add.reduceat(values[order], starts, axis=0, dtype=np.int64)
    zeros = np.diff(starts, append=len(labels))[:, None] - ones
    on, off = ones.sum(axis=0), zeros.sum(axis=0)
    purity = (ones**2).sum(axis=0) / np.maximum(on, 1) + (zeros**2).sum(axis=0) / np.maximum(off, 1)
    evenness = np.minimum(on, off)
    return int(np.lexsort((evenness, purity.round(9) * (evenness > 0)))[-1])
