"""Codes as nested lists and dictionaries, from JSON, YAML or Python."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from numbers import Real
from typing import Any, cast

from ....ir.errors import InputError
from ..code import Basis
from ..limits import MAX_QUBITS, MAX_ROWS
from .description import (
    APART,
    Block,
    Description,
    FreeText,
    Location,
    NumberRow,
    Role,
    Row,
    SparsePauli,
    StatedParameter,
    matrix_block,
    merge_descriptions,
    quoted,
)
from .labels import (
    SUBSYSTEM,
    is_setting,
    names_gauge,
    normalized_label,
    quantity_of,
    role_of,
    sign_word,
    stated_parameters,
    subsystem_claims,
)
from .objects import as_plain, describe_object, package_of
from .qiskit_labels import dictionary_rows, object_rows
from .rows import parse_rows

_MAX_DEPTH = 8
_SIGN_IN_WORDS = re.compile("minus|neg|odd|flip|inver|imag|true|yes|one|mixed|alter|random", re.IGNORECASE)


class Lines(list[object]):
    """A list that knows the line of each of its items."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[int] = []


def describe(value: object, place: Location, role: Role | None = None, depth: int = 0) -> Description:
    """Any Python value that stands for a code or, under a `role`, for some of its operators."""
    role = role or Role()
    if depth > _MAX_DEPTH:
        raise place.error(f"lists and objects are nested more than {_MAX_DEPTH} deep")
    if known := describe_object(value, place, role, partial(describe, depth=depth + 1)):
        return known
    value = as_plain(value, place)
    if isinstance(value, Mapping):
        return _mapping(cast("Mapping[object, object]", value), place, role, depth)
    items: list[object] = [*value.strip().splitlines()] if isinstance(value, str) else _items(value, place)
    if items and all(_is_record(item) for item in items):
        if len(items) > 1:
            raise place.error(f"found {len(items)} codes; keep one")
        return describe(items[0], place, role, depth + 1)
    if items and all(_is_number(item) for item in items):
        return Description([Block([_entries(items, place)], role, gap=APART)])
    if len(items) == 2 and any(_is_matrix(item) for item in items):
        roles = [Role(basis=basis).within(role) for basis in Basis]
        places = [replace(place, part=f"{place.part} H{basis.value.lower()}".strip()) for basis in Basis]
        return merge_descriptions(describe(*part, depth + 1) for part in zip(items, places, roles))
    rows: list[tuple[Role, Row]] = []
    unknown: dict[str, None] = {}
    for index, item in enumerate(items):
        at = place if isinstance(value, str) and len(items) == 1 else place.row(index)
        at = replace(at, line=value.lines[index]) if isinstance(value, Lines) else at
        rows += _rows(item, at, role, unknown)
        place.check_shape(rows=len(rows))
    kinds = dict.fromkeys(kind for kind, _ in rows) or [role]
    blocks = [Block([row for k, row in rows if k == kind], kind, gap=APART) for kind in kinds]
    return Description(blocks, notes=_skipped_keys(unknown, place))


def _skipped_keys(keys: Iterable[str], place: Location) -> list[str]:
    names = [quoted(key) for key in keys]
    within = f" in {place.part}" if place.part else ""
    return [place.note(f"skipped the key{'s' * (len(names) > 1)} {', '.join(names)}{within}")] * bool(names)


def _items(value: object, place: Location) -> list[object]:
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
        return int(value) if re.fullmatch(r"\s*+(?:0|[1-9][0-9]{0,17})\s*+", value) else None
    number = cast("float", value)
    return int(number) if _is_number(value) and abs(number) < 1e18 and number == int(number) else None


def _entries(items: list[object], place: Location) -> NumberRow:
    place.check_shape(columns=len(items))
    values = [item if type(item) is int and -1 < item < 1 << 60 else _whole(item) for item in items]
    if None in values:
        raise place.error(f"entry {values.index(None) + 1} is neither 0, 1 nor the number of a qubit")
    return NumberRow(cast("list[int]", values), place)


def _rows(item: object, place: Location, role: Role, unknown: dict[str, None]) -> list[tuple[Role, Row]]:
    if package_of(item) == "qiskit":
        return [(role, row) for row in object_rows(item, place)]
    item = as_plain(item, place)
    if isinstance(item, Mapping):
        return [_operator(cast("Mapping[object, object]", item), place, role, unknown)]
    if not isinstance(item, str):
        cells = _items(item, place)
        if not cells or not all(isinstance(cell, str) for cell in cells):
            return [(role, _entries(cells, place))] if cells else []
        texts = cast("list[str]", cells)
        item = ("," if all(re.fullmatch(r"[+-]?[IXYZ_]{2,}", t) for t in texts) else " ").join(texts)
    rows: list[tuple[Role, Row]] = []
    for line in filter(str.strip, item.splitlines()):
        if (parsed := parse_rows(line, place)) is None:
            raise place.error(f"cannot read {quoted(line)} as a Pauli string or a row of numbers")
        rows += [(role, row) for row in parsed]
        place.check_shape(rows=len(rows))
    return rows


