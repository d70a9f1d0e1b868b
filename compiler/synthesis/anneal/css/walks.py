"""Simulated annealing over whole circuits, and the greedy repair that gives it a start.

Every move keeps the state, but may break fault tolerance at a price. The price of a violation grows for as
long as it lasts and fades after, so a walk crosses broken circuits without settling in one.
"""

from math import inf, log

from .draws import below, draw, uniform
from .exposed import count_exposed
from .failure_rate import failure_rate, weigh_effects
from .layout import KEPT, LEVELS, MAX_GATES, MAX_WIRES, SURCHARGES, Census, Netlist, Walker
from .moves import add_flag, cross, drop_check, reroute, reshuffle
from .netlists import copy_netlist, count_layers, crowding, drop_idle_ancillas, same_encoder
from .new_checks import add_check
from .spans import input_rank, pack_pool, propagate, shrink_pool
from .violations import price_of, surcharge_slot, update_sets
from .weight_table import fill_ball

# Commands.
START, REPAIR, ANNEAL = range(3)
# Moves. A row of `Walker.moves` is one of these, then the gates that it removes and the least that it adds.
REROUTE, CROSS, FLAG, DROP, CHECK, SHUFFLE = range(6)

_REPRICE_EVERY = 50
_KEEP_EVERY = 150
_CHECK_BREADTH = 6
# One move is taken to make so many guards against loss needless at most.
_GUARDS_SAVED = 2
# Repair looks at so many violations at a time, and gives up after so many turns without a check, or so
# much work beyond the walk's own.
_REPAIRED_AT_ONCE = 2000
_SETBACKS = 200
_REPAIR_WORK = 2_000_000_000


def enter(walker: Walker) -> None:
    """START takes the trial netlist as the circuit. The other commands set `finished` when they are."""
    if walker.command == START:
        for index in range(walker.num_censuses):
            census = walker.censuses[index]
            if not census.ball.ends[0]:
                n = walker.nets[1 - walker.turn].n
                fill_ball(census, n + _has_toll(census, n))
            census.snapshots[walker.turn].partial = 1
            census.snapshots[walker.turn].noted = 0
            census.snapshots[walker.turn].spans = 0
            shrink_pool(census, 0)
            census.pool.mask = 0xFFFF
        _force(walker)
        for index in range(walker.num_censuses):
            pack_pool(walker.censuses[index], walker.censuses[index].snapshots[walker.turn])
        return
    while not walker.finished and walker.work < walker.pause:
        if walker.command == REPAIR:
            _repair(walker)
        else:
            _anneal(walker)
        for index in range(walker.num_censuses):
            walker.work += walker.censuses[index].work
            walker.censuses[index].work = 0


def _repair(walker: Walker) -> None:
    worst = most = 0
    for index in range(walker.num_censuses):
        violations = walker.censuses[index].snapshots[walker.turn].violations
        if violations > most:
            worst, most = index, violations
    if not most or walker.setbacks > _SETBACKS or walker.work > walker.budget + _REPAIR_WORK:
        walker.finished = 1
    elif add_check(walker, walker.censuses[worst], walker.breadth):
        walker.setbacks = 0
        _force(walker)
    else:
        walker.setbacks += 1


def _anneal(walker: Walker) -> None:
    _reprice(walker)
    temperature = walker.hot + (walker.cold - walker.hot) * walker.work / walker.budget
    for _ in range(_REPRICE_EVERY):
        net = walker.nets[walker.turn]
        if not walker.penalty:
            _keep(walker, net)
        if not net.count or walker.work >= walker.budget:
            walker.finished = 1
            return
        walker.steps += 1
        walker.work += 40
        # Drawing the threshold first lets most proposals fail before all of them is judged.
        room = net.cost + walker.penalty - temperature * log(uniform(walker))
        if _propose(walker, room - net.cost + _GUARDS_SAVED * walker.prices.guard):
            _judge(walker, room)


