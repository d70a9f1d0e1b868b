"""Groups that are CSS after a Clifford on each qubit, such as the XZZX surface code.

Such a group is mapped into itself by taking, on each qubit, the part along one axis. That projection is a
2 by 2 matrix [[a, b], [c, 1 + a]] of determinant 0. Mapping the group into itself is linear in a, b and c,
and the determinant is then the same across each factor of the group, so a few trials settle it.
"""

from collections.abc import Iterable, Sequence
from itertools import chain, combinations

from .. import gf2
from .pauli import AnyOperator, Pauli

# Row operations, after which the group is taken not to be CSS.
_WORK = 5_000_000

# On each qubit, the Paulis that play X and Z: a product of each.
Axes = tuple[Pauli, Pauli]


def css_axes(checks: Sequence[AnyOperator], logicals: Sequence[AnyOperator], n: int) -> Axes | None:
    """Local axes in which the checks generate a CSS group, or None if none were found.

    The checks and `logicals` together must generate all Paulis that commute with the checks.
    """
    solved = _projections(checks, [*checks, *logicals], n)
    if solved is None:
        return None
    chosen, free = solved
    all_qubits = (1 << n) - 1

    def invertible(matrices: int) -> int:
        return matrices >> n & matrices >> 2 * n & all_qubits

    while wrong := invertible(chosen):
        near = [each for each in free if (each | each >> n | each >> 2 * n) & wrong]
        changes = chain(near, (first ^ second for first, second in combinations(near, 2)))
        better = (each for each in changes if (left := invertible(chosen ^ each)) | wrong == wrong != left)
        if (change := next(better, None)) is None:
            return None
        chosen ^= change
    a, b, c = (chosen >> shift & all_qubits for shift in (0, n, 2 * n))
    # The image of the matrix and that of its complement, each the union of its two columns.
    return Pauli(a | b, c | all_qubits ^ a), Pauli(all_qubits ^ a | b, c | a)


def in_axes(axes: Axes, operator: AnyOperator) -> Pauli:
    """The operator, without its sign, where the axes are called X and Z."""
    return Pauli(axes[1].clashes(operator), axes[0].clashes(operator))


def css_rows(axes: Axes, generators: Iterable[AnyOperator]) -> tuple[list[int], list[int]]:
    """Independent rows of Hx and of Hz."""
    turned = [in_axes(axes, each) for each in generators]
    xs, zs = [each.x for each in turned], [each.z for each in turned]
    return [xs[at] for at in gf2.independent(xs)], [zs[at] for at in gf2.independent(zs)]


def _projections(
    checks: Sequence[AnyOperator], commuting: Sequence[AnyOperator], n: int
) -> tuple[int, list[int]] | None:
    """One solution (a, b, c), and a basis of the changes to it. The image of (x, z) is
    (ax + bz, cx + az + z), and it must commute with all that the checks commute with.
    """
    constant, work = 1 << 3 * n, 0
    pivots: dict[int, int] = {}
    supports = [each.support for each in commuting]
    for check in checks:
        x, z, support = check.x, check.z, check.support
        for other in (each for each, held in zip(commuting, supports) if held & support):
            row = (x & other.z ^ z & other.x) | (z & other.z) << n | (x & other.x) << 2 * n
            row |= constant * gf2.dot(z, other.x)
            while (pivot := row & -row) in pivots:
                row ^= pivots[pivot]
                work += 1
            if row == constant or work > _WORK:
                return None
            if row:
                pivots[pivot] = row
    solutions = gf2.kernel(pivots.values(), 3 * n + 1)
    return solutions[-1] ^ constant, solutions[:-1]