def _operator(
    item: Mapping[object, object], place: Location, role: Role, unknown: dict[str, None]
) -> tuple[Role, Row]:
    """One operator as an object: {"type": "X", "qubits": [0, 1]} or {"X": [0, 1], "Z": [1]}."""
    fields = {normalized_label(str(key)): value for key, value in item.items()}
    if set(fields) == {"x", "z"}:
        x, z = (_entries(_items(fields[key], place), place).values for key in "xz")
        qubits = [*x, *(q for q in z if q not in x)]
        return role, SparsePauli(
            "".join("IXZY"[(q in x) + 2 * (q in z)] for q in qubits), qubits, False, place
        )
    basis_key = next((key for key in ("type", "basis", "pauli") if key in fields), "")
    qubits_key = next((key for key in ("qubits", "support") if key in fields), "")
    kind = role_of(str(fields[basis_key])) if basis_key else None
    if not kind or not kind.basis or kind.destabilizer or not qubits_key:
        raise place.error('expected an operator such as {"type": "X", "qubits": [0, 1, 2, 3]}')
    for key, value in item.items():
        if sign_word(str(key)):
            _check_no_sign(str(key), value, place)
        elif normalized_label(str(key)) not in (basis_key, qubits_key):
            unknown[str(key)] = None
    return kind.within(role), _entries(_items(fields[qubits_key], place), place)


def _is_record(value: object) -> bool:
    """Whether the value is a dictionary that holds a code, and not one operator."""
    if not isinstance(value, Mapping):
        return False
    keys = {normalized_label(str(key)) for key in cast("Iterable[object]", value)}
    return not (keys == {"x", "z"} or "support" in keys or {"pauli", "qubits"} <= keys) and any(
        map(role_of, keys)
    )


def _mapping(fields: Mapping[object, object], place: Location, role: Role, depth: int) -> Description:
    if set(fields) == {"rows", "cols", "nonzero"}:
        return Description([_sparse_rows(fields, place, role)])
    if rows := dictionary_rows(fields, place):
        return Description([Block(rows, role, gap=APART)], notes=_skipped_keys(["destabilizer"], place))
    settings: list[Description] = []
    operators: list[tuple[object, Location, Role]] = []
    others: dict[str, tuple[object, Location]] = {}
    for key, value in fields.items():
        label = str(key)
        at = replace(place, part=f"{place.part}.{label[:40]}".lstrip("."))
        inner = role_of(label, _holds_paulis(value))
        if isinstance(value, str) and _is_mere_word(label, inner, value):
            value = None
        if value is not None and is_setting(label) and (setting := _setting(label, value, at)):
            settings.append(setting)
        elif inner and not inner.destabilizer and value is not None and not _is_number(value):
            operators.append((value, at, inner.within(role)))
        else:
            others[label] = (None if inner or is_setting(label) else value, at)
    if not operators:
        # The code may be wrapped, as in {"code": {...}} or {"codes": [{...}]}.
        wrappers = [label for label, (value, _) in others.items() if _wraps(value)]
        if len(wrappers) != 1:
            keys = ", ".join(quoted(str(key)) for key in islice(fields, 8)) or "none"
            found = "several codes; keep one" if wrappers else "no checks; name them Hx and Hz"
            raise place.error(f"found {found} (the keys are {keys})")
        operators = [(*others.pop(wrappers[0]), role)]
    read = merge_descriptions(describe(*part, depth + 1) for part in operators)
    unknown_key_blocks = list(islice(_unread(others, depth), MAX_ROWS))
    return merge_descriptions(
        [
            *settings,
            Description(notes=_skipped_keys(others, place), unknown_key_blocks=unknown_key_blocks),
            read,
        ]
    )


def _is_mere_word(label: str, role: Role | None, value: str) -> bool:
    """Whether a key for operators or signs holds only a word, as `observable: Z` and `phase: draft` do."""
    wordy = value.isalpha() and 2 * len(re.findall("[ixyz]", value.lower())) < len(value) <= 20
    if normalized_label(label) == "phase":
        return wordy and len(value) > 2 and not _SIGN_IN_WORDS.search(value)
    return role == Role(logical=True) and (len(value) == 1 or wordy)


def _holds_paulis(value: object) -> bool:
    first = next(iter(cast("list[object]", value)), None) if isinstance(value, list) else value
    return isinstance(first, str) and bool(re.match(r"\s*+[+-]?[IXYZ_][IXYZ_\d]", first))


