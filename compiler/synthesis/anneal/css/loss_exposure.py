"""How many data qubits would need a guard against loss, by the rule of `guards.exposure`.

In each basis, the errors that a loss can inject are those on some of the lost wire's spans. One backward pass
keeps their effects in echelon form by their detectors, and so meets every sum of them that fires none.
"""

from .layout import MAX_LOSS_EFFECTS, Annealer, GateList, LossEffects, Snapshot, ViolationTracker


def count_exposed(walk: Annealer, which: int) -> int:
    circuit, losses = walk.circuits[which], walk.losses
    for qubit in range(circuit.n):
        losses.exposed[qubit] = 0
    for basis in range(2):
        tracker = walk.trackers[basis]
        _expose(tracker, tracker.snapshots[which], circuit, losses, walk.objective.quarter_turns)
    walk.work += 12 * circuit.count
    count = 0
    for qubit in range(circuit.n):
        count += losses.exposed[qubit]
    return count


def _expose(
    tracker: ViolationTracker, snapshot: Snapshot, circuit: GateList, losses: LossEffects, quarter_turns: int
) -> None:
    basis = tracker.basis & 1
    for qubit in range(circuit.n):
        losses.ranks[qubit], losses.spans[qubit] = 0, -1
    for gate in range(circuit.count - 1, -1, -1):
        source, sink = circuit.gates[basis, gate], circuit.gates[1 - basis, gate]
        if sink < circuit.n and losses.spans[sink] >= 0:
            _inject(tracker, snapshot, losses, sink, losses.spans[sink], 1)
            losses.spans[sink] = -1
        if source < circuit.n:
            _inject(tracker, snapshot, losses, source, gate, quarter_turns)
            losses.spans[source] = -1 if quarter_turns else gate


def _inject(
    tracker: ViolationTracker, snapshot: Snapshot, losses: LossEffects, qubit: int, span: int, kept: int
) -> None:
    """An effect is `kept` if an earlier loss can inject it too."""
    if losses.exposed[qubit]:
        return
    key, flips, rank = snapshot.span_keys[span], snapshot.span_flips[span], losses.ranks[qubit]
    for index in range(rank):
        other = losses.flips[qubit, index]
        if flips & other & -other:
            key ^= losses.keys[qubit, index]
            flips ^= other
    if not flips:
        losses.exposed[qubit] = key != 0 and key != tracker.columns[qubit]
    elif kept and rank == MAX_LOSS_EFFECTS:
        losses.exposed[qubit] = 1
    elif kept:
        losses.keys[qubit, rank], losses.flips[qubit, rank] = key, flips
        losses.ranks[qubit] = rank + 1
