"""What an expression can evaluate to, and the classical types that values are converted to."""

import math
import struct
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from .....ir.conditions import Expr, disjunction
from .....ir.errors import InputError
from ... import limits
from . import words
from .words import Word

# The width of `int` and `uint` when the program gives none.
DEFAULT_WIDTH = 64


@dataclass(frozen=True, slots=True)
class Qubits:
    """A `single` qubit is repeated when a gate is broadcast; a register of one is not."""

    indices: tuple[int, ...]
    single: bool


@dataclass(frozen=True, slots=True)
class Duration:
    microseconds: float


@dataclass(frozen=True, slots=True)
class ArrayValue:
    items: tuple["Value", ...]


class Angle(float):
    """The value of an `angle[size]`: radians in [0, 2 pi), as a number of `steps` of 2 pi / 2 ** size."""

    size: int
    steps: int

    @staticmethod
    def of_steps(steps: int, size: int) -> "Angle":
        steps %= 2**size
        angle = Angle(steps / 2**size * math.tau)
        angle.steps, angle.size = steps, size
        return angle

    @staticmethod
    def of(radians: float, size: int) -> "Angle":
        return Angle.of_steps(round(Fraction(radians / math.tau) * 2**size), size)

    def word(self) -> Word:
        return Word(words.constant_bits(self.steps, self.size))


class ShortFloat(float):
    """The value of a `float[16]` or a `float[32]`."""

    size: int

    @staticmethod
    def of(number: float, size: int) -> "ShortFloat":
        form = "<e" if size == 16 else "<f"
        short = ShortFloat(struct.unpack(form, struct.pack(form, number))[0])
        short.size = size
        return short


class Unsigned(int):
    """The known value of a `uint` without a width."""


@dataclass(frozen=True, slots=True)
class ImplementationDefined:
    """The exact result of an operator, of which tools agree on the lowest `width` bits only."""

    word: Word
    width: int

    def refusal(self) -> InputError:
        return InputError(
            f"this value may be negative or overflow, and tools agree only on its lowest {self.width} "
            "bit(s); first assign it to a variable no wider than that, or widen the operands"
        )


Value = int | float | Word | ImplementationDefined | Qubits | Duration | ArrayValue


@dataclass(frozen=True, slots=True)
class Type:
    kind: Literal["bit", "bool", "int", "uint", "float", "angle", "duration"]
    size: int | None = None

    @property
    def is_digital(self) -> bool:
        """Whether a variable of this type can be kept in bits, and so depend on measurements."""
        return self.kind in ("bit", "bool", "int", "uint")

    @property
    def width(self) -> int:
        return self.size or (DEFAULT_WIDTH if self.kind in ("int", "uint") else 1)

    def word(self, bits: tuple[Expr, ...]) -> Word:
        is_signed = self.kind == "int"
        return Word(bits, is_signed, self.size is not None or not is_signed, self.kind in ("int", "uint"))


def describe(value: Value) -> str:
    if isinstance(value, Word):
        return "a value that depends on measurements" if value.constant() is None else "an integer"
    names: dict[type, str] = {
        Qubits: "qubits",
        Duration: "a duration",
        ArrayValue: "an array",
        float: "a real number",
        ShortFloat: "a real number",
        Angle: "an angle",
    }
    return names.get(type(value), "an integer")


def known_number(value: Value) -> int | float | None:
    """None if the number depends on measurements."""
    if isinstance(value, int | float):
        return value
    if isinstance(value, Word):
        return value.constant()
    if isinstance(value, ImplementationDefined):
        raise value.refusal()
    raise InputError(f"expected a number, found {describe(value)}")


def as_number(value: Value, what: str) -> int | float:
    number = known_number(value)
    if number is None:
        raise InputError(f"{what} cannot depend on measurements; use `if` or `switch` to choose it")
    return number


def as_integer(value: Value, what: str) -> int:
    number = as_number(value, what)
    if number != int(number):
        raise InputError(f"{what} must be a whole number, not {number:g}")
    return int(number)


def as_word(value: Value) -> Word:
    if isinstance(value, float):
        raise InputError(f"expected an integer or bits, found {describe(value)}")
    return value if isinstance(value, Word) else words.of_integer(as_integer(value, "an operand"))


def is_bit_string(value: Value) -> bool:
    return isinstance(value, Word) and value.sized and not value.numeric


