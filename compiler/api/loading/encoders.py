"""A program that is handed to `compile` as its encoder."""

from ....ir.errors import BudgetSpent, InputError
from ....ir.program import Program
from ....ir.readout import partial_readout, without_readout
from ...codes.code import State
from ...gadgets import FaultModel, preparation
from ...verification import prove
from ...verification.data_qubits import readings_of
from .data_choice import data_readings


def as_encoder(program: Program, state: State) -> Program:
    """The program without any final readout, and with its data named if they hold the state."""
    guesses = [program.data] if program.data else data_readings(program, state.n)[0]
    readings = [
        each for data in guesses if len(data) == state.n for each in readings_of(program, data, state)
    ]
    # A program with a readout of some of its data holds the state too, but is no encoder.
    cuts = sorted(readings, key=lambda each: not each[1] and partial_readout(each[0]) is not None)
    holding = (before for before, _ in cuts if _holds(before, state))
    read_out = (before for before, basis in readings[:1] if basis)
    return next(holding, None) or next(read_out, None) or without_readout(program)


def _holds(program: Program, state: State) -> bool:
    try:
        return prove(program, preparation(state, FaultModel(0))).passed
    except (BudgetSpent, InputError):
        # The proof that follows meets the same obstacle, and reports it.
        return False
