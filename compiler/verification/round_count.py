"""How many rounds a memory has: how many times over a fault-free run measures all of the code's checks.

The checks at the end of the run, and the operator of each readout, are carried backwards through it. Where a
product of readouts has become equal to a product of checks, it has measured that stabilizer, and one of those
readouts is used up. The stabilizers found are dealt out into generating sets.

A round whose checks share gates may move a check onto an ancilla and make a new one from a reset. Going back,
the new one vanishes, and the readout of the old one takes its place. That is decided where no ancilla is in
use, so rounds that overlap, as they do in a schedule, are first pulled apart.
"""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...ir.program import Gate, Measure, Program, Reset, qubits_of
from ..codes.code import Code
from ..gadgets import GadgetSpec
from ..gf2 import combine, from_support, reduce, support, transpose
from .data_qubits import readings_of
from .final_values import accepted_runs
from .limits import Limits
from .paths.frames import action_of
from .paths.trace import steps_of

_Physical = Gate | Reset | Measure
# A product that equals a stabilizer stays equal to it, so the search can wait for this many readouts.
_BATCH = 64


class RoundCount(NamedTuple):
    """Every accepted fault-free run makes `least` rounds, and some run has readouts for only `most`."""

    least: int
    most: int


def count_rounds(program: Program, spec: GadgetSpec, limits: Limits) -> RoundCount:
    """For a code with checks, and a program that names its data. A final readout of them is no round."""
    counts: list[RoundCount] = []
    code = spec.state.whole
    for before, _ in readings_of(program, program.data, spec.state):
        runs: list[RoundCount] = []
        for _, run in accepted_runs(replace(before, metadata=()), limits):
            ops = [step.op for step in steps_of(run, 0) if isinstance(step.op, _Physical)]
            readouts = sum(isinstance(op, Measure) for op in ops)
            runs.append(RoundCount(_rounds(ops, program.data, code), readouts // len(code.checks)))
        counts.append(RoundCount(*map(min, zip(*runs))) if runs else RoundCount(0, 0))
    return RoundCount(*map(max, zip(*counts)))


def _rounds(ops: Sequence[_Physical], data: Sequence[int], code: Code) -> int:
    place = {qubit: 1 << at for at, qubit in enumerate(data)}
    # For each qubit, the data qubits that it has met since its reset, directly or through others.
    met = dict(place)
    history: list[_Physical] = []
    reaches: list[int] = []
    for op in ops:
        qubits = qubits_of(op)
        for each in (*(Reset(qubit) for qubit in qubits if qubit not in met), op):
            reach = place.get(each.qubit, 0) if isinstance(each, Reset) else met[qubits[0]] | met[qubits[-1]]
            met.update(dict.fromkeys(qubits_of(each), reach))
            history.append(each)
            reaches.append(reach)
    operators = _Operators(code, data, set(met))
    for stage in reversed(list(_stages(history, place))):
        if not operators.go_back((history[at], reaches[at]) for at in reversed(stage)):
            break
    operators.settle()
    return operators.complete


def _stages(ops: Sequence[_Physical], data: Container[int]) -> Iterator[list[int]]:
    """The operations in an equivalent order, in the smallest groups between which no ancilla is in use."""
    earlier: list[list[int]] = []
    last: dict[int, int] = {}
    first: dict[int, int] = {}
    for at, op in enumerate(ops):
        earlier.append([last[qubit] for qubit in qubits_of(op) if qubit in last])
        for qubit in qubits_of(op):
            last[qubit] = at
            if isinstance(op, Reset):
                first.pop(qubit, None)
            if qubit not in data:
                # This closes a cycle through the whole use of the ancilla.
                earlier[first.setdefault(qubit, at)].append(at)
            if isinstance(op, Measure):
                first.pop(qubit, None)
    return _components(earlier)


def _components(edges: Sequence[Sequence[int]]) -> Iterator[list[int]]:
    """The strongly connected components by Gabow's search, each after those that it points to."""
    depth: dict[int, int] = {}
    path, starts, done = list[int](), list[int](), set[int]()
    pending = [(node, False) for node in reversed(range(len(edges)))]
    while pending:
        node, leaving = pending.pop()
        if leaving and starts[-1] == depth[node]:
            start = starts.pop()
            done.update(path[start:])
            yield sorted(path[start:])
            del path[start:]
        elif node not in depth:
            depth[node] = len(path)
            starts.append(len(path))
            path.append(node)
            pending += [(node, True), *((other, False) for other in edges[node])]
        elif not leaving and node not in done:
            while starts[-1] > depth[node]:
                starts.pop()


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
        self._unsettled = 0
        self._sets: list[list[int]] = []
        # For each stabilizer, how many of the sets are known to generate it.
        self._generated: dict[int, int] = {}

    @property
    def complete(self) -> int:
        return sum(len(each) == self._checks for each in self._sets)

    def go_back(self, stage: Iterable[tuple[_Physical, int]]) -> bool:
        """Over the operations of one stage, last first. False if the checks had no values before it."""
        renewed = False
        for op, reach in stage:
            if isinstance(op, Gate):
                self._undo(op)
                continue
            if self._x[op.qubit] & self._all_checks:
                return False
            renews = isinstance(op, Reset) and bool(self._z[op.qubit] & self._all_checks)
            if self._unsettled >= _BATCH or (renews and self._unsettled):
                self.settle()
            renewed |= renews
            self._collapse(op, reach)
        if renewed:
            self.settle(refill=True)
        return True

    def _undo(self, gate: Gate) -> None:
        """The inverse of a symplectic matrix is its transpose with X and Z exchanged."""
        after = [part[qubit] for qubit in gate.qubits for part in (self._x, self._z)]
        before = [0] * len(after)
        for index, sources in enumerate(action_of(gate).sources):
            for source in sources:
                before[source ^ 1] ^= after[index ^ 1]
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
            self._unsettled += 1

    def settle(self, refill: bool = False) -> None:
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
                self._deal(checks, reach)
        on_data = [index for index in reversed(open_rows) if not rows[index] & self._ancillas] * refill
        for (index, checks), other in zip(vanished, on_data):
            rows[index] ^= rows[other]
            open_rows.remove(other)
            self._deal(checks, self._reach[other])
        kept = [*range(self._checks), *open_rows]
        columns = transpose([rows[index] for index in kept], len(columns))
        self._x.update(zip(self._x, columns))
        self._z.update(zip(self._z, columns[len(self._x) :]))
        self._reach, self._unsettled = [self._reach[index] for index in kept], 0

    def _deal(self, stabilizer: int, reach: int) -> None:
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
