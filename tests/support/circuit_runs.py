"""Every run of a small logical circuit, and a plain encoding of one in Steane's code."""

from collections import defaultdict
from dataclasses import replace

import stim
from ketzero.compiler.codes.header import state_metadata
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.experiments import results_of
from ketzero.compiler.gadgets import FaultModel, circuit_metadata, logical_circuit
from ketzero.compiler.gadgets.circuit import count_reported
from ketzero.ir import Assign, Gate, If, Measure, Program, Register, Reset
from ketzero.ir.conditions import evaluate
from ketzero.ir.gates import tableau_of
from ketzero.ir.header import BlockReadout, parity_metadata, readout_metadata


def distribution(circuit):
    """The exact probability of each string of the circuit's bits, first bit first."""
    found = defaultdict(float)

    def run(ops, state, bits, chance):
        for at, op in enumerate(ops):
            if isinstance(op, Gate):
                state.do_tableau(tableau_of(op), op.qubits)
            elif isinstance(op, Assign):
                bits = {**bits, op.bit: evaluate(op.value, bits.get)}
            elif isinstance(op, If):
                arm = op.then if evaluate(op.condition, bits.get) else op.otherwise
                return run((*arm, *ops[at + 1 :]), state, bits, chance)
            elif isinstance(op, Measure | Reset):
                values = {1: [False], -1: [True], 0: [False, True]}[state.peek_z(op.qubit)]
                for value in values:
                    after = state.copy()
                    after.postselect_z(op.qubit, desired_value=value)
                    if isinstance(op, Reset):
                        after.reset(op.qubit)
                    written = {op.bit: value} if isinstance(op, Measure) else {}
                    run(ops[at + 1 :], after, bits | written, chance / len(values))
                return None
        found["".join(str(int(bits[bit])) for bit in range(count_reported(circuit)))] += chance
        return None

    run(circuit.body, stim.TableauSimulator(), dict.fromkeys(range(circuit.num_bits), False), 1.0)
    return dict(found)


def distance(exact, counts):
    """The total variation between probabilities and counts. It is 1 if some count is impossible."""
    shots = sum(counts.values())
    if not counts.keys() <= exact.keys():
        return 1.0
    return sum(abs(chance - counts.get(bits, 0) / shots) for bits, chance in exact.items()) / 2


def random_qiskit_circuit(random, qubits=3, length=14):
    """With measurements in the middle, resets, barriers, overwritten bits and conditions of several kinds."""
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
    from qiskit.circuit.classical import expr

    first, second = ClassicalRegister(2, "a"), ClassicalRegister(2, "b")
    circuit = QuantumCircuit(QuantumRegister(1, "u"), QuantumRegister(qubits - 1, "v"), first, second)
    for _ in range(length):
        one, other = random.sample(range(qubits), 2)
        match random.choice("111222mmrcccb"):
            case "1":
                getattr(circuit, random.choice(["h", "h", "s", "sdg", "sx", "x", "y"]))(one)
            case "2":
                getattr(circuit, random.choice(["cx", "cx", "cz", "cy", "swap", "iswap", "ecr"]))(one, other)
            case "m":
                circuit.measure(one, random.randrange(4))
            case "r":
                circuit.reset(one)
            case "b":
                circuit.barrier(*random.choice([(), (one,)]))
            case _:
                tests = [(first, random.randrange(4)), (second[0], 1), expr.bit_xor(first[0], second[1])]
                with circuit.if_test(random.choice([*tests, expr.less(first, second)])) as otherwise:
                    getattr(circuit, random.choice("xyz"))(one)
                with otherwise:
                    getattr(circuit, random.choice(["id", "x"]))(other)
    for qubit in range(qubits):
        circuit.measure(qubit, qubit)
    return circuit


def in_steane(circuit):
    """The program and its specification, for h and cx and one last measurement of each qubit.

    The blocks are prepared without any check, so it is not fault tolerant.
    """
    code = load_code("steane")
    spec = logical_circuit(code, circuit, 0, FaultModel(0))
    stabilizers = [stim.PauliString(each.text(7)) for each in (*code.checks, *code.logical_z)]
    encoder = [
        (step.name.lower(), [target.value for target in group])
        for step in stim.Tableau.from_stabilizers(stabilizers).to_circuit()
        for group in step.target_groups()
    ]
    body = [
        Gate(name, tuple(7 * block + qubit for qubit in qubits))
        for block in range(circuit.num_qubits)
        for name, qubits in encoder
    ]
    readouts = []
    for op in circuit.body:
        if isinstance(op, Gate):
            body += (replace(op, qubits=tuple(7 * q + at for q in op.qubits), line=0) for at in range(7))
        elif isinstance(op, Measure):
            readouts.append(BlockReadout("z", tuple(range(7 * len(readouts), 7 * len(readouts) + 7))))
            body += map(Measure, range(7 * op.qubit, 7 * op.qubit + 7), readouts[-1].bits)
    header = (
        *state_metadata(spec.state),
        *(("faults", "0"), ("gadget", "circuit"), ("rounds", "0"), ("recovery", "software")),
        *circuit_metadata(circuit),
        *readout_metadata(readouts),
        *parity_metadata(results_of(code, each)[0] for each in readouts),
    )
    registers = (Register("q", spec.n),), (Register("c", 7 * len(readouts)),)
    return Program(*registers, tuple(body), tuple(range(spec.n)), metadata=header), spec
