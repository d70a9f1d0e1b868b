"""Shots packed into arrays, a bounded number at a time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .layout import Layout

LOST = 2
_MOST_SHOTS, _MOST_BITS = 1 << 16, 1 << 23


class BadShot(Exception):
    """What is wrong with the shot at `index`, counted from the end of the last batch."""

    def __init__(self, cause: str, index: int = 0, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.index, self.line = cause, index, line


@dataclass(frozen=True)
class Batch:
    """Each row of `bits` is a shot, packed as in stim's b8. A qubit that was `lost` reads 1 there.

    `counts` says how often each row occurred, `lines` where it stood in its file, and `flags` whether its
    function said to discard it. `notes` say what had to be interpreted.
    """

    bits: NDArray[np.uint8]
    lost: NDArray[np.uint8] | None = None
    counts: NDArray[np.int64] | None = None
    lines: Sequence[int] | None = None
    flags: NDArray[np.bool_] | None = None
    notes: tuple[str, ...] = ()


class Row(NamedTuple):
    """A shot with a byte for each bit: 0, 1 or `LOST`. Where the layout is flagged, the flag comes first."""

    values: bytes
    times: int | None = None
    line: int | None = None


def batch_size(layout: Layout) -> int:
    return max(1, min(_MOST_SHOTS, _MOST_BITS // max(1, layout.width)))


def row_length(layout: Layout) -> int:
    return layout.width + layout.flagged


def wrong_length(found: int, layout: Layout) -> str:
    flag = ", after the flag that says whether to discard it" * layout.flagged
    return f"it has {found} bit{'s' * (found != 1)}, but a shot of this program has {layout.width}{flag}"


def batches_of_rows(rows: Iterable[Row], layout: Layout) -> Iterator[Batch]:
    remaining, length = iter(rows), row_length(layout)
    while True:
        taken: list[Row] = []
        try:
            for row in islice(remaining, batch_size(layout)):
                if len(row.values) != length:
                    raise BadShot(wrong_length(len(row.values), layout), line=row.line)
                taken.append(row)
        except BadShot as bad:
            raise BadShot(bad.cause, len(taken), bad.line) from None
        if not taken:
            return
        values = np.frombuffer(b"".join(row.values for row in taken), np.uint8).reshape(len(taken), length)
        counts = None
        if any(row.times is not None for row in taken):
            counts = np.array([1 if row.times is None else row.times for row in taken], np.int64)
        lines = [row.line or 0 for row in taken] if taken[0].line else None
        yield batch_of_values(values, layout, counts, lines)


def batch_of_values(
    values: NDArray[np.uint8],
    layout: Layout,
    counts: NDArray[np.int64] | None = None,
    lines: Sequence[int] | None = None,
) -> Batch:
    flags = values[:, 0] != 0 if layout.flagged else None
    values = values[:, int(layout.flagged) :]
    lost = packed(values == LOST) if values.max(initial=0) == LOST else None
    return Batch(packed(values), lost, counts, lines, flags)


def packed(bits: NDArray[Any]) -> NDArray[np.uint8]:
    return np.packbits(bits, axis=1, bitorder="little")


def unpacked(bits: NDArray[np.uint8], width: int) -> NDArray[np.uint8]:
    return np.unpackbits(bits, axis=1, count=width, bitorder="little")


def batch_of_packed(bits: NDArray[np.uint8], layout: Layout) -> Batch:
    length = row_length(layout)
    if length % 8 and (stray := np.flatnonzero(bits[:, -1] >> length % 8)).size:
        raise BadShot(f"it has a 1 beyond the {length} bits of a shot of this program", int(stray[0]))
    return batch_of_values(unpacked(bits, length), layout) if layout.flagged else Batch(bits)


def array_batches(array: NDArray[Any], layout: Layout) -> Iterator[Batch]:
    """A row for each shot: its bits, or the bytes that stim packs them into."""
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise BadShot(
            f"an array of shots has a row of numbers for each, but this has the shape {array.shape} "
            f"and holds {array.dtype}"
        )
    length, size = row_length(layout), batch_size(layout)
    is_packed = array.shape[1] != length
    if is_packed and (array.dtype != np.uint8 or array.shape[1] != -(-length // 8)):
        raise BadShot(wrong_length(array.shape[1], layout))
    for start in range(0, len(array), size):
        part = np.ascontiguousarray(array[start : start + size])
        if is_packed:
            yield batch_of_packed(part, layout)
            continue
        if part.dtype != np.bool_:
            odd = (part != 0) & (part != 1) & ((part != LOST) | (not layout.marks_loss))
            if odd.any():
                index, bit = np.argwhere(odd)[0]
                raise BadShot(f"bit {bit} is {part[index, bit]}, not 0 or 1", int(index))
        yield batch_of_values(part.astype(np.uint8), layout)
