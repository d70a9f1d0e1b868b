"""A row as a grid of letters, with its frames and headings."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from .strip import Metrics, StripRow, label_in
from .text_formatter import TextFormatter, cells, length

T = TypeVar("T")

MIN_WIDTH = 40
_ASCII = str.maketrans("─│┼●⊕×◇═║╫╔╗╚╝╩▪◆»┈━░┌┐└┘╎╨", "-|+@X%o=::+++++*#>.=#++++:+")  # noqa: RUF001
# A frame's edge, its side between wires and on one, and its left and right corners.
_BRANCH_FRAME = ("═", "║", "╫", "╔╚", "╗╝")
_GADGET_FRAME = ("─", "╎", "─", "┌└", "┐┘")


def terminal_metrics(width: int, margin: int, formatter: TextFormatter) -> Metrics:
    return Metrics(formatter, letter=1, edge=2, room=max(width, MIN_WIDTH) - margin)


def glyphs(text: str, formatter: TextFormatter) -> str:
    """Line art, letter for letter."""
    return text.translate(_ASCII) if formatter.ascii else text


class LetterGrid:
    """`names` head the lines of a row's body. Its frames and headings go above them, at negative lines."""

    def __init__(self, row: StripRow[T], names: Sequence[str], metrics: Metrics) -> None:
        self.width = row.width
        self.metrics = metrics
        self.top = row.levels
        self.names = [*[""] * self.top, *names, ""]
        self.lines = [[" "] * row.width for _ in self.names]

    def write(self, line: int, x: int, text: str) -> None:
        """Whatever falls outside the row is dropped."""
        target, letters = self.lines[line + self.top], cells(text)
        for at, letter in enumerate(letters[max(-x, 0) : max(self.width - x, 0)], max(x, 0)):
            split = (at == 0 and not letter) or (at == self.width - 1 and length(letter) > 1)
            target[at] = " " if split else letter

    def draw(self, line: int, x: int, art: str) -> None:
        self.write(line, x, glyphs(art, self.metrics.formatter))

    def fill(self, line: int, left: int, right: int, glyph: str) -> None:
        left, right = max(left, 0), min(right, self.width)
        self.lines[line + self.top][left:right] = glyphs(glyph, self.metrics.formatter) * (right - left)

    def frame(self, row: StripRow[T], wires: Iterable[int] = ()) -> None:
        """Draw the row's spans. The sides of frames cross the lines in `wires`."""
        crossed, bottom = set(wires), len(self.lines) - self.top - 1
        foot = "╨" if any(span.item.kind == "gadget" for span in row.spans) else "╩"
        for span in row.spans:
            line, start = span.item.level - self.top, max(span.left, 0)
            label = label_in(row, span, self.metrics)
            if not span.item.framed:
                self.write(line, start + 1, label)
                continue
            edge, side, crossing, left, right = _GADGET_FRAME if span.item.kind == "gadget" else _BRANCH_FRAME
            self.fill(line, span.left, span.right, edge)
            self.write(line, start + 1, label and f" {label} ")
            if span.item.level == 0:
                self.fill(bottom, span.left, span.right, edge)
            for x, (above, below) in ((span.left, left), (span.right - 1, right)):
                self.draw(line, x, above)
                for inner in range(line + 1, bottom):
                    self.draw(inner, x, crossing if inner in crossed else side)
                self.draw(bottom, x, foot if span.item.level else below)

    def text(self, margin: int) -> str:
        named = (
            f"{' ' * (margin - 1 - length(name))}{name} {''.join(line)}".rstrip()
            for name, line in zip(self.names, self.lines)
        )
        return "\n".join(named).rstrip()


def page(
    above: Iterable[str], rows: Iterable[str], below: Iterable[str], width: int, formatter: TextFormatter
) -> str:
    def prose(texts: Iterable[str]) -> str:
        return "\n".join(
            line for text in texts if text for line in formatter.wrap(text, max(width, MIN_WIDTH))
        )

    return "\n\n".join(filter(None, (prose(above), *rows, prose(below)))) + "\n"
