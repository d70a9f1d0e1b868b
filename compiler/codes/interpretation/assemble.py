"""From a description to a code: give each row its basis, and hold the result against what was stated."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate

from ....ir.errors import InputError
from ... import gf2
from ..build import code_from_paulis
from ..code import Basis, Code
from ..distance import distance_bounds
from ..formats.description import Block, Description, StatedParameter
from ..formats.labels import SUBSYSTEM
from ..limits import check_size
from ..pauli import Pauli
from ..stabilizer_group import commute, is_css, rank_of
from .halves import first_z_row
from .notation import Term, in_basis, single_rows, terms_of
from .unknown_names import check_headed_rows, check_heading_names, check_unread_keys


def assemble(description: Description, notation: str | None) -> Code:
    check_size(rows=sum(len(block.rows) for block in description.blocks))
    check_heading_names(description, notation)
    description = single_rows(description, notation)
    n, terms = terms_of(description, notation)
    if not n:
        raise InputError("found no checks; expected Pauli strings or rows of 0 and 1, one on each line")
    check_size(qubits=n)
    if description.blocks and all(block.role.logical for block in description.blocks):
        raise InputError("found logical operators but no checks; label them Stabilizers, or Hx and Hz")
    several = len({term.place.source for block in terms for term in block}) > 1
    labelled = [
        (block, [replace(term, pauli=replace(term.pauli, place=term.place.text(several))) for term in rows])
        for block, rows in zip(description.blocks, terms)
    ]
    given = [pair for pair in labelled if not pair[0].role.logical]
    logicals = [pair for pair in labelled if pair[0].role.logical and pair[1]]
    notes = list(description.notes)
    # A file's own word for it may mean self-dual up to a permutation, and matters only if a basis is missing.
    half = len({block.role.basis for block, terms in given if terms}) < 2 and not all(
        any(term.pauli.part(basis) for _, terms in given for term in terms) for basis in Basis
    )
    checks = _checks(n, given, description.self_dual or (description.called_self_dual and half), notation)
    if description.called_self_dual and not half and not _same_in_both_bases(checks):
        notes.append("the code is called self-dual, but its X and Z checks differ, and are read as given")
    if any(block.heading and terms and terms[0].bare and not block.role.basis for block, terms in given[1:]):
        notes.append("the first matrix is taken as Hx, and the second as Hz")
    _check_no_subsystem(description.claims, n, checks)
    # A stated k shows whether these are just the checks, and a full set of logicals that none is missing.
    settled = any(claim.quantity == "k" for claim in description.claims)
    if not settled:
        check_headed_rows(n, given, checks)
    code = _with_logicals(n, checks, logicals, description)
    if not settled and not logicals:
        check_unread_keys(description, n, checks)
    for claim in description.claims:
        _check_claim(claim, code)
    return replace(code, notes=tuple(dict.fromkeys([*notes, *code.notes])))


def _check_no_subsystem(claims: Sequence[StatedParameter], n: int, checks: Sequence[Pauli]) -> None:
    """[[9,1,3,3]] may as well give two distances, so four parameters count only where k does not fit."""
    for claim in claims:
        if claim.subsystem_of == n and claim.value != n - rank_of(checks, n):
            raise replace(claim.place, part="").error(
                f"four parameters, as in [[n,k,r,d]], mean a subsystem code. {SUBSYSTEM.capitalize()}"
            )


def _with_logicals(
    n: int, checks: Sequence[Pauli], blocks: Sequence[tuple[Block, list[Term]]], description: Description
) -> Code:
    """Logicals that are labelled X and Z must be paired. A database's list need only span the logicals."""
    name, logicals = description.name or "code", _logicals(blocks)
    unlabelled = [term for block, terms in blocks if not block.role.basis for term in terms]
    mixed = next((term for term in unlabelled if term.pauli.x and term.pauli.z), None)
    try:
        if mixed and not is_css(checks, n):
            logicals[Basis.Z].clear()
            raise mixed.place.error("this logical operator is not marked as X or Z; label it Lx or Lz")
        return code_from_paulis(n, checks, name, logicals)
    except InputError:
        code = code_from_paulis(n, checks, name)
        listed = [term.pauli for term in unlabelled]
        gain = rank_of([*checks, *listed], n) - (n - code.k)
        spanning = len(listed) == 2 * code.k == gain and commute(listed, checks)
        if not (description.logicals_optional or (listed and spanning)):
            raise
    place = blocks[0][1][0].place
    with suppress(InputError):
        if logicals[Basis.Z]:
            kept = code_from_paulis(n, checks, name, {Basis.Z: logicals[Basis.Z]})
            note = "the logical X operators are not pure partners of the Z ones, and are computed afresh"
            return replace(kept, notes=(place.note(note),))
    note = "the logical operators are not pairs of pure X and pure Z, and are computed afresh"
    return replace(code, notes=(place.note(note),))


