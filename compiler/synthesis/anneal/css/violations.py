"""The sets of faults whose detectors cancel, kept up to date as a move changes the circuit.

Sets whose effects all remain are carried over, so only those with a fresh effect are looked for. Such a set
grows from that effect: some further member must flip a detector that is still up, and the last is found by
its hash. A set with a silent part that does no harm by itself is left out, since the rest of it is at least
as bad.
"""

from .draws import lowest_bit
from .layout import MAX_SETS, PIVOT_BITS, SURCHARGES, Census, Pool, SilentSet, Snapshot
from .spans import PIVOTS, bucket_of, number_effects
from .weight_table import MISDECODED, WEIGHT, grade_of, is_within

# A count that takes more than this is given up, so that every call of the kernel ends within seconds.
_MOST_WORK = 2_500_000_000


def surcharge_slot(found: SilentSet) -> int:
    """The surcharge goes by the error left, which outlasts the moves that shift its faults about."""
    return found.key >> 8 & SURCHARGES - 1


def price_of(census: Census, found: SilentSet) -> float:
    return census.price + census.fading * census.surcharges[surcharge_slot(found)]


def update_sets(census: Census, old: Snapshot, new: Snapshot, room: float) -> float:
    """What is left of `room` after the price of the violations. Stops early once that is negative."""
    fresh = number_effects(census, old, new)
    new.noted = new.violations = new.partial = 0
    for index in range(0 if old.partial else old.noted):
        found, remains = old.sets[index], True
        for member in range(found.count):
            remains &= new.seen[found.members[member]] == new.stamp
        if remains:
            new.sets[new.noted] = found
            new.noted += 1
            if found.violates:
                new.violations += 1
                room -= price_of(census, found)
    census.work += 8 * old.noted + 12 * fresh
    for index in range(fresh):
        effect = census.fresh[index]
        room = -1.0 if census.work > _MOST_WORK else room
        if room >= 0 and census.depth:
            room = _sets_with(census, new, effect, room)
        new.seen[effect] = new.stamp
    new.partial = room < 0
    return room


def _sets_with(census: Census, snapshot: Snapshot, anchor: int, room: float) -> float:
    pool, depth = census.pool, census.depth
    census.member[0] = anchor
    census.path_keys[1], census.path_flips[1] = pool.keys[anchor], pool.flips[anchor]
    if not pool.flips[anchor]:
        room = _note(census, snapshot, 1, pool.keys[anchor], room)
    if not pool.listed[anchor]:
        return room
    count, entering = 1, True
    while count and room >= 0:
        key, flips = census.path_keys[count], census.path_flips[count]
        if entering:
            room = _close(census, snapshot, count, key, flips, room)
            if depth == 2:
                break
            census.pivot[count], census.cursor[count] = _rarest_pivot(pool, flips), 0
            census.work += 10 + 3 * pool.pivot_counts[census.pivot[count]]
        pivot, entering = census.pivot[count], False
        for index in range(census.cursor[count], pool.pivot_counts[pivot]):
            effect = pool.by_pivot[pivot, index & 0xFFFF]
            rest = flips ^ pool.flips[effect]
            if count + 2 == depth and not pool.by_flips[bucket_of(pool, rest)]:
                continue
            if snapshot.seen[effect] != snapshot.stamp:
                continue
            total = key ^ pool.keys[effect]
            if not rest and _is_harmless(census, total, count + 1):
                continue
            census.member[count] = effect
            if count + 2 < depth:
                census.cursor[count], entering = index + 1, True
                census.path_keys[count + 1], census.path_flips[count + 1] = total, rest
                break
            room = _close(census, snapshot, count + 1, total, rest, room)
            if room < 0:
                break
        count += 1 if entering else -1
    return room


def _rarest_pivot(pool: Pool, flips: int) -> int:
    best, pivots = PIVOT_BITS, flips & PIVOTS
    while pivots:
        pivot = lowest_bit(pivots)
        if pool.pivot_counts[pivot] < pool.pivot_counts[best]:
            best = pivot
        pivots &= pivots - 1
    return best


def _close(census: Census, snapshot: Snapshot, count: int, key: int, flips: int, room: float) -> float:
    """Try each effect that silences the first `count` members."""
    pool = census.pool
    effect = pool.by_flips[bucket_of(pool, flips)]
    while effect:
        if pool.flips[effect] == flips and snapshot.seen[effect] == snapshot.stamp:
            census.member[count] = effect
            room = _note(census, snapshot, count + 1, key ^ pool.keys[effect], room)
        effect = pool.same_flips[effect]
    return room


def _note(census: Census, snapshot: Snapshot, count: int, key: int, room: float) -> float:
    census.work += 12
    if census.work > _MOST_WORK:
        return -1.0
    grade = grade_of(census.ball, key)
    violates = count <= census.order and not is_within(census, key, grade, count + census.slack)
    counts = census.scored and (grade & MISDECODED or grade & WEIGHT >= count + (count == census.depth))
    if not (violates or counts) or room < 0 or (count > 2 and not _is_first_way(census, count)):
        return room
    if (count > 3 or census.slack) and _has_harmless_part(census, count):
        return room
    if snapshot.noted == MAX_SETS:
        return -1.0
    found = snapshot.sets[snapshot.noted]
    found.key, found.count, found.grade, found.violates = key, count, grade, violates
    for index in range(count):
        found.members[index] = census.member[index]
    snapshot.noted += 1
    snapshot.violations += violates
    return room - price_of(census, found) if violates else room


def _is_first_way(census: Census, count: int) -> bool:
    """Where several members flip a pivot, the search takes each in turn. Only one of those ways counts."""
    for index in range(1, count - 1):
        pivot = census.pivot[index]
        for other in range(index + 1, count):
            effect = census.member[other]
            if effect <= census.member[index] and (
                pivot == PIVOT_BITS or census.pool.flips[effect] >> pivot & 1
            ):
                return False
    return True


def _is_harmless(census: Census, key: int, count: int) -> bool:
    """Without slack every silent part counts as harmless: if it is not, it is a violation of its own."""
    return not census.slack or is_within(census, key, grade_of(census.ball, key), count)


def _has_harmless_part(census: Census, count: int) -> bool:
    pool = census.pool
    for part in range(1, (1 << count) - 1):
        key = flips = size = 0
        for index in range(count):
            if part >> index & 1:
                key ^= pool.keys[census.member[index]]
                flips ^= pool.flips[census.member[index]]
                size += 1
        if not flips and _is_harmless(census, key, size):
            return True
    return False
