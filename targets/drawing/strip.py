"""The layout that all pictures share: one long strip, with frames around its branches, cut into rows.

Lengths are in characters for a terminal, and in pixels for SVG.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Generic, Literal, TypeAlias, TypeVar

from . import limits
from .text_formatter import TextFormatter, length

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)
FrameKind: TypeAlias = Literal["branch", "loop", "table", "gadget"]

_LABEL_LETTERS = 64
# A gadget often holds one gate, so its label decides how wide the picture is.
_GADGET_LETTERS = 48
_NOTE_LETTERS = 2_000


@dataclass(frozen=True)
class Metrics:
    """The sizes of an output format, in characters or pixels.

    `letter` is the width of a character, `edge` the padding on each side of a frame's border, and `room` the
    width of a row.
    """

    formatter: TextFormatter
    letter: int
    edge: int
    room: int


@dataclass(frozen=True)
class Placed(Generic[T_co]):
    left: int
    right: int
    item: T_co


@dataclass(frozen=True)
class Panel(Generic[T]):
    """Operations with no branch between them, placed from 0. A row may end at any of `cuts`."""

    heading: str
    width: int = 0
    items: Sequence[Placed[T]] = ()
    cuts: Sequence[int] = ()


@dataclass(frozen=True)
class Frame(Generic[T]):
    kind: FrameKind
    label: str
    parts: "Sequence[Panel[T] | Frame[T]]"


@dataclass(frozen=True)
class Span:
    """A frame or a heading, `level` frames deep. A case is the heading of a column in a table."""

    kind: FrameKind | Literal["heading", "case"]
    label: str
    level: int

    @property
    def framed(self) -> bool:
        return self.kind not in ("heading", "case")


@dataclass(frozen=True)
class StripRow(Generic[T]):
    """What reaches into one piece of the strip, measured from that piece's start. Outer spans come first."""

    width: int
    spans: Sequence[Placed[Span]]
    items: Sequence[Placed[T]]

    @property
    def levels(self) -> int:
        return max((span.item.level + 1 for span in self.spans), default=0)

    def clip(self, x: float) -> float:
        return min(max(x, 0), self.width)


@dataclass(frozen=True)
class Wrapped(Generic[T]):
    """`notes` spell out the labels that were too long for their frames."""

    rows: Sequence[StripRow[T]]
    notes: Sequence[str]


def wrap(parts: Sequence[Panel[T] | Frame[T]], metrics: Metrics, qubits: int) -> Wrapped[T]:
    strip = _Strip[T](metrics)
    width = max(strip.place(parts, 0, 0), metrics.letter)
    limits.check_area(qubits, width / metrics.letter)
    edges = _edges(strip, width)
    spans = sorted(strip.spans, key=lambda span: span.item.level)
    pieces = zip(pairwise(edges), _by_row(spans, edges), _by_row(strip.items, edges))
    return Wrapped(
        [StripRow(right - left, over, items) for (left, right), over, items in pieces], strip.notes
    )


def label_in(row: StripRow[T], span: Placed[Span], metrics: Metrics) -> str:
    """As much of a span's label as this row has room for."""
    room = int(row.clip(span.right) - row.clip(span.left) - _margin(span.item, metrics)) // metrics.letter
    label = span.item.label
    if span.left < 0 and length(continued := f"{label} (continued)") <= room:
        return continued
    if span.left < 0 and not span.item.framed and length(label) > room:
        return ""
    return metrics.formatter.fit(label, room)


def _margin(span: Span, metrics: Metrics) -> int:
    return (
        4 * metrics.letter
        if span.framed
        else 2 * metrics.letter
        if span.kind == "heading"
        else metrics.letter
    )


