"""An SVG document of rows, with their frames and headings. It holds no script, link or outside resource."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Literal, TypeAlias, TypeVar

from .strip import Metrics, StripRow, label_in
from .text_formatter import TextFormatter, length

T = TypeVar("T")
Theme: TypeAlias = Literal["auto", "light", "dark"]

# Monospaced letters of 11.5 pixels are just under 7 wide, so text can be measured without a font.
LETTER = 7
BORDER = 18
MIN_WIDTH = 400
HUES = 8
_LEVEL = 21
_LINE = 17
_FORMATTER = TextFormatter()

# Each colour on a light page and on a dark one.
_COLOURS = {
    "paper": ("#ffffff", "#0d1117"),
    "ink": ("#1f2328", "#e6edf3"),
    "soft": ("#59636e", "#9ba6b2"),
    "wire": ("#98a2ad", "#566170"),
    "gate": ("#e3eefc", "#1b3150"),
    "pauli": ("#d3f2dc", "#17452a"),
    "meter": ("#fde7b0", "#5a4210"),
    "band": ("#eff2f5", "#1a212b"),
    "cold": ("#9bdcf0", "#1f6076"),
    "branch": ("#b3500a", "#f2a35e"),
    "loop": ("#7a3fd1", "#c4a1ff"),
    "table": ("#1a7437", "#63d181"),
    "gadget": ("#1668c9", "#62aaff"),
    "veto": ("#c4202d", "#ff8a84"),
    "hue0": ("#1668c9", "#62aaff"),
    "hue1": ("#bd5200", "#ffa14f"),
    "hue2": ("#17843b", "#56cf75"),
    "hue3": ("#c92a3a", "#ff7f85"),
    "hue4": ("#8347d6", "#c09cff"),
    "hue5": ("#00838c", "#3fcfd4"),
    "hue6": ("#c2338f", "#ff8fd0"),
    "hue7": ("#857400", "#d9c83f"),
}
_FONTS = (
    "text{font:11.5px 'DejaVu Sans Mono',Menlo,Consolas,'Liberation Mono',monospace;white-space:pre}"
    "text.small{font-size:9.5px}text.bold{font-weight:bold}text.title{font-size:14px;font-weight:bold}"
)


def svg_metrics(width: int, margin: int) -> Metrics:
    return Metrics(_FORMATTER, LETTER, edge=9, room=max(width, MIN_WIDTH) - margin - 2 * BORDER)


def tag(name: str, body: str = "", **attributes: float | str) -> str:
    """An element. `fill` and `stroke` name one of our colours. `body` is markup; attributes are escaped."""
    classes = [str(attributes.pop("kind", ""))]
    classes += [f"{paint[0]}-{attributes.pop(paint)}" for paint in ("fill", "stroke") if paint in attributes]
    listed = attributes | ({"class": joined} if (joined := " ".join(filter(None, classes))) else {})
    spelt = "".join(
        f' {key.replace("_", "-")}="{escape(value) if isinstance(value, str) else number(value)}"'
        for key, value in listed.items()
    )
    return f"<{name}{spelt}>{body}</{name}>" if body else f"<{name}{spelt}/>"


def number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def text(x: float, y: float, words: str, fill: str = "ink", anchor: str = "start", kind: str = "") -> str:
    """Text whose middle, from top to bottom, is at `y`."""
    aligned = {} if anchor == "start" else {"text_anchor": anchor}
    drop = 3.3 if "small" in kind else 4
    return words and tag("text", _escaped(words), x=x, y=y + drop, fill=fill, kind=kind, **aligned)


def line(x1: float, y1: float, x2: float, y2: float, stroke: str, **more: float | str) -> str:
    return tag("line", "", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, **more)


def box(left: float, right: float, y: float, height: float, **more: float | str) -> str:
    """A rectangle whose middle is at `y`."""
    return tag("rect", "", x=left, y=y - height / 2, width=max(right - left, 0), height=height, **more)


def with_tip(markup: str, tip: str) -> str:
    return tag("g", tag("title", _escaped(tip)) + markup)


def _escaped(words: str) -> str:
    return escape(_FORMATTER.spell(words), quote=False)


class Document:
    """Rows and lines of text from top to bottom. A row's body starts `margin` in from the border."""

    def __init__(self, metrics: Metrics, margin: int) -> None:
        self.metrics = metrics
        self.left = BORDER + margin
        self.parts: list[str] = []
        self.width = 0.0
        self.y = float(BORDER)

    def prose(self, words: str, fill: str = "soft", kind: str = "") -> None:
        letter = 8.5 if kind == "title" else LETTER
        room = int((self.left - BORDER + self.metrics.room) / letter)
        for each in _FORMATTER.wrap(words, room) if words else ():
            self.parts.append(text(BORDER, self.y + 7, each, fill, kind=kind))
            self.width = max(self.width, BORDER + length(each) * letter)
            self.y += _LINE + 3 * (kind == "title")

    def key(self, entries: Iterable[tuple[str, str]]) -> None:
        """Samples, each 22 pixels wide about y = 0, with what they mean."""
        x, self.y = BORDER, self.y + 4
        for sample, meaning in entries:
            width = 28 + length(meaning) * LETTER
            if x > BORDER and x + width > self.left + self.metrics.room:
                x, self.y = BORDER, self.y + _LINE + 10
            self._add(sample + text(28, 0, meaning, "soft"), x, self.y + 8)
            self.width = max(self.width, x + width)
            x += width + 18
        self.y += _LINE + 12

    def row(self, row: StripRow[T], body: Sequence[str], height: float, under: Sequence[str] = ()) -> None:
        """`body` reaches from y = 0 to `height`. `under` goes beneath the frames."""
        top = row.levels * _LEVEL + 3
        frames = max((span.item.level + 1 for span in row.spans if span.item.framed), default=0)
        markup = [*under, *self._spans(row, top, height + 3 * frames), *body]
        self._add("\n".join(["", *filter(None, markup), ""]), self.left, self.y + 8 + top)
        self.width = max(self.width, self.left + row.width)
        self.y += 8 + top + height + 3 * frames + 14

    def panels(self, panels: Iterable[str], width: float, height: float) -> None:
        """Pictures of one size, side by side in as many rows as they take."""
        x = self.left
        for panel in panels:
            if x > self.left and x + width > self.left + self.metrics.room:
                x, self.y = self.left, self.y + height + 6
            self._add(panel, x, self.y + 4)
            self.width = max(self.width, x + width)
            x += width + 10
        self.y += height + 16

    def _add(self, markup: str, x: float, y: float) -> None:
        self.parts.append(tag("g", markup, transform=f"translate({number(x)} {number(y)})"))

    def _spans(self, row: StripRow[T], top: float, bottom: float) -> Iterable[str]:
        for span in row.spans:
            kind, level = span.item.kind, span.item.level
            left, right, y = row.clip(span.left), row.clip(span.right), level * _LEVEL - top
            label = label_in(row, span, self.metrics)
            if kind == "case":
                yield text(left + 6, y + 11, label, "table")
                yield line(left, y + 4, left, bottom - 3 * level, "table", opacity=0.35)
            elif kind == "heading":
                yield text(left + 5, y + 11, label, "soft")
            else:
                outline = _outline(
                    left + 2.5, right - 2.5, y, bottom - 3 * level, span.left < 0, span.right > right
                )
                yield box(
                    left + 2.5,
                    right - 2.5,
                    (y + bottom - 3 * level) / 2,
                    bottom - 3 * level - y,
                    fill=kind,
                    opacity=0.055,
                    rx=6,
                )
                yield tag("path", d=outline, stroke=kind, fill="none", stroke_width=1.2)
                yield text(left + 11, y + 12, label, kind, kind="bold")

    def finish(self, title: str, theme: Theme) -> str:
        width, height = round(self.width + BORDER), round(self.y + BORDER - 8)
        body = "\n".join(self.parts)
        style = _palette(body, dark=theme == "dark")
        if theme == "auto":
            style += f"\n@media (prefers-color-scheme:dark){{{_palette(body, dark=True)}}}"
        parts = [
            tag("title", _escaped(title)),
            tag("style", f"{_FONTS}.f-none{{fill:none}}\n{style}"),
            # With a page of its own, the picture is legible even where the viewer's theme is not the site's.
            tag("rect", width=width, height=height, rx=8, fill="paper"),
            body,
        ]
        size = {"width": width, "height": height, "viewBox": f"0 0 {width} {height}"}
        return (
            tag("svg", "\n".join(["", *parts, ""]), xmlns="http://www.w3.org/2000/svg", role="img", **size)
            + "\n"
        )


def _palette(body: str, dark: bool) -> str:
    return "".join(
        f".{paint[0]}-{name}{{{paint}:{shades[dark]}}}"
        for name, shades in _COLOURS.items()
        for paint in ("fill", "stroke")
        if name == "paper" or f"{paint[0]}-{name}" in body
    )


def _outline(left: float, right: float, top: float, bottom: float, open_left: bool, open_right: bool) -> str:
    """A rounded frame, without the side on which it goes on in another row."""
    x0, x1, y0, y1 = (number(value) for value in (left + 6, right - 6, top, bottom))
    drop = number(bottom - top - 12)
    east = f"h6M{number(right)} {y1}h-6" if open_right else f"q6 0 6 6v{drop}q0 6 -6 6"
    west = f"h-6M{number(left)} {y0}h6" if open_left else f"q-6 0 -6 -6v-{drop}q0 -6 6 -6"
    return f"M{x0} {y0}H{x1}{east}H{x0}{west}"
