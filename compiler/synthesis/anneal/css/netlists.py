"""Copying, editing and measuring netlists."""

from .layout import OPEN, Edit, Netlist


def copy_wires(old: Netlist, new: Netlist) -> None:
    new.n, new.wires = old.n, old.wires
    for wire in range(old.wires):
        new.starts[wire] = old.starts[wire]
        new.readouts[wire] = old.readouts[wire]
        new.slots[wire] = old.slots[wire]


def copy_netlist(old: Netlist, new: Netlist) -> None:
    copy_wires(old, new)
    new.count, new.cost = old.count, old.cost
    for gate in range(old.count):
        new.gates[0, gate] = old.gates[0, gate]
        new.gates[1, gate] = old.gates[1, gate]


def begin_edit(edit: Edit, side: int, sink: int) -> None:
    edit.side, edit.sink, edit.taps = side, sink, 0
    edit.gone[0] = edit.gone[1] = edit.gone[2] = -1


def add_tap(edit: Edit, time: int, wire: int) -> None:
    """Taps are kept in order of time."""
    index = edit.taps
    while index and edit.times[index - 1] > time:
        edit.times[index], edit.wires[index] = edit.times[index - 1], edit.wires[index - 1]
        index -= 1
    edit.times[index], edit.wires[index] = time, wire
    edit.taps += 1


def apply_edit(old: Netlist, new: Netlist, edit: Edit) -> None:
    """A sink one past the last wire is a new ancilla, which detects errors of the edit's side."""
    copy_wires(old, new)
    side, count, start = edit.side & 1, 0, 0
    first, second, third = edit.gone[0], edit.gone[1], edit.gone[2]
    for tap in range(edit.taps + 1):
        stop = edit.times[tap] if tap < edit.taps else old.count
        for gate in range(start, stop):
            new.gates[0, count & 0xFFFF] = old.gates[0, gate & 0xFFFF]
            new.gates[1, count & 0xFFFF] = old.gates[1, gate & 0xFFFF]
            count += (gate != first) & (gate != second) & (gate != third)
        if tap < edit.taps:
            new.gates[side, count], new.gates[1 - side, count] = edit.wires[tap], edit.sink
            count += 1
        start = stop
    new.count = count
    if edit.sink == old.wires:
        _add_ancilla(new, 1 - side, edit)


def _add_ancilla(net: Netlist, basis: int, edit: Edit) -> None:
    for slot in range(net.wires + 1):
        edit.scratch[0, slot] = 0
    for wire in range(net.n, net.wires):
        if net.readouts[wire] == basis:
            edit.scratch[0, net.slots[wire]] = 1
    slot = 0
    while edit.scratch[0, slot]:
        slot += 1
    net.starts[net.wires] = net.readouts[net.wires] = basis
    net.slots[net.wires] = slot
    net.wires += 1


def drop_idle_ancillas(net: Netlist, edit: Edit) -> None:
    for wire in range(net.wires):
        edit.scratch[0, wire] = 0
    for gate in range(net.count):
        edit.scratch[0, net.gates[0, gate]] = edit.scratch[0, net.gates[1, gate]] = 1
    for wire in range(net.wires - 1, net.n - 1, -1):
        if not edit.scratch[0, wire]:
            net.wires = last = net.wires - 1
            net.starts[wire], net.readouts[wire] = net.starts[last], net.readouts[last]
            net.slots[wire] = net.slots[last]
            for row in range(2):
                for gate in range(net.count):
                    if net.gates[row, gate] == last:
                        net.gates[row, gate] = wire


def count_layers(net: Netlist, edit: Edit) -> int:
    """The depth. Leaves each gate's layer in row 1 of the scratch space."""
    for wire in range(net.wires):
        edit.scratch[0, wire] = 0
    deepest = 0
    for gate in range(net.count):
        control, target = net.gates[0, gate], net.gates[1, gate]
        layer = max(edit.scratch[0, control], edit.scratch[0, target]) + 1
        edit.scratch[0, control] = edit.scratch[0, target] = edit.scratch[1, gate] = layer
        deepest = max(deepest, layer)
    return deepest


def crowding(net: Netlist, limit: int, edit: Edit) -> int:
    """The ancillas in use beyond the limit, summed over the gates."""
    if net.wires - net.n <= limit:
        return 0
    for wire in range(net.wires):
        edit.scratch[0, wire] = 0
    for gate in range(net.count):
        edit.scratch[1, net.gates[0, gate]] = edit.scratch[1, net.gates[1, gate]] = gate
    live = excess = 0
    for gate in range(net.count):
        ended = 0
        for row in range(2):
            wire = net.gates[row, gate]
            if net.readouts[wire] != OPEN:
                live += 1 - edit.scratch[0, wire]
                edit.scratch[0, wire] = 1
                ended += edit.scratch[1, wire] == gate
        excess += max(0, live - limit)
        live -= ended
    return excess


def same_encoder(old: Netlist, new: Netlist) -> bool:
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
