"""LLVM's integer instructions, on integers that are one condition per bit."""

from collections import Counter
from collections.abc import Callable

from ....ir.conditions import FALSE, TRUE, And, Expr, Or, Xor, conjunction, disjunction, negation, parity
from ....ir.errors import InputError
from ..qasm.classical import words
from ..qasm.classical.words import Materialize, Word

# The least significant bit comes first, and the length is the width of the type.
Integer = tuple[Expr, ...]

_BITWISE: dict[str, Callable[[Expr, Expr], Expr]] = {"and": conjunction, "or": disjunction, "xor": parity}
_ARITHMETIC = {"add": words.add, "sub": words.subtract, "mul": words.multiply}
DIVISIONS = ("udiv", "urem", "sdiv", "srem")
BINARY = (*_BITWISE, *_ARITHMETIC, *DIVISIONS, "shl", "lshr", "ashr")


def without_redundant_operands(expr: Expr) -> Expr:
    """Without operands that repeat, cancel or are absorbed.

    pytket sets a bit of a register to b as `(old | b) & b`, and that must come out as b.
    """
    if not isinstance(expr, And | Or | Xor):
        return expr
    counts = Counter(expr.operands)
    if isinstance(expr, Xor):
        return parity(*(term for term, count in counts.items() if count % 2))
    if any(negation(term) in counts for term in counts):
        return FALSE if isinstance(expr, And) else TRUE
    dual, join = (Or, conjunction) if isinstance(expr, And) else (And, disjunction)
    absorbed = [term for term in counts if isinstance(term, dual) and counts.keys() & term.operands]
    return join(*(term for term in counts if term not in absorbed))


def resized(value: Integer, width: int, signed: bool = False) -> Integer:
    return Word(value, signed).extended(width)


def binary(opcode: str, left: Integer, right: Integer, materialize: Materialize) -> Integer:
    if opcode in _BITWISE:
        return tuple(map(_BITWISE[opcode], left, right))
    if opcode in _ARITHMETIC:
        return _ARITHMETIC[opcode](Word(left), Word(right), materialize).extended(len(left))
    if opcode in DIVISIONS:
        return _divided(opcode, left, right, materialize)
    steps = [(1 << place, bit) for place, bit in enumerate(right) if bit != FALSE]
    if sum(step for step, _ in steps) >= len(left):
        raise InputError(f"this shift may be by {len(left)} places or more, which LLVM leaves undefined")
    for step, bit in steps:
        moved = words.shift(Word(left, opcode == "ashr"), step if opcode == "shl" else -step).bits
        left = tuple(map(materialize, chosen(materialize(bit), moved, left)))
    return left


def _divided(opcode: str, left: Integer, right: Integer, materialize: Materialize) -> Integer:
    """A signed quotient is rounded towards 0, and a remainder has the sign of the dividend."""
    divisor = Word(right, opcode[0] == "s").constant()
    if divisor is None or divisor <= 0:
        raise InputError("a divisor must be a positive constant")
    negative = materialize(left[-1]) if opcode[0] == "s" else FALSE

    def with_sign(value: Integer) -> Integer:
        opposite = value if negative == FALSE else binary("sub", (FALSE,) * len(value), value, materialize)
        return tuple(map(materialize, chosen(negative, opposite, value)))

    parts = words.divide(words.trimmed(Word(with_sign(left))), divisor, materialize)
    return with_sign(parts[opcode.endswith("rem")].extended(len(left)))


def intrinsic(name: str, operands: list[Integer], materialize: Materialize) -> Integer | None:
    """What the optimiser makes of comparisons and of sums of bits. None for any other function."""
    match name, operands:
        case "smin" | "smax" | "umin" | "umax", [left, right] if len(left) == len(right):
            return chosen(
                materialize(compared(name[0] + ("lt" if "min" in name else "gt"), left, right)), left, right
            )
        case "ctpop", [value]:
            return words.popcount(Word(value), materialize).extended(len(value))
        case _:
            return None


def compared(predicate: str, left: Integer, right: Integer) -> Expr:
    """`predicate` is eq or ne, or else u or s followed by lt, le, gt or ge."""
    first, second = Word(left, predicate[0] == "s"), Word(right, predicate[0] == "s")
    if predicate in ("eq", "ne"):
        return (words.equal if predicate == "eq" else words.unequal)(first, second)
    below = words.less(first, second) if predicate[1:] in ("lt", "ge") else words.less(second, first)
    return below if predicate.endswith("t") else negation(below)


def chosen(condition: Expr, first: Integer, second: Integer) -> Integer:
    return tuple(
        one
        if one == other
        else disjunction(conjunction(condition, one), conjunction(negation(condition), other))
        for one, other in zip(first, second)
    )
