"""A schedule in the terminal: a line for each qubit, whose pattern tells the zone that it is in."""

from collections.abc import Iterable

from ...devices import Place
from ...schedules.model import Operation, Schedule
from ..strip import Metrics, Placed, StripRow
from ..terminal import LetterGrid, glyphs, page, terminal_metrics
from ..text_formatter import TextFormatter, length
from .axis import Scale
from .timeline import Item, Stationary, Timeline, entries, is_entangler, operations_in, ticks_in

_ZONE_PATTERNS = {"storage": "┈", "readout": "━"}
_PULSES = {"gate": "▪", "virtual": "z", "global": "◆"}
_FILLS = {"move": "»", "merge": "}", "split": "{", "cool": "~"}
_KEY = {
    "gate": "▪ pulse",
    "virtual": "z virtual rz",
    "global": "◆ global pulse",
    "entangler": "[3] entangler with q3",
    "measure": "[M] readout",
    "reset": "[0] reset",
    "cool": "~ cooling",
    "merge": "} merge",
    "split": "{ split",
    "move": "»»S move to S",
}
_ZONES = {
    "atom-zoned": ("S ┈ storage", "E ─ entangling zone", "R ━ readout zone"),
    "ion-qccd": ("S ┈ storage", "G0, G1, … ─ gate zones"),
}


def timeline_text(schedule: Schedule, width: int = 100, ascii: bool = False, depth: int | None = None) -> str:
    formatter = TextFormatter(ascii)
    timeline = Timeline(schedule, formatter)
    margin = len(f"q{timeline.qubits} G{len(timeline.zones)} ")
    metrics = terminal_metrics(width, margin, formatter)

    def least(op: Operation) -> int:
        labels = _labels(op, timeline, formatter)
        return max(map(length, labels), default=0) + (op.op == "move") or 1

    wrapped = timeline.wrapped(metrics, Scale(typical=4, longest=14, least=least), depth)
    rows = (_grid(row, timeline, metrics, margin).text(margin) for row in wrapped.rows)
    kinds = {_kind(op.item) for row in wrapped.rows for op in operations_in(row)}
    signs = [text for kind, text in _KEY.items() if kind in kinds]
    key = [line for each in (signs, _ZONES.get(schedule.device.kind, ())) for line in _key(each, metrics)]
    below = [*key, *timeline.postselection, *wrapped.notes]
    return page([timeline.title, timeline.summary], rows, below, width, formatter)


def _key(meanings: Iterable[str], metrics: Metrics) -> list[str]:
    lines: list[str] = []
    for meaning in (metrics.formatter.spell(glyphs(each, metrics.formatter)) for each in meanings):
        if lines and len(joined := f"{lines[-1]}   {meaning}") <= metrics.room:
            lines[-1] = joined
        else:
            lines.append(meaning)
    return lines


def _kind(op: Operation) -> str:
    return "entangler" if is_entangler(op) else "virtual" if op.op == "gate" and not op.duration_us else op.op


def _initial(place: Place, timeline: Timeline) -> str:
    name = timeline.zone_of(place).name
    return "" if name == "chain" else name[0].upper() + name.partition(" ")[2]


def _labels(op: Operation, timeline: Timeline, formatter: TextFormatter) -> list[str]:
    """What is written in the operation, for each of its qubits."""
    match _kind(op):
        case "entangler":
            return [f"[{op.qubits[at ^ 1]}]" for at in range(len(op.qubits))]
        case "measure":
            return [formatter.spell(f"[M→{timeline.bits[bit]}]") for bit in op.bits]
        case "reset":
            return ["[0]"] * len(op.qubits)
        case "move":
            return [_initial(place, timeline) for place in op.to]
        case _:
            return [""] * len(op.qubits)


def _grid(row: StripRow[Item], timeline: Timeline, metrics: Metrics, margin: int) -> LetterGrid:
    line_of = {qubit: line for line, qubit in enumerate(timeline.qubits_in(row))}
    stays = [
        Placed(each.left, each.right, each.item)
        for each in row.items
        if isinstance(each.item, Stationary) and each.item.qubit in line_of
    ]
    zone = {qubit: _initial(leg.item[0], timeline) for qubit, leg in entries(row).items()}
    digits = len(str(timeline.qubits - 1))
    names = [f"q{qubit:<{digits}} {zone.get(qubit, '')}".ljust(margin - 1) for qubit in line_of]
    grid = LetterGrid(row, [*names, ""], metrics)
    for stay in stays:
        pattern = _ZONE_PATTERNS.get(timeline.zone_of(stay.item.place).name, "─")
        grid.fill(line_of[stay.item.qubit], stay.left, stay.right, pattern)
    grid.frame(row)
    for op in operations_in(row):
        for qubit, label in zip(op.item.qubits, _labels(op.item, timeline, metrics.formatter)):
            _operation(grid, line_of[qubit], op, label)
    for x, before, label in ticks_in(row, 1):
        tick = f"{label}|" if before else f"|{label}"
        grid.write(len(names), x - len(tick) * before, metrics.formatter.spell(tick))
    return grid


def _operation(grid: LetterGrid, line: int, op: Placed[Operation], label: str) -> None:
    kind = _kind(op.item)
    if kind in _PULSES:
        # One sign however long the pulse is, so that pulses can be counted.
        grid.draw(line, op.left, _PULSES[kind])
    elif kind in _FILLS:
        grid.fill(line, op.left, op.right, _FILLS[kind])
        grid.write(line, op.right - len(label), label)
    else:
        grid.write(line, op.left, f"{label[:-1]}{' ' * (op.right - op.left - length(label))}]")
