"""From a schedule's text to what it says and what it does, checked."""

from ....ir.errors import InputError
from ....ir.header import is_magic
from ....ir.program import Program
from ....ir.validate import validate
from ..model import Schedule
from .parsing import parse_schedule
from .state import ScheduleViolation
from .stepping import replay


def read_schedule(text: str, source: str = "<text>", magic: bool | None = None) -> Program:
    """What the schedule does to the qubits, with `Idle` operations for the time between.

    Raises `InputError` if the text is no schedule, and `ScheduleViolation` if its device could not run it.
    Its gates must be Cliffords, except for a `magic` state. By default the header says whether it is one.
    """
    return read_schedule_and_program(text, source, magic)[1]


def read_schedule_and_program(
    text: str, source: str = "<text>", magic: bool | None = None
) -> tuple[Schedule, Program]:
    """Both, from one replay."""
    schedule, lines = parse_schedule(text, source)
    magic = is_magic(schedule.metadata, magic)
    try:
        program = replay(schedule, lines, magic)
    except ScheduleViolation as error:
        raise ScheduleViolation(error.rule, error.message, source, error.line) from None
    except InputError as error:
        raise InputError(error.message, source, error.line) from None
    validate(program, source, magic)
    return schedule, program
