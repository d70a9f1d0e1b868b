"""Files of shots: telling their format, and reading the plain ones."""

import io
import json
import re
from collections.abc import Iterator
from typing import IO, Any, cast

import numpy as np

from ...ir.errors import InputError, check_choice
from ...ir.files import encoding_of, reading
from .batches import (
    BadShot,
    Batch,
    Row,
    array_batches,
    batch_of_packed,
    batch_of_values,
    batch_size,
    batches_of_rows,
    row_length,
)
from .json_files import json_batches, json_line_rows
from .layout import Layout
from .logs import SELENE_START, qir_rows, selene_rows
from .objects import SOURCE, batches_of, numbered
from .values import digit_values, flattened, qiskit_values

FORMATS = ("01", "b8", "memory", "json", "jsonl", "npy", "qir", "selene")
_HEAD, _LONGEST_LINE = 1 << 16, 1 << 24
_NUMBER = re.compile(r"[012](?:\.0*)?(?:[eE]\+0+)?")
# A comment, or an empty row of a table. A spreadsheet's #N/A is no comment.
_NO_SHOT = re.compile(r"#+(?:\s.*)?|[\s,;]+")


def file_batches(
    source: str, layout: Layout, format: str | None, file: IO[bytes] | None = None
) -> Iterator[Batch]:
    """The shots in the file of this name, or in `file` if it is open already."""
    if format is not None:
        check_choice("format of shots", format, FORMATS)

    def batches() -> Iterator[Batch]:
        with reading(source, file) as opened:
            head = opened.read(_HEAD)
            whole = io.BufferedReader(_Rewound(head, opened), _HEAD)
            yield from _batches(whole, head, format or _format_of(source, head), layout)

    return numbered(batches(), source)


def object_batches(shots: object, layout: Layout) -> Iterator[Batch]:
    """What a stack returned, or a file that is open."""
    if not isinstance(shots, io.IOBase):
        return numbered(batches_of(shots, layout), SOURCE)
    name = getattr(shots, "name", None)
    file = _Encoded(shots) if isinstance(shots, io.TextIOBase) else shots
    return file_batches(name if isinstance(name, str) else SOURCE, layout, None, cast(IO[bytes], file))


class _Encoded(io.RawIOBase):
    """The rest of a file that is open as text, with one byte for each character."""

    def __init__(self, text: io.TextIOBase) -> None:
        self._text = text

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._text.read(len(buffer)).replace("\ufeff", " ").encode("ascii", errors="replace")
        except UnicodeError:
            raise InputError(
                "this file is not text in the encoding it was opened with: give its path"
            ) from None
        buffer[: len(data)] = data
        return len(data)


