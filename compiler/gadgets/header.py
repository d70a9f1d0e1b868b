"""A specification from the lines of a program's header."""

from dataclasses import replace
from functools import lru_cache

from ...ir.errors import InputError
from ...ir.gadgets import gadget_of, recovery_of, rounds_of
from ...ir.header import CIRCUIT_KEY, SINCE_4
from ...ir.program import Program
from ...ir.text import from_text, to_text
from ..codes.code import State
from .circuit import checked_circuit
from .readout import basis_named
from .spec import FaultModel, GadgetSpec, correction_round, logical_circuit, memory, preparation


def spec_of(program: Program, state: State, faults: FaultModel) -> GadgetSpec:
    """The gadget that the header names, on this state's blocks. A round has a state only if it names one."""
    header = dict(program.metadata)
    if gadget_of(program) != "circuit" and (stray := [key for key in SINCE_4 if key in header]):
        raise InputError(f"in the header, `{stray[0]}` lines need `gadget: circuit`")
    readout = basis_named("".join(set(header.get("readout", "").upper())))
    return replace(_gadget(program, state, faults), readout=readout, recovery=recovery_of(program))


def _gadget(program: Program, state: State, faults: FaultModel) -> GadgetSpec:
    match gadget_of(program):
        case "prepare":
            return preparation(state, faults)
        case "memory":
            return memory(state, rounds_of(program) or 0, faults)
        case "circuit":
            if recovery_of(program) != "software" or "readout" in dict(program.metadata):
                raise InputError(
                    "in the header, `gadget: circuit` needs `recovery: software`, and no `readout`"
                )
            circuit = _stated_circuit(tuple(value for key, value in program.metadata if key == CIRCUIT_KEY))
            return logical_circuit(state.code, circuit, rounds_of(program) or 0, faults)
        case "ec":
            known = "state" in dict(program.metadata)
            return correction_round(state.code, state.blocks, faults, state if known else None)


def circuit_metadata(circuit: Program) -> tuple[tuple[str, str], ...]:
    """A header line for each line of the circuit's IR text, whose own header is left out."""
    lines = to_text(circuit).splitlines()
    return tuple((CIRCUIT_KEY, line.strip()) for line in lines if not line.startswith("//"))


@lru_cache(maxsize=2)
def _stated_circuit(lines: tuple[str, ...]) -> Program:
    if not lines:
        raise InputError(f"in the header, `gadget: circuit` needs the `{CIRCUIT_KEY}` lines")
    try:
        return checked_circuit(from_text("\n".join(lines)))
    except InputError as error:
        place = f"number {error.line} of " if error.line else ""
        raise InputError(f"in {place}the header's `{CIRCUIT_KEY}` lines, {error.message}") from None
