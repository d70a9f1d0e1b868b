"""Rows that head a matrix and are no part of it: its shape, or the names or numbers of its columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

from .description import APART, Block, Entries, Place, Row
from .rows import MAX_LINE

# Such as q0,q1,q2. Names made of Pauli letters are left alone, since X0,X1,X2 is a check.
_COLUMN_NAMES = re.compile(
    r"""[\s,;"']*+(?![IXYZ][\d_ ])([A-Z]{1,12})[_ ]?\d++(?:[\s,;"']++\1[_ ]?\d++){2,}+[\s,;"']*+""",
    re.IGNORECASE,
)


def is_column_names(line: str, place: Place) -> bool:
    if len(line) > MAX_LINE or not _COLUMN_NAMES.fullmatch(line):
        return False
    numbers = [float(digits) for digits in re.findall(r"\d+", line)]
    if numbers != sorted(numbers):
        raise place.error("the columns are named out of order, but qubits are read left to right; sort them")
    return True


def without_headings(blocks: Sequence[Block]) -> list[Block]:
    """Blank lines may lie anywhere in a matrix, so each heading is judged by all the rows after it."""
    rows: list[Row | None] = [row for block in blocks for row in block.rows]
    for index, row in enumerate(rows):
        if isinstance(row, Entries) and (body := _body(row, rows[index + 1 :])):
            rows[index : index + 1 + len(body)] = [None, *body]
    remaining = iter(rows)
    kept: list[Block] = []
    headed = False
    for block in blocks:
        if not block.rows:
            kept.append(block)
        current: list[Row] | None = None
        for _, row in zip(block.rows, remaining):
            if row is None:
                headed, current = True, None
                continue
            if current is None:
                current = []
                kept.append(replace(block, rows=current, gap=APART if headed else block.gap))
            current.append(row)
            headed = False
    return kept


def _body(heading: Entries, following: Sequence[Row | None]) -> list[Entries]:
    """The rows of bits that this row heads, less any column of row numbers. Empty if it is no heading."""
    values = list(heading.values)
    if len(values) < 2 or values[-1] < 2 or (heading.bits and len(values) > 2):
        return []
    if len(values) == 2:
        body = _bit_rows(following, values[1], None)
        return body if len(body) == values[0] and values[1] > 2 else []
    if values[0] > 1 or values != list(range(values[0], values[0] + len(values))):
        return []
    return _bit_rows(following, len(values), None) or _bit_rows(following, len(values), values[0])


def _bit_rows(rows: Sequence[Row | None], width: int, first_number: int | None) -> list[Entries]:
    body: list[Entries] = []
    for row in rows:
        if not isinstance(row, Entries):
            break
        if first_number is not None:
            if row.values[0] != first_number + len(body):
                break
            row = Entries(row.values[1:], row.place)
        bits = row.bits or row.values
        if len(bits) != width or not set(bits) <= {0, 1}:
            break
        body.append(row)
    return body
