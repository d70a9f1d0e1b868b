"""Local changes that keep the state. Each writes the trial, and is true if that starts from a product state.

One-qubit gates are never written down: a quarter turn on a wire renames the Paulis of its earlier gates.
"""

from .chance import pick
from .layout import Annealer, GateList
from .propagation import any_place, half_of, place_with, sweep_back, time_on


def copy_gates(source: GateList, target: GateList) -> None:
    target.count, target.wires = source.count, source.wires
    for gate in range(source.count):
        for column in range(4):
            target.gates[gate, column] = source.gates[gate, column]


def add_tap(walk: Annealer, place: int, time: int) -> None:
    """A tap is a gate to come: its time, and the wire and Pauli of one end. They are kept in order."""
    index = walk.num_taps
    while index and walk.taps[index - 1, 0] > time:
        for column in range(3):
            walk.taps[index, column] = walk.taps[index - 1, column]
        index -= 1
    wire = walk.segments[walk.turn].wire[place >> 2]
    walk.taps[index, 0], walk.taps[index, 1], walk.taps[index, 2] = time, wire, place & 3
    walk.num_taps += 1


def splice(walk: Annealer, removed: int, sink: int, pauli: int) -> bool:
    """Leave out the first gates in `scratch`, and join the taps to this Pauli on the sink."""
    net, new, tap = walk.nets[walk.turn], walk.nets[1 - walk.turn], 0
    new.count, new.wires = 0, max(net.wires, sink + 1)
    for gate in range(net.count + 1):
        while tap < walk.num_taps and walk.taps[tap, 0] == gate:
            if walk.css and walk.taps[tap, 2] == pauli:
                return False
            new.gates[new.count, 0], new.gates[new.count, 2] = walk.taps[tap, 1], walk.taps[tap, 2]
            new.gates[new.count, 1], new.gates[new.count, 3] = sink, pauli
            new.count, tap = new.count + 1, tap + 1
        kept = gate < net.count
        for index in range(removed):
            kept &= walk.scratch[index] != gate
        if kept:
            for column in range(4):
                new.gates[new.count, column] = net.gates[gate, column]
            new.count += 1
    walk.work += 5 * net.count
    return True


def _turn(net: GateList, wire: int, axis: int, time: int) -> None:
    for gate in range(time):
        for side in range(2):
            if net.gates[gate, side] == wire and net.gates[gate, 2 + side] != axis:
                net.gates[gate, 2 + side] ^= axis


def _turn_at(walk: Annealer, place: int, time: int) -> None:
    _turn(walk.nets[1 - walk.turn], walk.segments[walk.turn].wire[place >> 2], place & 3, time)


def retap(walk: Annealer, removed: int, added: int) -> bool:
    """While a wire's gates all use one Pauli, only the product of their other ends matters, and that only up
    to a stabilizer and to the Pauli itself. So some give way to others with the same sum of keys.
    """
    net, keys = walk.nets[walk.turn], walk.segments[walk.turn].keys
    anchor, end = pick(walk, net.count), pick(walk, 2)
    sink, pauli = net.gates[anchor, end], net.gates[anchor, 2 + end]
    first, last, found = 0, net.count, 0
    for gate in range(net.count):
        for side in range(2):
            if net.gates[gate, side] == sink and gate < last:
                if net.gates[gate, 2 + side] == pauli:
                    walk.scratch[found], found = gate, found + 1
                elif gate < anchor:
                    first, found = gate + 1, 0
                else:
                    last = gate
    walk.work += 2 * net.count
    if found < removed:
        return False
    total = 0 if walk.css or pick(walk, 4) else keys[8 * anchor + 4 * end + pauli]
    for index in range(removed):
        drawn = index + pick(walk, found - index)
        gate, walk.scratch[drawn] = walk.scratch[drawn], walk.scratch[index]
        walk.scratch[index], side = gate, 1 if net.gates[gate, 0] == sink else 0
        total ^= keys[8 * gate + 4 * side + net.gates[gate, 2 + side]]
    walk.num_taps = 0
    for left in range(added, 0, -1):
        if left == 1 and not total:
            break
        place = (
            half_of(walk, total, first, last, sink)
            if left > 1
            else place_with(walk, total, first, last, sink)
        )
        if not place:
            return False
        total ^= keys[place]
        add_tap(walk, place, time_on(walk, place, first, last))
    if (removed == 1 and _puts_back(walk, sink)) or not splice(walk, removed, sink, pauli):
        return False
    if sweep_back(walk):
        return True
    # The product of the ends has changed by a factor i.
    _turn(walk.nets[1 - walk.turn], sink, pauli, first)
    return not walk.css and sweep_back(walk)


