"""Which parities of a path's records are certain without a fault. This is exact, and takes one pass.

A Z just after a measurement or a reset, or at the start, changes no state. All that is random in a run comes
from such Zs, so a parity is certain if none of them flips it.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ...ir.conditions import Parity
from ...ir.program import Gate, Measure, Reset
from .. import gf2
from .paths import Path
from .steps import Feedback, Sensitivity


class Probe(NamedTuple):
    """A Pauli that is not measured: X and Z on the qubits of these records, just before each is taken."""

    x: Sequence[int]
    z: Sequence[int]


class Certainty:
    """Of some parities of records, and then of some probes, which are numbered together."""

    def __init__(self, path: Path, parities: Sequence[Parity], probes: Sequence[Probe] = ()) -> None:
        self._parities, self._shot = parities, path.one_shot()
        rows, self._negated = _sweep(path, parities, probes)
        self._flipped_by = gf2.transpose(sorted(rows), len(parities) + len(probes))

    def value(self, index: int) -> bool | None:
        """None if it is random. That of a probe is whether its eigenvalue is -1."""
        if self._flipped_by[index]:
            return None
        if index >= len(self._parities):
            return bool(self._negated >> index & 1)
        parity = self._parities[index]
        return sum(self._shot[record] for record in parity.bits) % 2 != parity.inverted

    def relations(self, count: int) -> tuple[Parity, ...]:
        """The sums of the first so many parities that are always 0.

        There is one for each parity that earlier ones fix, and it takes only random ones among those. So two
        lists of parities have the same distribution exactly if they have the same relations.
        """
        in_shot = gf2.from_support(
            index
            for index, each in enumerate(self._parities[:count])
            if sum(self._shot[record] for record in each.bits) % 2 != each.inverted
        )
        return tuple(
            Parity(tuple(gf2.support(each)), bool(gf2.dot(each, in_shot)))
            for each in gf2.dependencies(self._flipped_by[:count])
        )


def _sweep(path: Path, parities: Sequence[Parity], probes: Sequence[Probe]) -> tuple[set[int], int]:
    """Masks of what each such Z flips, and the mask of the operators whose sign the gates change."""
    with_x, with_z = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for index, (x, z) in enumerate((*(Probe((), each.bits) for each in parities), *probes)):
        for holders, records in ((with_x, x), (with_z, z)):
            for record in records:
                holders[record].append(index)
    flips, rows, negated = Sensitivity(0), set[int](), 0
    record = sum(isinstance(step, Measure) for step in path.steps)
    for step in reversed(path.steps):
        if isinstance(step, Measure | Reset):
            rows.add(flips.z[step.qubit])
        elif isinstance(step, Feedback) and step.pauli and step.records.inverted:
            negated ^= flips.paulis(step.gate.qubits[0])["XYZ".index(step.pauli)]
        flips.undo(step)
        if isinstance(step, Measure):
            record -= 1
            flips.x[step.qubit] ^= gf2.from_support(with_z.get(record, ()))
            flips.z[step.qubit] ^= gf2.from_support(with_x.get(record, ()))
        elif probes and isinstance(step, Gate):
            negated ^= flips.negated(step)
    return rows.union(flips.z.values()), negated
