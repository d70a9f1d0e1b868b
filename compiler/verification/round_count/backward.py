"""Count rounds by carrying operators backwards through a run.

The checks at the end of the run, and the operator of each readout, are carried towards its start. Where a
product of readouts has become equal to a product of checks, it has measured that stabilizer, and one of those
readouts is used up. The stabilizers found are sorted into generating sets, and each full set is a round.

A round whose checks share gates may move a check onto an ancilla and make a new one from a reset. Going back,
the new one vanishes, and the readout of the old one takes its place. That is decided between stages, where no
ancilla is in use.
"""

from collections.abc import Iterable, Sequence

from ....ir.program import Gate, Measure, Reset, qubits_of
from ...codes.code import Code
from ...gf2 import combine, from_support, reduce, support, transpose
from ..paths.frames import action_of
from .stages import Physical, stages

# A product that equals a stabilizer stays equal to it, so the search can wait for this many readouts.
_BATCH = 64


def rounds_going_back(ops: Sequence[Physical], data: Sequence[int], code: Code) -> int:
    place = {qubit: 1 << at for at, qubit in enumerate(data)}
    # For each qubit, the data qubits that it has met since its reset, directly or through others.
    met = dict(place)
    history: list[Physical] = []
    reaches: list[int] = []
    for op in ops:
        qubits = qubits_of(op)
        for each in (*(Reset(qubit) for qubit in qubits if qubit not in met), op):
            reach = place.get(each.qubit, 0) if isinstance(each, Reset) else met[qubits[0]] | met[qubits[-1]]
            met.update(dict.fromkeys(qubits_of(each), reach))
            history.append(each)
            reaches.append(reach)
    operators = _Operators(code, data, set(met))
    for stage in reversed(list(stages(history, place))):
        if not operators.go_back((history[at], reaches[at]) for at in reversed(stage)):
            break
    operators.collect()
    return operators.complete


def undone(gate: Gate, after: Sequence[int]) -> list[int]:
    """The parts (X, Z, X, Z) of operators before the gate.

    The inverse of a symplectic matrix is its transpose with X and Z exchanged.
    """
    before = [0] * len(after)
    for index, sources in enumerate(action_of(gate).sources):
        for source in sources:
            before[source ^ 1] ^= after[index ^ 1]
    return before


class _Operators:
    """Paulis without signs: bit i of `x[q]` and `z[q]` is operator i on qubit q. The checks come first."""

    def __init__(self, code: Code, data: Sequence[int], qubits: set[int]) -> None:
        self._xs, self._zs = [check.x for check in code.checks], [check.z for check in code.checks]
        self._checks, self._all_checks = len(code.checks), (1 << len(code.checks)) - 1
        self._x = dict.fromkeys(qubits, 0) | dict(zip(data, transpose(self._xs, code.n)))
        self._z = dict.fromkeys(qubits, 0) | dict(zip(data, transpose(self._zs, code.n)))
        self._ancillas = from_support(at for at, q in enumerate((*self._x, *self._z)) if q not in data)
        # For each operator, the data qubits that its readouts have met.
        self._reach = [0] * self._checks
        self._uncollected = 0
        self._sets: list[list[int]] = []
        # For each stabilizer, how many of the sets are known to generate it.
        self._generated: dict[int, int] = {}

    @property
    def complete(self) -> int:
        return sum(len(each) == self._checks for each in self._sets)

    def go_back(self, stage: Iterable[tuple[Physical, int]]) -> bool:
        """Over the operations of one stage, last first. False if the checks had no values before it."""
        renewed = False
        for op, reach in stage:
            if isinstance(op, Gate):
                self._undo(op)
                continue
            if self._x[op.qubit] & self._all_checks:
                return False
            renews = isinstance(op, Reset) and bool(self._z[op.qubit] & self._all_checks)
            if self._uncollected >= _BATCH or (renews and self._uncollected):
                self.collect()
            renewed |= renews
            self._collapse(op, reach)
        if renewed:
            self.collect(refill=True)
        return True

    def _undo(self, gate: Gate) -> None:
        before = undone(gate, [part[qubit] for qubit in gate.qubits for part in (self._x, self._z)])
        for at, qubit in enumerate(gate.qubits):
            self._x[qubit], self._z[qubit] = before[2 * at : 2 * at + 2]

    def _collapse(self, op: Reset | Measure, reach: int) -> None:
        x, z, qubit = self._x, self._z, op.qubit
        if random := x[qubit]:
            # Only products of an even number of these have a value. One is spent on making them.
            pivot = random.bit_length() - 1
            for part in (x, z):
                part.update({q: rows ^ random for q, rows in part.items() if rows >> pivot & 1})
            for row in support(random):
                self._reach[row] |= self._reach[pivot]
        # The value of Z is known from here on, so reading it again later adds nothing. A check keeps its own.
        if isinstance(op, Reset) or not z[qubit] & self._all_checks:
            z[qubit] = 0
        if isinstance(op, Measure):
            z[qubit] |= 1 << len(self._reach)
            self._reach.append(reach)
            self._uncollected += 1

    def collect(self, refill: bool = False) -> None:
        """Take out the readouts that complete a stabilizer, or that add nothing to the others."""
        columns = [*self._x.values(), *self._z.values()]
        rows = transpose(columns, len(self._reach))
        basis: dict[int, tuple[int, int, int]] = {}
        vanished: list[tuple[int, int]] = []
        open_rows: list[int] = []
        for index, (row, reach) in enumerate(zip(rows, self._reach)):
            is_check = index < self._checks
            checks = is_check << index
            while other := basis.get(row.bit_length()):
                row, checks, reach = row ^ other[0], checks ^ other[1], reach | other[2]
            if row:
                basis[row.bit_length()] = (row, checks, reach)
                open_rows += [index] * (not is_check)
            elif is_check:
                vanished.append((index, checks))
            elif checks:
                self._record(checks, reach)
        on_data = [index for index in reversed(open_rows) if not rows[index] & self._ancillas] * refill
        for (index, checks), other in zip(vanished, on_data):
            rows[index] ^= rows[other]
            open_rows.remove(other)
            self._record(checks, self._reach[other])
        kept = [*range(self._checks), *open_rows]
        columns = transpose([rows[index] for index in kept], len(columns))
        self._x.update(zip(self._x, columns))
        self._z.update(zip(self._z, columns[len(self._x) :]))
        self._reach, self._uncollected = [self._reach[index] for index in kept], 0

    def _record(self, stabilizer: int, reach: int) -> None:
        """Add it to the first set that does not generate it yet."""
        if reach.bit_count() < 2 and (combine(self._xs, stabilizer) | combine(self._zs, stabilizer)) != reach:
            # Before the encoder a check is an operator on one qubit, and to read that is no round.
            return
        at = self._generated.get(stabilizer, 0)
        while at < len(self._sets) and not reduce(self._sets[at], stabilizer):
            at += 1
        if at == len(self._sets):
            self._sets.append([])
        self._sets[at].append(reduce(self._sets[at], stabilizer))
        self._generated[stabilizer] = at + 1
