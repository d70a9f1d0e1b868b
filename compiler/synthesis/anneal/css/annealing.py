"""The entry of the CSS kernel: simulated annealing, and the greedy repair that gives it a start.

Each step proposes a move, adds the price of the trial's violations to its cost, and accepts or rejects it.
Every move keeps the state, but may break fault tolerance. Only circuits with no violation are kept.
"""

from math import inf, log

from ..common.cooling import STEPS_PER_UPDATE, begin_step, temperature_of
from ..common.layout import REPAIR, START
from ..common.prices import fade_surcharges, raise_surcharge, update_limit_price
from ..common.random_numbers import below, draw
from .circuits import copy_circuit, count_layers, drop_idle_ancillas, excess_ancillas, same_encoder
from .failure_rate import failure_rate, set_probabilities
from .layers import list_by_layers, overshoot_price, update_overshoot_prices
from .layout import KEPT, LEVELS, MAX_GATES, MAX_MASK, MAX_WIRES, Annealer, GateList
from .loss_exposure import count_exposed
from .moves import (
    add_flag,
    cut_wire,
    drop_check,
    exchange_sinks,
    merge_wire,
    reorder,
    reroute,
    split_wire,
    swap_pasts,
)
from .new_checks import add_check
from .propagation import input_rank, pack_pool, propagate, shrink_pool
from .violations import price_of, surcharge_slot, update_sets
from .weight_table import fill_weight_table

# A row of `Annealer.moves` is one of these, then the gates that it removes and the least that it adds.
REROUTE, SWAP, FLAG, DROP, CHECK, REORDER, SPLIT, BY_LAYERS, MERGE, CUT, EXCHANGE = range(11)

_LEAST_LIMIT_PRICE = 1e-3
_KEEP_EVERY = 150
_CHECK_CANDIDATES = 6
# One move is taken to make so many guards against loss needless at most.
_GUARDS_SAVED = 2
# Repair looks at so many violations at a time, and gives up after so many tries without a check, or so
# much work beyond the walk's own.
_REPAIRED_AT_ONCE = 2000
_FAILED_REPAIRS = 200
_REPAIR_WORK = 2_000_000_000


def enter(walk: Annealer) -> None:
    """START takes the trial as the circuit. REPAIR and ANNEAL work until the pause, or set `finished`."""
    if walk.command == START:
        for index in range(walk.num_trackers):
            tracker = walk.trackers[index]
            if not tracker.weights.ends[0]:
                fill_weight_table(tracker, walk.circuits[1 - walk.current].n + tracker.has_input_column)
            tracker.snapshots[walk.current].incomplete = 1
            tracker.snapshots[walk.current].num_sets = 0
            tracker.snapshots[walk.current].spans = 0
            shrink_pool(tracker, 0)
            tracker.pool.mask = MAX_MASK
        _accept_anyway(walk)
        for index in range(walk.num_trackers):
            pack_pool(walk.trackers[index], walk.trackers[index].snapshots[walk.current])
        return
    while not walk.finished and walk.work < walk.pause:
        if walk.command == REPAIR:
            _repair(walk)
        else:
            _anneal(walk)
        for index in range(walk.num_trackers):
            walk.work += walk.trackers[index].work
            walk.trackers[index].work = 0


def _repair(walk: Annealer) -> None:
    worst = most = 0
    for index in range(walk.num_trackers):
        violations = walk.trackers[index].snapshots[walk.current].violations
        if violations > most:
            worst, most = index, violations
    if not most or walk.failed_repairs > _FAILED_REPAIRS or walk.work > walk.budget + _REPAIR_WORK:
        walk.finished = 1
    elif add_check(walk, walk.trackers[worst], walk.candidates):
        walk.failed_repairs = 0
        _accept_anyway(walk)
    else:
        walk.failed_repairs += 1


def _anneal(walk: Annealer) -> None:
    _update_prices(walk)
    temperature = temperature_of(walk)
    for _ in range(STEPS_PER_UPDATE):
        circuit = walk.circuits[walk.current]
        if not walk.penalty:
            _keep(walk, circuit)
        if not circuit.count or walk.work >= walk.budget:
            walk.finished = 1
            return
        allowance = circuit.cost + walk.penalty + begin_step(walk, temperature)
        if _propose(walk, allowance - circuit.cost + _GUARDS_SAVED * walk.objective.guard):
            _accept_within(walk, allowance)


