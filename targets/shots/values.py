"""One shot, from the Python or JSON value in which a stack returns it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, cast

from ...ir.errors import InputError
from .batches import LOST, BadShot, row_length, wrong_length
from .layout import Layout

_DIGITS = bytes.maketrans(b"012", bytes([0, 1, LOST]))
# The outcomes of the QDK and Bloqade, and those of a QIR log.
_WORDS = {"zero": 0, "false": 0, "one": 1, "true": 1, "loss": LOST, "lost": LOST, "l": LOST}
_INDEXED = re.compile(r"(\w+)\[(\d{1,9})\]")
_TYPE_PREFIX = re.compile(r"^USER:\w+:")
# Selene reports the length of each tuple and array of the QDK's QIR under a label such as 1_t0a.
_CONTAINER = re.compile(r"\d+_(?:[ta]\d+)*[ta]")


def shot_values(shot: object, layout: Layout) -> bytes:
    """A string is Qiskit's, and runs right to left. Anything else lists or labels the bits."""
    if isinstance(shot, str):
        return qiskit_values(shot, layout)
    if isinstance(shot, Mapping):
        return labelled_values(list(cast(Mapping[Any, Any], shot).items()), layout)
    if (items := _items(shot)) is None:
        raise BadShot(f"it is {shown(shot)}, where a list of bits was expected")
    if items and all(map(_is_labelled, items)):
        return labelled_values(items, layout)
    return flattened(items, layout)


def shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."


def digit_values(text: str, layout: Layout) -> bytes:
    if odd := re.search("[^012]" if layout.marks_loss else "[^01]", text):
        raise BadShot(f"it holds {odd[0]!r}, where only 0 and 1 belong")
    return text.encode().translate(_DIGITS)


def qiskit_values(text: str, layout: Layout) -> bytes:
    if re.fullmatch(r"0x[0-9a-fA-F]+", text):
        return integer_values(int(text, 16), row_length(layout), "a shot of this program")
    words = text.split()
    values = digit_values("".join(words), layout)[::-1]
    sizes, wanted = [len(word) for word in words], [each.size for each in reversed(layout.registers)]
    if len(values) == layout.width and len(words) > 1 and sizes != wanted:
        raise BadShot(f"its registers have {_listed(sizes)} bits, but this program's have {_listed(wanted)}")
    return values


def _listed(sizes: Sequence[int]) -> str:
    return ", ".join(map(str, sizes[:8])) + ", ..." * (len(sizes) > 8)


def integer_values(number: int, size: int, holder: str) -> bytes:
    """The bits of a number, the least significant first."""
    if number < 0 or number.bit_length() > size:
        raise BadShot(f"a number in it does not fit the {size} bits of {holder}")
    return f"{number:0{size}b}"[::-1].encode().translate(_DIGITS)


def _items(value: object) -> list[Any] | None:
    """Bloqade's lists have a length and items, but no iterator of their own."""
    if isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0:
        return None
    if isinstance(value, Iterable) or (hasattr(value, "__getitem__") and hasattr(value, "__len__")):
        return list(cast(Iterable[Any], value))
    return None


def _is_labelled(item: Any) -> bool:
    match item:
        case (str() as label, _):
            return not label.isdigit()
        case _:
            return False


def flattened(value: object, layout: Layout, depth: int = 0) -> bytes:
    """The bits of a value that may nest, in order."""
    if isinstance(value, str) and value.isdigit():
        return digit_values(value, layout)
    if (items := _items(value)) is None:
        return bytes([_bit(value, layout)])
    if depth > 8:
        raise BadShot("its lists are nested too deep to be bits")
    if set(map(type, items)) <= {int, bool} and set(items) <= {0, 1}:
        return bytes(items)
    return b"".join(flattened(item, layout, depth + 1) for item in items)


