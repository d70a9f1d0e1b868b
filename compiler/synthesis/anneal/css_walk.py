"""One walk of the CSS annealer: what it is given, and how the kernel is taken through it."""

from dataclasses import asdict, dataclass, replace
from math import inf

from ... import machine_code
from ..encoders.greedy import heuristic_encoder
from ..model.circuit import Circuit
from .common.layout import ANNEAL, REPAIR, START
from .css import annealing
from .css.layout import LEVELS, Annealer
from .css_packing import pack_circuit, pack_requirement, unpack_circuit
from .objectives import Objective
from .requirements import Requirements
from .walk import MoveOdds, Scored, WalkSettings, move_table, run_command, set_up

_MOVES: MoveOdds = {
    (annealing.REROUTE, 1, 1): 22,
    (annealing.REROUTE, 2, 2): 14,
    (annealing.REROUTE, 1, 2): 14,
    (annealing.REROUTE, 2, 1): 14,
    (annealing.REROUTE, 3, 2): 4,
    (annealing.REROUTE, 2, 3): 2,
    (annealing.REROUTE, 3, 3): 2,
    (annealing.REROUTE, 0, 2): 1,
    (annealing.SWAP, 0, 0): 10,
    (annealing.FLAG, 0, 2): 1.5,
    (annealing.DROP, 0, 0): 3.5,
    (annealing.CHECK, 0, 2): 5,
    (annealing.REORDER, 0, 0): 2,
}
_FLAG_MOVES: MoveOdds = {
    (annealing.REROUTE, 1, 1): 90,
    (annealing.FLAG, 0, 2): 1,
    (annealing.DROP, 0, 0): 4,
    (annealing.CHECK, 0, 2): 5,
}
# Repair adds the best of this many random checks at a time.
_REPAIR_CANDIDATES = 150
# The walk at order s on the way to order t gets s parts in this many times t of the work.
_LOWER_ORDERS = 4


@dataclass(frozen=True)
class Walk(WalkSettings):
    """One unit of search, of so much `work`. Without `start` it begins from a fresh encoder.

    Checks are first added until the requirements are met. A `pinned` walk leaves the encoder as it is. With
    `flags_only`, all gates have wire 0 as their control.
    """

    requirements: Requirements
    start: Circuit | None
    pinned: bool = False
    flags_only: bool = False


def anneal(walk: Walk) -> list[Scored[Circuit]]:
    """The cheapest circuits seen that meet the requirements, and a few slightly dearer, best first."""
    annealer = repaired(walk)
    if annealer is None:
        return []
    run_phase(annealer, ANNEAL, walk.deadline)
    return kept_circuits(annealer)


def kept_circuits(annealer: Annealer) -> list[Scored[Circuit]]:
    kept = (
        packed for packed in annealer.kept if packed.cost < inf and packed.cost <= annealer.best + LEVELS - 1
    )
    found = {unpack_circuit(packed): float(packed.cost) for packed in kept}
    return sorted(((cost, circuit) for circuit, cost in found.items()), key=lambda each: each[0])


def anneal_by_order(walk: Walk) -> list[Scored[Circuit]]:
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


def repaired(walk: Walk) -> Annealer | None:
    """The kernel's record with checks added greedily to the start, or None if that left violations."""
    annealer = start_walk(walk)
    run_phase(annealer, REPAIR, walk.deadline)
    snapshots = [tracker.snapshots[annealer.current] for tracker in annealer.trackers]
    return None if any(each.violations or each.incomplete for each in snapshots) else annealer


def start_walk(walk: Walk, moves: MoveOdds | None = None) -> Annealer:
    annealer = machine_code.zeroed(Annealer)
    sectors = {each.sector.basis: each.sector for each in walk.requirements}
    start = walk.start or heuristic_encoder(sectors, walk.seed, 1)
    pack_circuit(start, annealer.circuits[1])
    annealer.num_trackers = len(walk.requirements)
    for requirement, tracker in zip(walk.requirements, annealer.trackers):
        pack_requirement(requirement, tracker)
    set_up(annealer, [tracker.prices for tracker in annealer.trackers], walk)
    for name, price in asdict(walk.objective).items():
        setattr(annealer.objective, name, price)
    odds = moves or (_FLAG_MOVES if walk.flags_only else _MOVES)
    annealer.moves[:], annealer.candidates = move_table(odds, len(annealer.moves)), _REPAIR_CANDIDATES
    annealer.pinned, annealer.flags_only, annealer.best = walk.pinned, walk.flags_only, inf
    for packed in annealer.kept:
        packed.cost = inf
    annealer.command = START
    machine_code.run(annealing.enter, annealer)
    return annealer


def run_phase(annealer: Annealer, command: int, deadline: float = inf, enough: float = -inf) -> None:
    """Run REPAIR or ANNEAL to its end, or until the deadline has passed or the cost is down to `enough`."""
    annealer.finished = annealer.work = 0
    run_command(annealing.enter, annealer, command, deadline, lambda: annealer.best <= enough)
