"""An experiment as a stim file: its operations in layers, with detectors, observables and perhaps noise."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ...ir.conditions import Bit, Const, Expr, Xor, junction
from ...ir.errors import InputError
from ...ir.gates import stim_text as gate_text
from ...ir.header import (
    MARKED_DETECTORS,
    PARITY_KEY,
    Header,
    Parity,
    comment_line,
    header_lines,
    parity_metadata,
    renumber_parities,
)
from ...ir.program import (
    Comment,
    Gate,
    Idle,
    If,
    Measure,
    Op,
    QuantumOp,
    Register,
    Reset,
    barrier_text,
    is_barrier,
    qubits_of,
)
from .circuits import annotation, first_resets, noise_name, noise_of
from .detectors import Detector, detectors_of
from .experiment import Experiment, experiment_of, readout_checks
from .paths import Path
from .steps import Channels, Feedback, Step, instruction


def stim_text(
    experiment: Experiment, channels: Channels | None = None, spell: Callable[[Gate], str] = gate_text
) -> str:
    """Measurements keep their order. `spell` gives the lines for a gate."""
    experiment = _by_record(experiment)
    program, path = experiment.program, experiment.path
    lines = header_lines(Header((*program.metadata, MARKED_DETECTORS), program.data), "#")
    # Stim has no declarations, so a qubit that nothing acts on must be mentioned some other way.
    used = {q for step in path.steps if isinstance(step, Gate | Measure | Reset) for q in qubits_of(step)}
    lines += [f"QUBIT_COORDS({qubit}) {qubit}" for qubit in range(program.num_qubits) if qubit not in used]
    for reset in first_resets(program):
        if channels and (name := noise_name(reset, channels(reset))):
            lines.append(f"{name} {reset.qubit}")
    waiting = list(reversed(_detectors(experiment)))
    # A detector's coordinates are its last qubit, 0, and how often that qubit had been measured before.
    coordinates, times = list[str](), [0] * program.num_qubits
    for layer in _layers(path):
        if isinstance(layer, Comment):
            lines += ["", comment_line(layer.text, "#")]
            continue
        lines += _layer_lines(layer, path, len(coordinates), channels, spell)
        for qubit in (step.qubit for step in layer if isinstance(step, Measure)):
            coordinates.append(f"{qubit}, 0, {times[qubit]}")
            times[qubit] += 1
        while waiting and waiting[-1].bits[-1] < len(coordinates):
            detector = waiting.pop()
            name = f"DETECTOR({coordinates[detector.bits[-1]]}, {int(detector.discards)})"
            lines.append(annotation(name, detector.bits, len(coordinates)))
        lines.append("TICK")
    for index, observable in enumerate(experiment.observables):
        lines.append(annotation(f"OBSERVABLE_INCLUDE({index})", observable.bits, len(coordinates)))
    return "\n".join(lines) + "\n"


def _detectors(experiment: Experiment) -> Sequence[Detector]:
    """No stabilizer passes a rotation, so a magic state has just its discards and the readout's checks."""
    if not experiment.spec.magic:
        return detectors_of(experiment)
    discards = (
        Detector(each.bits, each.inverted, True) for each in experiment.path.discards if each and each.bits
    )
    checks = (Detector(each.bits, each.inverted) for each in readout_checks(experiment))
    return sorted((*discards, *checks), key=lambda each: each.bits[-1])


def _by_record(experiment: Experiment) -> Experiment:
    """The same experiment, with a bit for each measurement and no other, as a stim file has."""
    program, path = experiment.program, experiment.path
    if path.branches:
        raise InputError(
            "a stim circuit cannot branch or loop, and this program does: "
            "compile with --mode postselect, or write qasm3, qasm2 or qir"
        )
    if not all(each and (experiment.spec.magic or path.value(each) is False) for each in path.discards):
        raise InputError(
            "a stim detector is a certain parity of outcomes, and this program post-selects on something "
            "else: write qasm3 instead"
        )
    body, measured = list[Op](), 0
    for step in path.steps:
        if isinstance(step, Measure):
            body.append(replace(step, bit=measured))
            measured += 1
        elif isinstance(step, Feedback):
            body.append(If(_condition(step.records), (step.gate,)))
        elif isinstance(step, QuantumOp | Comment):
            body.append(step)
    metadata = tuple(pair for pair in program.metadata if pair[0] != PARITY_KEY)
    states_parities = metadata != program.metadata
    held = {bit: each.bits[0] for bit, each in enumerate(path.records) if each and len(each.bits) == 1}
    metadata = renumber_parities(metadata, held)
    if states_parities:
        metadata += parity_metadata(map(path.in_records, experiment.logical_bits))
    rejects = tuple(_condition(each) for each in path.discards if each)
    registers = (Register("rec", measured),)
    program = replace(program, bit_registers=registers, body=tuple(body), rejects=rejects, metadata=metadata)
    return experiment_of(program, experiment.spec)


