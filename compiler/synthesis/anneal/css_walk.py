"""One walk of the annealer: what it is given, and how the kernel is driven through it."""

import random
import time
from dataclasses import asdict, dataclass, replace
from math import inf

import numpy as np

from ... import machine_code
from ..encoders.greedy import heuristic_encoder
from ..model.circuit import Circuit
from .css import walks
from .css.layout import LEVELS, MAX_WIRES, Walker
from .objectives import Objective
from .packing import pack_circuit, pack_requirement, unpack_circuit
from .requirements import Requirements

# A move, the gates that it removes and the least that it adds, with how often it is tried.
Moves = dict[tuple[int, int, int], float]

_MOVES: Moves = {
    (walks.REROUTE, 1, 1): 22,
    (walks.REROUTE, 2, 2): 14,
    (walks.REROUTE, 1, 2): 14,
    (walks.REROUTE, 2, 1): 14,
    (walks.REROUTE, 3, 2): 4,
    (walks.REROUTE, 2, 3): 2,
    (walks.REROUTE, 3, 3): 2,
    (walks.REROUTE, 0, 2): 1,
    (walks.CROSS, 0, 0): 10,
    (walks.FLAG, 0, 2): 1.5,
    (walks.DROP, 0, 0): 3.5,
    (walks.CHECK, 0, 2): 5,
    (walks.SHUFFLE, 0, 0): 2,
}
_FLAG_MOVES: Moves = {
    (walks.REROUTE, 1, 1): 90,
    (walks.FLAG, 0, 2): 1,
    (walks.DROP, 0, 0): 4,
    (walks.CHECK, 0, 2): 5,
}
_REPAIR_BREADTH = 150
_LOWER_ORDERS = 4
# The kernel returns this often, for Ctrl-C and the timeout. A unit of work takes about 2 ns.
_WORK_PER_CALL = 30_000_000


@dataclass(frozen=True)
class Cooling:
    """Temperatures at the start and the end, and how a violation is priced."""

    hot: float
    cold: float
    price: float
    growth: float
    memory: float


@dataclass(frozen=True)
class Walk:
    """One unit of search, of so much `work`. Without `start` it begins from a fresh encoder.

    Checks are first added until the requirements are met. `max_ancillas` are in use at once, `max_checks` in
    all. A `pinned` walk leaves the encoder as it is. With `flags_only`, all gates have wire 0 as their
    control.
    """

    requirements: Requirements
    start: Circuit | None
    objective: Objective
    cooling: Cooling
    seed: int
    work: int
    max_ancillas: int = MAX_WIRES
    max_checks: int = MAX_WIRES
    deadline: float = inf
    pinned: bool = False
    flags_only: bool = False


Found = tuple[float, Circuit]


def anneal(walk: Walk) -> list[Found]:
    """The cheapest circuits seen that meet the requirements, and a few near misses; the best first."""
    walker = repaired(walk)
    if walker is None:
        return []
    drive(walker, walks.ANNEAL, walk.deadline)
    return kept_circuits(walker)


def kept_circuits(walker: Walker) -> list[Found]:
    kept = (net for net in walker.kept if net.cost < inf and net.cost <= walker.best + LEVELS - 1)
    found = {unpack_circuit(net): float(net.cost) for net in kept}
    return sorted(((cost, circuit) for circuit, cost in found.items()), key=lambda each: each[0])


def climb(walk: Walk) -> list[Found]:
    """`anneal` from a circuit without checks, one order after another.

    Greedy checks for a high order are so many that no walk gets rid of them. Those that a short circuit of
    the order below still needs are few.
    """
    top = max(each.order for each in walk.requirements)
    for order in range(1, top + bool(walk.objective.error)):
        weaker = tuple(
            replace(each, order=min(order, each.order), failures=None) for each in walk.requirements
        )
        work = walk.work * order // (_LOWER_ORDERS * top)
        found = anneal(replace(walk, requirements=weaker, objective=Objective(), work=work))
        walk = replace(walk, start=found[0][1]) if found else walk
    return anneal(walk)


def repaired(walk: Walk) -> Walker | None:
    """A walker on the start with checks added greedily; None if they did not meet the requirements."""
    walker = started(walk)
    drive(walker, walks.REPAIR, walk.deadline)
    snapshots = [census.snapshots[walker.turn] for census in walker.censuses]
    return None if any(each.violations or each.partial for each in snapshots) else walker


def started(walk: Walk, moves: Moves | None = None) -> Walker:
    walker, cooling = machine_code.zeroed(Walker), walk.cooling
    sectors = {each.sector.basis: each.sector for each in walk.requirements}
    start = walk.start or heuristic_encoder(sectors, walk.seed, 1)
    pack_circuit(start, walker.nets[1])
    walker.num_censuses = len(walk.requirements)
    for requirement, census in zip(walk.requirements, walker.censuses):
        pack_requirement(requirement, census)
        census.price, census.fading = cooling.price, 1
    for name, price in asdict(walk.objective).items():
        setattr(walker.prices, name, price)
    odds = moves or (_FLAG_MOVES if walk.flags_only else _MOVES)
    shares = np.cumsum(list(odds.values())) / sum(odds.values())
    walker.moves[:] = np.array(list(odds))[np.searchsorted(shares, (np.arange(1024) + 0.5) / 1024)]
    walker.random[0] = random.Random(walk.seed).getrandbits(64) | 1
    walker.hot, walker.cold = cooling.hot, cooling.cold
    walker.growth, walker.memory, walker.ancilla_price = cooling.growth, cooling.memory, cooling.price
    walker.budget, walker.breadth = max(1, walk.work), _REPAIR_BREADTH
    walker.max_ancillas, walker.max_checks = walk.max_ancillas, walk.max_checks
    walker.pinned, walker.flags_only, walker.best = walk.pinned, walk.flags_only, inf
    for net in walker.kept:
        net.cost = inf
    walker.command = walks.START
    machine_code.run(walks.enter, walker)
    return walker


def drive(walker: Walker, command: int, deadline: float = inf, enough: float = -inf) -> None:
    """Run a command to its end, or to the first pause after the deadline or with a cost of `enough`."""
    walker.command, walker.finished, walker.work = command, 0, 0
    while not walker.finished:
        walker.pause = walker.work + _WORK_PER_CALL
        machine_code.run(walks.enter, walker)
        if time.time() > deadline or walker.best <= enough:
            return
