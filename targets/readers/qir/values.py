"""The values and the memory of a QIR function, as bits of the IR.

Every readout and every load gets a bit that nothing else writes, so a value may be held as a condition on
such bits until it is used. `coalescing` removes the copies that this makes.
"""

import re

from ....ir.conditions import And, Bit, Const, Expr, Not, Or, Xor
from ....ir.errors import InputError
from ....ir.program import Assign, Op
from .. import limits
from ..qasm.classical.words import constant_bits
from .arithmetic import Integer, without_redundant_operands

_CONSTANTS = {"true": "1", "false": "0"}
# The terms and the levels of a condition that a value holds. A larger one is stored in a bit.
_TERMS_OF_A_BOOLEAN, _TERMS_IN_AN_INTEGER, _LEVELS = 2_000, 16, 24
_STEPS = 10 * limits.STEPS


def width_of(kind: str) -> int:
    if not re.fullmatch(r"i[1-9][0-9]?", kind) or int(kind[1:]) > 64:
        raise InputError(f"cannot read a value of type {kind[:30]}: only integers of up to 64 bits are read")
    return int(kind[1:])


class ValueTable:
    def __init__(self) -> None:
        self.line = 0
        self.ops: list[Op] = []
        self._bits = self._steps = self._block = self._dominators = 0
        self._values: dict[str, tuple[Integer, int]] = {}
        self._loaded: dict[int, Expr] = {}

    def enter(self, ops: list[Op], dominators: int) -> None:
        """Go on in a block. `dominators` is a mask of the blocks on every path to it; its own is highest."""
        self.ops, self._dominators, self._block = ops, dominators, dominators.bit_length() - 1
        self._loaded = {}

    def new_bit(self) -> int:
        self._bits += 1
        limits.check(self._bits, limits.BITS, "bits")
        return self._bits - 1

    def assign(self, bit: int, value: Expr) -> None:
        self._size(value)
        self.ops.append(Assign(bit, value, self.line))

    def copy(self, value: Expr) -> Bit:
        bit = self.new_bit()
        self.assign(bit, value)
        return Bit(bit)

    def materialize(self, value: Expr) -> Expr:
        """The condition as a constant, a bit or a negated bit."""
        self._size(value)
        value = without_redundant_operands(value)
        plain = isinstance(value.operand if isinstance(value, Not) else value, Const | Bit)
        return value if plain else self.copy(value)

    def store(self, cell: int, value: Expr) -> None:
        self._loaded[cell] = self.materialize(value)
        self.assign(cell, self._loaded[cell])

    def load(self, cell: int) -> Expr:
        if cell not in self._loaded:
            self._loaded[cell] = self.copy(Bit(cell))
        return self._loaded[cell]

    def define(self, name: str, value: Integer) -> None:
        most = _TERMS_OF_A_BOOLEAN if len(value) == 1 else _TERMS_IN_AN_INTEGER
        held = (
            bit if self._size(bit) <= most else self.copy(bit)
            for bit in map(without_redundant_operands, value)
        )
        self._values[name] = tuple(held), self._block

    def get(self, kind: str, operand: str, dominators: int | None = None) -> Integer:
        """An operand as this block sees it, or the block with these `dominators`."""
        width, operand = width_of(kind), _CONSTANTS.get(operand, operand)
        if re.fullmatch(r"-?[0-9]{1,20}", operand):
            return constant_bits(int(operand), width)
        value, block = self._values.get(operand, ((), 0))
        if not value or not (dominators or self._dominators) >> block & 1:
            raise InputError(f"{operand[:60]} does not have a value on every path to here")
        if len(value) != width:
            raise InputError(f"{operand} is an i{len(value)}, not an {kind}")
        for bit in value if width == 1 else ():
            self._size(bit)
        return value

    def _size(self, value: Expr) -> int:
        """The number of terms, which is charged as work. What is nested too deep counts as too large."""
        level, terms, depth = [value], 0, 0
        while level:
            terms, depth = terms + len(level), depth + 1
            below = [term.operand for term in level if isinstance(term, Not)]
            level = below + [
                each for term in level if isinstance(term, And | Or | Xor) for each in term.operands
            ]
        self._steps += terms
        limits.check(self._steps, _STEPS, "steps of classical logic")
        return terms if depth <= _LEVELS else _STEPS
