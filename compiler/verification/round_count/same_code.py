"""Whether some operators are a code's checks, up to the order of their qubits and a Clifford on each.

Teleportation leaves the order of a block open, and native gates leave each qubit in a basis of its own.
A group is a tuple of vectors, the X half and then the Z half, in reduced echelon form. Signs do not matter.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from random import Random
from typing import Literal, NamedTuple

from ....ir.errors import BudgetSpent
from ...codes.code import Code
from ...codes.local_clifford_css import css_axes, css_rows
from ...codes.pauli import Pauli, from_vector, swapped, vector_of
from ...gf2 import combine, echelon, kernel, support, transpose
from ..guesses.code_equivalence import Allowance, SignedCode, matching_order
from ..guesses.group_equivalence import MixedGroup, matching_mixed_order
from ..limits import Limits

Match = Literal["in order", "in another order"]
# If any map between two groups is invertible, then a quarter of them are, or more.
_TRIES = 80
_WORK_A_STEP, _WORK_AN_ELIMINATION = 10_000, 1_000


class _Factor(NamedTuple):
    """A part of a group that shares no qubit with the rest, numbered by its own `qubits`."""

    qubits: tuple[int, ...]
    rows: tuple[int, ...]

    @property
    def n(self) -> int:
        return len(self.qubits)

    def paulis(self) -> list[Pauli]:
        return [from_vector(row, self.n) for row in self.rows]

    def commuting(self) -> list[Pauli]:
        vectors = kernel((swapped(row, self.n) for row in self.rows), 2 * self.n)
        return [from_vector(vector, self.n) for vector in vectors]


class CodeMatcher:
    """Rounds repeat, so each answer is kept. All the searches share one allowance."""

    def __init__(self, code: Code, limits: Limits) -> None:
        self._n, self._allowance = code.n, Allowance(limits.steps * _WORK_A_STEP)
        self._rows = tuple(echelon(vector_of(check, code.n) for check in code.checks))
        self._known: dict[tuple[int, ...], Match | None] = {self._rows: "in order"}

    def match(self, operators: Iterable[int]) -> Match | None:
        """None if they generate another group, or if the search cannot tell."""
        if (rows := tuple(echelon(operators))) not in self._known:
            self._known[rows] = None
            with suppress(BudgetSpent):
                self._known[rows] = self._match(rows)
        return self._known[rows]

    def _match(self, rows: Sequence[int]) -> Match | None:
        wanted, in_order = list(_factors(self._rows, self._n)), True
        for found in _factors(rows, self._n):
            alike = [each for each in wanted if (each.n, len(each.rows)) == (found.n, len(found.rows))]
            own = next((each for each in alike if _differ_locally(each, found, self._allowance)), None)
            in_order &= own is not None and own.qubits == found.qubits
            own = own or next((each for each in alike if _reordered(each, found, self._allowance)), None)
            if own is None:
                return None
            wanted.remove(own)
        return "in order" if in_order else "in another order"


def _factors(rows: Sequence[int], n: int) -> Iterator[_Factor]:
    """The reduced echelon basis of a product of groups is the union of theirs."""
    parts = [1 << qubit for qubit in range(n)]
    supports = [from_vector(row, n).support for row in rows]
    for held in supports:
        parts = [each for each in parts if not each & held] + [sum(each for each in parts if each & held)]
    for part in sorted(parts, key=lambda each: each & -each):
        own, qubits = [row for row, held in zip(rows, supports) if held & part], support(part)
        columns = transpose(own, 2 * n)
        kept = [columns[half + qubit] for half in (0, n) for qubit in qubits]
        yield _Factor(tuple(qubits), tuple(transpose(kept, len(own))))


def _differ_locally(wanted: _Factor, found: _Factor, allowance: Allowance) -> bool:
    """A matrix [[a, b], [c, d]] on each qubit must map one group into the other, which is linear in those."""
    if wanted.rows == found.rows:
        return True
    n, pivots, commuting = wanted.n, dict[int, int](), found.commuting()
    allowance.spend(_WORK_AN_ELIMINATION * len(wanted.rows) * len(commuting) * n)
    for check in wanted.paulis():
        for other in commuting:
            parts = (check.x & other.z, check.z & other.z, check.x & other.x, check.z & other.x)
            row = sum(part << at * n for at, part in enumerate(parts))
            while earlier := pivots.get(row.bit_length()):
                row ^= earlier
            pivots[row.bit_length()] = row
    maps, chance, everywhere = kernel(pivots.values(), 4 * n), Random(0), (1 << n) - 1
    tried = (combine(maps, chance.getrandbits(len(maps))) for _ in range(_TRIES))
    return any(
        (each & each >> 3 * n ^ each >> n & each >> 2 * n) & everywhere == everywhere for each in tried
    )


def _reordered(wanted: _Factor, found: _Factor, allowance: Allowance) -> bool:
    """Where the group is not CSS in any bases, only the order is sought."""
    ours, theirs = _css_rows(wanted), _css_rows(found)
    if not (ours and theirs):
        groups = (MixedGroup(each.n, tuple(each.paulis()), signed=False) for each in (wanted, found))
        return (
            not (ours or theirs) and matching_mixed_order(next(groups), next(groups), allowance) is not None
        )
    code = SignedCode(wanted.n, ours, (0, 0))
    others = (SignedCode(found.n, each, (0, 0)) for each in (theirs, theirs[::-1]))
    return any(matching_order(code, other, allowance) is not None for other in others)


def _css_rows(factor: _Factor) -> tuple[tuple[int, ...], ...] | None:
    paulis, everywhere = factor.paulis(), (1 << factor.n) - 1
    axes = (Pauli(everywhere, 0), Pauli(0, everywhere))
    if any(each.x and each.z for each in paulis):
        axes = css_axes(paulis, factor.commuting(), factor.n)
    return axes and tuple(tuple(echelon(rows)) for rows in css_rows(axes, paulis))
