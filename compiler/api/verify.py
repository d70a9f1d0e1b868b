"""`verify`: the proof about a program, and a project's bounds on it. Never reaches: compiler.synthesis."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar, overload

from ...ir.costs import Costs, costs
from ...ir.errors import BudgetSpent, InputError, located, whole
from ...ir.gadgets import Gadget
from ...ir.loss import stated_loss
from ...ir.program import Program
from ...targets.readers.selection import select_qubits, spelt_qubits
from ..codes.distance import default_order
from ..gadgets import FaultModel
from ..progress import Progress, staged
from ..verification import Limits, Verdict, equivalent, prove
from ..verification.pauli_frame import prove_up_to_frame
from .loading.claims import Choices, names_magic
from .loading.comparison import compared_with, load_compared
from .loading.programs import Loaded, ProgramLike, text_of
from .loading.selections import Selection
from .loading.stim_rounds import stated_in
from .loading.subjects import Subject, load_subject
from .run_costs import true_costs
from .verifying.claimed_record import rewritten_bits
from .verifying.claimed_rounds import missing_rounds
from .verifying.criteria import Criteria, check_worst_path, limits_at, unmet_bounds
from .verifying.devices import DeviceLike, device_of, durations_on, former_preset_notes
from .verifying.hints import Hint, hint_for
from .verifying.loss_rules import loss_rules_of, lowering_notes, overruled_loss_notes, spreading_notes
from .verifying.min_distance import DistanceReport, checked_min_distance, distance_report
from .verifying.report import Report

_P = ParamSpec("_P")
_R = TypeVar("_R", bound=Report | DistanceReport)
_PATHS_AFTER_FAILURE = 100


# Without `min_distance` the result is a `Report`, as callers that check their types rely on.
@overload
def verify(
    program: ProgramLike,
    *,
    code: object = None,
    state: str | Sequence[str] | None = None,
    blocks: int | None = None,
    gadget: Gadget | None = None,
    faults: int | None = None,
    data: Selection | None = None,
    postselect: Selection | None = None,
    up_to_frame: bool = False,
    loss: bool = False,
    min_distance: None = None,
    against: ProgramLike | None = None,
    deterministic: bool = False,
    max_cnots: int | None = None,
    max_worst_cnots: int | None = None,
    max_depth: int | None = None,
    max_qubits: int | None = None,
    max_duration: float | None = None,
    max_fault_free_duration: float | None = None,
    target: "DeviceLike | None" = None,
    effort: int = 1,
    progress: Progress | None = None,
) -> Report: ...
@overload
def verify(program: ProgramLike, *, min_distance: int, **keywords: Any) -> DistanceReport: ...
def verify(  # pyright: ignore[reportInconsistentOverload]
    program: ProgramLike,
    *,
    code: object = None,
    state: str | Sequence[str] | None = None,
    blocks: int | None = None,
    gadget: Gadget | None = None,
    faults: int | None = None,
    data: Selection | None = None,
    postselect: Selection | None = None,
    up_to_frame: bool = False,
    loss: bool = False,
    min_distance: int | None = None,
    against: ProgramLike | None = None,
    deterministic: bool = False,
    max_cnots: int | None = None,
    max_worst_cnots: int | None = None,
    max_depth: int | None = None,
    max_qubits: int | None = None,
    max_duration: float | None = None,
    max_fault_free_duration: float | None = None,
    target: "DeviceLike | None" = None,
    effort: int = 1,
    progress: Progress | None = None,
) -> Report | DistanceReport:
    """Prove that a program does its job and is strictly fault tolerant, or find a counterexample.

    The keywords are the flags of `ketzero verify`. `code`, `state`, `blocks`, `gadget` and `faults`
    override the header. With `min_distance` the circuit distance is proved, and the rest only if another
    keyword asks for it.
    Raises `InputError`, `BudgetSpent`, or `ScheduleViolation` for a schedule that its device cannot run.
    """
    criteria = Criteria(
        faults,
        deterministic,
        max_cnots,
        max_worst_cnots,
        max_depth,
        max_qubits,
        max_duration,
        max_fault_free_duration,
        up_to_frame,
        loss,
    )
    other = None if against is None else load_compared(against, names_magic(state))
    like = other and other.program
    choices = Choices(code, state, blocks, gadget, data, postselect)

    def subject() -> Subject:
        return load_subject(
            program,
            code=code,
            state=state,
            blocks=blocks,
            gadget=gadget,
            data=data,
            postselect=postselect,
            like=like,
        )

    if min_distance is None:
        return check(subject(), criteria, other, target, effort, progress)
    return check_distance(
        program, None, min_distance, subject, choices, criteria, other, target, effort, progress
    )


def check_distance(
    program: ProgramLike,
    format: str | None,
    min_distance: int,
    subject: Callable[[], Subject],
    choices: Choices,
    criteria: Criteria,
    against: Loaded | None,
    target: "DeviceLike | None",
    effort: int,
    progress: Progress | None,
) -> DistanceReport:
    """The usual proof is made too if anything else is asked, or any of the `choices` overrides the header."""
    subject = cache(subject)
    wanted = checked_min_distance(min_distance)
    magic, names_code = names_magic(choices.state), choices.code is not None
    report = distance_report(program, format, wanted, subject, magic, names_code, limits_at(effort), progress)
    if magic and not names_code and "check" not in dict(stated_in(text_of(program))):
        # Without a code there is nothing more to prove, and the state has only allowed the rotations.
        note = "No code is named, so the state itself is not proved."
        report, choices = replace(report, notes=(note,)), choices._replace(state=None)
    if criteria == Criteria() and all(each is None for each in (*choices, against, target)):
        return report
    return replace(report, others=check(subject(), criteria, against, target, effort, progress))


def check(
    subject: Subject,
    criteria: Criteria,
    against: Loaded | None = None,
    target: "DeviceLike | None" = None,
    effort: int = 1,
    progress: Progress | None = None,
) -> Report:
    """The report on a program that has been loaded, with a hint if its proof fails."""
    limits = limits_at(effort)
    if subject.spec.input_state:
        raise InputError(
            "a round is proved for every logical state at once: leave out --state", subject.source
        )
    if criteria.up_to_frame and subject.spec.recovery == "software":
        raise InputError(
            "with recovery in software the frame is in the logical bits already: leave out --up-to-frame",
            subject.source,
        )
    if against and subject.spec.circuit:
        raise InputError(
            "--against compares the states that two programs leave on their data, and a logical circuit "
            "leaves none: verify each file by itself",
            subject.source,
        )
    report = _report(subject, criteria, against, target, limits, staged(progress, "Verifying"))
    if report.verdict.passed or report.verdict.is_of_experiment:
        return report
    # Nobody asked for these proofs, so they get a part of the work.
    modest = replace(
        limits, paths=limits.paths // 4, steps=limits.steps // 4, fault_sets=limits.fault_sets // 4
    )

    def attempt(other: Subject, up_to_frame: bool, faults: int) -> tuple[Verdict, tuple[str, ...]]:
        wanted = replace(criteria, up_to_frame=up_to_frame, faults=faults)
        found = _report(other, wanted, against, target, modest, staged(progress, "Trying other flags"))
        return found.verdict, found.failures

    hint = hint_for(subject, report.verdict, criteria.up_to_frame, attempt, modest)
    if subject.guessed and hint:
        _check_guess(subject, report, hint)
    return replace(report, hint=hint)


def _check_guess(subject: Subject, report: Report, hint: Hint) -> None:
    """Refuse to fail a program on data qubits that were only guessed, if other qubits pass or might."""
    data = subject.program.data
    others = hint.data and set(select_qubits(subject.program, hint.data)) != set(data)
    if others and hint.passes and not (hint.postselect or hint.up_to_frame):
        way_out = f"It passes with {hint.command_line}"
    elif hint.qubit_order == "budget ended":
        way_out = "Name them with --data"
    else:
        return
    raise InputError(
        f"nothing in the program says which qubits are its data, and with --data {spelt_qubits(data)} "
        f"{report.failures[0]}. {way_out}",
        subject.source,
    )


def _report(
    subject: Subject,
    criteria: Criteria,
    against: Loaded | None,
    target: "DeviceLike | None",
    limits: Limits,
    progress: Progress | None,
) -> Report:
    other = against and compared_with(subject, against)
    with located(subject.source):
        faults, notes = _fault_model(subject, criteria, against, target)
        durations = durations_on(subject, target, limits)
        if not durations and (criteria.max_duration, criteria.max_fault_free_duration) != (None, None):
            raise InputError(
                "only a schedule has a duration to bound; --target DEVICE schedules this program"
            )
        prover = prove_up_to_frame if criteria.up_to_frame else prove
        verdict = prover(
            subject.program, replace(subject.spec, faults=faults), limits=limits, progress=progress
        )
        notes = (*subject.notes, *former_preset_notes(subject, target), *notes)
        notes += spreading_notes(subject, verdict, limits)
        equivalence = other and equivalent(subject.program, other, limits=limits, progress=progress)
        figures = _costs(subject.program, verdict, limits)
        report = Report(subject.source, subject.state, verdict, figures, durations, equivalence, notes=notes)
        report = replace(report, unmet=rewritten_bits(subject.program) + unmet_bounds(report, criteria))
        if not report.passed:
            return report
        check_worst_path(report.costs, criteria)
        # A readout that discards is taken for a preparation's, so --postselect is left out.
        counted = subject.as_read if subject.spec.circuit else subject.program
        return replace(report, unmet=missing_rounds(counted, subject.spec, limits))


def _fault_model(
    subject: Subject, criteria: Criteria, against: Loaded | None, target: "DeviceLike | None"
) -> tuple[FaultModel, tuple[str, ...]]:
    """The faults to judge by, and notes on them. A header can ask for loss, just as `--loss` does."""
    order = subject.faults if criteria.faults is None else whole("faults", criteria.faults)
    notes: tuple[str, ...] = ()
    if criteria.faults is None and order < (allowed := default_order(subject.spec.code)):
        notes += (f"The header asks for order {order} only; the code allows --faults {allowed}.",)
    stated = stated_loss(subject.program.metadata or (against.program.metadata if against else ()))
    if not (stated or criteria.loss):
        return FaultModel(order), notes
    device = device_of(subject, target)
    rules = loss_rules_of(subject, device, stated)
    notes += lowering_notes(subject, device) + overruled_loss_notes(subject, rules, device)
    if criteria.loss and not order:
        notes += ("At order 0 there is no fault, so --loss changes nothing.",)
    return FaultModel(order, rules), notes


def _costs(program: Program, verdict: Verdict, limits: Limits) -> Costs:
    if not verdict.passed:
        # A counterexample can turn up long before the paths run out, and must not wait for them.
        limits = replace(limits, paths=min(limits.paths, _PATHS_AFTER_FAILURE))
    try:
        return true_costs(program, limits)
    except BudgetSpent:
        if verdict.passed:
            raise
        return replace(costs(program), exact=False)


def _asserting(function: Callable[_P, _R]) -> Callable[_P, _R]:
    @wraps(function, assigned=())
    def assert_fault_tolerant(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        """`verify` for tests: raises `AssertionError`, with the counterexample, unless the program passes."""
        from ...targets.schedules.replay import ScheduleViolation

        __tracebackhide__ = True  # pytest then shows the caller's line
        try:
            report = function(*args, **kwargs)
        except ScheduleViolation as violation:
            raise AssertionError(f"FAIL {violation}") from None
        if not report.passed:
            raise AssertionError(report.describe())
        return report

    return assert_fault_tolerant


assert_fault_tolerant = _asserting(verify)
