"""The check, anywhere in the circuit, that detects the most of the wanted fault sets per CNOT."""

from .draws import below, between, popcount, uniform
from .layout import MAX_GATES, MAX_WIRES, Census, Snapshot, Walker
from .netlists import add_tap, apply_edit, begin_edit
from .spans import find_effect
from .weight_table import MISDECODED

# One bit of a word for each.
_WANTED = 62
# Checks of up to three taps add no new fault on the other side; each further tap adds a hook.
_HOOK_FREE = 3
_STABILIZERS_TRIED = 8


def add_check(walker: Walker, census: Census, breadth: int) -> bool:
    """The best of `breadth` candidates, against the violations or, if there are none, other silent sets."""
    net, places, edit = walker.nets[walker.turn], walker.places, walker.edit
    _choose_wanted(walker, census, census.snapshots[walker.turn])
    _list_places(walker, census)
    hook_price = (0.2 + 0.8 * uniform(walker)) * census.order
    best = 0.0
    for _ in range(breadth):
        taps = _relation(walker, census)
        if not taps or net.count + taps > MAX_GATES or net.wires + 1 >= MAX_WIRES:
            continue
        score = _place_taps(walker, census, taps) / (taps + hook_price * max(0, taps - _HOOK_FREE))
        if score > best:
            best = score
            begin_edit(edit, census.side, net.wires)
            for left in range(taps, 0, -1):
                pick = below(walker, left)
                place, places.chosen[pick] = places.chosen[pick], places.chosen[left - 1]
                add_tap(edit, between(walker, places.first[place], places.last[place]), places.wire[place])
    if best:
        apply_edit(net, walker.nets[1 - walker.turn], edit)
    return best > 0


def _choose_wanted(walker: Walker, census: Census, snapshot: Snapshot) -> None:
    """Give each of a sample of the sets a bit, and set it on one span for each member."""
    places, count = walker.places, 0
    for span in range(snapshot.spans):
        places.involved[span] = 0
    # Small sets are the likely ones, but half of the time the sets that fail outright go first.
    small = below(walker, 2)
    for index in range(snapshot.noted):
        found = snapshot.sets[index]
        telling = found.count < census.depth if small else found.grade & MISDECODED != 0
        if found.violates or (telling and not snapshot.violations):
            slot = count if count < _WANTED else below(walker, count + 1)
            count += 1
            if slot < _WANTED:
                places.chosen[slot] = index
    for bit in range(_WANTED if count else 0):
        # A few sets take several bits each, for the several spans that have the same effect.
        if bit >= 4 * count:
            break
        found = snapshot.sets[places.chosen[bit % count]]
        for member in range(found.count):
            span = chosen = snapshot.holder[found.members[member]]
            seen = 0
            while span >= 0:
                seen += 1
                chosen = chosen if below(walker, seen) else span
                span = snapshot.twin[span]
            places.involved[chosen] ^= 1 << bit
    census.work += 4 * snapshot.noted


def _list_places(walker: Walker, census: Census) -> None:
    """One forward pass, which carries the wanted faults along. The wires' ends are the last places."""
    net, places, scratch = walker.nets[walker.turn], walker.places, walker.edit.scratch
    side, own = census.side, census.snapshots[walker.turn]
    values = walker.censuses[1 - side].snapshots[walker.turn]
    for effect in range(walker.censuses[1 - side].pool.count + 1):
        places.by_value[effect] = -1
    for wire in range(net.wires):
        scratch[0, wire], scratch[1, wire] = own.opening[wire], values.opening[wire]
        scratch[2, wire] = scratch[3, wire] = 0
    inherited = census.inherited
    for fault in range(inherited.count):
        for index in range(inherited.bounds[fault], inherited.bounds[fault + 1]):
            scratch[2, inherited.qubits[index]] ^= places.involved[net.count + net.wires + fault]
    places.count = 0
    for gate in range(net.count):
        source, sink = net.gates[side, gate], net.gates[1 - side, gate]
        for wire in (source, sink):
            _add_place(walker, values, wire, gate)
        scratch[2, source] ^= places.involved[gate]
        scratch[2, sink] ^= scratch[2, source]
        scratch[0, source], scratch[1, sink] = own.later[gate], values.later[gate]
    for wire in range(net.wires):
        _add_place(walker, values, wire, net.count)
    census.work += 12 * places.count


