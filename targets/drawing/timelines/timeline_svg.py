"""A schedule as SVG: zones are bands, traps are lanes in them, and a qubit is a line that changes lanes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby

from ...devices import Place
from ...schedules.model import TRANSPORT, Operation, Schedule
from .. import wording
from ..move_timing import leg_shares
from ..strip import Placed, StripRow
from ..svg import HUES, LETTER, Document, Theme, box, line, number, svg_metrics, tag, text, with_tip
from ..text_formatter import TextFormatter, length
from .axis import Scale
from .timeline import Item, Latency, Stationary, Timeline, entries, is_entangler, operations_in, ticks_in

_LANE = 14
_AXIS = 20
_NUMBERS = 24
_BARS = {"measure": "meter", "reset": "gate", "cool": "cold"}


def timeline_svg(
    schedule: Schedule, width: int = 1000, theme: Theme = "auto", depth: int | None = None
) -> str:
    timeline = Timeline(schedule, TextFormatter())
    margin = max(len(zone.name) for zone in timeline.zones) * LETTER + 8 + _NUMBERS
    metrics = svg_metrics(width, margin)
    # An atom may cross every lane in one move, and lines that are too steep run together.
    move = 22 + (min(max(timeline.qubits - 10, 0), 50) if schedule.device.atoms else 0)

    def least(op: Operation) -> int:
        if op.op == "measure":
            return max((length(timeline.bits[bit]) for bit in op.bits), default=0) * 6 + 10
        entangler = 9 + 6 * len(str(timeline.qubits - 1))
        return (
            entangler
            if is_entangler(op)
            else {"move": move, "reset": 20, "cool": 8, "merge": 7, "split": 7}.get(op.op, 6)
        )

    wrapped = timeline.wrapped(metrics, Scale(typical=move + 6, longest=130, least=least), depth)
    document = Document(metrics, margin)
    document.prose(timeline.title, "ink", "title")
    document.prose(timeline.summary)
    for row in wrapped.rows:
        lanes = _lanes(row, timeline)
        body = list(_body(row, timeline, lanes))
        document.row(row, body, lanes.height + _AXIS, list(_bands(row, lanes, margin)))
    document.key(
        _key(
            [op.item for row in wrapped.rows for op in operations_in(row)],
            schedule.device.kind == "ion-chain",
        )
    )
    for rule in timeline.postselection:
        document.prose(rule, "veto")
    for note in wrapped.notes:
        document.prose(note)
    return document.finish(timeline.title, theme)


@dataclass(frozen=True)
class _Lanes:
    """The traps that a row uses, and the name, top and bottom of each band of them."""

    qubits: frozenset[int]
    y_of: Mapping[Place, float]
    bands: tuple[tuple[str, float, float], ...]
    height: float

    def y_at(self, x: float, leg: Placed[tuple[Place, Place]]) -> float:
        start, end = (self.y_of[place] for place in leg.item)
        return start + (end - start) * (x - leg.left) / max(leg.right - leg.left, 1)


def _lanes(row: StripRow[Item], timeline: Timeline) -> _Lanes:
    qubits = frozenset(timeline.qubits_in(row))
    used = {
        each.item.place
        for each in row.items
        if isinstance(each.item, Stationary) and each.item.qubit in qubits
    }
    used |= {place for op in operations_in(row) for place in (*op.item.places, *op.item.to)}
    zone_of = {place: timeline.zone_of(place) for place in used}
    # Ions keep the order of their line, in which storage lies between the gate zones.
    rank = {zone.name: at if timeline.schedule.device.atoms else 0 for at, zone in enumerate(timeline.zones)}
    ordered = sorted(used, key=lambda place: (rank[zone_of[place].name], place[1], place[0]))
    y_of: dict[Place, float] = {}
    bands: list[tuple[str, float, float]] = []
    y = 0.0
    for name, places in groupby(ordered, lambda place: zone_of[place].name):
        top = y
        for place in places:
            y_of[place] = y + 3 + _LANE / 2
            y += _LANE
        y += 6
        bands.append((name, top, y))
    return _Lanes(qubits, y_of, tuple(bands), y)


def _bands(row: StripRow[Item], lanes: _Lanes, margin: int) -> Iterator[str]:
    for name, top, bottom in lanes.bands:
        middle = (top + bottom) / 2
        if name != "storage" and name != "readout":
            yield box(-margin - 4, row.width, middle, bottom - top, fill="band", rx=3)
        yield text(-margin, middle, name, "soft")


def _body(row: StripRow[Item], timeline: Timeline, lanes: _Lanes) -> Iterator[str]:
    hues = {qubit: f"hue{at % HUES}" for at, qubit in enumerate(timeline.schedule.data)}
    for each in row.items:
        left, right = row.clip(each.left), row.clip(each.right)
        if isinstance(each.item, Latency):
            yield box(left, right, lanes.height / 2, lanes.height, fill="branch", opacity=0.13)
        elif isinstance(each.item, Stationary) and each.item.qubit in lanes.qubits:
            qubit, y = each.item.qubit, lanes.y_of[each.item.place]
            yield _path(left, y, right, y, qubit, hues) if left < right else ""
    ops = operations_in(row)
    for op in sorted(ops, key=lambda op: op.item.op != "move"):
        yield with_tip("".join(_operation(op, row, timeline, lanes, hues)), _tip(op.item))
    taken: list[float] = []
    for qubit, leg in sorted(entries(row).items(), key=lambda pair: pair[1].item[0] != pair[1].item[1]):
        if qubit in lanes.qubits:
            y = lanes.y_at(max(leg.left, 0), leg)
            if all(abs(y - other) > 9 for other in taken):
                taken.append(y)
                yield text(-4, y, f"q{qubit}", hues.get(qubit, "soft"), "end", "small bold")
    for x, before, label in ticks_in(row, LETTER):
        yield line(x, lanes.height, x, lanes.height + 14, "wire")
        shift, anchor = (-3, "end") if before else (3, "start")
        yield text(x + shift, lanes.height + 10, label, "soft", anchor, "small")


def _path(x1: float, y1: float, x2: float, y2: float, qubit: int, hues: Mapping[int, str]) -> str:
    if qubit in hues:
        return line(x1, y1, x2, y2, hues[qubit], stroke_width=1.7, stroke_linecap="round")
    return line(x1, y1, x2, y2, "soft", stroke_width=1.4, stroke_dasharray="4 2")


def _operation(
    placed: Placed[Operation], row: StripRow[Item], timeline: Timeline, lanes: _Lanes, hues: Mapping[int, str]
) -> Iterator[str]:
    op, left, right = placed.item, row.clip(placed.left), row.clip(placed.right)
    ys = [lanes.y_of[place] for place in op.places]
    if op.op == "move":
        for qubit, start, end in zip(op.qubits, op.places, op.to):
            leg = Placed(placed.left, placed.right, (start, end))
            yield _path(left, lanes.y_at(left, leg), right, lanes.y_at(right, leg), qubit, hues)
            for share in list(accumulate(leg_shares(op, timeline.schedule.device)))[1:-2]:
                if left <= (x := placed.left + share * (placed.right - placed.left)) <= right:
                    yield _waypoint(x, lanes.y_at(x, leg), hues.get(qubit, "soft"))
    elif op.op in ("merge", "split"):
        yield _wedge(op.op, left, right, min(ys), max(ys))
    elif is_entangler(op):
        ends = list(zip(op.qubits, ys))
        yield from (
            _entangler(left, right, pair, hues, timeline.schedule.device.kind == "ion-chain")
            for pair in zip(ends[::2], ends[1::2])
        )
    else:
        for at, y in enumerate(ys):
            yield _operation_symbol(op, left, right, y)
            if op.op == "measure" and placed.left >= 0:
                yield text(left + 5, y, timeline.bits[op.bits[at]], kind="small")
        if op.op == "global" and ys:
            yield line((left + right) / 2, min(ys) - 5, (left + right) / 2, max(ys) + 5, "ink")


def _entangler(
    left: float, right: float, ends: Sequence[tuple[int, float]], hues: Mapping[int, str], chain: bool
) -> str:
    """Two qubits' numbers, in one outline if they were brought together, or else joined by a line."""
    x, (top, bottom) = (left + right) / 2, sorted(y for _, y in ends)
    inset = min(1.5, (right - left) / 4)
    if chain or bottom - top > _LANE:
        link = line(x, top, x, bottom, "ink", stroke_width=1.6)
    else:
        link = box(left, right, (top + bottom) / 2, 2 * _LANE - 0.5, fill="ink", rx=6)
    return link + "".join(
        box(
            left + inset,
            right - inset,
            y + (0.6 if y == top else -0.6),
            11.2,
            fill=hues.get(qubit, "soft"),
            rx=5,
        )
        + text(x, y + (0.6 if y == top else -0.6), str(qubit), "paper", "middle", "small bold")
        for qubit, y in ends
    )


