"""Deciding what rows mean: bits or qubit numbers, one half or [X|Z], counted from 0 or from 1."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ... import gf2
from ..code import Basis
from ..formats.description import (
    SIGN_COLUMN,
    Block,
    DensePauli,
    Description,
    Location,
    NumberRow,
    Row,
    SparsePauli,
    not_a_bit,
)
from ..limits import MAX_QUBITS, check_size
from ..pauli import Pauli
from .spacing import split_spaced_rows

_DIGITS = bytes.maketrans(b"\0\1", b"01")


@dataclass(frozen=True, slots=True)
class Term:
    """A row as an operator. If it is `bare` it named no basis, and stands as X until one is known.

    `width` is the number of qubits that the row spells out, or None if it lists qubits by number;
    `named` then holds those numbers, as a bit mask.
    """

    pauli: Pauli
    place: Location
    bare: bool
    width: int | None
    named: int = 0


def in_basis(term: Term, basis: Basis | None) -> Pauli:
    return Pauli.of(basis, term.pauli.x, place=term.pauli.place) if term.bare and basis else term.pauli


def single_rows(description: Description, notation: str | None) -> Description:
    """The description with one operator in each row, and qubit 0 first in each."""
    stated = _stated_n(description)
    listed = _lists_of_qubits(description.blocks, notation)
    blocks, notes = split_spaced_rows(description.blocks, listed, stated, notation == "symplectic")
    check_size(rows=sum(len(block.rows) for block in blocks))
    for index, block in enumerate(blocks):
        rows = [_qubit_zero_first(row, notation == "qiskit") for row in block.rows]
        if turned := [row for row, given in zip(rows, block.rows) if row is not given]:
            blocks[index] = replace(block, rows=rows)
            notes.append(turned[0].place.note("Qiskit's labels are read right to left: qubit 0 is the last"))
    return replace(description, blocks=blocks, notes=[*description.notes, *notes])


def _qubit_zero_first(row: Row, forced: bool) -> Row:
    if isinstance(row, DensePauli) and (row.backwards or forced):
        return DensePauli(row.letters[::-1], row.negative, row.place)
    return row


def _stated_n(description: Description) -> int | None:
    return next((claim.value for claim in description.claims if claim.quantity == "n"), None)


def terms_of(description: Description, notation: str | None) -> tuple[int, list[list[Term]]]:
    """The number of qubits, and the rows of each block with their qubits counted from 0."""
    blocks = description.blocks
    stated = _stated_n(description)
    _check_notation(blocks, notation)
    listed = _lists_of_qubits(blocks, notation)
    widths: list[int] = []
    # Checks first: they tell whether a matrix of logicals is n or 2n wide.
    terms: list[list[Term]] = [[] for _ in blocks]
    for index in sorted(range(len(blocks)), key=lambda index: blocks[index].role.logical):
        block = blocks[index]
        known = widths[0] if widths and block.role.logical else stated
        halves = notation == "symplectic" or block.role.symplectic
        terms[index] = [
            _term(row, listed[index], halves, None if block.role.basis else known) for row in block.rows
        ]
        widths += [term.width for term in terms[index] if term.width is not None]
    flat = [term for block in terms for term in block]
    empty = [
        block.columns // (1 + block.role.symplectic) for block in blocks if block.columns and not block.rows
    ]
    width = _common_width(flat) if widths else next(iter(empty), None)
    sparse = [term for term in flat if term.width is None]
    if not sparse:
        return width or stated or 0, terms
    base = _index_base(sparse, width or stated, description.index_base)
    shifted = [[_shifted(term, base) for term in block] for block in terms]
    return width or max(term.named for term in sparse).bit_length() - base, shifted


def _check_notation(blocks: Sequence[Block], notation: str | None) -> None:
    for block in blocks:
        for row in block.rows:
            numeric = isinstance(row, NumberRow)
            found = "a row of numbers" if numeric else "a Pauli string"
            if notation and numeric == (notation in ("pauli", "qiskit")):
                raise row.place.error(f"this is {found}, but --code-format says {notation}")
            if numeric != isinstance(block.rows[0], NumberRow):
                raise row.place.error(
                    f"this is {found}, unlike {block.rows[0].place.text()}; keep to one notation"
                )


def _lists_of_qubits(blocks: Sequence[Block], notation: str | None) -> list[bool]:
    """For each block, whether its numbers are qubits rather than bits."""
    if notation:
        return [notation == "supports"] * len(blocks)
    numeric = [[row for row in block.rows if isinstance(row, NumberRow)] for block in blocks]
    # A list of qubits has no number twice, and nearly every row of a matrix has 0 or 1 twice.
    possible = [
        block.columns is None
        and not any(row.halves or max(row.values.count(0), row.values.count(1)) > 1 for row in rows)
        for block, rows in zip(blocks, numeric)
    ]
    rows = [row for rows, maybe in zip(numeric, possible) if maybe for row in rows]
    proof = any(max(row.values, default=0) > 1 and row.bits is None for row in rows)
    return [maybe and proof for maybe in possible]


def _term(row: Row, listed: bool, halves: bool, n: int | None) -> Term:
    if isinstance(row, DensePauli):
        row.place.check_shape(columns=len(row.letters))
        return Term(Pauli.from_letters(row.letters, row.negative), row.place, False, len(row.letters))
    if isinstance(row, SparsePauli):
        named = _mask(row.qubits, row.place)
        x, z = (
            gf2.from_support(q for q, at in zip(row.qubits, row.letters) if at in held)
            for held in ("XY", "ZY")
        )
        return Term(Pauli(x, z, row.negative), row.place, False, None, named)
    if listed:
        named = _mask(row.values, row.place)
        return Term(Pauli(named, 0), row.place, True, None, named)
    bits = row.bits or row.values
    if not set(bits) <= {0, 1}:
        raise next(
            not_a_bit(value, column, row.place) for column, value in enumerate(bits) if value not in (0, 1)
        )
    vector = int(bytes(bits).translate(_DIGITS)[::-1] or b"0", 2)
    if not (halves or row.halves or (n and len(bits) == 2 * n)):
        return Term(Pauli(vector, 0), row.place, True, len(bits))
    if len(bits) % 2:
        raise row.place.error(
            f"an [X|Z] row has an even number of entries, but this has {len(bits)}; {SIGN_COLUMN}"
        )
    z, x = divmod(vector, 1 << len(bits) // 2)
    return Term(Pauli(x, z, signless=True), row.place, False, len(bits) // 2)


def _mask(qubits: Sequence[int], place: Location) -> int:
    for qubit, times in Counter(qubits).items():
        if not 0 <= qubit <= MAX_QUBITS:
            raise place.error(
                f"there is no qubit {qubit}: a code has at most {MAX_QUBITS:,}, counted from 0 or 1"
            )
        if times > 1:
            raise place.error(f"qubit {qubit} is named twice in one operator")
    return gf2.from_support(qubits)


def _common_width(terms: Sequence[Term]) -> int:
    dense = [term for term in terms if term.width is not None]
    [(width, _)] = Counter(term.width for term in dense).most_common(1)
    usual = next(term for term in dense if term.width == width)
    for term in dense:
        if term.width != width:
            other = usual.place.text(with_source=usual.place.source != term.place.source)
            raise term.place.error(
                f"the rows differ in length: this one is for {term.width} qubits, but {other} is for {width}"
            )
    return width or 0


def _index_base(terms: Sequence[Term], n: int | None, given: int | None) -> int:
    zero = next((term for term in terms if term.named & 1), None)
    if zero and given == 1:
        raise zero.place.error(
            "there is a qubit 0 here, but qubits are to be counted from 1; use --index-base 0"
        )
    if given is not None or zero:
        return given or 0
    if max(term.named for term in terms).bit_length() - 1 == n:
        return 1
    raise Location(terms[0].place.source).error(
        "no qubit 0 is named, so the qubits may be counted from 1, or from 0 with the first one unused; "
        "say which with --index-base 1 or --index-base 0"
    )


def _shifted(term: Term, base: int) -> Term:
    if term.width is not None:
        return term
    return replace(term, pauli=replace(term.pauli, x=term.pauli.x >> base, z=term.pauli.z >> base))
