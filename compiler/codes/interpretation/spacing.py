"""Whether the spaces in a line such as `ZZI IZZ` stand between operators or inside one."""

from collections.abc import Sequence
from dataclasses import replace

from ..formats.description import Block, DensePauli, NumberRow, Row, SparsePauli, named_lines


def split_spaced_rows(
    blocks: Sequence[Block], listed: Sequence[bool], n: int | None, symplectic: bool
) -> tuple[list[Block], list[str]]:
    """The blocks with one operator in each row, and notes. `listed` marks the blocks of qubit numbers."""
    result = list(blocks)
    notes: list[str] = []
    # Checks first: they tell the number of qubits.
    for index in sorted(range(len(blocks)), key=lambda index: blocks[index].role.logical):
        block = blocks[index]
        if listed[index] or not any(row.parts for row in block.rows):
            continue
        peers = [row for other in blocks if other.role == block.role for row in other.rows]
        known = n or _plain_width([other for other, skip in zip(result, listed) if not skip])
        paired = symplectic or block.role.symplectic or (n is not None and not block.role.basis)
        apart = _are_separate_operators(peers, known, paired)
        result[index] = replace(
            block,
            rows=[
                part
                for row in block.rows
                for part in (row.parts if apart and row.parts else [replace(row, parts=())])
            ],
        )
        places = [row.place for row in block.rows if row.parts]
        where = named_lines(p.line for p in places if p.line) or places[0].part or "the text"
        reading = "between operators" if apart else "inside operators, not between them"
        notes.append(places[0].note(f"the gaps in {where} are taken to stand {reading}"))
    return result, notes


def _width(row: Row) -> int | None:
    if isinstance(row, SparsePauli):
        return None
    if isinstance(row, DensePauli):
        return len(row.letters)
    return len(row.bits or row.values) // (1 + row.halves)


def _plain_width(blocks: Sequence[Block]) -> int | None:
    rows = (row for block in blocks if not block.role.logical for row in block.rows if not row.parts)
    return next(filter(None, map(_width, rows)), None)


def _are_separate_operators(rows: Sequence[Row], n: int | None, paired: bool) -> bool:
    """Whether spaces separate operators. The answer holds for all rows of one role.

    With `paired`, a row of bits may be [X|Z], and so twice as long.
    """
    spaced = [row for row in rows if row.parts]
    first = spaced[0]
    if isinstance(first, SparsePauli):
        factors = [row for row in spaced if isinstance(row, SparsePauli)]
        overlapping = any(len(set(row.qubits)) < len(row.qubits) for row in factors)
        products = all(len(p.qubits) > 1 for row in factors for p in row.parts)
        if products and (overlapping or len(rows) == 1):
            return True
        raise _ambiguous_spacing_error(first)
    widths = {_width(part) for row in spaced for part in row.parts}
    totals = {_width(row) for row in spaced}
    if n is not None:
        fitting = {n, 2 * n} if paired and isinstance(first, NumberRow) else {n}
        if totals <= fitting:
            return False
        if widths & fitting:
            return True
    # Nobody lists the identity as a check, or one check twice in a line.
    grouped = len(widths) > 1 or any(map(_repeats_or_is_blank, spaced))
    if not grouped and (len(rows) == 1 or len(totals) > 1):
        return True
    if grouped and len(rows) > 1:
        return False
    raise _ambiguous_spacing_error(first)


def _repeats_or_is_blank(row: Row) -> bool:
    spelt = [
        part.letters
        if isinstance(part, DensePauli | SparsePauli)
        else "".join("IX"[bit] for bit in part.values)
        for part in row.parts
    ]
    return len(set(spelt)) < len(spelt) or not all(text.strip("I") for text in spelt)


def _ambiguous_spacing_error(row: Row) -> ValueError:
    return row.place.error(
        f"this may be one operator with gaps in it, or {len(row.parts)} operators; "
        "give each operator a line of its own, without the gaps"
    )
