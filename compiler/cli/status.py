"""Exit statuses, and which error ends in which."""

import traceback
from collections.abc import Iterable
from enum import IntEnum

from ...ir.errors import BudgetSpent, InputError, VerificationError


class Status(IntEnum):
    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    BUDGET_SPENT = 3
    # Python's own status for an uncaught exception is 1, which a script would take for a verdict.
    BUG = 70
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def worst(statuses: Iterable[Status]) -> Status:
    """The status of a call on many files. A proved failure is not hidden behind a file without a verdict."""
    ranking = (Status.OK, Status.BUDGET_SPENT, Status.BAD_INPUT, Status.BUG, Status.FAILED)
    return max(statuses, key=ranking.index, default=Status.OK)


def diagnose(error: Exception) -> tuple[Status, str]:
    match error:
        case InputError():
            return Status.BAD_INPUT, str(error)
        case OSError():
            place = f"{error.filename}: " if error.filename else ""
            return Status.BAD_INPUT, f"{place}{error.strerror or error}"
        case BudgetSpent():
            return Status.BUDGET_SPENT, str(error)
        case MemoryError():
            return Status.BUDGET_SPENT, "out of memory; try a lower --faults or --effort, or fewer --workers"
        case _:
            from ...targets.schedules.replay import ScheduleViolation

            if isinstance(error, VerificationError | ScheduleViolation):
                return Status.FAILED, str(error)
            trace = "".join(traceback.format_exception(error))
            return Status.BUG, f"this is a bug in ketzero; please report it, with the command.\n{trace}"
