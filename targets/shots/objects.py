"""Shots from the objects that stacks return. Each is known by what it can do, not by its class."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from math import isclose, lcm
from typing import Any, cast

import numpy as np

from ...ir.errors import InputError, located
from .batches import BadShot, Batch, Row, array_batches, batch_size, batches_of_rows, row_length, wrong_length
from .layout import Layout
from .values import integer_values, located_error, named_span, shot_values, shown, times_seen

SOURCE = "<shots>"
# Up to so many shots, a frequency in double precision is one fraction only.
_MOST_SHOTS_OF_FREQUENCIES = 10**7
# An output may have a label such as 0, 1 or 10, so those alone do not make a table one of counts.
_KEY_OF_COUNTS = re.compile(r"[01][01 ]{2,}|0x[0-9a-fA-F]+")


def numbered(batches: Iterator[Batch], source: str) -> Iterator[Batch]:
    """The batches, with any bad shot reported by its number."""
    rows = 0
    try:
        with located(source):
            for batch in batches:
                yield batch
                rows += len(batch.bits)
    except BadShot as bad:
        raise located_error(bad, rows, source) from None


def batches_of(shots: Any, layout: Layout) -> Iterator[Batch]:
    if isinstance(shots, np.ndarray) and cast(Any, shots).dtype.kind not in "UO":
        yield from array_batches(cast(Any, shots), layout)
    elif hasattr(cast(Any, shots), "get_counts") and hasattr(cast(Any, shots), "to_dict"):
        yield from _mapping_batches(cast(Any, shots).to_dict(), layout)
    elif isinstance(shots, Mapping):
        yield from _mapping_batches(cast(Mapping[Any, Any], shots), layout)
    elif (arrays := _sampler_arrays(shots)) is not None:
        yield from _sampler_batches(arrays, layout)
    elif isinstance(shots, Iterable) and not isinstance(shots, bytes | bytearray):
        yield from _listed_batches(iter(cast(Iterable[Any], shots)), layout)
    else:
        raise InputError(
            f"cannot take a {type(cast(object, shots)).__name__} as shots; give a path, an array, a list of "
            "shots, counts or a stack's result"
        )


def _listed_batches(items: Iterator[Any], layout: Layout) -> Iterator[Batch]:
    """The items are shots or counts, or else arrays of many shots."""
    for first in items:
        if getattr(first, "ndim", 0) == 2:
            for array in chain([first], items):
                yield from array_batches(np.asarray(array), layout)
        elif isinstance(first, str) and first.endswith("\n"):
            raise InputError(
                "these are lines of a file, whose bits may run either way: give the file itself, or its path"
            )
        else:
            rows = (row for item in chain([first], items) for row in entry_rows(item, layout))
            yield from batches_of_rows(rows, layout)


def entry_rows(entry: Any, layout: Layout, line: int | None = None) -> Iterator[Row]:
    """An entry of a list is one shot, or the counts of one job among several."""
    table = cast(Mapping[Any, Any], entry if isinstance(entry, Mapping) else {})
    if table and all(isinstance(key, str) and _KEY_OF_COUNTS.fullmatch(key) for key in table):
        yield from (counted_row(key, count, layout, line) for key, count in table.items())
    else:
        yield Row(shot_values(cast(object, entry), layout), line=line)


def counted_row(key: object, count: object, layout: Layout, line: int | None = None) -> Row:
    if isinstance(key, int):
        return Row(integer_values(key, row_length(layout), "a shot of this program"), times_seen(count), line)
    return Row(shot_values(key, layout), times_seen(count), line)


def _mapping_batches(shots: Mapping[Any, Any], layout: Layout) -> Iterator[Batch]:
    match shots:
        case {"bits": [*bits], "shots": outcomes}:
            yield from batches_of_rows(_pytket_rows(bits, [{"outcome": outcomes}], layout), layout)
        case {"bits": [*bits], "counts": [*counts]}:
            yield from batches_of_rows(_pytket_rows(bits, counts, layout), layout)
        case {"results": [{"data": data} as result]}:
            match result:
                case {"header": {"memory_slots": int() as width}} if width != layout.width:
                    raise BadShot(wrong_length(width, layout))
                case _:
                    yield from batches_of(data, layout)
        case {"results": [*results]}:
            raise InputError(f"this result is of {len(results)} circuits: give the counts or memory of one")
        case {"memory": inner} | {"counts": inner}:
            yield from batches_of(inner, layout)
        case _ if names := [key for key in shots if isinstance(key, str) and key[:1].isalpha()]:
            raise InputError(
                f"the key {shown(names[0])} is no string of bits. Stacks differ on the order of the bits in "
                "a table by register, so give counts of whole shots, a list of shots, or the result itself"
            )
        case _ if shots and all(isinstance(value, float) and 0 <= value <= 1 for value in shots.values()):
            yield from _frequency_batches(shots, layout)
        case _:
            yield from batches_of_rows((counted_row(*pair, layout) for pair in shots.items()), layout)


def _frequency_batches(shots: Mapping[Any, float], layout: Layout) -> Iterator[Batch]:
    """Bloqade's `batch_run` divides its counts by the number of shots, and does not give that number."""
    shares = [Fraction(share).limit_denominator(_MOST_SHOTS_OF_FREQUENCIES) for share in shots.values()]
    exact = all(isclose(share, given, rel_tol=1e-15) for share, given in zip(shares, shots.values()))
    if not exact or sum(shares) != 1:
        raise InputError(
            "these are probabilities, and an interval needs counts: give the number of each shot"
        )
    total = lcm(*(share.denominator for share in shares))
    note = f"The frequencies are taken to be of {total:,} shots, the fewest that can give them."
    rows = (counted_row(key, int(share * total), layout) for key, share in zip(shots, shares))
    return (replace(batch, notes=(note,)) for batch in batches_of_rows(rows, layout))


