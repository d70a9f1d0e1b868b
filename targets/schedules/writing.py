"""A schedule as JSON, one operation a line, and the JSON Schema of that text."""

import dataclasses
import json
from typing import Any, cast

from ..devices.records import adapter
from .model import SCHEDULE_VERSION, Schedule

# The keys whose value is spread over several lines.
_SPREAD = {"metadata", "device", "blocks", "operations", "decision", "table", "branches"}


def to_json(schedule: Schedule) -> str:
    return _layout(_plain(schedule), "", True) + "\n"


def json_schema() -> dict[str, Any]:
    """What schedule.schema.json holds."""
    schema = adapter(Schedule).json_schema()
    schema["properties"]["version"]["const"] = SCHEDULE_VERSION
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _plain(value: Any) -> Any:
    """Lists and dicts, without the keys that are at their default."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, int | str):
        return value
    if dataclasses.is_dataclass(value):
        pairs = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
        return {field.name: _plain(item) for field, item in pairs if item != field.default}
    return [_plain(item) for item in value]


def _layout(value: Any, indent: str, spread: bool) -> str:
    if not spread or not value:
        return json.dumps(value)
    inner = indent + " "
    if isinstance(value, dict):
        items = cast("dict[str, Any]", value)
        lines = [f'"{key}": {_layout(item, inner, key in _SPREAD)}' for key, item in items.items()]
    else:
        lines = [_layout(item, inner, _holds_block(item)) for item in value]
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    return f"{opening}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{closing}"


def _holds_block(item: Any) -> bool:
    if isinstance(item, dict):
        return "operations" in item
    return bool(item) and isinstance(item[0], dict)
