"""The group that some signed Paulis generate."""

from collections.abc import Sequence

from ...ir.errors import InputError
from .. import gf2
from .pauli import AnyOperator, Basis, Operator, Pauli, product, vector_of


class SignedGroup:
    """The stabilizer group of some generators, which must commute and agree in their signs."""

    def __init__(self, n: int, generators: Sequence[Pauli]) -> None:
        self.n = n
        self.generators = generators
        self.kept: list[int] = []
        # Above its 2n coordinates, each row notes which of the kept generators it is the product of.
        self._rows: list[int] = []
        for index, generator in enumerate(generators):
            self._add(index, generator)

    def _reduce(self, pauli: Pauli) -> int:
        return gf2.reduce(self._rows, vector_of(pauli, self.n))

    def factors(self, pauli: Pauli) -> list[int] | None:
        """The generators whose product is the operator up to sign, or None if there are none."""
        selection, rest = divmod(self._reduce(pauli), 1 << 2 * self.n)
        return None if rest else [self.kept[position] for position in gf2.support(selection)]

    def is_negative(self, factors: Sequence[int]) -> bool:
        return product(self.generators[index] for index in factors).negative

    def name(self, index: int) -> str:
        place = self.generators[index].place
        return f"{index + 1} ({place})" if place else str(index + 1)

    def _add(self, index: int, generator: Pauli) -> None:
        factors = self.factors(generator)
        if factors is None:
            self._check_commutes(index, generator)
            self._rows.append(self._reduce(generator) | 1 << (2 * self.n + len(self.kept)))
            self.kept.append(index)
        elif self.is_negative(factors) != generator.negative and not generator.signless:
            others = listed("check", [self.name(factor) for factor in factors]) if factors else "I"
            raise InputError(
                f"check {self.name(index)} equals minus {'the product of ' * (len(factors) > 1)}{others}, "
                "so no state satisfies the checks; change its sign or remove it"
            )

    def _check_commutes(self, index: int, generator: Pauli) -> None:
        for earlier in self.kept:
            clashes = generator.clashes(self.generators[earlier])
            if clashes.bit_count() & 1:
                qubits = listed("qubit", [str(qubit) for qubit in gf2.support(clashes)])
                raise InputError(
                    f"checks {self.name(earlier)} and {self.name(index)} anticommute on {qubits} "
                    "(counted from 0); two checks must anticommute on an even number of qubits"
                )


def is_css(generators: Sequence[AnyOperator], n: int) -> bool:
    """Whether the group holds the X half and the Z half of each of its elements."""
    if not any(each.x and each.z for each in generators):
        return True
    halves = [*(each.x for each in generators), *(each.z << n for each in generators)]
    return len(gf2.independent(halves)) == len(gf2.independent(vector_of(each, n) for each in generators))


def pure_generators(group: SignedGroup) -> tuple[Operator, ...]:
    """Of a CSS group, independent generators of pure X or pure Z. Those given come first, in their order."""
    pure = [
        Operator(basis, generator.part(basis), generator.negative)
        for generator in group.generators
        for basis in Basis
        if generator.part(basis) and not generator.part(basis.dual)
    ]
    for index in group.kept:
        generator = group.generators[index]
        for basis in Basis if generator.x and generator.z else ():
            factors = group.factors(Pauli.of(basis, generator.part(basis))) or ()
            pure.append(Operator(basis, generator.part(basis), group.is_negative(factors)))
    return tuple(pure[index] for index in gf2.independent(vector_of(each, group.n) for each in pure))


def visible(operators: Sequence[AnyOperator], bases: Pauli) -> list[Pauli]:
    """Generators of the products of these commuting operators that have the letter of `bases` on each qubit.

    The value of such a product is a parity of the outcomes in those bases.
    """
    hidden = gf2.transpose([bases.clashes(each) for each in operators], bases.support.bit_length())
    return [product(operators[at] for at in gf2.support(each)) for each in gf2.kernel(hidden, len(operators))]


def made_visible(checks: Sequence[AnyOperator], bases: Pauli, logical: AnyOperator) -> Pauli:
    """The logical operator times the checks that make it visible."""
    hidden = bases.clashes(logical)
    selection = hidden and gf2.solve([bases.clashes(check) for check in checks], hidden)
    if selection is None:
        raise ValueError("the bases do not show the logical operator")
    return product((logical, *(checks[at] for at in gf2.support(selection))))


def listed(noun: str, items: Sequence[str], most: int = 8) -> str:
    if len(items) == 1:
        return f"{noun} {items[0]}"
    shown = items if len(items) <= most else [*items[: most - 1], f"{len(items) - most + 1} more"]
    return f"{noun}s {', '.join(shown[:-1])} and {shown[-1]}"


def rank_of(operators: Sequence[Pauli], n: int) -> int:
    return len(gf2.independent(p.x | p.z << n for p in operators))


def commute(operators: Sequence[Pauli], checks: Sequence[Pauli]) -> bool:
    return not any(operator.clashes(check).bit_count() & 1 for operator in operators for check in checks)
