"""An estimate of how often an accepted run fails, from the silent sets of a tracker.

A set that the decoder gets wrong counts in full. The others are taken as independent, and fail together as
often as a random error of their total weight does.
"""

from .circuits import count_layers
from .layout import MAX_ORDER, OPEN, GateList, ObjectivePrices, Scratch, SilentSet, Snapshot, ViolationTracker

# Of the 15 faults after a CNOT, 4 leave each pattern of one basis; of the 3 on one qubit, 2 flip it.
_OF_TWO = 4 / 15
_OF_ONE = 2 / 3


def set_probabilities(
    tracker: ViolationTracker,
    snapshot: Snapshot,
    other: Snapshot,
    circuit: GateList,
    rates: ObjectivePrices,
    scratch: Scratch,
) -> None:
    """The probability of each effect. `other` is the same circuit in the other basis."""
    basis, probability, effect = tracker.basis & 1, tracker.probability, snapshot.effect
    for index in range(tracker.pool.count + 1):
        probability[index] = 0
    layers = count_layers(circuit, scratch) if rates.idle else 0
    for wire in range(circuit.wires):
        scratch.error_span[wire] = circuit.count + wire
        scratch.wire_layer[wire] = layers + 1 if wire < circuit.n else 0
        if circuit.readouts[wire] != OPEN:
            turned = rates.one_qubit * _OF_ONE * (circuit.readouts[wire] == 0)
            probability[effect[circuit.count + wire]] += rates.readout + turned
        if circuit.starts[wire] != OPEN:
            turned = rates.one_qubit * _OF_ONE * (circuit.starts[wire] == 0)
            probability[effect[snapshot.first_span[wire]]] += rates.reset + turned
        if wire < circuit.n:
            probability[effect[circuit.count + wire]] += (
                rates.crosstalk * _OF_ONE * (circuit.wires - circuit.n)
            )
        scratch.value_span[wire] = circuit.count + wire
    for gate in range(circuit.count - 1, -1, -1):
        source, sink = circuit.gates[basis, gate], circuit.gates[1 - basis, gate]
        # A fault that this basis misses is still caught if its part in the other basis flips a detector.
        at_source = other.span_flips[scratch.value_span[source]]
        at_sink = other.span_flips[scratch.value_span[sink]]
        unseen = (1 + (at_source == 0) + (at_sink == 0) + (at_source == at_sink)) / 4
        for span in (scratch.error_span[source], scratch.error_span[sink], gate):
            share = 1.0 if snapshot.span_flips[span] else unseen
            probability[effect[span]] += rates.two_qubit * _OF_TWO * share
        if rates.handling:
            _add_one_qubit_noise(tracker, snapshot, gate, at_source, rates.handling)
            _add_one_qubit_noise(tracker, snapshot, scratch.error_span[source], at_source, rates.handling)
            _add_one_qubit_noise(
                tracker, snapshot, scratch.error_span[sink], at_source ^ at_sink, rates.handling
            )
            _add_one_qubit_noise(tracker, snapshot, scratch.error_span[sink], at_sink, rates.handling)
        if rates.idle:
            for wire in (source, sink):
                waited = max(0, scratch.wire_layer[wire] - scratch.gate_layer[gate] - 1)
                probability[effect[scratch.error_span[wire]]] += rates.idle * _OF_ONE * waited
                scratch.wire_layer[wire] = scratch.gate_layer[gate]
        scratch.error_span[source] = scratch.value_span[sink] = gate
    for span in range(circuit.count + circuit.wires, snapshot.spans):
        probability[effect[span]] += rates.two_qubit
    tracker.work += 12 * snapshot.spans


def _add_one_qubit_noise(
    tracker: ViolationTracker, snapshot: Snapshot, span: int, other_flips: int, rate: float
) -> None:
    """Depolarizing on one qubit. Half of what this basis would miss is a Y, which the other may catch."""
    share = 0.5 if other_flips and not snapshot.span_flips[span] else 1.0
    tracker.probability[snapshot.effect[span]] += rate * _OF_ONE * share


def probability_of(tracker: ViolationTracker, found: SilentSet) -> float:
    probability = 1.0
    for member in range(found.count):
        probability *= tracker.probability[found.members[member]]
    return probability


def failure_rate(tracker: ViolationTracker, snapshot: Snapshot) -> float:
    """Call `set_probabilities` first.

    For each weight, `from_one` is the chance that one set leaves it, and `from_any` that one or more do.
    """
    from_one, from_any, rate = tracker.from_one_set, tracker.from_any_sets, 0.0
    for weight in range(2 * MAX_ORDER):
        from_one[weight] = 0
    from_one[1] = tracker.background
    for index in range(snapshot.num_sets):
        found = snapshot.sets[index]
        if found.misdecoded:
            rate += probability_of(tracker, found)
        else:
            from_one[found.weight] += probability_of(tracker, found)
    from_any[0] = 1
    for weight in range(1, tracker.weights.radius + 2):
        total = 0.0
        for part in range(1, weight):
            total += part * from_one[part] * from_any[weight - part] / weight
        from_any[weight] = total + from_one[weight]
        rate += tracker.failing[weight] * total
    tracker.work += 6 * snapshot.num_sets
    return rate
