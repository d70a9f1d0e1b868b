"""Strict reading of JSON-like data into frozen dataclasses. pydantic is imported on first use."""

import dataclasses
import difflib
import json
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypeVar, get_args

if TYPE_CHECKING:
    from pydantic import TypeAdapter

Path = tuple[str | int, ...]
R = TypeVar("R", bound="Record")


class Record:
    """A dataclass that takes no unknown key, no infinity and no text in place of a number."""

    __pydantic_config__: ClassVar[dict[str, object]] = {
        "extra": "forbid",
        "strict": True,
        "allow_inf_nan": False,
    }
    __dataclass_fields__: ClassVar[dict[str, "dataclasses.Field[Any]"]]

    def __repr__(self) -> str:
        """Omit fields of later versions that have their default, so that old checkpoints still match."""
        pairs = ((field, getattr(self, field.name)) for field in dataclasses.fields(self))
        shown = (f"{f.name}={value!r}" for f, value in pairs if first_version(f) == 1 or value != f.default)
        return f"{type(self).__name__}({', '.join(shown)})"


def since(version: int) -> dict[str, int]:
    """The metadata of a field that came with this version of its format."""
    return {"since": version}


def first_version(field: "dataclasses.Field[Any]") -> int:
    return field.metadata.get("since", 1)


class FieldBounds:
    """Bounds for an `Annotated` field, under pydantic's names (`ge`, `le`, `max_length`, `pattern`)."""

    def __init__(self, **bounds: float | str) -> None:
        self.bounds = bounds

    def __get_pydantic_core_schema__(self, source: object, handler: Any) -> dict[str, Any]:
        return {**handler(source), **self.bounds}


T = TypeVar("T")
# Stopping at the first bad item keeps a list of a million from raising a million errors.
Many = Annotated[tuple[T, ...], FieldBounds(fail_fast=True)]


class Mismatch(Exception):
    """What is wrong, and the keys and indices that lead to it."""

    def __init__(self, path: Path, message: str) -> None:
        super().__init__(path, message)
        self.path = path
        self.message = message


def spell(path: Path) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")


@cache
def adapter(kind: type[R]) -> "TypeAdapter[R]":
    from pydantic import TypeAdapter

    return TypeAdapter(kind)


def read_record(kind: type[R], data: object, path: Path = ()) -> R:
    """Raises `Mismatch`; an unknown key goes first, since it is the usual cause of a missing one."""
    from pydantic import ValidationError

    try:
        # Strict mode takes lists for tuples and objects for dataclasses only from JSON.
        return adapter(kind).validate_json(json.dumps(data, default=str))
    except ValidationError as failure:
        errors = failure.errors(include_url=False, include_context=False)
    error = min(errors, key=lambda error: error["type"] != "unexpected_keyword_argument")
    where = (*path, *error["loc"])
    name = spell(where)[:200]
    if error["type"] == "unexpected_keyword_argument":
        raise Mismatch(where, f"unknown key {name!r}; {_suggestion(kind, error['loc'])}")
    if error["type"] == "missing":
        raise Mismatch(where, f"{name!r} is missing")
    cause = error["msg"].replace("Input should", "should", 1)
    shown = error["input"]
    given = f", not {json.dumps(shown)[:60]}" if isinstance(shown, str | int | float) and where else ""
    raise Mismatch(where, f"{name or 'the file'}: {cause[:1].lower()}{cause[1:]}{given}")


def check_keys_exist(record: Record, data: Any, version: int, path: Path = ()) -> None:
    """Raises `Mismatch` if the data that a record was read from has a key of a later version."""
    for field in dataclasses.fields(record):
        where, value = (*path, field.name), getattr(record, field.name)
        if field.name in data and first_version(field) > version:
            raise Mismatch(where, f"{spell(where)!r} needs version {first_version(field)}, not {version}")
        if isinstance(value, Record):
            check_keys_exist(value, data[field.name], version, where)


def _records_in(hint: Any) -> Iterator[Any]:
    if dataclasses.is_dataclass(hint):
        yield hint
    for argument in get_args(hint):
        yield from _records_in(argument)


def _keys(kind: Any) -> dict[str, Any]:
    return {field.name: field.type for field in dataclasses.fields(kind)}


def _suggestion(kind: Any, path: Path) -> str:
    key, table = str(path[-1]), kind
    for part in path[:-1]:
        if isinstance(part, str):
            table = next(_records_in(_keys(table).get(part)), table)
    if close := difflib.get_close_matches(key.lower(), _keys(table), 1):
        return f"did you mean {close[0]!r}?"
    for name, hint in _keys(kind).items():
        if any(key in _keys(section) for section in _records_in(hint)):
            return f"it belongs under {name!r}"
    return f"the keys here are {', '.join(_keys(table))}"
