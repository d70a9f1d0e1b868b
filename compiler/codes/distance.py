"""The distance of a code: exact where a fixed amount of work proves it, and proved bounds otherwise.

The task is to find the lightest vector that is even on all `checks` and odd on some of the `tests`. Two
exact searches take turns, because each is quick where the other is slow: `_grow_clusters` on sparse checks
and `_enumerate_sums` on dense ones. Both raise the same lower bound and lower the same upper bound.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count

from .. import gf2
from .code import Basis, Code
from .local_clifford_css import css_axes, css_rows
from .low_weight import light_basis, quotient_tests
from .pauli import Pauli

# Steps for one basis, each about a dictionary look-up: a few seconds in all.
DEFAULT_BUDGET = 4_000_000
_STEPS_PER_TURN = 2_000


@dataclass(frozen=True, slots=True)
class Bounds:
    """The distance is at least `lower` and at most `upper`. Both are proved."""

    lower: int
    upper: int

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    def __str__(self) -> str:
        return str(self.lower) if self.exact else f"{self.lower}..{self.upper}"


def distance_bounds(code: Code, basis: Basis | None = None, budget: int = DEFAULT_BUDGET) -> Bounds:
    """The weight of the lightest logical operator, of one basis or of either.

    With k = 0 it is by convention the weight of the lightest stabilizer, and 0 for a basis that has none.
    """
    if not code.is_css:
        if basis is not None:
            code.require_css(f"the {basis.value} distance")
        return _non_css_bounds(code, budget)
    if basis is None:
        return _least(distance_bounds(code, basis, budget) for basis in Basis)
    trivial = code.rows(basis) if code.k else ()
    return _bounds(code.n, tuple(gf2.echelon(code.rows(basis.dual))), tuple(gf2.echelon(trivial)), budget)


@lru_cache(maxsize=64)
def _non_css_bounds(code: Code, budget: int) -> Bounds:
    """Distance bounds for a code that is not CSS, by reduction to a binary code.

    Written as the three bits x, z and x + z, each of X, Y and Z has weight two, so the binary code has twice
    the distance.
    """
    n, logicals = code.n, (*code.logical_x, *code.logical_z)
    if axes := css_axes(code.checks, logicals, n):
        hx, hz = (tuple(gf2.echelon(rows)) for rows in css_rows(axes, code.checks))
        both = (_bounds(n, seeing, own if code.k else (), budget) for seeing, own in ((hx, hz), (hz, hx)))
        return _least(both)
    triples = ((1 | 1 << n | 1 << 2 * n) << qubit for qubit in range(n))
    checks = gf2.echelon([*triples, *(op.z | op.x << n for op in code.checks)])
    trivial = gf2.echelon(op.x | op.z << n | (op.x ^ op.z) << 2 * n for op in code.checks if code.k)
    doubled = _bounds(3 * n, tuple(checks), tuple(trivial), 2 * budget)
    return Bounds((doubled.lower + 1) // 2, doubled.upper // 2)


def _least(bounds: Iterable[Bounds]) -> Bounds:
    known = [each for each in bounds if each.upper]
    return Bounds(min(each.lower for each in known), min(each.upper for each in known))


def distance(code: Code, basis: Basis | None = None) -> int:
    """The distance, or the proved lower bound on it where `distance_bounds` is not exact."""
    return distance_bounds(code, basis).lower


def readout_distance(n: int, checks: Sequence[Pauli], logicals: Sequence[Pauli]) -> int:
    """A proved lower bound on the wrong bits that flip one of these logicals, and none of these checks."""
    rows = [each.support for each in checks]
    harmless = gf2.kernel([*rows, *(each.support for each in logicals)], n)
    return _bounds(n, tuple(gf2.echelon(rows)), tuple(gf2.echelon(harmless)), DEFAULT_BUDGET).lower


def default_order(code: Code) -> int:
    """The number of faults that the code is proved to correct, and at least one."""
    return max(1, (distance(code) - 1) // 2)


def parameters(code: Code) -> str:
    """Such as `[[7,1,3]]`, or `[[144,12,9..12]]` where only bounds are proved."""
    return f"[[{code.n},{code.k},{distance_bounds(code)}]]"


@dataclass(slots=True)
class _Search:
    n: int
    checks: Sequence[int]
    tests: Sequence[int]
    upper: int
    lower: int = 1
    # Whether every vector that passes the checks has even weight.
    even: bool = False

    def rule_out(self, weight: int) -> None:
        """Note that every solution up to this weight has been seen."""
        lower = weight + 1
        self.lower = max(self.lower, lower + (self.even and lower % 2))

    @property
    def bounds(self) -> Bounds:
        return Bounds(min(self.lower, self.upper), self.upper)


@lru_cache(maxsize=64)
def _bounds(n: int, checks: tuple[int, ...], trivial: tuple[int, ...], budget: int) -> Bounds:
    span = gf2.kernel(checks, n)
    solutions = light_basis(span, trivial)
    if not solutions:
        return Bounds(0, 0)
    even = not gf2.reduce(checks, (1 << n) - 1)
    search = _Search(n, checks, quotient_tests(span, trivial), solutions[0].bit_count(), even=even)
    search.rule_out(0)
    engines = [_enumerate_sums(search), _grow_clusters(search)]
    spent = [0, 0]
    while not search.bounds.exact and sum(spent) < budget:
        turn = spent.index(min(spent))
        spent[turn] += next(engines[turn], 1)
    return search.bounds


def _enumerate_sums(search: _Search) -> Iterator[int]:
    """The Brouwer-Zimmermann algorithm. Yields the work done since the last yield.

    A vector that is no sum of up to w rows of a systematic basis has more than w ones among its pivots.
    Bases with disjoint pivots add up their bounds.
    """
    bases = _systematic_bases(gf2.kernel(search.checks, search.n), search.n)
    proved = [0] * len(bases)
    for size in count(1):
        for index, (rows, shared) in enumerate(bases):
            for prefix, start in _prefixes(rows, size - 1, 0, 0):
                tail = rows[start:]
                work = 2 + len(tail) // 4
                for vector in [v for row in tail if (v := prefix ^ row).bit_count() < search.upper]:
                    work += len(search.tests)
                    if any(gf2.dot(test, vector) for test in search.tests):
                        search.upper = min(search.upper, vector.bit_count())
                yield work
            proved[index] = max(0, size + 1 - shared)
            search.rule_out(search.n if size >= len(rows) else sum(proved) - 1)
            yield 1


def _prefixes(rows: Sequence[int], size: int, start: int, total: int) -> Iterator[tuple[int, int]]:
    """Each sum of `size` rows that leaves a later row to add, with the index of the first such row."""
    if size == 0:
        yield total, start
        return
    for index in range(start, len(rows) - size):
        yield from _prefixes(rows, size - 1, index + 1, total ^ rows[index])


def _systematic_bases(span: Sequence[int], n: int) -> list[tuple[list[int], int]]:
    """Bases of the span, each with the number of pivots that it has to share with earlier ones."""
    bases: list[tuple[list[int], int]] = []
    free = (1 << n) - 1
    while True:
        # Pivots are lowest bits, so a copy of the free coordinates goes below the vector.
        reduced = gf2.echelon(row & free | row << n for row in span)
        pivots = sum(row & -row for row in reduced) & free
        shared = len(span) - pivots.bit_count()
        if not pivots or shared > len(span) // 2:
            return bases
        bases.append(([row >> n for row in reduced], shared))
        free ^= pivots


def _grow_clusters(search: _Search) -> Iterator[int]:
    """Breadth-first search over syndromes. Yields the work done since the last yield.

    No proper part of a lightest solution passes the checks. So it can be grown from any one of its qubits
    by adding, at each step, a qubit of the first check that is still violated. Parts with the same products
    with checks and tests are merged, which makes the search polynomial on surface codes.
    """
    checks = light_basis(search.checks)
    syndrome_mask = (1 << len(checks)) - 1
    columns = gf2.transpose([*checks, *search.tests], search.n)
    moves = {1 << index: [columns[q] for q in gf2.support(check)] for index, check in enumerate(checks)}
    reach = max((column & syndrome_mask).bit_count() for column in columns)
    older: set[int] = set()
    level = {column for column in columns if column > syndrome_mask}
    for weight in count(1):
        if any(part and not part & syndrome_mask for part in level):
            search.upper = min(search.upper, weight)
        search.rule_out(weight if level else search.n)
        yield 1
        # A part must be able to clear its syndrome before it is as heavy as the best solution. The bound is
        # fixed for the level, so that the work done does not depend on the order of a set.
        most = reach * (search.upper - weight - 2)
        grown: set[int] = set()
        work = 0
        for part in sorted(level):
            options = moves.get(part & -part, ())
            grown.update([p for move in options if ((p := part ^ move) & syndrome_mask).bit_count() <= most])
            work += 2 + len(options)
            if work > _STEPS_PER_TURN:
                yield work
                work = 0
        yield work
        older, level = level, grown - level - older
