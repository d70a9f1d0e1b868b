"""`compile`: from a code to the verified text of a program."""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Literal

from ...ir.conditions import Bit, Not
from ...ir.costs import Costs, costs
from ...ir.errors import BudgetSpent, InputError, located
from ...ir.files import write_atomically
from ...ir.gadgets import Gadget
from ...ir.program import Assign, Program
from ..codes.build import state_of
from ..codes.code import State
from ..codes.distance import default_order
from ..codes.load import load_code
from ..errors import whole
from ..progress import Progress
from ..synthesis.error_rates import check_noise, counts_loss, noise_of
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
from ..synthesis.prepare.pipeline import MAX_QUBITS
from ..synthesis.result import Guards, LayerCost, Synthesis, TradeOff
from ..time_limit import Deadline, TimeLimit, enforced
from ..verification import Equivalence, Verdict
from .compiling.emit import (
    Emitted,
    Format,
    Output,
    check_possible,
    emit,
    loss_notes,
    metadata_of,
    prove,
    stack_loss,
)
from .compiling.flag_notes import idle_flags, qiskit_notes
from .compiling.proof_precheck import precheck_proof
from .compiling.rate_report import RateReport, rate_fields, rate_report
from .compiling.rounds import purpose_of
from .loading.claims import spelt_state
from .loading.encoders import as_encoder
from .loading.programs import Loaded, ProgramLike, load
from .loading.selections import Selection, with_choices
from .report_fields import ProgramDurations, code_fields, cost_fields, state_fields
from .run_costs import true_costs
from .verifying.criteria import limits_at
from .verifying.devices import DeviceLike

if TYPE_CHECKING:
    from ...targets.devices import Device

# Past a timeout: the processor's seconds in which to finish a program, or this share of the timeout.
_GRACE_SECONDS, _GRACE_SHARE = 5, 0.5


