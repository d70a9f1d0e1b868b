"""Boolean expressions over classical bits."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Const:
    value: bool


@dataclass(frozen=True, slots=True)
class Bit:
    index: int


@dataclass(frozen=True, slots=True)
class Not:
    operand: "Expr"


@dataclass(frozen=True, slots=True)
class And:
    operands: tuple["Expr", ...]


@dataclass(frozen=True, slots=True)
class Or:
    operands: tuple["Expr", ...]


@dataclass(frozen=True, slots=True)
class Xor:
    operands: tuple["Expr", ...]


Expr = Const | Bit | Not | And | Or | Xor


def any_of(bits: Iterable[int]) -> Expr:
    """True when at least one of the bits is set."""
    operands = tuple(Bit(index) for index in bits)
    if not operands:
        return Const(False)
    return operands[0] if len(operands) == 1 else Or(operands)


def evaluate(expr: Expr, value_of: Callable[[int], bool]) -> bool:
    match expr:
        case Const(value):
            return value
        case Bit(index):
            return value_of(index)
        case Not(operand):
            return not evaluate(operand, value_of)
        case And(operands):
            return all(evaluate(operand, value_of) for operand in operands)
        case Or(operands):
            return any(evaluate(operand, value_of) for operand in operands)
        case Xor(operands):
            return sum(evaluate(operand, value_of) for operand in operands) % 2 == 1


def bits_of(expr: Expr) -> frozenset[int]:
    match expr:
        case Const():
            return frozenset()
        case Bit(index):
            return frozenset((index,))
        case Not(operand):
            return bits_of(operand)
        case And(operands) | Or(operands) | Xor(operands):
            return frozenset(index for operand in operands for index in bits_of(operand))
