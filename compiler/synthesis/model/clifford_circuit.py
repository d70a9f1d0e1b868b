"""Circuits of two-qubit gates alone, from which the one-qubit gates follow.

Moving every one-qubit Clifford to the start leaves gates in which a Pauli on one wire controls a Pauli on
another. What state each wire starts in is then found by running the circuit backwards from the target.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import atan2

import stim

from ....ir.gates import ANGLE_UNIT
from ....ir.program import Block, Gate, Measure, Op, Reset
from ...codes.code import Basis, Code, State
from ...codes.local_clifford_css import Axes
from ...codes.pauli import AnyOperator, Pauli
from .circuit import Circuit, lifetimes, order_for_few_ancillas

X, Z, Y = 1, 2, 3
# Two wires, and the Pauli on each.
PauliGate = tuple[int, int, int, int]
# For each Pauli that the gates name on a wire, the Pauli that it is on the qubit at some point of the IR.
Frame = tuple[int, ...]

# What each one-qubit gate does to the Paulis, up to signs, and stim's name for its inverse.
_EXCHANGES = {"h": (0, Z, X, Y), "s": (0, Y, Z, X), "sx": (0, X, Y, Z)}
_INVERSES = {"s": "S_DAG", "sx": "SQRT_X_DAG"}
_TAKING_X_AND_Z_TO = {(X, Z): "", (Z, X): "h", (Y, Z): "s", (X, Y): "sx", (Z, Y): "h s", (Y, X): "s h"}
# The gates that prepare each state from |0>.
_PREPARATIONS = {"+Z": "", "-Z": "x", "+X": "h", "-X": "x h", "+Y": "h s", "-Y": "h sdg"}
_PHASE_GATES = {1: "t", -1: "tdg", 2: "s", -2: "sdg", 4: "z"}


@dataclass(frozen=True, slots=True)
class CliffordCircuit:
    """Wires 0 to n - 1 are the data. Wire n + i is an ancilla, read out in X or Z by `readouts[i]`."""

    n: int
    readouts: tuple[int, ...]
    gates: tuple[PauliGate, ...]

    @property
    def skeleton(self) -> Circuit:
        """The wires that the gates join, for what depends on nothing else."""
        ends = (None,) * self.n + (Basis.Z,) * len(self.readouts)
        return Circuit(ends, ends, tuple(gate[:2] for gate in self.gates))


def letter_at(operator: AnyOperator, qubit: int) -> int:
    return (operator.x >> qubit & 1) | (operator.z >> qubit & 1) << 1


def from_cnots(circuit: Circuit) -> CliffordCircuit:
    readouts = tuple(X if basis is Basis.X else Z for basis in circuit.readouts[circuit.n :])
    return CliffordCircuit(circuit.n, readouts, tuple((a, b, Z, X) for a, b in circuit.gates))


def along_axes(circuit: CliffordCircuit, axes: Axes) -> CliffordCircuit:
    """A circuit of CNOTs, with the axes in place of the data's X and Z."""

    def letter(wire: int, pauli: int) -> int:
        return letter_at(axes[pauli - 1], wire) if wire < circuit.n else pauli

    return replace(circuit, gates=tuple((a, b, letter(a, p), letter(b, q)) for a, b, p, q in circuit.gates))


def tidied(circuit: CliffordCircuit, reorder: bool) -> CliffordCircuit:
    """Without idle ancillas, the others numbered as read out. To `reorder` keeps few in use at once."""
    if reorder:
        waiting: dict[tuple[int, int], deque[PauliGate]] = defaultdict(deque)
        for gate in circuit.gates:
            waiting[gate[:2]].append(gate)
        circuit = replace(
            circuit, gates=tuple(waiting[pair].popleft() for pair in order_for_few_ancillas(circuit.skeleton))
        )
    n, spans = circuit.n, lifetimes(circuit.skeleton)
    ancillas = sorted(spans, key=lambda wire: (spans[wire][1], wire))
    place = {wire: index for index, wire in enumerate((*range(n), *ancillas))}
    gates = tuple((place[a], place[b], p, q) for a, b, p, q in circuit.gates)
    return CliffordCircuit(n, tuple(circuit.readouts[wire - n] for wire in ancillas), gates)


def operations_of(circuit: CliffordCircuit, state: State) -> Block:
    """IR that prepares the state with its signs, and reads ancilla n + i into bit i, as 0."""
    n = circuit.n
    simulator = stim.TableauSimulator()
    simulator.set_state_from_stabilizers([stim.PauliString(op.text(n)) for op in state.stabilizers])
    simulator.set_num_qubits(n + len(circuit.readouts))
    ops, _ = run_backwards(circuit, simulator)
    return (*(op for wire in range(n) for op in _preparation(simulator, wire)), *ops)


