"""Count rounds without knowing where the data are, in time linear in the run.

A *wire* is a qubit from one reset to the next. Wherever only as many wires are in use as there are data
qubits, those hold the data. Operators are carried backwards from one such moment to another. A round lies
between two of them if its readouts measure the code's checks and nothing else, while all logical qubits pass
through it. Whatever the next round or the final readout takes for a check must be one of those, or be made
anew.
"""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import NamedTuple

from ....ir.program import Gate, Measure, Reset, qubits_of
from ...codes.code import Code
from ...codes.pauli import AnyOperator
from ...gadgets import GadgetSpec, ReadoutBasis
from ...gadgets.readout import logicals_in, shown_checks, shown_logicals
from ...gf2 import independent, syndrome, transpose
from ..limits import Limits
from .backward import undone
from .same_code import CodeMatcher
from .stages import Physical


@dataclass(eq=False)
class _Wire:
    """`between[i]` holds the one-qubit operations before two-qubit gate i, which is at `positions[i]`.

    The last follows them all. `rank` is the best guess at the order of a block: that of the readouts' bits.
    """

    qubit: int
    rank: tuple[int, int]
    between: list[list[Physical]] = field(default_factory=lambda: [[]])
    positions: list[int] = field(default_factory=list[int])


_Link = tuple[Gate, _Wire, int, _Wire, int]


@dataclass(eq=False)
class _Component:
    """Wires that gates have joined. `start` is the position of the first of those gates."""

    wires: list[_Wire]
    links: list[_Link]
    start: int


class MovingCount(NamedTuple):
    """The rounds are `interrupted` if there is one more before them, whose logical state is read.

    Where the order of the data is known, `start` has each one's qubit, and its first step in these rounds.
    """

    rounds: int
    interrupted: bool = False
    start: Sequence[tuple[int, int]] = ()


def rounds_on_moving_data(
    steps: Sequence[object], data: Sequence[int], spec: GadgetSpec, limits: Limits
) -> MovingCount:
    """The run ends with a readout of the data. The count stops when it has met the claim."""
    code, basis = spec.state.whole, spec.readout or ReadoutBasis.Z
    singly = code.is_css and not spec.reads_against_partner
    links, final = _linked(steps, data)
    if len(final) < code.n or not all(wire.positions or singly for wire in final):
        return MovingCount(0)
    links, axes = _without_readout(links, final, basis if singly else None)
    checks = shown_checks(code, basis) if singly else code.checks
    logicals = shown_logicals(code, basis) if singly else logicals_in(code, basis)
    operators = _Operators(code, CodeMatcher(code, limits), axes, checks, logicals)
    if (count := _counted(links, operators.copy(), spec.rounds)).rounds >= (spec.rounds or 1):
        return count
    # A state that is prepared in separate parts is whole before its first round only in the text's order.
    as_written = sorted(links, key=lambda link: link[1].positions[link[2]])
    return max(count, _counted(as_written, operators, spec.rounds), key=lambda each: each[:2])


def _counted(links: Sequence[_Link], operators: "_Operators", claimed: int | None) -> MovingCount:
    rounds, start, after = 0, len(links), operators.copy()
    for position in reversed(range(len(links))):
        if not operators.go_back(links[position], ()):
            break
        if operators.completes_round():
            rounds, start, after = rounds + 1, position, operators.copy()
            if rounds == claimed:
                return MovingCount(rounds, False, after.start())
    # A product state has no gate to show where it is: on the same wires, or on those that are teleported.
    gates = Counter(wire for link in links[:start] for wire, _ in _ends(link))
    interrupted = operators.interrupted
    for inputs in (set(after.x), {w for w, count in gates.items() if count == 1 and w not in after.x}):
        first = after.copy()
        if all(first.go_back(link, inputs) for link in reversed(links[:start])) and first.completes_round():
            return MovingCount(rounds + 1, False, first.start())
        interrupted |= first.interrupted
    return MovingCount(rounds, interrupted)