def _propose(walk: Annealer, allowance: float) -> bool:
    circuit, objective, bits = walk.circuits[walk.current], walk.objective, draw(walk)
    row, basis = bits & 1023, 0 if walk.flags_only else bits >> 10 & 1
    move, removed, added = walk.moves[row, 0], walk.moves[row, 1], walk.moves[row, 2]
    if objective.cnot * (added - removed) > allowance and not objective.error and not objective.layer:
        return False
    if added > removed and (circuit.count + added > MAX_GATES or circuit.wires + 1 >= MAX_WIRES):
        return False
    if move == REROUTE:
        return reroute(walk, basis, removed, added)
    if move == SWAP:
        return swap_pasts(walk, basis)
    if move == FLAG:
        return add_flag(walk, basis)
    if move == DROP:
        return drop_check(walk, basis)
    if move == REORDER:
        return reorder(walk)
    if move == SPLIT:
        return split_wire(walk, basis)
    if move == MERGE:
        return merge_wire(walk, basis)
    if move == CUT:
        return cut_wire(walk, basis)
    if move == EXCHANGE:
        return exchange_sinks(walk, basis)
    if move == BY_LAYERS:
        return list_by_layers(walk)
    first = below(walk, walk.num_trackers)
    for tried in range(2 * walk.num_trackers):
        tracker = walk.trackers[(first + tried) % walk.num_trackers]
        if tracker.snapshots[walk.current].violations or (tracker.scored and tried >= walk.num_trackers):
            return add_check(walk, tracker, _CHECK_CANDIDATES)
    return False


def _size_cost(walk: Annealer, circuit: GateList) -> float:
    objective = walk.objective
    cost = objective.cnot * circuit.count + objective.ancilla * (circuit.wires - circuit.n)
    return cost + objective.layer * count_layers(circuit, walk.scratch) if objective.layer else cost


def _excess(walk: Annealer, circuit: GateList) -> int:
    """How far the circuit is over the limits on ancillas: those in use at once, and all of them."""
    in_all = max(0, circuit.wires - circuit.n - walk.max_checks)
    return excess_ancillas(circuit, walk.max_ancillas, walk.scratch) + in_all


def _error_cost(walk: Annealer, which: int) -> float:
    if not walk.objective.error:
        return 0.0
    rate = 1e-30
    for index in range(walk.num_trackers):
        tracker = walk.trackers[index]
        if tracker.scored:
            own, other = tracker.snapshots[which], walk.trackers[1 - tracker.basis].snapshots[which]
            set_probabilities(tracker, own, other, walk.circuits[which], walk.objective, walk.scratch)
            rate += failure_rate(tracker, own)
    return walk.objective.error * log(rate)


def _guard_cost(walk: Annealer, which: int) -> float:
    return walk.objective.guard * count_exposed(walk, which) if walk.objective.guard else 0.0


def _count_violations(walk: Annealer, index: int, allowance: float) -> float:
    tracker, trial = walk.trackers[index], 1 - walk.current
    walk.clock += 2
    tracker.snapshots[trial].stamp = walk.clock
    propagate(tracker, tracker.snapshots[trial], walk.circuits[trial])
    return update_sets(tracker, tracker.snapshots[walk.current], tracker.snapshots[trial], allowance)


def _accept_within(walk: Annealer, allowance: float) -> None:
    """Take the trial if its cost and its penalty together are within the allowance."""
    old, new = walk.circuits[walk.current], walk.circuits[1 - walk.current]
    if walk.pinned and not same_encoder(old, new):
        return
    if new.count < old.count:
        drop_idle_ancillas(new, walk.scratch)
    new.cost = _size_cost(walk, new)
    # Guards and the error term are known last. Until then the error is taken to fall by a factor e at most.
    fall = walk.objective.error + _GUARDS_SAVED * walk.objective.guard
    guess = old.cost - _size_cost(walk, old) - fall if fall else 0.0
    left = allowance - new.cost - guess - walk.limit_price * _excess(walk, new)
    if walk.max_layers and left >= 0:
        left -= overshoot_price(walk, new)
    counted = 0
    # The basis in which a move only changes hook errors is the quicker to count.
    first = 1 - walk.edit.basis if walk.trackers[1 - walk.edit.basis].depth else walk.edit.basis
    while left >= 0 and counted < walk.num_trackers:
        left = _count_violations(walk, counted ^ first if counted < 2 else counted, left)
        counted += 1
    if left >= 0 and _measures_fewer_checks(walk):
        left = -1.0
    if left >= 0:
        error = _error_cost(walk, 1 - walk.current) + _guard_cost(walk, 1 - walk.current)
        new.cost += error
        left += guess - error
    if left >= 0:
        _accept(walk)
    else:
        for index in range(walk.num_trackers):
            shrink_pool(walk.trackers[index], walk.trackers[index].accepted_effects)


