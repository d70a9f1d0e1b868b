"""Boolean expressions over classical bits, and the one place that negates and folds them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from math import inf

from .errors import InputError

# Of conditions and of blocks.
MAX_NESTING = 100
# A reader merges operands only up to this many, so that a shared subexpression is not copied without bound.
_MERGED = 4_096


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
FALSE, TRUE = Const(False), Const(True)


@dataclass(frozen=True, slots=True)
class Parity:
    """The sum of some bits modulo 2, plus 1 if it is `inverted`."""

    bits: tuple[int, ...] = ()
    inverted: bool = False

    def __xor__(self, other: "Parity") -> "Parity":
        return Parity(tuple(sorted({*self.bits} ^ {*other.bits})), self.inverted != other.inverted)


def any_of(bits: Iterable[int]) -> Expr:
    """True when at least one of the bits is set."""
    return junction(Or, map(Bit, bits))


def having(values: Iterable[tuple[int, bool]]) -> Expr:
    """True when each of the bits has its value."""
    return junction(And, (Bit(bit) if value else Not(Bit(bit)) for bit, value in values))


def negation(expr: Expr) -> Expr:
    if isinstance(expr, Const):
        return FALSE if expr.value else TRUE
    return expr.operand if isinstance(expr, Not) else Not(expr)


def de_morgan(expr: Expr, depth: int = 0) -> Expr:
    """The negation, carried through every And and Or down to their operands."""
    if depth > MAX_NESTING:
        raise InputError(f"a condition is nested more than {MAX_NESTING} deep")
    if not isinstance(expr, And | Or):
        return negation(expr)
    dual = Or if isinstance(expr, And) else And
    return dual(tuple(de_morgan(operand, depth + 1) for operand in expr.operands))


def junction(kind: type[And | Or | Xor], terms: Iterable[Expr], merged: float = inf) -> Expr:
    """The terms joined, with constants folded and terms of this kind merged, up to `merged` operands."""
    operands: list[Expr] = []
    flipped = False
    for term in terms:
        if isinstance(term, kind) and len(operands) + len(term.operands) <= merged:
            operands += term.operands
        elif not isinstance(term, Const):
            operands.append(term)
        elif kind is Xor:
            flipped ^= term.value
        elif term.value == (kind is Or):
            return term
    whole = kind(tuple(operands)) if len(operands) > 1 else operands[0] if operands else Const(kind is And)
    return negation(whole) if flipped else whole


def conjunction(*terms: Expr) -> Expr:
    return junction(And, terms, _MERGED)


def disjunction(*terms: Expr) -> Expr:
    return junction(Or, terms, _MERGED)


def parity(*terms: Expr) -> Expr:
    """An Xor with the negations of its terms moved outside."""
    inverted = Const(sum(isinstance(term, Not) for term in terms) % 2 == 1)
    plain = (term.operand if isinstance(term, Not) else term for term in terms)
    return junction(Xor, (*plain, inverted), _MERGED)


def simplified(expr: Expr, given: Mapping[int, bool] | None = None) -> Expr:
    """The condition with constants folded and nested junctions merged, and with some bits' values `given`."""
    match expr:
        case Const():
            return expr
        case Bit(index):
            return Const(given[index]) if given and index in given else expr
        case Not(operand):
            return negation(simplified(operand, given))
        case And(operands) | Or(operands) | Xor(operands):
            return junction(type(expr), (simplified(operand, given) for operand in operands))


def as_literal(expr: Expr) -> tuple[int, bool] | None:
    """The bit and the value that a test of one bit asks for."""
    match expr:
        case Bit(index):
            return index, True
        case Not(operand):
            inner = as_literal(operand)
            return inner and (inner[0], not inner[1])
        case And((operand,)) | Or((operand,)) | Xor((operand,)):
            return as_literal(operand)
        case _:
            return None


def as_parity(expr: Expr) -> Parity | None:
    """The condition as a sum of bits, or None if it is not written as one."""
    match expr:
        case Const(value):
            return Parity((), value)
        case Bit(index):
            return Parity((index,))
        case Not(operand):
            return parity_sum((as_parity(operand), Parity((), True)))
        case _ if isinstance(expr, Xor) or len(expr.operands) == 1:
            return parity_sum(map(as_parity, expr.operands))
        case _:
            return None


def parity_sum(terms: Iterable[Parity | None]) -> Parity | None:
    """None if any term is."""
    bits, inverted = set[int](), False
    for term in terms:
        if term is None:
            return None
        bits.symmetric_difference_update(term.bits)
        inverted ^= term.inverted
    return Parity(tuple(sorted(bits)), inverted)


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


def evaluate_mask(expr: Expr, bits: int) -> bool:
    """Its value where just the bits in the mask are 1."""
    return evaluate(expr, lambda bit: bool(bits >> bit & 1))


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


def bit_mask(expr: Expr) -> int:
    """The bits that the expression reads, as a mask."""
    return sum(1 << bit for bit in bits_of(expr))