def _propose(walker: Walker, room: float) -> bool:
    net, prices, chance = walker.nets[walker.turn], walker.prices, draw(walker)
    row, side = chance & 1023, 0 if walker.flags_only else chance >> 10 & 1
    move, removed, added = walker.moves[row, 0], walker.moves[row, 1], walker.moves[row, 2]
    if prices.cnot * (added - removed) > room and not prices.error and not prices.layer:
        return False
    if added > removed and (net.count + added > MAX_GATES or net.wires + 1 >= MAX_WIRES):
        return False
    if move == REROUTE:
        return reroute(walker, side, removed, added)
    if move == CROSS:
        return cross(walker, side)
    if move == FLAG:
        return add_flag(walker, side)
    if move == DROP:
        return drop_check(walker, side)
    if move == SHUFFLE:
        return reshuffle(walker)
    first = below(walker, walker.num_censuses)
    for turn in range(2 * walker.num_censuses):
        census = walker.censuses[(first + turn) % walker.num_censuses]
        if census.snapshots[walker.turn].violations or (census.scored and turn >= walker.num_censuses):
            return add_check(walker, census, _CHECK_BREADTH)
    return False


def _plain_cost(walker: Walker, net: Netlist) -> float:
    prices = walker.prices
    cost = prices.cnot * net.count + prices.ancilla * (net.wires - net.n)
    return cost + prices.layer * count_layers(net, walker.edit) if prices.layer else cost


def _excess(walker: Walker, net: Netlist) -> int:
    """How far the circuit is over the limits on ancillas: those in use at once, and all of them."""
    return crowding(net, walker.max_ancillas, walker.edit) + max(0, net.wires - net.n - walker.max_checks)


def _error_cost(walker: Walker, turn: int) -> float:
    if not walker.prices.error:
        return 0.0
    rate = 1e-30
    for index in range(walker.num_censuses):
        census = walker.censuses[index]
        if census.scored:
            own, other = census.snapshots[turn], walker.censuses[1 - census.side].snapshots[turn]
            weigh_effects(census, own, other, walker.nets[turn], walker.prices, walker.edit)
            rate += failure_rate(census, own)
    return walker.prices.error * log(rate)


def _guard_cost(walker: Walker, turn: int) -> float:
    return walker.prices.guard * count_exposed(walker, turn) if walker.prices.guard else 0.0


def _count(walker: Walker, index: int, room: float) -> float:
    census, trial = walker.censuses[index], 1 - walker.turn
    walker.clock += 2
    census.snapshots[trial].stamp = walker.clock
    propagate(census, census.snapshots[trial], walker.nets[trial])
    return update_sets(census, census.snapshots[walker.turn], census.snapshots[trial], room)


def _judge(walker: Walker, room: float) -> None:
    """Take the trial if its cost and its penalty fit in the room."""
    old, new = walker.nets[walker.turn], walker.nets[1 - walker.turn]
    if walker.pinned and not same_encoder(old, new):
        return
    if new.count < old.count:
        drop_idle_ancillas(new, walker.edit)
    new.cost = _plain_cost(walker, new)
    # Guards and the error term are known last. Until then the error is taken to fall by a factor e at most.
    fall = walker.prices.error + _GUARDS_SAVED * walker.prices.guard
    guess = old.cost - _plain_cost(walker, old) - fall if fall else 0.0
    left = room - new.cost - guess - walker.ancilla_price * _excess(walker, new)
    counted = 0
    # The side on which a move only changes hooks is the quicker to count.
    first = 1 - walker.edit.side if walker.censuses[1 - walker.edit.side].depth else walker.edit.side
    while left >= 0 and counted < walker.num_censuses:
        left = _count(walker, counted ^ first if counted < 2 else counted, left)
        counted += 1
    if left >= 0 and _sees_less(walker):
        left = -1.0
    if left >= 0:
        error = _error_cost(walker, 1 - walker.turn) + _guard_cost(walker, 1 - walker.turn)
        new.cost += error
        left += guess - error
    if left >= 0:
        _accept(walker)
    else:
        for index in range(walker.num_censuses):
            shrink_pool(walker.censuses[index], walker.censuses[index].pooled)