def _puts_back(walk: Annealer, sink: int) -> bool:
    """Whether there is one tap, and it is the gate removed, with the same neighbours on both wires."""
    net, gone, time, wire = walk.nets[walk.turn], walk.scratch[0], walk.taps[0, 0], walk.taps[0, 1]
    side = 1 if net.gates[gone, 0] == sink else 0
    same = walk.num_taps == 1 and net.gates[gone, side] == wire
    same &= net.gates[gone, 2 + side] == walk.taps[0, 2]
    for gate in range(min(time, gone + 1), max(time, gone)):
        same &= net.gates[gate, 0] not in (wire, sink) and net.gates[gate, 1] not in (wire, sink)
    return same


def exchange(walk: Annealer, turning: bool) -> bool:
    """Where Paulis on two wires have one key, their pasts may be swapped, or both turned about them."""
    segments, new, one = walk.segments[walk.turn], walk.nets[1 - walk.turn], any_place(walk)
    a, first, last = segments.wire[one >> 2], segments.first[one >> 2], segments.last[one >> 2]
    other = place_with(walk, segments.keys[one], first, last, a) if one else 0
    if not other:
        return False
    b, time = segments.wire[other >> 2], time_on(walk, other, first, last)
    copy_gates(walk.nets[walk.turn], new)
    if turning:
        _turn_at(walk, one, time)
        _turn_at(walk, other, time)
        return sweep_back(walk)
    change = (one ^ other) & 3
    for gate in range(time):
        for side in range(2):
            if new.gates[gate, side] in (a, b):
                new.gates[gate, side] ^= a ^ b
                new.gates[gate, 2 + side] ^= 0 if new.gates[gate, 2 + side] == change else change
    return sweep_back(walk)


def complement(walk: Annealer, adding: bool) -> bool:
    """If three Paulis make a stabilizer, a gate between two of them equals a quarter turn about each."""
    net, segments = walk.nets[walk.turn], walk.segments[walk.turn]
    walk.num_taps = 0
    if adding:
        one = any_place(walk)
        time = time_on(walk, one, 0, net.count)
        other = half_of(walk, segments.keys[one], time, time, segments.wire[one >> 2]) if one else 0
        add_tap(walk, one, time)
    else:
        time = walk.scratch[0] = pick(walk, net.count)
        one, other = 8 * time + net.gates[time, 2], 8 * time + 4 + net.gates[time, 3]
    third = place_with(walk, segments.keys[one] ^ segments.keys[other], time, time, -1) if other else 0
    if not third:
        return False
    splice(walk, 0 if adding else 1, segments.wire[other >> 2], other & 3)
    for place in (one, other, third):
        _turn_at(walk, place, time)
    return sweep_back(walk)


def drop_ancilla(walk: Annealer) -> bool:
    """Remove all the gates of an ancilla that only listens."""
    net, found, pauli = walk.nets[walk.turn], 0, 0
    wire = walk.n + pick(walk, net.wires - walk.n)
    for gate in range(net.count):
        for side in range(2):
            if net.gates[gate, side] == wire:
                if found and net.gates[gate, 2 + side] != pauli:
                    return False
                walk.scratch[found], found, pauli = gate, found + 1, net.gates[gate, 2 + side]
    walk.num_taps = 0
    return found > 0 and splice(walk, found, 0, 0) and sweep_back(walk)


def relist(walk: Annealer) -> bool:
    """The same circuit in another order, which brings other places within reach of a move."""
    new, way = walk.nets[1 - walk.turn], 2 * pick(walk, 2) - 1
    copy_gates(walk.nets[walk.turn], new)
    for _ in range(min(new.count // 2, 40)):
        gate = pick(walk, new.count)
        a, b = new.gates[gate, 0], new.gates[gate, 1]
        while 0 <= gate + way < new.count:
            if new.gates[gate + way, 0] in (a, b) or new.gates[gate + way, 1] in (a, b):
                break
            for column in range(4):
                moved = new.gates[gate, column]
                new.gates[gate, column], new.gates[gate + way, column] = new.gates[gate + way, column], moved
            gate += way
            walk.work += 5
    return sweep_back(walk)
