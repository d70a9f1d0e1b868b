"""How comments and reports name the operations of a logical circuit."""

from collections.abc import Sequence

from .....ir.program import Gate, If, Measure, Op, Program, Reset, is_barrier, name_of, qubits_of, walk
from ..steps import Implementation

_MOST_NAMED = 4


def name_of_operation(op: Op) -> str:
    if isinstance(op, If):
        return "conditional Pauli"
    if isinstance(op, Measure | Reset):
        return "measure" if isinstance(op, Measure) else "reset"
    return op.name if isinstance(op, Gate) else "barrier" if is_barrier(op) else type(op).__name__.lower()


def lines_of(circuit: Program, operations: Sequence[int]) -> tuple[int, ...]:
    """Those of the circuit's file. There are none if it was not read from a text."""
    return tuple(sorted({circuit.body[position].line for position in operations} - {0}))


def heading(circuit: Program, implementation: Implementation) -> str:
    """For example, `Line 7: cx q[0], q[1]: a transversal CNOT`."""
    positions = implementation.operations
    if not positions:
        return implementation.method[:1].upper() + implementation.method[1:]
    lines = lines_of(circuit, positions)
    word, numbers = ("Line", lines) if lines else ("Gate", [position + 1 for position in positions])
    first, last = min(numbers), max(numbers)
    place = f"{word} {first}" if first == last else f"{word}s {first} to {last}"
    named = [_spelt(circuit, circuit.body[position]) for position in positions[:_MOST_NAMED]]
    more = f" and {len(positions) - _MOST_NAMED} more" * (len(positions) > _MOST_NAMED)
    method = "" if is_barrier(circuit.body[positions[0]]) else f": {implementation.method}"
    return f"{place}: {'; '.join(named)}{more}{method}"


def _spelt(circuit: Program, op: Op) -> str:
    qubits = list(dict.fromkeys(qubit for each in walk((op,)) for qubit in qubits_of(each)))
    names = (
        [name_of(circuit.qubit_registers, qubit) for qubit in qubits] if len(qubits) <= _MOST_NAMED else []
    )
    return f"{name_of_operation(op)} {', '.join(names)}".rstrip()