def _without_readout(
    links: Sequence[_Link], final: Sequence[_Wire], basis: ReadoutBasis | None
) -> tuple[list[_Link], dict[_Wire, tuple[int, int]]]:
    """Cut the readout off the `final` wires. Returns the other links, and what the readout takes for X and Z.

    Those are two operators in the form of `_Operators`. Where each qubit is read alone, in a `basis`, one
    is the identity.
    """
    for wire in final:
        readouts = [at for at, op in enumerate(wire.between[-1]) if isinstance(op, Measure)]
        del wire.between[-1][max(readouts, default=0) :]
    if basis:
        return list(links), dict.fromkeys(final, (0, 2 if basis is ReadoutBasis.Z else 1))
    axes: dict[_Wire, tuple[int, int]] = dict.fromkeys(final, (0, 0))
    others, data = list[_Link](), set(final)
    for link in links:
        if not any(wire in data and at + 1 == len(wire.positions) for wire, at in _ends(link)):
            others.append(link)
            continue
        # In a Bell measurement the data's bit holds X, and the partner's holds Z.
        parts: list[int] = []
        for wire, _ in _ends(link):
            ops = wire.between[-1]
            read = (
                len(ops)
                if wire in data
                else next((i for i, op in enumerate(ops) if isinstance(op, Measure)), 0)
            )
            part = [0, 1 if wire in data else 2]
            for gate in (op for op in reversed(ops[:read]) if isinstance(op, Gate)):
                part = undone(gate, part)
            parts += part
        parts = undone(link[0], parts)
        for at, (wire, _) in enumerate(_ends(link)):
            if wire in data:
                axes[wire] = parts[2 * at], parts[2 * at + 1]
                wire.between.pop()
    return others, axes


def _ends(link: _Link) -> tuple[tuple[_Wire, int], ...]:
    return (link[1], link[2]), (link[3], link[4])


def _linked(ops: Sequence[object], data: Sequence[int]) -> tuple[list[_Link], list[_Wire]]:
    """The two-qubit gates that are connected to the data, and the wires on which the data are read.

    The gates are put in an equivalent order, in which a block is prepared just before it meets the data.
    """
    wires: dict[int, _Wire] = {}
    read: dict[int, _Wire] = {}
    component: dict[_Wire, _Component] = {}
    for position, op in enumerate(ops):
        if not isinstance(op, Physical):
            continue
        for qubit in qubits_of(op):
            if isinstance(op, Reset) or qubit not in wires:
                wires[qubit] = wire = _Wire(qubit, (1, qubit))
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
            for wire in (first, second):
                wire.between.append([])
                wire.positions.append(position)
        elif not isinstance(op, Reset):
            wires[qubits_of(op)[0]].between[-1].append(op)
            if isinstance(op, Measure):
                read[op.qubit] = wires[op.qubit]
                read[op.qubit].rank = (0, op.bit)
    final = [read[qubit] for qubit in data if qubit in read]
    for at, wire in enumerate(final):
        wire.rank = (2, at)
    lists = [each.links for each in dict.fromkeys(component[wire] for wire in final)]
    # Blocks that never meet are merged by the share of their gates that lies behind them.
    shares = ((at / len(links), link) for links in lists for at, link in enumerate(links))
    return [link for _, link in sorted(shares, key=lambda each: each[0])], final


