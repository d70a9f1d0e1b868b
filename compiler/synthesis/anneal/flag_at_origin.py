"""A circuit that is fault tolerant by design at any order, after the idea of arXiv:2508.14200.

If every qubit is only a control or only a target, X errors spread from the controls alone and Z errors from
the targets alone, and no further than the qubit's neighbours. An error on the qubit and all its neighbours is
a stabilizer. So each qubit makes a cat state with its neighbours, which flags on that one qubit can guard,
and the weights that the qubits leave only add up.
"""

import random
from functools import cache

from ... import gf2
from ...codes.code import Basis
from ...time_limit import until_late
from ..encoders.greedy import sparse_graph
from ..model.circuit import Circuit, Cnot, oriented
from ..model.sector import Sector
from .css_walk import Walk, anneal
from .objectives import Objective
from .requirements import Requirements, requirements_of
from .walk import Cooling

_COOLING = Cooling(0.3, 0.2, price=1, growth=0.2, memory=0.995)
_WORK_PER_GATE = 20_000
_GRAPH_WORK = 40
_SWEEPS = 6


def flag_at_origin(requirements: Requirements, seed: int) -> Circuit:
    sectors = {each.sector.basis: each.sector for each in requirements}
    orders = {each.sector.basis: each.order for each in requirements}
    n, rng = requirements[0].sector.n, random.Random(seed)
    graphs = (
        sparse_graph(sectors, rng, _SWEEPS) for _ in range(1 + _GRAPH_WORK * max(orders.values()) ** 2 // n)
    )
    plus, edges = min(until_late(graphs), key=lambda graph: sum(near.bit_count() for near in graph[1]))
    starts = [Basis.X if plus >> qubit & 1 else Basis.Z for qubit in range(n)]
    waiting = [list(_flag_pattern(edges[qubit].bit_count(), orders[starts[qubit]])) for qubit in range(n)]
    wires: dict[tuple[int, int], int] = {}
    gates: list[Cnot] = []

    def flags_before_next_edge(qubit: int) -> None:
        while waiting[qubit] and (flag := waiting[qubit].pop()) is not None:
            if (qubit, flag) not in wires:
                wires[qubit, flag] = len(starts)
                starts.append(starts[qubit].dual)
            gates.extend(oriented([(qubit, wires[qubit, flag])], starts[qubit]))

    last = [0] * n
    for control in gf2.support(plus):
        for target in gf2.support(edges[control]):
            flags_before_next_edge(control)
            flags_before_next_edge(target)
            gates.append((control, target))
            for qubit in (control, target):
                last[qubit] += 1
                if last[qubit] == edges[qubit].bit_count():
                    flags_before_next_edge(qubit)
    return Circuit(tuple(starts), (None,) * n + tuple(starts[n:]), tuple(gates))


@cache
def _flag_pattern(degree: int, order: int) -> tuple[int | None, ...]:
    """A qubit's gates from last to first: None for an edge, or the number of a flag, which comes twice.

    A set of faults that leaves too heavy an error flips some stretches of the wire and not others, and a flag
    from one kind to the other sees it. Adding such flags therefore ends, and a short walk then saves some.
    """
    n = degree + 1
    pairs, everyone = tuple(1 | 1 << qubit for qubit in range(1, n)), ((1 << n) - 1,)
    sectors = {
        Basis.X: Sector(Basis.X, n, pairs, everyone, degree),
        Basis.Z: Sector(Basis.Z, n, everyone, pairs, 0),
    }
    requirements = requirements_of(sectors, order, 0)
    if not requirements[0].order:
        return (None,) * degree
    fan = Circuit((Basis.X, *[Basis.Z] * degree), (None,) * n, tuple((0, qubit) for qubit in range(1, n)))
    work = _WORK_PER_GATE * degree * order**3
    seed, found = 0, []
    while not found:
        found = anneal(Walk(Objective(), _COOLING, seed, work, requirements, fan, flags_only=True))
        seed += 1
    return tuple(target if target >= n else None for _, target in reversed(found[0][1].gates))