def _pytket_rows(bits: list[Any], entries: list[Any], layout: Layout) -> Iterator[Row]:
    """From `BackendResult.to_dict()`, which names its bits and packs each shot from a byte's top bit."""
    try:
        labels = [f"{name}[{index}]" for name, (index,) in bits]
        # pytket adds bits of its own for the conditions that it evaluates.
        own = [(column, label) for column, label in enumerate(labels) if not label.startswith("tk_SCRATCH")]
        columns = {named_span(label, layout).start: column for column, label in own}
        order = [column for _, column in sorted(columns.items())]
        for entry in entries:
            times = times_seen(entry["count"]) if "count" in entry else None
            for shot in entry["outcome"]["array"]:
                yield Row(np.unpackbits(np.array(shot, np.uint8))[order].tobytes(), times)
    except (TypeError, ValueError, LookupError, OverflowError):
        raise BadShot("it is not as pytket's `BackendResult.to_dict()` writes it") from None


def _sampler_arrays(shots: Any) -> dict[str, Any] | None:
    """The `BitArray` of each register in a result of Qiskit's sampler, or one without a name for them all."""
    if hasattr(shots, "num_bits") and hasattr(shots, "array"):
        return {"": shots}
    if hasattr(shots, "join_data"):
        return dict(shots.data.items())
    if hasattr(shots, "items") and hasattr(shots, "shape"):
        return dict(shots.items())
    if hasattr(shots, "metadata") and hasattr(shots, "__len__") and hasattr(shots, "__getitem__"):
        if len(shots) != 1:
            raise InputError(f"this result is of {len(shots)} circuits: give that of one, as in result[0]")
        return _sampler_arrays(shots[0])
    return None


def _sampler_batches(arrays: dict[str, Any], layout: Layout) -> Iterator[Batch]:
    for name, each in arrays.items():
        if getattr(getattr(each, "array", None), "ndim", 0) != 2:
            raise InputError("this is not the result of sampling one circuit once")
        if name and each.num_bits != len(span := named_span(name, layout)):
            raise BadShot(f"its {name} has {each.num_bits} bits, but this program's has {len(span)}")
    ordered = [arrays[name] for name in ("", *layout.spans) if name in arrays]
    size = batch_size(layout)
    for start in range(0, len(ordered[0].array) if ordered else 0, size):
        # A row holds its register as one number, with the most significant byte first.
        parts = [
            np.unpackbits(each.array[start : start + size], axis=1)[:, ::-1][:, : each.num_bits]
            for each in ordered
        ]
        yield from array_batches(np.hstack(parts).astype(np.bool_), layout)
