"""The `ketzero key: value` comments, which say what a program prepares and on which qubits."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ...ir.conditions import Bit
from ...ir.errors import InputError
from ...ir.header import FORMAT_VERSION, KEY
from ...ir.program import Program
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
    for entry in entries:
        if entry.key == "format":
            _check_version(entry)
    return entries


def _check_version(entry: Entry) -> None:
    if not re.fullmatch(r"[1-9][0-9]{0,8}", entry.value):
        raise InputError("`ketzero format` must be a whole number from 1", line=entry.line)
    if int(entry.value) > FORMAT_VERSION:
        raise InputError(
            f"this program is in format {entry.value}, newer than format {FORMAT_VERSION} that this "
            "version reads; upgrade ketzero",
            line=entry.line,
        )


def apply_header(program: Program, entries: Iterable[Entry]) -> Program:
    data: tuple[int, ...] = ()
    rejects = list(program.rejects)
    metadata: list[tuple[str, str]] = []
    for entry in entries:
        try:
            if entry.key == "data":
                if data:
                    raise InputError("the data qubits are already given above")
                data = select_qubits(program, entry.value)
            elif entry.key == "postselect":
                rejects += map(Bit, select_bits(program, entry.value))
            elif entry.key != "format":
                metadata.append((entry.key, entry.value))
        except InputError as error:
            raise InputError(f"`ketzero {entry.key}`: {error.message}", line=entry.line) from None
    return replace(program, data=data, rejects=tuple(rejects), metadata=tuple(metadata))
