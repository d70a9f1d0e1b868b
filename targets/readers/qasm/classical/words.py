"""Integers that depend on measurements, as one condition per bit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from .....ir.conditions import FALSE, TRUE, Const, Expr, conjunction, disjunction, negation, parity

# Stores a condition in a scratch bit unless it is trivial, so that it can be used twice without doubling.
Materialize = Callable[[Expr], Expr]


@dataclass(frozen=True, slots=True)
class Word:
    """`bits[0]` is the least significant; a `signed` word is in two's complement.

    A `sized` word has a width that the program chose, and wraps around in it. Others grow as they need to.
    A `numeric` one is an `int` or a `uint`, where others may be strings of bits.
    """

    bits: tuple[Expr, ...]
    signed: bool = False
    sized: bool = True
    numeric: bool = False

    def __len__(self) -> int:
        return len(self.bits)

    def extended(self, width: int) -> tuple[Expr, ...]:
        """The lowest `width` bits of the value."""
        return self.bits[:width] + (self.bits[-1] if self.signed else FALSE,) * (width - len(self))

    def constant(self) -> int | None:
        value = 0
        for position, bit in enumerate(self.bits):
            if not isinstance(bit, Const):
                return None
            value |= bit.value << position
        return value - (1 << len(self)) if self.signed and self.bits[-1] == TRUE else value


def constant_bits(value: int, width: int) -> tuple[Expr, ...]:
    return tuple(TRUE if value >> position & 1 else FALSE for position in range(width))


def of_integer(value: int) -> Word:
    return Word(constant_bits(value, max(1, value.bit_length() + (value < 0))), value < 0, sized=False)


def trimmed(word: Word) -> Word:
    """The same number without the leading bits that add nothing."""
    bits, signed = list(word.bits), word.signed and word.bits[-1] != FALSE
    while len(bits) > 1 and (
        bits[-1] is bits[-2] or bits[-1] == TRUE == bits[-2] if signed else bits[-1] == FALSE
    ):
        bits.pop()
    return Word(tuple(bits), signed, sized=False)


def fits(word: Word, width: int, signed: bool) -> bool:
    """Whether such a type holds every value that the word's bits allow."""
    word = trimmed(word)
    return (signed or not word.signed) and len(word) + (signed and not word.signed) <= width


def _aligned(first: Word, second: Word, spare: int = 0) -> tuple[tuple[Expr, ...], tuple[Expr, ...], bool]:
    """Both in one width and signedness that holds either, with `spare` bits more."""
    first, second = trimmed(first), trimmed(second)
    signed = first.signed or second.signed
    width = max(len(word) + (signed and not word.signed) for word in (first, second)) + spare
    return first.extended(width), second.extended(width), signed


def bitwise(combine: Callable[[Expr, Expr], Expr], first: Word, second: Word) -> Word:
    left, right, signed = _aligned(first, second)
    return Word(tuple(map(combine, left, right)), signed, sized=False)


def equal(first: Word, second: Word) -> Expr:
    left, right, _ = _aligned(first, second)
    return _same(left, right)


def unequal(first: Word, second: Word) -> Expr:
    left, right, _ = _aligned(first, second)
    return disjunction(*map(parity, left, right))


def _same(left: Sequence[Expr], right: Sequence[Expr]) -> Expr:
    return conjunction(*(parity(a, b, TRUE) for a, b in zip(left, right)))


def less(first: Word, second: Word) -> Expr:
    left, right, signed = _aligned(first, second)
    if signed:
        left, right = (*left[:-1], negation(left[-1])), (*right[:-1], negation(right[-1]))
    return _below(left, right)


def _below(left: Sequence[Expr], right: Sequence[Expr]) -> Expr:
    """By halves, which keeps the condition shallow."""
    if len(left) == 1:
        return conjunction(negation(left[0]), right[0])
    half = len(left) // 2
    tie = conjunction(_same(left[half:], right[half:]), _below(left[:half], right[:half]))
    return disjunction(_below(left[half:], right[half:]), tie)


def _ripple(
    left: Sequence[Expr], right: Sequence[Expr], carry: Expr, materialize: Materialize
) -> tuple[Expr, ...]:
    total: list[Expr] = []
    for a, b in zip(map(materialize, left), map(materialize, right)):
        carry = materialize(carry)
        total.append(parity(a, b, carry))
        carry = disjunction(conjunction(a, b), conjunction(carry, parity(a, b)))
    return tuple(total)


def add(first: Word, second: Word, materialize: Materialize) -> Word:
    left, right, signed = _aligned(first, second, spare=1)
    return Word(_ripple(left, right, FALSE, materialize), signed, sized=False)


def subtract(first: Word, second: Word, materialize: Materialize) -> Word:
    left, right, _ = _aligned(first, second, spare=1)
    return Word(_ripple(left, [negation(bit) for bit in right], TRUE, materialize), signed=True, sized=False)


def multiply(first: Word, second: Word, materialize: Materialize) -> Word:
    first, second = (
        trimmed(Word(tuple(map(materialize, word.bits)), word.signed)) for word in (first, second)
    )
    product = of_integer(0)
    for position, bit in enumerate(second.bits):
        if bit != FALSE:
            term = Word((FALSE,) * position + tuple(conjunction(bit, a) for a in first.bits), first.signed)
            is_sign = second.signed and position == len(second) - 1
            product = (subtract if is_sign else add)(product, term, materialize)
    return product


def shift(word: Word, left: int) -> Word:
    """Multiply by 2 ** `left`, rounding down; a sized word keeps its width."""
    if left < 0:
        bits = word.bits[-left:] + word.extended(len(word) + 1)[-1:] * min(-left, len(word))
    else:
        bits = (FALSE,) * left + word.bits
    return replace(word, bits=bits[: len(word)] if word.sized else bits)


def choose(test: Expr, then: Word, otherwise: Word, materialize: Materialize) -> Word:
    """Of two words of one type."""
    width = max(len(then), len(otherwise))
    pairs = zip(then.extended(width), otherwise.extended(width))
    bits = (materialize(disjunction(conjunction(test, a), conjunction(negation(test), b))) for a, b in pairs)
    return replace(otherwise, bits=tuple(bits))


def divide(word: Word, divisor: int, materialize: Materialize) -> tuple[Word, Word]:
    """The quotient and the remainder of an unsigned word and a positive number."""
    places = divisor.bit_length() - 1
    if divisor.bit_count() == 1:
        return shift(word, -places), Word(word.bits[:places] or (FALSE,), sized=False)
    quotient: list[Expr] = []
    rest = of_integer(0)
    for bit in reversed(word.bits):
        rest = Word((bit, *rest.bits[: places + 1]), sized=False)
        less_one = subtract(rest, of_integer(divisor), materialize)
        quotient.append(materialize(negation(less_one.bits[-1])))
        rest = choose(quotient[-1], Word(less_one.extended(len(rest))), rest, materialize)
    return Word(tuple(reversed(quotient)), sized=False), Word(rest.bits[: places + 1], sized=False)


def popcount(word: Word, materialize: Materialize) -> Word:
    counts = [Word((bit,), sized=False) for bit in word.bits]
    while len(counts) > 1:
        pairs = [add(a, b, materialize) for a, b in zip(counts[::2], counts[1::2])]
        counts = pairs + counts[2 * len(pairs) :]
    return counts[0]
