"""The move that adds a check, anywhere in the circuit.

It takes a sample of the fault sets that go undetected, tries some groups of places whose values sum to zero,
and reads onto a new ancilla the group that detects the most sets for each CNOT.
"""

from ..common.bits import popcount
from ..common.random_numbers import below, between, uniform
from .circuits import add_gate, apply_edit, begin_edit
from .layers import count_tails
from .layout import MAX_GATES, MAX_WIRES, Annealer, Snapshot, ViolationTracker
from .propagation import find_effect

# The sample has at most this many fault sets, so that each has one bit of a word.
_SAMPLE = 62
# A check of up to three gates adds no new fault in the other basis. Each further gate adds a hook error.
_HOOK_FREE = 3
_STABILIZERS_TRIED = 8
# This share of the checks may go one layer beyond a limit on layers.
_BEYOND_LIMIT = 0.3


def add_check(walk: Annealer, tracker: ViolationTracker, candidates: int) -> bool:
    """Add the best of some random checks. It aims at violations or, if there are none, other silent sets."""
    circuit, places, edit = walk.circuits[walk.current], walk.places, walk.edit
    _sample_sets(walk, tracker, tracker.snapshots[walk.current])
    if walk.max_layers:
        places.max_layers = walk.max_layers + (uniform(walk) < _BEYOND_LIMIT)
    _list_places(walk, tracker)
    if not places.count:
        return False
    hook_price = (0.2 + 0.8 * uniform(walk)) * tracker.order
    best = 0.0
    for _ in range(candidates):
        size = _choose_values(walk, tracker)
        if not size or circuit.count + size > MAX_GATES or circuit.wires + 1 >= MAX_WIRES:
            continue
        score = _improve_places(walk, tracker, size) / (size + hook_price * max(0, size - _HOOK_FREE))
        if score > best:
            best = score
            begin_edit(edit, tracker.basis, circuit.wires)
            for left in range(size, 0, -1):
                pick = below(walk, left)
                place, places.chosen[pick] = places.chosen[pick], places.chosen[left - 1]
                add_gate(edit, between(walk, places.first[place], places.last[place]), places.wire[place])
    if best:
        apply_edit(circuit, walk.circuits[1 - walk.current], edit)
    return best > 0


def _sample_sets(walk: Annealer, tracker: ViolationTracker, snapshot: Snapshot) -> None:
    """Give each of a sample of the sets a bit, and set it on one span for each member."""
    places, count = walk.places, 0
    for span in range(snapshot.spans):
        places.involved[span] = 0
    # Small sets are the likely ones, but half of the time the sets that fail outright go first.
    small = below(walk, 2)
    for index in range(snapshot.num_sets):
        found = snapshot.sets[index]
        likely = found.count < tracker.depth if small else found.misdecoded != 0
        if found.violates or (likely and not snapshot.violations):
            slot = count if count < _SAMPLE else below(walk, count + 1)
            count += 1
            if slot < _SAMPLE:
                places.chosen[slot] = index
    for bit in range(_SAMPLE if count else 0):
        # A few sets take several bits each, for the several spans that have the same effect.
        if bit >= 4 * count:
            break
        found = snapshot.sets[places.chosen[bit % count]]
        for member in range(found.count):
            span = chosen = snapshot.last_span[found.members[member]]
            seen = 0
            while span >= 0:
                seen += 1
                chosen = chosen if below(walk, seen) else span
                span = snapshot.same_effect[span]
            places.involved[chosen] ^= 1 << bit
    tracker.work += 4 * snapshot.num_sets


def _list_places(walk: Annealer, tracker: ViolationTracker) -> None:
    """One forward pass, which carries the sampled faults along. The wires' ends are the last places."""
    circuit, places, scratch = walk.circuits[walk.current], walk.places, walk.scratch
    basis, own = tracker.basis, tracker.snapshots[walk.current]
    values = walk.trackers[1 - basis].snapshots[walk.current]
    for effect in range(walk.trackers[1 - basis].pool.count + 1):
        places.by_value[effect] = -1
    for wire in range(circuit.wires):
        scratch.error_span[wire], scratch.value_span[wire] = own.first_span[wire], values.first_span[wire]
        scratch.flipping_sets[wire] = scratch.idle_since[wire] = 0
    inherited = tracker.inherited
    for fault in range(inherited.count):
        sets = places.involved[circuit.count + circuit.wires + fault]
        for index in range(inherited.bounds[fault], inherited.bounds[fault + 1]):
            scratch.flipping_sets[inherited.qubits[index]] ^= sets
    places.count = 0
    if walk.max_layers:
        count_tails(circuit, scratch)
        for wire in range(circuit.wires):
            scratch.wire_layer[wire] = 0
    for gate in range(circuit.count):
        source, sink = circuit.gates[basis, gate], circuit.gates[1 - basis, gate]
        for wire in (source, sink):
            _add_place(walk, values, wire, gate, scratch.gate_tail[gate])
        layer = max(scratch.wire_layer[source], scratch.wire_layer[sink]) + 1
        scratch.wire_layer[source] = scratch.wire_layer[sink] = layer
        scratch.flipping_sets[source] ^= places.involved[gate]
        scratch.flipping_sets[sink] ^= scratch.flipping_sets[source]
        scratch.error_span[source], scratch.value_span[sink] = own.next_span[gate], values.next_span[gate]
    for wire in range(circuit.wires):
        _add_place(walk, values, wire, circuit.count, 0)
    tracker.work += 12 * places.count


