"""The table of amplitudes that the rows of one batch name by number."""

import numpy as np

from .....ir.errors import BudgetSpent
from ....amplitudes.runs import renumbered
from ....amplitudes.vectors import Vectors, rounded
from ..packed import Indices, distinct

_MOST_AMPLITUDES = 1 << 25


def check_room(states: int, size: int) -> None:
    if states * size > _MOST_AMPLITUDES:
        raise BudgetSpent(
            f"the faults lead to more than {_MOST_AMPLITUDES // size:,} states of {size:,} amplitudes, which "
            "is too many to simulate"
        )


class KnownStates:
    """Each vector has one number, whatever its phase, so that equal runs have equal rows.

    A state of one factor has the number of its vector. Those of several factors are numbered apart.
    """

    def __init__(self) -> None:
        self._vectors: list[Vectors] = []
        self._numbers: dict[bytes, int] = {}
        self._amplitudes = 0
        self._products: list[tuple[int, ...]] = []
        self._product_numbers: dict[tuple[int, ...], int] = {}

    def vectors(self, numbers: Indices) -> tuple[Vectors, Indices]:
        """The vectors that occur, and the place of each number's among them."""
        used, places = renumbered(numbers, len(self._vectors))
        listed: list[int] = used.tolist()
        return np.array([self._vectors[number] for number in listed]), places

    def numbers(self, vectors: Vectors) -> Indices:
        numbers: list[int] = []
        for place, key in enumerate(rounded(vectors)):
            numbers.append(self._numbers.setdefault(key.tobytes(), len(self._vectors)))
            if numbers[-1] == len(self._vectors):
                self._vectors.append(vectors[place].copy())
                self._amplitudes += vectors.shape[1]
        check_room(self._amplitudes // vectors.shape[1], vectors.shape[1])
        return np.array(numbers, dtype=np.intp)

    def factors(self, states: Indices, count: int) -> list[Indices]:
        """For each of so many factors, the number of its vector in each of the states."""
        if count < 2:
            return [states] * count
        used, places = renumbered(states, len(self._products))
        listed: list[int] = used.tolist()
        table = np.array([self._products[number] for number in listed], dtype=np.intp)
        return [table[:, factor].take(places) for factor in range(count)]

    def states(self, factors: list[Indices]) -> Indices:
        if len(factors) == 1:
            return factors[0]
        different, places = distinct(np.column_stack(factors).astype(np.uint64))
        listed: list[list[int]] = different.tolist()
        numbers: list[int] = []
        for product in map(tuple, listed):
            numbers.append(self._product_numbers.setdefault(product, len(self._products)))
            if numbers[-1] == len(self._products):
                self._products.append(product)
        return np.array(numbers, dtype=np.intp).take(places)
