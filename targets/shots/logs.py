"""The logs of QIR's runtimes, which are text, and of Selene, which are binary."""

import struct
from collections.abc import Iterable, Iterator
from typing import IO, Any

from .batches import BadShot, Row
from .layout import Layout
from .values import labelled_values, shown

SELENE_START = b"SELENE:SHOT_START"
_END_OF_LOG = b"\xff" * 8
# Selene's codes for the types of values, each with its letter in `struct`.
_END, _STRING = 0, 3
_LETTERS = {1: "Q", 2: "d", 4: "B", 5: "q", 9116: "B"}


def qir_rows(lines: Iterable[tuple[int, str]], layout: Layout) -> Iterator[Row]:
    """A shot is the `OUTPUT` records between `START` and `END`, and has the line of its `START`."""
    start, entries = 0, list[tuple[str, Any]]()
    for number, line in lines:
        try:
            match line.split(maxsplit=3):
                case ["HEADER" | "METADATA", *_] | ["OUTPUT", "ARRAY" | "TUPLE", *_]:
                    pass
                case ["START"] if not start:
                    start, entries = number, []
                case ["OUTPUT", "RESULT" | "BOOL" | "RESULT_ARRAY", value, *label] if start:
                    entries.append(("".join(label), value))
                case ["OUTPUT", "INT", value, *label] if start and value.isdecimal() and len(value) < 100:
                    entries.append(("".join(label), int(value)))
                case ["END", "0"] if start:
                    number, start = start, 0
                    yield Row(labelled_values(entries, layout), line=number)
                case ["END", code] if start:
                    raise BadShot(f"the run ended with the exit code {shown(code)}")
                case _:
                    raise BadShot(f"{shown(line)} is not a record that belongs here in a QIR log")
        except BadShot as bad:
            raise BadShot(bad.cause, line=number) from None
    if start:
        raise BadShot("the log ends before its END", line=start)


def selene_rows(file: IO[bytes], layout: Layout) -> Iterator[Row]:
    """From the file of `results_logfile`. A record is a time, a tag, and values with their types."""
    entries: list[tuple[str, Any]] | None = None
    while (time := file.read(8)) and time != _END_OF_LOG:
        match list(_record(file)):
            case ["SELENE:SHOT_START", *_] if entries is None:
                entries = []
            case ["SELENE:SHOT_END", *_] if entries is not None:
                yield Row(labelled_values(entries, layout))
                entries = None
            case [str() as tag, value, *_] if entries is not None and tag.startswith(("USER:", "EXIT:")):
                entries.append((tag, value))
            case [str() as tag, *_] if not tag.startswith(("USER:", "SELENE:SHOT_")):
                pass  # metrics and traces
            case _:
                raise BadShot("its records are not those of a log of Selene")
    if entries is not None:
        raise BadShot("the log ends in the middle of it")
    if file.read(64).strip(b"\xff"):
        raise BadShot("more follows the end of the log: decode each of Selene's logs by itself")


def _record(file: IO[bytes]) -> Iterator[Any]:
    def take(form: str) -> tuple[Any, ...]:
        size = struct.calcsize(form)
        if len(data := file.read(size)) < size:
            raise BadShot("the log ends in the middle of it")
        return struct.unpack(form, data)

    while (head := take("<HH"))[0] != _END:
        kind, size = head
        if kind == _STRING:
            yield take(f"{size}s")[0].decode(errors="replace")
        elif kind in _LETTERS:
            values = take(f"<{size or 1}{_LETTERS[kind]}")
            yield list(values) if size else values[0]
        else:
            raise BadShot("its records are not those of a log of Selene")
