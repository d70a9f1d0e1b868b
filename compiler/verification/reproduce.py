"""A counterexample as a stim circuit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import stim

from ...ir.gates import is_clifford, rotations_of, stim_text
from ...ir.program import Gate, If, Measure, Register, Reset, While, qubits_of, renumbered
from ..codes.code import Code
from ..gadgets import GadgetSpec
from ..gf2 import support
from .fault_free import input_state
from .paths.frames import measure_kickback
from .verdict import Counterexample, Step


def counterexample_circuit(counterexample: Counterexample) -> str:
    """The run as a straight stim circuit with its faults certain, then a perfect check of the state.

    The measurement record holds the program's outcomes as reported and ends with the state's stabilizers,
    checks first and logicals last. Each has a detector, and reads 1 where the stabilizer is violated. Qubits
    keep their indices. A random outcome is steered to the counterexample's by an extra `M[steer]` before it.
    A lost qubit is left alone, and its readouts are padded in. An input comes from a perfect encoder, which
    pairs each logical qubit with a reference qubit; those are numbered after the program's own.

    For a magic state the rotations are spelt as Clifft reads them, and no outcome is steered.
    """
    spec, whole = counterexample.spec, as_preparation(counterexample)
    places, steps, stabilizers = whole.data, whole.steps, spec.after
    lines = [f"# {line}" for line in counterexample.describe().splitlines()]
    if spec.magic:
        from ..amplitudes import Target

        stabilizers = Target(spec.magic).measured
        if record := "".join(str(int(step.reported)) for step in steps if isinstance(step.op, Measure)):
            lines.append(f"# The run is that of the shots whose record begins with {record}.")
    lines += run_lines(steps, steered=not spec.magic)
    lines.append("# The state's stabilizers, measured perfectly.")
    for stabilizer in stabilizers:
        letters, negative = stabilizer.text(len(places))[1:], stabilizer.negative
        factors = (f"{letters[q]}{places[q]}" for q in support(stabilizer.support))
        lines += [f"MPP {'!' * negative}{'*'.join(factors)}", "DETECTOR rec[-1]"]
    return "\n".join(lines) + "\n"


def run_lines(steps: Sequence[Step], steered: bool = True) -> list[str]:
    """The steps in stim, with their faults certain, and their random outcomes `steered`."""
    # Stim's memory goes with the highest index, so the run is followed on renumbered qubits.
    used = sorted({qubit for step in steps for qubit in qubits_of(step.op)})
    number = {qubit: index for index, qubit in enumerate(used)}
    simulator = stim.TableauSimulator(seed=0)
    lines: list[str] = []
    for step in steps:
        op = step.op
        if isinstance(op, If | While):
            kind = "if" if isinstance(op, If) else "while"
            lines.append(
                f"# {kind}{f' at line {op.line}' * bool(op.line)}: {'' if step.value else 'not '}taken"
            )
            continue
        lines += [f"# qubit {fault.lost} is lost" for fault in step.faults if fault.lost is not None]
        if step.skipped:
            lines += [f"MPAD {int(step.reported)}"] if isinstance(op, Measure) else []
        elif isinstance(op, Gate):
            lines += _gate_lines(op)
            if steered:
                simulator.do(stim.Circuit(stim_text(renumbered(op, number))))
        else:
            lines += _steered(simulator, step, number[op.qubit], used) if steered else []
            if isinstance(op, Reset):
                simulator.do(stim.Circuit(f"R {number[op.qubit]}"))
                lines.append(f"R {op.qubit}")
            else:
                lines.append(f"M{'(1)' * (step.reported != step.value)} {op.qubit}")
        for fault in step.faults:
            hits = [(letter, qubit) for letter, qubit in zip(fault.paulis, qubits_of(op)) if letter != "I"]
            if hits:
                lines.append(f"E(1) {' '.join(f'{letter}{qubit}' for letter, qubit in hits)}")
                simulator.do(stim.Circuit("\n".join(f"{letter} {number[qubit]}" for letter, qubit in hits)))
    return lines


def _gate_lines(gate: Gate) -> Iterator[str]:
    for part in (gate,) if is_clifford(gate) else rotations_of(gate):
        qubits = " ".join(map(str, part.qubits))
        yield (
            stim_text(part)
            if is_clifford(part)
            else f"R_{part.name[1:].upper()}({part.angles[0] / 4}) {qubits}"
        )


def as_preparation(counterexample: Counterexample) -> Counterexample:
    """The run with its input's encoder in front. The references count as data of the state prepared."""
    spec, program = counterexample.spec, counterexample.program
    if not spec.inputs:
        return counterexample
    places = (*counterexample.data, *range(program.num_qubits, program.num_qubits + spec.references))
    added = (Register("reference", spec.references),) * bool(spec.references)
    return replace(
        counterexample,
        program=replace(program, qubit_registers=(*program.qubit_registers, *added)),
        spec=GadgetSpec(Code(spec.code.name, len(places), spec.after, (), ()), 0, 1, (), spec.faults),
        data=places,
        steps=(*map(Step, _input_gates(counterexample, places)), *counterexample.steps),
    )


def _input_gates(counterexample: Counterexample, places: tuple[int, ...]) -> Iterator[Gate]:
    """The encoder of the input, and then its error."""
    tableau, qubits = input_state(counterexample.spec)
    for step in tableau.to_circuit("elimination"):
        for group in step.target_groups() if isinstance(step, stim.CircuitInstruction) else ():
            yield Gate(step.name.lower(), tuple(places[qubits[target.value]] for target in group))
    for part in counterexample.input_error:
        yield from (Gate(part.basis.value.lower(), (places[qubit],)) for qubit in support(part.support))


def _steered(simulator: stim.TableauSimulator, step: Step, qubit: int, used: list[int]) -> list[str]:
    """If the outcome is random, an extra measurement and the feedback that turns it into the one wanted."""
    outcome, kickback = measure_kickback(simulator, qubit)
    if kickback is None:
        return []
    if outcome != step.value:
        simulator.do_pauli_string(kickback)
    feedback = [f"C{'_XYZ'[kickback[other]]} rec[-1] {used[other]}" for other in kickback.pauli_indices()]
    return [f"M[steer] {'!' * bool(step.value)}{used[qubit]}", *feedback]
