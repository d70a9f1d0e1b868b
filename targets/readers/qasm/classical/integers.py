"""Operators on integers and bits, known or measured, and the widths in which they work.

OpenQASM 3 follows C99, but also says that unsigned integers wrap around. The two rules disagree where a type
narrower than C's `int` overflows, and such a result is `ImplementationDefined`. In hqslib1 a register is an
unsigned number that is computed in 64 bits and truncated only when it is assigned.
"""

import operator
from collections.abc import Callable
from dataclasses import replace

from .....ir.conditions import FALSE, TRUE, Const, Expr, conjunction, disjunction, negation, parity
from .....ir.errors import InputError
from ... import limits
from . import words
from .datatypes import DEFAULT_WIDTH, ImplementationDefined, Unsigned, Value, as_word, checked, known_number
from .words import Materialize, Word

Integer = int | Word | ImplementationDefined

COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    **{"==": operator.eq, "!=": operator.ne, "<": operator.lt},
    **{"<=": operator.le, ">": operator.gt, ">=": operator.ge},
}
BITWISE: dict[str, Callable[[Expr, Expr], Expr]] = {"&": conjunction, "|": disjunction, "^": parity}
_ARITHMETIC: dict[str, Callable[[int, int], int]] = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_CIRCUITS = {"+": words.add, "-": words.subtract, "*": words.multiply}
# C's `int`, to which narrower types are promoted.
_PROMOTED = 32


def inverted(value: Integer) -> Integer:
    if isinstance(value, ImplementationDefined):
        return replace(value, word=as_word(inverted(value.word)))
    if isinstance(value, Unsigned):
        return Unsigned(~value % 2**DEFAULT_WIDTH)
    word = as_word(value)
    bits = word.bits if word.sized or word.signed else (*word.bits, FALSE)
    return replace(word, bits=tuple(map(negation, bits)), signed=word.signed or not word.sized)


def inverted_in_hqslib(value: Integer) -> Integer:
    if isinstance(value, ImplementationDefined):
        return inverted(value)
    word = as_word(value)
    # Some tools invert one bit as a Boolean, others as a number.
    is_bit = word.sized and len(word) == 1
    return ImplementationDefined(as_word(inverted(words.trimmed(word))), 1 if is_bit else DEFAULT_WIDTH)


def binary(symbol: str, left: Integer, right: Integer, materialize: Materialize, hqslib: bool) -> Integer:
    if hqslib:
        left, right = (_implementation_defined_if_negative(value) for value in (left, right))
    if isinstance(left, ImplementationDefined) or isinstance(right, ImplementationDefined):
        return _on_low_bits(symbol, left, right, materialize)
    return (_in_hqslib if hqslib else _as_in_c)(symbol, left, right, materialize)


def check_signed_cast(is_cast: bool, value: Value, other: Value) -> None:
    """`int[2](c) == 3` never holds by the specification's rules, yet its examples test the bits 11 so."""
    if not (is_cast and isinstance(value, Word) and value.signed and value.sized and isinstance(other, int)):
        return
    if other > 0 and other.bit_length() == len(value) and not isinstance(value.bits[-1], Const):
        raise InputError(
            f"an `int[{len(value)}]` is signed and so never {other}, but some tools compare the bits; "
            f"cast to `uint[{len(value)}]`"
        )


def _implementation_defined_if_negative(value: Integer) -> Integer:
    return (
        ImplementationDefined(as_word(value), DEFAULT_WIDTH)
        if isinstance(value, int) and value < 0
        else value
    )