def _bit(value: object, layout: Layout) -> int:
    if (word := str(getattr(value, "name", value)).lower()) in _WORDS:
        return _WORDS[word]
    if isinstance(value, Real) and (value in (0, 1) or (value == LOST and layout.marks_loss)):
        return int(float(value))
    raise BadShot(f"it holds {shown(value)}, where only 0 and 1 belong")


def labelled_values(entries: Sequence[tuple[Any, Any]], layout: Layout) -> bytes:
    """Outputs with labels. Those that name the program's registers may come in any order."""
    entries = [(_TYPE_PREFIX.sub("", str(label)), value) for label, value in entries]
    if ended := [label for label, _ in entries if label.lower().startswith(("exit:", "panic:"))]:
        raise BadShot(f"the run ended early, with {shown(ended[0])}")
    if not layout.named:
        flags = [value for label, value in entries if label == "discard"]
        others = [value for label, value in entries if label != "discard"]
        if layout.flagged and not flags:
            raise BadShot("it lacks the output `discard`, which this program makes")
        return flattened([flags * layout.flagged, others], layout)
    entries = _without_lengths(entries, layout)
    names = [indexed[1] if (indexed := _INDEXED.fullmatch(label)) else label for label, _ in entries]
    if any(name in layout.spans or name != label for name, (label, _) in zip(names, entries)):
        return _by_name(entries, layout)
    return flattened([value for _, value in entries], layout)


def _without_lengths(entries: list[tuple[str, Any]], layout: Layout) -> list[tuple[str, Any]]:
    """Selene gives the length of a QIR array as an output. Collating joins it to that of the first bit."""
    entries = [entry for entry in entries if not _CONTAINER.fullmatch(entry[0])]
    if len(entries) < 2:
        return entries
    (label, first), rest = entries[0], entries[1:]
    match first:
        case [int() as length, bit] if length > 1 and length == len(entries):
            return [(label, bit), *rest]
        case int() as length if length > 1 and length == len(rest) and label not in layout.spans:
            return rest
        case _:
            return entries


def _by_name(entries: Sequence[tuple[str, Any]], layout: Layout) -> bytes:
    unset = 255
    values = bytearray([unset]) * layout.width
    for label, value in entries:
        if label.startswith("tk_SCRATCH"):  # pytket's own bits, for the conditions that it evaluates
            continue
        span = named_span(label, layout)
        whole = len(span) > 1 and not isinstance(value, bool) and isinstance(value, Integral)
        bits = integer_values(int(value), len(span), label) if whole else flattened(value, layout)
        if len(bits) != len(span):
            raise BadShot(f"its {label} has {len(bits)} bits, but this program's has {len(span)}")
        if values.count(unset, span.start, span.stop) != len(span):
            raise BadShot(f"it gives {label} twice")
        values[span.start : span.stop] = bits
    if unset in values:
        raise BadShot(wrong_length(layout.width - values.count(unset), layout))
    return bytes(values)


def named_span(label: str, layout: Layout) -> range:
    """The places in a shot of a register, or of one bit such as `c[3]`."""
    name, at = (indexed[1], int(indexed[2])) if (indexed := _INDEXED.fullmatch(label)) else (label, None)
    span = layout.spans.get(name, range(0))
    if not (span := span if at is None else span[at : at + 1]):
        raise BadShot(f"it has {shown(label)}, which this program lacks, so it comes from another")
    return span


def times_seen(count: object) -> int:
    if isinstance(count, str) and re.fullmatch("[0-9]{1,15}", count):
        return int(count)
    if isinstance(count, bool) or not isinstance(count, Real) or not 0 <= float(count) < 1e15 or count % 1:
        raise BadShot(f"its count is {shown(count)}, not a whole number of shots")
    return int(float(count))


def located_error(bad: BadShot, before: int, source: str) -> InputError:
    """The error for a bad shot that follows so many rows."""
    return InputError(f"shot {before + bad.index + 1:,}: {bad.cause}", source, bad.line)
