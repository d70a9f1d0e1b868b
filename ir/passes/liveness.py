"""Liveness: which qubits and bits can still affect the rest of a run.

A value is live if some path reads it before it is overwritten. A reset overwrites its qubit, and a readout
or an assignment overwrites its bit. Conditions are not evaluated, so every path counts as possible.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..conditions import Expr, bit_mask
from ..program import Assign, Gate, If, Measure, Op, Program, Reset, While


class Live(NamedTuple):
    """Two masks: bit i of `qubits` says that qubit i is live, and likewise for the classical `bits`."""

    qubits: int = 0
    bits: int = 0

    def union(self, other: "Live") -> "Live":
        return Live(self.qubits | other.qubits, self.bits | other.bits)


def live_at_end(qubits: Iterable[int], conditions: Iterable[Expr] = ()) -> Live:
    """These qubits, and the bits that the conditions read. Usually they are the data and the `rejects`."""
    bits = 0
    for condition in conditions:
        bits |= bit_mask(condition)
    return Live(sum(1 << qubit for qubit in set(qubits)), bits)


def live_before(block: Sequence[Op], after: Live, *, one_qubit_gates_read: bool = False) -> Live:
    """What is live before the block, given what is live after it.

    A one-qubit gate passes nothing on to another qubit, so by default it leaves a dead qubit dead. A caller
    that has to execute the gate all the same sets `one_qubit_gates_read`.

    For a block of one `While`, the result is also what is live at the end of the loop's body.
    """
    qubits, bits = after
    for op in reversed(block):
        if isinstance(op, Gate):
            if one_qubit_gates_read or len(op.qubits) > 1:
                qubits |= 1 << op.qubits[0] | 1 << op.qubits[-1]
        elif isinstance(op, Reset):
            qubits &= ~(1 << op.qubit)
        elif isinstance(op, Measure):
            qubits |= 1 << op.qubit
            bits &= ~(1 << op.bit)
        elif isinstance(op, Assign):
            bits = bits & ~(1 << op.bit) | bit_mask(op.value)
        elif isinstance(op, If | While):
            # A second pass through a loop reads nothing that the first did not, so a loop counts as an `if`.
            arms = (op.then, op.otherwise) if isinstance(op, If) else (op.body, ())
            first, second = (
                live_before(arm, Live(qubits, bits), one_qubit_gates_read=one_qubit_gates_read)
                for arm in arms
            )
            qubits, bits = first.qubits | second.qubits, first.bits | second.bits | bit_mask(op.condition)
    return Live(qubits, bits)


def live_at_each(block: Sequence[Op], after: Live, *, one_qubit_gates_read: bool = False) -> list[Live]:
    """What is live before each operation of the block, and then what is live after the last."""
    live = [after]
    for op in reversed(block):
        live.append(live_before((op,), live[-1], one_qubit_gates_read=one_qubit_gates_read))
    return live[::-1]


def reads_initial_bits(program: Program) -> bool:
    """Whether some path may read a bit before writing it, and so rely on the bit's starting as 0."""
    return live_before(program.body, live_at_end((), program.rejects)).bits != 0
