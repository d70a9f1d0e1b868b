"""The *exposed* data qubits: those whose loss an attempt does not tolerate by itself.

A CNOT or a CZ does nothing if one of its qubits is in the right state: |0> for a control, |+> for a target.
So a skipped gate acts as if the lost qubit had been projected onto that state, and a loss is a sum of Pauli
errors on that one qubit in the intact circuit. They are any Pauli at the moment of the loss, and then a Z at
each gate that the qubit controls and an X at each that targets it. Where one-qubit gates have left the qubit
in the opposite state, it takes any Pauli again.

Where the entangler is a quarter turn, such as rzz, a skipped gate leaves half a Pauli on the partner, which
takes any Pauli before each gate. A skipped gate of another kind may leave any error on both of its qubits.
"""

from collections.abc import Iterable, Iterator

import stim

from .....ir.gates import tableau_of
from .....ir.program import Block, Gate, Measure, Reset
from .... import gf2
from ....codes.code import State
from ..fault_table import BackwardPass, QubitEffects, detector_effects, error_effects
from ..protocol import Protocol

# For each qubit of a gate, the Pauli whose +1 eigenstate switches the gate off.
_SWITCHED_OFF_BY = {"cx": "ZX", "cz": "ZZ"}


def exposed_qubits(attempt: Protocol, state: State, order: int, quarter_turns: bool) -> list[int]:
    """Those whose loss can leave more than one error in some block without firing a detector.

    Above order 1 a second fault could hide a detector, so there the loss may not fire one either.
    """
    n, ops, width = state.n, attempt.ops, len(attempt.detectors)
    # An effect has the detectors in its low bits, so that elimination clears them first.
    final = [(x << width, z << width) for x, z in error_effects(state.stabilizers, n)]
    here, opposed = BackwardPass(final, detector_effects(attempt.detectors)), _opposite_states(ops)
    # For each data qubit, the effects of the errors that stand for the skipped gates passed so far.
    skipped: list[list[int]] = [[] for _ in range(n)]
    exposed, tested = set[int](), set[int]()

    def is_tolerated(qubit: int) -> bool:
        basis = gf2.echelon((*skipped[qubit], here.xs[qubit], here.zs[qubit]))
        silent = [effect for effect in basis if not effect % (1 << width)]
        return (order == 1 or silent == basis) and any(
            not any(gf2.reduce(allowed, effect) for effect in silent)
            for allowed in _allowed_errors(qubit, final, state.code.n)
        )

    for position, op in reversed(list(enumerate(ops))):
        here.step_back(op)
        if isinstance(op, Measure | Reset):
            tested.add(op.qubit)  # an earlier loss shows here
        if not isinstance(op, Gate) or len(op.qubits) == 1:
            continue
        for qubit, letter in zip(op.qubits, _off_states(op) or "??"):
            if qubit >= n or qubit in exposed or qubit in tested:
                continue
            if letter == "?":
                skipped[qubit] += (effects[each] for each in op.qubits for effects in (here.xs, here.zs))
            elif quarter_turns or (position, qubit) in opposed:
                skipped[qubit] += (here.xs[qubit], here.zs[qubit])
            else:
                skipped[qubit].append(here.xs[qubit] if letter == "X" else here.zs[qubit])
            if not is_tolerated(qubit):
                exposed.add(qubit)
    return sorted(exposed)


def _off_states(gate: Gate) -> str | None:
    return None if gate.images else _SWITCHED_OFF_BY.get(gate.name)


def _opposite_states(ops: Block) -> set[tuple[int, int]]:
    """Each position and qubit where the state that switched off the qubit's last gate switches this on."""
    states: dict[int, stim.PauliString] = {}
    found: set[tuple[int, int]] = set()
    for position, op in enumerate(ops):
        if not isinstance(op, Gate):
            continue
        if len(op.qubits) == 1 and op.qubits[0] in states:
            states[op.qubits[0]] = tableau_of(op)(states[op.qubits[0]])
        for qubit, letter in zip(op.qubits, _off_states(op) or ""):
            wanted = stim.PauliString(letter)
            if states.get(qubit) == -wanted:
                found.add((position, qubit))
            states[qubit] = wanted
    return found


def _allowed_errors(lost: int, final: QubitEffects, size: int) -> Iterator[list[int]]:
    """Bases of the errors on the lost qubit and on one qubit of each other block of `size` qubits.

    Transversal gates keep an error at its position, so that choice comes first. Then one block may differ.
    """
    aligned = list(range(lost % size, len(final), size))
    others = (qubit for qubit in range(len(final)) if qubit // size != lost // size)
    for moved in (lost, *others):
        qubits = (moved if qubit // size == moved // size else qubit for qubit in aligned)
        yield gf2.echelon(effect for qubit in qubits for effect in final[qubit])


def exposed_to_spreading(ops: Block, state: State, exposed: Iterable[int]) -> list[int]:
    """The `exposed` qubits, and enough others that no loss spreads unseen to two data qubits of one block."""
    guarded, size = set(exposed), state.code.n
    # The data qubits that a loss of each qubit goes on to reach, and whether it reaches a readout or a guard.
    reach = {qubit: (frozenset((qubit,)), qubit in guarded) for qubit in range(state.n)}
    nothing = frozenset[int](), False
    for op in reversed(ops):
        if isinstance(op, Measure | Reset):
            reach[op.qubit] = (reach.get(op.qubit, nothing)[0], True) if isinstance(op, Measure) else nothing
        elif isinstance(op, Gate) and len(op.qubits) == 2:
            (first, seen), (second, also_seen) = (reach.get(qubit, nothing) for qubit in op.qubits)
            data, seen = first | second, seen or also_seen
            if len(data) > len({qubit // size for qubit in data}) and not seen and guarded.isdisjoint(data):
                guarded.add(min(data))
            reach |= dict.fromkeys(op.qubits, (data, seen))
    return sorted(guarded)
