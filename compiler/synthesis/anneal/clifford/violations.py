"""The faults and pairs of faults that no detector sees and that leave too heavy an error.

Any fault equals one of the 15 after some gate. Two silent faults need no look: each is light by itself.
"""

from .chance import mixed
from .layout import BUCKETS, MAX_NOTED, SURCHARGES, Annealer

# IX, IZ, XI, XX, ZI and ZZ.
_OF_ONE_BASIS = sum(1 << paulis for paulis in (1, 2, 4, 5, 8, 10))


def _position(walk: Annealer, key: int) -> int:
    if walk.direct:
        return key & walk.light_mask
    position = mixed(key) & walk.light_mask
    while walk.grades[position] and walk.light[position] != key:
        position = position + 1 & walk.light_mask
    return position


def fill_table(walk: Annealer) -> None:
    """The lightest errors are given last."""
    for index in range(walk.num_light):
        position = _position(walk, walk.given_keys[index])
        walk.grades[position] = walk.given_grades[index]
        if not walk.direct:
            walk.light[position] = walk.given_keys[index]


def price_at(walk: Annealer, slot: int) -> float:
    return walk.price + walk.fading * walk.surcharges[slot]


def _note(walk: Annealer, key: int, one: int, other: int) -> float:
    """The surcharge goes by the error left, which outlasts the moves that shift its faults about."""
    found, slot = walk.breaches[1 - walk.turn], mixed(key) & SURCHARGES - 1
    if found.count == MAX_NOTED:
        return walk.price
    found.noted[found.count, 0], found.noted[found.count, 1], found.noted[found.count, 2] = one, other, slot
    found.count += 1
    return price_at(walk, slot)


def _is_new(walk: Annealer, key: int, mask: int) -> bool:
    position = mixed(key) & mask
    while walk.seen[position, 0] == walk.stamp:
        if walk.seen[position, 1] == key:
            return False
        position = position + 1 & mask
    walk.seen[position, 0], walk.seen[position, 1] = walk.stamp, key
    return True


def harm_of(walk: Annealer, room: float) -> float:
    """The price of the trial's violations. The count stops once it is beyond `room`."""
    net, segments = walk.nets[1 - walk.turn], walk.segments[1 - walk.turn]
    walk.breaches[1 - walk.turn].count = 0
    walk.stamp += 1
    total, effects, mask = 0.0, 0, 255
    while mask < min(40 * net.count, BUCKETS - 1):
        mask = 2 * mask + 1
    for gate in range(net.count if walk.order else 0):
        for paulis in range(1, 16):
            if walk.css and not _OF_ONE_BASIS >> paulis & 1:
                continue
            one, other = 8 * gate + (paulis >> 2), 8 * gate + 4 + (paulis & 3)
            key, flips = (
                segments.keys[one] ^ segments.keys[other],
                segments.flips[one] ^ segments.flips[other],
            )
            if not flips:
                heavy = not 0 < walk.grades[_position(walk, key)] <= 2 + walk.slack
                if heavy and _is_new(walk, key, mask):
                    total += _note(walk, key, 16 * gate + paulis, 0)
            elif walk.order > 1 and _is_new(walk, key, mask):
                effects += 1
                walk.effects[effects, 0], walk.effects[effects, 1] = key, flips
                walk.effects[effects, 2] = 16 * gate + paulis
        walk.work += (50 if walk.css else 90) * walk.order
        if total > room:
            return total
    return total + _pairs(walk, effects, mask, room - total)


def _pairs(walk: Annealer, count: int, mask: int, room: float) -> float:
    """Each effect against the earlier ones with its flips, which the last column links."""
    effects, total, tried = walk.effects, 0.0, 0
    for effect in range(1, count + 1):
        key, flips = effects[effect, 0], effects[effect, 1]
        bucket = mixed(flips) & mask
        other = effects[effect, 3] = walk.groups[bucket, 1] if walk.groups[bucket, 0] == walk.stamp else 0
        walk.groups[bucket, 0], walk.groups[bucket, 1] = walk.stamp, effect
        while other:
            left = key ^ effects[other, 0]
            if effects[other, 1] == flips and not walk.grades[_position(walk, left)]:
                total += _note(walk, left, effects[effect, 2], effects[other, 2])
            other, tried = effects[other, 3], tried + 1
        tried += 2
        if total > room:
            break
    walk.work += tried * (3 if walk.direct else 9)
    return total