def _condition(parity: Parity) -> Expr:
    return junction(Xor, (*map(Bit, parity.bits), Const(parity.inverted)))


def _layers(path: Path) -> Iterator[list[Step] | Comment]:
    """Two-qubit gates take the earliest of their own layers, and the rest go between those.

    A comment heads a part of the program, such as a round, so nothing moves across it. A barrier becomes
    one, since the layer before it ends in a TICK, and a second TICK would stand for a layer of idling.
    """
    layers = defaultdict[tuple[int, int], list[Step]](list)
    # A time is the number of two-qubit layers so far, and then of other layers since.
    times = defaultdict[int, tuple[int, int]](lambda: (0, 0))
    last_readout, deepest, turns = (0, 0), 0, _before_readouts(path)
    for index, step in enumerate((*path.steps, None)):
        if isinstance(step, Idle) and is_barrier(step):
            step = Comment(barrier_text(step.qubits))
        if step is None or isinstance(step, Comment):
            yield from (layer for _, layer in sorted(layers.items()))
            yield from [step] if step else []
            layers.clear()
            times.clear()
            last_readout, deepest = (0, 0), 0
        elif isinstance(step, Idle):
            for qubit in step.qubits:
                layers[times[qubit]].append(replace(step, qubits=(qubit,)))
        elif isinstance(step, Gate | Reset | Measure | Feedback):
            qubits = step.gate.qubits if isinstance(step, Feedback) else qubits_of(step)
            pairs, since = max(times[qubit] for qubit in qubits)
            if isinstance(step, Feedback):
                pairs, since = max((pairs, since), last_readout)
            time = (pairs + 1, 0) if len(qubits) == 2 else (pairs, since + 1)
            deepest = max(deepest, time[0])
            if index in turns:
                time = max(time, (deepest, 1))
            if isinstance(step, Measure):
                time = last_readout = max(time, last_readout)
            times.update(dict.fromkeys(qubits, time))
            layers[time].append(step)


def _before_readouts(path: Path) -> set[int]:
    """The one-qubit gates that a readout follows. They wait, so as not to take a layer of their own."""
    last: dict[int, int | None] = {}
    found: set[int] = set()
    for index, step in enumerate(path.steps):
        if isinstance(step, Measure) and (turn := last.get(step.qubit)) is not None:
            found.add(turn)
        if isinstance(step, Gate | Reset | Measure):
            alone = isinstance(step, Gate) and len(step.qubits) == 1
            last |= dict.fromkeys(qubits_of(step), index if alone else None)
    return found


def _layer_lines(
    layer: Sequence[Step], path: Path, measured: int, channels: Channels | None, spell: Callable[[Gate], str]
) -> list[str]:
    """Feedback comes first, so that it counts back from the end of the layer before."""
    lines: list[str] = []
    gates, noise = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    readouts: list[tuple[str, list[str]]] = []
    for step in layer:
        op, channel = noise_of(step, path, channels)
        name = noise_name(op, channel) if op else ""
        if isinstance(step, Measure):
            if not readouts or readouts[-1][0] != (name or "M"):
                readouts.append((name or "M", []))
            readouts[-1][1].append(str(step.qubit))
            continue
        text = spell(step) if isinstance(step, Gate) else instruction(step, measured)
        if isinstance(step, Feedback) or "\n" in text:
            lines += text.splitlines()
        elif text:
            gate, _, targets = text.partition(" ")
            gates[gate].append(targets)
        if op and name:
            noise[name] += map(str, qubits_of(op))
    return lines + [
        " ".join((name, *targets)) for name, targets in (*gates.items(), *readouts, *noise.items())
    ]
