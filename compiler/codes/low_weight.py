"""Vectors of low weight: fast, deterministic heuristics, and whole lists where the span is small."""

import random
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from math import comb

from .. import gf2

# Row operations in one walk: enough to find the lightest vectors of codes with a few hundred qubits.
_WORK = 150_000
# Codes up to this dimension are listed whole, 2^_CHUNK words at a time.
LISTED, _CHUNK = 26, 16
_MOST_LIGHT_WORDS = 150_000
_MOST_OF_ONE_WEIGHT = 20_000
_MOST_SAMPLED_WORDS = 2_000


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


@lru_cache(maxsize=8)
def generating_words(rows: tuple[int, ...], n: int) -> list[int]:
    """Weight by weight, every word that is no sum of lighter ones, for as long as they are few."""
    return _irreducible(_listed(rows, n) if n <= 64 and len(rows) <= LISTED else _combined(rows), len(rows))


@lru_cache(maxsize=8)
def sampled_generating_words(rows: tuple[int, ...]) -> list[int]:
    """The same among the words that a walk meets. They always span the rows, but some may be missing."""
    seen = sorted({row for changed in _information_set_walk(rows) for _, row in changed}, key=by_weight)
    words = sorted({*seen[:_MOST_SAMPLED_WORDS], *rows}, key=by_weight)
    return _irreducible((list(each) for _, each in groupby(words, int.bit_count)), len(rows))


def _irreducible(by_weights: Iterable[list[int]], rank: int) -> list[int]:
    kept: list[int] = []
    span: list[int] = []
    for words in by_weights:
        new = [word for word in words if gf2.reduce(span, word)]
        if len(new) > _MOST_OF_ONE_WEIGHT:
            break
        kept += new
        for word in new:
            if rest := gf2.reduce(span, word):
                span.append(rest)
        if len(span) == rank:
            break
    return kept


def _listed(rows: Sequence[int], n: int) -> Iterator[list[int]]:
    """All the words of each weight, up to the weight at which they become too many."""
    # Every code is loaded through this module, and most need no numpy for that.
    import numpy as np
    from numpy.typing import NDArray

    def sums(some: Sequence[int]) -> NDArray[np.uint64]:
        found = np.zeros(1, dtype=np.uint64)
        for row in some:
            found = np.concatenate([found, found ^ np.uint64(row)])
        return found

    chunk, heaviest = sums(rows[:_CHUNK]), n
    counts = np.zeros(n + 1, dtype=np.int64)
    parts: list[NDArray[np.uint64]] = []
    for offset in sums(rows[_CHUNK:]):
        words = chunk ^ offset
        parts.append(words[np.bitwise_count(words) <= heaviest])
        counts += np.bincount(np.bitwise_count(parts[-1]), minlength=n + 1)
        heaviest = int((counts.cumsum() <= _MOST_LIGHT_WORDS).sum()) - 1
    light = np.concatenate(parts)
    weights = np.bitwise_count(light)
    return (light[weights == weight].tolist() for weight in range(1, heaviest + 1))


def _combined(rows: Sequence[int]) -> Iterator[list[int]]:
    """The same for a larger code. Each echelon row has a pivot of its own, so w rows give all of weight w."""
    level, seen = [(0, 0)], list[int]()
    for weight in range(1, len(rows) + 1):
        if comb(len(rows), weight) + len(seen) > 4 * _MOST_LIGHT_WORDS:
            return
        level = [(word ^ rows[at], at + 1) for word, start in level for at in range(start, len(rows))]
        seen += (word for word, _ in level)
        yield [word for word in seen if word.bit_count() == weight]
    for weight in sorted({word.bit_count() for word in seen if word.bit_count() > len(rows)}):
        yield [word for word in seen if word.bit_count() == weight]
