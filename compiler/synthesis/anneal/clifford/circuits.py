"""Copying a list of gates, applying an edit to it, and counting its layers and its ancillas in use."""

from .layout import Annealer, GateList


def _copy_input_axes(walk: Annealer, source: GateList, target: GateList) -> None:
    for qubit in range(walk.inputs):
        for part in range(2):
            target.input_axes[qubit, part] = source.input_axes[qubit, part]


def copy_circuit(walk: Annealer, source: GateList, target: GateList) -> None:
    _copy_input_axes(walk, source, target)
    target.count, target.wires = source.count, source.wires
    for gate in range(source.count):
        for column in range(4):
            target.gates[gate, column] = source.gates[gate, column]


def add_gate(walk: Annealer, place: int, time: int) -> None:
    """Note a gate to be put in, with one end at this place. The gates to add are kept in order of time."""
    index = walk.num_added
    while index and walk.added[index - 1].time > time:
        walk.added[index] = walk.added[index - 1]
        index -= 1
    gate = walk.added[index]
    gate.time, gate.wire, gate.pauli = time, walk.segments[walk.current].wire[place >> 2], place & 3
    walk.num_added += 1


def apply_edit(walk: Annealer, removed: int, sink: int, pauli: int) -> bool:
    """Write the trial without the first gates in `removed`, and with those in `added`.

    The other end of each added gate is this Pauli on the sink. False if one should be a CNOT and is not.
    """
    circuit, new, added = walk.circuits[walk.current], walk.circuits[1 - walk.current], 0
    _copy_input_axes(walk, circuit, new)
    new.count, new.wires = 0, max(circuit.wires, sink + 1)
    for gate in range(circuit.count + 1):
        while added < walk.num_added and walk.added[added].time == gate:
            if walk.css and walk.added[added].pauli == pauli:
                return False
            new.gates[new.count, 0], new.gates[new.count, 2] = walk.added[added].wire, walk.added[added].pauli
            new.gates[new.count, 1], new.gates[new.count, 3] = sink, pauli
            new.count, added = new.count + 1, added + 1
        kept = gate < circuit.count
        for index in range(removed):
            kept &= walk.removed[index] != gate
        if kept:
            for column in range(4):
                new.gates[new.count, column] = circuit.gates[gate, column]
            new.count += 1
    walk.work += 5 * circuit.count
    return True


def quarter_turn(walk: Annealer, wire: int, axis: int, time: int) -> None:
    """Turn a wire of the trial about a Pauli, which exchanges the other two Paulis in all that is earlier."""
    circuit = walk.circuits[1 - walk.current]
    for part in range(2 if wire < walk.inputs else 0):
        if circuit.input_axes[wire, part] != axis:
            circuit.input_axes[wire, part] ^= axis
    for gate in range(time):
        for side in range(2):
            if circuit.gates[gate, side] == wire and circuit.gates[gate, 2 + side] != axis:
                circuit.gates[gate, 2 + side] ^= axis


def count_layers(walk: Annealer, circuit: GateList) -> int:
    deepest = 0
    for wire in range(circuit.wires):
        walk.wire_layer[wire] = 0
    for gate in range(circuit.count):
        a, b = circuit.gates[gate, 0], circuit.gates[gate, 1]
        walk.wire_layer[a] = walk.wire_layer[b] = layer = max(walk.wire_layer[a], walk.wire_layer[b]) + 1
        deepest = max(deepest, layer)
    return deepest


def count_interblock_gates(walk: Annealer, circuit: GateList) -> int:
    count = 0
    for gate in range(circuit.count):
        a, b = walk.blocks[circuit.gates[gate, 0]], walk.blocks[circuit.gates[gate, 1]]
        count += a != b and a != 0 and b != 0
    return count


def excess_ancillas(walk: Annealer, which: int) -> int:
    """How far a circuit is over the limits on ancillas: all of them, and those in use at each gate."""
    circuit, segments = walk.circuits[which], walk.segments[which]
    excess, live = max(0, circuit.ancillas - walk.max_checks), 0
    for gate in range(circuit.count if circuit.ancillas > walk.max_ancillas else 0):
        ending = 0
        for side in range(2):
            wire = circuit.gates[gate, side]
            if wire >= walk.n:
                live += segments.last[2 * circuit.count + wire] == gate
                ending += segments.last[2 * gate + side] == circuit.count
        excess += live > walk.max_ancillas
        live -= ending
    return excess