def _has_toll(census: Census, n: int) -> bool:
    """In a round of error correction, one more column stands for the weight that an input error adds."""
    return census.columns[n] != 0


def _sees_less(walker: Walker) -> bool:
    """Whether the trial of a round measures fewer independent checks than the circuit does."""
    n = walker.nets[0].n
    for side in range(2):
        census = walker.censuses[side]
        if _has_toll(census, n):
            trial = input_rank(census, census.snapshots[1 - walker.turn], n, walker.edit)
            if trial < input_rank(census, census.snapshots[walker.turn], n, walker.edit):
                return True
    return False


def _force(walker: Walker) -> None:
    """Take the trial whatever it costs. Its list of violations may be cut short."""
    for index in range(walker.num_censuses):
        _count(walker, index, _REPAIRED_AT_ONCE * walker.censuses[index].price)
    new = walker.nets[1 - walker.turn]
    new.cost = _plain_cost(walker, new) + _error_cost(walker, 1 - walker.turn)
    new.cost += _guard_cost(walker, 1 - walker.turn)
    _accept(walker)


def _accept(walker: Walker) -> None:
    walker.turn = 1 - walker.turn
    for index in range(walker.num_censuses):
        census = walker.censuses[index]
        snapshot = census.snapshots[walker.turn]
        # Lost effects slow the search for larger sets, and must leave room for a whole trial.
        spare = 16 + snapshot.spans // 4 if census.depth > 2 else min(2 * snapshot.spans, 8000)
        if census.pool.count > snapshot.spans + spare or 4 * snapshot.spans > census.pool.mask < 0xFFFF:
            pack_pool(census, snapshot)
            census.work += 30 * snapshot.spans
        census.pooled = census.pool.count
    _sum_penalty(walker)


def _sum_penalty(walker: Walker) -> None:
    penalty = walker.ancilla_price * _excess(walker, walker.nets[walker.turn])
    for index in range(walker.num_censuses):
        census = walker.censuses[index]
        snapshot = census.snapshots[walker.turn]
        penalty += census.price * snapshot.partial
        for each in range(snapshot.noted if snapshot.violations else 0):
            if snapshot.sets[each].violates:
                penalty += price_of(census, snapshot.sets[each])
    walker.penalty = penalty


def _reprice(walker: Walker) -> None:
    """Surcharges fade through one factor, which is folded into them before it gets too small."""
    for index in range(walker.num_censuses):
        census = walker.censuses[index]
        snapshot = census.snapshots[walker.turn]
        census.fading *= walker.memory
        if census.fading < 1e-9:
            for slot in range(SURCHARGES):
                faded = census.surcharges[slot] * census.fading
                census.surcharges[slot] = faded if faded > 1e-9 else 0
            census.fading = 1
        for each in range(snapshot.noted if snapshot.violations else 0):
            if snapshot.sets[each].violates:
                census.surcharges[surcharge_slot(snapshot.sets[each])] += walker.growth / census.fading
    crowded = _excess(walker, walker.nets[walker.turn]) > 0
    walker.ancilla_price = max(walker.ancilla_price * walker.memory + walker.growth * crowded, 1e-3)
    _sum_penalty(walker)


def _keep(walker: Walker, net: Netlist) -> None:
    """Hold on to the cheapest sound circuits and a few near misses, by whole units of cost."""
    if net.cost >= walker.best and (
        net.cost > walker.best + LEVELS - 1 or walker.steps < walker.last_kept + _KEEP_EVERY
    ):
        return
    walker.best, walker.last_kept = min(walker.best, net.cost), walker.steps
    start = int(net.cost + (1 << 20)) % LEVELS * KEPT
    worst, cost = start, -inf
    offset = below(walker, KEPT)
    for index in range(KEPT):
        slot = start + (index + offset) % KEPT
        if walker.kept[slot].cost > cost:
            worst, cost = slot, walker.kept[slot].cost
    if net.cost <= cost:
        copy_netlist(net, walker.kept[worst])
