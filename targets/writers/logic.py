"""Rewrites of a program's classical logic, for formats that take only simple tests."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import TypeVar

from ...ir.conditions import And, Bit, Const, Expr, Not, Or, as_literal, bits_of, junction, simplified
from ...ir.gadgets import is_recorded
from ...ir.program import Assign, Block, If, Measure, Op, Program, Register, While

# Parsers recurse once for each operator, so a statement reads about this many bits at most.
LONGEST_CONDITION = 128

_Term = TypeVar("_Term")


def balanced_fold(join: Callable[[_Term, _Term], _Term], terms: Sequence[_Term]) -> _Term:
    """The terms joined as a balanced tree, since printers and compilers recurse once for each level."""
    if len(terms) == 1:
        return terms[0]
    half = (len(terms) + 1) // 2
    return join(balanced_fold(join, terms[:half]), balanced_fold(join, terms[half:]))


def as_any_bit(condition: Expr) -> tuple[frozenset[int], bool] | None:
    """The bits and True for "one of these bits is set", the bits and False for "none is"; else None."""
    if isinstance(condition, Not):
        inner = as_any_bit(condition.operand)
        return inner and (inner[0], not inner[1])
    if isinstance(condition, Or | And):
        literals = [as_literal(operand) for operand in condition.operands]
        if all(literal and literal[1] == isinstance(condition, Or) for literal in literals):
            return bits_of(condition), isinstance(condition, Or)
    return None


def discard_conditions(program: Program) -> Iterator[Expr]:
    """The conditions that each discard a run, with every Or taken apart."""
    whole = simplified(Or(program.rejects))
    if whole != Const(False):
        yield from whole.operands if isinstance(whole, Or) else [whole]


def with_reject_bits(program: Program) -> tuple[Program, tuple[int, ...]]:
    """The program and the bits that discard a run; what is more than a bit is first stored in a new one."""
    conditions = list(discard_conditions(program))
    bits = [condition.index for condition in conditions if isinstance(condition, Bit)]
    if compound := tuple(condition for condition in conditions if not isinstance(condition, Bit)):
        bits.append(program.num_bits)
        program = replace(
            program,
            bit_registers=(*program.bit_registers, Register("discard", 1)),
            body=(*program.body, Assign(program.num_bits, simplified(Or(compound)))),
        )
    return replace(program, rejects=tuple(map(Bit, bits))), tuple(dict.fromkeys(bits))


def with_short_conditions(program: Program, register_tests: bool) -> Program:
    """The program with each long condition gathered in a new bit, a statement at a time.

    With `register_tests` a branch on whether any of many bits is set stays whole, as it needs no expression.
    """
    parts = count(program.num_bits)

    def shortened(expr: Expr, ops: list[Op]) -> Expr:
        if isinstance(expr, Bit | Const) or _length(expr) <= LONGEST_CONDITION:
            return expr
        if isinstance(expr, Not):
            return Not(shortened(expr.operand, ops))
        part, terms, length = next(parts), list[Expr](), 0
        for operand in expr.operands:
            term = shortened(operand, ops)
            if terms and length + _length(term) > LONGEST_CONDITION:
                ops.append(Assign(part, junction(type(expr), terms)))
                terms, length = list[Expr]([Bit(part)]), 0
                part = next(parts) if is_recorded(program) else part
            terms.append(term)
            length += _length(term)
        ops.append(Assign(part, junction(type(expr), terms)))
        return Bit(part)

    def rewritten(block: Block) -> Block:
        ops: list[Op] = []
        for op in block:
            before: list[Op] = []
            if isinstance(op, Assign):
                op = replace(op, value=shortened(op.value, before))
            elif isinstance(op, If):
                whole = register_tests and as_any_bit(simplified(op.condition))
                condition = op.condition if whole else shortened(op.condition, before)
                op = replace(
                    op, condition=condition, then=rewritten(op.then), otherwise=rewritten(op.otherwise)
                )
            elif isinstance(op, While):
                condition = shortened(op.condition, before)
                op = replace(op, condition=condition, body=(*rewritten(op.body), *before))
            ops += (*before, op)
        return tuple(ops)

    body = rewritten(program.body)
    if added := next(parts) - program.num_bits:
        return replace(program, bit_registers=(*program.bit_registers, Register("part", added)), body=body)
    return program


def _length(expr: Expr) -> int:
    if isinstance(expr, Bit | Const):
        return 1
    return _length(expr.operand) if isinstance(expr, Not) else sum(map(_length, expr.operands))


def unmeasured_bits(program: Program) -> tuple[set[int], set[int]]:
    """The bits that some path never measures, and those that some path reads before it measures them."""
    read_early: set[int] = set()

    def measured_after(block: Block, before: set[int]) -> set[int]:
        measured = set(before)
        for op in block:
            match op:
                case Measure():
                    measured.add(op.bit)
                case Assign():
                    read_early.update(bits_of(op.value) - measured)
                case If():
                    read_early.update(bits_of(op.condition) - measured)
                    measured = measured_after(op.then, measured) & measured_after(op.otherwise, measured)
                case While():
                    read_early.update(bits_of(op.condition) - measured)
                    measured_after(op.body, measured)
                case _:
                    pass
        return measured

    measured = measured_after(program.body, set())
    read_early.update(bits_of(Or(program.rejects)) - measured)
    return set(range(program.num_bits)) - measured, read_early
