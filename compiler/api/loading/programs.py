"""Read a program in any of the forms in which a caller may hand it over."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol, TypeAlias, runtime_checkable

import stim

from ....ir.errors import BudgetSpent, InputError, located
from ....ir.files import MAX_PROGRAM_BYTES, read_bytes
from ....ir.header import is_magic
from ....ir.program import Program
from ....ir.validate import validate
from ....targets.readers import detect_format, read_program
from ....targets.readers.bitcode import program_text
from ....targets.readers.header import apply_header, stim_header

if TYPE_CHECKING:
    from ....targets.schedules import Schedule


@runtime_checkable
class HasText(Protocol):
    @property
    def text(self) -> str: ...


@dataclass(frozen=True)
class NamedText:
    """A program's text, with the name that messages give it."""

    text: str
    name: str


ProgramLike: TypeAlias = str | os.PathLike[str] | Program | stim.Circuit | HasText
Metadata: TypeAlias = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Loaded:
    """A program as it was read. `text` is empty if it came as IR, and `schedule` is None if it is none."""

    source: str
    text: str
    program: Program
    schedule: "Schedule | None" = None
    format: str = "ir"


def load_program(program: ProgramLike, *, format: str | None = None) -> Program:
    """Read a program into the IR, from a path, its text, a `stim.Circuit` or a `Compiled`.

    A string is taken as text if it holds a line break or a semicolon and names no file.
    """
    return load(program, format).program


def load(given: ProgramLike, format: str | None = None, magic: bool | None = None) -> Loaded:
    """It may hold rotations if it is for a `magic` state. By default its header says whether it is."""
    source = source_name(given)
    if isinstance(given, Program):
        validate(given, source, magic)
        return Loaded(source, "", given)
    text = text_of(given)
    if (found := format_of(text, source, format)) != "schedule":
        program = read_program(text, source, format, magic=magic)
        if found == "stim" and program.rejects and is_magic(program.metadata, magic):
            program = _with_detector_values(program, text)
        return Loaded(source, text, program, format=found)
    from ....targets.schedules.replay import read_schedule_and_program

    schedule, program = read_schedule_and_program(text, source, magic)
    return Loaded(source, text, program, schedule, found)


def _with_detector_values(program: Program, text: str) -> Program:
    """The reader cannot simulate rotations, so it leaves a magic state's detectors as bare parities."""
    from ...verification import Limits
    from ...verification.magic.fault_free import with_silent_detectors

    # The header's own bits come last. They discard on 1 even if they are always 1.
    stated = apply_header(replace(program, rejects=()), stim_header(text)).rejects
    # Whatever judges the program meets the same limit, and reports it.
    with suppress(BudgetSpent):
        return with_silent_detectors(program, len(program.rejects) - len(stated), Limits())
    return program


def format_of(text: str, source: str, given: str | None) -> str:
    with located(source):
        return given or detect_format(text.removeprefix("\ufeff"))


def source_name(given: object) -> str:
    if isinstance(given, NamedText):
        return given.name
    return _path_of(given) or "<program>"


def _path_of(given: object) -> str | None:
    if isinstance(given, str):
        return given if os.path.exists(given) or not re.search("[\n;]", given) else None
    return os.fsdecode(given) if isinstance(given, os.PathLike) else None  # pyright: ignore[reportUnknownArgumentType]


def text_of(given: object, forms: str = "a path, its text or a stim.Circuit") -> str:
    if (path := _path_of(given)) is not None:
        return program_text(read_bytes(path, MAX_PROGRAM_BYTES), path)
    if isinstance(given, str | stim.Circuit):
        return str(given)
    if isinstance(given, HasText):
        return given.text
    raise InputError(f"cannot take a {type(given).__name__} as a program; give {forms}")
