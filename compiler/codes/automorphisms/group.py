"""A code's automorphisms as a group: their logical actions, the cheapest one for an action, and orbits."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Literal

from ... import gf2
from ..code import Code
from ..pauli import swapped, vector_of
from .automorphism import Automorphism, gate_count, with_signs
from .chain import Chain
from .elements import Element, compose, points_of, relabels, total
from .graph import graph_of
from .symplectic import Matrix, Space, identity, of_block, on_block, space_of

# A logical group up to this order is listed.
_SMALL = 24
# The images of vectors that one orbit may take.
_ORBIT_WORK = 150_000
# The points that one search for fewer gates may look at.
_DESCENT_WORK = 300_000


class AutomorphismGroup:
    """Elements are taken up to Paulis. Unless it is `complete`, this may be only a subgroup of the code's."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self.identity: Element = tuple(range(3 * code.n))
        n, k = code.n, code.k
        self._logicals = [vector_of(each, n) for each in (*code.logical_x, *code.logical_z)]
        self._operators = [points_of(each, n) for each in self._logicals]
        # An operator holds a logical X if it anticommutes with that qubit's Z, and the reverse.
        bits = gf2.transpose([swapped(each, n) for each in (*self._logicals[k:], *self._logicals[:k])], 2 * n)
        self._classes = [each for x, z in zip(bits[:n], bits[n:]) for each in (x, z, x ^ z)]
        self._graph = graph_of(code)
        whole = self._chain(None)
        self.complete = self._graph.complete and whole is not None
        self._local = self._chain("qubits") or Chain(self._operators, self._classes)
        self._whole = whole or self._local
        self._relabellings = (whole and self._chain("letters")) or Chain(self._operators, self._classes)
        self._found: dict[tuple[Matrix, bool], Element | None] = {}
        self._orbits: dict[tuple[Space, int], dict[Space, Element]] = {}
        self._signed: dict[Element, Automorphism] = {}

    def _chain(self, fixed: Literal["letters", "qubits"] | None) -> Chain | None:
        chain = Chain(self._operators, self._classes)
        return chain if chain.fill(*self._graph.automorphisms(fixed)) else None

    @property
    def order(self) -> int:
        return self._whole.order

    @property
    def logical_order(self) -> int:
        """The number of logical Cliffords that the elements give, up to Paulis."""
        return self._whole.logical_order

    def action(self, element: Element) -> Matrix:
        return tuple(total(self._classes, element, points) for points in self._operators)

    def automorphism(self, element: Element) -> Automorphism:
        if element not in self._signed:
            self._signed[element] = with_signs(self.code, element, self.action(element))
        return self._signed[element]

    def find(self, action: Matrix, relabel: bool = True) -> Element | None:
        """An element with this action, or None. It has few gates, and relabels only if that saves some."""
        if (action, relabel) not in self._found:
            self._found[action, relabel] = self._cheapest(action, relabel)
        return self._found[action, relabel]

    def cheapest(self, element: Element) -> Element:
        """One with the same logical action."""
        return self.find(self.action(element)) or element

    def _cheapest(self, action: Matrix, relabel: bool) -> Element | None:
        def within(chain: Chain) -> Element | None:
            found = chain.find(points_of(gf2.combine(self._logicals, row), self.code.n) for row in action)
            return found and _with_fewer_gates(found, chain)

        if not relabel:
            return within(self._local)
        if (found := within(self._whole)) is None:
            return None
        others = (each for chain in (self._local, self._relabellings) if (each := within(chain)))
        return min((*others, found), key=_cost)

    @cached_property
    def generators(self) -> tuple[Element, ...]:
        """An element for each of some logical gates that generate all, the cheapest first.

        Where there are few logical gates, or few without a relabelling, each of those is among them.
        """
        elements: list[Element] = []
        for chain in (self._relabellings, self._local, self._whole):
            elements += self._listed(chain.generators) if chain.logical_order <= _SMALL else chain.generators
        actions = dict.fromkeys(map(self.action, elements))
        actions.pop(identity(self.code.k), None)
        # Of equals, H comes before S, which turns an X error into both an X and a Z.
        found = (each for action in actions if (each := self.find(action)))
        return tuple(sorted(found, key=lambda each: (*_cost(each), sum(y % 3 != 2 for y in each[2::3]))))

    def _listed(self, generators: Sequence[Element]) -> list[Element]:
        found, seen = [self.identity], {identity(self.code.k)}
        for element in found:
            for each in (compose(element, generator) for generator in generators):
                if (action := self.action(each)) not in seen:
                    seen.add(action)
                    found.append(each)
        return found

    def orbit(self, vectors: Iterable[int], blocks: int = 1) -> dict[Space, Element]:
        """The images of a space of logical Paulis, each with an element that gives it, cheap ones first.

        On several blocks the same element acts on each. A large orbit is cut short.
        """
        if (key := (space_of(vectors), blocks)) not in self._orbits:
            self._orbits[key] = self._orbit(*key)
        return self._orbits[key]

    def _orbit(self, start: Space, blocks: int) -> dict[Space, Element]:
        k, found, work = self.code.k, {start: self.identity}, 0
        moves = [(each, self.action(each), dict[int, int]()) for each in self.generators]

        def image(vector: int, action: Matrix, known: dict[int, int]) -> int:
            if vector not in known:
                parts = (gf2.combine(action, of_block(vector, k, at, blocks)) for at in range(blocks))
                known[vector] = sum(on_block(part, k, at, blocks) for at, part in enumerate(parts))
            return known[vector]

        for allowed in ([move for move in moves if not gate_count(move[0])], moves):
            waiting = list(found)
            for space in waiting:
                if (work := work + len(allowed) * (2 + len(space)) * (1 + k * blocks // 8)) > _ORBIT_WORK:
                    return found
                for element, action, known in allowed:
                    if (moved := space_of(image(row, action, known) for row in space)) not in found:
                        found[moved] = compose(found[space], element)
                        waiting.append(moved)
        return found


def _cost(element: Element) -> tuple[int, bool]:
    return gate_count(element), relabels(element)


def _with_fewer_gates(element: Element, chain: Chain) -> Element:
    """Descend by the elements that have no logical action."""
    trivial = chain.trivial_elements()[: _DESCENT_WORK // len(element) // 8]
    while count := gate_count(element):
        best = min((compose(each, element) for each in trivial), key=gate_count, default=element)
        if gate_count(best) >= count:
            break
        element = best
    return element


@lru_cache(maxsize=16)
def automorphism_group(code: Code) -> AutomorphismGroup:
    return AutomorphismGroup(code)
