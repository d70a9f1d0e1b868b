"""Fast, deterministic heuristics for vectors of low weight. Only `distance` proves a minimum."""

import random
from collections.abc import Iterator, Sequence

from .. import gf2

# Row operations in one walk: enough to find the lightest vectors of codes with a few hundred qubits.
_WORK = 150_000


def _information_set_walk(
    span: Sequence[int], coset_vectors: Sequence[int] = ()
) -> Iterator[list[tuple[int, int]]]:
    """A random walk over the information sets of the span, which changes one pivot in each step.

    Each row of a systematic basis is zero on all other pivots, so it tends to have low weight. So do the
    `coset_vectors`, which are kept reduced by the basis. Each step yields the rows that changed, as (index,
    row), with the coset vectors numbered first. The walk depends only on the span, not on the rows that
    describe it.
    """
    basis = gf2.echelon(span)
    rows = [*(gf2.reduce(basis, vector) for vector in coset_vectors), *basis]
    yield list(enumerate(rows))
    if not basis:
        return
    # Only random() is promised to give the same numbers in every version of Python.
    draw = random.Random(0).random
    width = max(rows).bit_length()
    for _ in range(min(width * width // 4, _WORK // len(rows))):
        chosen = len(coset_vectors) + int(draw() * len(basis))
        row = rows[chosen]
        positions = gf2.support(row)
        pivot = 1 << positions[int(draw() * len(positions))]
        changed = [(at, other ^ row) for at, other in enumerate(rows) if other & pivot and at != chosen]
        for at, other in changed:
            rows[at] = other
        yield changed


def by_weight(vector: int) -> tuple[int, int]:
    return vector.bit_count(), vector


def quotient_tests(span: Sequence[int], modulo: Sequence[int]) -> list[int]:
    """A minimal set of parity checks that tells which vectors of `span` lie outside the span of `modulo`.

    All the checks are even on `modulo`, and at least one is odd on any vector outside it.
    """
    basis = gf2.echelon(modulo)
    pivots = [row & -row for row in gf2.echelon(gf2.reduce(basis, row) for row in span)]
    return [pivot | sum(row & -row for row in basis if row & pivot) for pivot in pivots]


def light_basis(span: Sequence[int], modulo: Sequence[int] = ()) -> list[int]:
    """Light vectors, lightest first, that complete a basis of `modulo` to one of both spans together."""
    tests = quotient_tests(span, modulo)
    if not tests:
        return []
    whole = gf2.echelon([*modulo, *span])
    seen = sorted({row for changed in _information_set_walk(whole) for _, row in changed}, key=by_weight)
    found: list[int] = []
    # A whole basis is among the candidates, so that the list can be cut short and still do.
    for vector in sorted({*seen[: _WORK // len(tests) + len(tests)], *whole}, key=by_weight):
        if odd := next((test for test in tests if (test & vector).bit_count() & 1), 0):
            found.append(vector)
            tests = [test ^ odd if gf2.dot(test, vector) else test for test in tests if test != odd]
            if not tests:
                break
    return found


def lighten(vectors: Sequence[int], modulo: Sequence[int]) -> list[int]:
    """For each vector, a light one that differs from it by a sum of the rows `modulo`."""
    best = list(vectors)
    for changed in _information_set_walk(modulo, vectors) if vectors else ():
        for at, row in changed:
            if at >= len(best):
                break
            best[at] = min(best[at], row, key=by_weight)
    return best
