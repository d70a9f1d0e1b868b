"""`simulate`: the logical error rate of a program, from any source that `verify` takes."""

import os
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from ...ir.conditions import Bit
from ...ir.errors import BudgetSpent, InputError, VerificationError, located
from ...ir.gadgets import Gadget, is_native, is_recorded
from ...ir.loss import LossRules, stated_loss
from ...ir.passes.renumber import without_gaps
from ...ir.program import Program
from ...ir.readout import check_sign_of_y
from .. import simulation
from ..gadgets import FaultModel, GadgetSpec, ReadoutBasis, spec_of
from ..progress import Progress
from ..simulation import Simulation
from ..simulation.checkpoint import Checkpoint
from ..simulation.engine.packed import Bytes
from ..simulation.failure import Use, check_use
from ..simulation.goal import DEFAULT_PRECISION, Choice
from ..simulation.noise import FramePauli, Noise, Rates, parse_rates
from ..simulation.preflight import job_of
from .loading.postselection import Unused
from .loading.programs import ProgramLike
from .loading.selections import Selection
from .loading.subjects import Subject, for_any_input, load_subject
from .verify import check
from .verifying.claimed_rounds import check_logical_qubits_kept, doubt_about_rounds
from .verifying.criteria import Criteria
from .verifying.devices import DeviceLike, former_preset_notes, on_target
from .verifying.frames import frame_notes, frame_to_simulate
from .verifying.hints import unused_checks, unused_notes
from .verifying.loss_rules import loss_rules_of, overruled_loss_notes

if TYPE_CHECKING:
    from ...targets.shots import Layout


