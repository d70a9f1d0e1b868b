"""Where no effect fires more than two detectors, the lightest logical error is a shortest cycle."""

from collections import defaultdict
from collections.abc import Iterable
from math import inf

from ..limits import Meter
from .effects import Effect, observable_mask

# The other end of an effect that fires one detector, and both ends of one that fires none.
_BOUNDARY = -1
# For each node, its neighbours, with the observables on the way there.
_Graph = dict[int, list[tuple[int, int, Effect]]]


def shortest_logical_cycle(edges: Iterable[Effect], meter: Meter) -> tuple[Effect, ...]:
    """Empty if there is none. Cycles through a node are sought from there, and the node is then removed."""
    graph: _Graph = defaultdict(list)
    starts = {_BOUNDARY: None}
    for edge in edges:
        first, second, *_ = (*(each for each in edge if each >= 0), _BOUNDARY, _BOUNDARY)
        flips = observable_mask(edge)
        graph[first].append((second, flips, edge))
        graph[second].append((first, flips, edge))
        if flips:
            starts[first] = None
    best: tuple[Effect, ...] = ()
    removed: set[int] = set()
    # Nodes of a component that has been seen to hold no logical cycle.
    cleared: set[int] = set()
    for start in starts:
        if start not in cleared:
            cycle, reached = _search_from(start, graph, removed, len(best) or inf, meter)
            best = cycle or best
            removed.add(start)
            if start == _BOUNDARY:
                cleared = _without_logical_cycles(graph, starts, removed, meter)
            elif not best:
                cleared.update(reached)
    return best


def _without_logical_cycles(
    graph: _Graph, starts: Iterable[int], removed: set[int], meter: Meter
) -> set[int]:
    """On a surface with a boundary this is every node, which keeps the work linear."""
    cleared: set[int] = set()
    for start in starts:
        if start not in cleared and start not in removed:
            cycle, reached = _search_from(start, graph, removed, inf, meter)
            if cycle:
                break
            cleared.update(reached)
    return cleared


def _search_from(
    start: int, graph: _Graph, removed: set[int], below: float, meter: Meter
) -> tuple[tuple[Effect, ...], Iterable[int]]:
    """A logical cycle below this length and no longer than any through the start, and the nodes reached."""
    # For each node: its distance, the observables on the way, the node before it and the edge from there.
    tree: dict[int, tuple[int, int, int, Effect]] = {start: (0, 0, start, frozenset())}
    queue = [start]
    closing: tuple[int, int, Effect] | None = None
    for node in queue:
        depth, flipped, _, _ = tree[node]
        if 2 * depth + 1 >= below:
            break
        meter.add_fault_sets(len(graph[node]))
        for other, flips, edge in graph[node]:
            if (known := tree.get(other)) is None:
                if other not in removed:
                    tree[other] = (depth + 1, flipped ^ flips, node, edge)
                    queue.append(other)
            elif known[1] != flipped ^ flips and depth + known[0] + 1 < below:
                below, closing = depth + known[0] + 1, (node, other, edge)
    if closing is None:
        return (), tree
    cycle = {closing[2]}
    for node in closing[:2]:
        while node != start:
            _, _, node, edge = tree[node]
            cycle ^= {edge}
    return tuple(cycle), tree
