"""Give every readout a bit of its own, so that a shot holds the whole history of a run."""

from collections import Counter
from dataclasses import replace

from ..conditions import (
    FALSE,
    And,
    Bit,
    Const,
    Expr,
    Not,
    Or,
    Xor,
    as_literal,
    conjunction,
    disjunction,
    negation,
    simplified,
)
from ..errors import InputError
from ..gadgets import RECORDED
from ..header import renumber_parities
from ..program import Assign, Block, If, Measure, Op, Program, Register, While, written_bits
from .liveness import Live, live_at_each, live_at_end


def recorded(program: Program) -> Program:
    """The same program with no bit written twice on any path, and with `record` in its header.

    Each register grows by the bits that it needs, and ends in the last values of its old bits, so a final
    readout stays last. The two arms of a branch share their new bits. No classical assignment is added: a
    test of a bit whose last readout depends on the path becomes a test of the readouts on each.
    """
    if RECORDED not in program.metadata:
        program = replace(program, metadata=(*program.metadata, RECORDED))
    writes = _most_writes(program.body, Counter())
    if max(writes.values(), default=0) <= 1:
        return program
    numbers: dict[tuple[int, int], int] = {}
    registers: list[Register] = []
    start = 0
    for register in program.bit_registers:
        old = range(start, start + register.size)
        copies = [(bit, copy) for bit in old for copy in range(max(1, writes[bit]))]
        for each in sorted(copies, key=lambda each: (each[1] - max(1, writes[each[0]]), each[0])):
            numbers[each] = len(numbers)
        registers.append(Register(register.name, len(copies)))
        start += register.size
    values: dict[int, Expr] = {}
    body = _rewritten(program.body, live_at_end((), program.rejects), numbers, Counter(), values)
    rejects = tuple(_substituted(condition, values) for condition in program.rejects)
    last = [numbers[bit, max(1, writes[bit]) - 1] for bit in range(program.num_bits)]
    metadata = renumber_parities(program.metadata, last)
    return replace(program, bit_registers=tuple(registers), body=body, rejects=rejects, metadata=metadata)


def _most_writes(block: Block, writes: Counter[int]) -> Counter[int]:
    """Add to `writes` how often each bit is written on the path that writes it most."""
    for op in block:
        if isinstance(op, Measure | Assign):
            writes[op.bit] += 1
        elif isinstance(op, If):
            writes.update(_most_writes(op.then, Counter()) | _most_writes(op.otherwise, Counter()))
        elif isinstance(op, While):
            raise InputError(
                "--record needs a bit for every readout, and the loop of --mode repeat has no bound on their "
                "number: use --mode deterministic or postselect",
                line=op.line or None,
            )
    return writes


def _rewritten(
    block: Block,
    at_end: Live,
    numbers: dict[tuple[int, int], int],
    writes: Counter[int],
    values: dict[int, Expr],
) -> Block:
    """`writes` counts the copies of each old bit that are used up, and `values` says what it now holds."""
    ops: list[Op] = []
    for op, after in zip(block, live_at_each(block, at_end)[1:]):
        if isinstance(op, Measure | Assign):
            old, new = op.bit, numbers[op.bit, writes[op.bit]]
            if isinstance(op, Assign):
                op = replace(op, value=_substituted(op.value, values))
            op = replace(op, bit=new)
            writes[old] += 1
            values[old] = Bit(new)
        elif isinstance(op, If):
            condition, changed = _substituted(op.condition, values), written_bits((op,))
            other_writes, other_values = writes.copy(), dict(values)
            then = _rewritten(op.then, after, numbers, writes, values)
            otherwise = _rewritten(op.otherwise, after, numbers, other_writes, other_values)
            op = If(condition, then, otherwise, op.line)
            for bit in changed:
                writes[bit] = max(writes[bit], other_writes[bit])
                if after.bits >> bit & 1:
                    values[bit] = _joined(op, values.get(bit, FALSE), other_values.get(bit, FALSE))
        ops.append(op)
    return tuple(ops)


def _joined(branch: If, then: Expr, otherwise: Expr) -> Expr:
    """The value after a branch, given that after each arm. Its condition still holds: no bit changes."""
    if then == otherwise:
        return then
    taken, skipped = branch.condition, negation(branch.condition)
    first, second = written_bits(branch.then), written_bits(branch.otherwise)
    terms: list[Expr] = []
    for value, condition, only_here in ((then, taken, first - second), (otherwise, skipped, second - first)):
        value = simplified(value, _implied(condition))
        elsewhere = simplified(value, dict.fromkeys(only_here, False) | _implied(negation(condition)))
        terms.append(value if elsewhere == FALSE else conjunction(condition, value))
    return disjunction(*terms)


def _implied(condition: Expr) -> dict[int, bool]:
    """The values that some bits must have for the condition to hold."""
    if literal := as_literal(condition):
        return {literal[0]: literal[1]}
    match condition:
        case And(operands):
            terms = operands
        case Not(Or(operands)):
            terms = tuple(map(negation, operands))
        case _:
            terms = ()
    return {bit: value for term in terms for bit, value in _implied(term).items()}


def _substituted(condition: Expr, values: dict[int, Expr]) -> Expr:
    match condition:
        case Const():
            return condition
        case Bit(index):
            return values.get(index, FALSE)
        case Not(operand):
            return Not(_substituted(operand, values))
        case And(operands) | Or(operands) | Xor(operands):
            return type(condition)(tuple(_substituted(operand, values) for operand in operands))
