"""Pauli operators as users give them: they may mix X and Z, and they remember where they were read."""

from collections.abc import Iterable
from dataclasses import dataclass

from .. import gf2
from .code import Basis, Operator


@dataclass(frozen=True, slots=True)
class Pauli:
    """A signed product of I, X, Y and Z. A qubit in both bit masks holds Y.

    `place` is for messages, such as "line 3" or "row 2 of Hx".
    """

    x: int
    z: int
    negative: bool = False
    place: str = ""

    @staticmethod
    def of(basis: Basis, support: int, negative: bool = False, place: str = "") -> "Pauli":
        x, z = (support, 0) if basis is Basis.X else (0, support)
        return Pauli(x, z, negative, place)

    @staticmethod
    def from_letters(letters: str, negative: bool = False, place: str = "") -> "Pauli":
        """From one upper-case letter per qubit."""
        x, z = (gf2.from_support(q for q, at in enumerate(letters) if at in held) for held in ("XY", "ZY"))
        return Pauli(x, z, negative, place)

    def part(self, basis: Basis) -> int:
        return self.x if basis is Basis.X else self.z

    def clashes(self, other: "Pauli") -> int:
        """The qubits on which the two anticommute. They commute if there is an even number of them."""
        return (self.x & other.z) ^ (self.z & other.x)


def from_operators(operators: Iterable[Operator]) -> list[Pauli]:
    return [Pauli.of(op.basis, op.support, op.negative) for op in operators]


def product(factors: Iterable[Pauli]) -> Pauli:
    """The product of commuting operators, with its sign."""
    # The running product is i^turns X^x Z^z, and Y = iXZ.
    x = z = turns = 0
    for factor in factors:
        turns += 2 * factor.negative + (factor.x & factor.z).bit_count() + 2 * (z & factor.x).bit_count()
        x ^= factor.x
        z ^= factor.z
    return Pauli(x, z, (turns - (x & z).bit_count()) % 4 == 2)
