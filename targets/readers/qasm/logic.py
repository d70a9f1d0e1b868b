"""Conditions, built with their constants folded away."""

from collections.abc import Iterable

from ....ir.conditions import And, Const, Expr, Not, Or, Xor

FALSE, TRUE = Const(False), Const(True)
# Operands are merged only up to this many, so that a shared subexpression is not copied without bound.
_MERGED = 4_096


def negate(expr: Expr) -> Expr:
    if isinstance(expr, Const):
        return FALSE if expr.value else TRUE
    return expr.operand if isinstance(expr, Not) else Not(expr)


def _join(kind: type[And | Or | Xor], terms: Iterable[Expr], empty: Const) -> Expr:
    operands: list[Expr] = []
    for term in terms:
        if isinstance(term, kind) and len(operands) + len(term.operands) <= _MERGED:
            operands += term.operands
        elif not isinstance(term, Const):
            operands.append(term)
        elif term != empty:
            return term
    if not operands:
        return empty
    return operands[0] if len(operands) == 1 else kind(tuple(operands))


def conjunction(*terms: Expr) -> Expr:
    return _join(And, terms, TRUE)


def disjunction(*terms: Expr) -> Expr:
    return _join(Or, terms, FALSE)


def parity(*terms: Expr) -> Expr:
    inverted = sum(isinstance(term, Not) or term == TRUE for term in terms) % 2
    plain = (term.operand if isinstance(term, Not) else term for term in terms if term != TRUE)
    result = _join(Xor, plain, FALSE)
    return negate(result) if inverted else result
