"""The matrix of a few gates, for the tests of those that stim cannot run."""

import numpy as np
from ketzero.ir import Gate
from ketzero.ir.gates import matrix_of


def unitary_of(ops, size):
    """Of the gates among `ops`, on `size` qubits, with qubit 0 as the most significant."""
    total = np.eye(2**size, dtype=complex).reshape(*[2] * size, -1)
    for gate in (op for op in ops if isinstance(op, Gate)):
        width = len(gate.qubits)
        total = np.tensordot(
            matrix_of(gate).reshape([2] * 2 * width), total, (range(width, 2 * width), gate.qubits)
        )
        total = np.moveaxis(total, range(width), gate.qubits)
    return total.reshape(2**size, -1)


def same_unitary(first, second):
    """Up to a global phase. It compares state vectors too."""
    overlap = np.vdot(second, first)
    return np.allclose(first, second * overlap / (abs(overlap) or 1), atol=1e-5)