def _on_low_bits(symbol: str, left: Integer, right: Integer, materialize: Materialize) -> Integer:
    """Some operators work out the low bits of their result from the low bits of their operands alone."""
    width = min(value.width for value in (left, right) if isinstance(value, ImplementationDefined))
    if symbol == "%" and isinstance(left, ImplementationDefined) and not left.word.signed:
        modulus = known_number(right)
        if isinstance(modulus, int) and modulus > 0 and modulus.bit_count() == 1:
            symbol, right = "&", modulus - 1
    if symbol not in (*_ARITHMETIC, *BITWISE) and (
        symbol != "<<" or isinstance(right, ImplementationDefined)
    ):
        raise next(value for value in (left, right) if isinstance(value, ImplementationDefined)).refusal()
    first, second = (
        words.trimmed(value.word if isinstance(value, ImplementationDefined) else as_word(value))
        for value in (left, right)
    )
    result = as_word(_exact(symbol, first, second, materialize))
    masks = (
        word
        for word, value in ((first, left), (second, right))
        if not isinstance(value, ImplementationDefined)
    )
    if symbol == "&" and any(words.fits(mask, width, signed=False) for mask in masks):
        return result
    return ImplementationDefined(result, width)


def _in_hqslib(symbol: str, left: int | Word, right: int | Word, materialize: Materialize) -> Integer:
    first, second = (words.trimmed(as_word(value)) for value in (left, right))
    result = _exact(symbol, first, second, materialize)
    if symbol in COMPARISONS:
        return result
    word = as_word(result)
    if symbol in BITWISE and all(isinstance(v, int) or (v.sized and len(v) == 1) for v in (left, right)):
        return Word(word.bits) if len(word) == 1 else word
    # Tools differ in whether their 64 bits have a sign.
    width = max(DEFAULT_WIDTH - 1, len(first), len(second))
    return (
        result
        if words.fits(word, width, signed=False)
        else ImplementationDefined(word, max(width, DEFAULT_WIDTH))
    )


def _type_of(value: int | Word) -> tuple[int, bool] | None:
    """The width, and whether it is unsigned, so that the greater type is the greater pair."""
    if isinstance(value, Word):
        return (len(value), not value.signed) if value.sized else None
    return (DEFAULT_WIDTH, True) if isinstance(value, Unsigned) else None


def _as_in_c(symbol: str, left: int | Word, right: int | Word, materialize: Materialize) -> Integer:
    if symbol in ("<<", ">>"):
        return _shifted(symbol, left, right, materialize)
    types = [kind for value in (left, right) if (kind := _type_of(value))]
    width, unsigned = max(types, default=(0, False))
    wraps = unsigned and width >= _PROMOTED and symbol not in BITWISE
    if wraps and symbol in (*COMPARISONS, "/", "%"):
        left, right = (_as_unsigned(value, width) for value in (left, right))
    result = _exact(symbol, left, right, materialize)
    if symbol in COMPARISONS or not types:
        return result
    if isinstance(left, int) and isinstance(right, int) and (number := known_number(result)) is not None:
        return Unsigned(int(number) % 2**DEFAULT_WIDTH)
    # Beside a plain `int` a narrow type is promoted in any reading. So are single bits, to be counted.
    if symbol in BITWISE or not (wraps or (len(types) == 2 and width > 1)):
        return result
    word = as_word(result)
    if not words.fits(word, width, not unsigned):
        is_known = word.constant() is not None
        # Whether an `int` is wider than 32 bits is the machine's choice, and signed overflow is undefined.
        if width < _PROMOTED or (is_known and (not unsigned or (len(types) == 1 and width < DEFAULT_WIDTH))):
            return ImplementationDefined(words.trimmed(word), width)
    return Word(word.extended(width), not unsigned, numeric=True)


def _as_unsigned(value: int | Word, width: int) -> int | Word:
    if isinstance(value, int) and value >= 0:
        return value
    word = words.trimmed(as_word(value))
    if not word.signed:
        return value
    if width < DEFAULT_WIDTH:
        raise InputError(
            f"a value that may be negative meets one of {width} unsigned bits, and the result depends on the "
            "width of the machine's `int`; cast both to one type"
        )
    return Word(word.extended(width))


def _shifted(symbol: str, left: int | Word, right: int | Word, materialize: Materialize) -> Integer:
    if isinstance(left, Word) and left.sized and left.signed and symbol == "<<":
        word = as_word(_exact(symbol, words.trimmed(left), right, materialize))
        if words.fits(word, len(left), signed=True):
            return replace(left, bits=word.extended(len(left)))
        return ImplementationDefined(word, len(left))
    if isinstance(left, Unsigned):
        left = Word(words.constant_bits(left, DEFAULT_WIDTH), numeric=True)
    return _exact(symbol, left, right, materialize)