@dataclass(frozen=True, kw_only=True)
class Compiled:
    """A program's `text` and its IR, with what it costs and what is proved of it.

    `verdict` is None if verification was turned off; `equivalence` needs a preparation on a device too, and
    `durations` a schedule.
    `proved` and `unproved` are sentences on optimality. `interrupted` says that Ctrl-C, the
    timeout or `workers_lost` ended the search early. This program is number `pick` of the `trade_offs`;
    `encoder_cnots` and `layers` are known only for the best, number 0. No circuit whose readouts are certain
    without a fault always runs fewer CNOTs than `cnots_lower_bound`. `notes` say what was interpreted in
    reading the encoder, which flags had no effect, and why the cache was not used. The best has `guards`
    against loss if that was asked for. It is `unguarded` if not, though its device or its noise loses qubits.
    """

    text: str = field(repr=False)
    format: Format
    program: Program = field(repr=False)
    state: State = field(repr=False)
    faults: int
    mode: Mode
    costs: Costs
    durations: ProgramDurations | None
    verdict: Verdict | None = field(repr=False)
    equivalence: Equivalence | None = field(repr=False)
    encoder_cnots: int | None = field(repr=False)
    layers: tuple[LayerCost, ...] = field(repr=False)
    proved: tuple[str, ...] = field(repr=False)
    unproved: tuple[str, ...] = field(repr=False)
    trade_offs: tuple[TradeOff, ...] = field(repr=False)
    pick: int
    interrupted: bool
    workers_lost: str | None = None
    notes: tuple[str, ...] = ()
    cnots_lower_bound: int = 0
    minimize: ObjectiveName = "cnots"
    gadget: Gadget = "prepare"
    rounds: int | None = None
    guards: Guards | None = None
    unguarded: bool = False
    _measure: Callable[[], RateReport | None] | None = field(default=None, repr=False, compare=False)

    @cached_property
    def error_rate(self) -> RateReport | None:
        """The logical error rate, measured when first read. None where that would take long."""
        return self._measure() if self._measure else None

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the text to a file, whole or not at all."""
        write_atomically(path, self.text)

    def to_json(self) -> dict[str, object]:
        """Everything but the program itself."""
        header = dict(self.program.metadata)
        figures = [each.name for each in fields(TradeOff) if each.name != "program"]
        return {
            "code": code_fields(self.state.code),
            "state": state_fields(self.state),
            "gadget": self.gadget,
            "rounds": self.rounds,
            "faults": self.faults,
            "loss": header.get("loss"),
            "guards": self.guards and asdict(self.guards),
            "mode": self.mode,
            "target": header.get("target", "generic"),
            "format": self.format,
            "options": header["options"],
            "costs": cost_fields(self.costs),
            "cnots_lower_bound": self.cnots_lower_bound,
            "durations": self.durations and asdict(self.durations),
            "encoder_cnots": self.encoder_cnots,
            "layers": [asdict(layer) for layer in self.layers],
            "proved": list(self.proved),
            "unproved": list(self.unproved),
            "error_rate": rate_fields(self.error_rate),
            "trade_offs": [
                {name: getattr(each, name) for name in figures} | {"error_rate": rate_fields(each.error_rate)}
                for each in self.trade_offs
            ],
            "pick": self.pick,
            "interrupted": self.interrupted,
            "workers_lost": self.workers_lost,
            "notes": list(self.notes),
            "verified": self.verdict is not None,
            "verdict": self.verdict and self.verdict.to_json(),
            "equivalence": self.equivalence and self.equivalence.to_json(),
        }


def compile(
    code: object = None,
    *,
    hx: object = None,
    hz: object = None,
    state: str | Sequence[str] | None = None,
    blocks: int = 1,
    gadget: Gadget = "prepare",
    rounds: int | None = None,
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
    purpose = purpose_of(gadget, rounds)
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
    )
    if pick is not None and whole("pick", pick) < 0:
        raise InputError(f"trade-offs are numbered from 0, so there is no --pick {pick}")
    check_noise(wanted, options)
    given, deadline = _encoder(encoder, encoder_data, wanted), Deadline(timeout)
    # The order may yet be found, so the advice is put together only when it is needed.
    with _in_time(deadline, timeout, progress, lambda: purpose.sooner(wanted, options)) as report:
        if faults is None and wanted.n <= MAX_QUBITS:
            report("Finding the distance", 0, 0)
            options = replace(options, faults=default_order(wanted.code))
        asked = options
        options = purpose.settled(wanted, asked, encoder is not None, mode is not None)
        check_possible(wanted.n, options, output, gadget)
        if verify and gadget != "ec" and wanted.is_single_block_css and not loss:
            precheck_proof(wanted, options, report)

        with _within_device(options, wanted.n) as fitted, _blaming(given):
            found = purpose.synthesized(wanted, fitted, given and given.program, executor, report)
        chosen = _picked(found, pick, gadget)
        flags = _flags(options, given is not None, pick) + purpose.flags
        header = purpose.header(metadata_of(wanted, options, flags))

        def written(program: Program) -> Emitted:
            return emit(replace(program, metadata=header), options, output)

        report("Scheduling" if format == "schedule" else "Writing", 0, 0)
        if verify:
            purpose.check_readable(chosen, options.faults, found, written, output)
        with purpose.advising(found, written):
            emitted = written(chosen)
        bound = lower_bound(wanted, options.faults) if gadget == "prepare" else 0
    spare = timeout and deadline.left
    if verify:
        report("Verifying: reading the text back", 0, 0)
    with purpose.advising(found, written):
        verdict, equivalence = prove(emitted, wanted, options, progress) if verify else (None, None)
    best = chosen == found.program
    notes = [f"{given.source}: {note}" for note in given.program.notes] if given else []
    if options.mode != asked.mode:
        notes.append(
            f"{wanted.code.name} detects an error but cannot correct it, so its rounds discard a run on any "
            "alarm, as with --mode postselect"
        )
    # Written out, the default state is no request of a code that has no other.
    named = state is not None and (spelt != "zero" or gadget == "ec")
    notes += loss_notes(options, output)
    notes += idle_flags(wanted, options, output, gadget, chosen, named, given is not None)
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
        rounds=purpose.rounds,
        minimize=minimize,
        guards=found.guards if best else None,
        unguarded=not loss and (options.device.loss is not None if options.device else counts_loss(options)),
        _measure=partial(rate_report, wanted, fitted, found, pick or 0, emitted, spare, progress),
    )


@contextmanager
def _in_time(
    deadline: Deadline, timeout: float | None, progress: Progress | None, advice: Callable[[], str]
) -> Generator[Progress]:
    """The search ends at the deadline. What no program can do without gets a little longer, and no more."""
    stage = "Starting"

    def report(name: str, done: int, planned: int) -> None:
        nonlocal stage
        stage = name
        if progress:
            progress(name, done, planned)

    limit = TimeLimit(deadline, max(_GRACE_SECONDS, (timeout or 0) * _GRACE_SHARE))
    with enforced(limit):
        yield report
    if limit.abandoned:
        raise BudgetSpent(
            f'--timeout {timeout:g} passed before there was a program, at the stage "{stage}": {advice()}',
            option="timeout",
        )


def _cache_notes() -> tuple[str, ...]:
    from .. import machine_code

    return machine_code.notes()


def _device(target: "DeviceLike | None") -> "Device | None":
    if target is None or target == "generic":
        return None
    from ...targets.devices import load_device

    return load_device(target)


def _encoder(encoder: ProgramLike | None, data: Selection | None, state: State) -> Loaded | None:
    if encoder is None:
        if data is not None:
            raise InputError("--encoder-data names the data qubits of an --encoder, and there is none")
        return None
    loaded = load(encoder)
    with located(loaded.source):
        program = as_encoder(with_choices(loaded.program, data), state)
    # A detector fires on a change from the fault-free value, which inverting a record, as in `M !7`, keeps.
    body = tuple(op for op in program.body if not (isinstance(op, Assign) and op.value == Not(Bit(op.bit))))
    return replace(loaded, program=replace(program, body=body))


@contextmanager
def _blaming(encoder: Loaded | None) -> Generator[None]:
    """Synthesis sees the encoder but not its file's name."""
    try:
        yield
    except InputError as error:
        if encoder and not error.source and (error.line or error.option == "encoder"):
            raise InputError(error.message, encoder.source, error.line, option="encoder") from None
        raise