def _wraps(value: object) -> bool:
    if isinstance(value, list):
        return any(map(_is_record, cast("list[object]", value)[:1]))
    return isinstance(value, Mapping) and any(role_of(str(key)) for key in cast("Iterable[object]", value))


def _unread(others: Mapping[str, tuple[object, Location]], depth: int) -> Iterator[Block]:
    """The rows under unknown keys. They are kept only to refuse a file in which they may be checks."""
    for label, (value, place) in others.items():
        with suppress(InputError):
            value = as_plain(value, place)
            # A flat list of numbers, or a number as text, is more likely a count or a size.
            if isinstance(value, str | list | tuple | dict) and not re.fullmatch(
                r"[\[(][\d,. ]*+[\])]|\d{1,3}|[\d.]*\.\d*", str(cast("object", value))[:10_000]
            ):
                blocks = describe(cast("object", value), place, None, depth + 1).blocks
                heading = FreeText(label, Location(place.source))
                yield from (replace(b, heading=heading) for b in blocks if b.rows and not b.role.logical)


def _sparse_rows(fields: Mapping[object, object], place: Location, role: Role) -> Block:
    """How QECirc keeps a large matrix: its shape, and the columns of the ones in each row."""
    height, width = _entries([fields["rows"], fields["cols"]], place).values
    lists = _items(fields["nonzero"], place)
    if len(lists) != height:
        raise place.error(f"{height} rows are announced, but {len(lists)} are listed")
    entries = (
        (index, column, 1)
        for index, columns in enumerate(lists)
        for column in _entries(_items(columns, place.row(index)), place.row(index)).values
    )
    return matrix_block((height, width), entries, role, place)


def _check_no_sign(label: str, value: object, place: Location) -> None:
    """Signs kept apart from their operators follow no one convention, and ignoring them changes the state."""
    value = as_plain(value, place)
    signs = [value] if isinstance(value, str) or _is_number(value) else _items(value, place)
    plain = (0, "0", "+", "+1") if sign_word(label) == "phase" else (1, "1", "+", "+1")
    if not all((isinstance(sign, str) or _is_number(sign)) and sign in plain for sign in signs):
        raise place.error("write a check that has a sign as a Pauli string, such as -Z0*Z1")


def _setting(label: str, value: object, place: Location) -> Description | None:
    """None if the value tells nothing."""
    value = as_plain(value, place)
    match normalized_label(label):
        case "name" | "codename" | "fullname":
            return (
                Description(claims=subsystem_claims(value[:200], place), name=value)
                if isinstance(value, str)
                else None
            )
        case "selfdual" | "isselfdual":
            word = str(value).lower()
            known = word in ("true", "yes", "1", "false", "no", "0")
            return Description(called_self_dual=word in ("true", "yes", "1")) if known else None
        case "indexbase":
            if _whole(value) not in (0, 1):
                raise place.error("qubits are counted from 0 or from 1")
            return Description(index_base=_whole(value))
        case key if sign_word(key):
            _check_no_sign(label, value, place)
            return Description()
        case key if "gauge" in key or names_gauge(key):
            if value and str(value).lower() not in ("0", "no", "none"):
                raise place.error(SUBSYSTEM)
            return Description()
        case _:
            return _claims(quantity_of(label), value, place)


def _claims(quantity: str | None, value: object, place: Location) -> Description | None:
    """From 3, "[[7,1,3]]", [7, 1, 3], {"n": 7, "k": 1} or {"d": 3, "X": {"value": 3}}."""
    claims: list[StatedParameter] = []
    unknown: list[str] = []
    if quantity and (number := _whole(value)) is not None:
        claims = [StatedParameter(quantity, number, place)]
    elif isinstance(value, Mapping):
        for key, inner in cast("Mapping[object, object]", value).items():
            word = normalized_label(str(key))
            name = {"value": quantity, "x": "dx", "z": "dz"}.get(word) if quantity else None
            if isinstance(inner, Mapping):
                unknown += [f"{key}.{sub}" for sub in cast("Iterable[object]", inner) if sub != "value"]
                inner = cast("Any", inner).get("value")
            if (name := name or quantity_of(word)) and (number := _whole(inner)) is not None:
                claims.append(StatedParameter(name, number, place))
            else:
                unknown.append(str(key))
    elif isinstance(value, list | tuple) and not quantity:
        numbers = [_whole(item) for item in cast("list[object]", value)[:4]]
        claims = [
            StatedParameter(q, v, place)
            for q, v in zip("nkd", numbers)
            if v is not None and len(numbers) == 3
        ]
        claims += subsystem_claims(f"[{numbers}]", place)
    elif isinstance(value, str):
        claims = stated_parameters(value[:200], place)[0]
    return Description(claims=claims, notes=_skipped_keys(unknown, place)) if claims else None
