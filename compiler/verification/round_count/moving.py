"""Count rounds without knowing where the data are, in time linear in the run.

A *wire* is a qubit from one reset to the next. Wherever only as many wires are in use as there are data
qubits, those hold the data. Operators are carried backwards from one such moment to another. A round lies
between two of them if its readouts measure as many independent operators as the code has checks, while all
logical qubits pass through it, and it disturbs nothing that the round after it measures.
"""

from collections import Counter
from collections.abc import Collection, Container, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import NamedTuple

from ....ir.program import Gate, Measure, Reset, qubits_of
from ...codes.code import Code
from ...gf2 import independent, syndrome, transpose
from .backward import undone
from .stages import Physical


@dataclass(eq=False)
class _Wire:
    """`between[i]` holds the one-qubit operations before two-qubit gate i. The last follows them all."""

    between: list[list[Physical]] = field(default_factory=lambda: [[]])


_Link = tuple[Gate, _Wire, int, _Wire, int]


@dataclass(eq=False)
class _Component:
    """Wires that gates have joined. `start` is the position of the first of those gates."""

    wires: list[_Wire]
    links: list[_Link]
    start: int


class MovingCount(NamedTuple):
    """It is `teleported` if the earliest of the rounds begins on none of the wires that are read out."""

    rounds: int
    teleported: bool


def rounds_on_moving_data(
    ops: Sequence[Physical], data: Sequence[int], code: Code, paired: bool
) -> MovingCount:
    """The run ends with a readout of the data. If it is `paired`, their last gates are a part of that."""
    links, final = _linked(ops, data)
    if paired:
        links = [
            link for link in links if not any(w in final and i + 2 == len(w.between) for w, i in _ends(link))
        ]
    operators = _Operators(code, final)
    rounds, start, after = 0, len(links), operators.copy()
    for position in reversed(range(len(links))):
        if not operators.go_back(links[position], ()):
            break
        if operators.completes_round():
            rounds, start, after = rounds + 1, position, operators.copy()
    # A product state has no gate to show where it is: on the same wires, or on those that are teleported.
    gates = Counter(wire for link in links[:start] for wire, _ in _ends(link))
    for inputs in (set(after.x), {w for w, count in gates.items() if count == 1 and w not in after.x}):
        first = after.copy()
        if all(first.go_back(link, inputs) for link in reversed(links[:start])) and first.completes_round():
            return MovingCount(rounds + 1, final.keys().isdisjoint(first.x))
    return MovingCount(rounds, final.keys().isdisjoint(after.x))


def _ends(link: _Link) -> tuple[tuple[_Wire, int], ...]:
    return (link[1], link[2]), (link[3], link[4])


def _linked(ops: Sequence[Physical], data: Sequence[int]) -> tuple[list[_Link], dict[_Wire, None]]:
    """The two-qubit gates that are connected to the data, and the wires on which the data are read.

    The gates are put in an equivalent order, in which a block is prepared just before it meets the data.
    """
    wires: dict[int, _Wire] = {}
    read: dict[int, _Wire] = {}
    component: dict[_Wire, _Component] = {}
    for position, op in enumerate(ops):
        for qubit in qubits_of(op):
            if isinstance(op, Reset) or qubit not in wires:
                wires[qubit] = wire = _Wire()
                component[wire] = _Component([wire], [], len(ops))
        if isinstance(op, Gate) and len(op.qubits) == 2:
            first, second = (wires[qubit] for qubit in op.qubits)
            older, newer = sorted((component[first], component[second]), key=lambda each: each.start)
            if older is not newer:
                component.update(dict.fromkeys(newer.wires, older))
                older.wires += newer.wires
                older.links += newer.links
            older.start = min(older.start, position)
            older.links.append((op, first, len(first.between) - 1, second, len(second.between) - 1))
            first.between.append([])
            second.between.append([])
        elif not isinstance(op, Reset):
            wires[qubits_of(op)[0]].between[-1].append(op)
            if isinstance(op, Measure):
                read[op.qubit] = wires[op.qubit]
    final = dict.fromkeys(read[qubit] for qubit in data if qubit in read)
    lists = [each.links for each in dict.fromkeys(component[wire] for wire in final)]
    # Blocks that never meet are merged by the share of their gates that lies behind them.
    shares = ((at / len(links), link) for links in lists for at, link in enumerate(links))
    return [link for _, link in sorted(shares, key=lambda each: each[0])], final