def simulate(
    program: ProgramLike,
    p: float | Sequence[float] | None = None,
    *,
    code: object = None,
    state: str | Sequence[str] | None = None,
    blocks: int | None = None,
    gadget: Gadget | None = None,
    data: Selection | None = None,
    postselect: Selection | None = None,
    up_to_frame: bool = False,
    noise: str | None = None,
    target: "DeviceLike | None" = None,
    use: Use = "ideal",
    loss: bool = False,
    estimator: Choice = "auto",
    shots: int | None = None,
    failures: int | None = None,
    precision: float = DEFAULT_PRECISION,
    budget: bool = False,
    seed: int = 0,
    checkpoint: str | os.PathLike[str] | None = None,
    save_shots: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Estimate how often a program leaves a logical error, at each physical error rate `p`.

    The keywords are the flags of `ketzero simulate`. The result depends on `seed`, and not on `executor`.
    Raises `InputError`, `BudgetSpent`, or `VerificationError` if the program is wrong without any fault.
    """
    subject = load_subject(
        program, code=code, state=state, blocks=blocks, gadget=gadget, data=data, postselect=postselect
    )
    case = case_of(subject, noise, target, up_to_frame, loss, save_shots is not None)
    with explaining(subject, up_to_frame):
        result = run_case(
            case,
            p,
            save_shots=save_shots,
            use=use,
            loss=loss,
            estimator=estimator,
            shots=shots,
            failures=failures,
            precision=precision,
            budget=budget,
            seed=seed,
            executor=executor,
            checkpoint=Checkpoint(None if checkpoint is None else os.fspath(checkpoint)),
            progress=progress,
        )
    given = {"precision": precision != DEFAULT_PRECISION, "seed": seed, "checkpoint": checkpoint}
    counted = (shots, failures) != (None, None)
    idle = idle_option_notes(case, use, estimator, counted, given)
    return replace(result, notes=(*idle, *case.notes, *cache_notes(result)))


def cache_notes(result: Simulation) -> tuple[str, ...]:
    """Only runs that lose qubits are simulated by cached machine code."""
    if not result.loss:
        return ()
    from .. import machine_code

    return machine_code.notes()


class SimulatedCase(NamedTuple):
    """A program as it is run. `notes` say what was assumed or left out, and describe the `unused` checks.

    If it is `decoded`, the program keeps its readout and is judged by its shots, which are saved in `layout`.
    """

    program: Program
    spec: GadgetSpec
    noise: Noise
    notes: tuple[str, ...]
    unused: Unused
    decoded: bool = False
    layout: "Layout | None" = None


def run_case(
    case: SimulatedCase,
    p: float | Sequence[float] | None,
    *,
    use: Use,
    save_shots: str | os.PathLike[str] | None,
    checkpoint: Checkpoint,
    **settings: Any,
) -> Simulation:
    """The `settings` are further keywords of `simulation.simulate`."""
    program, spec = case.program, case.spec
    if case.decoded:
        from ..decoding import experiment_job

        if use == "ancilla":
            raise InputError("an experiment reads its data out, so none are left for --use ancilla")
        check_use(spec, use)
        if save_shots is not None and checkpoint.path is not None:
            raise InputError("a run that resumes lacks its earlier shots: give --checkpoint or --save-shots")
        settings["decoded"] = partial(experiment_job, program, spec, case.noise, settings["loss"])
        settings["save"] = None if save_shots is None else _saver(save_shots, case)
    return simulation.simulate(program, spec, p, noise=case.noise, use=use, checkpoint=checkpoint, **settings)


def _saver(path: str | os.PathLike[str], case: SimulatedCase) -> Callable[[Bytes], None]:
    from ...targets.shots.batches import row_length
    from ..decoding.shot_file import ShotFile
    from .decode_steps.returned_bits import in_returned_order

    layout = case.layout
    assert layout
    file = ShotFile(path, row_length(layout))
    return lambda shots: file.add(in_returned_order(shots, layout, case.program))


def _as_returned(subject: Subject) -> tuple[Subject, "Layout"]:
    """Shots that are saved are decoded from the bits that the file will hold, as `decode` does."""
    from ...targets.shots import layout_of
    from .decode_steps.returned_bits import as_returned

    layout = layout_of(subject.program, subject.text, subject.format)
    return replace(subject, program=as_returned(subject.program, layout)), layout


def experiment_case(
    subject: Subject, noise: str | None, target: "DeviceLike | None", loss: bool
) -> SimulatedCase:
    """The whole program, readout included. Its specification has the order, for the decoder's model."""
    with located(subject.source):
        if not (subject.spec.readout or subject.spec.circuit):
            raise InputError("this program does not end in logical bits: compile it with --readout z, x or y")
        if subject.spec.readout is ReadoutBasis.Y and not is_native(subject.program):
            check_sign_of_y(subject.program)
        if not subject.spec.circuit:
            check_logical_qubits_kept(subject)
        program, model, notes = _with_noise(subject, noise, target, keep_readout=True)
        if program.num_bits != subject.program.num_bits:
            raise InputError("the device would give this program other bits: compile it for that device")
        stated = stated_loss(subject.program.metadata)
        rules, overruled = _loss_rules(subject, model) if stated or _loses(model, loss) else (None, ())
    spec = spec_of(program, subject.state, FaultModel(subject.faults, rules))
    return SimulatedCase(program, spec, model, notes + overruled, Unused(), decoded=True)


def _loses(model: Noise, loss: bool) -> bool:
    return loss or (isinstance(model, Rates) and model.loss > 0)


def _loss_rules(subject: Subject, model: Noise) -> tuple[LossRules, tuple[str, ...]]:
    # Other rates do not change what a schedule's device does with a lost qubit.
    device = subject.schedule and subject.schedule.device if isinstance(model, Rates) else model
    rules = loss_rules_of(subject, device, stated_loss(subject.program.metadata))
    return rules, overruled_loss_notes(subject, rules, device)


def case_of(
    subject: Subject,
    noise: str | None,
    target: "DeviceLike | None",
    up_to_frame: bool,
    loss: bool,
    saves_shots: bool = False,
) -> SimulatedCase:
    """An experiment is decoded from its shots if it records them, or if they are to be saved.

    No shot shows the infidelity of a magic state, so its shots are made only to be saved.
    """
    recorded = subject.spec.has_logical_bits and is_recorded(subject.program)
    decoded = saves_shots or (recorded and not subject.spec.magic)
    with explaining(subject, up_to_frame):
        if decoded and up_to_frame:
            raise InputError("an experiment's logical bits include their frame: leave out --up-to-frame")
        if decoded:
            is_experiment = subject.spec.readout or subject.spec.circuit
            returned, layout = _as_returned(subject) if saves_shots and is_experiment else (subject, None)
            program, spec, model, notes, *_ = experiment_case(returned, noise, target, loss)
            faults = spec.faults
            if spec.magic:
                notes += (
                    "The rate counts shots that no fault-free run gives, and is not the infidelity: simulate "
                    "without --save-shots for that, or decode the shots for expectation values.",
                )
        else:
            program, model, notes = with_noise(subject, noise, target, up_to_frame)
            faults, layout = FaultModel(0), None
        if doubt := subject.spec.memory_rounds and doubt_about_rounds(subject):
            program = _without(program, "rounds")
            notes += (f"There is no error per round: {doubt}.",)
        if _loses(model, loss):
            if not decoded:
                rules, overruled = _loss_rules(subject, model)
                faults, notes = FaultModel(0, rules), notes + overruled
            if not isinstance(model, Rates):
                notes += (
                    "Losses are added to the device's errors. Where those include leakage, as in the "
                    "presets, it counts twice, and the rate errs on the high side.",
                )
        elif stated_loss(subject.program.metadata):
            notes += ("The program guards against loss, but no qubit is lost here: --loss adds that.",)
    unused = Unused() if decoded else unused_checks(for_any_input(subject), up_to_frame)
    spec = spec_of(program, subject.state, faults)
    return SimulatedCase(program, spec, model, (*notes, *unused_notes(unused)), unused, decoded, layout)


def idle_option_notes(
    case: SimulatedCase, use: Use, estimator: Choice, counted: bool, given: Mapping[str, object]
) -> tuple[str, ...]:
    """Notes on the options that change nothing. Those of sampling are true in `given` if they were set."""
    notes: list[str] = []
    if estimator == "exact":
        notes += (
            f"The exact estimator takes no samples, so --{name} changes nothing."
            for name in given
            if given[name]
        )
    elif counted and given["precision"]:
        notes.append("Sampling stops at --shots or --failures, so --precision changes nothing.")
    if use == "readout" and case.decoded:
        notes.append("The experiment's own readout is simulated, so --use readout changes nothing.")
    elif use == "readout" and not case.spec.code.k:
        notes.append("The code has no logical qubit for --use readout to get wrong.")
    return tuple(notes)


@contextmanager
def explaining(subject: Subject, up_to_frame: bool) -> Generator[None]:
    """Name the program in what goes wrong, and ask the verifier why it fails without a fault."""
    try:
        with located(subject.source):
            yield
    except VerificationError as error:
        hint = None
        with suppress(BudgetSpent):
            # This raises `InputError` where the failure says nothing about the program.
            hint = check(for_any_input(subject), Criteria(faults=0, up_to_frame=up_to_frame)).hint
        advice = f". It has the state with {hint.command_line}" if hint and hint.flags else ""
        raise VerificationError(f"{error}{advice}") from None


def _without(program: Program, key: str) -> Program:
    return replace(program, metadata=tuple(pair for pair in program.metadata if pair[0] != key))


def with_noise(
    subject: Subject, name: str | None, target: "DeviceLike | None", up_to_frame: bool = False
) -> tuple[Program, Noise, tuple[str, ...]]:
    """The program to run, its noise, and notes. A device's noise needs the program as it runs there."""
    if not up_to_frame:
        return _with_noise(subject, name, target)
    found = frame_to_simulate(subject.program, subject)
    program, noise, notes = _with_noise(replace(subject, program=found.before), name, target)
    notes += found.verdict.assumed
    if program.body is not found.before.body:
        # A device's program numbers its qubits and bits afresh.
        found = frame_to_simulate(program, subject)
    return found._replace(before=program).applied(FramePauli), noise, (*frame_notes(found), *notes)


def _with_noise(
    subject: Subject, name: str | None, target: "DeviceLike | None", keep_readout: bool = False
) -> tuple[Program, Noise, tuple[str, ...]]:
    program, notes = subject.program, subject.notes
    wants_device = target is not None if name is None else name.lower() == "device"
    if not wants_device:
        if target is not None:
            raise InputError(f"--target brings its own noise: leave out --noise {name}")
        rates = parse_rates(name or "uniform")
        if rates.idle and subject.schedule is None:
            notes += ("Only a schedule says how long qubits idle. For idling per layer, give layer-idle.",)
        return program, rates, notes
    from ...targets.devices import PRESETS, load_device
    from ..simulation.on_device import on_device

    if subject.schedule is not None:
        device = subject.schedule.device if target is None else load_device(target)
        if device.kind != subject.schedule.device.kind:
            kinds = f"{subject.schedule.device.kind}, and {device.name} is {device.kind}"
            raise InputError(f"the schedule is for a device of kind {kinds}", subject.source)
        return program, device, notes + former_preset_notes(subject, target)
    if target is None:
        target = dict(program.metadata).get("target", "")
        if target not in PRESETS:
            raise InputError("the program names no preset device: choose one with --target", subject.source)
    device = load_device(target)
    packed = without_gaps(program)
    if packed is not program:
        notes += (f"On {device.name} the qubits in use are numbered from 0, in their order.",)
    spec = spec_of(packed, subject.state, FaultModel(0))
    with located(subject.source), on_target():
        if all(isinstance(reject, Bit) for reject in packed.rejects):
            program, note = on_device(packed, spec, device, keep_readout)
        else:
            # A schedule cannot state a parity to discard on. It keeps the bits, so that is put back after it.
            before = packed if keep_readout else job_of(packed, spec, device).program
            program, note = on_device(replace(before, rejects=()), spec, device, keep_readout)
            program = replace(program, rejects=before.rejects)
    return program, device, (*notes, note)
