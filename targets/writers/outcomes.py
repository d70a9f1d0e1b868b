"""Recognise three-outcome readouts (0, 1 or lost), for the formats that have an instruction for them."""

from dataclasses import dataclass

import stim

from ...ir.gates import tableau_of
from ...ir.loss import THREE_OUTCOMES, stated_loss
from ...ir.program import Block, Gate, Measure, Op, Program


@dataclass(frozen=True)
class LossAwareReadout:
    """`bit` gets the outcome and `flipped`, if given, its opposite. A lost qubit gives both `lost`."""

    qubit: int
    bit: int
    flipped: int | None
    lost: bool


def lost_value(program: Program) -> bool | None:
    """The value that a lost qubit must read, or None unless the header asks for three-outcome readouts."""
    rules = stated_loss(program.metadata) if THREE_OUTCOMES in program.metadata else None
    return None if rules is None else bool(rules.reads)


def with_loss_aware_readouts(block: Block, lost: bool | None) -> list[tuple[Op | LossAwareReadout, int]]:
    """The operations, each with the index of the next one in the block.

    Unless `lost` is None, every measurement becomes a `LossAwareReadout`. The two measurements and the flip
    of `ir.loss.three_outcomes` become a single one, even if the flip has been lowered to native gates.
    """
    steps: list[tuple[Op | LossAwareReadout, int]] = []
    at = 0
    while at < len(block):
        op, at = block[at], at + 1
        if isinstance(op, Measure) and lost is not None:
            flipped, at = _flipped_readout(block, at, op.qubit) or (None, at)
            op = LossAwareReadout(op.qubit, op.bit, flipped, lost)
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