class _Operators:
    """Paulis without signs: bit i of `x[w]` and `z[w]` is operator i on wire w.

    First come those that the next round measures, then those that reach the end, and then the readouts'.
    """

    def __init__(self, code: Code, final: Collection[_Wire]) -> None:
        self._code = code
        self.x = {wire: 1 << 2 * at for at, wire in enumerate(final)}
        self.z = {wire: 2 << 2 * at for at, wire in enumerate(final)}
        self._checks, self._carried, self._rows = 0, 2 * len(final), 2 * len(final)
        self._has_news = False

    def copy(self) -> "_Operators":
        other = copy(self)
        other.x, other.z = self.x.copy(), self.z.copy()
        return other

    def go_back(self, link: _Link, inputs: Container[_Wire]) -> bool:
        """Over a gate, to the previous ones on its wires. False if a check of the next round is disturbed."""
        intact = True
        for wire, _ in _ends(link):
            if wire not in self.x:
                self.x[wire] = self.z[wire] = 0
                intact &= self._over(wire, wire.between[-1])
        gate, first, _, second, _ = link
        after = (self.x[first], self.z[first], self.x[second], self.z[second])
        self.x[first], self.z[first], self.x[second], self.z[second] = undone(gate, after)
        for wire, index in _ends(link):
            if index or wire not in inputs:
                intact &= self._over(wire, wire.between[index])
            if not index and wire not in inputs:
                intact &= self._collapse(wire)
                del self.x[wire], self.z[wire]
        return intact

    def _over(self, wire: _Wire, ops: Sequence[Physical]) -> bool:
        for op in reversed(ops):
            if isinstance(op, Gate):
                self.x[wire], self.z[wire] = undone(op, (self.x[wire], self.z[wire]))
                continue
            if not self._collapse(wire):
                return False
            self.z[wire] |= 1 << self._rows
            self._rows += 1
            self._has_news = True
        return True

    def _collapse(self, wire: _Wire) -> bool:
        """Of the operators with an X on the wire, only products of an even number go on."""
        if not (random := self.x[wire]):
            return True
        pivot = random.bit_length() - 1
        for part in (self.x, self.z):
            part.update({each: rows ^ random for each, rows in part.items() if rows >> pivot & 1})
        return pivot >= self._carried or not random & (1 << self._checks) - 1

    def completes_round(self) -> bool:
        """If it does, the next round to be found is the one before."""
        n, checks = self._code.n, len(self._code.checks)
        if len(self.x) != n or not self._has_news or self._rows - self._carried < checks:
            return False
        self._has_news = False
        rows = transpose([*self.x.values(), *self.z.values()], self._rows)
        kept, carried = rows[: self._checks], rows[self._checks : self._carried]
        measured = list(_basis(rows[self._carried :]))
        if complete := len(measured) == checks:
            carried = list(_basis([*measured, *carried]))[checks:]
            swapped = [row >> n | (row & (1 << n) - 1) << n for row in carried]
            complete = len(independent(syndrome(swapped, row) for row in carried)) == 2 * self._code.k
            kept, measured = (measured, []) if complete else (kept, measured)
        self._checks, self._carried = len(kept), len(kept) + len(carried)
        self._rows = self._carried + len(measured)
        columns = transpose([*kept, *carried, *measured], 2 * n)
        self.x, self.z = dict(zip(self.x, columns)), dict(zip(self.z, columns[n:]))
        return complete


def _basis(rows: Sequence[int]) -> Iterator[int]:
    return (rows[index] for index in independent(rows))
