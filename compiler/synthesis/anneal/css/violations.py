"""The *silent* sets of faults, whose detectors cancel, kept up to date as moves change the circuit.

A silent set that leaves too heavy an error is a *violation*. Sets whose effects all survive a move are
carried over, so only those with a new effect are looked for. Such a set grows from that effect: some further
member must flip a detector that is still flipped (the *pivot*), and the last member is found by its hash. A
set is left out if a part of it is silent and light, since the rest of it is then at least as bad.
"""

from ..common.bits import lowest_bit
from ..common.layout import SURCHARGES
from ..common.prices import price_at
from .layout import MAX_SETS, NON_NEGATIVE, PIVOT_BITS, EffectPool, SilentSet, Snapshot, ViolationTracker
from .propagation import PIVOTS, bucket_of, number_effects
from .weight_table import MISDECODED, WEIGHT, entry_of, is_within

# A count that takes more than this is given up, so that every call of the kernel ends within seconds.
_MOST_WORK = 2_500_000_000


def surcharge_slot(found: SilentSet) -> int:
    """The surcharge goes by the error left, which outlasts the moves that shift its faults about."""
    return found.key >> 8 & SURCHARGES - 1


def price_of(tracker: ViolationTracker, found: SilentSet) -> float:
    return tracker.severity[found.count] * price_at(tracker.prices, surcharge_slot(found))


def update_sets(tracker: ViolationTracker, old: Snapshot, new: Snapshot, allowance: float) -> float:
    """What is left of `allowance` after the price of the violations. Stops early once that is negative."""
    num_new = number_effects(tracker, old, new)
    new.num_sets = new.violations = new.incomplete = 0
    for index in range(0 if old.incomplete else old.num_sets):
        found, remains = old.sets[index], True
        for member in range(found.count):
            remains &= new.seen[found.members[member]] == new.stamp
        if remains:
            new.sets[new.num_sets] = found
            new.num_sets += 1
            if found.violates:
                new.violations += 1
                allowance -= price_of(tracker, found)
    tracker.work += 8 * old.num_sets + 12 * num_new
    for index in range(num_new):
        effect = tracker.new_effects[index]
        allowance = -1.0 if tracker.work > _MOST_WORK else allowance
        if allowance >= 0 and tracker.depth:
            allowance = _sets_with(tracker, new, effect, allowance)
        new.seen[effect] = new.stamp
    new.incomplete = allowance < 0
    return allowance


def _sets_with(tracker: ViolationTracker, snapshot: Snapshot, anchor: int, allowance: float) -> float:
    """A depth-first search for the silent sets that hold the effect `anchor`."""
    pool, depth = tracker.pool, tracker.depth
    tracker.member[0] = anchor
    tracker.path_keys[1], tracker.path_flips[1] = pool.keys[anchor], pool.flips[anchor]
    if not pool.flips[anchor]:
        allowance = _record_set(tracker, snapshot, 1, pool.keys[anchor], allowance)
    if not pool.listed[anchor]:
        return allowance
    count, entering = 1, True
    while count and allowance >= 0:
        key, flips = tracker.path_keys[count], tracker.path_flips[count]
        if entering:
            allowance = _complete_set(tracker, snapshot, count, key, flips, allowance)
            if depth == 2:
                break
            tracker.pivot[count], tracker.cursor[count] = _rarest_pivot(pool, flips), 0
            tracker.work += 10 + 3 * pool.pivot_counts[tracker.pivot[count]]
        pivot, entering = tracker.pivot[count], False
        for index in range(tracker.cursor[count], pool.pivot_counts[pivot]):
            effect = pool.by_pivot[pivot, index & NON_NEGATIVE]
            rest = flips ^ pool.flips[effect]
            if count + 2 == depth and not pool.by_flips[bucket_of(pool, rest)]:
                continue
            if snapshot.seen[effect] != snapshot.stamp:
                continue
            total = key ^ pool.keys[effect]
            if not rest and _is_light(tracker, total, count + 1):
                continue
            tracker.member[count] = effect
            if count + 2 < depth:
                tracker.cursor[count], entering = index + 1, True
                tracker.path_keys[count + 1], tracker.path_flips[count + 1] = total, rest
                break
            allowance = _complete_set(tracker, snapshot, count + 1, total, rest, allowance)
            if allowance < 0:
                break
        count += 1 if entering else -1
    return allowance


def _rarest_pivot(pool: EffectPool, flips: int) -> int:
    best, pivots = PIVOT_BITS, flips & PIVOTS
    while pivots:
        pivot = lowest_bit(pivots)
        if pool.pivot_counts[pivot] < pool.pivot_counts[best]:
            best = pivot
        pivots &= pivots - 1
    return best


def _complete_set(
    tracker: ViolationTracker, snapshot: Snapshot, count: int, key: int, flips: int, allowance: float
) -> float:
    """Try each effect that silences the first `count` members."""
    pool = tracker.pool
    effect = pool.by_flips[bucket_of(pool, flips)]
    while effect:
        if pool.flips[effect] == flips and snapshot.seen[effect] == snapshot.stamp:
            tracker.member[count] = effect
            allowance = _record_set(tracker, snapshot, count + 1, key ^ pool.keys[effect], allowance)
        effect = pool.same_flips[effect]
    return allowance


def _record_set(
    tracker: ViolationTracker, snapshot: Snapshot, count: int, key: int, allowance: float
) -> float:
    """List the silent set in `member` if it is a violation or counts towards the failure rate."""
    tracker.work += 12
    if tracker.work > _MOST_WORK:
        return -1.0
    entry = entry_of(tracker.weights, key)
    violates = count <= tracker.order and not is_within(tracker, key, entry, count + tracker.slack)
    counts = tracker.scored and (entry & MISDECODED or entry & WEIGHT >= count + (count == tracker.depth))
    if not (violates or counts) or allowance < 0 or (count > 2 and not _is_first_way(tracker, count)):
        return allowance
    if (count > 3 or tracker.slack) and _has_light_silent_part(tracker, count):
        return allowance
    if snapshot.num_sets == MAX_SETS:
        return -1.0
    found = snapshot.sets[snapshot.num_sets]
    found.key, found.count, found.violates = key, count, violates
    found.weight, found.misdecoded = entry & WEIGHT, entry & MISDECODED
    for index in range(count):
        found.members[index] = tracker.member[index]
    snapshot.num_sets += 1
    snapshot.violations += violates
    return allowance - price_of(tracker, found) if violates else allowance


def _is_first_way(tracker: ViolationTracker, count: int) -> bool:
    """Where several members flip a pivot, the search takes each in turn. Only one of those ways counts."""
    for index in range(1, count - 1):
        pivot = tracker.pivot[index]
        for other in range(index + 1, count):
            effect = tracker.member[other]
            if effect <= tracker.member[index] and (
                pivot == PIVOT_BITS or tracker.pool.flips[effect] >> pivot & 1
            ):
                return False
    return True


def _is_light(tracker: ViolationTracker, key: int, count: int) -> bool:
    """Without slack every silent part counts as harmless: if it is not, it is a violation of its own."""
    return not tracker.slack or is_within(tracker, key, entry_of(tracker.weights, key), count)


def _has_light_silent_part(tracker: ViolationTracker, count: int) -> bool:
    pool = tracker.pool
    for part in range(1, (1 << count) - 1):
        key = flips = size = 0
        for index in range(count):
            if part >> index & 1:
                key ^= pool.keys[tracker.member[index]]
                flips ^= pool.flips[tracker.member[index]]
                size += 1
        if not flips and _is_light(tracker, key, size):
            return True
    return False