class _Operators:
    """Paulis without signs: bit i of `x[w]` and `z[w]` is operator i on wire w.

    First come those that the next round measures, then those that reach the end, and then the readouts'.
    Those that reach the end begin with the logical operators that the final readout measures.
    """

    def __init__(
        self,
        code: Code,
        matcher: CodeMatcher,
        axes: Mapping[_Wire, tuple[int, int]],
        checks: Sequence[AnyOperator],
        logicals: Sequence[AnyOperator],
    ) -> None:
        self._code, self._matcher = code, matcher
        read = [*checks, *logicals]
        xs, zs = transpose([each.x for each in read], code.n), transpose([each.z for each in read], code.n)
        self.x, self.z = (
            {
                wire: xs[at] * (parts[half] & 1) ^ zs[at] * (parts[half] >> 1)
                | 1 << len(read) + 2 * at + half
                for at, (wire, parts) in enumerate(axes.items())
            }
            for half in (0, 1)
        )
        self._checks, self._carried, self._rows = len(checks), len(read) + 2 * code.n, len(read) + 2 * code.n
        self._has_news = self._is_other_code = self._in_order = self.interrupted = False
        # For each wire, its earliest gate that has been gone over.
        self._reached: dict[_Wire, int] = {}
        # A qubit may have been read before its final readout.
        self._intact = all(self._over(wire, wire.between[-1]) for wire in axes)

    def copy(self) -> "_Operators":
        other = copy(self)
        other.x, other.z, other._reached = self.x.copy(), self.z.copy(), self._reached.copy()
        return other

    def start(self) -> list[tuple[int, int]]:
        """Just after a round has been completed."""
        if not self._in_order or self._reached.keys() != self.x.keys():
            return []
        return [(wire.qubit, wire.positions[self._reached[wire]]) for wire in self.x]

    def go_back(self, link: _Link, inputs: Container[_Wire]) -> bool:
        """Over a gate, to the previous ones on its wires. False if what is measured later is disturbed."""
        intact = self._intact
        for wire, _ in _ends(link):
            if wire not in self.x:
                self.x[wire] = self.z[wire] = 0
                intact &= self._over(wire, wire.between[-1])
        gate, first, _, second, _ = link
        after = (self.x[first], self.z[first], self.x[second], self.z[second])
        self.x[first], self.z[first], self.x[second], self.z[second] = undone(gate, after)
        for wire, index in _ends(link):
            self._reached[wire] = index
            if index or wire not in inputs:
                intact &= self._over(wire, wire.between[index])
            if not index and wire not in inputs:
                intact &= self._collapse(wire)
                del self.x[wire], self.z[wire], self._reached[wire]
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
        return pivot >= self._carried or not random & (1 << self._checks + self._code.k) - 1

    def completes_round(self) -> bool:
        """If it does, the next round to be found is the one before."""
        n, checks = self._code.n, len(self._code.checks)
        if len(self.x) != n or not self._has_news or self._rows - self._carried < checks:
            return False
        wires, k = sorted(self.x, key=lambda wire: wire.rank), self._code.k
        rows = transpose([part[wire] for part in (self.x, self.z) for wire in wires], self._rows)
        kept, carried = rows[: self._checks], rows[self._checks : self._carried]
        measured = list(_basis(rows[self._carried :]))
        holds_next = len(measured) >= checks and len(independent([*measured, *kept])) == len(measured)
        match = holds_next and len(measured) == checks and self._matcher.match(measured)
        too_many = holds_next and len(measured) > checks and not self._is_other_code
        # Gates among the data may still turn what has been measured into the code's checks.
        self._has_news = self._is_other_code = len(measured) >= checks and not match and not too_many
        complete = False
        if match:
            logicals = list(_basis([*measured, *carried]))[checks:]
            swapped = [row >> n | (row & (1 << n) - 1) << n for row in logicals]
            rank = len(independent(syndrome(swapped, row) for row in logicals))
            if complete := rank == 2 * k and logicals[:k] == carried[:k]:
                kept, carried, measured, self._in_order = measured, logicals, [], match == "in order"
        self.interrupted = not complete and (self.interrupted or bool(match) or too_many)
        self._checks, self._carried = len(kept), len(kept) + len(carried)
        self._rows = self._carried + len(measured)
        columns = transpose([*kept, *carried, *measured], 2 * n)
        self.x, self.z = dict(zip(wires, columns)), dict(zip(wires, columns[n:]))
        return complete


def _basis(rows: Sequence[int]) -> Iterator[int]:
    return (rows[index] for index in independent(rows))
