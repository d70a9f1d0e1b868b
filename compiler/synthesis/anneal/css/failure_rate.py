"""An estimate of how often an accepted run fails, from the silent sets of a census.

A set that the decoder gets wrong counts in full. The others are taken as independent, and fail together as
often as a random error of their total weight does.
"""

from .layout import MAX_ORDER, OPEN, Census, Edit, Netlist, SilentSet, Snapshot, WalkPrices
from .netlists import count_layers
from .weight_table import MISDECODED, WEIGHT

# Of the 15 faults after a CNOT, 4 leave each pattern of one side; of the 3 on one qubit, 2 flip it.
_OF_TWO = 4 / 15
_OF_ONE = 2 / 3


def weigh_effects(
    census: Census, snapshot: Snapshot, other: Snapshot, net: Netlist, prices: WalkPrices, edit: Edit
) -> None:
    """The probability of each effect. `other` is the same circuit on the other side."""
    side, chance, effect = census.side & 1, census.chance, snapshot.effect
    for index in range(census.pool.count + 1):
        chance[index] = 0
    layers = count_layers(net, edit) if prices.idle else 0
    for wire in range(net.wires):
        edit.scratch[0, wire] = net.count + wire
        edit.scratch[2, wire] = layers + 1 if wire < net.n else 0
        if net.readouts[wire] != OPEN:
            turned = prices.one_qubit * _OF_ONE * (net.readouts[wire] == 0)
            chance[effect[net.count + wire]] += prices.readout + turned
        if net.starts[wire] != OPEN:
            turned = prices.one_qubit * _OF_ONE * (net.starts[wire] == 0)
            chance[effect[snapshot.opening[wire]]] += prices.reset + turned
        if wire < net.n:
            chance[effect[net.count + wire]] += prices.crosstalk * _OF_ONE * (net.wires - net.n)
        edit.scratch[3, wire] = net.count + wire
    for gate in range(net.count - 1, -1, -1):
        source, sink = net.gates[side, gate], net.gates[1 - side, gate]
        # A fault that this side misses is still caught if its part on the other side flips a detector.
        at_source, at_sink = (
            other.span_flips[edit.scratch[3, source]],
            other.span_flips[edit.scratch[3, sink]],
        )
        unseen = (1 + (at_source == 0) + (at_sink == 0) + (at_source == at_sink)) / 4
        for span in (edit.scratch[0, source], edit.scratch[0, sink], gate):
            share = 1.0 if snapshot.span_flips[span] else unseen
            chance[effect[span]] += prices.two_qubit * _OF_TWO * share
        if prices.handling:
            _add_lone(census, snapshot, gate, at_source, prices.handling)
            _add_lone(census, snapshot, edit.scratch[0, source], at_source, prices.handling)
            _add_lone(census, snapshot, edit.scratch[0, sink], at_source ^ at_sink, prices.handling)
            _add_lone(census, snapshot, edit.scratch[0, sink], at_sink, prices.handling)
        if prices.idle:
            for wire in (source, sink):
                waited = max(0, edit.scratch[2, wire] - edit.scratch[1, gate] - 1)
                chance[effect[edit.scratch[0, wire]]] += prices.idle * _OF_ONE * waited
                edit.scratch[2, wire] = edit.scratch[1, gate]
        edit.scratch[0, source] = edit.scratch[3, sink] = gate
    for span in range(net.count + net.wires, snapshot.spans):
        chance[effect[span]] += prices.two_qubit
    census.work += 12 * snapshot.spans


def _add_lone(census: Census, snapshot: Snapshot, span: int, other_flips: int, rate: float) -> None:
    """Depolarizing on one qubit. Half of what this side would miss is a Y, which the other may catch."""
    share = 0.5 if other_flips and not snapshot.span_flips[span] else 1.0
    census.chance[snapshot.effect[span]] += rate * _OF_ONE * share


def chance_of(census: Census, found: SilentSet) -> float:
    chance = 1.0
    for member in range(found.count):
        chance *= census.chance[found.members[member]]
    return chance


def failure_rate(census: Census, snapshot: Snapshot) -> float:
    """After `weigh_effects`. The series has the chance of a weight from one set, then from any number."""
    series, rate = census.series, 0.0
    for weight in range(2 * MAX_ORDER):
        series[0, weight] = 0
    series[0, 1] = census.background
    for index in range(snapshot.noted):
        found = snapshot.sets[index]
        if found.grade & MISDECODED:
            rate += chance_of(census, found)
        else:
            series[0, found.grade & WEIGHT] += chance_of(census, found)
    series[1, 0] = 1
    for weight in range(1, census.ball.radius + 2):
        total = 0.0
        for part in range(1, weight):
            total += part * series[0, part] * series[1, weight - part] / weight
        series[1, weight] = total + series[0, weight]
        rate += census.failing[weight] * total
    census.work += 6 * snapshot.noted
    return rate