class _Rewound(io.RawIOBase):
    """A file with the bytes put back that were taken from its start. A pipe cannot seek."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def _format_of(name: str, head: bytes) -> str:
    if name.lower().endswith(".b8"):
        return "b8"
    if head.startswith(np.lib.format.MAGIC_PREFIX):
        return "npy"
    if head[12:].startswith(SELENE_START):
        return "selene"
    text = head.decode(encoding_of(head), errors="ignore").lstrip("\ufeff").strip()
    if re.search(r"[\0-\x08]", text):
        raise InputError("this is a binary file: if it is stim's b8, name it .b8 or give --shots-format b8")
    if re.match(r"(?:HEADER|START|METADATA)\b", text):
        return "qir"
    if not text.startswith(("[", "{")) and not name.lower().endswith((".json", ".jsonl")):
        return "01"
    first, *others = text.splitlines() or [""]
    try:
        json.loads(first)
    except (ValueError, RecursionError):
        others = []
    return "jsonl" if others or name.lower().endswith(".jsonl") else "json"


def _batches(file: IO[bytes], head: bytes, format: str, layout: Layout) -> Iterator[Batch]:
    if format == "b8":
        return _b8_batches(file, head, layout)
    if format == "npy":
        return _npy_batches(file, layout)
    if format == "selene":
        return batches_of_rows(selene_rows(file, layout), layout)
    encoding = encoding_of(head)
    text = io.TextIOWrapper(file, "utf-8-sig" if encoding == "utf-8" else encoding, errors="replace")
    if format == "json":
        return json_batches(text, layout)
    if format in ("01", "memory"):
        return _line_batches(text, layout, format == "memory")
    lines = (pair for chunk in _chunks(text, _HEAD) for pair in _lines(*chunk))
    return batches_of_rows((qir_rows if format == "qir" else json_line_rows)(lines, layout), layout)


def _b8_batches(file: IO[bytes], head: bytes, layout: Layout) -> Iterator[Batch]:
    size = -(-row_length(layout) // 8)
    if re.fullmatch(rb"(?:[01]{%d}\r?\n)+[01\r]*" % row_length(layout), head):
        raise InputError("this holds lines of 0s and 1s, not stim's b8: name it .01")
    while data := file.read(size * batch_size(layout)):
        count, rest = divmod(len(data), size)
        batch = batch_of_packed(np.frombuffer(data, np.uint8, count * size).reshape(count, size), layout)
        if rest:
            raise BadShot(f"the file ends after {rest} of the {size} bytes of a shot of this program", count)
        yield batch


def _npy_batches(file: IO[bytes], layout: Layout) -> Iterator[Batch]:
    npy = np.lib.format
    try:
        first_version = npy.read_magic(file) == (1, 0)
        shape, by_column, dtype = (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(
            file
        )
    except Exception:  # numpy lets the errors of several parsers through
        raise InputError("this is not an array as `numpy.save` writes it") from None
    if len(shape) != 2 or dtype.kind not in "biuf" or not 0 < shape[1] <= _LONGEST_LINE:
        raise InputError(f"an array of shots has a row of numbers for each, not the shape {shape} of {dtype}")
    if by_column:
        raise InputError("this array is stored column by column: save `numpy.ascontiguousarray` of it")
    step = min(batch_size(layout), _LONGEST_LINE // shape[1])
    for start in range(0, shape[0], step):
        rows, size = min(step, shape[0] - start), shape[1] * dtype.itemsize
        if len(data := file.read(rows * size)) < rows * size:
            raise BadShot("the file ends in the middle of it", len(data) // size)
        yield from array_batches(np.frombuffer(data, dtype).reshape(rows, shape[1]), layout)
    if file.read(1):
        raise InputError("more follows the array: save all the shots as one")


def _chunks(file: IO[str], size: int) -> Iterator[tuple[int, str]]:
    """Whole lines of about this many characters in all, with the number of the first."""
    number = 1
    while chunk := file.read(size):
        chunk += "" if chunk.endswith("\n") else file.readline(_LONGEST_LINE)
        lines = chunk.count("\n")
        if not chunk.endswith("\n") and file.read(1):
            raise InputError("this line is far longer than any shot", line=number + lines)
        yield number, chunk
        number += lines


def _lines(first: int, chunk: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank or comments. Files joined with `cat` keep a mark at each seam."""
    for number, line in enumerate(chunk.split("\n"), first):
        if (line := line.strip("\ufeff\x1a").strip()) and not _NO_SHOT.fullmatch(line):
            yield number, line


def _line_batches(file: IO[str], layout: Layout, from_qiskit: bool) -> Iterator[Batch]:
    step = row_length(layout) + 1
    for first, chunk in _chunks(file, step * batch_size(layout)):
        data = np.frombuffer(chunk.encode(), np.uint8)
        if not from_qiskit and len(data) % step == 0:
            table = data.reshape(-1, step)
            values = table[:, :-1] - np.uint8(ord("0"))
            if values.max(initial=0) <= 1 and (table[:, -1] == ord("\n")).all():
                yield batch_of_values(values, layout, lines=range(first, first + len(table)))
                continue
        yield from batches_of_rows(
            (_row(*pair, layout, from_qiskit) for pair in _lines(first, chunk)), layout
        )


def _row(number: int, line: str, layout: Layout, from_qiskit: bool) -> Row:
    """A line's bits may stand apart, as in a table. Spaces between its registers tell which way it runs."""
    words = [word.strip('"') for word in re.split(r"[\s,;]+", line) if word]
    sizes, declared = [len(word) for word in words], [each.size for each in layout.registers]
    try:
        if from_qiskit:
            values = qiskit_values(line, layout)
        elif len(words) == row_length(layout):
            values = flattened([float(word) if _NUMBER.fullmatch(word) else word for word in words], layout)
        elif len(words) > 1 and sizes == declared == declared[::-1]:
            raise BadShot(
                "it may run either way: give --shots-format memory if it is Qiskit's, or remove its spaces"
            )
        elif len(words) > 1 and sizes != declared:
            values = qiskit_values(" ".join(words), layout)
        else:
            values = digit_values("".join(words), layout)
    except BadShot as bad:
        raise BadShot(bad.cause, line=number) from None
    return Row(values, line=number)
