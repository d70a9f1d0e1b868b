"""A program as columns of symbols on wires, inside frames for its branches and loops."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal, TypeAlias

from ....ir.conditions import Or, bits_of
from ....ir.program import (
    Assign,
    Block,
    Comment,
    Gate,
    Idle,
    Measure,
    Op,
    Program,
    Reset,
    While,
    is_barrier,
    qubits_of,
    walk,
)
from .. import limits, wording
from ..strip import Frame, Metrics, Panel, Placed, StripRow, Wrapped, wrap
from ..text_formatter import TextFormatter
from .cases import Case, with_cases
from .logical import Gadget, logical_circuit

SymbolKind: TypeAlias = Literal[
    "dot", "plus", "cross", "end", "gate", "pauli", "reset", "measure", "veto", "logic", "barrier"
]
Step: TypeAlias = Gate | Reset | Measure | Assign | Idle

_ENDS: dict[str, tuple[SymbolKind, SymbolKind]] = {
    "cx": ("dot", "plus"),
    "cz": ("dot", "dot"),
    "swap": ("cross", "cross"),
}
_CAPITALS = {"h": "H", "x": "X", "y": "Y", "z": "Z", "s": "S", "t": "T", "id": "I"}
_GATE_LETTERS = 12
_TABLE_BITS = 12
# How far back an operation looks for a free column. It keeps the work linear.
_LOOK_BACK = 64


@dataclass(frozen=True)
class Symbol:
    """`end` is the first qubit of a gate that is named on its second; `veto` is a post-selected readout."""

    wire: int
    shape: SymbolKind
    name: str = ""
    angles: str = ""


# One operation: a symbol, or two that a line joins.
SymbolGroup: TypeAlias = tuple[Symbol, ...]
Part: TypeAlias = Panel[SymbolGroup] | Frame[SymbolGroup]


class Diagram:
    """The wires are the qubits in use, data first, and then one for classical logic if there is any.

    Of a program that was compiled from a logical circuit it shows that circuit, unless it is `physical`.
    """

    def __init__(self, program: Program, formatter: TextFormatter, physical: bool = False) -> None:
        self.logical = None if physical else logical_circuit(program)
        self.program = program = self.logical.program if self.logical else program
        self.formatter = formatter
        ops = [op for op in walk(program.body) if not _is_wait(op)]
        others = sorted({qubit for op in ops for qubit in qubits_of(op)}.difference(program.data))
        self.wire_of = {qubit: wire for wire, qubit in enumerate((*program.data, *others))}
        limits.check_qubits(len(self.wire_of))
        qubits = wording.IndexNames(program.qubit_registers, formatter)
        self.bits = wording.IndexNames(program.bit_registers, formatter)
        self.wires = [qubits[qubit] for qubit in self.wire_of]
        if any(isinstance(op, Assign) for op in ops):
            self.wires.append("bits")
        self.postselected_bits = frozenset(bit for reject in program.rejects for bit in bits_of(reject))
        self.has_angles = any(isinstance(op, Gate) and op.angles for op in ops)

    @property
    def title(self) -> str:
        return wording.subject(self.program.metadata)

    @property
    def postselection(self) -> list[str]:
        if not self.program.rejects:
            return []
        rule = wording.condition(Or(self.program.rejects), self.bits)
        return [self.formatter.fit(f"The run is discarded if, at its end: {rule}", 2_000)]

    def wires_in(self, row: StripRow[SymbolGroup]) -> Sequence[int]:
        if len(self.wires) <= limits.QUBITS_ALWAYS_SHOWN:
            return range(len(self.wires))
        return sorted({symbol.wire for mark in row.items for symbol in mark.item})

    def wrapped(
        self, metrics: Metrics, width_of: Callable[[Symbol], int], depth: int | None, one_link: bool = False
    ) -> Wrapped[SymbolGroup]:
        """Frames inside `depth` others are folded. With `one_link`, no column holds two two-qubit gates."""
        layout = _Layout(self, metrics, width_of, depth, one_link)
        parts = (
            map(layout.gadget, self.logical.gadgets) if self.logical else layout.parts(self.program.body, 0)
        )
        result = wrap(list(parts), metrics, len(self.wires))
        return Wrapped(
            result.rows, [*result.notes, *layout.notes, *(self.logical.notes if self.logical else ())]
        )


class _Layout:
    def __init__(
        self,
        circuit: Diagram,
        metrics: Metrics,
        width_of: Callable[[Symbol], int],
        depth: int | None,
        one_link: bool,
    ) -> None:
        self.circuit = circuit
        self.metrics = metrics
        self.width_of = width_of
        self.depth = depth
        self.one_link = one_link
        self.pieces = 0
        self.notes: list[str] = []

    def parts(self, block: Block, level: int) -> Iterator[Part]:
        headings: list[str] = []
        run: list[Step] = []
        for op in with_cases(block):
            if not isinstance(op, list) and _is_wait(op):
                continue
            self.count(1)
            if isinstance(op, Step):
                run.append(op)
                continue
            if run or (headings and not isinstance(op, Comment)):
                yield self.panel("; ".join(headings), run)
                headings, run = [], []
            if isinstance(op, Comment):
                headings.append(op.text)
            elif isinstance(op, While):
                label = f"while {wording.condition(op.condition, self.circuit.bits)}"
                yield Frame("loop", label, self.inside(op.body, level))
            elif isinstance(op, list):
                yield from self.frames(op, level)
        if run or headings:
            yield self.panel("; ".join(headings), run)

    def gadget(self, gadget: Gadget) -> Part:
        self.count(1)
        return Frame("gadget", gadget.label, list(self.parts(gadget.body, 0)))

    def count(self, pieces: int) -> None:
        self.pieces += pieces
        limits.check_pieces(self.pieces)

    def folds(self, level: int) -> bool:
        return self.depth is not None and level >= self.depth

    def inside(self, block: Block, level: int) -> list[Part]:
        if not self.folds(level):
            return list(self.parts(block, level + 1))
        hidden = sum(isinstance(op, Step) and not isinstance(op, Idle) for op in walk(block))
        return [Panel(f"… {wording.counted(hidden, 'operation')}")]

    def frames(self, cases: Sequence[Case], level: int) -> Iterator[Part]:
        self.count(len(cases))
        bits = sorted({bit for case in cases for bit, _ in case.values})
        if len(cases) > 1 and len(bits) <= _TABLE_BITS and all(case.is_table_entry for case in cases):
            label = f"look up {self.circuit.bits.listed(bits)}"
            if self.folds(level):
                yield Frame(
                    "branch", label, self.inside(tuple(op for case in cases for op in case.body), level)
                )
            else:
                yield Frame("table", label, [self.entry(case, bits) for case in cases])
            return
        for number, case in enumerate(cases):
            label = wording.case_label(case.condition, self.circuit.bits, first=not number)
            yield Frame("branch", label, self.inside(case.body, level))

    def entry(self, case: Case, bits: Sequence[int]) -> Part:
        self.count(len(case.body))
        values = {bit: "01"[value] for bit, value in case.values}
        pattern = "".join(values.get(bit, "-") for bit in bits)
        return self.panel(pattern, [op for op in case.body if isinstance(op, Gate)])

    def panel(self, heading: str, ops: Iterable[Step]) -> Panel[SymbolGroup]:
        columns = self.columns(ops)
        widths = [max(self.width_of(symbol) for mark in column for symbol in mark) for column in columns]
        xs = [0, *accumulate(widths)]
        items = [Placed(xs[at], xs[at + 1], mark) for at, column in enumerate(columns) for mark in column]
        return Panel(heading, xs[-1], items, xs)

    def columns(self, ops: Iterable[Step]) -> list[list[SymbolGroup]]:
        """Each operation goes as far left as its qubits, its bits and the lines already there allow."""
        columns: list[list[SymbolGroup]] = []
        covered: list[int] = []
        # The first column that a wire, or the bit b under the key ~b, is free in.
        free: dict[int, int] = {}
        link = 1 << len(self.circuit.wires)
        for op in ops:
            mark = self.mark(op)
            wires = [symbol.wire for symbol in mark]
            needs = [*wires, *(~bit for bit in _bits_used(op))]
            mask = (2 << max(wires)) - (1 << min(wires)) | (link if self.one_link and len(mark) > 1 else 0)
            at = max(len(columns) - _LOOK_BACK, *(free.get(need, 0) for need in needs))
            while at < len(columns) and covered[at] & mask:
                at += 1
            if at == len(columns):
                columns.append([])
                covered.append(0)
            columns[at].append(mark)
            covered[at] |= mask
            free |= dict.fromkeys(needs, at + 1)
        return columns

    def mark(self, op: Step) -> SymbolGroup:
        circuit, formatter = self.circuit, self.metrics.formatter
        wires = [circuit.wire_of[qubit] for qubit in qubits_of(op)]
        match op:
            case Idle():
                return tuple(Symbol(wire, "barrier") for wire in sorted(wires))
            case Reset():
                return (Symbol(wires[0], "reset"),)
            case Measure(_, bit):
                return (
                    Symbol(
                        wires[0], "veto" if bit in circuit.postselected_bits else "measure", circuit.bits[bit]
                    ),
                )
            case Assign(bit, value):
                text = f"{circuit.bits[bit]} = {wording.condition(value, circuit.bits)}"
                if formatter.fit(text, 24) != formatter.spell(text):
                    name = f"f{len(self.notes) + 1}"
                    self.notes.append(formatter.fit(f"{name}: {text}", 2_000))
                    text = f"{circuit.bits[bit]} = {name}"
                return (Symbol(len(circuit.wires) - 1, "logic", text),)
            case Gate(name, _, angles, images):
                # A gate with its own action may borrow a familiar name, but not that name's symbol.
                if name in _ENDS and not images:
                    return tuple(map(Symbol, wires, _ENDS[name]))
                shape = "pauli" if name in ("x", "y", "z") and not images else "gate"
                name = formatter.fit(name if images else _CAPITALS.get(name, name), _GATE_LETTERS)
                turns = formatter.fit(wording.angles(angle / 4 for angle in angles), 24)
                return (*(Symbol(wire, "end") for wire in wires[:-1]), Symbol(wires[-1], shape, name, turns))


def _is_wait(op: Op) -> bool:
    return isinstance(op, Idle) and not (op.qubits and is_barrier(op))


def _bits_used(op: Step) -> Iterable[int]:
    if isinstance(op, Assign):
        return (op.bit, *bits_of(op.value))
    return (op.bit,) if isinstance(op, Measure) else ()
