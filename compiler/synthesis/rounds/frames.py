"""Where a circuit of Pauli-controlled Paulis gets its one-qubit gates, so that they are few.

Each of its gates becomes a CX, either way round, or a CZ once its two Paulis are X or Z on the qubits. Given
those choices, dynamic programming finds the best frames for each wire. A local search makes the choices.
"""

import random
from collections.abc import Sequence
from functools import cache
from itertools import permutations

from ..model.clifford_circuit import CliffordCircuit, Frame, X, Y, Z, gates_between

_FRAMES: list[Frame] = [(0, *each) for each in permutations((X, Z, Y))]
_DISTANCES = {(before, after): len(gates_between(before, after)) for before in _FRAMES for after in _FRAMES}
# The gates that prepare an eigenstate of each Pauli, without counting one for its sign.
_PREPARING = {Z: 0, X: 1, Y: 2}
# What a gate's two Paulis can be on the qubits.
_FORMS = ((Z, Z), (Z, X), (X, Z))
_STEPS_PER_GATE, _MOST_STEPS = 30, 2000


def choose_frames(
    circuit: CliffordCircuit, input_axes: Sequence[tuple[int, int]], ancilla_starts: Sequence[int]
) -> list[list[Frame]]:
    """The `frames` of `run_backwards`, for data that arrive with these axes and leave with their own."""
    n, gates, rng = circuit.n, circuit.gates, random.Random(0)
    # For each wire, its gates, each with the side of it that the wire is on.
    uses: list[list[tuple[int, int]]] = [[] for _ in range(n + len(circuit.readouts))]
    for time, gate in enumerate(gates):
        uses[gate[0]].append((time, 0))
        uses[gate[1]].append((time, 1))

    @cache
    def cheapest(wire: int, on_qubit: tuple[int, ...]) -> tuple[int, list[Frame]]:
        """The number of one-qubit gates, and the frames, if the wire's gates act by these Paulis."""
        needs = [(gates[time][2 + side], pauli) for (time, side), pauli in zip(uses[wire], on_qubit)]
        if wire < n:
            paths = [
                (0, [each])
                for each in _FRAMES
                if (each[input_axes[wire][0]], each[input_axes[wire][1]]) == (X, Z)
            ]
            ends = [(0, X, Z, Y)]
        else:
            paths = [(_PREPARING[each[ancilla_starts[wire - n]]], [each]) for each in _showing(*needs.pop(0))]
            ends = _showing(circuit.readouts[wire - n], Z)
        for choices in (*(_showing(*need) for need in needs), ends):
            paths = [
                min((cost + _DISTANCES[path[-1], frame], [*path, frame]) for cost, path in paths)
                for frame in choices
            ]
        return min(paths)

    def best_for(wire: int) -> tuple[int, list[Frame]]:
        return cheapest(wire, tuple(forms[time][side] for time, side in uses[wire]))

    # At first the data keep their X and Z, and an ancilla is the control.
    forms = [(X, Z) if a < n and p == X else (Z, X) if b < n and q == X else (Z, Z) for a, b, p, q in gates]
    for _ in range(min(_STEPS_PER_GATE * len(gates), _MOST_STEPS)):
        time = rng.randrange(len(gates))
        old, before = forms[time], sum(best_for(wire)[0] for wire in gates[time][:2])
        forms[time] = rng.choice(_FORMS)
        if sum(best_for(wire)[0] for wire in gates[time][:2]) > before:
            forms[time] = old
    return [best_for(wire)[1] for wire in range(len(uses))]


@cache
def _showing(named: int, on_qubit: int) -> list[Frame]:
    return [frame for frame in _FRAMES if frame[named] == on_qubit]
