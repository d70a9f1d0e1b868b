"""Between the bits that a stack returns and the bits of the program, of which there may be more."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ....ir.conditions import FALSE, TRUE, Or, bits_of, simplified
from ....ir.errors import InputError
from ....ir.program import Assign, Program, written_bits
from ....targets.shots import Layout
from ....targets.shots.batches import BadShot, packed, unpacked
from ...experiments.experiment import holds


def as_returned(program: Program, layout: Layout) -> Program:
    """The program, ending by clearing each bit that is not returned, so that no decoder counts on it.

    The bits behind a flag stay: they are 0 in every shot that the flag keeps.
    """
    hidden = written_bits(program.body).difference(layout.bits)
    deciding = hidden & bits_of(discard := Or(program.rejects))
    if not all(layout.flagged and simplified(discard, {bit: True}) == TRUE for bit in deciding):
        raise InputError(
            "this program discards runs on bits that it does not return: compile it with --record"
        )
    return replace(program, body=(*program.body, *(Assign(bit, FALSE) for bit in sorted(hidden - deciding))))


def in_program_order(shots: NDArray[np.uint8], layout: Layout, num_bits: int) -> NDArray[np.uint8]:
    if layout.bits == tuple(range(num_bits)):
        return shots
    given = unpacked(shots, layout.width)
    used = [place for place, bit in enumerate(layout.bits) if bit is not None]
    if (stray := np.argwhere(np.delete(given, used, axis=1))).size:
        raise BadShot(
            "it cannot come from this program: it has a 1 in a bit that the program never writes",
            int(stray[0, 0]),
        )
    bits = np.zeros((len(shots), num_bits), np.uint8)
    bits[:, [bit for bit in layout.bits if bit is not None]] = given[:, used]
    return packed(bits)


def in_returned_order(shots: NDArray[np.uint8], layout: Layout, program: Program) -> NDArray[np.uint8]:
    """The inverse of `in_program_order`, with the flag first if the layout has one."""
    if layout.bits == tuple(range(program.num_bits)) and not layout.flagged:
        return shots
    # The extra column is 0, for the bits that the program never uses.
    bits = np.pad(unpacked(shots, program.num_bits), ((0, 0), (0, 1))).astype(np.bool_)
    flags = [holds(Or(program.rejects), bits)] if layout.flagged else []
    return packed(np.column_stack([*flags, bits[:, [-1 if bit is None else bit for bit in layout.bits]]]))
