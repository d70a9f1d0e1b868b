"""Count rounds by carrying operators backwards through a run.

The checks at the end of the run, and the operator of each readout, are carried towards its start. Where a
product of readouts has become equal to a product of checks, it has measured that stabilizer, and one of those
readouts is used up. The stabilizers found are sorted into generating sets, and each full set is a round.

A round whose checks share gates may move a check onto an ancilla and make a new one from a reset. Going back,
the new one vanishes, and the readout of the old one takes its place. That is decided between stages, where no
ancilla is in use.

The logical operators are carried back too. Where one of them is lost, the program has read or reset a logical
qubit, and whatever leads up to that is no round of the memory. Nor is a round during which an ancilla holds a
part of a logical operator from start to end, since that ancilla can show a logical error.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from ....ir.program import Gate, Measure, Reset, qubits_of
from ...codes.code import Code
from ...gf2 import combine, from_support, reduce, support, transpose
from ..paths.frames import action_of
from .stages import Physical, stages

# A product that equals a stabilizer stays equal to it, so the search can wait for this many readouts.
_BATCH = 64


class _Readout(NamedTuple):
    """The times of its qubit's gates from the `first` that met the data to the `last`.

    It is `early` if a logical operator is read after it.
    """

    first: int
    last: int
    early: bool = False


def rounds_going_back(ops: Sequence[Physical], data: Sequence[int], code: Code) -> tuple[int, int]:
    """The rounds that carry the whole logical state, and how many more there are."""
    place = {qubit: 1 << at for at, qubit in enumerate(data)}
    # For each qubit, the data qubits that it has met since its reset, directly or through others.
    met = dict(place)
    history: list[Physical] = []
    reaches: list[int] = []
    gates: dict[int, tuple[int, int]] = {}
    readouts: dict[int, tuple[int, int]] = {}
    for op in ops:
        qubits = qubits_of(op)
        for each in (*(Reset(qubit) for qubit in qubits if qubit not in met), op):
            reach = place.get(each.qubit, 0) if isinstance(each, Reset) else met[qubits[0]] | met[qubits[-1]]
            met.update(dict.fromkeys(qubits_of(each), reach))
            time = len(history)
            if not isinstance(each, Gate):
                readouts[time] = gates.pop(each.qubit, (time, time))
            elif reach and len(qubits) == 2:
                gates.update({qubit: (gates.get(qubit, (time,))[0], time) for qubit in qubits})
            history.append(each)
            reaches.append(reach)
    operators, read = _Operators(code, data, set(met)), set[int]()
    for stage in reversed(list(stages(history, place))):
        own = {qubit for at in stage for qubit in qubits_of(history[at]) if qubit in place}
        early, losses = not read.isdisjoint(own), operators.losses
        steps = (
            (at, history[at], reaches[at], _Readout(*readouts[at], early) if at in readouts else None)
            for at in reversed(stage)
        )
        if not operators.go_back(steps):
            break
        if early or operators.losses > losses:
            read |= own
    operators.collect()
    return operators.rounds()


def undone(gate: Gate, after: Sequence[int]) -> list[int]:
    """The parts (X, Z, X, Z) of operators before the gate.

    The inverse of a symplectic matrix is its transpose with X and Z exchanged.
    """
    before = [0] * len(after)
    for index, sources in enumerate(action_of(gate).sources):
        for source in sources:
            before[source ^ 1] ^= after[index ^ 1]
    return before


class _Sets:
    """Stabilizers, sorted into generating sets. Each set has the times between which its gates lie."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._sets: list[list[int]] = []
        self._times: list[tuple[int, int]] = []
        # For each stabilizer, how many of the sets are known to generate it.
        self._generated: dict[int, int] = {}

    def add(self, stabilizer: int, readout: _Readout) -> None:
        """To the first set that does not generate it yet."""
        at = self._generated.get(stabilizer, 0)
        while at < len(self._sets) and not reduce(self._sets[at], stabilizer):
            at += 1
        if at == len(self._sets):
            self._sets.append([])
            self._times.append((readout.first, readout.last))
        self._sets[at].append(reduce(self._sets[at], stabilizer))
        self._times[at] = min(self._times[at][0], readout.first), max(self._times[at][1], readout.last)
        self._generated[stabilizer] = at + 1

    def complete(self) -> list[tuple[int, int]]:
        return [times for each, times in zip(self._sets, self._times) if len(each) == self._size]


