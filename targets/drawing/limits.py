"""What a picture may hold. Past these nobody could read it, so it is refused before it is painted."""

from ...ir.errors import InputError

QUBITS = 300
# Operations, branches and headings that are not folded away.
PIECES = 20_000
# Qubits times the length of the unwrapped picture in letters, which is the work of painting it.
AREA = 5_000_000
# With more qubits than this, a row leaves out those that it does not touch.
QUBITS_ALWAYS_SHOWN = 20

_FOLD = "--depth 0 folds the branches"


def check_qubits(count: int) -> None:
    if count > QUBITS:
        raise InputError(f"too large to draw: {count:,} qubits are in use, and the limit is {QUBITS}")


def check_pieces(count: int) -> None:
    if count > PIECES:
        raise InputError(f"too large to draw: the limit is {PIECES:,} operations and branches; {_FOLD}")


def check_area(qubits: int, letters: float) -> None:
    if qubits * letters > AREA:
        size = f"{qubits} qubits by {letters:,.0f} letters"
        raise InputError(f"too large to draw: {size} is past the limit of {AREA:,}; {_FOLD}")
