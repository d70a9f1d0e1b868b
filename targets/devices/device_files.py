"""Device files and the presets, which are device files too."""

import difflib
import hashlib
import os
import re
import tomllib
from functools import cache
from importlib.resources import files

from ...ir.errors import InputError
from ...ir.files import read_text
from .consistency import check_device, check_version, checked_with_defaults
from .model import DEVICE_VERSION, Device
from .records import Mismatch, Path, read_record

PRESETS = ("ion-qccd", "ion-chain", "atom-zoned")
MAX_DEVICE_BYTES = 1 << 16
# What each preset once was, by digest: in version 1, then in version 2 without and with its [loss] table.
_FORMER_PRESETS = {
    "ion-qccd": ("c6899bf138194318", "4ec2ae635a37120e", "835f303e494c7cb6"),
    "ion-chain": ("d32fdb55919a8fce", "56240bbb91ce4389", "c2db69d27dc77ba5"),
    "atom-zoned": ("9a2c697ed78fb8ed", "e145178c2bf2f918", "3d7764341af41bdb"),
}


def preset_text(name: str) -> str:
    """A preset's file, with the source of each number."""
    if name not in PRESETS:
        raise InputError(f"there is no preset {name!r}; {_advice(name)}")
    return (files(__package__ or "") / "presets" / f"{name}.toml").read_text(encoding="utf-8")


def presets() -> tuple[Device, ...]:
    return tuple(map(_preset, PRESETS))


def load_device(name_or_path: str | os.PathLike[str] | Device) -> Device:
    """A preset by name, or a device file. A `Device` made in Python is checked and returned."""
    if isinstance(name_or_path, Device):
        try:
            check_device(name_or_path)
        except Mismatch as error:
            raise InputError(error.message, name_or_path.name) from None
        return name_or_path
    if name_or_path in PRESETS:
        return _preset(name_or_path)
    path = os.fspath(name_or_path)
    if not os.path.exists(path):
        raise InputError(f"{path!r} is neither a preset nor a device file; {_advice(path)}")
    return parse_device(read_text(path, MAX_DEVICE_BYTES), path)


def is_former_preset(former: Device, device: Device) -> bool:
    """Whether `device` is a preset, and `former` that preset as an earlier release had it, unedited."""
    digest = hashlib.sha256(repr(former).encode()).hexdigest()[:16]
    return digest in _FORMER_PRESETS.get(former.name, ()) and device == _preset(former.name)


def parse_device(text: str, source: str = "<text>") -> Device:
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        cause = str(error).replace(place[0], "") if place else str(error)
        raise InputError(f"not valid TOML: {cause}", source, int(place[1]) if place else None) from None
    try:
        check_version(data.get("version"), DEVICE_VERSION, ("version",))
        return checked_with_defaults(read_record(Device, data), data)
    except Mismatch as error:
        raise InputError(error.message, source, _line_of(text, error.path)) from None


@cache
def _preset(name: str) -> Device:
    return parse_device(preset_text(name), name)


def _advice(name: str) -> str:
    close = difflib.get_close_matches(name, PRESETS, 1)
    return f"did you mean {close[0]!r}?" if close else f"the presets are {', '.join(PRESETS)}"


def _line_of(text: str, path: Path) -> int | None:
    """The line that spells the most of the path; tomllib keeps no positions."""
    best, depth = None, 0
    table: Path = ()
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[+([^\]#]+)\]", line):
            keys = table = _dotted(header[1])
        elif entry := re.match(r"([^=#]+)=", line):
            keys = table + _dotted(entry[1])
        else:
            continue
        shared = min(len(keys), len(path))
        if shared > depth and keys[:shared] == path[:shared]:
            best, depth = number, shared
    return best


def _dotted(key: str) -> Path:
    return tuple(part.strip(" \t\"'") for part in key.split("."))
