"""The checks that a round measures, and the circuit that an order of their gates makes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

from .... import gf2
from ....codes.code import Basis, Code
from ...model.circuit import Circuit
from ...rounds.error_sets import error_sets

# A gate between a check's ancilla and a wire, which is a data qubit or, from n on, a flag of that check.
Coupling = tuple[int, int]
Order = tuple[Coupling, ...]


@dataclass(frozen=True)
class Checks:
    """Generators of the stabilizers of a CSS code. Check i is of `bases[i]`, on the qubits `rows[i]`."""

    code: Code
    bases: tuple[Basis, ...]
    rows: tuple[int, ...]

    @cached_property
    def couplings(self) -> Order:
        """One check after another."""
        return tuple((check, qubit) for check, row in enumerate(self.rows) for qubit in gf2.support(row))

    def of(self, basis: Basis) -> list[int]:
        return [check for check, each in enumerate(self.bases) if each is basis]

    @cached_property
    def effects(self) -> dict[Basis, list[int]]:
        """For an error of each basis on each qubit: the k logicals that it flips, and then its syndrome."""
        logicals = {Basis.X: self.code.logical_z, Basis.Z: self.code.logical_x}
        return {
            basis: gf2.transpose(
                [*(op.support for op in logicals[basis]), *(self.rows[at] for at in self.of(basis.dual))],
                self.code.n,
            )
            for basis in Basis
        }

    def flags(self, order: Order) -> list[Coupling]:
        return sorted({coupling for coupling in order if coupling[1] >= self.code.n})

    def circuit(self, order: Order) -> Circuit:
        """The ancillas are those of the checks, and then the flags. A check may read 1 without a fault."""
        n, flags = self.code.n, self.flags(order)
        wires = {flag: n + len(self.rows) + index for index, flag in enumerate(flags)}
        ends = (*[None] * n, *self.bases, *(self.bases[check].dual for check, _ in flags))
        pairs = ((n + check, wires.get((check, wire), wire), self.bases[check]) for check, wire in order)
        return Circuit(ends, ends, tuple((a, b) if basis is Basis.X else (b, a) for a, b, basis in pairs))

    def layers(self, order: Order) -> list[int]:
        """The earliest layer of each gate, from 1."""
        n, found = self.code.n, list[int]()
        busy: dict[object, int] = {}
        for check, wire in order:
            other = wire if wire < n else (check, wire)
            busy[~check] = busy[other] = layer = max(busy.get(~check, 0), busy.get(other, 0)) + 1
            found.append(layer)
        return found

    def by_layer(self, order: Order) -> Order:
        return tuple(coupling for _, coupling in sorted(zip(self.layers(order), order)))


def light_checks(code: Code) -> Checks:
    """Generators of low weight, spread evenly over the qubits, whichever generators were given.

    The given ones win a tie, since they may suit the user's device.
    """

    def cost(rows: Sequence[int]) -> tuple[int, int]:
        degrees = [column.bit_count() for column in gf2.transpose(rows, code.n)]
        return sum(degrees), sum(degree**2 for degree in degrees)

    lightest = {each.sector.basis.dual: each.decoder.rows for each in error_sets(code)}
    rows = {basis: min(code.rows(basis), _evened(lightest[basis], code.n), key=cost) for basis in Basis}
    bases = tuple(basis for basis in Basis for _ in rows[basis])
    return Checks(code, bases, tuple(row for basis in Basis for row in rows[basis]))


def _evened(given: Sequence[int], n: int) -> list[int]:
    """Add one row to another while that lightens it, or keeps its weight and avoids the busiest qubits."""
    rows, degrees = list(given), [column.bit_count() for column in gf2.transpose(given, n)]
    changed = True
    while changed:
        changed = False
        for first, second in permutations(range(len(rows)), 2):
            lost, gained = rows[second] & rows[first], rows[second] & ~rows[first]
            if gained.bit_count() > lost.bit_count():
                continue
            left, joined = gf2.support(lost), gf2.support(gained)
            if (len(joined), sum(degrees[q] + 1 for q in joined)) < (
                len(left),
                sum(degrees[q] for q in left),
            ):
                rows[first] ^= rows[second]
                for qubit in (*left, *joined):
                    degrees[qubit] += 1 if qubit in joined else -1
                changed = True
    return sorted(rows)
