"""A program in the terminal."""

from ....ir.program import Program
from .. import limits
from ..strip import Metrics, StripRow
from ..terminal import LetterGrid, glyphs, page, terminal_metrics
from ..text_formatter import TextFormatter, length
from .columns import Diagram, Symbol, SymbolGroup

_POINTS = {"dot": "●", "plus": "⊕", "cross": "×", "end": "◇", "barrier": "░"}  # noqa: RUF001


def circuit_text(
    program: Program, width: int = 100, ascii: bool = False, depth: int | None = None, physical: bool = False
) -> str:
    formatter = TextFormatter(ascii)
    circuit = Diagram(program, formatter, physical)
    margin = max(map(length, circuit.wires), default=0) + 1
    metrics = terminal_metrics(width, margin, formatter)
    # With no blank line between wires, two gates in one column would look like one.
    tight = len(circuit.wires) > limits.QUBITS_ALWAYS_SHOWN // 2
    wrapped = circuit.wrapped(metrics, lambda symbol: length(_text(symbol, formatter)) + 1, depth, tight)
    rows = (_grid(row, circuit, metrics, 1 if tight else 2).text(margin) for row in wrapped.rows)
    empty = [] if circuit.wires else ["The program acts on no qubit."]
    return page([circuit.title], rows, [*empty, *circuit.postselection, *wrapped.notes], width, formatter)


def _text(symbol: Symbol, formatter: TextFormatter) -> str:
    if symbol.shape in _POINTS:
        return glyphs(_POINTS[symbol.shape], formatter)
    if symbol.shape == "reset":
        return formatter.spell("|0⟩")
    if symbol.shape in ("measure", "veto"):
        return formatter.spell(f"[M→{symbol.name}]")
    return f"[{symbol.name} {symbol.angles}]" if symbol.angles else f"[{symbol.name}]"


def _grid(row: StripRow[SymbolGroup], circuit: Diagram, metrics: Metrics, pitch: int) -> LetterGrid:
    line_of = {wire: at * pitch for at, wire in enumerate(circuit.wires_in(row))}
    names = {line: circuit.wires[wire] for wire, line in line_of.items()}
    grid = LetterGrid(row, [names.get(line, "") for line in range(max(names, default=-1) + 1)], metrics)
    for wire, line in line_of.items():
        grid.fill(line, 0, row.width, "─" if wire < len(circuit.wire_of) else "═")
    grid.frame(row, names)
    for mark in row.items:
        middle = (mark.left + mark.right) // 2
        lines = [line_of[symbol.wire] for symbol in mark.item]
        for line in range(min(lines) + 1, max(lines)):
            if mark.item[0].shape != "barrier":
                grid.draw(line, middle, "┼" if line in names else "│")
            elif line - 1 in lines and line + 1 in lines and line not in names:
                grid.draw(line, middle, _POINTS["barrier"])
        for symbol, line in zip(mark.item, lines):
            text = _text(symbol, metrics.formatter)
            grid.write(line, max(middle - length(text) // 2, mark.left + 1), text)
    return grid
