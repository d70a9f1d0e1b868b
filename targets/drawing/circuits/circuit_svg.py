"""A program as SVG."""

from collections.abc import Iterator

from ....ir.program import Program
from ..strip import StripRow
from ..svg import LETTER, Document, Theme, box, line, number, svg_metrics, tag, text
from ..text_formatter import TextFormatter, length
from .columns import Diagram, Symbol, SymbolGroup

_POINTS = ("dot", "plus", "cross", "end", "barrier")
_SMALL_LETTER = 6
_GAP = 6


def circuit_svg(
    program: Program,
    width: int = 1000,
    theme: Theme = "auto",
    depth: int | None = None,
    physical: bool = False,
) -> str:
    circuit = Diagram(program, TextFormatter(), physical)
    margin = max(map(length, circuit.wires), default=0) * LETTER + 8
    metrics = svg_metrics(width, margin)
    wrapped = circuit.wrapped(metrics, lambda symbol: _width(symbol) + _GAP, depth)
    pitch = 30 if circuit.has_angles else 26 if len(circuit.wires) <= 12 else 22
    document = Document(metrics, margin)
    document.prose(circuit.title, "ink", "title")
    for row in wrapped.rows:
        document.row(row, list(_body(row, circuit, pitch)), len(circuit.wires_in(row)) * pitch)
    for rule in circuit.postselection:
        document.prose(rule, "veto")
    for note in wrapped.notes:
        document.prose(note)
    return document.finish(circuit.title or "A quantum circuit", theme)


def _width(symbol: Symbol) -> int:
    if symbol.shape in _POINTS:
        return 14
    if symbol.shape == "reset":
        return 26
    if symbol.shape in ("measure", "veto"):
        return 28 + length(symbol.name) * LETTER
    return max(length(symbol.name) * LETTER + 11, length(symbol.angles) * _SMALL_LETTER + 6)


def _body(row: StripRow[SymbolGroup], circuit: Diagram, pitch: int) -> Iterator[str]:
    y_of = {wire: (at + 0.5) * pitch for at, wire in enumerate(circuit.wires_in(row))}
    for wire, y in y_of.items():
        is_data = wire < len(circuit.program.data) or not circuit.program.data
        yield text(-8, y, circuit.wires[wire], "ink" if is_data else "soft", "end")
        for offset in (0,) if wire < len(circuit.wire_of) else (-1.5, 1.5):
            yield line(0, y + offset, row.width, y + offset, "wire")
    for mark in row.items:
        x, ys = (mark.left + mark.right) / 2, [y_of[symbol.wire] for symbol in mark.item]
        if mark.item[0].shape == "barrier":
            yield from (
                line(x, y - pitch / 2, x, y + pitch / 2, "soft", stroke_width=3, stroke_dasharray=2)
                for y in ys
            )
            continue
        link = line(x, ys[0], x, ys[-1], "ink", stroke_width=1.3) if len(ys) > 1 else ""
        yield link + "".join(_symbol(symbol, x, y) for symbol, y in zip(mark.item, ys))


def _symbol(symbol: Symbol, x: float, y: float) -> str:
    def strokes(path: str, fill: str = "none", at: float = x) -> str:
        return tag("path", d=f"M{number(at)} {number(y)}{path}", stroke="ink", fill=fill, stroke_width=1.3)

    left, right = x - _width(symbol) / 2, x + _width(symbol) / 2
    match symbol.shape:
        case "dot":
            return tag("circle", cx=x, cy=y, r=3.6, fill="ink")
        case "plus":
            ring = tag("circle", cx=x, cy=y, r=7, fill="paper", stroke="ink", stroke_width=1.3)
            return ring + strokes("m-7 0h14m-7 -7v14")
        case "cross":
            return strokes("m-5 -5l10 10m0 -10l-10 10")
        case "end":
            return strokes("m-5 0l5 -5l5 5l-5 5z", "gate")
        case "reset":
            # The ket is drawn, because few monospaced fonts have its bracket.
            ket = strokes("m-7 -6v12m12 -12l3.5 6l-3.5 6") + text(x - 0.5, y, "0", anchor="middle")
            return box(left, right, y, 18, fill="band", stroke="soft", rx=3) + ket
        case "measure" | "veto":
            ink = "veto" if symbol.shape == "veto" else "ink"
            dial = strokes("m-6.5 4a6.5 6.5 0 0 1 13 0m-6.5 0l5 -9", at=left + 12)
            edge = "veto" if symbol.shape == "veto" else "soft"
            return (
                box(left, right, y, 18, fill="meter", stroke=edge, rx=3)
                + dial
                + text(left + 23, y, symbol.name, ink)
            )
        case _:
            fill = "band" if symbol.shape == "logic" else symbol.shape
            outline = box(left, right, y, 26 if symbol.angles else 18, fill=fill, stroke="soft", rx=3)
            name = text(x, y - 6 * bool(symbol.angles), symbol.name, anchor="middle")
            return outline + name + text(x, y + 6, symbol.angles, anchor="middle", kind="small")
