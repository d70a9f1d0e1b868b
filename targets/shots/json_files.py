"""Shots in JSON. Lists and counts are read an entry at a time, since they may not fit in memory."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import IO, Any

from ...ir.errors import InputError
from .batches import BadShot, Batch, Row, batches_of_rows
from .layout import Layout
from .objects import batches_of, counted_row, entry_rows

_CHUNK, _LONGEST_ENTRY, _LARGEST_DOCUMENT = 1 << 20, 1 << 24, 1 << 28
_SPACE = re.compile(r"\s*")
_DECODER = json.JSONDecoder()


def json_batches(file: IO[str], layout: Layout) -> Iterator[Batch]:
    stream = _Stream(file)
    # A stack's whole result has named fields, and frequencies must be seen together.
    if stream.peek() == "{" and re.compile(r'\{\s*"(?:[^0-9]|[^"]*"\s*:\s*\d+[.e])').match(
        stream.text, stream.at
    ):
        document = stream.value(_LARGEST_DOCUMENT)
        stream.expect("")
        return batches_of(document, layout)
    return batches_of_rows(_rows(stream, layout), layout)


def json_line_rows(lines: Iterable[tuple[int, str]], layout: Layout) -> Iterator[Row]:
    for number, line in lines:
        try:
            yield from entry_rows(json.loads(line), layout, number)
        except (ValueError, RecursionError):
            raise BadShot("it is not valid JSON", line=number) from None
        except BadShot as bad:
            raise BadShot(bad.cause, line=number) from None


def _rows(stream: "_Stream", layout: Layout) -> Iterator[Row]:
    end = {"[": "]", "{": "}"}[stream.expect("[{")]
    more = stream.peek() != end or not stream.expect(end)
    while more:
        stream.peek()
        line, value = stream.line, stream.value()
        try:
            if end == "]":
                yield from entry_rows(value, layout, line)
            else:
                stream.expect(":")
                yield counted_row(value, stream.value(), layout, line)
        except BadShot as bad:
            raise BadShot(bad.cause, line=line) from None
        more = stream.expect(f",{end}") == ","
    stream.expect("")


class _Stream:
    """A window on a file of JSON. What is not yet read starts at `text[at]`, which is on this `line`."""

    def __init__(self, file: IO[str]) -> None:
        self.file, self.text, self.at, self.line = file, "", 0, 1

    def _extend(self) -> bool:
        more = self.file.read(max(_CHUNK, len(self.text) - self.at))
        self.text, self.at = self.text[self.at :] + more, 0
        return bool(more)

    def _advance(self, to: int) -> None:
        self.line += self.text.count("\n", self.at, to)
        self.at = to

    def peek(self) -> str:
        """The next character that is not white space, or none at the end."""
        while True:
            space = _SPACE.match(self.text, self.at)
            self._advance(space.end() if space else self.at)
            if self.at < len(self.text) or not self._extend():
                return self.text[self.at : self.at + 1]

    def expect(self, choices: str) -> str:
        """Take one of these characters. With none to choose from, the file must end."""
        found = self.peek()
        if bool(found) != bool(choices) or found not in choices:
            wanted = " or ".join(choices) or "the end of the file"
            seen = f"{found!r} stands" if found else "the file ends"
            raise InputError(f"this is not valid JSON: {seen} where {wanted} should", line=self.line)
        self.at += len(found)
        return found

    def value(self, limit: int = _LONGEST_ENTRY) -> Any:
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self.text, self.at)
            except (ValueError, RecursionError) as error:
                place, full = getattr(error, "pos", self.at), len(self.text) - self.at > limit
                line = self.line + self.text.count("\n", self.at, place)
                if full or not self._extend():
                    cause = getattr(error, "msg", "it is nested too deep, or a number is too long").lower()
                    large = f", or one value is larger than the limit of {limit >> 20} MiB" * full
                    raise InputError(f"this is not valid JSON ({cause}){large}", line=line) from None
                continue
            # The window may have cut a number short.
            length = end - self.at
            if len(self.text) - end > 32 or not self._extend():
                self._advance(self.at + length)
                return value
