"""Count rounds by following an unknown logical state forwards through a run, wherever it is moved.

As soon as the data are in the code space, their logical qubits are paired with references. The state is *on
the data* whenever the checks have values there, and the data and the references are entangled with nothing
else. A round begins at such a moment with an unknown Pauli error on the data. It ends at the first such
moment after the readouts have revealed that error's whole syndrome.
"""

from collections.abc import Sequence
from itertools import takewhile

import stim

from ....ir.program import Gate, Measure, qubits_of
from ...gadgets import GadgetSpec, correction_round
from ..fault_free import input_state
from ..limits import Meter
from ..paths.frames import Frames, action_of, observable_on
from .stages import Physical, stages


def rounds_going_forward(ops: Sequence[Physical], data: Sequence[int], spec: GadgetSpec, meter: Meter) -> int:
    ancillas = sorted({qubit for op in ops for qubit in qubits_of(op)}.difference(data))
    number = {qubit: at for at, qubit in enumerate((*ancillas, *data))}
    state = _PairedState(correction_round(spec.code, spec.blocks, spec.faults), len(ancillas), meter)
    rounds, paired = 0, False
    for op in (ops[at] for stage in stages(ops, set(data)) for at in stage):
        if not paired and state.in_code_space():
            state.pair()
            paired = True
        was_random = state.apply(op, [number[qubit] for qubit in qubits_of(op)])
        if paired and was_random and state.was_read():
            # This is still the preparation, whose checks may measure a logical operator.
            rounds, paired = 0, False
        elif paired and state.syndrome_known() and state.is_on_data():
            rounds += 1
            state.strike()
    # A copy of a logical operator that is never read has no random outcome to give it away.
    return rounds if rounds and state.is_on_data() else 0


class _PairedState:
    """The ancillas, then the data, then the references. Signs do not matter, so feedback does not either."""

    def __init__(self, round_spec: GadgetSpec, ancillas: int, meter: Meter) -> None:
        self._spec, self._ancillas, self._meter = round_spec, ancillas, meter
        self._size = ancillas + round_spec.n + round_spec.references
        self._frames = Frames.zeros(self._size)
        self._checks = [
            observable_on(self._size, check.x << ancillas, check.z << ancillas).pauli
            for check in round_spec.checks(round_spec.blocks)
        ]
        # The outcomes of this round by their highest column, and how many depend on the error alone.
        self._outcomes: dict[int, int] = {}
        self._revealed = 0

    def pair(self) -> None:
        """Put a perfect block, paired with the references, in the place of the data."""
        qubits = list(range(self._ancillas, self._size))
        self._frames.reference.do(stim.CircuitInstruction("R", qubits))
        self._frames.reference.do_tableau(input_state(self._spec)[0], qubits)
        self.strike()

    def strike(self) -> None:
        """Begin a round, with a column for an X and one for a Z on each data qubit."""
        self._frames = frames = Frames(self._frames.reference, [0] * self._size, [0] * self._size)
        for qubit in range(self._ancillas, self._ancillas + self._spec.n):
            frames.x[qubit], frames.z[qubit] = (1 << frames.add_columns(1) for _ in "xz")
        self._outcomes, self._revealed = {}, 0

    def apply(self, op: Physical, qubits: Sequence[int]) -> bool:
        """Whether the operation had a random outcome."""
        frames, width = self._frames, self._frames.width
        self._meter.add_steps(1)
        if isinstance(op, Gate):
            frames.apply(action_of(op), qubits)
        elif isinstance(op, Measure):
            form = frames.measure(qubits[0]) >> 1
            while other := self._outcomes.get(form.bit_length()):
                form ^= other
            if form:
                self._outcomes[form.bit_length()] = form
                self._revealed += form.bit_length() <= 2 * self._spec.n
        else:
            frames.reset(qubits[0])
        return frames.width > width

    def syndrome_known(self) -> bool:
        """While the pairs are intact, the readouts can reveal nothing about the error but its syndrome."""
        return self._revealed >= len(self._checks)

    def in_code_space(self) -> bool:
        return all(map(self._frames.reference.peek_observable_expectation, self._checks))

    def is_on_data(self) -> bool:
        return self.in_code_space() and self._generators_from(self._ancillas) == self._size - self._ancillas

    def was_read(self) -> bool:
        """Whether something about the logical state has been measured or reset."""
        return self._generators_from(self._ancillas + self._spec.n) > 0

    def _generators_from(self, qubit: int) -> int:
        """The rank of the stabilizers that act on no earlier qubit. Canonical generators list those last."""
        self._meter.add_steps(self._size)
        generators = self._frames.reference.canonical_stabilizers()
        return sum(1 for _ in takewhile(lambda each: not each[:qubit].weight, reversed(generators)))
