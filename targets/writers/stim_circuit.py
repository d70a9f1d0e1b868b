"""A stim circuit, for programs without branches. A run is discarded if any detector fires.

A magic state needs `T`, `T_DAG` and rotations such as `R_Y`, which Clifft and Tsim add to stim.
"""

from ...ir.conditions import Bit, Expr, Xor
from ...ir.errors import InputError
from ...ir.gates import GATES, is_clifford, rotations_of, stim_text
from ...ir.header import Header, comment_line, header_lines
from ...ir.program import (
    Assign,
    Comment,
    Gate,
    Idle,
    If,
    Measure,
    Program,
    Reset,
    While,
    is_barrier,
    qubits_of,
)
from .decompose import decompose_into
from .logic import discard_conditions
from .spelling import in_units_of_pi


def write_stim(program: Program) -> str:
    lines = header_lines(Header(program.metadata, program.data), "#")
    # Stim has no declarations, so a qubit that nothing acts on must be mentioned some other way.
    used = {qubit for op in program.body if not isinstance(op, Idle) for qubit in qubits_of(op)}
    lines += [f"QUBIT_COORDS({qubit}) {qubit}" for qubit in range(program.num_qubits) if qubit not in used]
    records: dict[int, int] = {}
    count = 0
    for op in program.body:
        match op:
            case Gate():
                lines.append(gate_lines(op))
            case Reset(qubit):
                lines.append(f"R {qubit}")
            case Measure(qubit, bit):
                lines.append(f"M {qubit}")
                records[bit] = count
                count += 1
            case Comment(text):
                lines += ["", comment_line(text, "#")]
            case Idle(qubits):
                lines += ["TICK"] if qubits and is_barrier(op) else []
            case If() | While() | Assign():
                raise InputError(
                    "a stim circuit cannot branch, loop or compute bits, and this program does: "
                    "compile with --mode postselect, or write qasm3, qasm2 or qir"
                )
    if conditions := list(discard_conditions(program)):
        lines += ["", "# Discard the run if any detector fires"]
    for condition in conditions:
        targets = [f"rec[{records[bit] - count}]" for bit in _parity(condition) if bit in records]
        lines.append(" ".join(["DETECTOR", *targets]))
    return "\n".join(lines) + "\n"


def gate_lines(gate: Gate) -> str:
    if not is_clifford(gate):
        return "\n".join(map(_rotation_line, rotations_of(gate)))
    # Stim names every one-qubit Clifford, but would spell most `ms` gates with several CNOTs.
    parts = decompose_into(gate, GATES.keys() - {"ms"}) if len(gate.qubits) == 2 else [gate]
    return "\n".join(map(stim_text, parts))


def _rotation_line(gate: Gate) -> str:
    if is_clifford(gate):
        return gate_lines(gate)
    (angle,) = gate.angles
    name = f"R_{gate.name[1:].upper()}({in_units_of_pi(angle)})"
    if gate.name == "rz" and angle % 8 in (1, 7):
        name = "T" if angle % 8 == 1 else "T_DAG"
    return " ".join([name, *map(str, gate.qubits)])


def _parity(condition: Expr) -> list[int]:
    operands = condition.operands if isinstance(condition, Xor) else (condition,)
    bits = [operand.index for operand in operands if isinstance(operand, Bit)]
    if len(bits) < len(operands):
        raise InputError(
            "a stim detector is a parity of outcomes, and this program post-selects on something else: "
            "write qasm3 instead"
        )
    return bits
