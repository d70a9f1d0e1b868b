"""`compile`: from a code to the verified text of a program."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Literal

from ...ir.costs import costs
from ...ir.errors import InputError, whole
from ...ir.gadgets import Gadget, Recovery
from ...ir.program import Program
from ..codes.build import state_of
from ..codes.distance import default_order
from ..codes.load import load_code
from ..gadgets import FaultModel
from ..progress import Progress
from ..synthesis.error_rates import check_noise, counts_loss
from ..synthesis.methods.table import (
    MAX_QUBITS,
    default_mode,
    job_of,
    method_for,
    needs_preparation,
    searched_qubits,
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
from ..synthesis.result import Synthesis
from ..time_limit import Deadline
from .compiling.budgets import advice_on_timeout, in_time, within_device
from .compiling.circuits.report import CircuitReport, circuit_report, method_metadata
from .compiling.compiled import Compiled
from .compiling.emit import (
    Format,
    Output,
    check_possible,
    stack_loss,
)
from .compiling.encoder import load_encoder, naming_its_file
from .compiling.flag_notes import notes_on
from .compiling.gadget_flags import GadgetFlags, Request, header_of, requested_spec
from .compiling.other_formats import Searched
from .compiling.proof_precheck import precheck_magic, precheck_proof
from .compiling.rate_report import rate_report
from .compiling.recovery_comparison import far_better_in_software
from .loading.circuits import CircuitLike
from .loading.programs import Metadata, ProgramLike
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
    blocks: int | None = None,
    gadget: Gadget | None = None,
    circuit: CircuitLike | None = None,
    rounds: int | None = None,
    recovery: Recovery | None = None,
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
    readout: Literal["z", "x", "y"] | None = None,
    verify: bool = True,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Compiled:
    """Synthesize a program for a logical state, a round or a logical circuit, write it, and verify that text.

    `code`, or `hx` and `hz`, is anything that `load_code` takes. The other keywords are the flags of
    `ketzero compile`. The search runs on `executor`, or in this process, with the same result.
    Raises `InputError`, or `BudgetSpent` if the search or the proof ends without an answer.
    """
    loaded = load_code(code, hx=hx, hz=hz)
    flags = GadgetFlags(state, blocks, gadget, rounds, recovery, readout, circuit)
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
        record=bool(record) or recovery == "software" or circuit is not None,
        can_branch=format != "stim",
    )
    if pick is not None and whole("pick", pick) < 0:
        raise InputError(f"trade-offs are numbered from 0, so there is no --pick {pick}")
    spec, wanted = requested_spec(
        flags, loaded, FaultModel(options.faults, options.loss_rules if loss else None)
    )
    check_noise(wanted, options)
    # A circuit's encoder is for the zero state of one block.
    given = load_encoder(encoder, encoder_data, state_of(loaded) if spec.circuit else wanted)
    request = Request(
        spec, wanted, options, output, given, flags, faults is not None, mode is not None, pick, verify
    )
    return _compiled(request, executor, progress)


def _compiled(request: Request, executor: Executor | None, progress: Progress | None) -> Compiled:
    timeout, output = request.options.timeout, request.output
    deadline = Deadline(timeout)
    # The order may yet be found, so the advice is put together only when it is needed.
    with in_time(deadline, timeout, progress, lambda: advice_on_timeout(request.spec)) as report:
        request = _with_defaults(request, report)
        _check(request, report)
        spec, options, given = request.spec, request.options, request.encoder
        header = header_of(spec, request.state, options, given is not None, request.pick)
        with within_device(options, spec.n) as fitted, naming_its_file(given):
            found = synthesize(spec, fitted, given and given.program, executor, report)
            found, gates = _with_gates_reported(found, request, header, report)
        chosen = _picked(found, request.pick, spec.gadget)

        def with_header(program: Program) -> Program:
            # A kind of round may add lines of its own.
            return replace(
                program, metadata=header + (program.metadata if spec.recovery == "software" else ())
            )

        shorter = found.with_rounds
        short = tuple(with_header(shorter(count)) for count in (1, 2)) if shorter else ()
        searched = Searched(with_header(chosen), short, spec, options, output, request.verify)
        report("Scheduling" if output.format == "schedule" else "Writing", 0, 0)
        emitted = searched.emitted()
        bound = lower_bound(request.state, options.faults) if spec.gadget == "prepare" else 0
    spare = timeout and deadline.left
    if request.verify:
        report("Verifying: reading the text back", 0, 0)
    verdict, equivalence = searched.proved(emitted, progress)
    best, pick, written = chosen == found.program, request.pick or 0, emitted.written
    loses = options.device.loss is not None if options.device else counts_loss(options)
    return Compiled(
        text=emitted.text,
        format=output.format,
        program=written,
        state=request.state,
        faults=options.faults,
        mode=options.mode,
        costs=true_costs(written, limits_at(options.effort)) if options.loss else costs(written),
        durations=emitted.durations,
        verdict=verdict,
        equivalence=equivalence,
        encoder_cnots=found.encoder_cnots if best and spec.gadget == "prepare" else None,
        layers=found.layers if best else (),
        proved=found.proved if best else (),
        unproved=found.unproved if best else (),
        trade_offs=found.trade_offs,
        pick=pick,
        interrupted=found.interrupted,
        workers_lost=found.workers_lost,
        notes=(*notes_on(request, found, chosen, written), *_cache_notes()),
        cnots_lower_bound=bound,
        gadget=spec.gadget,
        rounds=spec.rounds,
        recovery=spec.recovery,
        record=options.record,
        round_kind=found.round_kind,
        round_summary=found.round_summary,
        circuit=gates,
        way=found.way,
        minimize=options.minimize,
        guards=found.guards if best else None,
        unguarded=loses and not options.loss,
        _measure=partial(rate_report, spec, fitted, found, pick, emitted, spare, progress),
        _compare=partial(far_better_in_software, spec, fitted, found, progress),
        _searched=searched,
    )


def _with_defaults(request: Request, report: Progress) -> Request:
    """With the order and the mode that suit the code, where none was given."""
    spec, options = request.spec, request.options
    if not request.order_given and searched_qubits(spec) <= MAX_QUBITS:
        report("Finding the distance", 0, 0)
        spec = replace(spec, faults=replace(spec.faults, order=default_order(spec.code)))
    if not request.mode_given and searched_qubits(spec) <= MAX_QUBITS:
        options = replace(options, mode=default_mode(spec))
    return replace(request, spec=spec, options=job_of(spec, options).options)


def _check(request: Request, report: Progress) -> None:
    """Refuse before the search what could not be found, written or proved."""
    spec, options, given = request.spec, request.options, request.encoder
    job = job_of(spec, options, given and given.program)
    method_for(job)
    prepares = needs_preparation(job)
    check_possible(spec.n, options, request.output, spec.gadget, prepares)
    state = state_of(spec.code) if spec.circuit else request.state
    if request.verify and spec.gadget != "ec" and state.is_single_block_css and not options.loss and prepares:
        precheck_proof(state, options, report)
    if request.verify and spec.magic:
        precheck_magic(state, options.faults, report)


def _with_gates_reported(
    found: Synthesis, request: Request, header: Metadata, report: Progress
) -> tuple[Synthesis, CircuitReport | None]:
    """A circuit first gets the rounds that its proof calls for. Any other result is left as it is."""
    if request.spec.circuit is None:
        return found, None
    from ..synthesis.logical.building.synthesis import CircuitSynthesis
    from .compiling.circuits.choosing import completed

    assert isinstance(found, CircuitSynthesis)
    found = completed(found, header, request.verify, report)
    program = replace(found.program, metadata=found.program.metadata + method_metadata(found))
    return replace(found, program=program), circuit_report(found)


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
        listed = gadget in ("prepare", "ec")
        choices = "--trade-offs lists the choices" if listed else f"a {gadget} has no trade-offs"
        raise InputError(f"--pick must be at most {len(programs) - 1} here; {choices}")
    return programs[pick]
