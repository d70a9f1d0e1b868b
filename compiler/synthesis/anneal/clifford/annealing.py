"""The entry of the Clifford kernel: simulated annealing.

Each step proposes a move, adds the price of the trial's violations to its cost, and accepts or rejects it.
Every move keeps the state, but may break fault tolerance. Only the best circuit with no violation is kept.
"""

from math import inf

from ..common.cooling import STEPS_PER_UPDATE, begin_step, temperature_of
from ..common.layout import START
from ..common.prices import fade_surcharges, price_at, raise_surcharge, update_limit_price
from ..common.random_numbers import below
from .circuits import copy_circuit, count_interblock_gates, count_layers, excess_ancillas
from .layout import MAX_GATES, MAX_LISTED, Annealer
from .moves import complement_edge, drop_check, reorder, reroute, swap_or_turn_pasts
from .new_checks import add_check
from .propagation import index_places, propagate
from .rounds import input_rank
from .violations import violation_price
from .weight_table import fill_weight_table

# A row of `Annealer.moves` is one of these, then the gates that it removes and the least that it adds.
REROUTE, SWAP, TURN, COMPLEMENT, DROP, CHECK, REORDER = range(7)

_LEAST_LIMIT_PRICE = 0.1
_CHECK_CANDIDATES = 6
# Of two circuits of one cost, keep the shallower, then the one with fewer ancillas.
_LAYER_TIE, _ANCILLA_TIE = 1e-4, 1e-7


def enter(walk: Annealer) -> None:
    """START takes the trial as the circuit. ANNEAL works until the pause, or sets `finished`."""
    if walk.command == START:
        fill_weight_table(walk.weights)
        walk.finished = not (propagate(walk) and _accept_within(walk, inf))
        return
    while not walk.finished and walk.work < walk.pause:
        _update_prices(walk)
        temperature = temperature_of(walk)
        for _ in range(STEPS_PER_UPDATE):
            circuit = walk.circuits[walk.current]
            if not circuit.count or walk.work >= walk.budget:
                walk.finished = 1
                return
            rise = begin_step(walk, temperature)
            if _propose(walk, circuit.penalty + rise):
                _accept_within(walk, circuit.cost + circuit.penalty + rise)


def _propose(walk: Annealer, allowance: float) -> bool:
    row = below(walk, len(walk.moves))
    move, removed, added = walk.moves[row, 0], walk.moves[row, 1], walk.moves[row, 2]
    count = walk.circuits[walk.current].count
    if walk.gate_price * (added - removed) > allowance or count + added > MAX_GATES:
        return False
    if move == DROP:
        return drop_check(walk)
    if move == REORDER:
        return reorder(walk)
    if not walk.indexed:
        index_places(walk)
    if move == REROUTE:
        return reroute(walk, removed, added)
    if move == COMPLEMENT:
        return complement_edge(walk, added > 0)
    if move == CHECK:
        return walk.violations[walk.current].count > 0 and add_check(walk, _CHECK_CANDIDATES)
    return swap_or_turn_pasts(walk, move == TURN)


def _accept_within(walk: Annealer, allowance: float) -> bool:
    """Take the trial if its cost and its penalty together are within the allowance."""
    new = walk.circuits[1 - walk.current]
    cost = walk.gate_price * new.count + walk.ancilla_price * new.ancillas
    cost += walk.layer_price * count_layers(walk, new) if walk.layer_price else 0.0
    discount = walk.interblock_discount
    new.cost = cost - discount * count_interblock_gates(walk, new) if discount else cost
    new.penalty = walk.limit_price * excess_ancillas(walk, 1 - walk.current)
    if new.cost + new.penalty <= allowance:
        if input_rank(walk) < walk.code_checks:
            return False
        new.penalty += violation_price(walk, allowance - new.cost - new.penalty)
    if new.cost + new.penalty > allowance:
        return False
    walk.current, walk.indexed = 1 - walk.current, 0
    if not new.penalty and cost <= walk.best.cost:
        cost += _LAYER_TIE * count_layers(walk, new) + _ANCILLA_TIE * new.ancillas
        if cost < walk.best.cost:
            copy_circuit(walk, new, walk.best)
            walk.best.cost = cost
    return True


def _update_prices(walk: Annealer) -> None:
    circuit, found = walk.circuits[walk.current], walk.violations[walk.current]
    excess = excess_ancillas(walk, walk.current)
    for index in range(found.count):
        circuit.penalty -= price_at(walk.prices, found.slots[index])
    # What is left is the price of the violations that were too many to list.
    unlisted = max(0.0, circuit.penalty - walk.limit_price * excess) if found.count == MAX_LISTED else 0.0
    fade_surcharges(walk, walk.prices)
    for index in range(found.count):
        raise_surcharge(walk, walk.prices, found.slots[index])
    update_limit_price(walk, excess, _LEAST_LIMIT_PRICE)
    circuit.penalty = unlisted + walk.limit_price * excess
    for index in range(found.count):
        circuit.penalty += price_at(walk.prices, found.slots[index])
