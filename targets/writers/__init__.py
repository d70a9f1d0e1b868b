"""A program as text, in each format that a control stack takes. May also import: stacks."""

from importlib.util import find_spec

from ...ir.errors import InputError, check_choice
from ...ir.header import is_magic
from ...ir.loss import THREE_OUTCOMES
from ...ir.program import Program
from ...ir.validate import validate
from ..stacks import stack_of

FORMATS = ("qasm3", "qasm2", "qir", "guppy", "squin", "stim", "ir")
DIALECTS = ("portable", "braket", "qdk")


def write_program(program: Program, format: str = "qasm3", dialect: str | None = None) -> str:
    """The program's text. `dialect` chooses a spelling of OpenQASM 3, or QIR for the QDK."""
    check_choice("format", format, FORMATS)
    if dialect is not None:
        check_choice("dialect", dialect, DIALECTS)
    if dialect not in (None, "portable") and format != "qasm3" and (format, dialect) != ("qir", "qdk"):
        raise InputError(f"the {dialect} dialect belongs to the qasm3 format, not to {format}")
    stack = stack_of(format, dialect)
    if THREE_OUTCOMES in program.metadata and format != "ir" and not (stack and stack.can_ask):
        raise InputError(
            f"this program tells a lost qubit apart, and {format} cannot ask for that outcome: "
            f"write guppy, or compile the code again with --loss --format {format}"
        )
    validate(program)
    if format != "ir" and is_magic(program.metadata):
        from .decompose import with_common_rotations

        program = with_common_rotations(program)
    # Each writer is imported when asked for, since its library is slow to load or optional.
    match format:
        case "qasm3":
            from .qasm3 import write_qasm3

            return write_qasm3(program, dialect or "portable")
        case "qasm2":
            from .qasm2 import write_qasm2

            return write_qasm2(program)
        case "qir":
            if find_spec("pyqir") is None:
                raise InputError(
                    "writing QIR needs pyqir, which ketzero's `qir` extra installs: pip install pyqir"
                )
            from .qir import write_qir

            return write_qir(program, for_qdk=dialect == "qdk")
        case "guppy":
            from .guppy import write_guppy

            return write_guppy(program)
        case "squin":
            from .squin import write_squin

            return write_squin(program)
        case "stim":
            from .stim_circuit import write_stim

            return write_stim(program)
        case _:
            from ...ir.text import to_text

            return to_text(program)
