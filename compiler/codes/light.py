"""Quick, deterministic searches for light vectors. They prove nothing; `distance` does."""

import random
from collections.abc import Iterator, Sequence

from .. import gf2

# Row operations in one walk: enough to find the lightest vectors of codes with a few hundred qubits.
_WORK = 150_000


def _walk(span: Sequence[int], passengers: Sequence[int] = ()) -> Iterator[list[tuple[int, int]]]:
    """Move through information sets of the span, one pivot at a time.

    A systematic basis is zero on all other pivots, so its rows are light, and so are the `passengers`,
    which are kept reduced by it. Each step yields the rows that changed, as (index, row), with the
    passengers numbered first. The walk depends on the span alone, not on the rows that describe it.
    """
    basis = gf2.echelon(span)
    rows = [*(gf2.reduce(basis, vector) for vector in passengers), *basis]
    yield list(enumerate(rows))
    if not basis:
        return
    # Only random() is promised to give the same numbers in every version of Python.
    draw = random.Random(0).random
    width = max(rows).bit_length()
    for _ in range(min(width * width // 4, _WORK // len(rows))):
        chosen = len(passengers) + int(draw() * len(basis))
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
    """As few vectors as possible that are even on `modulo`, and of which one is odd on any other sum."""
    basis = gf2.echelon(modulo)
    pivots = [row & -row for row in gf2.echelon(gf2.reduce(basis, row) for row in span)]
    return [pivot | sum(row & -row for row in basis if row & pivot) for pivot in pivots]


def light_basis(span: Sequence[int], modulo: Sequence[int] = ()) -> list[int]:
    """Light vectors, lightest first, that complete a basis of `modulo` to one of both spans together."""
    tests = quotient_tests(span, modulo)
    if not tests:
        return []
    whole = gf2.echelon([*modulo, *span])
    seen = sorted({row for changed in _walk(whole) for _, row in changed}, key=by_weight)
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
    for changed in _walk(modulo, vectors) if vectors else ():
        for at, row in changed:
            if at >= len(best):
                break
            best[at] = min(best[at], row, key=by_weight)
    return best
