"""Random local changes that keep the state, and keep every fault-free readout certain.

Each move writes the trial circuit and propagates errors through it, and returns whether that gave a valid
circuit. One-qubit gates are never written down: a quarter turn on a wire renames the Paulis of its earlier
gates.
"""

from ..common.random_numbers import below
from .circuits import add_gate, apply_edit, copy_circuit, quarter_turn
from .layout import Annealer
from .propagation import any_place, place_towards, place_with, propagate, time_on


def _turn_at(walk: Annealer, place: int, time: int) -> None:
    quarter_turn(walk, walk.segments[walk.current].wire[place >> 2], place & 3, time)


def reroute(walk: Annealer, removed: int, added: int) -> bool:
    """Replace some gates on a wire by others whose far ends have the same sum of keys.

    While a wire's gates all use one Pauli, only the product of their far ends matters, and that only up to a
    stabilizer and to the Pauli itself.
    """
    circuit, keys = walk.circuits[walk.current], walk.segments[walk.current].keys
    anchor, end = below(walk, circuit.count), below(walk, 2)
    sink, pauli = circuit.gates[anchor, end], circuit.gates[anchor, 2 + end]
    first, last, found = 0, circuit.count, 0
    for gate in range(circuit.count):
        for side in range(2):
            if circuit.gates[gate, side] == sink and gate < last:
                if circuit.gates[gate, 2 + side] == pauli:
                    walk.removed[found], found = gate, found + 1
                elif gate < anchor:
                    first, found = gate + 1, 0
                else:
                    last = gate
    walk.work += 2 * circuit.count
    if found < removed:
        return False
    total = 0 if walk.css or below(walk, 4) else keys[8 * anchor + 4 * end + pauli]
    for index in range(removed):
        drawn = index + below(walk, found - index)
        gate, walk.removed[drawn] = walk.removed[drawn], walk.removed[index]
        walk.removed[index], side = gate, 1 if circuit.gates[gate, 0] == sink else 0
        total ^= keys[8 * gate + 4 * side + circuit.gates[gate, 2 + side]]
    walk.num_added = 0
    for left in range(added, 0, -1):
        if left == 1 and not total:
            break
        place = (
            place_towards(walk, total, first, last, sink)
            if left > 1
            else place_with(walk, total, first, last, sink)
        )
        if not place:
            return False
        total ^= keys[place]
        add_gate(walk, place, time_on(walk, place, first, last))
    if (removed == 1 and _changes_nothing(walk, sink)) or not apply_edit(walk, removed, sink, pauli):
        return False
    if propagate(walk):
        return True
    # The product of the ends has changed by a factor i.
    quarter_turn(walk, sink, pauli, first)
    return not walk.css and propagate(walk)


def _changes_nothing(walk: Annealer, sink: int) -> bool:
    """Whether one gate is added, and it is the gate removed, with the same neighbours on both wires."""
    circuit, old_gate = walk.circuits[walk.current], walk.removed[0]
    time, wire = walk.added[0].time, walk.added[0].wire
    side = 1 if circuit.gates[old_gate, 0] == sink else 0
    same = walk.num_added == 1 and circuit.gates[old_gate, side] == wire
    same &= circuit.gates[old_gate, 2 + side] == walk.added[0].pauli
    for gate in range(min(time, old_gate + 1), max(time, old_gate)):
        same &= circuit.gates[gate, 0] not in (wire, sink) and circuit.gates[gate, 1] not in (wire, sink)
    return same


def swap_or_turn_pasts(walk: Annealer, turning: bool) -> bool:
    """Where Paulis on two wires have one key, their pasts may be swapped, or both turned about them."""
    segments, new, one = walk.segments[walk.current], walk.circuits[1 - walk.current], any_place(walk)
    a, first, last = segments.wire[one >> 2], segments.first[one >> 2], segments.last[one >> 2]
    other = place_with(walk, segments.keys[one], first, last, a) if one else 0
    if not other:
        return False
    b, time = segments.wire[other >> 2], time_on(walk, other, first, last)
    copy_circuit(walk, walk.circuits[walk.current], new)
    if turning:
        _turn_at(walk, one, time)
        _turn_at(walk, other, time)
        return propagate(walk)
    if min(a, b) < walk.inputs:
        # The data of a round have to arrive on their own wires.
        return False
    change = (one ^ other) & 3
    for gate in range(time):
        for side in range(2):
            if new.gates[gate, side] in (a, b):
                new.gates[gate, side] ^= a ^ b
                new.gates[gate, 2 + side] ^= 0 if new.gates[gate, 2 + side] == change else change
    return propagate(walk)


def complement_edge(walk: Annealer, adding: bool) -> bool:
    """If three Paulis make a stabilizer, a gate between two of them equals a quarter turn about each."""
    circuit, segments = walk.circuits[walk.current], walk.segments[walk.current]
    walk.num_added = 0
    if adding:
        one = any_place(walk)
        time = time_on(walk, one, 0, circuit.count)
        other = place_towards(walk, segments.keys[one], time, time, segments.wire[one >> 2]) if one else 0
        add_gate(walk, one, time)
    else:
        time = walk.removed[0] = below(walk, circuit.count)
        one, other = 8 * time + circuit.gates[time, 2], 8 * time + 4 + circuit.gates[time, 3]
    third = place_with(walk, segments.keys[one] ^ segments.keys[other], time, time, -1) if other else 0
    if not third:
        return False
    apply_edit(walk, 0 if adding else 1, segments.wire[other >> 2], other & 3)
    for place in (one, other, third):
        _turn_at(walk, place, time)
    return propagate(walk)


def drop_check(walk: Annealer) -> bool:
    """Remove all the gates of an ancilla, if they all use the same Pauli on it."""
    circuit, found, pauli = walk.circuits[walk.current], 0, 0
    wire = walk.n + below(walk, circuit.wires - walk.n)
    for gate in range(circuit.count):
        for side in range(2):
            if circuit.gates[gate, side] == wire:
                if found and circuit.gates[gate, 2 + side] != pauli:
                    return False
                walk.removed[found], found, pauli = gate, found + 1, circuit.gates[gate, 2 + side]
    walk.num_added = 0
    return found > 0 and apply_edit(walk, found, 0, 0) and propagate(walk)


def reorder(walk: Annealer) -> bool:
    """The same circuit in another order, which brings other places within reach of a move."""
    new, way = walk.circuits[1 - walk.current], 2 * below(walk, 2) - 1
    copy_circuit(walk, walk.circuits[walk.current], new)
    for _ in range(min(new.count // 2, 40)):
        gate = below(walk, new.count)
        a, b = new.gates[gate, 0], new.gates[gate, 1]
        while 0 <= gate + way < new.count:
            if new.gates[gate + way, 0] in (a, b) or new.gates[gate + way, 1] in (a, b):
                break
            for column in range(4):
                moved = new.gates[gate, column]
                new.gates[gate, column], new.gates[gate + way, column] = new.gates[gate + way, column], moved
            gate += way
            walk.work += 5
    return propagate(walk)
