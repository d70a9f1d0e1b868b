"""The IR of an extraction on a code that is not CSS, with the one-qubit gates and the signs that it needs."""

from collections.abc import Sequence

import stim

from ....ir.program import Block
from ... import gf2
from ...codes.pauli import Pauli
from ...gadgets import FaultModel, correction_round
from ..model.clifford_circuit import CliffordCircuit, X, Z, run_backwards
from .error_sets import ErrorSet
from .frames import choose_frames


def extraction_operations(
    circuit: CliffordCircuit, errors: ErrorSet, input_axes: Sequence[tuple[int, int]] = ()
) -> Block:
    """IR that leaves every state of the code as it is, and reads ancilla n + i into bit i, as 0.

    `input_axes` says what the circuit's gates call X and Z on each data qubit as it arrives, if not X and Z.
    """
    code, n, ancillas = errors.code, circuit.n, len(circuit.readouts)
    width = n + ancillas + code.k

    def on_wires(x: int, z: int, negative: bool) -> stim.PauliString:
        """The reference qubits come after the ancillas."""
        x, z = (mask % (1 << n) | mask >> n << n + ancillas for mask in (x, z))
        return stim.PauliString(Pauli(x, z, negative).text(width))

    # Each logical qubit is half of a Bell pair, so that this one state stands for every input.
    stabilizers = [on_wires(op.x, op.z, op.negative) for op in correction_round(code, 1, FaultModel()).after]
    zeros = [stim.PauliString(Pauli(0, 1 << n + index).text(width)) for index in range(ancillas)]
    wanted = stim.TableauSimulator()
    wanted.set_state_from_stabilizers([*stabilizers, *zeros])
    # A first run finds the Pauli of which each ancilla starts in an eigenstate.
    simulator = wanted.copy()
    _, first = run_backwards(circuit, simulator)
    starts = [
        first[wire].index("_XZY".index(str(simulator.peek_bloch(wire))[1])) for wire in range(n, n + ancillas)
    ]
    simulator = wanted.copy()
    ops, _ = run_backwards(circuit, simulator, choose_frames(circuit, input_axes or [(X, Z)] * n, starts))

    # What now remains between the two states is a Pauli on the data, which the rows of the error set show.
    observed = [on_wires(check.x, check.z, False) for check in errors.checks]
    observed += [on_wires(op.x | 1 << n + at, op.z, False) for at, op in enumerate(code.logical_x)]
    observed += [on_wires(op.x, op.z | 1 << n + at, False) for at, op in enumerate(code.logical_z)]
    signs = [
        wanted.peek_observable_expectation(each) * simulator.peek_observable_expectation(each)
        for each in observed
    ]
    if not all(signs):
        raise AssertionError("the extraction does not leave the code's states as they are")
    paulis = errors.undo(gf2.from_support(row for row, sign in enumerate(signs) if sign < 0))
    return (*paulis, *ops)