def _waypoint(x: float, y: float, hue: str) -> str:
    return tag("circle", cx=x, cy=y, r=2.2, fill=hue)


def _wedge(kind: str, left: float, right: float, top: float, bottom: float) -> str:
    """Two lanes that close in on each other, or part."""
    wide, narrow = (left, right) if kind == "merge" else (right, left)
    corners = ((wide, top), (narrow, (top + bottom) / 2), (wide, bottom))
    return tag("polygon", points=" ".join(f"{number(x)},{number(y)}" for x, y in corners), fill="wire")


def _operation_symbol(op: Operation, left: float, right: float, y: float) -> str:
    if op.op in _BARS:
        edge = {} if op.op == "cool" else {"stroke": "soft"}
        bar = box(left, right, y, 8 if op.op == "cool" else 12, fill=_BARS[op.op], rx=2, **edge)
        return bar + text((left + right) / 2, y, "0" * (op.op == "reset"), anchor="middle", kind="small")
    if not op.duration_us:
        return tag("circle", cx=(left + right) / 2, cy=y, r=2, fill="paper", stroke="ink")
    return box(left + 1, max(right - 1, left + 2), y, 8, fill="paper", stroke="ink")


def _tip(op: Operation) -> str:
    name = f"{op.gate}({wording.angles(op.angles)})" if op.angles else op.gate or op.op
    qubits = " ".join(f"q{qubit}" for qubit in op.qubits)
    legs = f" in {len(op.via) + 1} legs" if op.via else ""
    return f"{name} {qubits}, {wording.duration(op.duration_us)}{legs}"


