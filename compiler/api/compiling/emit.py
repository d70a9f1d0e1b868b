"""From a synthesized program to text, and the proof that the text is right."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, get_args

from ....ir.conditions import Bit
from ....ir.errors import BudgetSpent, InputError, VerificationError, check_choice
from ....ir.gadgets import Gadget, discards_any, gadget_of, recovery_of, rounds_of
from ....ir.loss import LOSS_KEY, THREE_OUTCOMES, LossRules, SpreadingLoss, stated_loss
from ....ir.passes.record import recorded
from ....ir.program import Block, Gate, If, Measure, Program, Register, Reset, While
from ....ir.readout import with_readout
from ....targets.readers import read_program
from ....targets.stacks import stack_of, stack_rules
from ....targets.writers import write_program
from ... import verification
from ...codes.code import State
from ...codes.header import state_from_metadata, state_metadata
from ...gadgets import GadgetSpec, spec_of
from ...progress import Progress, staged
from ...synthesis.error_rates import noise_of
from ...synthesis.model.guards.guarded import has_quarter_turns
from ...synthesis.options import Options
from ...verification import Equivalence, Limits, Verdict
from ...verification.data_qubits import data_qubits
from ...version import VERSION
from ..report_fields import ProgramDurations, durations_of
from ..run_costs import true_durations
from ..verifying.claimed_record import rewritten_bits
from ..verifying.claimed_rounds import missing_rounds
from ..verifying.criteria import limits_at

if TYPE_CHECKING:
    from ....targets.devices import Device

Format = Literal["qasm3", "qasm2", "qir", "guppy", "squin", "stim", "ir", "schedule"]
_SOURCE = "the compiled program"


@dataclass(frozen=True)
class Output:
    """How a program is written. The device is that of the synthesis options."""

    format: Format = "qasm3"
    dialect: str | None = None
    readout: str | None = None

    def __post_init__(self) -> None:
        check_choice("format", self.format, get_args(Format))
        if self.format == "schedule" and self.dialect not in (None, "portable"):
            raise InputError(f"a schedule has no dialects: leave out --dialect {self.dialect}")


@dataclass(frozen=True)
class Emitted:
    """`meant` is the program before lowering, and `written` the one that `text` spells."""

    text: str
    meant: Program
    written: Program
    durations: ProgramDurations | None = None


def stack_loss(output: Output, device: "Device | None") -> LossRules | None:
    """What the stack that runs this output does with a lost qubit. A schedule and the IR have no stack."""
    if output.format in ("schedule", "ir"):
        return None
    rules = device.loss_rules if device else LossRules()
    rules = replace(rules, told_apart=device is None or _tells_apart(device))
    return stack_rules(output.format, output.dialect, rules)


def _tells_apart(device: "Device") -> bool:
    return device.loss is not None and device.loss.told_apart


def loss_notes(options: Options, output: Output) -> tuple[str, ...]:
    """Where the stack's rules for a lost qubit are not the target's, and what it must be set to."""
    rules, device = options.stack_loss, options.device
    if not (options.loss and rules):
        return ()
    stack, notes = stack_of(output.format, output.dialect), list[str]()
    if stack and rules != (own := device.loss_rules if device else LossRules()):
        notes.append(
            f"Proved on the rules of {stack.name}, which runs this text: a lost qubit {rules}. "
            f"On {device.name if device else 'the generic target'} it {own}."
        )
    if device and _tells_apart(device) and not rules.told_apart:
        notes.append(
            f"{device.name} tells a lost qubit apart, but this text cannot ask for that outcome and does not "
            "rely on it. Any guard is a presence test; --format schedule may take fewer gates."
        )
    if device and rules.told_apart and not _tells_apart(device):
        notes.append(
            "The readouts use measure_leaked, as a plain one of a leaked qubit has no fixed value in Selene. "
            f"The error rates of {device.name} are for a plain readout, which may err less."
        )
    if rules.may_spread and not rules.told_apart:
        notes.append(f"Selene's leakage model must be given leak_measurement_bias={rules.reads}.")
    if output.format == "qir" and output.dialect != "qdk" and rules.reads:
        notes.append("The QDK reads a lost qubit as 0: to run this there, compile it with --dialect qdk.")
    if output.format == "guppy" and not has_quarter_turns(options):
        notes.append(
            "Guppy lowers these gates to rzz, and the guards do not survive that where a gate on a leaked "
            "ion is skipped. For such a machine, compile with --target ion-qccd."
        )
    if output.dialect == "qdk" and has_quarter_turns(options):
        notes.append(
            "The QDK's simulator must be set to skip rzz and rxx on a lost qubit: on_loss = LossPolicy.SKIP."
        )
    return tuple(notes)


def check_possible(
    n: int, options: Options, output: Output, gadget: Gadget = "prepare", may_branch: bool = True
) -> None:
    """Refuse before a long search what could not be written after it.

    The writers and devices know their own limits, so they are asked to emit the smallest program of the kind.
    """
    if options.device is not None:
        from ....targets.native.lowering import check_size

        check_size(n, n, options.device)
    elif output.format == "schedule":
        raise InputError("a schedule is for a device: name one with --target (`ketzero targets` lists them)")
    if options.loss and options.faults:
        _check_guards_survive(options, output)
    if options.device is not None or output != Output():
        specimen = _specimen(options if gadget == "prepare" else replace(options, faults=1), may_branch)
        # The header of a circuit would have to hold one.
        emit(replace(specimen, metadata=(("gadget", gadget.replace("circuit", "memory")),)), options, output)


def _check_guards_survive(options: Options, output: Output) -> None:
    if output.format == "squin" and has_quarter_turns(options):
        raise InputError(
            "squin has only cz for this device's entangler, and the guards of --loss do not survive that "
            "change: use --target atom-zoned, or --format qir"
        )
    if output.format == "guppy" and options.mode == "deterministic" and not options.loss_rules.reset_restores:
        raise InputError(
            "a reset does not restore a lost qubit here, so a restart needs spare qubits, but Guppy may hand "
            "out the lost one again: use --mode postselect, or --format qir"
        )


def _specimen(options: Options, may_branch: bool) -> Program:
    attempt: Block = (Gate("h", (0,)), Reset(1), Measure(1, 0))
    program = Program((Register("data", 1), Register("anc", 1)), (Register("c", 1),), attempt, (0,))
    if options.faults == 0:
        return Program(program.qubit_registers[:1], (), attempt[:1], (0,))
    if not may_branch:
        return program
    if options.mode == "postselect":
        return replace(program, rejects=(Bit(0),))
    if options.mode == "repeat":
        return replace(program, body=(*attempt, While(Bit(0), (Reset(0), *attempt))))
    return replace(program, body=(*attempt, If(Bit(0), (Gate("x", (0,)),))))


def metadata_of(state: State, options: Options, flags: str) -> tuple[tuple[str, str], ...]:
    target = (("target", _target_name(options.device)),) if options.device else ()
    return (
        ("version", VERSION),
        *state_metadata(state),
        ("faults", str(options.faults)),
        *([(LOSS_KEY, str(options.loss_rules))] if options.loss else []),
        *([THREE_OUTCOMES] if _asks(options) else []),
        *target,
        ("options", flags),
    )


def _asks(options: Options) -> bool:
    return options.loss and options.loss_rules.told_apart


def _target_name(device: "Device") -> str:
    """A preset's name promises the preset's numbers to whoever reads the header."""
    from ....targets.devices import PRESETS, load_device

    edited = device.name in PRESETS and device != load_device(device.name)
    return f"{device.name} (edited)" if edited else device.name


def emit(program: Program, options: Options, output: Output, spec: GadgetSpec | None = None) -> Emitted:
    if output.readout is not None and "readout" not in dict(program.metadata):
        program = with_readout(program, output.readout)
    if options.record:
        program = recorded(program)
    if options.device is None:
        return Emitted(_text_of(program, options, output, spec), program, program)
    if output.format != "schedule":
        from ....targets.native import lower

        native = lower(program, options.device)
        return Emitted(_text_of(native, options, output, spec), program, native)
    from ....targets.schedules import to_json
    from ....targets.schedules.scheduler import schedule

    timed = schedule(program, options.device, max_ancillas=options.max_ancillas)
    text = to_json(timed)
    replayed = _read_back(text)
    # Guards against loss can read 1 without a fault.
    durations = (
        true_durations(timed, limits_at(options.effort), replayed) if options.loss else durations_of(timed)
    )
    return Emitted(text, program, replayed, durations)


def is_stim_experiment(spec: GadgetSpec, format: str) -> bool:
    return format == "stim" and spec.has_logical_bits


def holds_noise(spec: GadgetSpec, options: Options, format: str) -> bool:
    return is_stim_experiment(spec, format) and (options.p, options.noise) != (None, None)


def _text_of(program: Program, options: Options, output: Output, spec: GadgetSpec | None) -> str:
    if spec is None or not is_stim_experiment(spec, output.format):
        return write_program(program, output.format, output.dialect)
    from ....targets.writers.stim_circuit import gate_lines
    from ...experiments import experiment_of, stim_text

    if not holds_noise(spec, options, output.format):
        return stim_text(experiment_of(program, spec), None, gate_lines)
    from ...simulation.engine.idling import with_idle_layers
    from ...simulation.noise import channel, layer_rates

    noise, p = noise_of(options)
    timed = with_idle_layers(program) if layer_rates(noise) else program
    return stim_text(
        experiment_of(timed, spec), lambda op: tuple(p * rate for rate in channel(noise, op)), gate_lines
    )


def prove(
    emitted: Emitted, spec: GadgetSpec, options: Options, progress: Progress | None
) -> tuple[Verdict, Equivalence | None]:
    """Verify the text as any reader of it would. Raises `VerificationError` if it fails."""
    limits, progress = limits_at(options.effort), staged(progress, "Verifying")
    program = emitted.written if emitted.durations else _read_back(emitted.text)
    stated = state_from_metadata(program.metadata, _SOURCE)
    if (gadget_of(program), rounds_of(program), recovery_of(program)) != (
        spec.gadget,
        spec.rounds,
        spec.recovery,
    ):
        raise _withheld("its header does not state the gadget")
    if stated is None or _defining(stated) != _defining(spec.state):
        raise _withheld("its header does not state the target")
    if spec.circuit and spec_of(program, stated, spec.faults).circuit != spec.circuit:
        raise _withheld("its header does not state the circuit")
    if stated_loss(program.metadata) != (loss := spec.faults.loss):
        raise _withheld("its header does not say what it does about loss")
    try:
        verdict = verification.prove(program, spec, limits=limits, progress=progress)
        if not verdict.passed:
            raise _withheld(verdict.describe())
        _check_claims(replace(program, data=data_qubits(program, spec.n)), spec, limits)
        if loss and loss.may_spread:
            spreading = replace(spec, faults=replace(spec.faults, loss=SpreadingLoss(loss.reads)))
            second = verification.prove(program, spreading, limits=limits, progress=progress)
            if not second.passed:
                raise _withheld(f"where a loss spreads to the partner of a gate: {second.describe()}")
        if options.mode == "deterministic" and not (verdict.deterministic or discards_any(program)):
            raise _withheld("it is not deterministic")
        # Two rounds could only be compared on every pair of rows of their tables, and the comparison takes
        # only Clifford gates. The proof above is of the native text, and stands without it.
        if options.device is None or spec.gadget != "prepare" or spec.magic:
            return verdict, None
        # The QDK's third outcome is read back with bits of its own, so those texts are compared as lowered.
        lowered = (
            emitted.written if program.num_bits > emitted.written.num_bits and _asks(options) else program
        )
        equivalence = verification.equivalent(emitted.meant, lowered, limits=limits, progress=progress)
    except BudgetSpent as spent:
        raise BudgetSpent(f"a program was found, but {spent}; --no-verify writes it unproved") from None
    if not equivalence.passed:
        raise _withheld(f"lowering changed it; {equivalence.describe()}")
    return verdict, equivalence


def _defining(state: State) -> object:
    """Equal for two states only if they are the same."""
    if state.is_magic:
        return set(state.whole.checks), state.whole.logical_x, state.whole.logical_z, state.pattern
    return set(state.stabilizers)


def _check_claims(program: Program, spec: GadgetSpec, limits: Limits) -> None:
    """The lines of the header that `verify` checks beside its proof."""
    try:
        false = rewritten_bits(program) or missing_rounds(program, spec, limits)
    except InputError as undecided:
        raise BudgetSpent(f"its header could not be checked ({undecided.message})") from None
    if false:
        raise _withheld(false[0])


def _read_back(text: str) -> Program:
    try:
        return read_program(text, _SOURCE)
    except InputError as error:
        # The text is ours, so the user's input is not at fault: it is past a reader's limits.
        raise BudgetSpent(
            f"a program was found, but its proof cannot read back {error}; --no-verify writes it unproved"
        ) from None


def _withheld(reason: str) -> VerificationError:
    return VerificationError(
        f"the compiled program failed verification, so nothing was written. Please report this bug.\n{reason}"
    )
