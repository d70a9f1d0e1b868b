"""The atoms of a schedule from above: an animation of the fault-free run, and a panel for each move."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from ...ir.errors import InputError
from ..devices import Place, Zone
from ..schedules.model import Operation, Schedule, TimedBlock, all_blocks
from . import limits, wording
from .move_timing import leg_shares
from .svg import HUES, LETTER, Document, Theme, box, line, number, svg_metrics, tag, text, with_tip
from .text_formatter import TextFormatter
from .timelines.timeline import Timeline, branch_labels, fault_free_blocks

_MARGIN_UM = 3
_SECONDS = {"move": 0.8, "rydberg": 0.4, "measure": 0.8, "reset": 0.4}
_BEAMS = {"rydberg": "entangler", "measure": "readout", "reset": "reset"}


def array_svg(schedule: Schedule, width: int = 1000, theme: Theme = "auto", depth: int | None = None) -> str:
    if schedule.device.atoms is None:
        raise InputError(
            f"--array draws atoms, and this schedule is for a device of kind {schedule.device.kind}"
        )
    timeline = Timeline(schedule, TextFormatter())
    document = Document(svg_metrics(width, 0), 0)
    room = document.metrics.room
    moves = [op for block in all_blocks(schedule.blocks) for op in block.operations if op.op == "move"]
    xs, ys = zip((0.0, 0.0), *schedule.placement, *(at for op in moves for stop in op.stops for at in stop))
    xs, ys = xs[bool(schedule.placement) :], ys[bool(schedule.placement) :]
    corner = (min(xs) - _MARGIN_UM, min(ys) - _MARGIN_UM)
    size = (max(xs) + _MARGIN_UM - corner[0], max(ys) + _MARGIN_UM - corner[1])
    large = _View(timeline, corner, size, min(8.0, room / size[0], 600 / size[1]))
    small = _View(timeline, corner, size, min(large.scale, 4.0))
    document.prose(timeline.title, "ink", "title")
    document.prose(f"The fault-free run, not to time. The picture is {size[0]:.0f} µm wide; dots are traps.")
    document.panels([large.animation()], large.width, large.height)
    pieces = 0
    for heading, panels in _sections(small, schedule.blocks, list(schedule.placement), "Always", depth):
        pieces += len(panels) * max(len(schedule.placement) // 10, 1)
        limits.check_pieces(pieces)
        document.prose(heading, "ink", "bold")
        document.panels([small.panel(*panel) for panel in panels], small.width, small.height + 30)
    return document.finish(timeline.title, theme)


_MoveSnapshot = tuple[Operation, list[Place], str]
"""A move, where all atoms are when it starts, and the beams that follow it."""


def _sections(
    view: "_View", blocks: Sequence[TimedBlock], places: list[Place], heading: str, depth: int | None
) -> Iterator[tuple[str, list[_MoveSnapshot]]]:
    """The moves of each block, under the tests that lead to it. `places` follows the fault-free branch."""
    for block in blocks:
        snapshots: list[_MoveSnapshot] = []
        for op in block.operations:
            if op.op == "move":
                snapshots.append((op, list(places), ""))
                for qubit, place in zip(op.qubits, op.to):
                    places[qubit] = place
            elif op.op in _BEAMS and snapshots and not snapshots[-1][2]:
                snapshots[-1] = (*snapshots[-1][:2], _BEAMS[op.op])
        if snapshots:
            yield ": ".join(filter(None, (heading, block.label)))[:300], snapshots
        if decision := block.decision:
            labels = branch_labels(decision, view.timeline.bits, False) if depth != 0 else {}
            for branch, label in labels.items():
                path = label if heading == "Always" else f"{heading} > {label}"
                yield from _sections(view, decision.branches[branch], list(places), path, depth and depth - 1)
            for inner in fault_free_blocks(decision.branches[decision.fault_free_branch]):
                for op in inner.operations:
                    for qubit, place in zip(op.qubits, op.to):
                        places[qubit] = place


@dataclass(frozen=True)
class _View:
    """The part of the array that is used, at `scale` pixels a micrometre."""

    timeline: Timeline
    corner: Place
    size: Place
    scale: float

    @property
    def width(self) -> float:
        return self.size[0] * self.scale

    @property
    def height(self) -> float:
        return self.size[1] * self.scale

    def at(self, place: Place) -> Place:
        return (place[0] - self.corner[0]) * self.scale, (place[1] - self.corner[1]) * self.scale

    def hue(self, qubit: int) -> str:
        data = self.timeline.schedule.data
        return f"hue{data.index(qubit) % HUES}" if qubit in data else "soft"

    def band(self, zone: Zone, body: str = "", **more: float | str) -> str:
        (left, top), (right, bottom) = (
            self.at((zone.xs[end] + pad, zone.ys[end] + pad)) for end, pad in ((0, -2), (-1, 2))
        )
        left, top, right, bottom = max(left, 0), max(top, 0), min(right, self.width), min(bottom, self.height)
        if left >= right or top >= bottom:
            return ""
        return tag("rect", body, x=left, y=top, width=right - left, height=bottom - top, rx=3, **more)

    def background(self) -> str:
        parts = [box(0, self.width, self.height / 2, self.height, fill="none", stroke="band", rx=3)]
        for zone in self.timeline.zones:
            parts.append(self.band(zone, fill="band"))
            xs = [x for x in (self.at((x, 0))[0] for x in zone.xs) if 0 < x < self.width]
            # A row of traps is one dotted line.
            dots = " ".join(f"0 {b - a:.3f}" for a, b in pairwise([*xs[:3], 1e6][:3]))
            for y in (y for y in (self.at((0, y))[1] for y in zone.ys) if xs and 0 < y < self.height):
                style = {
                    "stroke_width": self.scale * 0.45,
                    "stroke_linecap": "round",
                    "stroke_dasharray": dots,
                }
                parts.append(line(xs[0], y, xs[-1] + 0.5, y, "wire", **style))
        return "".join(parts)

    def atom(self, qubit: int, place: Place, **more: float | str) -> str:
        x, y = self.at(place)
        return tag("circle", "", cx=x, cy=y, r=self.scale * 0.9, fill=self.hue(qubit), **more)

    def paths(self, move: Operation) -> str:
        parts: list[str] = []
        for qubit, path in zip(move.qubits, zip(*move.stops)):
            points = " ".join(f"{number(x)},{number(y)}" for x, y in map(self.at, path))
            parts.append(
                tag("polyline", points=points, fill="none", stroke=self.hue(qubit), stroke_width=1.3)
            )
        return "".join(parts)

    def panel(self, move: Operation, places: list[Place], then: str) -> str:
        """Carried atoms stand where they land, at the end of their paths."""
        landed = dict(zip(move.qubits, move.to))
        atoms = [
            self.atom(qubit, landed[qubit]) if qubit in landed else self.atom(qubit, place, opacity=0.45)
            for qubit, place in enumerate(places)
        ]
        names = " ".join(f"q{qubit}" for qubit in move.qubits)
        lines = (names, wording.duration(move.duration_us) + (then and f", then {then}"))
        most = int(self.width / (LETTER - 1))
        captions = [
            text(
                0,
                self.height + 9 + 12 * row,
                words if len(words) <= most else words[: most - 1] + "…",
                "soft",
                kind="small",
            )
            for row, words in enumerate(lines)
        ]
        return with_tip("".join([self.background(), self.paths(move), *atoms, *captions]), ", ".join(lines))

    def animation(self) -> str:
        schedule = self.timeline.schedule
        ops = [
            op for block in fault_free_blocks(schedule.blocks) for op in block.operations if op.op in _SECONDS
        ]
        limits.check_pieces(len(ops))
        seconds = 2 + sum(_SECONDS[op.op] for op in ops)
        moments = [time / seconds for time in accumulate((_SECONDS[op.op] for op in ops), initial=1.0)]
        loop = {"dur": f"{seconds:.1f}s", "repeatCount": "indefinite"}
        tracks = [[(0.0, place)] for place in schedule.placement]
        parts = [self.background()]
        for op, (start, end) in zip(ops, pairwise(moments)):
            times = f"0;{start:.6f};{end:.6f}"
            shown = tag(
                "animate",
                attributeName="opacity",
                values="0;1;0",
                keyTimes=times,
                calcMode="discrete",
                **loop,
            )
            if op.op != "move":
                parts.append(self.band(self.timeline.zone_of(op.places[0]), shown, fill="meter", opacity=0))
                continue
            parts.append(tag("g", shown + self.paths(op), opacity=0))
            for share, stop in zip(accumulate(leg_shares(op, schedule.device)), op.stops):
                for qubit, place in zip(op.qubits, stop):
                    tracks[qubit].append((start + share * (end - start), place))
        for zone in self.timeline.zones:
            if self.band(zone):
                x, y = self.at((zone.xs[0], zone.ys[-1]))
                parts.append(
                    text(
                        max(x, 4),
                        min(y + 2 * self.scale + 7, self.height - 6),
                        zone.name,
                        "soft",
                        kind="small",
                    )
                )
        for qubit, track in enumerate(tracks):
            track.append((1.0, track[-1][1]))
            spots = [" ".join(map(number, self.at(place))) for _, place in track]
            times = ";".join(f"{time:.6f}" for time, _ in track)
            motion = tag(
                "animateTransform",
                attributeName="transform",
                type="translate",
                values=";".join(spots),
                keyTimes=times,
                **loop,
            )
            label = text(0, 0, str(qubit), "paper", "middle", "small bold") if self.scale > 6 else ""
            parts.append(
                tag("g", motion + self.atom(qubit, self.corner) + label, transform=f"translate({spots[0]})")
            )
        return "\n".join(filter(None, parts))
