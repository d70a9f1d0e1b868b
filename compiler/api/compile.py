"""`compile`: from a code to the verified text of a program."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Literal

from ...ir.costs import costs
from ...ir.errors import InputError
from ...ir.gadgets import Gadget, Recovery
from ...ir.program import Program
from ..codes.build import state_of
from ..codes.distance import default_order
from ..codes.load import load_code
from ..errors import whole
from ..gadgets import FaultModel
from ..progress import Progress
from ..synthesis.error_rates import check_noise, counts_loss
from ..synthesis.methods.table import (
    MAX_QUBITS,
    default_mode,
    job_of,
    method_for,
    needs_preparation,
    synthesize,
)
from ..synthesis.options import (
    Branches,
    EncoderMethod,
    Hooks,
    Method,
    Mode,
    ObjectiveName,
    Options,
    Solver,
    Use,
)
from ..synthesis.prepare.bounds import lower_bound
from ..synthesis.recording.kind import can_fail, only_detects
from ..synthesis.result import Synthesis
from ..time_limit import Deadline
from .compiling.budgets import advice_on_timeout, in_time, within_device
from .compiling.compiled import Compiled
from .compiling.emit import (
    Format,
    Output,
    check_possible,
    holds_noise,
    loss_notes,
    stack_loss,
)
from .compiling.encoder import load_encoder, naming_its_file
from .compiling.flag_notes import idle_flags, qiskit_notes
from .compiling.gadget_flags import header_of, requested_spec
from .compiling.other_formats import Searched
from .compiling.proof_precheck import precheck_proof
from .compiling.rate_report import rate_report
from .compiling.recovery_comparison import far_better_in_software
from .loading.claims import spelt_state
from .loading.programs import ProgramLike
from .loading.selections import Selection
from .run_costs import true_costs
from .verifying.criteria import limits_at
from .verifying.devices import DeviceLike

if TYPE_CHECKING:
    from ...targets.devices import Device


def compile(
    code: object = None,
    *,
    hx: object = None,
    hz: object = None,
    state: str | Sequence[str] | None = None,
    blocks: int = 1,
    gadget: Gadget = "prepare",
    rounds: int | None = None,
    recovery: Recovery = "program",
    record: bool = False,
    encoder: ProgramLike | None = None,
    encoder_data: Selection | None = None,
    faults: int | None = None,
    loss: bool = False,
    method: Method = "auto",
    encoder_method: EncoderMethod = "search",
    solver: Solver = "auto",
    branches: Branches = "best",
    mode: Mode | None = None,
    minimize: ObjectiveName = "cnots",
    p: float | None = None,
    noise: str | None = None,
    use: Use = "ideal",
    max_worst_cnots: int | None = None,
    max_duration: float | None = None,
    hooks: Hooks = "best",
    effort: int = 1,
    seed: int = 0,
    max_ancillas: int | None = None,
    timeout: float | None = None,
    trade_offs: bool = False,
    pick: int | None = None,
    target: "DeviceLike | None" = None,
    format: Format = "qasm3",
    dialect: Literal["portable", "braket", "qdk"] | None = None,
    readout: Literal["z", "x"] | None = None,
    verify: bool = True,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Compiled:
    """Synthesize a program that prepares or corrects a logical state, write it, and verify that text.

    `code`, or `hx` and `hz`, is anything that `load_code` takes. The other keywords are the flags of
    `ketzero compile`. The search runs on `executor`, or in this process, with the same result.
    Raises `InputError`, or `BudgetSpent` if the search or the proof ends without an answer.
    """
    spelt = "zero" if state is None else spelt_state(state)
    wanted = state_of(load_code(code, hx=hx, hz=hz), spelt, whole("blocks", blocks))
    output = Output(format, dialect, readout)
    options = Options(
        faults=1 if faults is None else whole("faults", faults),
        method=method,
        encoder_method=encoder_method,
        solver=solver,
        branches=branches,
        mode="deterministic" if mode is None else mode,
        minimize=minimize,
        hooks=hooks,
        effort=whole("effort", effort),
        seed=whole("seed", seed),
        max_ancillas=None if max_ancillas is None else whole("max_ancillas", max_ancillas),
        timeout=timeout,
        device=(device := _device(target)),
        stack_loss=stack_loss(output, device),
        p=p,
        noise=None if noise is None else "".join(str(noise).split()),
        use=use,
        max_worst_cnots=None if max_worst_cnots is None else whole("max_worst_cnots", max_worst_cnots),
        max_duration=max_duration,
        readout=readout,
        trade_offs=trade_offs,
        loss=bool(loss),
        record=bool(record) or recovery == "software",
        can_branch=format != "stim",
    )
    if pick is not None and whole("pick", pick) < 0:
        raise InputError(f"trade-offs are numbered from 0, so there is no --pick {pick}")
    fault_model = FaultModel(options.faults, options.loss_rules if loss else None)
    spec = requested_spec(gadget, rounds, wanted, fault_model, recovery, readout)
    software = recovery == "software"
    check_noise(wanted, options)
    given, deadline = load_encoder(encoder, encoder_data, wanted), Deadline(timeout)
    circuit = given and given.program
    # The order may yet be found, so the advice is put together only when it is needed.
    with in_time(deadline, timeout, progress, lambda: advice_on_timeout(spec)) as report:
        if faults is None and wanted.n <= MAX_QUBITS:
            report("Finding the distance", 0, 0)
            spec = replace(spec, faults=replace(spec.faults, order=default_order(wanted.code)))
        if mode is None and wanted.n <= MAX_QUBITS:
            options = replace(options, mode=default_mode(spec))
        job = job_of(spec, options, circuit)
        options = job.options
        method_for(job)
        prepares = needs_preparation(job)
        check_possible(wanted.n, options, output, gadget, prepares)
        if verify and gadget != "ec" and wanted.is_single_block_css and not loss and prepares:
            precheck_proof(wanted, options, report)

        with within_device(options, wanted.n) as fitted, naming_its_file(given):
            found = synthesize(spec, fitted, circuit, executor, report)
        chosen = _picked(found, pick, gadget)
        header = header_of(spec, wanted, options, given is not None, pick)

        def with_header(program: Program) -> Program:
            # A kind of round may add lines of its own.
            return replace(program, metadata=header + (program.metadata if software else ()))

        shorter = found.with_rounds
        short = tuple(with_header(shorter(count)) for count in (1, 2)) if shorter else ()
        searched = Searched(with_header(chosen), short, spec, options, output, verify)
        report("Scheduling" if format == "schedule" else "Writing", 0, 0)
        emitted = searched.emitted()
        bound = lower_bound(wanted, options.faults) if gadget == "prepare" else 0
    spare = timeout and deadline.left
    if verify:
        report("Verifying: reading the text back", 0, 0)
    verdict, equivalence = searched.proved(emitted, progress)
    best = chosen == found.program
    notes = [f"{given.source}: {note}" for note in given.program.notes] if given else []
    if software and wanted.code.k and not can_fail(spec):
        notes.append(
            f"every logical bit of this state is random under --readout {readout}, so no shot can fail: "
            "--state plus goes with x, and zero with z"
        )
    if software and only_detects(spec):
        notes.append(
            f"{wanted.code.name} detects an error but cannot correct it, so `ketzero decode` discards a shot "
            "in which any check fired"
        )
    elif mode is None and options.mode == "postselect":
        notes.append(
            f"{wanted.code.name} detects an error but cannot correct it, so its rounds discard a run on any "
            "alarm, as with --mode postselect"
        )
    # Written out, the default state is no request of a code that has no other.
    named = state is not None and (spelt != "zero" or gadget == "ec")
    if holds_noise(spec, options, format) and counts_loss(options):
        notes.append("stim has no lost qubits, so this file holds the rest of the noise alone")
    notes += loss_notes(options, output)
    asked = replace(options, mode=mode or "deterministic") if software else options
    notes += idle_flags(wanted, asked, output, gadget, chosen, named, given is not None, found.prepares)
    notes += qiskit_notes(emitted.written, output)
    return Compiled(
        text=emitted.text,
        format=format,
        program=emitted.written,
        state=wanted,
        faults=options.faults,
        mode=options.mode,
        costs=true_costs(emitted.written, limits_at(effort)) if loss else costs(emitted.written),
        durations=emitted.durations,
        verdict=verdict,
        equivalence=equivalence,
        encoder_cnots=found.encoder_cnots if best and gadget == "prepare" else None,
        layers=found.layers if best else (),
        proved=found.proved if best else (),
        unproved=found.unproved if best else (),
        trade_offs=found.trade_offs,
        pick=pick or 0,
        interrupted=found.interrupted,
        workers_lost=found.workers_lost,
        notes=(*notes, *_cache_notes()),
        cnots_lower_bound=bound,
        gadget=gadget,
        rounds=spec.rounds,
        recovery=recovery,
        record=options.record,
        round_kind=found.round_kind,
        round_summary=found.round_summary,
        minimize=minimize,
        guards=found.guards if best else None,
        unguarded=not loss and (options.device.loss is not None if options.device else counts_loss(options)),
        _measure=partial(rate_report, spec, fitted, found, pick or 0, emitted, spare, progress),
        _compare=partial(far_better_in_software, spec, fitted, found, progress),
        _searched=searched,
    )


def _cache_notes() -> tuple[str, ...]:
    from .. import machine_code

    return machine_code.notes()


def _device(target: "DeviceLike | None") -> "Device | None":
    if target is None or target == "generic":
        return None
    from ...targets.devices import load_device

    return load_device(target)


def _picked(found: Synthesis, pick: int | None, gadget: Gadget) -> Program:
    if pick is None:
        return found.program
    programs = [each.program for each in found.trade_offs] or [found.program]
    if pick >= len(programs):
        choices = "a memory has no trade-offs" if gadget == "memory" else "--trade-offs lists the choices"
        raise InputError(f"--pick must be at most {len(programs) - 1} here; {choices}")
    return programs[pick]
