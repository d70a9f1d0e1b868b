"""The failure test for a magic state: measure the checks, correct, and ask whether the state is the target.

The answer is no with a chance that equals the infidelity. So a magic run ends in a row of bits like any
other, and the mean infidelity is its rate of failure. The question is put by undoing the logical rotations
that make the target from a stabilizer state, and measuring the logical stabilizers of that state.
"""

from collections.abc import Sequence
from math import pi

import numpy as np

from ...codes.code import State
from ...gadgets import GadgetSpec
from ..decoder.by_block import BlockDecoder
from ..decoder.lookup import Parities
from ..engine.packed import Flags, Words
from ..engine.steps import MagicEnding
from .output import Output, UseModel, probe_of

# A word holds the flips of X and Z of this many logical qubits.
_MOST_LOGICALS = 32


def magic_refusal(spec: GadgetSpec, use: str) -> str | None:
    if (logicals := spec.code.k * spec.outputs) > _MOST_LOGICALS:
        return f"a magic state is simulated on up to {_MOST_LOGICALS} logical qubits, and this has {logicals}"
    if use == "ancilla":
        return (
            "--use ancilla has no meaning for a magic state, since no round of correction consumes one: "
            "give --use ideal or readout"
        )
    if use == "readout" and not spec.code.is_css:
        return (
            f"--use readout has no meaning for a magic state of {spec.code.name}: the code is not CSS, so "
            "reading its qubits one by one gives no logical bits. Give --use ideal"
        )
    return None


class MagicDecoder(BlockDecoder):
    """It corrects before the logical `stabilizers` are measured, whose bits follow those of the checks."""

    def __init__(self, output: Output, state: State) -> None:
        logicals = (*state.whole.logical_x, *state.whole.logical_z)
        super().__init__(output.corrections(output.blocks, logicals), [0] * len(logicals))
        self._state, self._checks = state, len(output.stabilizers)
        start, self._rotations = state.as_rotations()
        self.stabilizers = start.logicals
        self._answers = Parities(tuple(1 << bit for bit in range(self._checks, state.n)))

    def decode(self, rows: Words) -> tuple[Flags, Flags]:
        undecoded = self.flips(rows)[1]
        return np.not_equal(self._answers.of(rows)[:, 0], 0) | undecoded, undecoded

    def _correction(self, rows: Words) -> Words:
        return self.flips(rows)[0]

    def ending(self, data: Sequence[int]) -> MagicEnding:
        """A correction that flips a logical X acts on the logical state as Z, and the other way round."""
        state = self._state
        corrections = (*state.whole.logical_z, *state.whole.logical_x)
        return MagicEnding(
            self._checks,
            self._correction,
            tuple(probe_of(each, data) for each in corrections),
            tuple((probe_of(axis, data), -angle * pi / 4) for axis, angle in self._rotations),
        )


def magic_use(decoder: MagicDecoder, qubits: int, use: str) -> UseModel:
    """A wrong bit is an X error to a readout in Z, and a Z error to one in X."""
    description = (
        "The rate is the mean infidelity of the logical state, and a residual weight is that of the "
        "lightest error with the run's syndrome."
    )
    if use != "readout":
        return UseModel((decoder,), description)
    errors = tuple((qubit, letter) for qubit in range(qubits) for letter in "XZ")
    description += " The state is judged as noisy readouts in X and in Z would see it."
    return UseModel((decoder,), description, readout_errors=errors)
