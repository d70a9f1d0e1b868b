"""What a file or an object says about a code, before anything ambiguous in it is decided."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from ....ir.errors import InputError
from ..code import Basis
from ..limits import MAX_QUBITS, check_size

# A column of signs may hold exponents of -1, exponents of i, or eigenvalues. Nothing tells which.
SIGN_COLUMN = "a tableau's column of signs is not read: write such rows as signed Pauli strings, like -ZZZZ"


@dataclass(frozen=True, slots=True)
class Location:
    """Where something was read: a line of a file, or a part such as "row 2 of Hx"."""

    source: str | None = None
    line: int | None = None
    part: str = ""

    def row(self, index: int) -> "Location":
        return replace(self, part=f"row {index + 1}" + (f" of {self.part}" if self.part else ""))

    def text(self, with_source: bool = False) -> str:
        parts = (with_source and self.source, self.line and f"line {self.line}", self.part)
        return ", ".join(part for part in parts if part)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.part}: {message}" if self.part else message, self.source, self.line)

    def note(self, message: str) -> str:
        return f"{self.source}: {message}" if self.source else message

    def check_shape(self, rows: int = 0, columns: int = 0) -> None:
        """Refuse a matrix that is too large, even if it turns out to have two columns for each qubit."""
        try:
            check_size(columns if columns > 2 * MAX_QUBITS else 0, rows)
        except InputError as error:
            raise self.error(error.message) from None


@dataclass(frozen=True, slots=True)
class DensePauli:
    """A Pauli string with a letter for every qubit. Where it is `backwards`, qubit 0 is the last.

    In each kind of row, `parts` is the other reading of a text with gaps: as several operators.
    """

    letters: str
    negative: bool
    place: Location
    parts: "Sequence[DensePauli]" = ()
    backwards: bool = False


@dataclass(frozen=True, slots=True)
class SparsePauli:
    """A Pauli string as letters and qubit numbers, which may count from 0 or from 1."""

    letters: str
    qubits: Sequence[int]
    negative: bool
    place: Location
    parts: "Sequence[SparsePauli]" = ()


@dataclass(frozen=True, slots=True)
class NumberRow:
    """Whole numbers: a row of a matrix, or a list of qubits.

    `bits` is the other reading of a text such as "110 011", digit by digit. `halves` marks an [X|Z] row.
    """

    values: Sequence[int]
    place: Location
    bits: Sequence[int] | None = None
    halves: bool = False
    parts: "Sequence[NumberRow]" = ()


Row = DensePauli | SparsePauli | NumberRow


@dataclass(frozen=True, slots=True)
class Role:
    """What a label says about the rows under it. By default they are checks of unknown basis."""

    logical: bool = False
    basis: Basis | None = None
    symplectic: bool = False
    destabilizer: bool = False

    def within(self, outer: "Role") -> "Role":
        return Role(
            self.logical or outer.logical,
            self.basis or outer.basis,
            self.symplectic or outer.symplectic,
            self.destabilizer or outer.destabilizer,
        )


@dataclass(frozen=True, slots=True)
class FreeText:
    """Text that is no row and no known label."""

    text: str
    place: Location


@dataclass(frozen=True, slots=True)
class Block:
    """Rows that stand together. `columns` is set where the source is a matrix of known shape.

    `gap` is how firmly the block is set off from the one before: the number of blank lines, or `APART`.
    `hint` is a basis that a remark above the block mentions, which is weaker than a label.
    `heading` is an unknown heading, which leaves it open whether the rows are checks.
    """

    rows: Sequence[Row]
    role: Role
    columns: int | None = None
    gap: int = 0
    hint: Basis | None = None
    heading: FreeText | None = None


# A `gap` wider than any number of blank lines: the two blocks are surely different matrices.
APART = 1 << 30


@dataclass(frozen=True, slots=True)
class StatedParameter:
    """A value of n, k, d, dx or dz that the input states.

    For four parameters, as in [[n,k,r,d]], `value` is k and `subsystem_of` is n.
    """

    quantity: str
    value: int
    place: Location
    subsystem_of: int = 0


@dataclass(frozen=True, slots=True)
class Description:
    blocks: Sequence[Block] = ()
    claims: Sequence[StatedParameter] = ()
    name: str | None = None
    index_base: int | None = None
    # `self_dual` is the caller's statement that Hz = Hx. `called_self_dual` is the file's, and is used only
    # if the file gives checks of one basis.
    self_dual: bool = False
    called_self_dual: bool = False
    # Set for logicals that a library computed. They may be unpaired, and are then computed anew.
    logicals_optional: bool = False
    notes: Sequence[str] = ()
    # Rows under unknown keys, with the key as their heading. The file is refused if they may be checks.
    unknown_key_blocks: Sequence[Block] = ()


def merge_descriptions(parts: Iterable[Description]) -> Description:
    """Merge the parts. The row limit is checked after each, so an oversized input stops early."""
    rows = 0
    read: list[Description] = []
    for part in parts:
        rows += sum(len(block.rows) for block in part.blocks)
        check_size(rows=rows)
        read.append(part)
    return Description(
        [block for part in read for block in part.blocks],
        [claim for part in read for claim in part.claims],
        next((part.name for part in read if part.name), None),
        next((part.index_base for part in read if part.index_base is not None), None),
        any(part.self_dual for part in read),
        any(part.called_self_dual for part in read),
        any(part.logicals_optional for part in read),
        [note for part in read for note in part.notes],
        [block for part in read for block in part.unknown_key_blocks],
    )


def matrix_block(
    shape: Sequence[int], entries: Iterable[tuple[int, int, float]], role: Role, place: Location
) -> Block:
    """A matrix from (row, column, value), counted from 0. Entries at the same position add up."""
    height, width = shape
    if height < 0 or width < 0:
        raise place.error(f"a matrix cannot be {height} by {width}")
    place.check_shape(height, width)
    rows = [bytearray(width) for _ in range(height)]
    for row, column, value in entries:
        if not (0 <= row < height and 0 <= column < width):
            raise place.error(f"an entry lies outside the {height} by {width} matrix")
        if (total := rows[row][column] + value) not in (0, 1):
            raise not_a_bit(total, column, place.row(row))
        rows[row][column] = int(total)
    return Block([NumberRow(row, place.row(index)) for index, row in enumerate(rows)], role, width, APART)


def not_a_bit(value: float, column: int, place: Location) -> InputError:
    advice = "reduce the matrix modulo 2" + ", or write GF(4) as Pauli letters" * (value in (2, 3))
    return place.error(f"entry {column + 1} is {value:g}, not 0 or 1; {advice}")


def quoted(text: str) -> str:
    return repr(text if len(text) <= 50 else text[:47] + "...")


def named_lines(numbers: Iterable[int]) -> str:
    """Such as "line 3" or "lines 1-4, 9", and empty for none."""
    ordered = sorted(set(numbers))
    runs = [[n for _, n in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    spans = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return spans and f"line{'s' * (len(ordered) > 1)} {spans}"


def skipped(what: str, lines: Iterable[int], source: str | None) -> list[str]:
    """The note for these lines, if there are any."""
    return [Location(source).note(f"skipped {what} on {where}")] if (where := named_lines(lines)) else []


def comment_notes(text: str, mark: str, source: str | None) -> list[str]:
    """The note for the lines in which the pattern `mark` is found."""
    lines: list[int] = []
    line, position = 1, 0
    for match in re.finditer(f"(?:{mark}).*", text, re.MULTILINE):
        line += text.count("\n", position, match.start())
        position = match.start()
        lines.append(line)
    return skipped("comments", lines, source)
