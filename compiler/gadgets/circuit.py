"""What a logical circuit may hold, and which of its bits are its results."""

from collections.abc import Iterator
from dataclasses import replace

from ...ir.errors import InputError
from ...ir.gadgets import discards_any
from ...ir.gates import images_of
from ...ir.passes.renumber import with_explicit_barriers
from ...ir.program import Assign, Block, Gate, If, Measure, Op, Program, Reset, While, is_barrier, walk
from ..codes.limits import MAX_QUBITS

MAX_OPERATIONS = 10_000
# The decoder takes no program with more qubits, so the data must leave room for ancillas.
MAX_PROGRAM_QUBITS, MAX_DATA_QUBITS = 1_000, 900
# A last register of this name holds bits that only feed conditions and other bits.
SCRATCH = "_scratch"
_PAULI_BY_SIGNS = {"+-": "x", "--": "y", "-+": "z"}


def count_reported(circuit: Program) -> int:
    """The circuit's results are its first so many bits."""
    return circuit.num_bits - sum(each.size for each in circuit.bit_registers[-1:] if each.name == SCRATCH)


def checked_circuit(program: Program, line_of_postselection: int | None = None) -> Program:
    """A valid program as a logical circuit, without its header, comments and waits.

    Besides gates, resets, measurements and barriers, that has assignments, and branches that hold only
    assignments and one-qubit Paulis. Every barrier names its qubits.
    """
    if program.num_qubits > MAX_QUBITS:
        raise InputError(f"the circuit has {program.num_qubits:,} qubits, and the limit is {MAX_QUBITS:,}")
    if program.rejects or discards_any(program):
        raise InputError(
            "a logical circuit cannot post-select: discard shots by their decoded bits instead",
            line=line_of_postselection,
        )
    body = tuple(_checked(program.body, None))
    for count, op in enumerate(walk(body)):
        if count == MAX_OPERATIONS:
            raise InputError(
                f"here the circuit passes the limit of {MAX_OPERATIONS:,} operations", line=op.line or None
            )
    if not any(isinstance(op, Measure) for op in body):
        raise InputError(
            "the circuit measures nothing, so it has no logical bits: end it with measurements",
            line=(body[-1].line or None) if body else None,
        )
    if not count_reported(program):
        raise InputError(
            "the circuit keeps none of its measurements: store them in a register of bits",
            line=next(op.line for op in body if isinstance(op, Measure)) or None,
        )
    return with_explicit_barriers(Program(program.qubit_registers, program.bit_registers, body))


def _checked(block: Block, branch: If | None) -> Iterator[Op]:
    for op in block:
        if isinstance(op, While):
            raise InputError(
                "a logical circuit cannot loop on measured bits: its bits are known only after decoding",
                line=op.line or None,
            )
        if isinstance(op, If):
            yield replace(op, then=tuple(_checked(op.then, op)), otherwise=tuple(_checked(op.otherwise, op)))
        elif isinstance(op, Assign):
            yield op
        elif isinstance(op, Gate | Reset | Measure) or is_barrier(op):
            yield from _as_paulis(op, branch) if branch else (op,)


def _as_paulis(op: Op, branch: If) -> Iterator[Gate]:
    images = images_of(op) if isinstance(op, Gate) else ()
    if not isinstance(op, Gate) or [each[1:] for each in images] not in (
        ["X", "Z"],
        ["X_", "Z_", "_X", "_Z"],
    ):
        name = op.name if isinstance(op, Gate) else "barrier" if is_barrier(op) else type(op).__name__.lower()
        raise InputError(
            f"`{name}` is under a condition, and in a logical circuit only the Paulis x, y and z may be",
            line=op.line or branch.line or None,
        )
    for qubit, of_x, of_z in zip(op.qubits, images[::2], images[1::2]):
        if name := _PAULI_BY_SIGNS.get(of_x[0] + of_z[0]):
            yield Gate(name, (qubit,), line=op.line)
