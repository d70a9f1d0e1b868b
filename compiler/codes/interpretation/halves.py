"""Finding where Hx ends and Hz begins, in rows that have no labels."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate

from ....ir.errors import InputError
from ... import gf2
from ..formats.description import SIGN_COLUMN

_LABELS = "or put a line `Hx` and a line `Hz` above the two matrices"


def first_z_row(n: int, rows: Sequence[int], gaps: dict[int, int], forced: bool) -> int:
    """The index at which Hz starts. `gaps` maps each row that follows a gap to the size of that gap.

    Unless the user has `forced` this reading, rows that read as well in another way are refused.
    """
    if not gaps or (not forced and (_looks_symplectic(n, rows) or _has_signs(n, rows))):
        raise _single_matrix_error(n, rows)
    cuts = list(gaps)
    if len(cuts) > 1:
        # Stray blank lines: the real gap leaves a sensible code, and is the widest of those that do.
        cuts = _valid_cuts(n, rows, cuts) or cuts
        widest = max(gaps[cut] for cut in cuts)
        cuts = [cut for cut in cuts if gaps[cut] == widest]
    if len(cuts) > 1:
        raise InputError(
            f"blank lines divide the rows into {len(gaps) + 1} parts, and it is not clear where Hz begins; "
            f"leave one blank line, {_LABELS}"
        )
    [cut] = cuts
    if not forced and 0 < cut < len(rows) and _could_be_self_dual(rows[:cut], rows[cut:]):
        raise InputError(
            "the rows may be one matrix with a blank line in it, or Hx and then Hz; "
            f"use --self-dual for Hz = Hx, or --code-format matrix for two matrices, {_LABELS}"
        )
    return cut


def _looks_symplectic(n: int, rows: Sequence[int]) -> bool:
    """Whether some rows keep to the left half, and all the others to the right half."""
    left = (1 << n // 2) - 1
    return n % 2 == 0 and {(bool(row & left), row > left) for row in rows if row} == {
        (True, False),
        (False, True),
    }


def _has_signs(n: int, rows: Sequence[int]) -> bool:
    """Whether the rows look like [X|Z] once the last or the first column is taken off."""
    cuts = [row & ~(1 << n - 1) for row in rows], [row >> 1 for row in rows]
    return n > 3 and any(_looks_symplectic(n - 1, cut) for cut in cuts)


def _could_be_self_dual(first: Sequence[int], second: Sequence[int]) -> bool:
    whole = gf2.echelon([*first, *second])
    if len(whole) < len(gf2.echelon(first)) + len(gf2.echelon(second)):
        return False
    return not any(gf2.dot(a, b) for index, a in enumerate(whole) for b in whole[index:])


def _valid_cuts(n: int, rows: Sequence[int], cuts: Sequence[int]) -> list[int]:
    """The cuts that give commuting checks, a logical qubit, and checks of both bases on every qubit."""
    before, after = (list(accumulate(side, int.__or__, initial=0)) for side in (rows, rows[::-1]))
    heads, tails = gf2.independent(rows), gf2.independent(reversed(rows))
    # A cut anticommutes if it separates two of these rows that overlap oddly.
    clashing = 0
    for head in heads:
        last = next((t for t in tails if gf2.dot(rows[head], rows[-1 - t])), len(rows))
        clashing |= (1 << max(len(rows) - last, head + 1)) - (1 << head + 1)
    return [
        cut
        for cut in cuts
        if not clashing >> cut & 1
        and before[cut] == after[len(rows) - cut] == (1 << n) - 1
        and bisect_left(heads, cut) + bisect_left(tails, len(rows) - cut) < n
    ]


def _single_matrix_error(n: int, rows: Sequence[int]) -> InputError:
    if _has_signs(n, rows):
        return InputError(
            f"the rows seem to be [X|Z] on {n // 2} qubits, and one more column; {SIGN_COLUMN}. "
            "If not, put a line `Hx` and a line `Hz` above the two matrices"
        )
    ways = ["--self-dual if Hz = Hx", "--hx FILE --hz FILE if the other matrix is in another file"]
    symplectic = f"--code-format symplectic if the rows are [X|Z] on {n // 2} qubits"
    if _looks_symplectic(n, rows):
        ways.insert(0, f"{symplectic}, as they seem to be")
    elif n % 2 == 0:
        ways.append(symplectic)
    return InputError(
        f"one {len(rows)} by {n} matrix does not say which checks are X and which Z; "
        f"use {', or '.join(ways)}; if it is Hx above Hz, put a blank line between them"
        + f"; {SIGN_COLUMN}"
        * (n % 2 == 1 and len(rows) <= n // 2)
    )