def _exact(symbol: str, left: int | Word, right: int | Word, materialize: Materialize) -> int | Word:
    """Without overflow, but that a sized word keeps its width when it is shifted."""
    if symbol in BITWISE:
        return _bitwise(symbol, as_word(left), as_word(right))
    first, second = (value if isinstance(value, int) else value.constant() for value in (left, right))
    if symbol in ("<<", ">>"):
        return _shift(
            as_word(left), right if second is None else second, 1 if symbol == "<<" else -1, materialize
        )
    if first is not None and second is not None:
        if symbol in COMPARISONS:
            return Word((TRUE if COMPARISONS[symbol](first, second) else FALSE,))
        return int(checked(_arithmetic(symbol, first, second)))
    a, b = as_word(left), as_word(right)
    if symbol in COMPARISONS:
        return Word((_compare(symbol, a, b),))
    if symbol in _CIRCUITS:
        return _CIRCUITS[symbol](a, b, materialize)
    a = words.trimmed(a)
    if second is None or second < (symbol != "**") or (a.signed and symbol != "**"):
        raise InputError(
            f"`{symbol}` is not supported here: its right side must be a known, positive number, and a value "
            "that depends on measurements can be divided only if it cannot be negative"
        )
    if symbol == "**":
        limits.check(len(a) * second, limits.INTEGER_BITS, "bits in an integer")
        power = words.of_integer(1)
        for _ in range(second):
            power = words.multiply(power, a, materialize)
        return power
    return words.divide(a, second, materialize)[symbol == "%"]


def _arithmetic(symbol: str, first: int, second: int) -> int:
    if symbol in _ARITHMETIC:
        return _ARITHMETIC[symbol](first, second)
    if symbol == "**":
        if second < 0:
            raise InputError(f"tools round a negative power of an integer differently; write {first}.0")
        limits.check((abs(first).bit_length() - 1) * second, limits.INTEGER_BITS, "bits in an integer")
        return first**second
    quotient = abs(first) // abs(second) * (1 if (first < 0) == (second < 0) else -1)
    return quotient if symbol == "/" else first - quotient * second


def _shift(word: Word, distance: Value, direction: int, materialize: Materialize) -> Word:
    amount = words.trimmed(as_word(distance))
    if amount.signed:
        raise InputError("the distance of a shift cannot be negative")
    if (places := amount.constant()) is not None:
        limits.check(places, limits.INTEGER_BITS, "bits in an integer")
        return words.shift(word, direction * places)
    for position, bit in enumerate(amount.bits):
        if bit != FALSE:
            places = 2**position if direction > 0 and not word.sized else min(2**position, len(word))
            limits.check(len(word) + places, limits.INTEGER_BITS, "bits in an integer")
            word = words.choose(materialize(bit), words.shift(word, direction * places), word, materialize)
    return word


def _bitwise(symbol: str, left: Word, right: Word) -> Word:
    result = words.bitwise(BITWISE[symbol], left, right)
    # It keeps the type of a sized operand that can hold it, so that `~(c ^ 1)` is as wide as `c`.
    for operand in sorted((left, right), key=lambda word: (len(word), not word.signed), reverse=True):
        wraps = len(operand) >= max(DEFAULT_WIDTH, len(result) - 1)
        if operand.sized and (wraps or words.fits(result, len(operand), operand.signed)):
            return replace(operand, bits=result.extended(len(operand)))
    return result


def _compare(symbol: str, a: Word, b: Word) -> Expr:
    if symbol in ("==", "!="):
        return words.equal(a, b) if symbol == "==" else words.unequal(a, b)
    below = words.less(a, b) if symbol in ("<", ">=") else words.less(b, a)
    return below if symbol in ("<", ">") else negation(below)
