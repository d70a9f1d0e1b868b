"""The effect of a fault on every span, and the pool that numbers the distinct ones.

An effect on one side is also the *value* that the wire holds on the other: a parity of the random bits that
the wires start with. Places whose values sum to zero can be read onto an ancilla without disturbing the
state.
"""

from .draws import lowest_bit
from .layout import PIVOT_BITS, Census, Edit, Netlist, Pool, Snapshot
from .weight_table import WEIGHT, grade_of

PIVOTS = (1 << PIVOT_BITS) - 1


def propagate(census: Census, snapshot: Snapshot, net: Netlist) -> None:
    """One backward pass."""
    side, count = census.side & 1, net.count
    for wire in range(net.wires):
        key = flips = 0
        if wire < net.n:
            key, flips = census.columns[wire], census.column_flips[wire]
        elif net.readouts[wire] != side:
            key, flips = census.slot_keys[net.slots[wire]], census.slot_flips[net.slots[wire]]
        span = count + wire & 0xFFFF
        census.wire_keys[wire] = snapshot.span_keys[span] = key
        census.wire_flips[wire] = snapshot.span_flips[span] = flips
        snapshot.opening[wire] = span
    for step in range(count):
        gate = count - 1 - step & 0xFFFF
        source, sink = net.gates[side, gate], net.gates[1 - side, gate]
        key = census.wire_keys[source] ^ census.wire_keys[sink]
        flips = census.wire_flips[source] ^ census.wire_flips[sink]
        census.wire_keys[source] = snapshot.span_keys[gate] = key
        census.wire_flips[source] = snapshot.span_flips[gate] = flips
        snapshot.later[gate] = later = snapshot.opening[source]
        snapshot.since[later] = gate + 1
        snapshot.opening[source] = gate
    for wire in range(net.wires):
        snapshot.since[snapshot.opening[wire]] = 0
    span, inherited = count + net.wires, census.inherited
    for fault in range(inherited.count):
        key, flips = census.inherited_keys[fault], census.inherited_flips[fault]
        for index in range(inherited.bounds[fault], inherited.bounds[fault + 1]):
            key ^= census.wire_keys[inherited.qubits[index]]
            flips ^= census.wire_flips[inherited.qubits[index]]
        snapshot.span_keys[span + fault], snapshot.span_flips[span + fault] = key, flips
    snapshot.spans = span + inherited.count
    census.work += 6 * snapshot.spans + inherited.bounds[inherited.count]


def input_rank(census: Census, snapshot: Snapshot, n: int, edit: Edit) -> int:
    """The number of independent ways in which errors on the arriving data flip the detectors."""
    rank = 0
    for wire in range(n):
        flips = snapshot.span_flips[snapshot.opening[wire]]
        for index in range(rank):
            row = edit.scratch[0, index]
            flips ^= row if flips & row & -row else 0
        edit.scratch[0, rank] = flips
        rank += flips != 0
    census.work += n * (2 + rank // 2)
    return rank


def find_effect(pool: Pool, key: int) -> int:
    effect = pool.by_key[key & pool.mask & 0xFFFF]
    while effect and pool.keys[effect] != key:
        effect = pool.same_key[effect]
    return effect


def bucket_of(pool: Pool, flips: int) -> int:
    return flips >> PIVOT_BITS & pool.mask & 0xFFFF


def _add_effect(census: Census, key: int, flips: int) -> int:
    pool = census.pool
    pool.count = effect = pool.count + 1
    pool.keys[effect], pool.flips[effect] = key, flips
    pool.same_key[effect] = pool.by_key[key & pool.mask]
    pool.by_key[key & pool.mask] = effect
    # A silent fault adds nothing to a set unless it is heavy, which only slack allows.
    listed = census.depth > 1 and (
        flips != 0 or (census.slack > 0 and grade_of(census.ball, key) & WEIGHT > 1)
    )
    pool.listed[effect] = listed
    if listed:
        pool.same_flips[effect] = pool.by_flips[bucket_of(pool, flips)]
        pool.by_flips[bucket_of(pool, flips)] = effect
        pivots = _pivots_of(census, flips)
        while pivots:
            pivot = lowest_bit(pivots)
            pool.by_pivot[pivot, pool.pivot_counts[pivot]] = effect
            pool.pivot_counts[pivot] += 1
            pivots &= pivots - 1
    return effect


def _pivots_of(census: Census, flips: int) -> int:
    """The lists that an effect is in. The last holds every effect."""
    return flips & PIVOTS | 1 << PIVOT_BITS if census.depth > 2 else 0


def shrink_pool(census: Census, count: int) -> None:
    """Take out the effects that came last."""
    pool = census.pool
    for effect in range(pool.count, count, -1):
        pool.by_key[pool.keys[effect] & pool.mask] = pool.same_key[effect]
        if pool.listed[effect]:
            pool.by_flips[bucket_of(pool, pool.flips[effect])] = pool.same_flips[effect]
            pivots = _pivots_of(census, pool.flips[effect])
            while pivots:
                pool.pivot_counts[lowest_bit(pivots)] -= 1
                pivots &= pivots - 1
    pool.count = count


def number_effects(census: Census, old: Snapshot, new: Snapshot) -> int:
    """Give each span its effect. Those new to the circuit go into `fresh`, seen one past the stamp."""
    pool, stamp, fresh = census.pool, new.stamp, 0
    known = -1 if old.partial else old.stamp
    for span in range(new.spans):
        key = new.span_keys[span]
        effect = find_effect(pool, key)
        if key and not effect:
            effect = _add_effect(census, key, new.span_flips[span])
            old.seen[effect] = 0
        effect &= 0xFFFF
        new.effect[span] = effect
        new.twin[span] = new.holder[effect] if new.seen[effect] >= stamp else -1
        new.holder[effect] = span
        if old.seen[effect] == known or not effect:
            new.seen[effect] = stamp
        elif new.seen[effect] < stamp:
            new.seen[effect] = stamp + 1
            census.fresh[fresh] = effect
            fresh += 1
    return fresh


def pack_pool(census: Census, snapshot: Snapshot) -> None:
    """Forget the effects that the circuit has lost, and size the tables for what is left."""
    pool, count = census.pool, census.pool.count
    shrink_pool(census, 0)
    pool.mask = 255
    while pool.mask < min(16 * snapshot.spans, 0xFFFF):
        pool.mask = 2 * pool.mask + 1
    census.fresh[0] = 0
    for effect in range(1, count + 1):
        if snapshot.seen[effect] == snapshot.stamp:
            snapshot.seen[effect] = 0
            census.fresh[effect] = packed = _add_effect(census, pool.keys[effect], pool.flips[effect])
            snapshot.seen[packed], snapshot.holder[packed] = snapshot.stamp, snapshot.holder[effect]
    for span in range(snapshot.spans):
        snapshot.effect[span] = census.fresh[snapshot.effect[span]]
    for index in range(snapshot.noted):
        found = snapshot.sets[index]
        for member in range(found.count):
            found.members[member] = census.fresh[found.members[member]]
    census.pooled = pool.count
