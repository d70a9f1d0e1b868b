"""From the flags that say what to compile to a specification, and from all flags to the lines of a header."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from ....ir.errors import InputError, check_choice, located, whole
from ....ir.gadgets import GADGETS, RECORDED, RECOVERIES, Gadget, Recovery
from ....ir.program import is_barrier, qubits_of
from ...codes.build import state_of
from ...codes.code import Code, State
from ...gadgets import (
    FaultModel,
    GadgetSpec,
    circuit_metadata,
    correction_round,
    logical_circuit,
    memory,
    preparation,
)
from ...gadgets.readout import basis_named, why_not_qubit_by_qubit
from ...synthesis import features
from ...synthesis.error_rates import noise_of
from ...synthesis.methods.table import CIRCUITS_REFUSE
from ...synthesis.options import Options
from ..loading.circuits import CircuitLike, circuit_name, load_circuit
from ..loading.claims import spelt_state
from ..loading.programs import Loaded
from .emit import Output, metadata_of

MAX_ROUNDS, MAX_BLOCK_ROUNDS = 2_000, 10_000


@dataclass(frozen=True)
class GadgetFlags:
    """The flags that say what to compile. Those that were left out are None."""

    state: str | Sequence[str] | None
    blocks: int | None
    gadget: Gadget | None
    rounds: int | None
    recovery: Recovery | None
    readout: str | None
    circuit: "CircuitLike | None"

    @property
    def spelt_state(self) -> str:
        return "zero" if self.state is None else spelt_state(self.state)


@dataclass(frozen=True)
class Request:
    """All that `compile` is asked for. `state` is that of the specification, as the user spelt it."""

    spec: GadgetSpec
    state: State
    options: Options
    output: Output
    encoder: Loaded | None
    flags: GadgetFlags
    order_given: bool
    mode_given: bool
    pick: int | None
    verify: bool


def requested_spec(flags: GadgetFlags, code: Code, faults: FaultModel) -> tuple[GadgetSpec, State]:
    """With the state as the user spelt it."""
    recovery = "program" if flags.recovery is None else flags.recovery
    check_choice("recovery", recovery, RECOVERIES)
    if flags.circuit is not None:
        spec = _circuit_spec(flags, flags.circuit, code, faults)
        return spec, spec.state
    state = state_of(code, flags.spelt_state, 1 if flags.blocks is None else whole("blocks", flags.blocks))
    # Any other readout is refused where it would be added.
    basis = basis_named(flags.readout)
    spec = _gadget_spec("prepare" if flags.gadget is None else flags.gadget, flags.rounds, state, faults)
    spec = replace(spec, readout=basis, recovery=recovery)
    if basis and code.is_css and not (spec.inputs or spec.has_logical_bits):
        way_out = (
            "use --readout z or x"
            if spec.magic
            else "--gadget memory --recovery software reads it against a second block"
        )
        reason = why_not_qubit_by_qubit(code, basis)
        raise InputError(f"--readout y cannot read the qubits one by one, since {reason}: {way_out}")
    return spec, state


def _circuit_spec(flags: GadgetFlags, circuit: "CircuitLike", code: Code, faults: FaultModel) -> GadgetSpec:
    refusals = (
        (flags.state is not None, "--state", CIRCUITS_REFUSE[features.STATE]),
        (flags.readout is not None, "--readout", CIRCUITS_REFUSE[features.READOUT]),
        (flags.blocks is not None, "--blocks", "the circuit gets as many blocks as its qubits need"),
        (flags.gadget is not None, f"--gadget {flags.gadget}", "the circuit says what to do"),
        (
            flags.recovery == "program",
            "--recovery program",
            "a circuit's shots are decoded as a whole, in software",
        ),
    )
    for given, flag, reason in refusals:
        if given:
            raise InputError(f"{flag} does not go with --circuit: {reason}")
    rounds = _rounds(flags.rounds, 0)
    with located(circuit_name(circuit)):
        spec = logical_circuit(code, loaded := load_circuit(circuit), rounds, faults)
        total = 0
        for op in filter(is_barrier, loaded.body):
            total += rounds * len({qubit // code.k for qubit in qubits_of(op)})
            if total > MAX_BLOCK_ROUNDS:
                raise InputError(
                    f"at this barrier the rounds of all blocks pass the limit of {MAX_BLOCK_ROUNDS:,}: "
                    "lower --rounds, or use fewer barriers",
                    line=op.line or None,
                )
    return spec


def _rounds(given: int | None, least: int) -> int:
    rounds = 1 if given is None else whole("rounds", given)
    if not least <= rounds <= MAX_ROUNDS:
        raise InputError(f"rounds must be between {least} and {MAX_ROUNDS:,}, not {rounds}")
    return rounds


def _gadget_spec(gadget: Gadget, rounds: int | None, state: State, faults: FaultModel) -> GadgetSpec:
    check_choice("gadget", gadget, GADGETS)
    if state.is_magic and gadget != "prepare":
        raise InputError(
            f"--gadget {gadget} does not go with the magic state {state.pattern[:40]}: rounds are proved on "
            "stabilizer states alone. A round from --gadget ec without --state keeps any state"
        )
    if gadget == "memory":
        return memory(state, _rounds(rounds, 1), faults)
    if rounds is not None:
        raise InputError(f"--rounds goes with --gadget memory or --circuit, not with --gadget {gadget}")
    if gadget == "prepare":
        return preparation(state, faults)
    # The zero state is the default, and so says nothing about the input.
    return correction_round(state.code, state.blocks, faults, state if set(state.pattern) - {"0"} else None)


def header_of(
    spec: GadgetSpec, state: State, options: Options, encoder_given: bool, pick: int | None
) -> tuple[tuple[str, str], ...]:
    """`state` is that of the specification, as the user spelt it. The header of a round names none."""
    named = [("gadget", spec.gadget)] * (spec.gadget != "prepare")
    named += [("rounds", str(spec.rounds))] * (spec.rounds is not None)
    named += [("recovery", spec.recovery)] * (spec.recovery != "program")
    spelt = [("circuit", "FILE"), *named[1:]] if spec.circuit else named
    flags = _command_line(options, encoder_given, pick) + "".join(
        f" --{name} {value}" for name, value in spelt
    )
    lines = (pair for pair in metadata_of(state, options, flags) if pair[0] != "state" or spec.gadget != "ec")
    return (
        *lines,
        *named,
        *[RECORDED] * options.record,
        *(circuit_metadata(spec.circuit) if spec.circuit else ()),
    )


def _command_line(options: Options, encoder_given: bool, pick: int | None) -> str:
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
    del values["loss"], values["stack_loss"], values["record"], values["can_branch"], values["work_share"]
    switches = ["--loss"] * options.loss + ["--record"] * options.record
    return " ".join(
        [*(f"--{name.replace('_', '-')} {v}" for name, v in values.items() if v is not None), *switches]
    )