def _add_place(walker: Walker, values: Snapshot, wire: int, time: int) -> None:
    """Scratch rows: each wire's span, the span of its value, the sets that flip it, and since when."""
    places, scratch = walker.places, walker.edit.scratch
    if walker.flags_only and wire:
        return
    place, value = places.count, values.effect[scratch[1, wire]]
    places.wire[place], places.first[place], places.last[place] = wire, scratch[3, wire], time
    places.flipped[place], places.blind[place] = scratch[2, wire], places.involved[scratch[0, wire]]
    places.value[place], places.same_value[place] = value, places.by_value[value]
    places.by_value[value] = place
    places.count += 1
    scratch[3, wire] = time + 1


def _relation(walker: Walker, census: Census) -> int:
    """Write values that sum to zero, and return how many: two to four, or those of a stabilizer."""
    places, pool = walker.places, walker.censuses[1 - census.side].pool
    kind = 0 if walker.flags_only else below(walker, 7)
    if kind >= 5:
        return _stabilizer(walker, census)
    places.chosen[0] = -1
    place = below(walker, places.count)
    for _ in range(12):
        place = place if places.flipped[place] else below(walker, places.count)
    places.values[0] = places.values[1] = places.value[place]
    if kind == 0:
        return 2 if places.value[place] else 1
    count, total = 1, pool.keys[places.value[place]]
    if kind >= 3:
        places.values[1] = places.value[below(walker, places.count)]
        count, total = 2, total ^ pool.keys[places.values[1]]
    offset = below(walker, pool.count)
    for step in range(pool.count):
        third = 1 + step + offset - (pool.count if step + offset >= pool.count else 0)
        rest = find_effect(pool, total ^ pool.keys[third])
        held = rest and places.by_value[rest] >= 0 and places.by_value[third] >= 0
        if held and places.values[0] not in (rest, third):
            places.values[count], places.values[count + 1] = third, rest
            census.work += 2 * step
            return count + 2
    census.work += 2 * pool.count
    return 0


def _stabilizer(walker: Walker, census: Census) -> int:
    """The first of some stabilizers that detects a wanted set when read at the end, and those places."""
    places, stabilizers = walker.places, census.stabilizers
    ends = places.count - walker.nets[walker.turn].wires
    for _ in range(_STABILIZERS_TRIED if stabilizers.count else 0):
        # The list is sorted by weight, and the lighter are tried more often.
        pick = below(walker, stabilizers.count)
        pick = pick if below(walker, 2) else below(walker, pick + 1)
        count = flipped = blind = 0
        for index in range(stabilizers.bounds[pick], stabilizers.bounds[pick + 1]):
            places.chosen[count] = place = ends + stabilizers.qubits[index]
            places.values[count] = places.value[place]
            flipped, blind, count = flipped ^ places.flipped[place], blind | places.blind[place], count + 1
        census.work += 4 * count
        if flipped & ~blind:
            return count
    return 0


def _place_taps(walker: Walker, census: Census, taps: int) -> int:
    """Improve the place of each value in turn, from random ones unless some are chosen.

    Returns how many wanted sets they detect.
    """
    places, detected = walker.places, 0
    for sweep in range(0 if places.chosen[0] < 0 else 1, 2):
        for tap in range(taps):
            flipped = blind = 0
            for other in range(taps if sweep else 0):
                if other != tap:
                    flipped ^= places.flipped[places.chosen[other]]
                    blind |= places.blind[places.chosen[other]]
            place, best = places.by_value[places.values[tap]], -1
            while place >= 0:
                seen = (flipped ^ places.flipped[place]) & ~(blind | places.blind[place])
                # The first sweep picks at random, and the second breaks ties at random.
                score = sweep * popcount(seen) << 16 | below(walker, 1 << 16)
                if score > best:
                    best, places.chosen[tap] = score, place
                place = places.same_value[place]
                census.work += 6
            detected = best >> 16
    return detected
