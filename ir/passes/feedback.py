"""Feedback: Paulis that are applied if a parity of bits is odd. That is linear, so it makes no new path."""

from ..conditions import as_parity
from ..gates import images_of, is_clifford
from ..program import Comment, Gate, Idle, If, Op

_PAULIS: dict[tuple[str, ...], str] = {
    ("+X", "+Z"): "",
    ("+X", "-Z"): "X",
    ("-X", "-Z"): "Y",
    ("-X", "+Z"): "Z",
}


def pauli_of(op: Op) -> str | None:
    """The letter of a one-qubit Pauli gate, which is empty for the identity. None for any other operation."""
    if isinstance(op, Gate) and len(op.qubits) == 1 and is_clifford(op):
        return _PAULIS.get(images_of(op))
    return None


def applies_only_paulis(op: If) -> bool:
    """In a schedule, the other qubits idle meanwhile."""
    ops = (*op.then, *op.otherwise)
    return all(isinstance(each, Comment | Idle) or pauli_of(each) is not None for each in ops)


def is_feedback(op: If) -> bool:
    return applies_only_paulis(op) and as_parity(op.condition) is not None
