"""A stim circuit for its distance: its detectors and observables, and its own noise if it has any."""

from dataclasses import dataclass

import stim

from ....ir.errors import InputError
from ....ir.program import Program
from .. import limits
from .circuit import Line, Translation, unroll
from .noise import noise_of


@dataclass(frozen=True)
class NoisyMemory:
    """`circuit` has no loops, and each of its noisy instructions is tagged with its place in `lines`."""

    circuit: stim.Circuit
    lines: list[Line]


@dataclass(frozen=True)
class MemoryProgram:
    """The detectors and the observables are parities of the program's bits.

    If it has rotations, stim cannot take its `own_noise`, and that stands in the program as `Noise`.
    """

    program: Program
    detectors: list[tuple[int, tuple[int, ...]]]
    observables: list[list[int]]
    own_noise: bool = False


def read_stim_memory(text: str, magic: bool = False) -> NoisyMemory | MemoryProgram:
    """With `magic` it may hold rotations."""
    lines = unroll([line.strip() for line in limits.checked_text(text).split("\n")], magic)
    distinct = {line.number: line.instruction for line in lines}
    if all(each.name != "OBSERVABLE_INCLUDE" for each in distinct.values()):
        raise InputError("the circuit has no OBSERVABLE_INCLUDE, so it has no circuit distance")
    for number, each in distinct.items():
        limits.check(stim.Circuit(str(each)).num_qubits, limits.QUBITS, "qubits", number)
        if each.name == "OBSERVABLE_INCLUDE":
            limits.check(each.gate_args_copy()[0] + 1, limits.QUBITS, "observables", number)
    noisy = {number for number, each in distinct.items() if _is_noisy(each, number)}
    if noisy and not any(line.rotation for line in lines):
        # Noise of probability 0 may still herald, or begin a chain of ELSE_CORRELATED_ERROR.
        texts = {number: str(each) for number, each in distinct.items()}
        tagged = (
            texts[line.number].replace("(", f"[{at}](", 1) if line.number in noisy else texts[line.number]
            for at, line in enumerate(lines)
        )
        return NoisyMemory(stim.Circuit("\n".join(tagged)), lines)
    return _as_program(lines, noisy)


def _is_noisy(instruction: stim.CircuitInstruction, line: int) -> bool:
    name, chances = instruction.name, instruction.gate_args_copy()
    if name in ("I_ERROR", "II_ERROR") or not (name == "MPAD" or stim.gate_data(name).is_noisy_gate):
        return False
    if 1 in chances:
        raise InputError(
            f"{name} with probability 1 is part of the circuit, not noise; write it as gates", line=line
        )
    return any(chances) and bool(instruction.targets_copy())


def _as_program(lines: list[Line], noisy: set[int]) -> MemoryProgram:
    circuit, observables = Translation(), dict[float, list[int]]()
    for line in lines:
        circuit.line, first_record = line.number, circuit.num_records
        circuit.add(line.instruction, line.rotation)
        if line.number in noisy:
            circuit.body.append(noise_of(line.instruction, first_record, line.number))
        if line.instruction.name == "OBSERVABLE_INCLUDE":
            targets = line.instruction.targets_copy()
            if not all(target.is_measurement_record_target for target in targets):
                raise InputError(
                    "an observable with Pauli targets cannot be judged beside rotations: measure the Paulis"
                    if any(each.rotation for each in lines)
                    else "an observable with Pauli targets is judged only under the file's own noise: add "
                    "noise, or measure the Paulis",
                    line=line.number,
                )
            bits = observables.setdefault(line.instruction.gate_args_copy()[0], [])
            bits += (circuit.num_records + target.value for target in targets)
    listed = [observables.get(index, []) for index in range(int(max(observables)) + 1)]
    return MemoryProgram(circuit.program(), circuit.detectors, listed, bool(noisy))
