"""The two text formats for sparse matrices: MatrixMarket and MacKay's alist."""

import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from ....ir.errors import InputError
from .description import (
    APART,
    Block,
    Description,
    Location,
    NumberRow,
    Role,
    comment_notes,
    matrix_block,
    quoted,
)
from .labels import basis_mentioned
from .remarks import title_of

_MAX_ENTRIES = 1_000_000
BANNER = re.compile(r"^[ \t]*+%+[ \t]*+MatrixMarket\b(.*)$", re.IGNORECASE | re.MULTILINE)

_FIRST_NUMBERS = re.compile(r"^[ \t,;]*+\d[\d.e+ \t,;]*+(?:$|[%#/])", re.MULTILINE)
_COMMENT = r"(?<!%)(?!%++[ \t]*+(?i:MatrixMarket))[%#/]"

_Line = tuple[int, list[float]]


def _numbers(text: str, source: str | None, first_line: int = 1) -> Iterator[_Line]:
    """The numbers on each line that has any."""
    line, position = first_line, 0
    for match in re.finditer(r"^[ \t,;]*+([^\s,;%#/][^\n%#/]*+)", text, re.MULTILINE):
        line += text.count("\n", position, match.start())
        position = match.start()
        if len(match[1]) > 6 * _MAX_ENTRIES or line > 2 * _MAX_ENTRIES:
            raise Location(source, line).error(f"the matrix is beyond the limit of {_MAX_ENTRIES:,} entries")
        try:
            values = [float(token) for token in match[1].replace(",", " ").replace(";", " ").split()]
        except ValueError:
            raise Location(source, line).error(f"expected numbers, not {quoted(match[1].strip())}") from None
        yield line, values


def _without_title(text: str, start: int, source: str | None) -> tuple[str, list[str]]:
    """The text with blank lines in place of what stands before `start`, and notes for all that is skipped."""
    body = "\n" * text.count("\n", 0, start) + text[start:]
    return body, [*title_of(text[:start], source), *comment_notes(body, _COMMENT, source)]


def _counts(values: list[float], place: Location) -> list[int]:
    if not all(value.is_integer() and 0 <= value < 1e18 for value in values):
        raise place.error("sizes and positions must be whole numbers, and not negative")
    return [int(value) for value in values]


def read_matrix_market(text: str, source: str | None) -> Description:
    """One matrix, or Hx and then Hz in files joined together."""
    banners = list(islice(BANNER.finditer(text), 3))
    if not 1 <= len(banners) <= 2:
        raise Location(source).error("expected one or two matrices, each under a %%MatrixMarket line")
    if field := re.search(r"Field:\s*+(GF\((?!2\))[^)\n]{1,9}\))", text):
        raise Location(source).error(
            f"the matrix is over {field[1]}, and only codes on qubits can be compiled"
        )
    ends = [*(banner.start() for banner in banners[1:]), len(text)]
    places = [Location(source, text.count("\n", 0, banner.start()) + 1) for banner in banners]
    blocks = [
        _matrix_market_block(m[1], text[m.end() : end], at) for m, end, at in zip(banners, ends, places)
    ]
    return Description(blocks, notes=_without_title(text, banners[0].start(), source)[1])


def _matrix_market_block(banner: str, body: str, place: Location) -> Block:
    match re.findall(r"[\w-]+", banner[:200].lower()):
        case [
            "matrix",
            "coordinate" | "array" as layout,
            "integer" | "unsigned-integer" | "real" | "pattern" | "complex" as kind,
            "general" | "symmetric" as symmetry,
        ]:
            lines = _numbers(body, place.source, place.line or 1)
        case _:
            raise place.error("expected a banner such as %%MatrixMarket matrix coordinate integer general")
    sparse, symmetric = layout == "coordinate", symmetry == "symmetric"
    line, values = next(lines, (place.line, list[float]()))
    head = replace(place, line=line)
    if len(values) != 2 + sparse:
        raise head.error(
            f"expected the numbers of rows{', columns and entries' if sparse else ' and columns'}"
        )
    height, width, *stated = _counts(values, head)
    head.check_shape(height, width)
    # An array lists its entries column by column, and a symmetric one only those from the diagonal down.
    positions = ((r, c) for c in range(width) for r in range(c if symmetric else 0, height))
    total = stated[0] if sparse else height * (height + 1) // 2 if symmetric else height * width
    parts = {"pattern": 0, "complex": 2}.get(kind, 1)

    def entries() -> Iterator[tuple[int, int, float]]:
        found = 0
        for found, (line, values) in enumerate(lines, 1):
            if len(values) != 2 * sparse + parts:
                raise Location(place.source, line).error(
                    f"expected {2 * sparse + parts} numbers in each entry"
                )
            if found > total:
                raise Location(place.source, line).error(f"more entries than the {total} that were announced")
            r, c = (values[0] - 1, values[1] - 1) if sparse else next(positions, (height, width))
            if not (0 <= r < height and 0 <= c < width and r % 1 == c % 1 == 0):
                raise Location(place.source, line).error(
                    f"row {r + 1:g}, column {c + 1:g} is outside the {height} by {width} matrix; "
                    "MatrixMarket counts from 1"
                )
            # A complex matrix is X + iZ, as the GAP package QDistRnd writes stabilizers.
            for half, value in enumerate(values[2 * sparse :] or [1]):
                yield int(r), int(c) + half * width, value
                if symmetric and r != c:
                    yield int(c), int(r) + half * width, value
        if found < total:
            raise head.error(f"{total} entries are announced, but only {found} follow; the file is cut short")

    shape = (height, width * max(parts, 1))
    block = matrix_block(shape, entries(), Role(symplectic=parts == 2), Location(place.source))
    return replace(block, hint=basis_mentioned(" ".join(re.findall("%.*", body[:1000]))))


