"""A path as a stim circuit, with noise, detectors and observables."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import stim

from ...ir.conditions import Parity
from ...ir.errors import InputError
from ...ir.program import Gate, Idle, Measure, Op, Program, QuantumOp, Reset, qubits_of, walk
from .detectors import Detector, detectors_of
from .experiment import Experiment
from .paths import Path
from .steps import Channels, Feedback, Step, instruction


def noisy_circuit(experiment: Experiment, channels: Channels | None) -> stim.Circuit:
    """The fault-free path. Unless the program branches, that is the whole experiment."""
    return path_circuit(experiment.path, channels, detectors_of(experiment), experiment.observables)


def path_circuit(
    path: Path,
    channels: Channels | None = None,
    detectors: Sequence[Parity] = (),
    observables: Sequence[Parity] = (),
) -> stim.Circuit:
    """The detectors and observables are parities of the shot's bits."""
    lines: list[str] = []
    measured = 0
    for step in path.steps:
        op, channel = noise_of(step, path, channels)
        if isinstance(step, Measure):
            lines.append(f"{noise_name(step, channel) or 'M'} {step.qubit}")
            measured += 1
            continue
        lines.append(instruction(step, measured))
        if op and (name := noise_name(op, channel)):
            lines.append(f"{name} {' '.join(map(str, qubits_of(op)))}")
    for each in detectors:
        name = "DETECTOR(0, 0, 0, 1)" if isinstance(each, Detector) and each.discards else "DETECTOR"
        lines.append(annotation(name, path.in_records(each).bits, measured))
    for index, each in enumerate(observables):
        lines.append(annotation(f"OBSERVABLE_INCLUDE({index})", path.in_records(each).bits, measured))
    return stim.Circuit("\n".join(lines))


def first_resets(program: Program) -> list[Reset]:
    """The resets that the text leaves out. The noise models let every qubit begin with one that can fail."""
    first: dict[int, Op] = {}
    for op in walk(program.body):
        for qubit in () if isinstance(op, Idle) else qubits_of(op):
            first.setdefault(qubit, op)
    return [Reset(qubit) for qubit, op in sorted(first.items()) if not isinstance(op, Reset)]


def annotation(name: str, records: Iterable[int], measured: int) -> str:
    return " ".join([name, *(f"rec[{record - measured}]" for record in records)])


def noise_of(step: Step, path: Path, channels: Channels | None) -> tuple[QuantumOp | None, tuple[float, ...]]:
    """The operation that can fail at this step, and its channel. Feedback fails only when it is applied."""
    if channels and isinstance(step, Gate | Measure | Reset | Idle):
        return step, channels(step)
    if channels and isinstance(step, Feedback):
        share = {None: 0.5, False: 0.0, True: 1.0}[path.value(step.records)]
        return step.gate, tuple(share * chance for chance in channels(step.gate))
    return None, ()


def noise_name(op: QuantumOp, channel: tuple[float, ...]) -> str:
    """Stim's instruction for the channel, if it is noisy. That of a readout also makes the readout."""
    return _noise_name(channel, isinstance(op, Measure))


@lru_cache(maxsize=1 << 12)
def _noise_name(channel: tuple[float, ...], readout: bool) -> str:
    if not (total := sum(channel)):
        return ""
    if total > (most := len(channel) / (len(channel) + 1)) + 1e-12:
        raise InputError(
            f"an operation fails with probability {total:.3g}, past the {most:.3g} of pure noise"
        )
    if len(channel) == 1:
        return f"{'M' if readout else 'X_ERROR'}({total:.12g})"
    qubits = 1 if len(channel) == 3 else 2
    if len(set(channel)) == 1:
        return f"DEPOLARIZE{qubits}({total:.12g})"
    if qubits == 1 and total == channel[2]:
        return f"Z_ERROR({total:.12g})"
    return f"PAULI_CHANNEL_{qubits}({', '.join(f'{chance:.12g}' for chance in channel)})"
