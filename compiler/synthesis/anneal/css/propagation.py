"""The effect of a fault on every span, and the pool that numbers the distinct effects.

The effect of an error of one basis is also the *value* that the wire holds in the other: a parity of the
random bits that the wires start with. Places whose values sum to zero can be read onto an ancilla without
disturbing the state.
"""

from ..common.bits import lowest_bit
from .layout import (
    MAX_MASK,
    NON_NEGATIVE,
    PIVOT_BITS,
    EffectPool,
    GateList,
    Scratch,
    Snapshot,
    ViolationTracker,
)
from .weight_table import WEIGHT, entry_of

PIVOTS = (1 << PIVOT_BITS) - 1


def propagate(tracker: ViolationTracker, snapshot: Snapshot, circuit: GateList) -> None:
    """Fill in the effects of all spans, in one pass from the end of the circuit to its start."""
    basis, count = tracker.basis & 1, circuit.count
    for wire in range(circuit.wires):
        key = flips = 0
        if wire < circuit.n:
            key, flips = tracker.columns[wire], tracker.column_flips[wire]
        elif circuit.readouts[wire] != basis:
            key, flips = tracker.slot_keys[circuit.slots[wire]], tracker.slot_flips[circuit.slots[wire]]
        span = count + wire & NON_NEGATIVE
        tracker.wire_keys[wire] = snapshot.span_keys[span] = key
        tracker.wire_flips[wire] = snapshot.span_flips[span] = flips
        snapshot.first_span[wire] = span
    for step in range(count):
        gate = count - 1 - step & NON_NEGATIVE
        source, sink = circuit.gates[basis, gate], circuit.gates[1 - basis, gate]
        key = tracker.wire_keys[source] ^ tracker.wire_keys[sink]
        flips = tracker.wire_flips[source] ^ tracker.wire_flips[sink]
        tracker.wire_keys[source] = snapshot.span_keys[gate] = key
        tracker.wire_flips[source] = snapshot.span_flips[gate] = flips
        snapshot.next_span[gate] = next_span = snapshot.first_span[source]
        snapshot.begins[next_span] = gate + 1
        snapshot.first_span[source] = gate
    for wire in range(circuit.wires):
        snapshot.begins[snapshot.first_span[wire]] = 0
    span, inherited = count + circuit.wires, tracker.inherited
    for fault in range(inherited.count):
        key, flips = tracker.inherited_keys[fault], tracker.inherited_flips[fault]
        for index in range(inherited.bounds[fault], inherited.bounds[fault + 1]):
            key ^= tracker.wire_keys[inherited.qubits[index]]
            flips ^= tracker.wire_flips[inherited.qubits[index]]
        snapshot.span_keys[span + fault], snapshot.span_flips[span + fault] = key, flips
    snapshot.spans = span + inherited.count
    tracker.work += 6 * snapshot.spans + inherited.bounds[inherited.count]


