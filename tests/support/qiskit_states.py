"""Exact results of OpenQASM text without checks, from Qiskit's state vector and its algebra of Paulis."""

import random
from dataclasses import replace

import pytest
from ketzero.compiler import load_code


def signed(name, seed):
    """The code with random signs. Each logical operator is also multiplied by a check of its own basis."""
    code, rng = load_code(name), random.Random(seed)

    def flipped(operators):
        return tuple(replace(each, negative=rng.random() < 0.5) for each in operators)

    def moved(operators):
        if not code.is_css:
            return operators
        return [replace(op, support=op.support ^ rng.choice(code.rows(op.basis))) for op in operators]

    xs, zs = flipped(moved(code.logical_x)), flipped(moved(code.logical_z))
    return replace(code, checks=flipped(code.checks), logical_x=xs, logical_z=zs)


def _state(text):
    qiskit = pytest.importorskip("qiskit")
    pytest.importorskip("qiskit_qasm3_import")
    from qiskit.quantum_info import Statevector

    return Statevector(qiskit.qasm3.loads(text).remove_final_measurements(inplace=False))


def exact_counts(text, shots=10**9):
    """Qiskit's counts of a program that reads each qubit once, in proportion to their probabilities."""
    chances = _state(text).probabilities_dict(decimals=12)
    return {str(bits): round(shots * chance) for bits, chance in chances.items() if chance}


def logical_value(text, code, letter, qubits):
    """The expectation of the product of X, Z or iXZ on these logical qubits."""
    state = _state(text)
    from qiskit.quantum_info import Pauli

    def pauli(operator):
        spelt = operator.text(code.n)
        return Pauli(spelt[0] + spelt[:0:-1])

    product = Pauli("I" * code.n)
    for qubit in qubits:
        x, z = pauli(code.logical_x[qubit]), pauli(code.logical_z[qubit])
        product = product.dot({"X": x, "Z": z, "Y": 1j * x.dot(z)}[letter])
    return state.expectation_value(product).real
