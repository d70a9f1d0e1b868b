"""The gate table's matrices, definitions and stim forms, held against each other and against Qiskit."""

from itertools import product

import numpy as np
import pytest
import stim
from ketzero.ir import Gate, InputError
from ketzero.ir.gates import ANGLE_UNIT, GATES, clifford_images, images_of, stim_text, tableau_of

AWKWARD_ANGLES = (0.37, -1.21, 2.05)


def same_up_to_phase(first, second):
    return abs(abs(np.trace(first.conj().T @ second)) - len(first)) < 1e-5


def qiskit_matrix(operation):
    """Qiskit has the first qubit as the least significant."""
    return pytest.importorskip("qiskit.quantum_info").Operator(operation).reverse_qargs().data


def cliffords(kind):
    for angles in product(range(8), repeat=kind.num_angles):
        matrix = kind.matrix(*(angle * ANGLE_UNIT for angle in angles))
        if clifford_images(matrix):
            yield Gate(kind.name, tuple(range(kind.num_qubits)), angles), matrix


@pytest.mark.parametrize("kind", GATES.values(), ids=GATES)
def test_tableau_and_stim_text_are_the_matrix(kind):
    gates = list(cliffords(kind))
    assert bool(gates) == (kind.name not in ("t", "tdg"))
    for gate, matrix in gates:
        assert same_up_to_phase(tableau_of(gate).to_unitary_matrix(endian="big"), matrix)
        circuit = stim.Circuit(f"I {kind.num_qubits - 1}\n{stim_text(gate)}")
        assert circuit.to_tableau() == tableau_of(gate)


def test_stim_text_keeps_the_order_of_the_qubits():
    assert stim_text(Gate("cx", (5, 2))) == "CX 5 2"


@pytest.mark.parametrize("kind", GATES.values(), ids=GATES)
def test_qiskit_reads_the_name_or_the_definition_as_the_matrix(kind):
    pytest.importorskip("qiskit_qasm3_import")
    angles = AWKWARD_ANGLES[: kind.num_angles]
    qubits = ", ".join(f"q[{index}]" for index in range(kind.num_qubits))
    arguments = f"({', '.join(map(str, angles))})" if angles else ""
    call = f"{kind.name}{arguments} {qubits};"
    if kind.definition:
        parameters = ", ".join(f"p{index}" for index in range(kind.num_angles))
        operands = ", ".join("ab"[: kind.num_qubits])
        call = f"gate own({parameters}) {operands} {{ {kind.definition} }} own{arguments} {qubits};"
    text = f'OPENQASM 3.0; include "stdgates.inc"; qubit[{kind.num_qubits}] q; {call}'
    circuit = pytest.importorskip("qiskit.qasm3").loads(text)
    assert same_up_to_phase(qiskit_matrix(circuit), kind.matrix(*angles))


@pytest.mark.parametrize(
    ("name", "theirs"), [("rzz", "rzz"), ("zz", "rzz"), ("rxx", "rxx"), ("r", "r"), ("U1q", "r")]
)
def test_defined_gates_match_qiskits_own(name, theirs):
    library = pytest.importorskip("qiskit.circuit.library")
    angles = AWKWARD_ANGLES[: GATES[name].num_angles]
    gate = library.get_standard_gate_name_mapping()[theirs].base_class(*angles)
    assert same_up_to_phase(qiskit_matrix(gate), GATES[name].matrix(*angles))


@pytest.mark.parametrize("name", ["gpi", "gpi2", "ms"])
def test_ion_gates_match_brakets_own(name):
    kind = GATES[name]
    angles = AWKWARD_ANGLES[: kind.num_angles]
    theirs = pytest.importorskip("braket.default_simulator.gate_operations").BRAKET_GATES[name]
    assert same_up_to_phase(theirs(range(kind.num_qubits), *angles).matrix, kind.matrix(*angles))


def test_a_t_gate_is_refused_with_its_line():
    with pytest.raises(InputError, match="line 4: rz is not a Clifford"):
        images_of(Gate("rz", (0,), (1,), line=4))
