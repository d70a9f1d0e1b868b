"""Turns conditions into nested tests of one bit, the only kind that every OpenQASM 3 consumer runs."""

from dataclasses import dataclass, replace

from ...ir.conditions import And, Bit, Const, Expr, Not, Or, Xor, any_of, as_literal, simplified
from ...ir.gadgets import gadget_of, is_circuit
from ...ir.passes.decision_trees import branch
from ...ir.program import Block, If, Op, Program, While, walk
from .logic import as_any_bit

# A tree repeats its arms. These bound the operations it may add: the first where a test of a whole
# register can stand in, the second where only an expression can, which fewer consumers run.
REPEATS_BEFORE_REGISTER = 500
REPEATS_BEFORE_EXPRESSION = 5000
# A memory experiment pays for them in every round, and a long one has to stay within what readers take.
REPEATS_IN_A_ROUND = 50
# The reference parser, which most consumers use, overflows Python's stack at some 60 levels of `else if`.
TREE_DEPTH = 24


@dataclass(frozen=True)
class Branching:
    """A body in its new form. Each of `groups` is a set of bits that must be declared as one register."""

    body: Block
    groups: tuple[frozenset[int], ...]


def single_bit_tests(program: Program, register_tests: bool) -> Branching:
    """Expand every condition that can be expanded at a reasonable size, and leave the others."""
    groups: list[frozenset[int]] = []
    has_rounds = gadget_of(program) == "memory" or is_circuit(program)
    before_register = REPEATS_IN_A_ROUND if has_rounds else REPEATS_BEFORE_REGISTER

    def expanded(block: Block, depth: int) -> Block:
        ops: list[Op] = []
        for op in block:
            if isinstance(op, If):
                ops += expanded_branch(op, depth)
            elif isinstance(op, While):
                ops.append(While(simplified(op.condition), expanded(op.body, depth + 1)))
            else:
                ops.append(op)
        return tuple(ops)

    def expanded_branch(op: If, depth: int) -> Block:
        condition = simplified(op.condition)
        op = If(condition, expanded(op.then, depth + 1), expanded(op.otherwise, depth + 1))
        if as_literal(condition):
            return (op,)
        group = as_any_bit(condition)
        if group and not all(other == group[0] or not other & group[0] for other in groups):
            group = None
        limit = before_register if group else REPEATS_BEFORE_EXPRESSION
        room = TREE_DEPTH - depth - max(_height(op.then), _height(op.otherwise))
        if (tree := _tree(op, limit, room)) is not None:
            return tree
        if not (group and register_tests):
            return (op,)
        bits, raised = group
        if bits not in groups:
            groups.append(bits)
        quiet = Not(any_of(sorted(bits)))
        return (If(quiet, op.otherwise, op.then) if raised else replace(op, condition=quiet),)

    body = expanded(program.body, 0)
    return Branching(body, tuple(groups))


def _size(block: Block) -> int:
    return sum(1 for _ in walk(block))


def _height(block: Block) -> int:
    arms = [
        op.then + op.otherwise if isinstance(op, If) else op.body
        for op in block
        if isinstance(op, If | While)
    ]
    return max((1 + _height(arm) for arm in arms), default=0)


def _first_bit(condition: Expr) -> int:
    while isinstance(condition, Not | And | Or | Xor):
        condition = condition.operand if isinstance(condition, Not) else condition.operands[0]
    if isinstance(condition, Const):
        raise ValueError("a simplified condition holds no constant")
    return condition.index


def _tree(op: If, limit: int, room: int) -> Block | None:
    """The branch as a decision tree, or None if that adds more than `limit` operations or `room` levels."""
    arms = {True: op.then, False: op.otherwise}
    sizes = {value: _size(arm) for value, arm in arms.items()}
    budget = limit + sum(sizes.values())

    def decide(condition: Expr, room: int) -> Block | None:
        nonlocal budget
        budget -= sizes[condition.value] if isinstance(condition, Const) else 1
        if budget < 0 or (room <= 0 and not isinstance(condition, Const)):
            return None
        if isinstance(condition, Const):
            return arms[condition.value]
        bit = _first_bit(condition)
        one = decide(simplified(condition, {bit: True}), room - 1)
        zero = None if one is None else decide(simplified(condition, {bit: False}), room - 1)
        if one is None or zero is None:
            return None
        return branch(Bit(bit), one, zero)

    return decide(op.condition, room)
