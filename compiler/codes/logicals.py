"""Choosing logical operators, and checking those that a user chose."""

from collections.abc import Mapping, Sequence

from ...ir.errors import InputError
from .. import gf2
from .code import Basis, Operator
from .low_weight import light_basis, lighten
from .pauli import AnyOperator, Pauli, from_vector, operator_of, swapped, vector_of

Rows = Mapping[Basis, Sequence[int]]


def logical_operators(
    n: int, checks: Rows, given: Mapping[Basis, Sequence[Pauli]]
) -> dict[Basis, tuple[Operator, ...]]:
    """Paired logicals. Those given are kept as they are; the others are light, and positive."""
    k = n - sum(len(rows) for rows in checks.values())
    chosen = {basis: _checked(basis, ops, checks, k) for basis, ops in given.items() if ops}
    if len(chosen) == 2:
        _check_pairing(given[Basis.X], given[Basis.Z])
        return chosen
    if chosen:
        [(basis, known)] = chosen.items()
        partners = lighten(
            _conjugate_vectors([op.support for op in known], checks[basis]), checks[basis.dual]
        )
        return {basis: known, basis.dual: tuple(Operator(basis.dual, row) for row in partners)}
    pairs = _light_pairs(n, checks[Basis.X], checks[Basis.Z], k)
    return {basis: tuple(Operator(basis, row) for row in rows) for basis, rows in zip(Basis, pairs)}


def mixed_logical_operators(
    n: int, checks: Sequence[Pauli], given: Mapping[Basis, Sequence[Pauli]]
) -> dict[Basis, tuple[AnyOperator, ...]]:
    """Paired logical operators for a code that is not CSS.

    Every code has logical Z operators that consist of Z alone, as its standard form shows. Those are the
    default, so the five-qubit code gets ZZZZZ.
    """
    chosen = {basis: ops for basis, ops in given.items() if ops}
    for basis, operators in chosen.items():
        _check_mixed(basis, operators, checks, n)
    if len(chosen) == 2:
        _check_pairing(chosen[Basis.X], chosen[Basis.Z])
    else:
        chosen = chosen or {Basis.Z: _single_basis_logicals(Basis.Z, checks, n)}
        [(basis, known)] = chosen.items()
        chosen[basis.dual] = _conjugate_logicals(basis.dual, known, checks, n)
    return {basis: tuple(operator_of(p.x, p.z, p.negative) for p in ops) for basis, ops in chosen.items()}


def _single_basis_logicals(basis: Basis, checks: Sequence[Pauli], n: int) -> list[Pauli]:
    """k independent logical operators that hold this letter alone."""
    others = [check.part(basis.dual) for check in checks]
    own = [check.part(basis) for check in checks]
    trivial = [gf2.combine(own, each) for each in gf2.kernel(gf2.transpose(others, n), len(checks))]
    return [Pauli.of(basis, row) for row in light_basis(gf2.kernel(others, n), trivial)]


def _conjugate_logicals(basis: Basis, known: Sequence[Pauli], checks: Sequence[Pauli], n: int) -> list[Pauli]:
    """For each known logical operator, one that anticommutes with it and with no other.

    They consist of the letter `basis` alone if that is possible. They always commute with each other.
    """
    seen, others = ([each.part(basis.dual) for each in group] for group in (known, checks))
    if len(gf2.independent([*others, *seen])) == len(gf2.independent(others)) + len(seen):
        rows = lighten(_conjugate_vectors(seen, others), gf2.kernel([*others, *seen], n))
        return [Pauli.of(basis, row) for row in rows]
    vectors, trivial = ([vector_of(each, n) for each in group] for group in (known, checks))
    found = _conjugate_vectors([swapped(each, n) for each in vectors], [swapped(each, n) for each in trivial])
    for index in range(len(found)):
        clashing = gf2.syndrome(found[:index], swapped(found[index], n))
        found[index] ^= gf2.combine(vectors, clashing)
    return [from_vector(each, n) for each in lighten(found, trivial)]


