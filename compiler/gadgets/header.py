"""A specification from the lines of a program's header."""

from dataclasses import replace

from ...ir.gadgets import gadget_of, recovery_of, rounds_of
from ...ir.program import Program
from ..codes.code import Basis, State
from .spec import FaultModel, GadgetSpec, correction_round, memory, preparation


def spec_of(program: Program, state: State, faults: FaultModel) -> GadgetSpec:
    """The gadget that the header names, on this state's blocks. A round has a state only if it names one."""
    letters = set(dict(program.metadata).get("readout", "").upper())
    readout = next((basis for basis in Basis if letters == {basis.value}), None)
    return replace(_gadget(program, state, faults), readout=readout, recovery=recovery_of(program))


def _gadget(program: Program, state: State, faults: FaultModel) -> GadgetSpec:
    match gadget_of(program):
        case "prepare":
            return preparation(state, faults)
        case "memory":
            return memory(state, rounds_of(program) or 0, faults)
        case "ec":
            known = "state" in dict(program.metadata)
            return correction_round(state.code, state.blocks, faults, state if known else None)
