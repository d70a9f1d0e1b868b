"""Text for pictures: control characters escaped, display width measured, and ASCII on request."""

import unicodedata
from dataclasses import dataclass

_ASCII = str.maketrans({"π": "pi", "µ": "u", "…": "...", "→": "->", "⟩": ">", "·": "-", "−": "-"})  # noqa: RUF001


def cells(text: str) -> list[str]:
    """One entry for each column of a terminal: an accent joins its letter, and a wide letter takes two."""
    if text.isascii():
        return list(text)
    found: list[str] = []
    for letter in text:
        if unicodedata.category(letter) in ("Mn", "Me"):
            if found:
                found[-1 if found[-1] else -2] += letter
        else:
            found += [letter, ""] if unicodedata.east_asian_width(letter) in "WF" else [letter]
    return found


def length(text: str) -> int:
    return len(cells(text))


@dataclass(frozen=True)
class TextFormatter:
    ascii: bool = False

    def spell(self, text: str) -> str:
        """One line with no control character, which could drive a terminal or break XML."""
        if not text.isprintable():
            escaped = (each if each.isprintable() else ascii(each)[1:-1] for each in text.replace("\t", " "))
            text = "".join(escaped)
        return text.translate(_ASCII).encode("ascii", "backslashreplace").decode() if self.ascii else text

    def fit(self, text: str, room: int) -> str:
        """The text spelt out, with its end cut off if it is longer than `room`."""
        spelt = cells(self.spell(text))
        if len(spelt) <= room:
            return "".join(spelt)
        dots = self.spell("…")
        kept = room - len(dots)
        if kept < 1:
            return ""
        return "".join(spelt[: kept if spelt[kept] else kept - 1]).rstrip() + dots

    def wrap(self, text: str, room: int) -> list[str]:
        """The text spelt out in lines of at most `room`, broken at spaces where there are any."""
        rest = cells(self.spell(text))
        lines: list[str] = []
        while len(rest) > room:
            anywhere = room if rest[room] else room - 1
            end = next((at for at in range(room, 0, -1) if rest[at] == " "), anywhere)
            lines.append("".join(rest[:end]))
            rest = rest[end + (rest[end] == " ") :]
        return [*lines, "".join(rest)]
