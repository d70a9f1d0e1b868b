"""`verify`: the proof about a program, and a project's bounds on it. Never reaches: compiler.synthesis."""

import os
import re
from collections.abc import Callable, Generator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from functools import wraps
from typing import TYPE_CHECKING, ParamSpec, TypeAlias

from ...ir.costs import Costs, costs
from ...ir.errors import BudgetSpent, InputError, located
from ...ir.gadgets import Gadget, gadget_of, rounds_of
from ...ir.loss import LossRules, SpreadingLoss, stated_loss
from ...ir.passes.renumber import without_gaps
from ...ir.program import Gate, Program, walk
from ...targets.readers.selection import select_qubits, spelt_qubits
from ...targets.stacks import stack_of, stack_rules
from .. import verification
from ..codes.code import State
from ..codes.distance import default_order, parameters
from ..errors import whole
from ..progress import Progress, staged
from ..verification import Equivalence, Limits, Verdict
from ..verification.pauli_frame import verify_up_to_frame
from ..verification.round_count import count_rounds
from ..verification.states.findings import RoundCounterexample, RoundVerdict
from ..verification.verdict import counted
from .loading.programs import Loaded, ProgramLike, Selection, Subject, as_reference, load, load_subject
from .report_fields import ProgramDurations, code_fields, cost_fields, figure, state_fields, state_title
from .run_costs import true_costs, true_durations
from .verifying.hints import Hint, hint_for

if TYPE_CHECKING:
    from ...targets.devices import Device

DeviceLike: TypeAlias = "str | os.PathLike[str] | Device"
_P = ParamSpec("_P")
_PATHS_AFTER_FAILURE = 100


@dataclass(frozen=True)
class Criteria:
    """What is asked of a program. `faults=None` asks for the order that the program or its code states."""

    faults: int | None = None
    deterministic: bool = False
    max_cnots: int | None = None
    max_worst_cnots: int | None = None
    max_depth: int | None = None
    max_qubits: int | None = None
    max_duration: float | None = None
    max_fault_free_duration: float | None = None
    up_to_frame: bool = False
    loss: bool = False

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value is not None and not value >= 0:
                raise InputError(f"--{name.replace('_', '-')} must be 0 or more, not {value}")


