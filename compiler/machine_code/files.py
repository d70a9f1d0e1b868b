"""Where compiled kernels are kept: in the folder that the wheel brings, and in the user's cache.

A file's name covers all that its content depends on, so a file that does not fit is never found. Whoever can
write to the cache decides what we run, so a cache that is open to other users is left alone. The wheel's
files are trusted as the modules beside them are.
"""

import hashlib
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from inspect import ismodule
from pathlib import Path

from ...ir.errors import InputError
from ...ir.files import write_atomically
from . import backend
from .records import Entry, dtype_of, is_ours, layout_of

# Only a build makes this folder, so a checkout has none.
PREBUILT = Path(__file__).with_name("prebuilt")

_DIGEST = 32
_FROM_IMPORT = re.compile(rb"^from ([\w.]+) import ", re.MULTILINE)
_notes: list[str] = []


def notes() -> tuple[str, ...]:
    """What has kept this process from using the cache, as sentences for the user."""
    return tuple(dict.fromkeys(_notes))


def object_code(entry: Entry) -> bytes | None:
    return _read_prebuilt(_object_name(entry)) or read_cached(cache_file(entry))


def bitcode(entry: Entry) -> bytes | None:
    """LLVM reads the bitcode of its own version and of older ones, but not of newer ones."""
    stored = (_read_prebuilt(_bitcode_name(entry, version)) for version in range(backend.version(), 0, -1))
    return next(filter(None, stored), None)


def write_prebuilt(entry: Entry, bitcode: bytes, code: bytes) -> None:
    PREBUILT.mkdir(exist_ok=True)
    write_atomically(PREBUILT / _bitcode_name(entry, backend.version()), _with_digest(bitcode))
    write_atomically(PREBUILT / _object_name(entry), _with_digest(code))


def cache_file(entry: Entry) -> Path:
    from platformdirs import user_cache_path

    folder = os.environ.get("KETZERO_CACHE") or user_cache_path("ketzero", appauthor=False)
    return Path(folder) / _object_name(entry)


def _object_name(entry: Entry) -> str:
    processor = hashlib.sha256(repr(backend.processor()).encode()).hexdigest()
    return f"{_kernel_name(entry)}-{processor[:16]}.kernel"


def _bitcode_name(entry: Entry, version: int) -> str:
    return f"{_kernel_name(entry)}.llvm{version}"


@cache
def _kernel_name(entry: Entry) -> str:
    """Optimised IR depends on the sources, the size of a pointer, the byte order and the record's padding."""
    memory = sys.maxsize, sys.byteorder, dtype_of(layout_of(entry)).itemsize
    digest = hashlib.sha256(repr((entry.__qualname__, memory)).encode())
    for source in _sources(entry):
        digest.update(source)
    return digest.hexdigest()[:32]


def _sources(entry: Entry) -> Iterator[bytes]:
    """The text of this package, of the entry's module, and of all ours that it imports, directly or not.

    Imports are read off the text, since a constant does not know which module it came from.
    """
    yield from (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    names = [entry.__module__]
    for name in names:
        module = sys.modules[name]
        text = Path(module.__file__).read_bytes() if module.__file__ else b""
        yield text
        imported = [resolve_name(each.decode(), module.__package__) for each in _FROM_IMPORT.findall(text)]
        # A package's attributes depend on what else the process has loaded.
        if not hasattr(module, "__path__"):
            imported += [each.__name__ for each in vars(module).values() if ismodule(each)]
        names += [
            each
            for each in dict.fromkeys(imported)
            if is_ours(each, entry) and each not in (*names, __package__)
        ]


def _with_digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest() + content


def _intact(stored: bytes) -> bytes | None:
    """The content of a file, unless it is damaged: half of a kernel would crash the process."""
    return stored[_DIGEST:] if _with_digest(stored[_DIGEST:]) == stored else None


def _read_prebuilt(name: str) -> bytes | None:
    try:
        return _intact((PREBUILT / name).read_bytes())
    except OSError:
        return None


def _exposure(status: os.stat_result) -> str | None:
    """How another user could change a file or folder. The superuser always can, and so is trusted."""
    if sys.platform == "win32":
        # Windows keeps its permissions in access lists, which the mode does not show.
        return None
    if status.st_uid not in (os.geteuid(), 0):
        return "belongs to another user"
    return "may be written by other users" if status.st_mode & (stat.S_IWGRP | stat.S_IWOTH) else None


def _is_private(folder: Path) -> bool:
    if exposure := _exposure(folder.stat()):
        _notes.append(
            f"The cache {folder} {exposure}, so no machine code is loaded from it and every run compiles. "
            "Set KETZERO_CACHE to a folder of your own that only you may write (chmod go-w)."
        )
    return not exposure


def read_cached(path: Path) -> bytes | None:
    """None for a file that is missing, open to others, or damaged."""
    with suppress(OSError):
        if not _is_private(path.parent) or not path.is_file():
            return None
        with path.open("rb") as file:
            # The open file is judged, not its name, which could be given to another file in between.
            if exposure := _exposure(os.fstat(file.fileno())):
                _notes.append(f"The cached machine code {path} {exposure}, so it was not loaded.")
                return None
            return _intact(file.read())
    return None


def write_cached(path: Path, code: bytes) -> None:
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if _is_private(path.parent):
            # A link or a file that was refused must not hand on its target or its permissions.
            path.unlink(missing_ok=True)
            write_atomically(path, _with_digest(code), mode=0o644)
    except (OSError, InputError):
        _notes.append(
            f"The cache {path.parent} cannot be written, so every run compiles its machine code again. "
            "Set KETZERO_CACHE to a folder that you may write."
        )
