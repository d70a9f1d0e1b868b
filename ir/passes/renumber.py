"""New numbers for the qubits or the bits of a block, inside its branches and loops too."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from ..conditions import And, Bit, Const, Expr, Not, Or, Xor
from ..program import (
    Assign,
    Block,
    If,
    Measure,
    Op,
    Program,
    QuantumOp,
    Register,
    While,
    barrier,
    is_barrier,
    qubits_of,
    renumbered,
    walk,
)

# The new number of each old one. `range(5, 9)` shifts 0 to 3 by five.
Numbers = Mapping[int, int] | Sequence[int]


def map_ops(block: Block, change: Callable[[Op], Op]) -> Block:
    """The block with `change` applied to every operation. A branch or a loop gets it after its insides."""

    def changed(op: Op) -> Op:
        if isinstance(op, If):
            op = If(op.condition, map_ops(op.then, change), map_ops(op.otherwise, change), op.line)
        elif isinstance(op, While):
            op = While(op.condition, map_ops(op.body, change), op.line)
        return change(op)

    return tuple(map(changed, block))


def renumber_qubits(block: Block, numbers: Numbers) -> Block:
    return map_ops(block, lambda op: renumbered(op, numbers) if isinstance(op, QuantumOp) else op)


def renumber_bits(block: Block, numbers: Numbers) -> Block:
    def changed(op: Op) -> Op:
        if isinstance(op, Measure):
            return replace(op, bit=numbers[op.bit])
        if isinstance(op, Assign):
            return Assign(numbers[op.bit], renumber_condition(op.value, numbers), op.line)
        if isinstance(op, If | While):
            return replace(op, condition=renumber_condition(op.condition, numbers))
        return op

    return map_ops(block, changed)


def renumber_condition(condition: Expr, numbers: Numbers) -> Expr:
    match condition:
        case Const():
            return condition
        case Bit(index):
            return Bit(numbers[index])
        case Not(operand):
            return Not(renumber_condition(operand, numbers))
        case And(operands) | Or(operands) | Xor(operands):
            return type(condition)(tuple(renumber_condition(operand, numbers) for operand in operands))


def shifted_by(offset: int) -> Numbers:
    """The numbering that adds `offset` to every index."""
    return range(offset, offset + 2**31)


def with_explicit_barriers(program: Program) -> Program:
    """The program in which each barrier that names no qubit names them all."""
    every = tuple(range(program.num_qubits))

    def explicit(op: Op) -> Op:
        return barrier(every, op.line) if is_barrier(op) and not qubits_of(op) else op

    return replace(program, body=map_ops(program.body, explicit))


def occupied_qubits(program: Program) -> list[int]:
    """The data and the qubits that some operation names, in order. Any other number is no qubit."""
    return sorted({*program.data, *(qubit for op in walk(program.body) for qubit in qubits_of(op))})


def without_gaps(program: Program) -> Program:
    """The program on its occupied qubits alone, in their order, as a device would hold it."""
    numbers = {qubit: number for number, qubit in enumerate(occupied_qubits(program))}
    if len(numbers) == program.num_qubits:
        return program
    return replace(
        program,
        qubit_registers=(Register(program.qubit_registers[0].name, len(numbers)),),
        body=renumber_qubits(program.body, numbers),
        data=tuple(numbers[qubit] for qubit in program.data),
    )
