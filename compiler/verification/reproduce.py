"""A counterexample as a stim circuit."""

import stim

from ...ir.gates import stim_text
from ...ir.program import Gate, If, Measure, Reset, While, qubits_of, renumbered
from ..gf2 import support
from .paths.frames import measure_kickback
from .verdict import Counterexample, Step


def counterexample_circuit(counterexample: Counterexample) -> str:
    """The run as a straight stim circuit with its faults certain, then a perfect check of the state.

    The measurement record holds the program's outcomes as reported and ends with the state's stabilizers,
    checks first and logicals last. Each has a detector, and reads 1 where the stabilizer is violated. Qubits
    keep their indices. A random outcome is steered to the counterexample's by an extra `M[steer]` before it.
    A lost qubit is left alone, and its readouts are padded in.
    """
    # Stim's memory goes with the highest index, so the run is followed on renumbered qubits.
    steps = counterexample.steps
    used = sorted({qubit for step in steps for qubit in qubits_of(step.op)})
    number = {qubit: index for index, qubit in enumerate(used)}
    simulator = stim.TableauSimulator(seed=0)
    lines = [f"# {line}" for line in counterexample.describe().splitlines()]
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
            lines.append(stim_text(op))
            simulator.do(stim.Circuit(stim_text(renumbered(op, number))))
        else:
            lines += _steered(simulator, step, number[op.qubit], used)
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
    lines.append("# The state's stabilizers, measured perfectly.")
    for stabilizer in counterexample.state.stabilizers:
        letters = stabilizer.text(counterexample.state.n)[1:]
        factors = (f"{letters[q]}{counterexample.data[q]}" for q in support(stabilizer.support))
        lines += [f"MPP {'!' * stabilizer.negative}{'*'.join(factors)}", "DETECTOR rec[-1]"]
    return "\n".join(lines) + "\n"


def _steered(simulator: stim.TableauSimulator, step: Step, qubit: int, used: list[int]) -> list[str]:
    """If the outcome is random, an extra measurement and the feedback that turns it into the one wanted."""
    outcome, kickback = measure_kickback(simulator, qubit)
    if kickback is None:
        return []
    if outcome != step.value:
        simulator.do_pauli_string(kickback)
    feedback = [f"C{'_XYZ'[kickback[other]]} rec[-1] {used[other]}" for other in kickback.pauli_indices()]
    return [f"M[steer] {'!' * bool(step.value)}{used[qubit]}", *feedback]