def _checks(
    n: int, blocks: Sequence[tuple[Block, list[Term]]], self_dual: bool, notation: str | None
) -> list[Pauli]:
    checks = [
        in_basis(t, block.role.basis)
        for block, terms in blocks
        for t in terms
        if block.role.basis or not t.bare
    ]
    bases = {block.role.basis for block, _ in blocks if block.role.basis}
    unlabelled = [
        (b, [t for t in terms if t.bare]) for b, terms in blocks if b.role.basis is None and (terms or b.gap)
    ]
    bare = [term for _, terms in unlabelled for term in terms]
    if bare and checks:
        raise bare[0].place.error(
            "this row is not marked as X or Z, but others are; put `Hx` or `Hz` above it"
        )
    if self_dual:
        return _with_duals([*checks, *(term.pauli for term in bare)])
    if bare:
        return _split(n, unlabelled, forced=notation in ("matrix", "supports"))
    # Pauli strings of one basis are a whole code, but one matrix is more often half of one.
    if len(bases) == 1 and checks and all(term.bare for _, terms in blocks for term in terms):
        given, missing = ("Hx", "Hz") if Basis.X in bases else ("Hz", "Hx")
        raise InputError(
            f"{given} is given without {missing}; add it (--hx FILE --hz FILE), use --self-dual if Hz = Hx, "
            f"or give an empty {missing} if there are no such checks"
        )
    return checks


def _split(n: int, blocks: Sequence[tuple[Block, list[Term]]], forced: bool) -> list[Pauli]:
    """Rows without labels are Hx and then Hz, unless the remarks above both parts say the reverse."""
    rows = [term for _, terms in blocks for term in terms]
    starts = accumulate(len(terms) for _, terms in blocks)
    later = {start: block for start, (block, _) in zip(starts, blocks[1:])}
    gaps = {start: block.gap for start, block in later.items() if block.gap or not block.heading}
    cut = first_z_row(n, [term.pauli.x for term in rows], gaps, forced)
    reversed_by = (blocks[0][0].hint is Basis.Z, later[cut].hint is Basis.X)
    first = Basis.Z if all(reversed_by) else Basis.X
    spans = [gf2.echelon(term.pauli.x for term in part) for part in (rows[:cut], rows[cut:])]
    if sum(reversed_by) == 1 and spans[0] != spans[1]:
        raise rows[0].place.error(
            "rows without labels are Hx and then Hz, but a remark suggests that Hz comes first; "
            "put a line `Hx` and a line `Hz` above the two matrices"
        )
    return [in_basis(term, first if index < cut else first.dual) for index, term in enumerate(rows)]


def _same_in_both_bases(checks: Sequence[Pauli]) -> bool:
    return gf2.echelon(check.x for check in checks) == gf2.echelon(check.z for check in checks)


def _with_duals(checks: Sequence[Pauli]) -> list[Pauli]:
    """The checks of a self-dual code, from those of one basis."""
    if not is_css(checks, max((check.support.bit_length() for check in checks), default=0)):
        raise InputError("the code is not CSS, so it has no Hx and Hz; drop --self-dual")
    if all(any(check.part(basis) for check in checks) for basis in Basis):
        if not _same_in_both_bases(checks):
            raise InputError(
                "the X checks differ from the Z checks, so the code is not self-dual; drop --self-dual"
            )
        return list(checks)
    return [
        Pauli.of(basis, check.x | check.z, check.negative, f"{check.place} as {basis.value}, being self-dual")
        for basis in Basis
        for check in checks
    ]


def _logicals(blocks: Sequence[tuple[Block, list[Term]]]) -> dict[Basis, list[Pauli]]:
    logicals: dict[Basis, list[Pauli]] = {basis: [] for basis in Basis}
    for block, terms in blocks:
        for term in terms:
            if term.bare and not block.role.basis:
                raise term.place.error("this logical operator is not marked as X or Z; label it Lx or Lz")
            basis = block.role.basis or (Basis.X if term.pauli.x else Basis.Z)
            logicals[basis].append(in_basis(term, basis))
    return logicals


def _check_claim(claim: StatedParameter, code: Code) -> None:
    if claim.subsystem_of:
        return
    if claim.quantity in ("n", "k"):
        found = code.n if claim.quantity == "n" else code.k
        agrees = claim.value == found
    else:
        found = distance_bounds(code, {"dx": Basis.X, "dz": Basis.Z}.get(claim.quantity))
        agrees = found.lower <= claim.value <= found.upper
    if not agrees:
        raise replace(claim.place, part="").error(
            f"{claim.quantity} = {claim.value} is stated, but the checks give {claim.quantity} = {found}; "
            "look for a missing or mistyped check, or correct the statement"
        )
