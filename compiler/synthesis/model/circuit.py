"""CNOT circuits with ancillas: the form in which encoders and checks are built and searched."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import takewhile

from ....ir.program import Block, Gate, Measure, Op, Reset
from ... import gf2
from ...codes.code import Basis

Cnot = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Circuit:
    """Wires 0 to n - 1 are the data. Each later wire is an ancilla, read out after its last gate.

    `starts[w]` is the basis wire w is prepared in, or None for data that arrive in the target state.
    `readouts[w]` is the basis it is measured in, or None for data. Without faults every outcome is 0.
    """

    starts: tuple[Basis | None, ...]
    readouts: tuple[Basis | None, ...]
    gates: tuple[Cnot, ...]

    @property
    def n(self) -> int:
        return self.readouts.count(None)

    @property
    def ancillas(self) -> range:
        return range(self.n, len(self.starts))


def on_prepared_data(n: int) -> Circuit:
    return Circuit((None,) * n, (None,) * n, ())


def oriented(gates: Iterable[Cnot], basis: Basis) -> list[Cnot]:
    """The gates as (from, to) for errors of this basis: X spreads from the control, Z from the target."""
    return list(gates) if basis is Basis.X else [(target, control) for control, target in gates]


def with_measurement(circuit: Circuit, basis: Basis, order: Sequence[int], flagged: bool = False) -> Circuit:
    """Append the measurement of a stabilizer of this basis, visiting its qubits in `order`."""
    ancilla = len(circuit.starts)
    sources, added = list(order), (basis,)
    if flagged:
        sources = [order[0], ancilla + 1, *order[1:-1], ancilla + 1, order[-1]]
        added = (basis, basis.dual)
    gates = oriented([(source, ancilla) for source in sources], basis.dual)
    return Circuit(circuit.starts + added, circuit.readouts + added, (*circuit.gates, *gates))


def depth(gates: Iterable[Cnot], wires: int) -> int:
    busy = [0] * wires
    for control, target in gates:
        busy[control] = busy[target] = max(busy[control], busy[target]) + 1
    return max(busy, default=0)


def layers_of(circuit: Circuit) -> int:
    return depth(circuit.gates, len(circuit.starts))


def lifetimes(circuit: Circuit) -> dict[int, tuple[int, int]]:
    """The first and the last gate of each ancilla, in the order of the first."""
    n = circuit.n
    spans: dict[int, tuple[int, int]] = {}
    for time, gate in enumerate(circuit.gates):
        for wire in gate:
            if wire >= n:
                spans[wire] = (spans.get(wire, (time,))[0], time)
    return spans


def live_ancillas(circuit: Circuit) -> list[int]:
    """How many ancillas are in use during each gate."""
    live = [0] * len(circuit.gates)
    for first, last in lifetimes(circuit).values():
        for time in range(first, last + 1):
            live[time] += 1
    return live


def renumbered(circuit: Circuit, ancillas: Sequence[int]) -> Circuit:
    """Keep only these ancillas, in this order. The others must have no gates."""
    wires = [*range(circuit.n), *ancillas]
    position = {wire: index for index, wire in enumerate(wires)}
    return Circuit(
        tuple(circuit.starts[wire] for wire in wires),
        tuple(circuit.readouts[wire] for wire in wires),
        tuple((position[control], position[target]) for control, target in circuit.gates),
    )


def tidy(circuit: Circuit, reorder: bool = True) -> Circuit:
    """Reorder gates so that few ancillas are live at once, and number the ancillas as they are read out."""
    if reorder:
        circuit = Circuit(circuit.starts, circuit.readouts, order_for_few_ancillas(circuit))
    spans = lifetimes(circuit)
    return renumbered(circuit, sorted(spans, key=lambda wire: spans[wire][1]))


def order_for_few_ancillas(circuit: Circuit) -> tuple[Cnot, ...]:
    """Open an ancilla only when nothing else can run. The order on each wire stays, and so every fault."""
    n, gates = circuit.n, circuit.gates
    needs = [0] * len(circuit.starts)  # the ancillas that must be opened before a wire can finish
    for control, target in gates:
        needs[control] = needs[target] = needs[control] | needs[target] | 1 << control | 1 << target
    opened = (1 << n) - 1
    waiting = list(gates)
    ordered: list[Cnot] = []
    while waiting:
        blocked = ~opened
        later: list[Cnot] = []
        for gate in waiting:
            wires = 1 << gate[0] | 1 << gate[1]
            if wires & blocked:
                blocked |= wires
                later.append(gate)
            else:
                ordered.append(gate)
        waiting = later
        unfinished = [wire for gate in waiting for wire in gate if wire >= n]
        if unfinished:
            goal = min(unfinished, key=lambda wire: (needs[wire] & ~opened).bit_count())
            opened |= 1 << next(wire for wire in unfinished if (needs[goal] & ~opened) >> wire & 1)
    return tuple(ordered)


def operations(circuit: Circuit, first_bit: int = 0) -> Block:
    """The circuit as IR. Ancilla n + i is read out into bit `first_bit` + i."""
    n, spans = circuit.n, lifetimes(circuit)
    ops: list[Op] = [Gate("h", (wire,)) for wire in range(n) if circuit.starts[wire] is Basis.X]
    for time, gate in enumerate(circuit.gates):
        for wire in gate:
            if wire >= n and spans[wire][0] == time:
                ops.append(Reset(wire))
                if circuit.starts[wire] is Basis.X:
                    ops.append(Gate("h", (wire,)))
        ops.append(Gate("cx", gate))
        for wire in sorted(gate):
            if wire >= n and spans[wire][1] == time:
                if circuit.readouts[wire] is Basis.X:
                    ops.append(Gate("h", (wire,)))
                ops.append(Measure(wire, first_bit + wire - n))
    return tuple(ops)


def as_circuit(ops: Block, n: int) -> Circuit | None:
    """The inverse of `operations` for Hadamards followed by CNOTs on the data; None for anything else."""
    gates = [op for op in ops if isinstance(op, Gate) and not op.images and max(op.qubits) < n]
    plus = {gate.qubits[0] for gate in takewhile(lambda gate: gate.name == "h", gates)}
    cnots = tuple((gate.qubits[0], gate.qubits[1]) for gate in gates if gate.name == "cx")
    if len(plus) + len(cnots) < len(ops):
        return None
    return Circuit(tuple(Basis.X if wire in plus else Basis.Z for wire in range(n)), (None,) * n, cnots)


def encoder_part(circuit: Circuit) -> Circuit:
    """What is left without the ancillas."""
    n = circuit.n
    gates = tuple([gate for gate in circuit.gates if gate[0] < n > gate[1]])
    return Circuit(circuit.starts[:n], circuit.readouts[:n], gates)


def paulis(basis: Basis, support: int) -> Block:
    return tuple(Gate(basis.value.lower(), (qubit,)) for qubit in gf2.support(support))