@dataclass(frozen=True)
class Report:
    """What `verify` found. `unmet` has a sentence for each bound that the program exceeds.

    `hint` says why a verdict may have failed, and with which flags it does better.
    A report is true exactly if it `passed`, so that `assert verify(...)` can fail.
    """

    source: str
    state: State = field(repr=False)
    verdict: Verdict
    costs: Costs = field(repr=False)
    durations: ProgramDurations | None = None
    equivalence: Equivalence | None = None
    unmet: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    hint: Hint | None = None

    @property
    def passed(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    @property
    def failures(self) -> tuple[str, ...]:
        """A line for each reason not to pass."""
        proofs = (self.verdict, self.equivalence)
        failed = (proof.describe().partition("\n")[0] for proof in proofs if proof and not proof.passed)
        return (*failed, *self.unmet)

    @property
    def _title(self) -> str:
        if isinstance(self.verdict, RoundVerdict) and self.verdict.gadget == "ec":
            return f"{self.state.code.name} {parameters(self.state.code)}, a round of error correction"
        return state_title(self.state)

    def describe(self) -> str:
        always, worst = self.costs.always_run, self.costs.worst
        lines = [
            f"{self._title}: {self.verdict.describe()}",
            _kind(self.verdict),
            f"{self.costs.qubits} qubits; {always.cnots} CNOTs always, "
            + (f"{figure(worst.cnots)} at worst" if self.costs.bounded else "with no bound at worst"),
            *([self.durations.describe()] if self.durations else []),
            *([self.equivalence.describe()] if self.equivalence else []),
            *self.unmet,
            *self.notes,
            *([self.hint.describe()] if self.hint else []),
        ]
        details = "\n".join(lines).replace("\n", "\n  ")
        return f"{'PASS' if self.passed else 'FAIL'} {self.source}\n  {details}"

    def to_json(self) -> dict[str, object]:
        return {
            "source": self.source,
            **self.verdict.to_json(),
            "passed": self.passed,
            "fault_tolerant": self.verdict.passed,
            "failures": list(self.failures),
            "code": code_fields(self.state.code),
            "state": state_fields(self.state),
            "costs": cost_fields(self.costs),
            "durations": self.durations and asdict(self.durations),
            "equivalence": self.equivalence and self.equivalence.to_json(),
            "notes": list(self.notes),
            "hint": self.hint and self.hint.to_json(),
        }

    def counterexample_stim(self) -> str | None:
        """A stim circuit that makes the counterexample's run, faults included, if there is one."""
        found = self.verdict.counterexample
        found = found.as_preparation() if isinstance(found, RoundCounterexample) else found
        return found and verification.counterexample_circuit(found)


def _kind(verdict: Verdict) -> str:
    reasons = ["it post-selects"] * verdict.postselected + ["it loops"] * verdict.loops
    return f"not deterministic: {' and '.join(reasons)}" if reasons else "deterministic"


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
) -> Report:
    """Prove that a program prepares its state and is strictly fault tolerant, or find a counterexample.

    The keywords are the flags of `ketzero verify`. `code`, `state`, `blocks`, `gadget` and `faults`
    override the header.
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
    other = None if against is None else load_reference(against)
    like = other and other.program
    subject = load_subject(
        program,
        code=code,
        state=state,
        blocks=blocks,
        gadget=gadget,
        data=data,
        postselect=postselect,
        like=like,
    )
    return check(subject, criteria, other, target, effort, progress)


def check(
    subject: Subject,
    criteria: Criteria,
    against: Loaded | None = None,
    target: "DeviceLike | None" = None,
    effort: int = 1,
    progress: Progress | None = None,
) -> Report:
    limits = limits_at(effort)
    _check_gadget(subject, criteria)
    report = _report(subject, criteria, against, target, limits, staged(progress, "Verifying"))
    if report.verdict.passed:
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


def load_reference(given: ProgramLike) -> Loaded:
    """A broken rule in the schedule of `--against` says nothing about the programs compared with it."""
    try:
        return load(given)
    except Exception as error:
        from ...targets.schedules.replay import ScheduleViolation

        if isinstance(error, ScheduleViolation):
            raise InputError(f"cannot compare with {error}") from None
        raise


def _check_guess(subject: Subject, report: Report, hint: Hint) -> None:
    """To fail on data that were only guessed is no verdict, while other qubits may pass."""
    data = subject.program.data
    others = hint.data and set(select_qubits(subject.program, hint.data)) != set(data)
    if others and hint.passes and not (hint.postselect or hint.up_to_frame):
        way_out = f"It passes with {hint.command_line}"
    elif hint.qubit_order in ("budget ended", "not CSS"):
        way_out = "Name them with --data"
    else:
        return
    raise InputError(
        f"nothing in the program says which qubits are its data, and with --data {spelt_qubits(data)} "
        f"{report.failures[0]}. {way_out}",
        subject.source,
    )


def check_frame(subject: Subject, up_to_frame: bool) -> None:
    if up_to_frame and gadget_of(subject.program) == "ec":
        raise InputError(
            "--up-to-frame is for preparations and memories: a round applies its own recovery",
            subject.source,
        )


def _check_gadget(subject: Subject, criteria: Criteria) -> None:
    check_frame(subject, criteria.up_to_frame)
    if gadget_of(subject.program) == "ec" and "state" in dict(subject.program.metadata):
        raise InputError(
            "a round is proved for every logical state at once: leave out --state", subject.source
        )


def _report(
    subject: Subject,
    criteria: Criteria,
    against: Loaded | None,
    target: "DeviceLike | None",
    limits: Limits,
    progress: Progress | None,
) -> Report:
    reference = against and as_reference(against, subject)
    faults = subject.faults if criteria.faults is None else whole("faults", criteria.faults)
    notes = subject.notes + former_preset_notes(subject, target)
    if criteria.faults is None and faults < (order := default_order(subject.state.code)):
        notes += (f"The header asks for order {faults} only; the code allows --faults {order}.",)
    with located(subject.source):
        durations = _durations(subject, criteria, target, limits)
        prove = verify_up_to_frame if criteria.up_to_frame else verification.verify
        loss = _loss_rules(subject, criteria, against, target)
        if loss:
            notes += _lowering_notes(subject, target) + overruled_loss_notes(
                subject, loss, _device(subject, target)
            )
        if criteria.loss and not faults:
            notes += ("At order 0 there is no fault, so --loss changes nothing.",)
        verdict = prove(subject.program, subject.state, faults, loss=loss, limits=limits, progress=progress)
        notes += _spreading_notes(subject, verdict, limits)
        equivalence = reference and verification.equivalent(
            subject.program, reference, limits=limits, progress=progress
        )
        figures = _costs(subject.program, verdict, limits)
        report = Report(subject.source, subject.state, verdict, figures, durations, equivalence, notes=notes)
        report = replace(report, unmet=_unmet(report, criteria))
        if report.passed:
            _check_worst_path(report.costs, criteria)
            return _with_rounds_counted(report, subject, limits)
    return report


def _check_worst_path(cost: Costs, wanted: Criteria) -> None:
    if wanted.max_worst_cnots is not None and cost.worst.cnots > wanted.max_worst_cnots:
        raise InputError(
            f"--max-worst-cnots {wanted.max_worst_cnots} cannot be judged: the conditions are too tangled to "
            f"follow, and the worst path is only known to have at most {figure(cost.worst.cnots)} CNOTs"
        )


def _with_rounds_counted(report: Report, subject: Subject, limits: Limits) -> Report:
    """The count misses rounds that move the data. So a program fails only if it has too few readouts."""
    claimed, code = rounds_of(subject.program), subject.state.code
    if claimed is None or not code.checks:
        return report
    least, most = count_rounds(subject.program, subject.state, limits)
    if least >= claimed:
        return report
    if most >= claimed:
        raise InputError(f"{too_few_rounds(claimed, least)}: correct or remove the `ketzero rounds` line")
    return replace(report, unmet=(too_few_rounds(claimed, least),))


def too_few_rounds(claimed: int, found: int) -> str:
    return (
        f"the header claims {counted(claimed, 'round')}, and a run without a fault is seen to measure all of "
        f"the code's checks {counted(found, 'time')}"
    )


def _loss_rules(
    subject: Subject, criteria: Criteria, against: Loaded | None, target: "DeviceLike | None"
) -> LossRules | None:
    """The rules to judge by, or None without loss. The header asks for loss too."""
    stated = stated_loss(subject.program.metadata or (against.program.metadata if against else ()))
    if not (stated or criteria.loss):
        return None
    return loss_rules_of(subject, _device(subject, target), stated)


def _device(subject: Subject, target: "DeviceLike | None") -> "Device | None":
    if target is None:
        return subject.schedule and subject.schedule.device
    from ...targets.devices import load_device

    return load_device(target)


def loss_rules_of(subject: Subject, device: "Device | None", stated: LossRules | None) -> LossRules:
    """Those of the stack that runs the text, else the device's, else the header's, else the generic ones."""
    given = device.loss_rules if device else stated
    # Only the QDK runs these calls, so its rules hold for the program's other readouts too.
    if re.search(r"\b(?:__quantum__rt__read_loss|mresetz_checked)\s*\(", subject.text):
        return stack_rules(subject.format, "qdk", given)
    # The only other sign of the QDK is such rules on the device that the text was made for.
    own = device and dict(subject.program.metadata).get("target") == device.name
    for_qdk = own and subject.format == "qasm3" and given != stated == stack_rules("qasm3", "qdk", given)
    return stack_rules(subject.format, "qdk" if for_qdk else None, given)


def overruled_loss_notes(subject: Subject, rules: LossRules, device: "Device | None") -> tuple[str, ...]:
    others = {"the header": stated_loss(subject.program.metadata), "the device": device and device.loss_rules}
    stack = stack_of(subject.format, None)
    place = f"in {stack.name}" if stack and device is None else "where this text runs"
    return tuple(
        f"By {whose} a lost qubit {theirs}, but {place} it {rules}, and that counts."
        for whose, theirs in others.items()
        if theirs and theirs != rules
    )


def _spreading_notes(subject: Subject, verdict: Verdict, limits: Limits) -> tuple[str, ...]:
    """`compile` proves this too for a stack in which a loss may spread."""
    if not (verdict.passed and verdict.loss and verdict.loss.may_spread) or verdict.frame:
        return ()
    spreading = SpreadingLoss(verdict.loss.reads)
    with suppress(BudgetSpent):
        second = verification.verify(
            subject.program, subject.state, verdict.faults, loss=spreading, limits=limits
        )
        if found := second.counterexample:
            return (f"If a loss spreads to the partner of a gate, as it can in Selene, {found.headline}.",)
    return ()


def _lowering_notes(subject: Subject, target: "DeviceLike | None") -> tuple[str, ...]:
    """A note if a skipped gate of the text leaves something else than it would on the target."""
    if target is None or subject.schedule is not None:
        return ()
    from ...targets.devices import load_device

    device = load_device(target)
    entangler = device.gates.entangler
    used = {op.name for op in walk(subject.program.body) if isinstance(op, Gate) and len(op.qubits) == 2}
    # The Hadamards around a skipped cz cancel.
    foreign = used - ({"cx", "cz"} if entangler == "cz" else {entangler})
    if not foreign:
        return ()
    return (
        f"Loss was judged on this text's {', '.join(sorted(foreign))}, and that does not carry over to the "
        f"{entangler} of {device.name}: compile with --loss and --target.",
    )


def limits_at(effort: int) -> Limits:
    """The work allowed for a proof. Memory does not grow with the effort."""
    if whole("effort", effort) < 1:
        raise InputError(f"effort must be 1 or more, not {effort}")
    base = Limits()
    return replace(
        base, paths=base.paths * effort, steps=base.steps * effort, fault_sets=base.fault_sets * effort
    )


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


def former_preset_notes(subject: Subject, target: "DeviceLike | None") -> tuple[str, ...]:
    """A note if the target is a preset that has changed since the schedule was made for it."""
    if target is None or subject.schedule is None:
        return ()
    from ...targets.devices.device_files import is_former_preset, load_device

    if not is_former_preset(former := subject.schedule.device, load_device(target)):
        return ()
    return (
        f"This schedule was made for an earlier form of the preset {former.name}, with other error rates. "
        "It keeps its own times; compile it again for the present preset.",
    )


@contextmanager
def on_target() -> Generator[None]:
    """A device advises flags of `compile`, which are no help to someone who has a program already."""
    from ...targets.native.refusal import DeviceRefusal

    try:
        yield
    except DeviceRefusal as error:
        message = f"{error.reason}; do without this device, or change the program"
        raise InputError(message, error.source, error.line) from None


def _durations(
    subject: Subject, criteria: Criteria, target: "DeviceLike | None", limits: Limits
) -> ProgramDurations | None:
    if target is not None:
        from ...targets.devices import load_device
        from ...targets.schedules.scheduler import schedule

        device = load_device(target)
        if subject.schedule is None:
            with on_target():
                # Discarding a run takes no time, and a schedule could not state every condition for it.
                timed = schedule(without_gaps(replace(subject.program, rejects=())), device)
            return true_durations(timed, limits)
        # A schedule from before there was a [loss] table still suits its device.
        suits = subject.schedule.device in (device, replace(device, loss=None))
        if not suits and not former_preset_notes(subject, device):
            raise InputError(
                f"the device that this schedule embeds is not the --target, {device.name}; compile it again, "
                "or leave out --target to check it on its own device"
            )
    if subject.schedule is not None:
        return true_durations(subject.schedule, limits, subject.program)
    if (criteria.max_duration, criteria.max_fault_free_duration) != (None, None):
        raise InputError("only a schedule has a duration to bound; --target DEVICE schedules this program")
    return None


def _unmet(report: Report, wanted: Criteria) -> tuple[str, ...]:
    cost = report.costs
    # Where the worst path is only bounded from above, exceeding a bound with it proves nothing.
    known = cost.worst.cnots if cost.exact or not cost.bounded else cost.always_run.cnots
    bounds: list[tuple[str, float, float | None]] = [
        ("the always-run CNOT count", cost.always_run.cnots, wanted.max_cnots),
        (
            "the worst-path CNOT count" if known == cost.worst.cnots else "the CNOT count of one path",
            known,
            wanted.max_worst_cnots,
        ),
        ("the always-run CNOT depth", cost.always_run.depth, wanted.max_depth),
        ("the number of qubits", cost.qubits, wanted.max_qubits),
    ]
    if times := report.durations:
        bounds += [
            ("the worst-case duration in us", times.worst_case_us, wanted.max_duration),
            ("the fault-free duration in us", times.fault_free_us, wanted.max_fault_free_duration),
        ]
    unmet = [
        f"{name} is {figure(value, 3)}, over the bound of {figure(bound, 3)}"
        for name, value, bound in bounds
        if bound is not None and value > bound
    ]
    if wanted.deterministic and not report.verdict.deterministic:
        unmet.append("the program is required to be deterministic, and is not")
    return tuple(unmet)


def _asserting(function: Callable[_P, Report]) -> Callable[_P, Report]:
    @wraps(function, assigned=())
    def assert_fault_tolerant(*args: _P.args, **kwargs: _P.kwargs) -> Report:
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
