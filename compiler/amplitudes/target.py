"""The wanted state: the Paulis that fix it, and its amplitudes on the logical qubits that no Pauli fixes."""

from dataclasses import dataclass
from functools import cached_property
from math import cos, pi, sin

import numpy as np

from ...ir.errors import BudgetSpent
from ..codes.code import CCZ, State
from ..codes.pauli import AnyOperator, Pauli
from .vectors import Floats, Indices, Vectors, with_paulis

MAX_MAGIC_QUBITS = 10
_ONE_QUBIT = {"h": (cos(pi / 8), sin(pi / 8)), "t": (0.5**0.5, 0.5 + 0.5j)}


@dataclass(frozen=True)
class Target:
    state: State

    @cached_property
    def magic_qubits(self) -> tuple[int, ...]:
        pattern = self.state.pattern
        if pattern == CCZ:
            return (0, 1, 2)
        qubits = tuple(qubit for qubit, letter in enumerate(pattern) if letter in _ONE_QUBIT)
        if len(qubits) > MAX_MAGIC_QUBITS:
            raise BudgetSpent(
                f"the state has {len(qubits)} magic qubits, and the limit is {MAX_MAGIC_QUBITS}"
            )
        return qubits

    @cached_property
    def logical_stabilizers(self) -> tuple[Pauli, ...]:
        """Those of the other logical qubits."""
        return self.state.letter_stabilizers if self.state.is_magic else self.state.logical_stabilizers

    @cached_property
    def measured(self) -> tuple[AnyOperator, ...]:
        """The checks, and then the logical stabilizers."""
        return self.state.pauli_stabilizers

    @property
    def logical_x(self) -> tuple[AnyOperator, ...]:
        return tuple(self.state.whole.logical_x[qubit] for qubit in self.magic_qubits)

    @property
    def logical_z(self) -> tuple[AnyOperator, ...]:
        return tuple(self.state.whole.logical_z[qubit] for qubit in self.magic_qubits)

    @cached_property
    def amplitudes(self) -> Vectors:
        """Magic qubit j is bit j of an index."""
        if self.state.pattern == CCZ:
            return np.array([1] * 7 + [-1], np.complex128) / 8**0.5
        vector = np.ones(1, np.complex128)
        for qubit in self.magic_qubits:
            vector = np.outer(np.array(_ONE_QUBIT[self.state.pattern[qubit]], np.complex128), vector).ravel()
        return vector


def overlaps(target: Target, vectors: Vectors, x: Indices | int = 0, z: Indices | int = 0) -> Floats:
    """The fidelity of each logical state with the target, after the logical X^x Z^z."""
    return np.abs(np.einsum("ij,j->i", with_paulis(vectors, x, z), target.amplitudes.conj())) ** 2
