"""Copying a list of gates, applying an edit to it, and counting its layers and its ancillas in use."""

from .layout import NON_NEGATIVE, OPEN, Edit, GateList, Scratch


def copy_wires(old: GateList, new: GateList) -> None:
    new.n, new.wires = old.n, old.wires
    for wire in range(old.wires):
        new.starts[wire] = old.starts[wire]
        new.readouts[wire] = old.readouts[wire]
        new.slots[wire] = old.slots[wire]


def copy_circuit(old: GateList, new: GateList) -> None:
    copy_wires(old, new)
    new.count, new.cost = old.count, old.cost
    for gate in range(old.count):
        new.gates[0, gate] = old.gates[0, gate]
        new.gates[1, gate] = old.gates[1, gate]


def begin_edit(edit: Edit, basis: int, sink: int) -> None:
    edit.basis, edit.sink, edit.num_added = basis, sink, 0
    edit.removed[0] = edit.removed[1] = edit.removed[2] = -1


def add_gate(edit: Edit, time: int, wire: int) -> None:
    """The gates to add are kept in order of time."""
    index = edit.num_added
    while index and edit.times[index - 1] > time:
        edit.times[index], edit.wires[index] = edit.times[index - 1], edit.wires[index - 1]
        index -= 1
    edit.times[index], edit.wires[index] = time, wire
    edit.num_added += 1


def apply_edit(old: GateList, new: GateList, edit: Edit) -> None:
    """A sink one past the last wire is a new ancilla, which detects errors of the edit's basis."""
    copy_wires(old, new)
    basis, count, start = edit.basis & 1, 0, 0
    first, second, third = edit.removed[0], edit.removed[1], edit.removed[2]
    for index in range(edit.num_added + 1):
        stop = edit.times[index] if index < edit.num_added else old.count
        for gate in range(start, stop):
            new.gates[0, count & NON_NEGATIVE] = old.gates[0, gate & NON_NEGATIVE]
            new.gates[1, count & NON_NEGATIVE] = old.gates[1, gate & NON_NEGATIVE]
            count += (gate != first) & (gate != second) & (gate != third)
        if index < edit.num_added:
            new.gates[basis, count], new.gates[1 - basis, count] = edit.wires[index], edit.sink
            count += 1
        start = stop
    new.count = count
    if edit.sink == old.wires:
        add_ancilla(new, 1 - basis, edit)


def add_ancilla(circuit: GateList, basis: int, edit: Edit) -> None:
    for slot in range(circuit.wires + 1):
        edit.slot_taken[slot] = 0
    for wire in range(circuit.n, circuit.wires):
        if circuit.readouts[wire] == basis:
            edit.slot_taken[circuit.slots[wire]] = 1
    slot = 0
    while edit.slot_taken[slot]:
        slot += 1
    circuit.starts[circuit.wires] = circuit.readouts[circuit.wires] = basis
    circuit.slots[circuit.wires] = slot
    circuit.wires += 1


def drop_idle_ancillas(circuit: GateList, scratch: Scratch) -> None:
    for wire in range(circuit.wires):
        scratch.wire_used[wire] = 0
    for gate in range(circuit.count):
        scratch.wire_used[circuit.gates[0, gate]] = scratch.wire_used[circuit.gates[1, gate]] = 1
    for wire in range(circuit.wires - 1, circuit.n - 1, -1):
        if not scratch.wire_used[wire]:
            circuit.wires = last = circuit.wires - 1
            circuit.starts[wire], circuit.readouts[wire] = circuit.starts[last], circuit.readouts[last]
            circuit.slots[wire] = circuit.slots[last]
            for row in range(2):
                for gate in range(circuit.count):
                    if circuit.gates[row, gate] == last:
                        circuit.gates[row, gate] = wire


def count_layers(circuit: GateList, scratch: Scratch) -> int:
    """The depth. Leaves each gate's layer in `scratch.gate_layer`."""
    for wire in range(circuit.wires):
        scratch.wire_layer[wire] = 0
    deepest = 0
    for gate in range(circuit.count):
        control, target = circuit.gates[0, gate], circuit.gates[1, gate]
        layer = max(scratch.wire_layer[control], scratch.wire_layer[target]) + 1
        scratch.wire_layer[control] = scratch.wire_layer[target] = scratch.gate_layer[gate] = layer
        deepest = max(deepest, layer)
    return deepest


def excess_ancillas(circuit: GateList, limit: int, scratch: Scratch) -> int:
    """The ancillas in use beyond the limit, summed over the gates."""
    if circuit.wires - circuit.n <= limit:
        return 0
    for wire in range(circuit.wires):
        scratch.wire_used[wire] = 0
    for gate in range(circuit.count):
        scratch.last_gate[circuit.gates[0, gate]] = scratch.last_gate[circuit.gates[1, gate]] = gate
    live = excess = 0
    for gate in range(circuit.count):
        ended = 0
        for row in range(2):
            wire = circuit.gates[row, gate]
            if circuit.readouts[wire] != OPEN:
                live += 1 - scratch.wire_used[wire]
                scratch.wire_used[wire] = 1
                ended += scratch.last_gate[wire] == gate
        excess += max(0, live - limit)
        live -= ended
    return excess


def same_encoder(old: GateList, new: GateList) -> bool:
    """Whether the data start alike and meet in the same gates, in the same order."""
    n, other = old.n, 0
    for wire in range(n):
        if old.starts[wire] != new.starts[wire]:
            return False
    for gate in range(old.count + 1):
        if gate < old.count and max(old.gates[0, gate], old.gates[1, gate]) >= n:
            continue
        while other < new.count and max(new.gates[0, other], new.gates[1, other]) >= n:
            other += 1
        if gate == old.count or other == new.count:
            return gate == old.count and other == new.count
        if old.gates[0, gate] != new.gates[0, other] or old.gates[1, gate] != new.gates[1, other]:
            return False
        other += 1
    return True