class _Operators:
    """Paulis without signs: bit i of `x[q]` and `z[q]` is operator i on qubit q.

    The checks come first, then the logical operators, of which `losses` are lost, and then the readouts'.
    """

    def __init__(self, code: Code, data: Sequence[int], qubits: set[int]) -> None:
        carried = (*code.checks, *code.logical_x, *code.logical_z)
        self._xs, self._zs = [each.x for each in carried], [each.z for each in carried]
        self._checks, self._all_checks = len(code.checks), (1 << len(code.checks)) - 1
        self._carried, self._logicals = len(carried), (1 << len(carried)) - 1 - self._all_checks
        self._x = dict.fromkeys(qubits, 0) | dict(zip(data, transpose(self._xs, code.n)))
        self._z = dict.fromkeys(qubits, 0) | dict(zip(data, transpose(self._zs, code.n)))
        self._data = set(data)
        self._ancillas = from_support(at for at, q in enumerate((*self._x, *self._z)) if q not in self._data)
        # For each operator, the data qubits that its readouts have met, and the first of those readouts.
        self._reach, self._readouts = [0] * self._carried, [_Readout(0, 0)] * self._carried
        self._uncollected = self.losses = 0
        self._all, self._kept = _Sets(self._checks), _Sets(self._checks)
        # When each ancilla has its next gate, and the waits in which one holds a part of a logical operator.
        self._next_gates: dict[int, int] = {}
        self._waits: list[tuple[int, int]] = []

    def rounds(self) -> tuple[int, int]:
        waits = sorted(self._waits)
        ends = list(accumulate((end for _, end in waits), max, initial=0))
        kept = sum(ends[bisect_left(waits, (first, 0))] <= last for first, last in self._kept.complete())
        return kept, max(0, len(self._all.complete()) - kept)

    def go_back(self, stage: Iterable[tuple[int, Physical, int, _Readout | None]]) -> bool:
        """Over the operations of one stage, last first. False if the checks had no values before it."""
        renewed = False
        for time, op, reach, readout in stage:
            if isinstance(op, Gate):
                for qubit in op.qubits if reach and len(op.qubits) == 2 else ():
                    if qubit not in self._data:
                        if (self._x[qubit] | self._z[qubit]) & self._logicals:
                            self._waits.append((time, self._next_gates.get(qubit, time)))
                        self._next_gates[qubit] = time
                self._undo(op)
                continue
            if self._x[op.qubit] & self._all_checks:
                return False
            renews = isinstance(op, Reset) and bool(self._z[op.qubit] & self._all_checks)
            if self._uncollected >= _BATCH or (renews and self._uncollected):
                self.collect()
            renewed |= renews
            self._collapse(op, reach)
            self._readouts += [readout] if readout and isinstance(op, Measure) else []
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
            self.losses += pivot < self._carried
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
            if self._checks <= index < self._carried:
                continue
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
                self._record(checks, reach, self._readouts[index])
        on_data = [index for index in reversed(open_rows) if not rows[index] & self._ancillas] * refill
        for (index, checks), other in zip(vanished, on_data):
            rows[index] ^= rows[other]
            open_rows.remove(other)
            self._record(checks, self._reach[other], self._readouts[other])
        kept = [*range(self._carried), *open_rows]
        columns = transpose([rows[index] for index in kept], len(columns))
        self._x.update(zip(self._x, columns))
        self._z.update(zip(self._z, columns[len(self._x) :]))
        self._reach, self._uncollected = [self._reach[index] for index in kept], 0
        self._readouts = [self._readouts[index] for index in kept]

    def _record(self, stabilizer: int, reach: int, readout: _Readout) -> None:
        if reach.bit_count() < 2 and (combine(self._xs, stabilizer) | combine(self._zs, stabilizer)) != reach:
            # Before the encoder a check is an operator on one qubit, and to read that is no round.
            return
        self._all.add(stabilizer, readout)
        if not readout.early:
            self._kept.add(stabilizer, readout)
