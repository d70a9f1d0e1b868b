"""Whether rows under a heading or key that we do not know are checks. Where that is open, they are refused.

Logicals commute with the checks too, so the algebra alone seldom tells. But a code is meant to detect errors
on single qubits, and rows without which some go unseen are part of it.
"""

import re
from collections.abc import Sequence

from ....ir.errors import InputError
from ..code import Basis
from ..formats.description import Block, Description, FreeText, Location, NumberRow, StatedParameter, quoted
from ..formats.remarks import names_other_operators, rules_out_checks
from ..pauli import Pauli
from ..stabilizer_group import commute, rank_of
from .notation import Term, in_basis, single_rows, terms_of

_MAX_HEADINGS = 32
_FURTHER_CHECKS = re.compile(
    r"(?:che?c?k|stab[a-z]*|h_?[xz]|more|extra|additional|remaining)s?[\W\d_xz]*+$", re.IGNORECASE
)


def check_heading_names(description: Description, notation: str | None) -> None:
    """Refuse what the headings alone rule out. A file's only rows are its checks, unless it says not."""
    blocks = [block for block in description.blocks if block.rows and not block.role.logical]
    alone = len({block.heading for block in blocks}) == 1
    labelled = any(not block.heading for block in description.blocks if not block.role.logical)
    for block in blocks:
        if not block.heading or (alone and (notation or description.self_dual)):
            continue
        text = block.heading.text
        if alone:
            refused = rules_out_checks(text)
        else:
            refused = description.self_dual or (
                names_other_operators(text) and "syndrome" not in text.lower()
            )
        # Numbers take their basis from a label, and this heading may or may not end that label's rows.
        if refused or (labelled and not alone and isinstance(block.rows[0], NumberRow)):
            raise _unknown(block.heading)


def check_headed_rows(n: int, blocks: Sequence[tuple[Block, list[Term]]], checks: Sequence[Pauli]) -> None:
    """Rows under several headings are all checks if the code would lack something without any one part."""
    headings = {term.pauli.place: block.heading for block, terms in blocks for term in terms}
    parts = list(dict.fromkeys(headings.values()))
    if len(parts) < 2:
        return
    rank = rank_of(checks, n)
    # With a name for each row the names tell nothing. But where no qubit is left, some rows may be logicals.
    if len(parts) == len(checks) and None not in parts and rank < n:
        return
    last = next(part for part in reversed(parts) if part)
    if len(parts) > _MAX_HEADINGS:
        raise _unknown(last)
    for part in reversed(parts):
        others = [check for check in checks if headings[check.place] != part]
        if rank_of(others, n) < rank and (rank == n or _detected(others) == _detected(checks)):
            raise _unknown(part or last)


def check_unread_keys(description: Description, n: int, checks: Sequence[Pauli]) -> None:
    """Refuse an unknown key that could hold further checks, by its name or because the code lacks them."""
    named = [block for block in description.blocks if not block.role.logical]
    complete = {block.role.basis for block in named} >= set(Basis)
    notations = {isinstance(row, NumberRow) for block in named for row in block.rows}
    for block in description.unknown_key_blocks:
        if not (key := block.heading) or names_other_operators(key.text):
            continue
        by_name = bool(_FURTHER_CHECKS.search(key.text[-40:]))
        if not by_name and (complete or notations == {not isinstance(block.rows[0], NumberRow)}):
            continue
        for operators in _readings(block, n, description.index_base or 0):
            wanted = by_name or _detected([*checks, *operators]) != _detected(checks)
            if (
                wanted
                and commute(operators, checks)
                and rank_of([*checks, *operators], n) > rank_of(checks, n)
            ):
                raise key.place.error(
                    f"the unknown key {quoted(key.text)} holds what may be further checks; "
                    "rename it to stabilizers, Hx, Hz or logicals, remove it, or state k"
                )


def _readings(block: Block, n: int, index_base: int) -> list[list[Pauli]]:
    """The block's rows as operators on n qubits, in each basis that they may have."""
    alone = Description([block], [StatedParameter("n", n, Location())], index_base=index_base)
    try:
        width, [terms] = terms_of(single_rows(alone, None), None)
    except InputError:
        return []
    if width != n and (width > n or any(term.width for term in terms)):
        return []
    bases = [block.role.basis] if block.role.basis else Basis
    return [[in_basis(term, basis) for term in terms] for basis in bases]


def _unknown(heading: FreeText) -> InputError:
    return heading.place.error(
        f"{quoted(heading.text)} is no known label, and the rows under it may be something other than "
        "checks; write Stabilizers, Hx, Hz or Logicals in its place"
    )


def _detected(checks: Sequence[Pauli]) -> tuple[int, int, int]:
    """The qubits on which the checks detect a lone X, Y and Z."""
    x = y = z = 0
    for check in checks:
        x, y, z = x | check.z, y | (check.x ^ check.z), z | check.x
    return x, y, z
