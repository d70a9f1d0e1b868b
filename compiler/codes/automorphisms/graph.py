"""A graph whose automorphisms are a code's: light stabilizers, each joined to its one-qubit Paulis.

If the stabilizers generate the group, every automorphism of the graph maps the code to itself. The converse
holds if they are all those that are no product of lighter ones, since automorphisms keep weights.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Literal

from ... import gf2
from ..code import Code
from ..local_clifford_css import Axes, css_axes, css_rows
from ..low_weight import generating_words, sampled_generating_words
from ..pauli import Pauli, vector_of
from .elements import Element, points_of

# All words of a binary code are listed up to this dimension, or the lower one past 64 bits.
_LISTED, _LISTED_LONG = 22, 14
# The dimension of the stabilizers within one support.
_MOST_WITHIN = 10
_MOST_EDGES = 150_000


@dataclass(frozen=True)
class StabilizerGraph:
    """`words` has the points of each stabilizer. If it is `complete`, the graph has every automorphism."""

    n: int
    words: tuple[tuple[int, ...], ...]
    complete: bool

    def automorphisms(self, fixed: Literal["letters", "qubits"] | None) -> tuple[list[Element], float]:
        """Generators, and the order of their group."""
        graph, n = import_module("bliss_bind").Graph(), self.n
        for point in range(3 * n):
            graph.add_vertex(2 + (point % 3 if fixed == "letters" else point // 3 if fixed else 0))
        qubits = [range(3 * qubit, 3 * qubit + 3) for qubit in range(n)]
        for colour, sets in enumerate((qubits, self.words)):
            for points in sets:
                vertex = graph.add_vertex(colour)
                for point in points:
                    graph.add_edge(vertex, point)
        found: list[Element] = []

        def keep(permutation: list[int]) -> None:
            found.append(tuple(permutation[: 3 * n]))

        order = graph.find_automorphisms(keep).get_group_size_approx()
        return found, order


def graph_of(code: Code) -> StabilizerGraph:
    """It depends on the stabilizer group alone, and not on its generators or their signs."""
    n, everywhere = code.n, (1 << code.n) - 1
    rows = gf2.echelon(vector_of(check, n) for check in code.checks)
    axes = (Pauli(everywhere, 0), Pauli(0, everywhere)) if code.is_css else None
    axes = axes or css_axes(code.checks, (*code.logical_x, *code.logical_z), n)
    words, complete = _css_words(code, axes, rows) if axes else _mixed_words(rows, n)
    if sum(_support(word, n).bit_count() for word in words) > _MOST_EDGES:
        words, complete = _with_products(rows, n), False
    return StabilizerGraph(n, tuple(points_of(word, n) for word in sorted(words)), complete)


def _support(vector: int, n: int) -> int:
    return (vector | vector >> n) & (1 << n) - 1


def _binary_words(rows: Sequence[int], width: int) -> tuple[list[int], bool]:
    """Words that span the rows, and whether they are all those that are no sum of lighter ones."""
    basis = tuple(gf2.echelon(rows))
    if len(basis) <= (_LISTED if width <= 64 else _LISTED_LONG):
        words = generating_words(basis, width)
        if len(gf2.independent(words)) == len(basis):
            return words, True
    return sampled_generating_words(basis), False


def _mixed_words(rows: Sequence[int], n: int) -> tuple[set[int], bool]:
    """As the three bits x, z and x + z, each of X, Y and Z has weight two."""
    words, complete = _binary_words([row | ((row ^ row >> n) & (1 << n) - 1) << 2 * n for row in rows], 3 * n)
    vectors = [word & (1 << 2 * n) - 1 for word in words]
    return set(vectors) if complete else _with_products(vectors, n), complete


def _css_words(code: Code, axes: Axes, rows: Sequence[int]) -> tuple[set[int], bool]:
    """A stabilizer that is no product of lighter ones has the support of such a one of one basis."""
    n, halves = code.n, [_binary_words(each, code.n) for each in css_rows(axes, code.checks)]
    words = [vector_of(axis, n) & (word | word << n) for axis, (own, _) in zip(axes, halves) for word in own]
    supports = {_support(word, n) for word in words}
    if all(complete for _, complete in halves) and sum(map(int.bit_count, supports)) <= _MOST_EDGES:
        within = {support: _within(rows, support, n) for support in supports}
        if all(len(basis) <= _MOST_WITHIN for basis in within.values()):
            spans = ((support, _span(basis)) for support, basis in within.items())
            return {word for support, span in spans for word in span if _support(word, n) == support}, True
    return _with_products(words, n), False


def _within(rows: Sequence[int], support: int, n: int) -> list[int]:
    """A basis of the stabilizers that act on no other qubit."""
    outside = ~(support | support << n)
    reduced = gf2.echelon(row & outside | row << 2 * n for row in rows)
    return [row >> 2 * n for row in reduced if not row % (1 << 2 * n)]


def _span(basis: Sequence[int]) -> list[int]:
    span = [0]
    for row in basis:
        span += [word ^ row for word in span]
    return span


def _with_products(words: Sequence[int], n: int) -> set[int]:
    """With the product of any two that have the same support, which S needs on a self-dual code."""
    first: dict[int, int] = {}
    products = {word ^ first.setdefault(_support(word, n), word) for word in sorted(words)}
    return {*words, *(word for word in products if _support(word, n) in first)}