def magic_operations(circuit: CliffordCircuit, code: Code) -> Block:
    """As `operations_of`, for an encoder of the code. Each logical qubit gets the state fixed by X + Z."""
    width = circuit.n + len(circuit.readouts)
    simulator, references = with_references(code, width), range(width, width + code.k)
    ops, _ = run_backwards(circuit, simulator, references=references)
    return (*(op for wire in range(code.n) for op in _preparation(simulator, wire, references)), *ops)


def paired_stabilizers(code: Code, width: int) -> list[stim.PauliString]:
    """The checks, and those of a Bell pair of logical qubit i with its *reference*, qubit `width` + i."""
    operators = [*code.checks]
    for at, (x, z) in enumerate(zip(code.logical_x, code.logical_z), width):
        operators += (Pauli(x.x | 1 << at, x.z, x.negative), Pauli(z.x, z.z | 1 << at, z.negative))
    return [stim.PauliString(each.text(width + code.k)) for each in operators]


def with_references(code: Code, width: int) -> stim.TableauSimulator:
    """In the state of `paired_stabilizers`. The qubits between the data and the references are in |0>."""
    zeros = (stim.PauliString(Pauli(0, 1 << at).text(width + code.k)) for at in range(code.n, width))
    simulator = stim.TableauSimulator(seed=0)
    simulator.set_state_from_stabilizers([*paired_stabilizers(code, width), *zeros])
    return simulator


def rotation(axis: int, angle: int, qubit: int) -> Gate:
    """About a Pauli, by so many times pi/4."""
    angle = (angle + 3) % 8 - 3
    if axis == Z and angle in _PHASE_GATES:
        return Gate(_PHASE_GATES[angle], (qubit,))
    return Gate("r" + "_xzy"[axis], (qubit,), (angle,))


def _preparation(simulator: stim.TableauSimulator, wire: int, references: Sequence[int] = ()) -> list[Op]:
    """A wire that is paired with one of the `references` starts halfway between that qubit's X and Z."""
    if (state := str(simulator.peek_bloch(wire))) in _PREPARATIONS:
        return [Gate(name, (wire,)) for name in _PREPARATIONS[state].split()]
    ends = simulator.copy(), simulator.copy()
    ends[0].postselect_x(references, desired_value=False)
    ends[1].postselect_z(references, desired_value=False)
    x, y, z = map(sum, zip(*((each.peek_x(wire), each.peek_y(wire), each.peek_z(wire)) for each in ends)))
    axis, sine, cosine = (Z, y, x) if not z else (Y, x, z) if x else (X, -y, z)
    return [*[Gate("h", (wire,))] * (not z), rotation(axis, round(atan2(sine, cosine) / ANGLE_UNIT), wire)]


def gates_between(before: Frame, after: Frame) -> list[str]:
    """The fewest one-qubit gates that change the one frame into the other, up to signs."""
    return _TAKING_X_AND_Z_TO[after[before.index(X)], after[before.index(Z)]].split()


def run_backwards(
    circuit: CliffordCircuit,
    simulator: stim.TableauSimulator,
    frames: Sequence[Sequence[Frame]] = (),
    references: Sequence[int] = (),
) -> tuple[Block, list[Frame]]:
    """IR for the gates and the ancillas, and the frame in which each wire starts.

    The simulator is taken from the state after the IR to the one before. Frames change only where a gate
    needs it, unless `frames` lists them for each wire: at the start if it is data, at each gate, at the end.
    """
    n, spans = circuit.n, lifetimes(circuit.skeleton)
    planned = [list(each) for each in frames]
    # The frame of each wire at the point that the backward run has reached.
    names = [each.pop() for each in planned] or [
        (0, Z, X, Y) if readout == X else (0, X, Z, Y) for readout in (*[Z] * n, *circuit.readouts)
    ]
    backwards: list[Op] = []

    def undo(name: str, *wires: int) -> None:
        backwards.append(Gate(name, wires))
        simulator.do(stim.Circuit(f"{_INVERSES.get(name, name)} {' '.join(map(str, wires))}"))
        if len(wires) == 1:
            names[wires[0]] = tuple(_EXCHANGES[name][each] for each in names[wires[0]])

    def follow_plan(wires: Iterable[int]) -> None:
        for wire in wires if planned else ():
            for name in reversed(gates_between(planned[wire].pop(), names[wire])):
                undo(name, wire)

    for time, (a, b, p, q) in reversed(list(enumerate(circuit.gates))):
        backwards += [
            Measure(w, w - n) for w in sorted((a, b), reverse=True) if w >= n and spans[w][1] == time
        ]
        follow_plan((a, b))
        for wire, pauli in ((a, p), (b, q)):
            if names[wire][pauli] == Y:
                undo("s", wire)
        if names[a][p] == names[b][q] == X:
            undo("h", max(a, b))
        control, target = (a, b) if names[a][p] == Z else (b, a)
        undo("cz" if names[a][p] == names[b][q] else "cx", control, target)
        for wire in (a, b):
            if wire >= n and spans[wire][0] == time:
                backwards += [*reversed(_preparation(simulator, wire, references)), Reset(wire)]
    follow_plan(range(n))
    return tuple(reversed(backwards)), names
