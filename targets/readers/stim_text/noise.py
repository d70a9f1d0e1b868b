"""The faults that a noisy stim instruction can cause, for circuits that stim cannot analyse itself."""

from dataclasses import dataclass
from itertools import product

import stim

from ....ir.program import Idle

# Qubits, a letter for each, and a measurement record to flip.
NoiseFault = tuple[tuple[int, ...], str, int | None]

_TWO_QUBIT = ["".join(pair) for pair in product("IXYZ", repeat=2)][1:]
# The Paulis of each channel, in the order of its arguments if it has one for each.
_PAULIS = {
    **{f"{letter}_ERROR": letter for letter in "XYZ"},
    **dict.fromkeys(("DEPOLARIZE1", "PAULI_CHANNEL_1"), "XYZ"),
    **dict.fromkeys(("DEPOLARIZE2", "PAULI_CHANNEL_2"), _TWO_QUBIT),
    **dict.fromkeys(("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1"), "IXYZ"),
}


@dataclass(frozen=True, slots=True)
class Noise(Idle):
    """It takes no time, and its `cause` is the instruction's name."""

    faults: tuple[NoiseFault, ...] = ()


def noise_of(instruction: stim.CircuitInstruction, first_record: int, line: int) -> Noise:
    """What may follow the instruction's ideal operations, whose records begin at `first_record`."""
    name, chances, groups = instruction.name, instruction.gate_args_copy(), instruction.target_groups()
    records = range(first_record, first_record + instruction.num_measurements)
    faults: list[NoiseFault]
    if name in ("E", "ELSE_CORRELATED_ERROR"):
        targets = instruction.targets_copy()
        faults = [(tuple(each.value for each in targets), "".join(each.pauli_type for each in targets), None)]
    elif paulis := _PAULIS.get(name):
        possible = [each for at, each in enumerate(paulis) if chances[at % len(chances)]]
        faults = [
            (tuple(target.value for target in group), letters, records[at] if records else None)
            for at, group in enumerate(groups)
            for letters in possible
        ]
    else:
        faults = [((), "", record) for record in records]
    qubits = tuple(sorted({qubit for each, _, _ in faults for qubit in each}))
    return Noise(qubits, 0.0, name, line, tuple(faults))
