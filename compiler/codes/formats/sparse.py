"""The two text formats for sparse matrices: MatrixMarket and MacKay's alist."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from .description import Block, Description, Place, Role, matrix_block, quoted

_MAX_ENTRIES = 1_000_000
BANNER = re.compile(r"^[ \t]*+%+[ \t]*+MatrixMarket\b(.*)$", re.IGNORECASE | re.MULTILINE)

_Line = tuple[int, list[float]]


def _numbers(text: str, source: str | None, first_line: int = 1) -> Iterator[_Line]:
    """The numbers on each line that has any. Text before the first of them is a title."""
    started = False
    line, position = first_line, 0
    for match in re.finditer(r"^[ \t,;]*+([^\s,;%#/][^\n%#/]*+)", text, re.MULTILINE):
        line += text.count("\n", position, match.start())
        position = match.start()
        if len(match[1]) > 6 * _MAX_ENTRIES or line > 2 * _MAX_ENTRIES:
            raise Place(source, line).error(f"the matrix is beyond the limit of {_MAX_ENTRIES:,} entries")
        try:
            values = [float(token) for token in match[1].replace(",", " ").replace(";", " ").split()]
        except ValueError:
            if started:
                raise Place(source, line).error(f"expected numbers, not {quoted(match[1].strip())}") from None
        else:
            started = True
            yield line, values


def _counts(values: list[float], place: Place) -> list[int]:
    if not all(value.is_integer() and 0 <= value < 1e18 for value in values):
        raise place.error("sizes and positions must be whole numbers, and not negative")
    return [int(value) for value in values]


def read_matrix_market(text: str, source: str | None) -> Description:
    """One matrix, or Hx and then Hz in files joined together."""
    banners = list(islice(BANNER.finditer(text), 3))
    if not 1 <= len(banners) <= 2:
        raise Place(source).error("expected one or two matrices, each under a %%MatrixMarket line")
    if field := re.search(r"Field:\s*+(GF\((?!2\))[^)\n]{1,9}\))", text):
        raise Place(source).error(f"the matrix is over {field[1]}, and only codes on qubits can be compiled")
    ends = [*(banner.start() for banner in banners[1:]), len(text)]
    places = [Place(source, text.count("\n", 0, banner.start()) + 1) for banner in banners]
    return Description([_market(m[1], text[m.end() : end], at) for m, end, at in zip(banners, ends, places)])


def _market(banner: str, body: str, place: Place) -> Block:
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
                raise Place(place.source, line).error(f"expected {2 * sparse + parts} numbers in each entry")
            if found > total:
                raise Place(place.source, line).error(f"more entries than the {total} that were announced")
            r, c = (values[0] - 1, values[1] - 1) if sparse else next(positions, (height, width))
            if not (0 <= r < height and 0 <= c < width and r % 1 == c % 1 == 0):
                raise Place(place.source, line).error(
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
    return matrix_block(shape, entries(), Role(symplectic=parts == 2), Place(place.source))


def is_alist(text: str) -> bool:
    """Whether the text opens with two sizes, two largest weights, and two lists of weights of those sizes."""
    try:
        lines = [values for _, values in islice(_numbers(text[:100_000], None), 4)]
    except ValueError:
        return False
    lengths = [len(values) for values in lines]
    return len(lines) == 4 and lengths == [2, 2, *lines[0]] and max(lines[0]) > 2


def read_alist(text: str, source: str | None, columns_first: bool) -> Description:
    """Tools disagree on which side comes first, so unless `columns_first` the longer side is the qubits."""
    numbers = (
        (value, place)
        for line, values in _numbers(text, source)
        for place in [Place(source, line)]
        for value in _counts(values, place)
    )
    blocks: list[Block] = []
    while first := next((item for item in numbers if item[0]), None):
        if len(blocks) == 2:
            raise first[1].error("expected the end of the file after Hx and Hz")
        blocks.append(_alist(first, numbers, columns_first))
    return Description(blocks)


def _alist(first: tuple[int, Place], numbers: Iterator[tuple[int, Place]], columns_first: bool) -> Block:
    whole = Place(first[1].source)

    def take(count: int, padded: bool = False) -> list[tuple[int, Place]]:
        taken = list(islice((item for item in numbers if item[0] or not padded), count))
        if len(taken) < count:
            raise whole.error("the alist ends before its lists are complete")
        return taken

    sizes = (first[0], take(3)[0][0])
    transposed = sizes[0] < sizes[1] and not columns_first
    height, width = sizes if transposed else sizes[::-1]
    first[1].check_shape(height, width)
    weights = [[weight for weight, _ in take(size)] for size in sizes]
    if max(map(sum, weights)) > _MAX_ENTRIES:
        raise whole.error(f"the matrix is beyond the limit of {_MAX_ENTRIES:,} entries")
    ones: list[set[tuple[int, int]]] = [set(), set()]
    for side in (0, 1):
        for index, weight in enumerate(weights[side]):
            for other, place in take(weight, padded=True):
                if other > sizes[1 - side]:
                    raise place.error(f"position {other} is beyond the size {sizes[1 - side]}")
                ones[side].add((index, other - 1) if side == 0 else (other - 1, index))
    if ones[0] != ones[1]:
        raise whole.error("the alist's lists of columns and of rows describe different matrices")
    entries = ((a, b, 1) if transposed else (b, a, 1) for a, b in ones[0])
    return matrix_block((height, width), entries, Role(), whole)