def as_condition(value: Value) -> Expr:
    if isinstance(value, Word):
        return disjunction(*value.bits)
    return words.of_integer(as_number(value, "a condition") != 0).bits[0]


def checked(number: int | float) -> int | float:
    if isinstance(number, int):
        limits.check(number.bit_length(), limits.INTEGER_BITS, "bits in an integer")
    elif not math.isfinite(number):
        raise InputError("this number is not finite")
    return number


def convert(value: Value, target: Type, wrap_bits: bool = False) -> Value:
    """As by a cast or an assignment. Integers wrap around; bits do only with `wrap_bits`, as in hqslib1."""
    if target.kind == "duration":
        if not isinstance(value, Duration):
            raise InputError(f"expected a duration, found {describe(value)}")
        return value
    if target.kind == "bool":
        return Word((as_condition(value),))
    if target.kind == "angle":
        return _to_angle(value, target.size)
    if target.kind == "float":
        return _to_float(value, target.size)
    if isinstance(value, ImplementationDefined):
        if target.width > value.width:
            raise value.refusal()
        return _to_digital(Word(value.word.extended(target.width)), target, value.word)
    if isinstance(value, Angle):
        if target.kind != "bit" or target.width != value.size:
            raise InputError(f"an `angle[{value.size}]` can be cast to `bit[{value.size}]`, but not to this")
        return value.word()
    if isinstance(value, float) and target.kind != "bit":
        value = int(value)
        if not words.fits(words.of_integer(value), target.width, target.kind == "int"):
            raise _out_of_range(value, target)
    if isinstance(value, int) and target.size is None and target.kind != "bit":
        if target.kind == "uint":
            return Unsigned(value % 2**DEFAULT_WIDTH)
        if -(2 ** (DEFAULT_WIDTH - 1)) <= value < 2 ** (DEFAULT_WIDTH - 1):
            return int(value)
    word = as_word(value)
    is_same_size = word.sized and len(word) == target.width
    if target.kind == "bit" and not (wrap_bits or is_same_size or words.fits(word, target.width, False)):
        raise InputError(
            f"this value may not fit in {target.width} bit(s); cast it to `uint[{target.width}]`"
        )
    return _to_digital(word, target, None if is_same_size else word)


def _to_digital(word: Word, target: Type, exact: Word | None) -> Word:
    number = None if exact is None else exact.constant()
    half = 2 ** (target.width - 1)
    if target.kind == "int" and number is not None and not -half <= number < half:
        raise _out_of_range(number, target)
    return target.word(word.extended(target.width))


def _out_of_range(number: int, target: Type) -> InputError:
    shown = number if number.bit_length() <= 2 * DEFAULT_WIDTH else "this number"
    return InputError(
        f"{shown} does not fit in `{target.kind}[{target.width}]`, and the result is left to each machine"
    )


def _to_float(value: Value, size: int | None) -> float:
    if isinstance(value, Word) and is_bit_string(value) and len(value) > 1:
        raise InputError("bits cannot be cast to `float`; cast them to `uint` or `angle` first")
    if size not in (None, 16, 32, 64, 128):
        raise InputError("a `float` has 16, 32, 64 or 128 bits")
    number = float(as_number(value, "a real number"))
    return ShortFloat.of(number, size) if size in (16, 32) else number


def _to_angle(value: Value, size: int | None) -> Angle:
    width = size or DEFAULT_WIDTH
    if isinstance(value, Angle):
        steps = Fraction(value.steps * 2**width, 2**value.size)
        # An angle without a width came from a real number, and may be off by that number's last digit.
        is_exact = value.size == DEFAULT_WIDTH and abs(steps - round(steps)) < Fraction(2**width, 2**50)
        if round(steps) != math.floor(steps) and not is_exact:
            raise InputError(f"tools may round or truncate this angle to {width} bits, and the two differ")
        return Angle.of_steps(round(steps), width)
    number = as_number(value, "an angle")
    if isinstance(number, float) or not number:
        return Angle.of(number, width)
    if not (isinstance(value, Word) and is_bit_string(value) and len(value) == size):
        raise InputError(
            "an `angle[n]` is made from a real number, in radians, or from exactly n bits, which are copied; "
            "not from an integer or other bits"
        )
    return Angle.of_steps(number, width)
