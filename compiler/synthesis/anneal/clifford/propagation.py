"""The effect of an error at every place, found in one pass from the end of a circuit to its start.

The moves then look up places by their keys, to find Paulis that are equal up to a stabilizer.
"""

from ..common.bits import mixed
from ..common.random_numbers import below, between
from .layout import BUCKETS, Annealer, GateList, Segments
from .rounds import preserves_operators


def _fill_segment(walk: Annealer, segments: Segments, segment: int, wire: int, first: int) -> None:
    state, place = walk.wire_states[wire], 4 * segment
    segments.wire[segment], segments.first[segment], segments.last[segment] = wire, first, state.next_gate
    x, z = state.x_key, state.z_key
    segments.keys[place + 1], segments.keys[place + 2], segments.keys[place + 3] = x, z, x ^ z
    x, z = state.x_flips, state.z_flips
    segments.flips[place + 1], segments.flips[place + 2], segments.flips[place + 3] = x, z, x ^ z
    state.next_gate = first - 1


def propagate(walk: Annealer) -> bool:
    """Fill in the trial's segments, and return whether it does its job when there is no fault.

    It does if each wire can start in a state of its own, except that a round's data arrive in the code space,
    and that an encoder takes each logical qubit in on one wire.
    """
    circuit, segments = walk.circuits[1 - walk.current], walk.segments[1 - walk.current]
    for wire in range(circuit.wires):
        state = walk.wire_states[wire]
        state.x_key, state.z_key = walk.end_keys[wire, 0], walk.end_keys[wire, 1]
        state.x_flips, state.z_flips = walk.end_flips[wire, 0], walk.end_flips[wire, 1]
        state.next_gate = circuit.count
    for gate in range(circuit.count - 1, -1, -1):
        for side in range(2):
            _fill_segment(walk, segments, 2 * gate + side, circuit.gates[gate, side], gate + 1)
        for side in range(2):
            state, own = walk.wire_states[circuit.gates[gate, side]], circuit.gates[gate, 2 + side]
            other = 8 * gate + 4 * (1 - side) + circuit.gates[gate, 3 - side]
            # X picks up the other Pauli unless it is the gate's own, and so does Z.
            on_x, on_z = -(own >> 1), -(own & 1)
            state.x_key ^= segments.keys[other] & on_x
            state.z_key ^= segments.keys[other] & on_z
            state.x_flips ^= segments.flips[other] & on_x
            state.z_flips ^= segments.flips[other] & on_z
    walk.work += 18 * circuit.count + 8 * circuit.wires
    used, circuit.ancillas = walk.n, 0
    for wire in range(circuit.wires):
        state = walk.wire_states[wire]
        if wire >= walk.inputs and state.x_key and state.z_key and state.x_key != state.z_key:
            both = state.x_key | state.z_key
            if both != 3 * (both & -both & walk.encoded):
                return False
        if wire >= walk.n and state.next_gate < circuit.count:
            used, circuit.ancillas = wire + 1, circuit.ancillas + 1
        _fill_segment(walk, segments, 2 * circuit.count + wire, wire, 0)
    circuit.wires = used
    return preserves_operators(walk)


def num_places(circuit: GateList) -> int:
    return 4 * (2 * circuit.count + circuit.wires)


def is_usable(walk: Annealer, place: int) -> bool:
    """Whether a gate could read something there, as it cannot on an ancilla with no gate."""
    segments = walk.segments[walk.current]
    if not place & 3 or (walk.css and place & 3 == 3) or not segments.keys[place]:
        return False
    idle = segments.last[place >> 2] - segments.first[place >> 2] == walk.circuits[walk.current].count
    return not idle or segments.wire[place >> 2] < walk.n


def index_places(walk: Annealer) -> None:
    keys, count = walk.segments[walk.current].keys, num_places(walk.circuits[walk.current])
    walk.index_mask = 63
    while walk.index_mask < min(2 * count, BUCKETS - 1):
        walk.index_mask = 2 * walk.index_mask + 1
    for bucket in range(walk.index_mask + 1):
        walk.by_key[bucket] = 0
    for place in range(count):
        if is_usable(walk, place):
            bucket = mixed(keys[place]) & walk.index_mask
            walk.same_key[place], walk.by_key[bucket] = walk.by_key[bucket], place
    walk.indexed = 1
    walk.work += 4 * count


def any_place(walk: Annealer) -> int:
    """A random place, or 0 if the one drawn is not usable."""
    place = 4 * below(walk, num_places(walk.circuits[walk.current]) >> 2) + 1 + below(walk, 3 - walk.css)
    return place if is_usable(walk, place) else 0


def overlaps(segments: Segments, place: int, first: int, last: int, excluded: int) -> bool:
    segment = place >> 2
    return (
        segments.first[segment] <= last
        and segments.last[segment] >= first
        and segments.wire[segment] != excluded
    )


def place_with(walk: Annealer, key: int, first: int, last: int, excluded: int) -> int:
    """A random place with this key, at some time from `first` to `last` and not on wire `excluded`; or 0."""
    segments = walk.segments[walk.current]
    place, chosen, seen = walk.by_key[mixed(key) & walk.index_mask], 0, 0
    while place:
        if segments.keys[place] == key and overlaps(segments, place, first, last, excluded):
            seen += 1
            chosen = place if seen == 1 or not below(walk, seen) else chosen
        place = walk.same_key[place]
    return chosen


def place_towards(walk: Annealer, key: int, first: int, last: int, excluded: int) -> int:
    """As `place_with`, but a place whose key, added to that of a second one, gives this key."""
    segments, count = walk.segments[walk.current], num_places(walk.circuits[walk.current])
    place = below(walk, count)
    for _ in range(count):
        place = place + 1 if place + 1 < count else 0
        walk.work += 2
        if overlaps(segments, place, first, last, excluded) and is_usable(walk, place):
            walk.work += 6
            if place_with(walk, key ^ segments.keys[place], first, last, excluded):
                return place
    return 0


def time_on(walk: Annealer, place: int, first: int, last: int) -> int:
    segments = walk.segments[walk.current]
    return between(walk, max(first, segments.first[place >> 2]), min(last, segments.last[place >> 2]))