def _measures_fewer_checks(walk: Annealer) -> bool:
    """Whether the trial of a round measures fewer independent checks than the circuit does."""
    n = walk.circuits[0].n
    for basis in range(2):
        tracker = walk.trackers[basis]
        if tracker.has_input_column:
            trial = input_rank(tracker, tracker.snapshots[1 - walk.current], n, walk.scratch)
            if trial < input_rank(tracker, tracker.snapshots[walk.current], n, walk.scratch):
                return True
    return False


def _accept_anyway(walk: Annealer) -> None:
    """Take the trial whatever it costs. Its list of violations may be cut short."""
    for index in range(walk.num_trackers):
        _count_violations(walk, index, _REPAIRED_AT_ONCE * walk.trackers[index].prices.fixed)
    new = walk.circuits[1 - walk.current]
    new.cost = _size_cost(walk, new) + _error_cost(walk, 1 - walk.current)
    new.cost += _guard_cost(walk, 1 - walk.current)
    _accept(walk)


def _accept(walk: Annealer) -> None:
    walk.current = 1 - walk.current
    for index in range(walk.num_trackers):
        tracker = walk.trackers[index]
        snapshot = tracker.snapshots[walk.current]
        # Lost effects slow the search for larger sets, and must leave room for a whole trial.
        spare = 16 + snapshot.spans // 4 if tracker.depth > 2 else min(2 * snapshot.spans, 8000)
        if tracker.pool.count > snapshot.spans + spare or 4 * snapshot.spans > tracker.pool.mask < MAX_MASK:
            pack_pool(tracker, snapshot)
            tracker.work += 30 * snapshot.spans
        tracker.accepted_effects = tracker.pool.count
    _sum_penalty(walk)


def _sum_penalty(walk: Annealer) -> None:
    penalty = walk.limit_price * _excess(walk, walk.circuits[walk.current])
    if walk.max_layers:
        penalty += overshoot_price(walk, walk.circuits[walk.current])
    for index in range(walk.num_trackers):
        tracker = walk.trackers[index]
        snapshot = tracker.snapshots[walk.current]
        penalty += tracker.prices.fixed * snapshot.incomplete
        for each in range(snapshot.num_sets if snapshot.violations else 0):
            if snapshot.sets[each].violates:
                penalty += price_of(tracker, snapshot.sets[each])
    walk.penalty = penalty


def _update_prices(walk: Annealer) -> None:
    for index in range(walk.num_trackers):
        tracker = walk.trackers[index]
        snapshot = tracker.snapshots[walk.current]
        fade_surcharges(walk, tracker.prices)
        for each in range(snapshot.num_sets if snapshot.violations else 0):
            if snapshot.sets[each].violates:
                raise_surcharge(walk, tracker.prices, surcharge_slot(snapshot.sets[each]))
    if walk.max_layers:
        update_overshoot_prices(walk, walk.circuits[walk.current])
    update_limit_price(walk, _excess(walk, walk.circuits[walk.current]), _LEAST_LIMIT_PRICE)
    _sum_penalty(walk)


def _keep(walk: Annealer, circuit: GateList) -> None:
    """Keep the cheapest circuits with no violation, and a few slightly dearer, by whole units of cost."""
    if circuit.cost >= walk.best and (
        circuit.cost > walk.best + LEVELS - 1 or walk.steps < walk.last_kept + _KEEP_EVERY
    ):
        return
    walk.best, walk.last_kept = min(walk.best, circuit.cost), walk.steps
    start = int(circuit.cost + (1 << 20)) % LEVELS * KEPT
    worst, cost = start, -inf
    offset = below(walk, KEPT)
    for index in range(KEPT):
        slot = start + (index + offset) % KEPT
        if walk.kept[slot].cost > cost:
            worst, cost = slot, walk.kept[slot].cost
    if circuit.cost <= cost:
        copy_circuit(circuit, walk.kept[worst])
