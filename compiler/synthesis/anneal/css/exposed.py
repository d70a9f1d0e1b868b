"""How many data qubits would need a guard against loss, by the rule of `guards.exposure`.

On each side, the errors that a loss can inject are those on some of the lost wire's spans. One backward pass
keeps their effects in echelon form by their detectors, and so meets every sum that fires none.
"""

from .layout import MAX_INJECTED, Census, Injected, Netlist, Snapshot, Walker


def count_exposed(walker: Walker, turn: int) -> int:
    net, injected = walker.nets[turn], walker.injected
    for qubit in range(net.n):
        injected.exposed[qubit] = 0
    for side in range(2):
        census = walker.censuses[side]
        _expose(census, census.snapshots[turn], net, injected, walker.prices.quarter_turns)
    walker.work += 12 * net.count
    count = 0
    for qubit in range(net.n):
        count += injected.exposed[qubit]
    return count


def _expose(census: Census, snapshot: Snapshot, net: Netlist, injected: Injected, quarter_turns: int) -> None:
    side = census.side & 1
    for qubit in range(net.n):
        injected.ranks[qubit], injected.spans[qubit] = 0, -1
    for gate in range(net.count - 1, -1, -1):
        source, sink = net.gates[side, gate], net.gates[1 - side, gate]
        if sink < net.n and injected.spans[sink] >= 0:
            _inject(census, snapshot, injected, sink, injected.spans[sink], 1)
            injected.spans[sink] = -1
        if source < net.n:
            _inject(census, snapshot, injected, source, gate, quarter_turns)
            injected.spans[source] = -1 if quarter_turns else gate


def _inject(census: Census, snapshot: Snapshot, injected: Injected, qubit: int, span: int, kept: int) -> None:
    """An effect is `kept` if an earlier loss can inject it too."""
    if injected.exposed[qubit]:
        return
    key, flips, rank = snapshot.span_keys[span], snapshot.span_flips[span], injected.ranks[qubit]
    for index in range(rank):
        other = injected.flips[qubit, index]
        if flips & other & -other:
            key ^= injected.keys[qubit, index]
            flips ^= other
    if not flips:
        injected.exposed[qubit] = key != 0 and key != census.columns[qubit]
    elif kept and rank == MAX_INJECTED:
        injected.exposed[qubit] = 1
    elif kept:
        injected.keys[qubit, rank], injected.flips[qubit, rank] = key, flips
        injected.ranks[qubit] = rank + 1
