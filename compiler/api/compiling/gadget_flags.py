"""From `--gadget` and `--rounds` to a specification, and from all the flags to the lines of a header."""

from dataclasses import fields, replace

from ....ir.errors import InputError, check_choice
from ....ir.gadgets import GADGETS, RECORDED, RECOVERIES, Gadget, Recovery
from ...codes.code import Basis, State
from ...errors import whole
from ...gadgets import FaultModel, GadgetSpec, correction_round, memory, preparation
from ...synthesis.error_rates import noise_of
from ...synthesis.options import Options
from .emit import metadata_of

MAX_ROUNDS = 2_000


def requested_spec(
    gadget: Gadget,
    rounds: int | None,
    state: State,
    faults: FaultModel,
    recovery: Recovery,
    readout: str | None,
) -> GadgetSpec:
    check_choice("recovery", recovery, RECOVERIES)
    # Any other readout is refused where it would be added.
    basis = next((each for each in Basis if each.value == str(readout).upper()), None)
    return replace(_gadget_spec(gadget, rounds, state, faults), readout=basis, recovery=recovery)


def _gadget_spec(gadget: Gadget, rounds: int | None, state: State, faults: FaultModel) -> GadgetSpec:
    check_choice("gadget", gadget, GADGETS)
    if gadget == "memory":
        rounds = 1 if rounds is None else whole("rounds", rounds)
        if not 1 <= rounds <= MAX_ROUNDS:
            raise InputError(f"rounds must be between 1 and {MAX_ROUNDS:,}, not {rounds}")
        return memory(state, rounds, faults)
    if rounds is not None:
        raise InputError(f"--rounds goes with --gadget memory, not with --gadget {gadget}")
    if gadget == "prepare":
        return preparation(state, faults)
    # The zero state is the default, and so says nothing about the input.
    return correction_round(state.code, state.blocks, faults, state if set(state.pattern) - {"0"} else None)


def header_of(
    spec: GadgetSpec, state: State, options: Options, encoder_given: bool, pick: int | None
) -> tuple[tuple[str, str], ...]:
    """`state` is that of the specification, as the user spelt it. The header of a round names none."""
    named = [("gadget", spec.gadget)] * (spec.gadget != "prepare") + [("rounds", str(spec.rounds))] * bool(
        spec.rounds
    )
    named += [("recovery", spec.recovery)] * (spec.recovery != "program")
    flags = _command_line(options, encoder_given, pick) + "".join(
        f" --{name} {value}" for name, value in named
    )
    lines = (pair for pair in metadata_of(state, options, flags) if pair[0] != "state" or spec.gadget != "ec")
    return (*lines, *named, *[RECORDED] * options.record)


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
    del values["loss"], values["stack_loss"], values["record"], values["can_branch"]
    switches = ["--loss"] * options.loss + ["--record"] * options.record
    return " ".join(
        [*(f"--{name.replace('_', '-')} {v}" for name, v in values.items() if v is not None), *switches]
    )