@contextmanager
def _within_device(options: Options, n: int) -> Generator[Options]:
    """Search only among the programs that the device has the qubits for."""
    device = options.device
    if device is None or (options.max_ancillas is not None and n + options.max_ancillas <= device.qubits):
        yield options
        return
    room = device.qubits - n
    try:
        yield replace(options, max_ancillas=room)
    except (InputError, BudgetSpent) as error:
        if error.option != "max_ancillas":
            raise
        raise type(error)(
            f"{error}. {device.name} has {device.qubits} qubits, so the {n} data qubits leave "
            f"--max-ancillas {room}; use a device with more `qubits`",
            option="target",
        ) from None


def _picked(found: Synthesis, pick: int | None, gadget: Gadget) -> Program:
    if pick is None:
        return found.program
    programs = [each.program for each in found.trade_offs] or [found.program]
    if pick >= len(programs):
        choices = "a memory has no trade-offs" if gadget == "memory" else "--trade-offs lists the choices"
        raise InputError(f"--pick must be at most {len(programs) - 1} here; {choices}")
    return programs[pick]


def _flags(options: Options, encoder_given: bool, pick: int | None) -> str:
    """The options as a command line. Defaults are spelt out, since another release may have others."""
    values = {each.name: getattr(options, each.name) for each in fields(options)} | {"pick": pick}
    del values["faults"], values["device"], values["max_checks"], values["readout"], values["trade_offs"]
    if options.minimize == "error":
        noise, values["p"] = noise_of(options)
        values["noise"] = options.noise or ("device" if noise is options.device else "uniform")
    elif options.use == "ideal":
        del values["use"]
    if encoder_given:
        values |= {"encoder_method": None, "encoder": "FILE"}
    del values["loss"], values["stack_loss"]
    switches = ["--loss"] if options.loss else []
    return " ".join(
        [*(f"--{name.replace('_', '-')} {v}" for name, v in values.items() if v is not None), *switches]
    )
