"""The forms in which Guppy asks for a readout's third outcome."""

import ast
from collections import Counter
from typing import cast

from ....ir.loss import LossRules
from .statements import PythonReader


def is_call(node: ast.AST, *names: str) -> bool:
    match node:
        case ast.Call(ast.Name(name) | ast.Attribute(_, name)):
            return name in names
        case _:
            return False


def without_to_result(node: ast.expr) -> ast.expr:
    match node:
        case ast.Call(ast.Attribute(value, "to_result"), [], []):
            return value
        case _:
            return node


def receiver(node: ast.expr) -> ast.expr:
    match node:
        case ast.Call(ast.Attribute(value)):
            return without_to_result(value)
        case _:
            return node


def plain_readouts(function: ast.FunctionDef, rules: LossRules) -> dict[ast.stmt, list[ast.Assign]]:
    """The readouts that only give a leaked qubit the value that it `reads`, with the assignments that do so.

    The first takes the outcome, and a second may take its opposite. They need no bits beside those.
    """
    found: dict[str, dict[ast.stmt, list[ast.Assign]]] = {}
    blocks = (getattr(node, part, None) for node in ast.walk(function) for part in ("body", "orelse"))
    for block in (cast(list[ast.stmt], each) for each in blocks if isinstance(each, list)):
        for at, statement in enumerate(block):
            match statement:
                case ast.Assign([ast.Name(name)], value) if is_call(receiver(value), "measure_leaked"):
                    if is_call(value, "to_result") and (uses := _values(block[at + 1 : at + 3], name, rules)):
                        found.setdefault(name, {})[statement] = uses
                case _:
                    pass
    mentions = Counter(node.id for node in ast.walk(function) if isinstance(node, ast.Name))
    return {
        statement: uses
        for name, readouts in found.items()
        if mentions[name] == sum(1 + 2 * len(uses) for uses in readouts.values())
        for statement, uses in readouts.items()
    }


def _values(statements: list[ast.stmt], name: str, rules: LossRules) -> list[ast.Assign]:
    expected = ("is_nothing", ast.Or) if rules.reads else ("is_some", ast.And)
    uses: list[ast.Assign] = []
    for statement in statements:
        match statement:
            case ast.Assign([_], ast.BoolOp(op, [test, value])) if isinstance(op, expected[1]):
                negated = isinstance(value, ast.UnaryOp) and isinstance(value.op, ast.Not)
                value = value.operand if negated and isinstance(value, ast.UnaryOp) else value
                if negated != bool(uses) or not (
                    _calls(test, name, expected[0]) and _calls(value, name, "unwrap")
                ):
                    break
                uses.append(statement)
            case _:
                break
    return uses


def _calls(node: ast.expr, name: str, method: str) -> bool:
    return (
        isinstance(node, ast.Call) and not node.args and PythonReader.dotted(node.func) == f"{name}.{method}"
    )
