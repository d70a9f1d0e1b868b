"""The `rounds: R` in the header of a memory or a circuit, held against the rounds that the program makes."""

from contextlib import suppress
from functools import lru_cache

from ....ir.errors import BudgetSpent, InputError
from ....ir.program import Program
from ...gadgets import GadgetSpec
from ...verification import Limits
from ...verification.round_count import RoundCount, count_rounds
from ...verification.verdict import counted
from ..loading.subjects import Subject

_TOO_MANY_PATHS = "the program has too many paths for its rounds to be counted"
_WAY_OUT = "correct or remove the `ketzero rounds` line"
# A simulation asks two questions about one program.
_count = lru_cache(maxsize=1)(count_rounds)


def missing_rounds(program: Program, spec: GadgetSpec, limits: Limits) -> tuple[str, ...]:
    """A sentence if the program has too few readouts for its claim, or its rounds do not hold the state.

    Raises `InputError` if it has enough but the count finds too few rounds, since the count can miss some.
    """
    if spec.circuit:
        return _missing_at_barriers(program, spec, spec.circuit)
    if not _has_rounds(spec):
        return ()
    claimed = spec.rounds or 0
    try:
        count = count_rounds(program, spec, limits)
    except BudgetSpent:
        raise InputError(f"{_TOO_MANY_PATHS}: raise --effort, or remove the `ketzero rounds` line") from None
    if false := _interruption(count, claimed) or count.false_sign:
        return (false,)
    if count.least < claimed <= count.most:
        raise InputError(f"{_too_few(claimed, count.least)}: {_WAY_OUT}")
    return (_too_few(claimed, count.least),) if count.least < claimed else ()


def _missing_at_barriers(program: Program, spec: GadgetSpec, circuit: Program) -> tuple[str, ...]:
    from ...verification.round_count.circuits import barriers_on_blocks, rounds_of_circuit

    each = spec.rounds or 0
    if not (spec.code.checks and (claimed := each * barriers_on_blocks(circuit, spec.code.k))):
        return ()
    count = rounds_of_circuit(program, spec)
    too_few = (
        f"the header claims {counted(each, 'round')} at each barrier, which makes {claimed:,} on single "
        f"blocks, and a run without a fault is seen to measure checks for {count.least:,}"
    )
    if count.least < claimed <= count.most:
        raise InputError(f"{too_few}: {_WAY_OUT}")
    return (too_few,) * (count.least < claimed)


def doubt_about_rounds(subject: Subject) -> str | None:
    """Why a simulation must not divide its error rate among the claimed rounds, or None if it may."""
    if not (_has_rounds(subject.spec) and (claimed := subject.spec.rounds)):
        return None
    try:
        count = _count(subject.program, subject.spec, Limits())
    except BudgetSpent:
        return _TOO_MANY_PATHS
    return _interruption(count, claimed) or (
        _too_few(claimed, count.least) if count.least < claimed else None
    )


def check_logical_qubits_kept(subject: Subject) -> None:
    """Refuse to take detectors from a memory that reads its logical qubits: one would hold the result."""
    false = None
    with suppress(BudgetSpent, InputError):
        if _has_rounds(subject.spec):
            false = _interruption(_count(subject.program, subject.spec, Limits()), subject.spec.rounds or 0)
    if false:
        raise InputError(f"{false}. A decoder could see the expected result there")


def _has_rounds(spec: GadgetSpec) -> bool:
    """Whether it is a memory with rounds to judge. With recovery in software it need not claim any."""
    claims = spec.rounds or (spec.rounds == 0 and spec.recovery == "software")
    return bool(spec.code.checks and claims and not spec.circuit)


def _interruption(count: RoundCount, claimed: int) -> str | None:
    """Without a claim, one round may be taken for a part of the preparation, if it is not the only one."""
    if not count.earlier or count.least >= (claimed or max(1, count.least + count.earlier - 1)):
        return None
    claim = f"the header claims {counted(claimed, 'round')}, but " * bool(claimed)
    where = f"before the last {counted(count.least, 'round')}" if count.least else "before the readout"
    return (
        f"{claim}the rounds do not carry the whole logical state: {where}, the program measures, copies or "
        "resets a logical operator"
    )


def _too_few(claimed: int, found: int) -> str:
    return (
        f"the header claims {counted(claimed, 'round')}, and a run without a fault is seen to measure all of "
        f"the code's checks {counted(found, 'time')}"
    )
