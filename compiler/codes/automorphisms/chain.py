"""A stabilizer chain (Schreier and Sims), which finds an element of a group without listing the group.

Its first levels fix the logical operators one by one, so the remaining ones hold the elements that do nothing
to the logical qubits.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from math import inf, prod

from .elements import Element, compose, invert, total

# In points that are looked up: about half a second.
_WORK = 12_000_000


@dataclass
class _Level:
    """An element's image of the `points` is the sum of its `values`. `cosets` has an element for each."""

    points: tuple[int, ...]
    values: Sequence[int]
    cosets: dict[int, Element]
    generators: list[Element] = field(default_factory=list[Element])


class Chain:
    """`operators` are the points of the logical operators, and `classes` gives each point's logical part."""

    def __init__(self, operators: Sequence[tuple[int, ...]], classes: Sequence[int]) -> None:
        self.generators: list[Element] = []
        self._identity = tuple(range(len(classes)))
        self._logical = [self._level(points, classes) for points in operators]
        self._trivial: list[_Level] = []
        self._work = 0

    @property
    def logical_order(self) -> int:
        return prod(len(level.cosets) for level in self._logical)

    @property
    def order(self) -> int:
        return self.logical_order * prod(len(level.cosets) for level in self._trivial)

    def trivial_elements(self) -> list[Element]:
        """Some that generate all those with no logical action."""
        return [each for level in self._trivial for each in level.cosets.values()]

    def find(self, images: Iterator[tuple[int, ...]]) -> Element | None:
        """An element that maps the logical operators to these, up to stabilizers."""
        undo = self._identity
        for level, points in zip(self._logical, images):
            if (coset := level.cosets.get(total(level.values, undo, points))) is None:
                return None
            if coset is not self._identity:
                undo = compose(undo, invert(coset))
        return invert(undo)

    def fill(self, generators: list[Element], order: float) -> bool:
        """Add random elements until the known order is reached, which proves the chain whole.

        Returns False if the budget ends first. The chain is then of no use.
        """
        self.generators = generators
        elements = chain(generators, _random_elements(generators))
        # The order was rounded, but one missing coset changes it by far more.
        while self.order < order * (1 - 1e-9):
            if self._work > _WORK or order == inf:
                return False
            self._add(next(elements))
        return True

    def _level(self, points: tuple[int, ...], values: Sequence[int]) -> _Level:
        return _Level(points, values, {total(values, self._identity, points): self._identity})

    def _add(self, element: Element) -> None:
        self._work += len(element)
        for level in (*self._logical, *self._trivial):
            if (coset := level.cosets.get(total(level.values, element, level.points))) is None:
                return self._extend(level, element)
            if coset is not self._identity:
                element = compose(element, invert(coset))
                self._work += 3 * len(element)
        if moved := [point for point, image in enumerate(element) if point != image]:
            self._trivial.append(self._level((moved[0],), self._identity))
            self._extend(self._trivial[-1], element)

    def _extend(self, level: _Level, generator: Element) -> None:
        level.generators.append(generator)
        waiting = list(level.cosets.values())
        for coset in waiting:
            points = [coset[point] for point in level.points]
            for each in level.generators:
                self._work += 10 + 2 * len(points)
                if (image := total(level.values, each, points)) not in level.cosets:
                    level.cosets[image] = compose(coset, each)
                    waiting.append(level.cosets[image])
                    self._work += len(coset)
            if self._work > _WORK:
                return


def _random_elements(generators: Sequence[Element]) -> Iterator[Element]:
    """By product replacement. Only random() is promised to be the same in every version of Python."""
    draw, pool = random.Random(0).random, list(generators) * (1 + 10 // len(generators))
    found = pool[0]
    while True:
        for _ in range(4):
            first = int(draw() * len(pool))
            second = (first + 1 + int(draw() * (len(pool) - 1))) % len(pool)
            pool[first] = compose(pool[first], pool[second])
            found = compose(found, pool[first])
        yield found
