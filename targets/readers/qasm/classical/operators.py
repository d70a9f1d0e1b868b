"""OpenQASM's operators and built-in functions, on constants and on values that depend on measurements."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import replace

from .....ir.conditions import FALSE, TRUE, negation
from .....ir.errors import InputError
from . import integers, words
from .angles import with_angle
from .datatypes import (
    Angle,
    ArrayValue,
    Duration,
    ImplementationDefined,
    Qubits,
    ShortFloat,
    Value,
    as_condition,
    as_integer,
    as_number,
    as_word,
    checked,
    describe,
    known_number,
)
from .integers import COMPARISONS, Integer
from .words import Materialize, Word

CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}

_REAL_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul},
    **{"/": lambda a, b: a / b, "%": math.fmod, "**": math.pow},
}
_REAL_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{"sin": math.sin, "cos": math.cos, "tan": math.tan, "exp": math.exp, "sqrt": math.sqrt},
    **{"arcsin": math.asin, "arccos": math.acos, "arctan": math.atan, "log": math.log, "ln": math.log},
    **{"asin": math.asin, "acos": math.acos, "atan": math.atan, "floor": math.floor, "ceiling": math.ceil},
}


def unary(symbol: str, value: Value, materialize: Materialize, hqslib: bool) -> Value:
    if symbol == "!":
        return Word((negation(as_condition(value)),))
    if symbol == "-":
        if type(value) is int:
            return -value
        zero = replace(value, bits=(FALSE,) * len(value)) if isinstance(value, Word) else 0
        return binary("-", Duration(0) if isinstance(value, Duration) else zero, value, materialize, hqslib)
    if isinstance(value, Angle):
        return Angle.of_steps(~value.steps, value.size)
    integer = value if isinstance(value, int | ImplementationDefined) else as_word(value)
    return (integers.inverted_in_hqslib if hqslib else integers.inverted)(integer)


def binary(symbol: str, left: Value, right: Value, materialize: Materialize, hqslib: bool = False) -> Value:
    """Any operator but `&&` and `||`. With `hqslib`, integers are those of OpenQASM 2's extension."""
    if isinstance(left, Integer) and isinstance(right, Integer):
        return integers.binary(symbol, left, right, materialize, hqslib)
    if isinstance(left, Duration) or isinstance(right, Duration):
        return _with_durations(symbol, left, right)
    if isinstance(left, Angle) or isinstance(right, Angle):
        result = with_angle(symbol, left, right)
        return _truth(bool(result)) if symbol in COMPARISONS else checked(result)
    first, second = known_number(left), known_number(right)
    if first is None or second is None:
        raise InputError("a real number cannot depend on measurements; use `if` or `switch` to choose it")
    # The wider of the real types is the result's, and an integer is first converted to it.
    size = max(n.size if isinstance(n, ShortFloat) else 64 for n in (first, second) if isinstance(n, float))
    if size < 64:
        first, second = ShortFloat.of(first, size), ShortFloat.of(second, size)
    if symbol in COMPARISONS:
        return _truth(COMPARISONS[symbol](first, second))
    if symbol not in _REAL_ARITHMETIC:
        raise InputError(f"`{symbol}` has no defined meaning between {describe(left)} and {describe(right)}")
    result = checked(_real(_REAL_ARITHMETIC[symbol], first, second))
    return ShortFloat.of(result, size) if size < 64 else result


def _truth(holds: bool) -> Word:
    return Word((TRUE if holds else FALSE,))


def _real(function: Callable[..., float], *arguments: float) -> float:
    try:
        return function(*arguments)
    except ValueError:
        raise InputError("this expression has no real value") from None


def _with_durations(symbol: str, left: Value, right: Value) -> Value:
    timed = isinstance(left, Duration), isinstance(right, Duration)
    allowed = {(True, True): ("+", "-"), (True, False): ("*", "/"), (False, True): ("*",)}
    if symbol not in allowed[timed]:
        raise InputError(f"`{symbol}` is not supported on these durations")
    first, second = (
        value.microseconds if isinstance(value, Duration) else as_number(value, "a duration")
        for value in (left, right)
    )
    return Duration(checked(_REAL_ARITHMETIC[symbol](first, second)))


def call_function(name: str, arguments: Sequence[Value], materialize: Materialize) -> Value:
    match name, arguments:
        case _, [value] if name in _REAL_FUNCTIONS:
            return checked(float(_real(_REAL_FUNCTIONS[name], as_number(value, f"the argument of `{name}`"))))
        case "mod", [left, right]:
            return binary("%", left, right, materialize)
        case "popcount", [value]:
            word = value.word() if isinstance(value, Angle) else as_word(value)
            if not word.sized and word.constant() is not None and words.trimmed(word).signed:
                raise InputError("the number of ones in a negative `int` depends on the machine's width")
            return words.popcount(word, materialize)
        case "rotl" | "rotr", [Angle() as angle, distance]:
            turned = call_function(name, [angle.word(), distance], materialize)
            return Angle.of_steps(as_integer(turned, "an angle"), angle.size)
        case "rotl" | "rotr", [Word(bits, _, True) as word, distance]:
            cut = (
                as_integer(distance, "the distance of a rotation") * (-1 if name == "rotl" else 1) % len(bits)
            )
            return replace(word, bits=bits[cut:] + bits[:cut])
        case "sizeof", [ArrayValue(items) | Qubits(items) | Word(items, _, True)]:
            return len(items)
        case "sizeof", [ArrayValue(items), dimension] if (depth := as_integer(dimension, "a dimension")) >= 0:
            return call_function(name, [items[0], depth - 1], materialize) if depth else len(items)
        case _:
            raise InputError(
                f"there is no subroutine or built-in function `{name}` that takes these arguments"
            )
