"""JSON and YAML, as the lists and dictionaries that `nested` reads."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from .description import Description, Location, comment_notes, quoted
from .labels import role_of
from .nested import Lines, describe
from .remarks import title_of

_MAX_PARTS = 200_000
_MAX_YAML_VALUES = 1_000_000
_MAX_YAML_DEPTH = 16

# A line that opens an object, with a first key, a comment or nothing in it.
JSON_START = re.compile(r"""^[ \t]*+(?:\[\s*+)?\{\s*+(?:["'][^"'\n]*+["']\s*+:|\}|//|/\*|#)""", re.MULTILINE)
# A string in double quotes (group 1) or single ones (2), one of Python's constants (3), or a comment.
_LOOSE_JSON = re.compile(
    r"""("(?:[^"\\\n]|\\.)*+"?)|'([^'"\\\n]*+)'|\b(True|False|None)\b|(?://|#).*|/\*[\s\S]*?(?:\*/|\Z)"""
)

_KEY = r"""["']?\w[\w .-]{0,60}+["']?:"""
_YAML_START = re.compile(rf"^(?:{_KEY}(?!\S)|---$|%YAML)", re.MULTILINE)
_YAML_LINE = re.compile(rf"$|[\s#\]}}]|-(?:\s|$)|---|\.\.\.|%YAML|{_KEY}(?!\S)")
# What plain text with labels never has: a list of lists or of quoted strings, or a block of text.
_YAML_ONLY = re.compile(
    rf"""^ *+{_KEY} *+(?:[|>][+-]?+ *+$|&\w|(?:#.*+)?\n(?: *+(?:#.*+)?\n)*+ *+- ++[\[{{"'\d&-])""",
    re.MULTILINE,
)
_YAML_LIKELY = re.compile(
    r"^ *+- |: *+(?:true|false) *+$|^\w++: *+(?:\{|\[[A-HJ-W])", re.MULTILINE | re.IGNORECASE
)
_BULLETED_PAULI = re.compile(r"^ *+- ++[IXYZ_][IXYZ_\d *]*+$", re.MULTILINE | re.IGNORECASE)


def read_json(text: str, source: str | None) -> Description:
    """JSON, also as people write it: with comments, trailing commas, a title or Python's spelling."""
    if sum(map(text.count, "[{'\"#/")) > _MAX_PARTS:
        raise Location(source).error("the file has more lists and strings than the limit for a code")
    start = JSON_START.search(text)
    notes: list[str] = []
    # Text before the value is a title, unless a bracket in it shows that the value began earlier.
    if start and not re.search(r"^[ \t]*+[\[{][ \t]*+$", text[: start.start()], re.MULTILINE):
        text, notes = _without_title(text, start.start(), source)
    text = text.rstrip().removesuffix("```")
    # Python refuses to read a very long integer. No qubit has such a number, so a float will do for it.
    decoder = json.JSONDecoder(
        object_pairs_hook=lambda pairs: _unique(pairs, Location(source)),
        parse_int=lambda d: int(d) if len(d) < 19 else float(d),
    )
    try:
        try:
            value = decoder.decode(text)
        except json.JSONDecodeError:
            strict = _LOOSE_JSON.sub(_strict, text)
            value = decoder.decode(re.sub(r",(?=\s*+[\]}])", "", strict))
            marked = _LOOSE_JSON.sub(lambda m: re.sub(".+", "\0", m[0]) if m[0][0] in "#/" else "", text)
            notes += comment_notes(marked, "\0", source)
    except json.JSONDecodeError as error:
        raise Location(source, error.lineno).error(
            f"not valid JSON: {error.msg}, at column {error.colno}"
        ) from None
    except RecursionError:
        raise Location(source).error("the JSON is nested too deeply") from None
    return _described(value, source, notes)


def _without_title(text: str, start: int, source: str | None) -> tuple[str, list[str]]:
    return "\n" * text.count("\n", 0, start) + text[start:], title_of(text[:start], source)


def _described(value: object, source: str | None, notes: list[str]) -> Description:
    description = describe(value, Location(source))
    return replace(description, notes=[*notes, *description.notes])


def _unique(pairs: Iterable[tuple[str, object]], place: Location) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if found.setdefault(key, value) not in [value]:
            raise place.error(f"the key {quoted(key)} is given twice, with different values")
    return found


def _strict(match: re.Match[str]) -> str:
    """A match of `_LOOSE_JSON` as strict JSON spells it."""
    if match[2] is not None:
        return f'"{match[2]}"'
    if match[3]:
        return match[3].lower().replace("none", "null")
    # A comment keeps its line breaks, so that errors have the right line numbers.
    return match[1] or "\n" * match[0].count("\n")


def _as_typed(text: str) -> str:
    """The text without what copying from a web page adds: non-breaking spaces and a closing code fence."""
    return text.replace("\xa0", " ").rstrip().removesuffix("```") + "\n"


def is_yaml(text: str, source: str | None) -> bool:
    """Plain text with labels is often valid YAML too, so this needs the file's name or some sign of YAML."""
    text = _as_typed(text)
    if not (start := _YAML_START.search(text)):
        return False
    body = text[start.start() :]
    if not (keys := re.findall(f"^{_KEY}", body, re.MULTILINE)):
        return False
    named = (source or "").lower().endswith((".yaml", ".yml"))
    if not all(_YAML_LINE.match(line) for line in body[:100_000].split("\n")[:-1]):
        return named or bool(re.search(rf"^{_KEY} *+\n *+- ++\[", body, re.MULTILINE))
    # If every key is also a label of plain text, the dash of `- XXXX` may be a minus sign and no bullet.
    if _BULLETED_PAULI.search(body) and not body.startswith("---") and all(map(role_of, keys)):
        return named
    return named or bool(_YAML_ONLY.search(body) or _YAML_LIKELY.search(body))


def read_yaml(text: str, source: str | None) -> Description:
    import yaml

    text = _as_typed(text)
    start = _YAML_START.search(text)
    notes: list[str] = []
    if start and not re.search(r"^ *+[-\[{]", text[: start.start()], re.MULTILINE):
        text, notes = _without_title(text, start.start(), source)
    notes += comment_notes(text, r"(?<![\w/])#", source)
    if _BULLETED_PAULI.search(text):
        notes.append(Location(source).note("`- ` before a Pauli string is YAML's bullet, not a minus sign"))
    library: Any = yaml
    events = library.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    try:
        documents = list(_YamlTree(text, source, events).documents())
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        raise Location(source, mark and mark.line + 1).error(f"not valid YAML: {problem}") from None
    if len(documents) != 1:
        raise Location(source).error(f"the file holds {len(documents)} YAML documents; give one code")
    return _described(documents[0], source, notes)


class _YamlTree:
    """Values from the parser's events.

    The library's own loaders would turn the row 0110 into 72, fold two rows into one line, let a second key
    replace the first, and put no limit on nesting or on what aliases stand for.
    """

    def __init__(self, text: str, source: str | None, events: Iterator[Any]) -> None:
        # YAML ends a line at more characters than the line feed.
        self.lines = re.split("[\n\x85\u2028\u2029]|\r\n?", text)
        self.source = source
        self.events = events
        self.size = 0
        self.anchors: dict[str, tuple[object, int]] = {}

    def documents(self) -> Iterator[object]:
        for event in self.events:
            if _kind(event) == "DocumentStart" and (value := self._value(next(self.events), 0)) is not None:
                yield value

    def _place(self, event: Any) -> Location:
        return Location(self.source, event.start_mark.line + 1)

    def _value(self, event: Any, depth: int) -> object:
        before, kind = self.size, _kind(event)
        if depth > _MAX_YAML_DEPTH:
            raise self._place(event).error("the YAML is nested too deeply")
        if kind == "Alias":
            if event.anchor not in self.anchors:
                raise self._place(event).error(f"the alias {quoted(event.anchor)} names no earlier value")
            value, size = self.anchors[event.anchor]
        elif event.tag and not re.fullmatch(r"tag:yaml.org,2002:(?:str|int|bool|null|seq|map)", event.tag):
            raise self._place(event).error(f"the tag {quoted(event.tag)} is not read; write plain values")
        elif kind == "Scalar":
            value, size = self._scalar(event), 1 + len(event.value) // 16
        else:
            value, size = (self._list if kind == "SequenceStart" else self._mapping)(event, depth), 1
        self.size += size
        if self.size > _MAX_YAML_VALUES:
            raise self._place(event).error(f"the file is beyond the limit of {_MAX_YAML_VALUES:,} values")
        if event.anchor and kind != "Alias":
            self.anchors[event.anchor] = value, self.size - before
        return value

    def _children(self, depth: int) -> Iterator[tuple[Any, object]]:
        while not _kind(event := next(self.events)).endswith("End"):
            yield event, self._value(event, depth + 1)

    def _list(self, start: Any, depth: int) -> object:
        items = Lines()
        for event, value in self._children(depth):
            items.append(value)
            items.lines.append(event.start_mark.line + 1)
        line = self.lines[int(start.start_mark.line)]
        if not start.flow_style and re.match(r" *+- ++- ++[IXYZ_]\S", line):
            raise self._place(start).error("the second `- ` opens a list; write a sign without the space")
        # A list of digit strings holds numbers, unless every item looks like a row of bits, such as 0110.
        texts = [item for item in items if isinstance(item, str) and re.fullmatch(r"[0-9.]{1,1100}", item)]
        if len(texts) == len(items) and not all(re.fullmatch("[01]{2,}", item) for item in texts):
            items[:] = [_number(item) for item in texts]
        return items

    def _mapping(self, start: Any, depth: int) -> object:
        children = [value for _, value in self._children(depth)]
        keys = [key for key in children[::2] if isinstance(key, str) and key != "<<"]
        if 2 * len(keys) != len(children):
            raise self._place(start).error("each key must be a word; merges with << are not read")
        return _unique(zip(keys, children[1::2]), Location(self.source))

    def _scalar(self, event: Any) -> object:
        text, first, last = event.value, event.start_mark, event.end_mark
        if last.line > first.line and event.style != "|" and "\n" not in text.strip():
            lines = self.lines[first.line : last.line + 1]
            if len(lines) > last.line - first.line:
                lines[-1] = lines[-1][: last.column]
            lines[0] = "" if event.style == ">" else lines[0][first.column :]
            if not event.style and any(line.lstrip().startswith("- ") for line in lines[1:]):
                raise self._place(event).error("the next item of the list is indented further than this one")
            return "\n".join(line.strip().strip("'\"") for line in lines)
        if event.style:
            return text
        return {"": None, "~": None, "null": None, "true": True, "false": False}.get(text.lower(), text)


def _kind(event: object) -> str:
    return type(event).__name__.removesuffix("Event")


def _number(text: str) -> object:
    """What is no plain number, such as 0120, stays text and is refused as a row."""
    plain = re.fullmatch(r"(0|[1-9][0-9]{0,3})(?:\.0*)?", text)
    return int(plain[1]) if plain else text
