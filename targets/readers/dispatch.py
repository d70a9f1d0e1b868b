"""Tell the format of a program from its text, and hand it to that format's reader."""

import re

import stim

from ...ir.errors import InputError, located
from ...ir.gadgets import is_recorded
from ...ir.header import is_magic
from ...ir.passes.renumber import with_explicit_barriers
from ...ir.program import Program
from . import limits
from .magic_gates import check_angles
from .shot_order import in_shot_order
from .three_outcome_readouts import with_plain_readouts

FORMATS = ("qasm3", "qasm2", "stim", "qir", "guppy", "squin", "ir", "schedule")

_COMMENTS = re.compile(r"(?:\s++|(?://|#(?!pragma))[^\n]*+|/\*.*?\*/)*+", re.DOTALL)
_STATEMENT_END = re.compile(r"^[^#\n;]*+;", re.MULTILINE)
# What LLVM's text can start with, after its comments. No other format starts so.
_LLVM = re.compile(
    r"(?:\s++|;[^\n]*+|/\*.*?\*/)*+"
    r"(?:(?:define|declare)\s[^@;]*+@|source_filename\s*+=|target\s++(?:triple|datalayout)\s*+=|module\s++asm\b"
    r'|attributes\s++#|[%@!$](?:[-\w.$]++|"[^"]*+")\s*+=\s*+[a-z!])',
    re.DOTALL,
)
_DEFINITION = re.compile(r"^[ \t]*+define [^@\n;]*+@", re.MULTILINE)
_PYTHON_IMPORT = re.compile(r"^(?:from|import) (guppylang|bloqade)\b", re.MULTILINE)


def read_program(
    text: str,
    source: str = "<text>",
    format: str | None = None,
    *,
    barriers: bool = False,
    logical: bool = False,
    magic: bool | None = None,
) -> Program:
    """Read a program in one of `FORMATS`. The text itself tells which, unless `format` does.

    Whatever cannot be read raises `InputError` with `source` and, if one is at fault, the line.

    Barriers, and stim's TICKs, are kept if `barriers` are asked for. A compiled circuit keeps its own in any
    case, but a TICK there only ends a layer. A `logical` circuit keeps them too, and is read for its meaning
    and not for its faults: it gets no ancilla and discards on no detector, each of its gates must be a
    Clifford gate, and its `result_bits` are those of a shot, in all formats that can have others.

    Only a program for a `magic` state may hold gates that are not Cliffords. By default its header says
    whether it is one.
    """
    with located(source):
        text = limits.checked_text(text)
        format = format or detect_format(text)
        if format not in limits.LONG_FORMATS:
            limits.checked_text(text, long=False)
        barriers = barriers or logical or (format != "stim" and "ketzero gadget: circuit" in text)
        magic = False if logical else magic
        program = with_plain_readouts(_read(text, source, format, barriers, logical, magic))
        if is_magic(program.metadata, magic) and format != "schedule":
            check_angles(program, format)
        return with_explicit_barriers(program) if barriers and format != "ir" else program


def detect_format(text: str) -> str:
    from ...ir.text import is_ir_text

    comments = _COMMENTS.match(text)
    start = comments.end() if comments else 0
    if start == len(text):
        raise InputError("there is no program here: the text is empty, or only comments")
    if version := re.compile(r"OPENQASM\b\s*+(2)?").match(text, start):
        return "qasm2" if version[1] else "qasm3"
    if re.match(r'\s*+\{\s*+["}]', text):
        return "schedule"
    if is_ir_text(text):
        return "ir"
    if _LLVM.match(text) or _DEFINITION.search(text):
        return "qir"
    if package := _PYTHON_IMPORT.search(text):
        return "guppy" if package[1] == "guppylang" else "squin"
    # OpenQASM 3 need not state its version. Its gates never take a bare number, as stim's do.
    if _STATEMENT_END.search(text) and not re.compile(r"\w++ ++[0-9]").match(text, start):
        return "qasm3"
    if (word := re.compile(r"\w+", re.ASCII).match(text, start)) and _is_stim_name(word[0]):
        return "stim"
    found = text[start : start + 30].partition("\n")[0]
    raise InputError(
        f"{found!r} does not start a program: "
        "expected OpenQASM, a stim circuit, QIR, Guppy, squin, a schedule or IR text",
        line=text.count("\n", 0, start) + 1,
    )


def _is_stim_name(word: str) -> bool:
    is_rotation = re.fullmatch("T|T_DAG|U3|R_[XYZ]{1,2}", word) is not None
    return is_rotation or any(word.upper() in gate.aliases for gate in stim.gate_data().values())


def _read(text: str, source: str, format: str, barriers: bool, logical: bool, magic: bool | None) -> Program:
    # Each reader brings its own parser, and a run needs only one of them.
    match format:
        case "qasm2" | "qasm3":
            from .qasm.interpreter import read_qasm

            program = read_qasm(text, int(format[-1]), barriers, logical, magic)
            return in_shot_order(program, text) if is_recorded(program) else program
        case "stim":
            from .stim_text.circuit import read_stim

            return read_stim(text, barriers, logical, magic)
        case "qir":
            from .qir import read_qir

            return read_qir(text, source, barriers, logical, magic)
        case "guppy":
            from .python.guppy import read_guppy

            return read_guppy(text, source, barriers, logical, magic)
        case "squin":
            from .python.squin import read_squin

            return read_squin(text, source, logical, magic)
        case "ir":
            from ...ir.parsing import parse

            return parse(text, source, magic)
        case "schedule":
            from ..schedules.replay import read_schedule

            return read_schedule(text, source, magic)
        case _:
            raise InputError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