@dataclass
class _Strip(Generic[T]):
    metrics: Metrics
    spans: list[Placed[Span]] = field(default_factory=list[Placed[Span]])
    items: list[Placed[T]] = field(default_factory=lambda: [])
    notes: list[str] = field(default_factory=list[str])
    gadget_labels: dict[str, str] = field(default_factory=dict[str, str])
    # How bad it is to end a row at each place, in units of a whole row left empty.
    cuts: dict[int, float] = field(default_factory=dict[int, float])

    def place(self, parts: Iterable[Panel[T] | Frame[T]], x: int, level: int, table: bool = False) -> int:
        """Lay the parts from `x` on, and say where they end."""
        for number, part in enumerate(parts):
            start = x
            if number:
                self.cuts[x] = 0.15 * level + 0.5 * table
            if isinstance(part, Frame):
                span = Span(part.kind, self._label(part), level)
                x = self.place(part.parts, x + self.metrics.edge, level + 1, part.kind == "table")
                x += self.metrics.edge
            else:
                label = self.metrics.formatter.fit(part.heading, self._letters)
                span = Span("case" if table else "heading", label, level)
                self.items += (Placed(x + each.left, x + each.right, each.item) for each in part.items)
                self.cuts |= {
                    x + cut: 0.15 * level + 0.3 + table for cut in part.cuts if 0 < cut < part.width
                }
                x += part.width
            if span.label:
                x = max(x, start + self._label_width(span))
                self.spans.append(Placed(start, x, span))
        return x

    @property
    def _letters(self) -> int:
        return min(_LABEL_LETTERS, self.metrics.room // self.metrics.letter - 6)

    def _label_width(self, span: Span) -> int:
        return length(span.label) * self.metrics.letter + _margin(span, self.metrics)

    def _label(self, frame: Frame[T]) -> str:
        """Gadgets of one kind share their note."""
        if frame.kind != "gadget":
            return self._short(frame.label, self._letters)
        if frame.label not in self.gadget_labels:
            self.gadget_labels[frame.label] = self._short(frame.label, min(self._letters, _GADGET_LETTERS))
        return self.gadget_labels[frame.label]

    def _short(self, label: str, room: int) -> str:
        formatter = self.metrics.formatter
        if length(spelt := formatter.spell(label)) <= room:
            return spelt
        mark = f"({len(self.notes) + 1})"
        self.notes.append(f"{mark} {formatter.fit(label, _NOTE_LETTERS)}")
        return f"{formatter.fit(label, min(room, 24) - len(mark) - 1)} {mark}"

    def cuts_clear_of_labels(self) -> list[int]:
        places = sorted(self.cuts)
        under_labels: set[int] = set()
        for span in self.spans:
            end = span.left + self._label_width(span.item)
            under_labels.update(places[bisect_right(places, span.left) : bisect_left(places, end)])
        return [place for place in places if place not in under_labels]


def _edges(strip: _Strip[T], width: int) -> list[int]:
    """Where rows end: if possible late, outside branches, clear of labels, and with no stub left over."""
    room = strip.metrics.room
    clear, every = strip.cuts_clear_of_labels(), sorted(strip.cuts)

    def cost(cut: int, limit: int) -> float:
        stub = max(0.4 - (width - cut) / room, 0)
        return strip.cuts[cut] + (limit - cut) / room + 2 * stub

    edges = [0]
    while (limit := edges[-1] + room) < width:
        best, rest = (
            cuts[bisect_right(cuts, edges[-1]) : bisect_right(cuts, limit)] for cuts in (clear, every)
        )
        edges.append(min(((cost(cut, limit), cut) for cut in best or rest), default=(0, limit))[1])
    return [*edges, width]


def _by_row(things: Iterable[Placed[T]], edges: Sequence[int]) -> Iterator[list[Placed[T]]]:
    rows: list[list[Placed[T]]] = [[] for _ in edges[1:]]
    for thing in things:
        # A thing with no width belongs to the row that it ends.
        last = max(bisect_left(edges, thing.right) - 1, 0)
        for number in range(min(bisect_right(edges, thing.left) - 1, last), last + 1):
            rows[number].append(Placed(thing.left - edges[number], thing.right - edges[number], thing.item))
    return iter(rows)
