"""The move that adds a check, anywhere in the circuit.

It takes a sample of the violations, tries some groups of places whose keys sum to zero, and reads onto a new
ancilla the group that detects the most violations for each gate.
"""

from ..common.bits import mixed, popcount
from ..common.random_numbers import below, uniform
from .circuits import add_gate, apply_edit
from .layout import MAX_GATES, MAX_WIRES, Annealer
from .propagation import any_place, num_places, place_towards, place_with, propagate, time_on

# The sample has at most this many violations, so that each has one bit of a word.
_SAMPLE = 62


def _sample_violations(walk: Annealer) -> None:
    """Give a sample of the violations a bit each, and note at each place those that anticommute with it."""
    circuit, found, sampled = walk.circuits[walk.current], walk.violations[walk.current], walk.sampled
    for place in range(num_places(circuit)):
        sampled[place] = 0
    for bit in range(min(found.count, _SAMPLE)):
        index = bit if found.count <= _SAMPLE else below(walk, found.count)
        for member in range(2):
            fault = found.faults[index, member]
            for side in range(2):
                pauli, place = fault >> 2 - 2 * side & 3, 8 * (fault >> 4) + 4 * side
                sampled[place + 1] ^= pauli >> 1 << bit
                sampled[place + 2] ^= (pauli & 1) << bit
    for wire in range(circuit.wires):
        walk.wire_segment[wire] = 2 * circuit.count + wire
    for gate in range(circuit.count):
        for side in range(2):
            before, place = 4 * walk.wire_segment[circuit.gates[gate, side]], 8 * gate + 4 * side
            across = sampled[
                4 * walk.wire_segment[circuit.gates[gate, 1 - side]] + circuit.gates[gate, 3 - side]
            ]
            own = circuit.gates[gate, 2 + side]
            sampled[place + 1] ^= sampled[before + 1] ^ across & -(own >> 1)
            sampled[place + 2] ^= sampled[before + 2] ^ across & -(own & 1)
            sampled[place + 3] = sampled[place + 1] ^ sampled[place + 2]
        for side in range(2):
            walk.wire_segment[circuit.gates[gate, side]] = 2 * gate + side
    walk.work += 30 * circuit.count


def _choose_places(walk: Annealer) -> int:
    """Choose two to four places whose keys cancel, or the ends of a stabilizer's wires. Returns how many."""
    keys, chosen, end = walk.segments[walk.current].keys, walk.chosen, walk.circuits[walk.current].count
    count = 2 + below(walk, 4)
    if count == 5:
        row, count = below(walk, 1 + below(walk, walk.stabilizers.count)), 0
        while walk.stabilizers.factors[row, count]:
            factor = walk.stabilizers.factors[row, count]
            chosen[count], count = 4 * walk.wire_segment[factor >> 2] + (factor & 3), count + 1
        return count
    chosen[0] = any_place(walk)
    for _ in range(8):
        chosen[0] = chosen[0] if walk.sampled[chosen[0]] else any_place(walk)
    total = keys[chosen[0]]
    for index in range(1, count):
        if index == count - 1:
            chosen[index] = place_with(walk, total, 0, end, -1)
        else:
            chosen[index] = place_towards(walk, total, 0, end, -1) if index == count - 2 else any_place(walk)
        if not chosen[index] or not chosen[0] or (walk.css and (chosen[index] ^ chosen[0]) & 3):
            return 0
        total ^= keys[chosen[index]]
    return count


def _improve_places(walk: Annealer, count: int) -> int:
    """Move each chosen place to the best with its key. Returns the violations that they then see."""
    keys, seen = walk.segments[walk.current].keys, 0
    for index in range(count):
        seen ^= walk.sampled[walk.chosen[index]]
    for index in range(count):
        key, best = keys[walk.chosen[index]], -1
        seen ^= walk.sampled[walk.chosen[index]]
        place = walk.by_key[mixed(key) & walk.index_mask]
        while place:
            score = popcount(seen ^ walk.sampled[place]) << 10 | below(walk, 1 << 10)
            if keys[place] == key and score > best:
                best, walk.chosen[index] = score, place
            place = walk.same_key[place]
            walk.work += 8
        seen ^= walk.sampled[walk.chosen[index]]
    return popcount(seen)


def add_check(walk: Annealer, candidates: int) -> bool:
    circuit, segments, best = walk.circuits[walk.current], walk.segments[walk.current], 0.0
    _sample_violations(walk)
    # Each gate of a long check has faults that spread.
    hooks = uniform(walk) * walk.order
    for _ in range(candidates):
        count = _choose_places(walk)
        score = (
            (_improve_places(walk, count) + 0.1) / (count + hooks * max(0, count - 2)) if count > 1 else 0.0
        )
        if score > best and circuit.count + count <= MAX_GATES:
            best, walk.num_added = score, 0
            for left in range(count, 0, -1):
                drawn = below(walk, left)
                place, walk.chosen[drawn] = walk.chosen[drawn], walk.chosen[left - 1]
                add_gate(walk, place, time_on(walk, place, 0, circuit.count))
    if not best:
        return False
    # A CNOT needs the readout to be of the basis that the check reads.
    parity = 1 if walk.css and walk.added[0].pauli == 1 else 0
    wire = walk.n + (walk.n + parity) % 2
    while wire < circuit.wires and segments.last[2 * circuit.count + wire] < circuit.count:
        wire += 2
    return wire < MAX_WIRES and apply_edit(walk, 0, wire, 1 + parity) and propagate(walk)
