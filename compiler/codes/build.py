"""From generators to a valid code, and from a code to a state. Every code is built here."""

from collections.abc import Mapping, Sequence

from ...ir.errors import InputError
from .. import gf2
from .code import Basis, Code, Operator, State
from .limits import check_size
from .logicals import logical_operators
from .pauli import Pauli, product

_MAX_NAME = 100
_UNIFORM_STATES = {"zero": "0", "plus": "+", "one": "1", "minus": "-"}


def code_from_rows(n: int, hx: Sequence[int], hz: Sequence[int], name: str = "code") -> Code:
    """The code whose checks are these bit masks."""
    checks = [
        Pauli.of(basis, row, place=f"row {index + 1} of H{basis.value.lower()}")
        for basis, rows in ((Basis.X, hx), (Basis.Z, hz))
        for index, row in enumerate(rows)
    ]
    return code_from_paulis(n, checks, name)


def code_from_paulis(
    n: int,
    generators: Sequence[Pauli],
    name: str = "code",
    logicals: Mapping[Basis, Sequence[Pauli]] | None = None,
) -> Code:
    """The code that the generators stabilize. They may be dependent, and may mix X and Z."""
    logicals = logicals or {}
    check_size(n, len(generators))
    if n < 1:
        raise InputError("a code needs at least one qubit")
    for operator in (*generators, *(op for ops in logicals.values() for op in ops)):
        if (operator.x | operator.z) >> n:
            raise InputError(f"{operator.place or 'an operator'} reaches beyond the code's {n} qubits")
    checks = _css_checks(_Group(n, generators))
    rows = {basis: [check.support for check in checks if check.basis is basis] for basis in Basis}
    chosen = logical_operators(n, rows, logicals)
    return Code(_one_line(name), n, checks, chosen[Basis.X], chosen[Basis.Z])


def state_of(code: Code, spec: str = "zero") -> State:
    """The state named `zero`, `plus`, `one` or `minus`, or by one of 0, 1, + and - per logical qubit."""
    pattern = spec.strip().removeprefix("|").rstrip(">⟩").replace("\N{MINUS SIGN}", "-")
    if letter := _UNIFORM_STATES.get(pattern.lower()):
        return State(code, letter * code.k)
    pattern = "".join(pattern.replace(",", " ").split())
    if set(pattern) - set("01+-"):
        raise InputError(
            f"unknown state {spec[:40]!r}; use zero, plus, or one of 0, 1, + and - for each logical qubit"
        )
    if len(pattern) != code.k:
        way_out = "give one letter for each, or zero or plus" if code.k else "use zero for its only state"
        raise InputError(
            f"the state {spec[:40]!r} is for k = {len(pattern)} logical qubits, "
            f"but {code.name} has k = {code.k}; {way_out}"
        )
    return State(code, pattern)


class _Group:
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
        return gf2.reduce(self._rows, pauli.x | pauli.z << self.n)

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
        elif self.is_negative(factors) != generator.negative:
            others = _listed("check", [self.name(factor) for factor in factors]) if factors else "I"
            raise InputError(
                f"check {self.name(index)} equals minus {'the product of ' * (len(factors) > 1)}{others}, "
                "so no state satisfies the checks; change its sign or remove it"
            )

    def _check_commutes(self, index: int, generator: Pauli) -> None:
        for earlier in self.kept:
            clashes = generator.clashes(self.generators[earlier])
            if clashes.bit_count() & 1:
                qubits = _listed("qubit", [str(qubit) for qubit in gf2.support(clashes)])
                raise InputError(
                    f"checks {self.name(earlier)} and {self.name(index)} anticommute on {qubits} "
                    "(counted from 0); an X and a Z check must share an even number of qubits"
                )


def _css_checks(group: _Group) -> tuple[Operator, ...]:
    """Independent generators of pure X or pure Z. The user's own come first, in the user's order."""
    pure = [
        Operator(basis, generator.part(basis), generator.negative)
        for generator in group.generators
        for basis in Basis
        if generator.part(basis) and not generator.part(basis.dual)
    ]
    # A group is CSS exactly if it holds the X half and the Z half of each generator.
    for index in group.kept:
        generator = group.generators[index]
        for basis in Basis if generator.x and generator.z else ():
            factors = group.factors(Pauli.of(basis, generator.part(basis)))
            if factors is None:
                raise InputError(
                    f"not a CSS code: check {group.name(index)} mixes X and Z, and no product of the checks "
                    "separates its X half from its Z half; ketzero prepares states of CSS codes only"
                )
            pure.append(Operator(basis, generator.part(basis), group.is_negative(factors)))
    vectors = (check.support << group.n * (check.basis is Basis.Z) for check in pure)
    return tuple(pure[index] for index in gf2.independent(vectors))


def _listed(noun: str, items: Sequence[str], most: int = 8) -> str:
    if len(items) == 1:
        return f"{noun} {items[0]}"
    shown = items if len(items) <= most else [*items[: most - 1], f"{len(items) - most + 1} more"]
    return f"{noun}s {', '.join(shown[:-1])} and {shown[-1]}"


def _one_line(name: str) -> str:
    """Names end up in comments and on terminals, where a line break or an escape would be obeyed."""
    printable = "".join(letter if letter.isprintable() else " " for letter in name[: 10 * _MAX_NAME])
    return " ".join(printable.split())[:_MAX_NAME].rstrip() or "code"
