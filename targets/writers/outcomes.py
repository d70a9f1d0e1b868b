"""Readouts with three outcomes, found again in a program for the formats that can ask for one."""

from dataclasses import dataclass

import stim

from ...ir.gates import tableau_of
from ...ir.loss import THREE_OUTCOMES, stated_loss
from ...ir.program import Block, Gate, Measure, Op, Program


@dataclass(frozen=True)
class AskedReadout:
    """`bit` gets the outcome and `flipped`, if given, its opposite. A lost qubit gives both `lost`."""

    qubit: int
    bit: int
    flipped: int | None
    lost: bool


def lost_value(program: Program) -> bool | None:
    """What a readout must give for a lost qubit, if the header says that readouts ask for that outcome."""
    rules = stated_loss(program.metadata) if THREE_OUTCOMES in program.metadata else None
    return None if rules is None else bool(rules.reads)


def with_asked_readouts(block: Block, lost: bool | None) -> list[tuple[Op | AskedReadout, int]]:
    """The operations, each with the place of the one after it. Unless `lost` is None, readouts ask.

    The operations of `ir.loss.three_outcomes` become one readout, in whichever gates its flip now is.
    """
    steps: list[tuple[Op | AskedReadout, int]] = []
    at = 0
    while at < len(block):
        op, at = block[at], at + 1
        if isinstance(op, Measure) and lost is not None:
            flipped, at = _flipped_readout(block, at, op.qubit) or (None, at)
            op = AskedReadout(op.qubit, op.bit, flipped, lost)
        steps.append((op, at))
    return steps


def _flipped_readout(block: Block, start: int, qubit: int) -> tuple[int, int] | None:
    """The bit of a readout that follows a flip of the qubit and nothing else, and the place after it."""
    action = stim.Tableau(1)
    for at in range(start, len(block)):
        match block[at]:
            case Gate() as gate if gate.qubits == (qubit,):
                action = action.then(tableau_of(gate))
            case Measure(read, bit) if read == qubit and action.z_output(0) == stim.PauliString("-Z"):
                return bit, at + 1
            case _:
                break
    return None