def _check_mixed(basis: Basis, operators: Sequence[Pauli], checks: Sequence[Pauli], n: int) -> None:
    _check_count(basis, operators, n - len(checks))
    span = gf2.echelon(vector_of(check, n) for check in checks)
    for index, operator in enumerate(operators):
        name = _name(basis, index, operator)
        if broken := [check for check in checks if operator.clashes(check).bit_count() & 1]:
            raise InputError(f"{name} anticommutes with the check {broken[0].text(n)[:80]}")
        for at, other in enumerate(operators[:index]):
            if operator.clashes(other).bit_count() & 1:
                raise InputError(f"{_name(basis, at, other)} and {name} anticommute")
        if not (rest := gf2.reduce(span, vector_of(operator, n))):
            raise InputError(f"{name} is a product of checks{' and earlier logicals' if index else ''}")
        span.append(rest)


def _light_pairs(n: int, hx: Sequence[int], hz: Sequence[int], k: int) -> tuple[list[int], list[int]]:
    candidates = [light_basis(gf2.kernel(hx, n), hz)]
    if k > 1:
        # The lightest Z operators can force heavy partners. Those of the standard form never do.
        pivots = [row & -row for row in gf2.echelon(hz)]
        candidates.append(lighten(gf2.kernel([*hx, *pivots], n), hz))
    pairs = [(lighten(_conjugate_vectors(zs, hz), hx), zs) for zs in candidates]
    return min(pairs, key=lambda pair: sum(row.bit_count() for rows in pair for row in rows))


def _conjugate_vectors(logicals: Sequence[int], checks: Sequence[int]) -> list[int]:
    """For each logical, a vector that is odd on it and even on the others and on the checks."""
    width = max((*logicals, *checks), default=0).bit_length()
    tagged = [row | 1 << (width + index) for index, row in enumerate(logicals)]
    # In reduced form each row meets one pivot, so a sum of pivots has any products we like with the rows.
    basis = gf2.echelon([*checks, *tagged])
    return [sum(row & -row for row in basis if row >> (width + index) & 1) for index in range(len(logicals))]


def _name(basis: Basis, index: int, operator: Pauli) -> str:
    return f"logical {basis.value} {index + 1}" + (f" ({operator.place})" if operator.place else "")


def _check_count(basis: Basis, operators: Sequence[Pauli], k: int) -> None:
    if len(operators) != k:
        raise InputError(
            f"the checks leave k = {k}, but the number of logical {basis.value} operators is "
            f"{len(operators)}; give one per logical qubit, or none to have them computed"
        )


def _checked(basis: Basis, operators: Sequence[Pauli], checks: Rows, k: int) -> tuple[Operator, ...]:
    _check_count(basis, operators, k)
    span = gf2.echelon(checks[basis])
    for index, operator in enumerate(operators):
        name = _name(basis, index, operator)
        if operator.part(basis.dual):
            raise InputError(f"{name} must be made of {basis.value} and I alone")
        if broken := [row for row in checks[basis.dual] if gf2.dot(row, operator.part(basis))]:
            qubits = " ".join(map(str, gf2.support(broken[0])))
            raise InputError(f"{name} anticommutes with the {basis.dual.value} check on qubits {qubits}")
        if not (rest := gf2.reduce(span, operator.part(basis))):
            raise InputError(f"{name} is a product of checks{' and earlier logicals' if index else ''}")
        span.append(rest)
    return tuple(Operator(basis, operator.part(basis), operator.negative) for operator in operators)


def _check_pairing(xs: Sequence[Pauli], zs: Sequence[Pauli]) -> None:
    for i, x in enumerate(xs):
        for j, z in enumerate(zs):
            if x.clashes(z).bit_count() % 2 != (i == j):
                raise InputError(
                    f"{_name(Basis.X, i, x)} and {_name(Basis.Z, j, z)} "
                    f"{'commute' if i == j else 'anticommute'}, but each logical X must anticommute with the "
                    "Z of the same number and no other; give only the X or only the Z logicals to have "
                    "their partners computed"
                )