def _key(ops: list[Operation], chain: bool) -> Iterator[tuple[str, str]]:
    yield _path(0, 0, 22, 0, 0, {0: "hue0"}), "data"
    yield _path(0, 0, 22, 0, 0, {}), "ancilla"
    if any(op.op == "move" for op in ops):
        yield _path(2, 6, 20, -6, 0, {0: "hue0"}), "move"
    if any(op.via for op in ops):
        yield _path(2, 6, 20, -6, 0, {0: "hue0"}) + _waypoint(11, 0, "hue0"), "waypoint"
    for kind in ("merge", "split"):
        if any(op.op == kind for op in ops):
            yield _wedge(kind, 12, 20, -7, 7), kind
    if any(map(is_entangler, ops)):
        yield _entangler(7, 22, [(0, -_LANE / 2), (1, _LANE / 2)], {0: "hue0", 1: "hue1"}, chain), "entangler"
    samples = {
        (op.op, bool(op.duration_us)): op for op in ops if op.op not in TRANSPORT and not is_entangler(op)
    }
    names = {"gate": "pulse", "global": "global pulse", "measure": "readout", "cool": "cooling"}
    for (kind, timed), op in sorted(samples.items()):
        beam = line(17, -9, 17, 9, "ink") if kind == "global" else ""
        sample = _operation_symbol(op, 0 if kind in _BARS else 14, 20, 0) + beam
        yield sample, names.get(kind, kind) if timed else "virtual rz"
    yield box(0, 20, 0, 14, fill="branch", opacity=0.13), "latency"
