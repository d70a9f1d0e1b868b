"""The keys of all places, from the end of a circuit to its start, and the search for a place by its key."""

from .chance import mixed, pick
from .layout import BUCKETS, Annealer, GateList, Segments


def _close(walk: Annealer, segments: Segments, segment: int, wire: int, first: int) -> None:
    """A row of `running` has the keys of X and Z on a wire, their flips, and the time of its next gate."""
    running, place = walk.running, 4 * segment
    segments.wire[segment], segments.first[segment], segments.last[segment] = wire, first, running[wire, 4]
    x, z = running[wire, 0], running[wire, 1]
    segments.keys[place + 1], segments.keys[place + 2], segments.keys[place + 3] = x, z, x ^ z
    x, z = running[wire, 2], running[wire, 3]
    segments.flips[place + 1], segments.flips[place + 2], segments.flips[place + 3] = x, z, x ^ z
    running[wire, 4] = first - 1


def sweep_back(walk: Annealer) -> bool:
    """Fill in the trial's segments. True if each wire starts in a state of its own, as it has to."""
    net, segments, running = walk.nets[1 - walk.turn], walk.segments[1 - walk.turn], walk.running
    for wire in range(net.wires):
        for part in range(2):
            running[wire, part] = walk.end_keys[wire, part]
            running[wire, 2 + part] = walk.end_flips[wire, part]
        running[wire, 4] = net.count
    for gate in range(net.count - 1, -1, -1):
        for side in range(2):
            _close(walk, segments, 2 * gate + side, net.gates[gate, side], gate + 1)
        for side in range(2):
            wire, own = net.gates[gate, side], net.gates[gate, 2 + side]
            other = 8 * gate + 4 * (1 - side) + net.gates[gate, 3 - side]
            # X picks up the other Pauli unless it is the gate's own, and so does Z.
            on_x, on_z = -(own >> 1), -(own & 1)
            running[wire, 0] ^= segments.keys[other] & on_x
            running[wire, 1] ^= segments.keys[other] & on_z
            running[wire, 2] ^= segments.flips[other] & on_x
            running[wire, 3] ^= segments.flips[other] & on_z
    walk.work += 18 * net.count + 8 * net.wires
    used, net.ancillas = walk.n, 0
    for wire in range(net.wires):
        x, z = running[wire, 0], running[wire, 1]
        if x and z and x != z:
            return False
        if wire >= walk.n and running[wire, 4] < net.count:
            used, net.ancillas = wire + 1, net.ancillas + 1
        _close(walk, segments, 2 * net.count + wire, wire, 0)
    net.wires = used
    return True


def num_places(net: GateList) -> int:
    return 4 * (2 * net.count + net.wires)


def is_usable(walk: Annealer, place: int) -> bool:
    """Whether a gate could read something there. An ancilla with no gate has nothing to tell."""
    segments = walk.segments[walk.turn]
    if not place & 3 or (walk.css and place & 3 == 3) or not segments.keys[place]:
        return False
    idle = segments.last[place >> 2] - segments.first[place >> 2] == walk.nets[walk.turn].count
    return not idle or segments.wire[place >> 2] < walk.n


def index_places(walk: Annealer) -> None:
    keys, count = walk.segments[walk.turn].keys, num_places(walk.nets[walk.turn])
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
    """0 if the place drawn is of no use."""
    place = 4 * pick(walk, num_places(walk.nets[walk.turn]) >> 2) + 1 + pick(walk, 3 - walk.css)
    return place if is_usable(walk, place) else 0


def overlaps(segments: Segments, place: int, first: int, last: int, but: int) -> bool:
    segment = place >> 2
    return (
        segments.first[segment] <= last and segments.last[segment] >= first and segments.wire[segment] != but
    )


def place_with(walk: Annealer, key: int, first: int, last: int, but: int) -> int:
    """A random place with this key, at some time from `first` to `last` and not on wire `but`; or 0."""
    segments = walk.segments[walk.turn]
    place, chosen, seen = walk.by_key[mixed(key) & walk.index_mask], 0, 0
    while place:
        if segments.keys[place] == key and overlaps(segments, place, first, last, but):
            seen += 1
            chosen = place if seen == 1 or not pick(walk, seen) else chosen
        place = walk.same_key[place]
    return chosen


def half_of(walk: Annealer, key: int, first: int, last: int, but: int) -> int:
    """Likewise a place whose key, added to that of a second one, gives this key."""
    segments, count = walk.segments[walk.turn], num_places(walk.nets[walk.turn])
    place = pick(walk, count)
    for _ in range(count):
        place = place + 1 if place + 1 < count else 0
        walk.work += 2
        if overlaps(segments, place, first, last, but) and is_usable(walk, place):
            walk.work += 6
            if place_with(walk, key ^ segments.keys[place], first, last, but):
                return place
    return 0


def time_on(walk: Annealer, place: int, first: int, last: int) -> int:
    segments = walk.segments[walk.turn]
    first, last = max(first, segments.first[place >> 2]), min(last, segments.last[place >> 2])
    return first + pick(walk, last - first + 1)
