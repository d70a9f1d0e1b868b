"""One-qubit Cliffords and a relabelling, up to Paulis, as a permutation of the one-qubit Paulis.

The points 3q, 3q + 1 and 3q + 2 are X, Z and Y on qubit q.
"""

from collections.abc import Iterable, Sequence
from operator import itemgetter

from ... import gf2

Element = tuple[int, ...]


def points_of(vector: int, n: int) -> tuple[int, ...]:
    x, z = vector & (1 << n) - 1, vector >> n
    return tuple(3 * at + (x >> at & 1) + 2 * (z >> at & 1) - 1 for at in gf2.support(x | z))


def compose(first: Element, *later: Element) -> Element:
    """The elements one after the other."""
    for each in later:
        first = itemgetter(*first)(each)
    return first


def invert(element: Element) -> Element:
    return tuple(sorted(range(len(element)), key=element.__getitem__))


def relabels(element: Element) -> bool:
    return any(point // 3 != qubit for qubit, point in enumerate(element[::3]))


def total(values: Sequence[int], element: Element, points: Iterable[int]) -> int:
    """The sum modulo 2 of the values at the images of the points."""
    found = 0
    for point in points:
        found ^= values[element[point]]
    return found
