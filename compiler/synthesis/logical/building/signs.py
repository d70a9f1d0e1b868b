"""The Paulis that give a block the signs that it should have."""

from collections.abc import Sequence
from functools import lru_cache

import stim

from .....ir.program import Block, Gate, Program
from .... import gf2
from ....codes.code import Code
from ....codes.pauli import AnyOperator, Pauli, from_vector, swapped, vector_of
from ....experiments import fault_free_path, path_circuit
from ...recording.blocks import BlockProgram


def pauli_flipping(operators: Sequence[AnyOperator], flipped: int, n: int) -> Pauli:
    """One that anticommutes with just those of the independent operators that the mask `flipped` picks."""
    columns = gf2.transpose([swapped(vector_of(each, n), n) for each in operators], 2 * n)
    return from_vector(gf2.solve(columns, flipped) or 0, n)


def pauli_gates(pauli: Pauli, qubits: Sequence[int]) -> Block:
    letters = pauli.text(len(qubits))[1:].lower()
    return tuple(Gate(letter, (qubit,)) for letter, qubit in zip(letters, qubits) if letter != "i")


def wrong_signs(preparation: Program, operators: Sequence[AnyOperator]) -> int:
    """A mask of the operators that are -1 on its data after a run without a fault."""
    simulator, n = stim.TableauSimulator(seed=0), len(preparation.data)
    simulator.do_circuit(path_circuit(fault_free_path(preparation)))
    values = (simulator.peek_observable_expectation(stim.PauliString(each.text(n))) for each in operators)
    return gf2.from_support(index for index, value in enumerate(values) if value < 0)


def logical_cnot(program: BlockProgram, code: Code, control: Sequence[int], target: Sequence[int]) -> None:
    """A transversal CNOT cancels the signs of X operators on its control and of Z operators on its target."""
    signs = _signs_of(code)
    program.cnots(control, target)
    program.body += pauli_gates(Pauli(0, signs.z), control) + pauli_gates(Pauli(signs.x, 0), target)


@lru_cache(maxsize=4)
def _signs_of(code: Code) -> Pauli:
    """The Pauli between the code and the one in which all its operators are positive."""
    operators = (*code.checks, *code.logical_x, *code.logical_z)
    return pauli_flipping(
        operators, gf2.from_support(i for i, op in enumerate(operators) if op.negative), code.n
    )
