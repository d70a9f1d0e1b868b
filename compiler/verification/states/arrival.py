"""An unknown logical state, as a stabilizer state: each logical qubit is half of a Bell pair.

The other halves are *reference* qubits, numbered after the data. Whatever a program does to any logical
state, it shows on this one.
"""

from collections.abc import Sequence
from dataclasses import replace

import stim

from ....ir.program import Gate, Program, Register
from ...codes.code import Basis, Code, Operator, State


def paired_stabilizers(code: Code, basis: Basis) -> list[stim.PauliString]:
    """The checks of one basis, then each logical operator times its reference qubit's."""
    blank = "I" * code.k
    checks = [check.text(code.n) + blank for check in code.checks if check.basis is basis]
    logicals = (
        operator.text(code.n) + blank[:index] + basis.value + blank[index + 1 :]
        for index, operator in enumerate(code.logical_x if basis is Basis.X else code.logical_z)
    )
    return [stim.PauliString(text) for text in (*checks, *logicals)]


def paired_state(code: Code) -> stim.Tableau:
    """It takes |0...0> to that state."""
    return stim.Tableau.from_stabilizers(
        [each for basis in Basis for each in paired_stabilizers(code, basis)]
    )


def with_references(program: Program, code: Code) -> tuple[Program, State]:
    """The program with the reference qubits among its data, and that state on them."""
    qubits = (*program.data, *range(program.num_qubits, program.num_qubits + code.k))
    checks = tuple(
        Operator(basis, sum(1 << qubit for qubit in each.pauli_indices()), each.sign == -1)
        for basis in Basis
        for each in paired_stabilizers(code, basis)
    )
    registers = (*program.qubit_registers, Register("reference", code.k))
    state = State(Code(code.name, len(qubits), checks, (), ()), "")
    return replace(program, qubit_registers=registers, data=qubits), state


def encoding(code: Code, qubits: Sequence[int]) -> list[Gate]:
    """Gates that make that state on the data and then the reference `qubits`."""
    return [
        Gate(step.name.lower(), tuple(qubits[target.value] for target in group))
        for step in paired_state(code).to_circuit("elimination")
        if isinstance(step, stim.CircuitInstruction)
        for group in step.target_groups()
    ]
