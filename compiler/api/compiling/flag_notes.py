"""The notes of `compile`: what it had to interpret, and which flags had nothing to act on."""

from collections.abc import Iterator
from dataclasses import replace

from ....ir.gadgets import Gadget, gadget_of
from ....ir.loss import stated_loss
from ....ir.program import Measure, Program, is_barrier, walk
from ...codes.code import State
from ...synthesis.error_rates import counts_loss
from ...synthesis.options import Options
from ...synthesis.prepare.css import is_layered
from ...synthesis.recording.kind import can_fail, only_detects
from ...synthesis.result import Synthesis
from .emit import Output, holds_noise, loss_notes
from .gadget_flags import Request


def notes_on(request: Request, found: Synthesis, chosen: Program, written: Program) -> Iterator[str]:
    """`chosen` is the synthesized program that was picked, and `written` what its text spells."""
    spec, options, output, given = request.spec, request.options, request.output, request.encoder
    software, name = spec.recovery == "software", spec.code.name
    yield from (f"{given.source}: {note}" for note in given.program.notes) if given else ()
    if spec.circuit:
        yield from spec.circuit.notes
        if request.flags.rounds and not any(map(is_barrier, spec.circuit.body)):
            yield f"--rounds {spec.rounds} has no effect: rounds go at barriers, and the circuit has none"
        if given and not found.used_encoder:
            yield "--encoder has no effect: no block of this circuit is prepared from the zero state"
    elif software and spec.code.k and not can_fail(spec):
        yield (
            f"every logical bit of this state is random under --readout {output.readout}, so no shot can "
            "fail: --state plus goes with x, r with y, and zero with z"
        )
    if software and only_detects(spec):
        yield (
            f"{name} detects an error but cannot correct it, so `ketzero decode` discards a shot in which "
            "any check fired"
        )
    elif not request.mode_given and options.mode == "postselect":
        yield (
            f"{name} detects an error but cannot correct it, so its rounds discard a run in which any check "
            "fires, as with --mode postselect"
        )
    if holds_noise(spec, options, output.format) and counts_loss(options):
        yield "stim has no lost qubits, so this file holds the rest of the noise alone"
    yield from loss_notes(options, output)
    # Written out, the default state is no request of a code that has no other.
    named = request.flags.state is not None and (request.flags.spelt_state != "zero" or spec.gadget == "ec")
    asked = replace(options, mode="deterministic") if software and not request.mode_given else options
    yield from idle_flags(
        request.state, asked, output, spec.gadget, chosen, named, bool(given), found.prepares
    )
    yield from qiskit_notes(written, output)


def idle_flags(
    state: State,
    options: Options,
    output: Output,
    gadget: Gadget,
    program: Program,
    state_given: bool,
    encoder_given: bool,
    prepares: bool = True,
) -> Iterator[str]:
    """A flag at its default leaves the choice to us, and gets no note. Nor does one flag get two."""
    values = {
        "--state": "" if state_given else None,
        "--use": options.use != "ideal" and options.use,
        "--p": options.p and f"{options.p:g}",
        "--noise": options.noise,
        "--minimize": options.minimize != "cnots" and options.minimize,
        "--mode": options.mode != "deterministic" and options.mode,
        "--branches": options.branches != "best" and options.branches,
        "--hooks": options.hooks != "best" and options.hooks,
        "--solver": options.solver != "auto" and options.solver,
        "--method": options.method in ("optimal", "global") and options.method,
        "--loss": "" if options.loss else None,
        "--dialect": output.dialect,
    }
    given = {flag: f"{flag} {value}".strip() for flag, value in values.items() if isinstance(value, str)}
    if options.minimize == "error" and not state.code.k:
        yield f"{given.pop('--minimize')} has no rate to lower: {state.code.name} has no logical qubit"
    steering = ("--mode", "--branches", "--hooks", "--solver", "--method")
    unprepared = [(steering, "the memory starts from a product state, and so has no preparation to steer")]
    reasons = _reasons(state, options, output, gadget, program, encoder_given)
    for flags, reason in (*unprepared * (not prepares), *reasons):
        if idle := [given.pop(flag) for flag in flags if flag in given]:
            *others, last = idle
            subject = f"{', '.join(others)} and {last} have" if others else f"{last} has"
            yield f"{subject} no effect: {reason}"


def _reasons(
    state: State, options: Options, output: Output, gadget: Gadget, program: Program, encoder_given: bool
) -> Iterator[tuple[tuple[str, ...], str]]:
    fixed = encoder_given or options.encoder_method != "search"
    checked = any(isinstance(op, Measure) for op in walk(program.body))
    if not state.code.k:
        rated = ("--use", "--p", "--noise")
        yield rated, f"{state.code.name} has no logical qubit, and so no logical error rate"
        yield ("--state",), f"{state.code.name} has only one state"
    if gadget == "ec":
        yield ("--state",), "a round takes any state"
    if output.format != "qasm3" and (output.format, output.dialect) != ("qir", "qdk"):
        yield ("--dialect",), f"only qasm3 has dialects, and this is {output.format}"
    if not options.faults:
        yield ("--hooks", "--solver", "--method", "--branches", "--loss"), "--faults 0 asks for no checks"
        if gadget == "ec" or (fixed and gadget == "prepare" and not checked):
            yield ("--minimize",), "at --faults 0 there is only this one circuit"
    if not checked:
        yield ("--mode", "--branches", "--hooks"), "the program needs no check"
    if options.mode != "deterministic":
        yield ("--branches",), f"--mode {options.mode} {_AFTER_A_DETECTOR[options.mode]}"
    layered = is_layered(options, encoder_given)
    corrects = options.mode == "deterministic" and options.branches != "restart" and not options.loss
    if not layered and not (corrects and checked):
        yield ("--solver",), "the joint search asks a solver only for corrections, and this program has none"


_AFTER_A_DETECTOR = {
    "postselect": "discards the run when a check fires",
    "repeat": "repeats the preparation when a check fires",
}


def qiskit_notes(program: Program, output: Output) -> Iterator[str]:
    if output.format == "qasm3" and output.dialect in (None, "portable"):
        from ....targets.writers.qasm3 import needs_expressions

        if needs_expressions(program):
            teleports = stated_loss(program.metadata) and gadget_of(program) in ("ec", "memory")
            advice = "a memory with --recovery software" if teleports else "fewer --faults"
            yield (
                "Qiskit cannot load this text, because its tests need Boolean expressions. For Qiskit, "
                f"ask for {advice}; for other stacks, write --format qir or qasm2"
            )
