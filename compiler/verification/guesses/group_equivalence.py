"""Whether two stabilizer groups that mix X and Z are the same up to the order of their qubits.

Each qubit has two columns in a group's generator matrix, and two groups are equal exactly if their columns
obey the same linear relations. So qubits are paired one at a time, for as long as the relations agree. That
settles groups of about a dozen qubits, and larger ones if their order is nearly right.
"""

from dataclasses import dataclass

from ...codes.pauli import Pauli
from ...codes.stabilizer_group import SignedGroup
from ...gf2 import from_support, reduce, support, transpose
from .code_equivalence import Allowance

# The work of trying one pair of qubits, in the units of an `Allowance`.
_WORK_A_PAIR = 100_000


@dataclass(frozen=True)
class MixedGroup:
    """Independent generators on n qubits. Their signs count only if the group is `signed`."""

    n: int
    generators: tuple[Pauli, ...]
    signed: bool

    def columns(self) -> list[tuple[int, int]]:
        xs, zs = [each.x for each in self.generators], [each.z for each in self.generators]
        return list(zip(transpose(xs, self.n), transpose(zs, self.n)))


def matching_mixed_order(wanted: MixedGroup, found: MixedGroup, allowance: Allowance) -> list[int] | None:
    """For each qubit of `wanted` a qubit of `found`, such that the groups agree; None if there is none."""
    n, size = wanted.n, len(wanted.generators)
    if (n, size) != (found.n, len(found.generators)):
        return None
    ours, theirs, group = wanted.columns(), found.columns(), SignedGroup(n, found.generators)
    # Each entry has an order so far, and a basis of its pairs of columns, with ours in the low bits.
    pending: list[tuple[list[int], list[int]]] = [([], [])]
    while pending:
        order, basis = pending.pop()
        if len(order) == n:
            allowance.spend(_WORK_A_PAIR * size)
            if all(_holds(group, each, order, wanted.signed) for each in wanted.generators):
                return order
            continue
        for qubit in sorted(set(range(n)).difference(order), reverse=True):
            allowance.spend(_WORK_A_PAIR)
            grown = list(basis)
            for own, other in zip(ours[len(order)], theirs[qubit]):
                if row := reduce(grown, own | other << size):
                    if not row % (1 << size):
                        break
                    grown.append(row)
            else:
                pending.append(([*order, qubit], grown))
    return None


def _holds(group: SignedGroup, pauli: Pauli, order: list[int], signed: bool) -> bool:
    x, z = (from_support(order[qubit] for qubit in support(part)) for part in (pauli.x, pauli.z))
    factors = group.factors(Pauli(x, z))
    return factors is not None and not (signed and group.is_negative(factors) != pauli.negative)
