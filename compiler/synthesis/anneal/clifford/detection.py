"""New checks: an ancilla that reads places whose keys cancel, chosen to see many violations for each gate."""

from .chance import fraction, mixed, ones, pick
from .layout import MAX_GATES, MAX_WIRES, Annealer
from .moves import add_tap, splice
from .propagation import any_place, half_of, num_places, place_with, sweep_back, time_on

_SAMPLE = 62


def _carry_wanted(walk: Annealer) -> None:
    """Give a sample of the violations a bit each, and note at each place those that anticommute with it."""
    net, found, wanted = walk.nets[walk.turn], walk.breaches[walk.turn], walk.wanted
    for place in range(num_places(net)):
        wanted[place] = 0
    for bit in range(min(found.count, _SAMPLE)):
        index = bit if found.count <= _SAMPLE else pick(walk, found.count)
        for member in range(2):
            fault = found.noted[index, member]
            for side in range(2):
                pauli, place = fault >> 2 - 2 * side & 3, 8 * (fault >> 4) + 4 * side
                wanted[place + 1] ^= pauli >> 1 << bit
                wanted[place + 2] ^= (pauli & 1) << bit
    # The first column of `running` is the latest segment of each wire.
    for wire in range(net.wires):
        walk.running[wire, 0] = 2 * net.count + wire
    for gate in range(net.count):
        for side in range(2):
            before, place = 4 * walk.running[net.gates[gate, side], 0], 8 * gate + 4 * side
            across = wanted[4 * walk.running[net.gates[gate, 1 - side], 0] + net.gates[gate, 3 - side]]
            own = net.gates[gate, 2 + side]
            wanted[place + 1] ^= wanted[before + 1] ^ across & -(own >> 1)
            wanted[place + 2] ^= wanted[before + 2] ^ across & -(own & 1)
            wanted[place + 3] = wanted[place + 1] ^ wanted[place + 2]
        for side in range(2):
            walk.running[net.gates[gate, side], 0] = 2 * gate + side
    walk.work += 30 * net.count


def _relation(walk: Annealer) -> int:
    """Choose two to four places whose keys cancel, or the ends of a stabilizer's wires. Returns how many."""
    keys, chosen, end = walk.segments[walk.turn].keys, walk.chosen, walk.nets[walk.turn].count
    count = 2 + pick(walk, 4)
    if count == 5:
        row, count = pick(walk, 1 + pick(walk, walk.num_stabilizers)), 0
        while walk.stabilizers[row, count]:
            factor = walk.stabilizers[row, count]
            chosen[count], count = 4 * walk.running[factor >> 2, 0] + (factor & 3), count + 1
        return count
    chosen[0] = any_place(walk)
    for _ in range(8):
        chosen[0] = chosen[0] if walk.wanted[chosen[0]] else any_place(walk)
    total = keys[chosen[0]]
    for index in range(1, count):
        if index == count - 1:
            chosen[index] = place_with(walk, total, 0, end, -1)
        else:
            chosen[index] = half_of(walk, total, 0, end, -1) if index == count - 2 else any_place(walk)
        if not chosen[index] or not chosen[0] or (walk.css and (chosen[index] ^ chosen[0]) & 3):
            return 0
        total ^= keys[chosen[index]]
    return count


def _best_placed(walk: Annealer, count: int) -> int:
    """Move each chosen place to the best with its key. Returns the violations that they then see."""
    keys, seen = walk.segments[walk.turn].keys, 0
    for index in range(count):
        seen ^= walk.wanted[walk.chosen[index]]
    for index in range(count):
        key, best = keys[walk.chosen[index]], -1
        seen ^= walk.wanted[walk.chosen[index]]
        place = walk.by_key[mixed(key) & walk.index_mask]
        while place:
            score = ones(seen ^ walk.wanted[place]) << 10 | pick(walk, 1 << 10)
            if keys[place] == key and score > best:
                best, walk.chosen[index] = score, place
            place = walk.same_key[place]
            walk.work += 8
        seen ^= walk.wanted[walk.chosen[index]]
    return ones(seen)


def add_detector(walk: Annealer, breadth: int) -> bool:
    net, segments, best = walk.nets[walk.turn], walk.segments[walk.turn], 0.0
    _carry_wanted(walk)
    # Each gate of a long check has faults that spread.
    hooks = fraction(walk) * walk.order
    for _ in range(breadth):
        count = _relation(walk)
        score = (_best_placed(walk, count) + 0.1) / (count + hooks * max(0, count - 2)) if count > 1 else 0.0
        if score > best and net.count + count <= MAX_GATES:
            best, walk.num_taps = score, 0
            for left in range(count, 0, -1):
                drawn = pick(walk, left)
                place, walk.chosen[drawn] = walk.chosen[drawn], walk.chosen[left - 1]
                add_tap(walk, place, time_on(walk, place, 0, net.count))
    if not best:
        return False
    # A CNOT needs the readout to be of the basis that the check reads.
    parity = 1 if walk.css and walk.taps[0, 2] == 1 else 0
    wire = walk.n + (walk.n + parity) % 2
    while wire < net.wires and segments.last[2 * net.count + wire] < net.count:
        wire += 2
    return wire < MAX_WIRES and splice(walk, 0, wire, 1 + parity) and sweep_back(walk)
