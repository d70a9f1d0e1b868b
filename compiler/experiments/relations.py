"""The parities of a path's records that are certain, in a basis whose members span little time.

The state's stabilizer generators are followed forward. Each has the records whose parity is its sign, and
the time since which it has been known. A random measurement removes the youngest generator that it disturbs,
so no other grows older. A certain measurement gives a relation, and replaces the oldest generator in it, so
the next measurement of a check is compared with this one. Constant signs are left out.
"""

from collections.abc import Container
from dataclasses import dataclass

from ...ir.program import Gate, Measure, Reset, qubits_of
from .. import gf2
from .paths import Path
from .steps import Feedback, propagate


@dataclass(frozen=True, slots=True)
class Relation:
    """The parity of the records is certain, and has been since the step `start`."""

    records: frozenset[int]
    start: int


def relations_of(path: Path, visible: Container[int], isolates: bool = True) -> list[Relation]:
    """A basis of the relations among the `visible` records. Their last records increase.

    If it `isolates` each qubit that is reset, the basis stays sparse where blocks share their ancillas.
    """
    state = _Generators(path.num_qubits)
    relations: list[Relation] = []
    # What has been learnt about outcomes that the shot does not hold. Those of resets have negative numbers.
    hidden: dict[int, frozenset[int]] = {}
    untouched, record = set(range(path.num_qubits)), 0
    for time, step in enumerate(path.steps):
        if untouched and isinstance(step, Gate | Measure | Reset):
            for qubit in untouched.intersection(qubits_of(step)):
                state.starts[qubit] = time
                untouched.remove(qubit)
        if isinstance(step, Gate):
            propagate(state.columns, step)
        elif isinstance(step, Feedback):
            state.flip(step.gate.qubits[0], step.pauli, frozenset(step.records.bits))
        elif isinstance(step, Reset):
            row, known = state.measure(step.qubit, time)
            state.signs[row] = known.records if known else frozenset((~time,))
            state.flip(step.qubit, "X", state.signs[row])
            if isolates:
                state.isolate(step.qubit, row)
        elif isinstance(step, Measure):
            row, known = state.measure(step.qubit, time)
            state.signs[row] = frozenset((record,))
            if known:
                records = known.records | {record}
                while solved := [each for each in records if each in hidden]:
                    records ^= hidden[solved[0]] | {solved[0]}
                if unknown := [each for each in records if each not in visible]:
                    hidden[max(unknown)] = records - {max(unknown)}
                else:
                    relations.append(Relation(records, known.start))
            record += 1
    return relations


class _Generators:
    """A tableau by columns, X then Z for each qubit. Bit i is stabilizer i, bit n + i its destabilizer."""

    def __init__(self, n: int) -> None:
        self.n, self.stabilizers = n, (1 << n) - 1
        self.columns = [1 << row for qubit in range(n) for row in (n + qubit, qubit)]
        self.signs = [frozenset[int]()] * n
        self.starts = [0] * n

    def flip(self, qubit: int, pauli: str, records: frozenset[int]) -> None:
        """Apply the Pauli if the parity of the records is odd."""
        x, z = self.columns[2 * qubit : 2 * qubit + 2]
        for row in gf2.support({"": 0, "X": z, "Y": x ^ z, "Z": x}[pauli] & self.stabilizers):
            self.signs[row] ^= records

    def isolate(self, qubit: int, row: int) -> None:
        """Multiply the other generators by this one, which is +Z on the qubit, so that they leave the qubit.

        Otherwise they would follow it into its next use, and take in the checks of other blocks there.
        """
        if others := self.columns[2 * qubit + 1] & self.stabilizers ^ 1 << row:
            self.columns[2 * qubit + 1] ^= others
            partners, partner = others << self.n, 1 << self.n + row
            self.columns = [
                each ^ partner if (each & partners).bit_count() & 1 else each for each in self.columns
            ]

    def measure(self, qubit: int, time: int) -> tuple[int, Relation | None]:
        """The row that now holds Z on the qubit, whose sign the caller sets, and that sign if it is known."""
        clashing, known = self.columns[2 * qubit], None
        if rows := gf2.support(clashing & self.stabilizers):
            row = max(rows, key=self.starts.__getitem__)
            own, partner = 1 << row, 1 << self.n + row
            self.columns = [
                (column ^ clashing) | partner if column & own else column & ~partner
                for column in self.columns
            ]
            sign = self.signs[row]
            for other in rows:
                self.signs[other] ^= sign
        else:
            rows = gf2.support(clashing >> self.n)
            row = min(rows, key=self.starts.__getitem__)
            own, partner = 1 << row, 1 << self.n + row
            if len(rows) > 1:
                others = clashing ^ partner
                self.columns = [(each ^ others if each & partner else each) & ~own for each in self.columns]
            sign = frozenset[int]()
            for other in rows:
                sign ^= self.signs[other]
            known = Relation(sign, self.starts[row])
        self.columns[2 * qubit + 1] |= own
        self.starts[row] = time
        return row, known
