"""Reading the circuit that `--encoder` names."""

from collections.abc import Generator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from ....ir.conditions import Bit, Not
from ....ir.errors import InputError, located
from ....ir.program import Assign
from ...codes.code import State
from ...synthesis.encoders.given import common_block_state, is_for_one_block
from ...synthesis.methods.table import NO_MAGIC_ENCODER
from ..loading.encoders import as_encoder
from ..loading.programs import Loaded, ProgramLike, load
from ..loading.selections import Selection, with_choices

if TYPE_CHECKING:
    pass


def load_encoder(encoder: ProgramLike | None, data: Selection | None, state: State) -> Loaded | None:
    if encoder is None:
        if data is not None:
            raise InputError("--encoder-data names the data qubits of an --encoder, and there is none")
        return None
    if state.is_magic:
        raise InputError(
            f"--encoder does not go with the magic state {state.pattern[:40]}: {NO_MAGIC_ENCODER}"
        )
    loaded = load(encoder)
    with located(loaded.source):
        program = with_choices(loaded.program, data)
        one_block = is_for_one_block(program, state) and common_block_state(state)
        program = as_encoder(program, one_block or state)
    # A detector fires on a change from the fault-free value, which inverting a record, as in `M !7`, keeps.
    body = tuple(op for op in program.body if not (isinstance(op, Assign) and op.value == Not(Bit(op.bit))))
    return replace(loaded, program=replace(program, body=body))


@contextmanager
def naming_its_file(encoder: Loaded | None) -> Generator[None]:
    """Synthesis sees the encoder but not its file's name."""
    try:
        yield
    except InputError as error:
        if encoder and not error.source and (error.line or error.option == "encoder"):
            raise InputError(error.message, encoder.source, error.line, option="encoder") from None
        raise
