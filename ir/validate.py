"""The rules that every pass and writer may rely on."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from .conditions import MAX_NESTING, And, Bit, Const, Expr, Not, Or, Xor
from .errors import InputError, located
from .gates import GATES, GLOBAL_PREFIX, MAGIC_GATES, images_of, tableau_of
from .header import KEY, RESERVED_KEYS, is_magic
from .program import (
    Assign,
    Block,
    Gate,
    Idle,
    If,
    Measure,
    Op,
    Program,
    Register,
    While,
    is_barrier,
    name_of,
    qubits_of,
)

MAX_QUBITS = 100_000
MAX_BITS = 1_000_000
# Beyond this, a float would lose the digits that tell a rotation from a Clifford gate.
_MAX_ANGLE = 1_000_000
# Passes recurse over blocks and conditions; this keeps them well inside Python's stack.


def validate(program: Program, source: str | None = None, magic: bool | None = None) -> None:
    """Raise `InputError` for the first broken rule, with the operation's line if it has one.

    Gates must be Cliffords, except for a `magic` state. By default the header says whether it is one.
    """
    with located(source):
        check_registers(program.qubit_registers, "qubit", MAX_QUBITS)
        check_registers(program.bit_registers, "bit", MAX_BITS)
        _check_qubits(program, program.data, "the list of data qubits")
        for condition in program.rejects:
            _check_condition(program, condition)
        _check_metadata(program)
        _check_block(program, program.body, 0, is_magic(program.metadata, magic))


def check_registers(registers: Sequence[Register], kind: str, limit: int) -> None:
    for register in registers:
        if not register.name:
            raise InputError(f"a {kind} register has no name")
        if register.size < 0:
            raise InputError(f"{kind} register {register.name!r} has a negative size, {register.size}")
    for name, count in Counter(register.name for register in registers).items():
        if count > 1:
            raise InputError(f"{count} {kind} registers are named {name!r}; give each its own name")
    if (total := sum(register.size for register in registers)) > limit:
        raise InputError(f"the program has {total:,} {kind}s; the limit is {limit:,}")


def _check_metadata(program: Program) -> None:
    for key, value in program.metadata:
        if not KEY.fullmatch(key):
            raise InputError(f"metadata key {key!r} may hold only a-z, 0-9 and hyphens")
        if key in RESERVED_KEYS:
            raise InputError(f"metadata key {key!r} is reserved for the file formats; choose another")
        if "\n" in value or "\r" in value:
            raise InputError(f"the metadata value of {key!r} must be a single line")


def _check_block(program: Program, block: Block, depth: int, magic: bool) -> None:
    for op in block:
        try:
            _check_op(program, op, depth, magic)
        except InputError as error:
            raise InputError(error.message, line=error.line or op.line or None) from None


def _check_op(program: Program, op: Op, depth: int, magic: bool) -> None:
    kind = "barrier" if is_barrier(op) else type(op).__name__.lower()
    _check_qubits(program, qubits_of(op), op.name if isinstance(op, Gate) else kind)
    match op:
        case Gate():
            _check_gate(op, magic)
        case Measure():
            _check_bit(program, op.bit)
        case Assign():
            _check_bit(program, op.bit)
            _check_condition(program, op.value)
        case Idle() if not (math.isfinite(op.microseconds) and op.microseconds >= 0):
            raise InputError(f"an idle time must be finite and 0 or more, not {op.microseconds}")
        case If() | While():
            if depth == MAX_NESTING:
                raise InputError(f"branches are nested more than {MAX_NESTING} deep; flatten them")
            _check_condition(program, op.condition)
            inner = op.then + op.otherwise if isinstance(op, If) else op.body
            _check_block(program, inner, depth + 1, magic)
        case _:
            pass


def _check_qubits(program: Program, qubits: tuple[int, ...], user: str) -> None:
    count = program.num_qubits
    seen: set[int] = set()
    for qubit in qubits:
        if not 0 <= qubit < count:
            raise InputError(f"{user} names qubit {qubit}, but the program has {count} qubits")
        if qubit in seen:
            raise InputError(f"{user} names {name_of(program.qubit_registers, qubit)} twice")
        seen.add(qubit)


def _check_bit(program: Program, bit: int) -> None:
    if not 0 <= bit < program.num_bits:
        raise InputError(f"bit {bit} is used, but the program has {program.num_bits} bits")


def _check_condition(program: Program, condition: Expr, depth: int = 0) -> None:
    if depth > MAX_NESTING:
        raise InputError(f"a condition is nested more than {MAX_NESTING} deep; compute it in steps")
    match condition:
        case Const():
            pass
        case Bit(index):
            _check_bit(program, index)
        case Not(operand):
            _check_condition(program, operand, depth + 1)
        case And(operands) | Or(operands) | Xor(operands):
            for operand in operands:
                _check_condition(program, operand, depth + 1)


def _check_gate(gate: Gate, magic: bool) -> None:
    if gate.images:
        _check_images(gate)
        return
    if (kind := GATES.get(gate.name.removeprefix(GLOBAL_PREFIX) if magic else gate.name)) is None:
        known = ", ".join(name for name in GATES if magic or name not in MAGIC_GATES)
        raise InputError(f"unknown gate {gate.name!r}: give its images, or use one of {known}")
    if len(gate.qubits) != kind.num_qubits:
        raise InputError(f"{gate.name} acts on {kind.num_qubits} qubit(s), not {len(gate.qubits)}")
    if len(gate.angles) != kind.num_angles:
        raise InputError(f"{gate.name} takes {kind.num_angles} angle(s), not {len(gate.angles)}")
    if magic:
        if not all(abs(angle) < _MAX_ANGLE for angle in gate.angles):
            raise InputError(f"the angles of {gate.name} must be finite and less than {_MAX_ANGLE:,}")
        return
    if gate.name == "u3":
        raise InputError("u3 is only for a magic state: give the gate's images")
    # A whole turn changes at most the sign, and a huge angle would lose its precision as a float.
    images_of(replace(gate, angles=tuple(angle % 8 for angle in gate.angles)) if gate.angles else gate)


def _check_images(gate: Gate) -> None:
    width = len(gate.qubits)
    if width not in (1, 2):
        raise InputError(f"a gate acts on one or two qubits, but {gate.name!r} acts on {width}")
    pauli = re.compile(rf"[+-][_XYZ]{{{width}}}")
    if len(gate.images) != 2 * width or not all(pauli.fullmatch(image) for image in gate.images):
        example = "+Z, +X" if width == 1 else "+XX, +Z_, +_X, +ZZ"
        raise InputError(f"{gate.name!r} needs {2 * width} signed Pauli strings as images, like {example}")
    try:
        tableau_of(gate)
    except ValueError:
        raise InputError(
            f"the images of {gate.name!r} are no Clifford gate: they must commute as X and Z do"
        ) from None
