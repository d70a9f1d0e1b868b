"""The two *sectors* of a CSS state: its X errors or its Z errors, and the stabilizers that detect them."""

import random
from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np

from ... import gf2
from ...codes.code import Basis, State

# Groups up to this rank are listed whole, which is what makes a search over them a proof.
EXHAUSTIVE_RANK = 14
_SAMPLED_STABILIZERS = 3000
_INFORMATION_SETS = 24


def transpose(rows: list[int], width: int) -> list[int]:
    """`gf2.transpose` for large dense matrices."""
    if not rows or not width:
        return [0] * width
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join([row.to_bytes(size, "little") for row in rows]), np.uint8)
    bits = np.unpackbits(packed.reshape(len(rows), size), axis=1, count=width, bitorder="little")
    data = np.packbits(bits.T, axis=1, bitorder="little").tobytes()
    step = (len(rows) + 7) // 8
    return [int.from_bytes(data[start : start + step], "little") for start in range(0, len(data), step)]


@dataclass(frozen=True)
class Stabilizers:
    """Measurable stabilizers, lightest first. A set of them is a bit mask over their positions."""

    supports: list[int]
    weights: list[int]
    complete: bool
    _by_syndrome_bit: list[int]

    def detecting(self, syndrome: int) -> int:
        return gf2.combine(self._by_syndrome_bit, syndrome)

    def up_to(self, weight: int) -> int:
        return (1 << bisect_right(self.weights, weight)) - 1


@dataclass(frozen=True, eq=False)
class Sector:
    """Two errors have the same syndrome exactly when they differ by a stabilizer of the state.

    `rows` generate the stabilizers of the dual basis: first `num_checks` checks of the code, then logicals.
    `own_rows` generate those of the errors' basis.
    """

    basis: Basis
    n: int
    rows: tuple[int, ...]
    own_rows: tuple[int, ...]
    num_checks: int
    _weight_tables: list[dict[int, int]] = field(default_factory=lambda: [{0: 0}])

    @cached_property
    def columns(self) -> list[int]:
        """The syndrome of an error on each qubit."""
        return gf2.transpose(self.rows, self.n)

    def ball(self, radius: int) -> dict[int, int]:
        """The syndromes of weight at most `radius`, each with a lightest error, lightest first."""
        tables = self._weight_tables
        while len(tables) <= radius:
            grown = dict(tables[-1])
            if len(grown) < 1 << len(self.rows):
                for syndrome, error in tables[-1].items():
                    if error.bit_count() == len(tables) - 1:
                        for qubit, column in enumerate(self.columns):
                            grown.setdefault(syndrome ^ column, error | 1 << qubit)
            tables.append(grown)
        return tables[radius]

    @cached_property
    def _pure_errors(self) -> list[int]:
        """For each generator, an error that it alone detects."""
        tagged = gf2.echelon(row | 1 << (self.n + index) for index, row in enumerate(self.rows))
        return [
            sum(row & -row for row in tagged if row >> (self.n + index) & 1)
            for index in range(len(self.rows))
        ]

    def error(self, syndrome: int) -> int:
        """An error with this syndrome: a lightest one up to weight four, a light one beyond."""
        if syndrome in self.ball(1):
            return self.ball(1)[syndrome]
        near = self.ball(2)
        for part, error in near.items():
            if syndrome ^ part in near:
                return error ^ near[syndrome ^ part]
        error = gf2.combine(self._pure_errors, syndrome)
        while (lighter := min((error ^ row for row in (0, *self.own_rows)), key=int.bit_count)) != error:
            error = lighter
        return error

    @cached_property
    def stabilizers(self) -> Stabilizers:
        complete = len(self.rows) <= EXHAUSTIVE_RANK
        supports = _span(self.rows) if complete else _light_elements(self.rows, self.n)
        by_qubit = transpose(supports, self.n)
        return Stabilizers(
            supports,
            [support.bit_count() for support in supports],
            complete,
            [gf2.combine(by_qubit, error) for error in self._pure_errors],
        )


def _span(rows: tuple[int, ...]) -> list[int]:
    elements = [0]
    for row in rows:
        elements += [element ^ row for element in elements]
    return sorted(elements[1:], key=int.bit_count)


def _light_elements(rows: tuple[int, ...], n: int) -> list[int]:
    """Light group elements by information-set sampling, and the generators so that they still span."""
    rng = random.Random(0)
    found = set(rows)
    basis = list(rows)
    for _ in range(_INFORMATION_SETS):
        found.update(a ^ b for a, b in combinations(basis, 2))
        unused = list(range(len(basis)))
        for qubit in rng.sample(range(n), n):
            pivot = next((index for index in unused if basis[index] >> qubit & 1), None)
            if pivot is not None:
                unused.remove(pivot)
                row = basis[pivot]
                basis = [other ^ row if other >> qubit & 1 else other for other in basis]
                basis[pivot] = row
        found.update(basis)
    lightest = sorted(sorted(found), key=int.bit_count)[:_SAMPLED_STABILIZERS]
    return sorted(sorted({*lightest, *rows}), key=int.bit_count)


Sectors = dict[Basis, Sector]


def sectors_of(state: State) -> Sectors:
    return {
        basis: Sector(
            basis, state.n, state.rows(basis.dual), state.rows(basis), len(state.code.rows(basis.dual))
        )
        for basis in Basis
    }
