"""Rewrites that leave every run as it is: loops laid out, and guarded lines nested again."""

from collections import Counter
from collections.abc import Container
from dataclasses import replace

from ....ir.conditions import And, Expr, as_literal, bits_of, having, simplified
from ....ir.program import Assign, Block, Comment, Idle, If, Measure, Op, While, walk, written_bits

_Literal = tuple[int, bool]
_DEEPEST = 100


def normal_form(body: Block, rounds: int) -> Block:
    """Each loop runs `rounds` times as a branch before it is met itself. No operation occurs twice."""
    body = _laid_out(body, rounds)
    writes = Counter(op.bit for op in walk(body) if isinstance(op, Measure | Assign))
    return _nested(body, {bit for bit, count in writes.items() if count == 1}, 0)


def _laid_out(block: Block, rounds: int) -> Block:
    ops: list[Op] = []
    for op in block:
        if isinstance(op, If):
            then, otherwise = _laid_out(op.then, rounds), _laid_out(op.otherwise, rounds)
            ops.append(If(simplified(op.condition), then, otherwise, op.line))
        elif isinstance(op, While):
            ops += _laid_out((If(op.condition, op.body, (), op.line),) * rounds, rounds)
            ops.append(op)
        elif not isinstance(op, Comment | Idle):
            ops.append(replace(op))
    return tuple(ops)


def _needs(op: Op, once: Container[int]) -> list[_Literal]:
    """The operation does nothing unless all of these hold. A bit written just once is 0 until then."""
    if isinstance(op, If) and not op.otherwise:
        condition = op.condition
    elif isinstance(op, Assign) and op.bit in once:
        condition = simplified(op.value)
    else:
        return []
    terms = condition.operands if isinstance(condition, And) else (condition,)
    return [literal for literal in map(as_literal, terms) if literal]


def _run_end(block: Block, start: int, literal: _Literal, once: Container[int]) -> int:
    """Where the operations end that all need the literal, directly or through a guard bit."""
    implying = {literal}
    for end in range(start, len(block)):
        op = block[end]
        if implying.isdisjoint(_needs(op, once)) or literal[0] in written_bits((op,)):
            return end
        if isinstance(op, Assign):
            implying.add((op.bit, True))
    return len(block)


def _given(op: Op, literal: _Literal) -> Block:
    def folded(expr: Expr) -> Expr:
        return simplified(expr, dict([literal])) if literal[0] in bits_of(expr) else expr

    if isinstance(op, If):
        whole = as_literal(op.condition) == literal
        return op.then if whole else (replace(op, condition=folded(op.condition)),)
    return (replace(op, value=folded(op.value)),) if isinstance(op, Assign) else (op,)


def _nested(block: Block, once: Container[int], depth: int) -> Block:
    """OpenQASM 2 spells a tree as a list of guarded lines. As a tree, each run meets only a few of them."""
    ops: list[Op] = []
    start = 0
    while start < len(block):
        op = block[start]
        needs = _needs(op, once)[:1] if depth < _DEEPEST else []
        end = _run_end(block, start, needs[0], once) if needs else start
        if end > start + 1:
            inside = tuple(inner for each in block[start:end] for inner in _given(each, needs[0]))
            op = If(having(needs), inside, (), op.line)
        if isinstance(op, If):
            then, otherwise = (_nested(arm, once, depth + 1) for arm in (op.then, op.otherwise))
            op = If(op.condition, then, otherwise, op.line)
        ops.append(op)
        start = max(end, start + 1)
    return tuple(ops)
