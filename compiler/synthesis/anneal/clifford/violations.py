"""A circuit's *violations*: faults and pairs of faults that fire no detector and leave too heavy an error.

Any fault equals one of the 15 after some gate, and so does an error on a round's input. Two faults that are
each silent need no test, since each is light by itself. In a round that corrects errors, two faults are also
a violation if they look alike but leave errors that differ by a logical operator.
"""

from ..common.bits import mixed
from ..common.layout import SURCHARGES
from ..common.prices import price_at
from .layout import BUCKETS, MAX_LISTED, Annealer
from .weight_table import entry_of

# IX, IZ, XI, XX, ZI and ZZ.
_OF_ONE_BASIS = sum(1 << paulis for paulis in (1, 2, 4, 5, 8, 10))


def _record_violation(walk: Annealer, key: int, one: int, other: int) -> float:
    """The surcharge goes by the error left, which outlasts the moves that shift its faults about."""
    found, slot = walk.violations[1 - walk.current], mixed(key) & SURCHARGES - 1
    if found.count == MAX_LISTED:
        return walk.prices.fixed
    found.faults[found.count, 0], found.faults[found.count, 1], found.slots[found.count] = one, other, slot
    found.count += 1
    return price_at(walk.prices, slot)


def _is_new(walk: Annealer, key: int, mask: int) -> bool:
    position = mixed(key) & mask
    while walk.seen[position].stamp == walk.stamp:
        if walk.seen[position].value == key:
            return False
        position = position + 1 & mask
    walk.seen[position].stamp, walk.seen[position].value = walk.stamp, key
    return True


def _ambiguity_price(walk: Annealer, key: int, fault: int, mask: int) -> float:
    """In a round that corrects, the price of a new effect that an earlier one could be mistaken for.

    The two have the same readouts and the same syndrome, so their keys differ in the logical bits alone.
    """
    observed, other = key & ~walk.logical_bits, 0
    position = mixed(observed) & mask
    while walk.seen[position].stamp == walk.stamp:
        if walk.seen[position].value == key:
            return 0.0
        if walk.seen[position].value & ~walk.logical_bits == observed:
            other = walk.seen_faults[position]
        position = position + 1 & mask
    walk.seen[position].stamp, walk.seen[position].value, walk.seen_faults[position] = walk.stamp, key, fault
    return _record_violation(walk, observed, fault, other) if other else 0.0


def violation_price(walk: Annealer, allowance: float) -> float:
    """The price of the trial's violations. The count stops once it is beyond `allowance`."""
    circuit, segments = walk.circuits[1 - walk.current], walk.segments[1 - walk.current]
    walk.violations[1 - walk.current].count = 0
    walk.stamp += 1
    total, effects, mask = 0.0, 0, 255
    while mask < min(40 * circuit.count, BUCKETS - 1):
        mask = 2 * mask + 1
    for gate in range(circuit.count if walk.order else 0):
        for paulis in range(1, 16):
            if not walk.joint and not _OF_ONE_BASIS >> paulis & 1:
                continue
            one, other = 8 * gate + (paulis >> 2), 8 * gate + 4 + (paulis & 3)
            key, flips = (
                segments.keys[one] ^ segments.keys[other],
                segments.flips[one] ^ segments.flips[other],
            )
            if not flips:
                heavy = not 0 < entry_of(walk.weights, key) <= 2 + walk.slack
                if heavy and _is_new(walk, key, mask):
                    total += _record_violation(walk, key, 16 * gate + paulis, 0)
            elif walk.logical_bits:
                total += _ambiguity_price(walk, key, 16 * gate + paulis, mask)
            elif walk.order > 1 and _is_new(walk, key, mask):
                effects += 1
                effect = walk.effects[effects]
                effect.key, effect.flips, effect.fault = key, flips, 16 * gate + paulis
        walk.work += (90 if walk.joint else 50) * walk.order
        if total > allowance:
            return total
    return total + _pairs_price(walk, effects, mask, allowance - total)


def _pairs_price(walk: Annealer, count: int, mask: int, allowance: float) -> float:
    """The price of the pairs of effects that hide each other and leave too heavy an error."""
    total, tried = 0.0, 0
    for number in range(1, count + 1):
        effect = walk.effects[number]
        key, flips = effect.key, effect.flips
        bucket = walk.by_flips[mixed(flips) & mask]
        earlier = effect.earlier = bucket.value if bucket.stamp == walk.stamp else 0
        bucket.stamp, bucket.value = walk.stamp, number
        while earlier:
            other = walk.effects[earlier]
            if other.flips == flips and not entry_of(walk.weights, key ^ other.key):
                total += _record_violation(walk, key ^ other.key, effect.fault, other.fault)
            earlier, tried = other.earlier, tried + 1
        tried += 2
        if total > allowance:
            break
    walk.work += tried * (3 if walk.weights.direct else 9)
    return total
