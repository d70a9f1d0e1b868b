"""Tell the format of a program from its text, and hand it to that format's reader."""

import re

from ...ir.errors import InputError
from ...ir.program import Program
from . import limits

FORMATS = ("qasm3", "qasm2", "stim", "qir", "ir", "schedule")


def detect_format(text: str) -> str:
    if text.lstrip().startswith("{"):
        return "schedule"
    if re.search(r"^\s*OPENQASM", text, re.MULTILINE):
        return "qasm3"
    if re.search(r"^(ketzero|qubits)", text, re.MULTILINE):
        return "ir"
    return "stim"


def read_program(text: str, source: str = "<text>", format: str | None = None) -> Program:
    """Read a program in any of `FORMATS`; the text itself tells which, unless `format` does."""
    try:
        limits.check(len(text), limits.CHARACTERS, "characters")
        return _read(text, source, format or detect_format(text))
    except InputError as error:
        error.source = error.source or source
        raise


def _read(text: str, source: str, format: str) -> Program:
    if format == "stim":
        from .stim_circuit import read_stim

        return read_stim(text)
    if format == "ir":
        from ...ir.text import from_text

        return from_text(text, source)
    if format == "schedule":
        from ..replay import read_schedule

        return read_schedule(text, source)
    from .first import read_qasm

    return read_qasm(text)
