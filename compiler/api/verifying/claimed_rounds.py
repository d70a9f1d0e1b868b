"""The `rounds: R` in the header of a memory, held against the rounds that the program makes."""

from ....ir.errors import BudgetSpent, InputError
from ...verification import Limits
from ...verification.round_count import count_rounds
from ...verification.verdict import counted
from ..loading.subjects import Subject

_TOO_MANY_PATHS = "the program has too many paths for its rounds to be counted"


def missing_rounds(subject: Subject, limits: Limits) -> tuple[str, ...]:
    """A sentence if the program has too few readouts for its claim.

    Raises `InputError` if it has enough but the count finds too few rounds, since the count can miss some.
    """
    if not (claimed := _claimed(subject)):
        return ()
    way_out = "correct or remove the `ketzero rounds` line"
    try:
        least, most = count_rounds(subject.program, subject.spec, limits)
    except BudgetSpent:
        raise InputError(f"{_TOO_MANY_PATHS}: raise --effort, or remove the `ketzero rounds` line") from None
    if least < claimed <= most:
        raise InputError(f"{_too_few(claimed, least)}: {way_out}")
    return (_too_few(claimed, least),) if least < claimed else ()


def doubt_about_rounds(subject: Subject) -> str | None:
    """Why a simulation must not divide its error rate among the claimed rounds, or None if it may."""
    if not (claimed := _claimed(subject)):
        return None
    try:
        found = count_rounds(subject.program, subject.spec, Limits()).least
    except BudgetSpent:
        return _TOO_MANY_PATHS
    return _too_few(claimed, found) if found < claimed else None


def _claimed(subject: Subject) -> int | None:
    return subject.spec.rounds if subject.spec.code.checks else None


def _too_few(claimed: int, found: int) -> str:
    return (
        f"the header claims {counted(claimed, 'round')}, and a run without a fault is seen to measure all of "
        f"the code's checks {counted(found, 'time')}"
    )