def is_alist(text: str) -> bool:
    """Whether the text opens with two sizes, two largest weights, and two lists of weights."""
    if not (start := _FIRST_NUMBERS.search(text[:100_000])):
        return False
    lines: list[list[float]] = []
    with suppress(InputError):
        lines.extend(values for _, values in islice(_numbers(text[start.start() : 100_000], None), 4))
    lengths = [len(values) for values in lines]
    if len(lines) < 3 or lengths[:2] not in ([2, 2], [3, 2]) or max(lines[0]) <= 2:
        return False
    # Weights repeat, and the qubits of a check do not. That tells even a damaged alist from lists of qubits.
    return lengths[2:] == lines[0][:2] or len(set(lines[2])) < len(lines[2]) > 2


_Numbers = deque[tuple[int, int]]  # each with its line
# For each side of an alist, the positions on the other side that each of its lines lists.
_Lists = list[list[list[int]]]
_GF4 = "the alist is over GF(4): its first size counts the qubits, and 1, 2 and 3 are taken as X, Z and Y"


def read_alist(text: str, source: str | None, columns_first: bool) -> Description:
    """Tools disagree on which side comes first, so unless `columns_first` the longer side is the qubits."""
    start = _FIRST_NUMBERS.search(text)
    text, notes = _without_title(text, start.start() if start else 0, source)
    whole = Location(source)
    numbers: _Numbers = deque()
    for line, values in _numbers(text, source):
        numbers.extend((value, line) for value in _counts(values, Location(source, line)))
        if len(numbers) > _MAX_ENTRIES:
            raise whole.error(f"the alist is beyond the limit of {_MAX_ENTRIES:,} numbers")
    blocks: list[Block] = []
    while numbers:
        head = Location(source, numbers[0][1])
        if len(blocks) == 2:
            raise head.error("expected the end of the file after Hx and Hz")
        lists, values = _alist(numbers, head)
        sizes = [len(side) for side in lists]
        if values:
            blocks.append(_gf4_block(lists, values, head))
            notes.append(whole.note(_GF4))
            continue
        transposed = sizes[0] < sizes[1] and not columns_first
        if transposed:
            notes.append(whole.note(f"the alist's longer side, {sizes[1]}, is taken as the qubits"))
        entries = ((r, c - 1, 1) for r, row in enumerate(lists[not transposed]) for c in row)
        blocks.append(matrix_block(sizes if transposed else sizes[::-1], entries, Role(), whole))
    return Description(blocks, notes=notes)


def _take(numbers: _Numbers, count: int, place: Location, most: int | None = None) -> list[int]:
    """The next numbers. With `most` they are positions or values up to that, padded with zeros."""
    taken: list[int] = []
    while len(taken) < count or (most and numbers and not numbers[0][0]):
        if not numbers:
            raise Location(place.source).error("the alist ends before its lists are complete")
        value, line = numbers.popleft()
        if most and value > most:
            raise Location(place.source, line).error(f"found {value} where the alist allows at most {most}")
        if value or not most:
            taken.append(value)
    return taken


def _alist(numbers: _Numbers, head: Location) -> tuple[_Lists, _Lists | None]:
    """The positions and, over GF(4), the values at them."""
    # MacKay puts the size of the field on the first line, and each value after its position.
    paired = sum(line == head.line for _, line in islice(numbers, 4)) == 3
    *sizes, field = _take(numbers, 3, head) if paired else (*_take(numbers, 2, head), 2)
    if paired and field != 4:
        raise head.error(f"the matrix is over GF({field}); an alist with values must be over GF(4)")
    head.check_shape(min(sizes), min(sizes))
    head.check_shape(max(sizes))
    if not min(sizes):
        raise head.error("the sizes of an alist cannot be 0")
    _take(numbers, 2, head)
    weights = [_take(numbers, size, head) for size in sizes]
    lists = [
        [_take(numbers, weight << paired, head, max(sizes[1 - side], 3 * paired)) for weight in weights[side]]
        for side in (0, 1)
    ]
    values: _Lists | None = None
    if paired:
        lists, values = ([[line[at::2] for line in side] for side in lists] for at in (0, 1))
    # What follows is Hz with its sizes, or else the values: row by row, and then column by column.
    elif numbers and max(value for value, _ in islice(numbers, 2)) <= 3:
        remaining = sum(1 for value, _ in numbers if value)
        if max(sizes) > 3 or remaining == 2 * sum(weights[0]):
            values = [[_take(numbers, weight, head, 3) for weight in side] for side in weights[::-1]][::-1]
    by_column, by_row = (
        sorted(
            (
                (index + 1, other) if side == 0 else (other, index + 1),
                values[side][index][at] if values else 1,
            )
            for index, line in enumerate(lists[side])
            for at, other in enumerate(line)
        )
        for side in (0, 1)
    )
    if by_column != by_row or len(dict(by_row)) < len(by_row):
        raise Location(head.source).error(
            "the alist's lists of columns and of rows describe different matrices"
        )
    return lists, values


def _gf4_block(lists: _Lists, values: _Lists, head: Location) -> Block:
    n, whole = len(lists[0]), Location(head.source)
    rows: list[NumberRow] = []
    for index, (columns, elements) in enumerate(zip(lists[1], values[1])):
        bits = bytearray(2 * n)
        for column, element in zip(columns, elements):
            if element > 3:
                raise whole.row(index).error(f"{element} is no element of GF(4)")
            bits[n + column - 1], bits[column - 1] = divmod(element, 2)
        rows.append(NumberRow(bits, whole.row(index), halves=True))
    return Block(rows, Role(), gap=APART)
