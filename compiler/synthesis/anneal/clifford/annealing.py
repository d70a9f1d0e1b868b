"""The walk. A violation has a price, which grows for as long as the violation lasts and fades after."""

from math import inf, log

from .chance import fraction, pick
from .detection import add_detector
from .layout import MAX_GATES, SURCHARGES, Annealer, GateList
from .moves import complement, copy_gates, drop_ancilla, exchange, relist, retap
from .propagation import index_places, sweep_back
from .violations import fill_table, harm_of, price_at

# Commands.
BEGIN, GO_ON = range(2)
# Moves. A row of `Annealer.moves` is one of these, then the gates that it removes and the least that it adds.
RETAP, SWAP, TURN, COMPLEMENT, DROP, DETECT, RELIST = range(7)

_REPRICE_EVERY = 50
_BREADTH = 6
# Of two circuits of one cost, keep the shallower, then the one with fewer ancillas.
_LAYER_TIE, _ANCILLA_TIE = 1e-4, 1e-7


def enter(walk: Annealer) -> None:
    """BEGIN takes the trial as the circuit. GO_ON works until the pause, or sets `finished`."""
    if walk.command == BEGIN:
        fill_table(walk)
        walk.finished = not (sweep_back(walk) and _judge(walk, inf))
        return
    while not walk.finished and walk.work < walk.pause:
        _reprice(walk)
        temperature = walk.hot + (walk.cold - walk.hot) * walk.work / walk.budget
        for _ in range(_REPRICE_EVERY):
            net = walk.nets[walk.turn]
            if not net.count or walk.work >= walk.budget:
                walk.finished = 1
                return
            walk.steps += 1
            walk.work += 40
            # Drawing the threshold first lets most proposals fail before all of them is judged.
            rise = -temperature * log(fraction(walk))
            if _propose(walk, net.penalty + rise):
                _judge(walk, net.cost + net.penalty + rise)


def _propose(walk: Annealer, room: float) -> bool:
    row = pick(walk, len(walk.moves))
    move, removed, added = walk.moves[row, 0], walk.moves[row, 1], walk.moves[row, 2]
    if walk.gate_price * (added - removed) > room or walk.nets[walk.turn].count + added > MAX_GATES:
        return False
    if move == DROP:
        return drop_ancilla(walk)
    if move == RELIST:
        return relist(walk)
    if not walk.indexed:
        index_places(walk)
    if move == RETAP:
        return retap(walk, removed, added)
    if move == COMPLEMENT:
        return complement(walk, added > 0)
    if move == DETECT:
        return walk.breaches[walk.turn].count > 0 and add_detector(walk, _BREADTH)
    return exchange(walk, move == TURN)


def _layers(walk: Annealer, net: GateList) -> int:
    deepest = 0
    for wire in range(net.wires):
        walk.running[wire, 0] = 0
    for gate in range(net.count):
        a, b = net.gates[gate, 0], net.gates[gate, 1]
        walk.running[a, 0] = walk.running[b, 0] = layer = max(walk.running[a, 0], walk.running[b, 0]) + 1
        deepest = max(deepest, layer)
    return deepest


def _bridges(walk: Annealer, net: GateList) -> int:
    count = 0
    for gate in range(net.count):
        a, b = walk.blocks[net.gates[gate, 0]], walk.blocks[net.gates[gate, 1]]
        count += a != b and a != 0 and b != 0
    return count


def _excess(walk: Annealer, turn: int) -> int:
    """How far a circuit is over the limits on ancillas: all of them, and those in use at each gate."""
    net, segments = walk.nets[turn], walk.segments[turn]
    excess, live = max(0, net.ancillas - walk.max_checks), 0
    for gate in range(net.count if net.ancillas > walk.max_ancillas else 0):
        ending = 0
        for side in range(2):
            wire = net.gates[gate, side]
            if wire >= walk.n:
                live += segments.last[2 * net.count + wire] == gate
                ending += segments.last[2 * gate + side] == net.count
        excess += live > walk.max_ancillas
        live -= ending
    return excess


def _judge(walk: Annealer, room: float) -> bool:
    """Take the trial if its cost and its penalty fit in the room."""
    new = walk.nets[1 - walk.turn]
    cost = walk.gate_price * new.count + walk.ancilla_price * new.ancillas
    cost += walk.layer_price * _layers(walk, new) if walk.layer_price else 0.0
    new.cost = cost - walk.lure * _bridges(walk, new) if walk.lure else cost
    new.penalty = walk.crowd_price * _excess(walk, 1 - walk.turn)
    if new.cost + new.penalty <= room:
        new.penalty += harm_of(walk, room - new.cost - new.penalty)
    if new.cost + new.penalty > room:
        return False
    walk.turn, walk.indexed = 1 - walk.turn, 0
    if not new.penalty and cost <= walk.best.cost:
        cost += _LAYER_TIE * _layers(walk, new) + _ANCILLA_TIE * new.ancillas
        if cost < walk.best.cost:
            copy_gates(new, walk.best)
            walk.best.cost = cost
    return True


def _reprice(walk: Annealer) -> None:
    """Surcharges fade through one factor, which is folded into them before it gets too small."""
    net, found, excess = walk.nets[walk.turn], walk.breaches[walk.turn], _excess(walk, walk.turn)
    for index in range(found.count):
        net.penalty -= price_at(walk, found.noted[index, 2])
    # What is left is the price of the violations that were too many to note.
    unnoted = max(0.0, net.penalty - walk.crowd_price * excess) if found.count == len(found.noted) else 0.0
    walk.fading *= walk.memory
    if walk.fading < 1e-9:
        for slot in range(SURCHARGES):
            faded = walk.surcharges[slot] * walk.fading
            walk.surcharges[slot] = faded if faded > 1e-9 else 0.0
        walk.fading = 1.0
    for index in range(found.count):
        walk.surcharges[found.noted[index, 2]] += walk.growth / walk.fading
    walk.crowd_price = max(walk.crowd_price * walk.memory + walk.growth * min(excess, 1), 0.1)
    net.penalty = unnoted + walk.crowd_price * excess
    for index in range(found.count):
        net.penalty += price_at(walk, found.noted[index, 2])