def _add_place(walk: Annealer, values: Snapshot, wire: int, time: int, tail: int) -> None:
    places, scratch = walk.places, walk.scratch
    since, scratch.idle_since[wire] = scratch.idle_since[wire], time + 1
    if (walk.flags_only and wire) or (
        walk.max_layers and scratch.wire_layer[wire] + tail >= places.max_layers
    ):
        return
    place, value = places.count, values.effect[scratch.value_span[wire]]
    places.wire[place], places.first[place], places.last[place] = wire, since, time
    places.flipped[place] = scratch.flipping_sets[wire]
    places.blind[place] = places.involved[scratch.error_span[wire]]
    places.value[place], places.same_value[place] = value, places.by_value[value]
    places.by_value[value] = place
    places.count += 1


def _choose_values(walk: Annealer, tracker: ViolationTracker) -> int:
    """Write values that sum to zero, and return how many: two to four, or those of a stabilizer."""
    places, pool = walk.places, walk.trackers[1 - tracker.basis].pool
    # A whole stabilizer takes too many layers for a limit on them.
    kind = 0 if walk.flags_only else below(walk, 5 if walk.max_layers else 7)
    if kind >= 5:
        return _choose_stabilizer(walk, tracker)
    places.chosen[0] = -1
    place = below(walk, places.count)
    for _ in range(12):
        place = place if places.flipped[place] else below(walk, places.count)
    places.values[0] = places.values[1] = places.value[place]
    if kind == 0:
        return 2 if places.value[place] else 1
    count, total = 1, pool.keys[places.value[place]]
    if kind >= 3:
        places.values[1] = places.value[below(walk, places.count)]
        count, total = 2, total ^ pool.keys[places.values[1]]
    offset = below(walk, pool.count)
    for step in range(pool.count):
        third = 1 + step + offset - (pool.count if step + offset >= pool.count else 0)
        rest = find_effect(pool, total ^ pool.keys[third])
        held = rest and places.by_value[rest] >= 0 and places.by_value[third] >= 0
        if held and places.values[0] not in (rest, third):
            places.values[count], places.values[count + 1] = third, rest
            tracker.work += 2 * step
            return count + 2
    tracker.work += 2 * pool.count
    return 0


def _choose_stabilizer(walk: Annealer, tracker: ViolationTracker) -> int:
    """The first of some stabilizers that detects a sampled set when read at the end, and those places."""
    places, stabilizers = walk.places, tracker.stabilizers
    ends = places.count - walk.circuits[walk.current].wires
    for _ in range(_STABILIZERS_TRIED if stabilizers.count else 0):
        # The list is sorted by weight, and the lighter are tried more often.
        pick = below(walk, stabilizers.count)
        pick = pick if below(walk, 2) else below(walk, pick + 1)
        count = flipped = blind = 0
        for index in range(stabilizers.bounds[pick], stabilizers.bounds[pick + 1]):
            places.chosen[count] = place = ends + stabilizers.qubits[index]
            places.values[count] = places.value[place]
            flipped, blind, count = flipped ^ places.flipped[place], blind | places.blind[place], count + 1
        tracker.work += 4 * count
        if flipped & ~blind:
            return count
    return 0


def _improve_places(walk: Annealer, tracker: ViolationTracker, size: int) -> int:
    """Improve the place of each value in turn, from random ones unless some are chosen.

    Returns how many sampled sets they detect.
    """
    places, detected = walk.places, 0
    for sweep in range(0 if places.chosen[0] < 0 else 1, 2):
        for index in range(size):
            flipped = blind = 0
            for other in range(size if sweep else 0):
                if other != index:
                    flipped ^= places.flipped[places.chosen[other]]
                    blind |= places.blind[places.chosen[other]]
            place, best = places.by_value[places.values[index]], -1
            while place >= 0:
                seen = (flipped ^ places.flipped[place]) & ~(blind | places.blind[place])
                # The first sweep picks at random, and the second breaks ties at random.
                score = sweep * popcount(seen) << 16 | below(walk, 1 << 16)
                if score > best:
                    best, places.chosen[index] = score, place
                place = places.same_value[place]
                tracker.work += 6
            detected = best >> 16
    return detected
