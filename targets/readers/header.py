"""The `ketzero key: value` comments, which say what a program prepares and on which qubits."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ...ir.conditions import Bit
from ...ir.errors import InputError
from ...ir.header import KEY, check_version, is_magic
from ...ir.program import Program
from . import limits
from .selection import select_bits, select_qubits

_ENTRY = re.compile(rf"\s*ketzero ({KEY.pattern}):(.*)")


@dataclass(frozen=True, slots=True)
class Entry:
    key: str
    value: str
    line: int


def read_header(comments: Iterable[tuple[int, str]]) -> tuple[Entry, ...]:
    """The entries among comments, which are given with their lines and without their markers."""
    entries = tuple(
        Entry(match[1], match[2].strip(), line) for line, text in comments if (match := _ENTRY.match(text))
    )
    limits.check(len(entries), limits.HEADER_COMMENTS, "`ketzero` comments")
    for entry in entries:
        if entry.key == "format":
            check_version(entry.value, None, entry.line)
    return entries


def stim_header(text: str) -> tuple[Entry, ...]:
    lines = enumerate(re.split("\r\n?|\n", text), 1)
    return read_header((number, line.partition("#")[2]) for number, line in lines if "#" in line)


def reads_magic(entries: Iterable[Entry], magic: bool | None) -> bool:
    return is_magic(((entry.key, entry.value) for entry in entries), magic)


def apply_header(program: Program, entries: Iterable[Entry]) -> Program:
    data: tuple[int, ...] = ()
    postselected: list[int] = []
    metadata: list[tuple[str, str]] = []
    for entry in entries:
        try:
            if entry.key == "data":
                if data:
                    raise InputError("the data qubits are already given above")
                data = select_qubits(program, entry.value)
            elif entry.key == "postselect":
                postselected += select_bits(program, entry.value)
                limits.check(len(postselected), limits.BITS, "bits in a list")
            elif entry.key != "format":
                metadata.append((entry.key, entry.value))
        except InputError as error:
            raise InputError(f"`ketzero {entry.key}`: {error.message}", line=entry.line) from None
    rejects = (*program.rejects, *map(Bit, postselected))
    return replace(program, data=data, rejects=rejects, metadata=tuple(metadata))
