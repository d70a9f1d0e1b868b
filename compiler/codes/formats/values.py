"""Codes as nested lists and dictionaries, from JSON or from Python."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from numbers import Real
from typing import Any, cast

from ..code import Basis
from ..limits import MAX_QUBITS, MAX_ROWS
from .description import APART, Block, Claim, Description, Entries, Place, Role, Row, joined, quoted
from .labels import claims_in, compact, quantity_of, role_of
from .objects import as_plain, describe_object
from .rows import parse_rows

_MAX_DEPTH = 8
_MAX_PARTS = 200_000
_SIGNS = re.compile(r"(?:h?[xz]|stabili[sz]er|check|generator)?(sign|phase|eigenvalue)s?[xz]?")
_SETTINGS = ("name", "codename", "selfdual", "indexbase", "parameters", "params")

JSON_START = re.compile(r"""^[ \t]*+(?:\[\s*+)?\{\s*+(?:["'][^"'\n]*+["']\s*+:|\}|//|/\*|#)""", re.MULTILINE)
_LOOSE_JSON = re.compile(
    r"""("(?:[^"\\\n]|\\.)*+"?)|'([^'"\\\n]*+)'|\b(True|False|None)\b|(?://|#).*|/\*[\s\S]*?(?:\*/|\Z)"""
)


def read_json(text: str, source: str | None) -> Description:
    """JSON, also as people write it: with comments, trailing commas, a title or Python's spelling."""
    if sum(map(text.count, "[{'\"#/")) > _MAX_PARTS:
        raise Place(source).error("the file has more lists and strings than the limit for a code")
    start = JSON_START.search(text)
    # Text before the value is a title, unless a bracket in it shows that the value began earlier.
    if start and not re.search(r"^[ \t]*+[\[{][ \t]*+$", text[: start.start()], re.MULTILINE):
        text = "\n" * text.count("\n", 0, start.start()) + text[start.start() :]
    text = text.rstrip().removesuffix("```")

    def unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
        found: dict[str, object] = {}
        for key, value in pairs:
            if found.setdefault(key, value) not in [value]:
                raise Place(source).error(f"the key {quoted(key)} is given twice, with different values")
        return found

    # Lists of qubits hold small numbers, and a float cannot run into Python's limit on digits.
    decoder = json.JSONDecoder(
        object_pairs_hook=unique, parse_int=lambda d: int(d) if len(d) < 19 else float(d)
    )
    try:
        try:
            value = decoder.decode(text)
        except json.JSONDecodeError:
            strict = _LOOSE_JSON.sub(_strict, text)
            value = decoder.decode(re.sub(r",(?=\s*+[\]}])", "", strict))
    except json.JSONDecodeError as error:
        raise Place(source, error.lineno).error(
            f"not valid JSON: {error.msg}, at column {error.colno}"
        ) from None
    except RecursionError:
        raise Place(source).error("the JSON is nested too deeply") from None
    return describe(value, Place(source))


def _strict(match: re.Match[str]) -> str:
    if match[2] is not None:
        return f'"{match[2]}"'
    if match[3]:
        return match[3].lower().replace("none", "null")
    # A string stays, and a comment leaves its line breaks.
    return match[1] or "\n" * match[0].count("\n")


def describe(value: object, place: Place, role: Role | None = None, depth: int = 0) -> Description:
    """Any Python value that stands for a code or, under a `role`, for some of its operators."""
    role = role or Role()
    if depth > _MAX_DEPTH:
        raise place.error(f"lists and objects are nested more than {_MAX_DEPTH} deep")
    if known := describe_object(value, place, role, partial(describe, depth=depth + 1)):
        return known
    value = as_plain(value, place)
    if isinstance(value, Mapping):
        return _mapping(cast("Mapping[object, object]", value), place, role, depth)
    items: list[object] = [value] if isinstance(value, str) else _items(value, place)
    if items and all(_is_number(item) for item in items):
        return Description([Block([_entries(items, place)], role, gap=APART)])
    if len(items) == 2 and any(_is_matrix(item) for item in items):
        roles = [Role(basis=basis).within(role) for basis in Basis]
        places = [replace(place, part=f"{place.part} H{basis.value.lower()}".strip()) for basis in Basis]
        return joined(describe(*part, depth + 1) for part in zip(items, places, roles))
    rows: list[tuple[Role, Row]] = []
    for index, item in enumerate(items):
        rows += _rows(item, place.row(index), role)
        place.check_shape(rows=len(rows))
    kinds = dict.fromkeys(kind for kind, _ in rows) or [role]
    return Description([Block([row for k, row in rows if k == kind], kind, gap=APART) for kind in kinds])


def _items(value: object, place: Place) -> list[object]:
    if not isinstance(value, Iterable) or isinstance(value, bytes | bytearray):
        raise place.error(
            f"expected a matrix, Pauli strings or lists of qubits, not a value of type {type(value).__name__}"
        )
    items = list(islice(cast("Iterable[object]", value), MAX_ROWS + 1))
    if len(items) > MAX_ROWS:
        raise place.error(f"the list is beyond the limits of {MAX_QUBITS:,} qubits and {MAX_ROWS:,} rows")
    # A set has no order of its own, and the same input must give the same program.
    return sorted(items, key=str) if isinstance(value, set | frozenset) else items


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Real) or type(value).__name__ in ("bool", "bool_")


def _is_matrix(value: object) -> bool:
    if isinstance(value, list | tuple):
        first = next(iter(cast("Iterable[object]", value)), 0)
        return not _is_number(first) and not (isinstance(first, str) and len(first) < 2)
    return len(getattr(value, "shape", ())) == 2


def _whole(value: object) -> int | None:
    if isinstance(value, str):
        return int(value) if re.fullmatch(r"\s*+[0-9]{1,18}\s*+", value) else None
    number = cast("float", value)
    return int(number) if _is_number(value) and abs(number) < 1e18 and number == int(number) else None


def _entries(items: list[object], place: Place) -> Entries:
    place.check_shape(columns=len(items))
    values = [item if type(item) is int and -1 < item < 1 << 60 else _whole(item) for item in items]
    if None in values:
        raise place.error(f"entry {values.index(None) + 1} is neither 0, 1 nor the number of a qubit")
    return Entries(cast("list[int]", values), place)


def _rows(item: object, place: Place, role: Role) -> list[tuple[Role, Row]]:
    item = as_plain(item, place)
    if isinstance(item, Mapping):
        # One operator as an object, such as {"type": "X", "qubits": [0, 1, 2, 3]}.
        fields = {compact(str(key)): value for key, value in cast("Mapping[object, object]", item).items()}
        letter = next((fields[key] for key in ("type", "basis", "pauli") if key in fields), None)
        qubits = next((fields[key] for key in ("qubits", "support") if key in fields), None)
        if not isinstance(letter, str) or not (kind := role_of(letter)) or not kind.basis or qubits is None:
            raise place.error('expected an operator such as {"type": "X", "qubits": [0, 1, 2, 3]}')
        for key, value in fields.items():
            _check_no_sign(key, value, place)
        return [(kind.within(role), _entries(_items(qubits, place), place))]
    if not isinstance(item, str):
        cells = _items(item, place)
        if not cells or not all(isinstance(cell, str) for cell in cells):
            return [(role, _entries(cells, place))] if cells else []
        item = " ".join(cast("list[str]", cells))
    if (rows := parse_rows(item, place)) is None:
        raise place.error(f"cannot read {quoted(item)} as a Pauli string or a row of numbers")
    return [(role, row) for row in rows]


def _mapping(fields: Mapping[object, object], place: Place, role: Role, depth: int) -> Description:
    entries = [
        (str(key), value, replace(place, part=f"{place.part}.{str(key)[:40]}".lstrip(".")))
        for key, value in fields.items()
        if value is not None
    ]
    for label, value, at in entries:
        _check_no_sign(label, value, at)
    settings = [setting for label, value, at in entries if (setting := _setting(label, value, at))]
    operators = [
        (value, at, inner.within(role))
        for label, value, at in entries
        if (inner := role_of(label)) and not _is_number(value)
    ]
    if not operators:
        # The code may be wrapped, as in {"code": {...}}.
        operators = [
            (value, at, role) for label, value, at in entries if _wraps(value) and not is_setting(label)
        ]
        if len(operators) != 1:
            keys = ", ".join(quoted(label) for label, _, _ in entries[:8]) or "none"
            found = "several codes; keep one" if operators else "no checks; name them Hx and Hz"
            raise place.error(f"found {found} (the keys are {keys})")
    return joined(chain(settings, (describe(*part, depth + 1) for part in operators)))


def _check_no_sign(label: str, value: object, place: Place) -> None:
    """Signs kept apart from their operators follow no one convention, and ignoring them changes the state."""
    if not (match := _SIGNS.fullmatch(compact(label))):
        return
    value = as_plain(value, place)
    signs = [value] if isinstance(value, str) or _is_number(value) else _items(value, place)
    plain = (0, "+", "+1") if match[1] == "phase" else (1, "+", "+1")
    if not all((isinstance(sign, str) or _is_number(sign)) and sign in plain for sign in signs):
        raise place.error("write a check that has a sign as a Pauli string, such as -Z0*Z1")


def _wraps(value: object) -> bool:
    return isinstance(value, Mapping) and any(role_of(str(key)) for key in cast("Iterable[object]", value))


def is_setting(label: str) -> bool:
    """Whether a key says something about a code other than its operators."""
    key = compact(label)
    return bool(quantity_of(label) or _SIGNS.fullmatch(key)) or key in _SETTINGS or "gauge" in key


def _setting(label: str, value: object, place: Place) -> Description | None:
    if not is_setting(label):
        return None
    value = as_plain(value, place)
    match compact(label):
        case "name" | "codename":
            return Description(name=value if isinstance(value, str) else None)
        case "selfdual":
            return Description(self_dual=value is True)
        case "indexbase":
            if _whole(value) not in (0, 1):
                raise place.error("qubits are counted from 0 or from 1")
            return Description(index_base=_whole(value))
        case key if _SIGNS.fullmatch(key):
            return None
        case key if "gauge" in key and value:
            raise place.error("subsystem codes are not supported; fix the gauge and list the checks")
        case _:
            return Description(claims=_claims(quantity_of(label), value, place))


def _claims(quantity: str | None, value: object, place: Place) -> list[Claim]:
    """From 3, "[[7,1,3]]", [7, 1, 3], {"n": 7, "k": 1} or {"d": 3, "X": {"value": 3}}."""
    if quantity and (number := _whole(value)) is not None:
        return [Claim(quantity, number, place)]
    if isinstance(value, Mapping):
        claims: list[Claim] = []
        for key, inner in cast("Mapping[object, object]", value).items():
            word = compact(str(key))
            name = {"value": quantity, "x": "dx", "z": "dz"}.get(word) if quantity else None
            inner = cast("Any", inner).get("value") if isinstance(inner, Mapping) else inner
            if (name := name or quantity_of(word)) and (number := _whole(inner)) is not None:
                claims.append(Claim(name, number, place))
        return claims
    if isinstance(value, list | tuple) and not quantity:
        numbers = [_whole(item) for item in cast("list[object]", value)[:4]]
        return [Claim(q, v, place) for q, v in zip("nkd", numbers) if v is not None and len(numbers) == 3]
    return claims_in(value[:200], place)[0] if isinstance(value, str) else []