def input_rank(tracker: ViolationTracker, snapshot: Snapshot, n: int, scratch: Scratch) -> int:
    """The number of independent ways in which errors on the arriving data flip the detectors."""
    rank = 0
    for wire in range(n):
        flips = snapshot.span_flips[snapshot.first_span[wire]]
        for index in range(rank):
            row = scratch.echelon_rows[index]
            flips ^= row if flips & row & -row else 0
        scratch.echelon_rows[rank] = flips
        rank += flips != 0
    tracker.work += n * (2 + rank // 2)
    return rank


def find_effect(pool: EffectPool, key: int) -> int:
    effect = pool.by_key[key & pool.mask & NON_NEGATIVE]
    while effect and pool.keys[effect] != key:
        effect = pool.same_key[effect]
    return effect


def bucket_of(pool: EffectPool, flips: int) -> int:
    return flips >> PIVOT_BITS & pool.mask & NON_NEGATIVE


def _add_effect(tracker: ViolationTracker, key: int, flips: int) -> int:
    pool = tracker.pool
    pool.count = effect = pool.count + 1
    pool.keys[effect], pool.flips[effect] = key, flips
    pool.same_key[effect] = pool.by_key[key & pool.mask]
    pool.by_key[key & pool.mask] = effect
    # A silent fault adds nothing to a set unless it is heavy, which only slack allows.
    listed = tracker.depth > 1 and (
        flips != 0 or (tracker.slack > 0 and entry_of(tracker.weights, key) & WEIGHT > 1)
    )
    pool.listed[effect] = listed
    if listed:
        pool.same_flips[effect] = pool.by_flips[bucket_of(pool, flips)]
        pool.by_flips[bucket_of(pool, flips)] = effect
        pivots = _pivots_of(tracker, flips)
        while pivots:
            pivot = lowest_bit(pivots)
            pool.by_pivot[pivot, pool.pivot_counts[pivot]] = effect
            pool.pivot_counts[pivot] += 1
            pivots &= pivots - 1
    return effect


def _pivots_of(tracker: ViolationTracker, flips: int) -> int:
    """The lists that an effect is in. The last holds every effect."""
    return flips & PIVOTS | 1 << PIVOT_BITS if tracker.depth > 2 else 0


def shrink_pool(tracker: ViolationTracker, count: int) -> None:
    """Take out the effects that came last."""
    pool = tracker.pool
    for effect in range(pool.count, count, -1):
        pool.by_key[pool.keys[effect] & pool.mask] = pool.same_key[effect]
        if pool.listed[effect]:
            pool.by_flips[bucket_of(pool, pool.flips[effect])] = pool.same_flips[effect]
            pivots = _pivots_of(tracker, pool.flips[effect])
            while pivots:
                pool.pivot_counts[lowest_bit(pivots)] -= 1
                pivots &= pivots - 1
    pool.count = count


def number_effects(tracker: ViolationTracker, old: Snapshot, new: Snapshot) -> int:
    """Give each span its effect. Those new to the circuit go into `new_effects`, and are counted.

    They are marked as `seen` one past the stamp, until the search for silent sets has taken them in.
    """
    pool, stamp, num_new = tracker.pool, new.stamp, 0
    known = -1 if old.incomplete else old.stamp
    for span in range(new.spans):
        key = new.span_keys[span]
        effect = find_effect(pool, key)
        if key and not effect:
            effect = _add_effect(tracker, key, new.span_flips[span])
            old.seen[effect] = 0
        effect &= NON_NEGATIVE
        new.effect[span] = effect
        new.same_effect[span] = new.last_span[effect] if new.seen[effect] >= stamp else -1
        new.last_span[effect] = span
        if old.seen[effect] == known or not effect:
            new.seen[effect] = stamp
        elif new.seen[effect] < stamp:
            new.seen[effect] = stamp + 1
            tracker.new_effects[num_new] = effect
            num_new += 1
    return num_new


def pack_pool(tracker: ViolationTracker, snapshot: Snapshot) -> None:
    """Forget the effects that the circuit has lost, and size the tables for what is left."""
    pool, count = tracker.pool, tracker.pool.count
    shrink_pool(tracker, 0)
    pool.mask = 255
    while pool.mask < min(16 * snapshot.spans, MAX_MASK):
        pool.mask = 2 * pool.mask + 1
    tracker.new_effects[0] = 0
    for effect in range(1, count + 1):
        if snapshot.seen[effect] == snapshot.stamp:
            snapshot.seen[effect] = 0
            tracker.new_effects[effect] = packed = _add_effect(tracker, pool.keys[effect], pool.flips[effect])
            snapshot.seen[packed], snapshot.last_span[packed] = snapshot.stamp, snapshot.last_span[effect]
    for span in range(snapshot.spans):
        snapshot.effect[span] = tracker.new_effects[snapshot.effect[span]]
    for index in range(snapshot.num_sets):
        found = snapshot.sets[index]
        for member in range(found.count):
            found.members[member] = tracker.new_effects[found.members[member]]
    tracker.accepted_effects = pool.count
