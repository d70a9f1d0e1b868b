"""One walk of the CSS annealer: what it is given, and how the kernel is taken through it."""

import time
from dataclasses import asdict, dataclass, replace
from math import inf

from ... import machine_code
from ..encoders.greedy import heuristic_encoder
from ..model.circuit import Circuit, layers_of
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
# Under a limit on layers, gates are cheap and a flag is hard to get rid of, so few are offered.
_SHALLOW_MOVES: MoveOdds = _MOVES | {
    (annealing.REROUTE, 0, 2): 0,
    (annealing.SWAP, 0, 0): 6,
    (annealing.FLAG, 0, 2): 0.3,
    (annealing.CHECK, 0, 2): 2,
    (annealing.REORDER, 0, 0): 0.2,
    (annealing.SPLIT, 0, 2): 0.5,
    (annealing.BY_LAYERS, 0, 0): 1,
    (annealing.MERGE, 0, 0): 3,
    (annealing.CUT, 0, 0): 1,
    (annealing.EXCHANGE, 0, 0): 10,
}
# The price of each layer by which a wire ends too late, and the growth of its surcharge.
_OVERSHOOT, _OVERSHOOT_GROWTH = 0.4, 0.02
# A few faults that break the order hide all the larger sets that hold them, so each fault fewer is this many
# times as dear. Otherwise a walk that is short of layers gives up its checks one after another.
_SEVERITY = 5.0
# Repair adds the best of this many random checks at a time.
_REPAIR_CANDIDATES = 150
# The walk at order s on the way to order t gets s parts in this many times t of the work.
_LOWER_ORDERS = 4
# The work after which to look whether a limit on layers has been met.
_GLANCE = 500_000


@dataclass(frozen=True)
class Walk(WalkSettings):
    """One unit of search, of so much `work`. Without `start` it begins from a fresh encoder.

    Checks are first added until the requirements are met. A `pinned` walk leaves the encoder as it is. With
    `flags_only`, all gates have wire 0 as their control. With `max_layers`, only circuits of at most that
    depth are kept.
    """

    requirements: Requirements
    start: Circuit | None
    pinned: bool = False
    flags_only: bool = False
    max_layers: int = 0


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


def lower_layers(walk: Walk) -> list[Scored[Circuit]]:
    """Lower the limit on layers whenever the walk meets it. Returns a circuit for each, the last first."""
    annealer, found = start_walk(walk), list[Scored[Circuit]]()
    while annealer.max_layers and not annealer.finished and time.time() <= walk.deadline:
        run_command(annealing.enter, annealer, ANNEAL, walk.deadline, lambda: annealer.best < inf, _GLANCE)
        if annealer.best < inf:
            found.insert(0, kept_circuits(annealer)[0])
            annealer.max_layers = max(0, layers_of(found[0][1]) - 1)
            _forget_kept(annealer)
    return found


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
    if walk.max_layers:
        _limit_layers(annealer, walk)
    odds = moves or (_FLAG_MOVES if walk.flags_only else _SHALLOW_MOVES if walk.max_layers else _MOVES)
    annealer.moves[:], annealer.candidates = move_table(odds, len(annealer.moves)), _REPAIR_CANDIDATES
    annealer.pinned, annealer.flags_only = walk.pinned, walk.flags_only
    _forget_kept(annealer)
    annealer.command = START
    machine_code.run(annealing.enter, annealer)
    return annealer


def _limit_layers(annealer: Annealer, walk: Walk) -> None:
    annealer.max_layers, annealer.overshoot_growth = walk.max_layers, _OVERSHOOT_GROWTH
    annealer.overshoot.fixed, annealer.overshoot.scale = _OVERSHOOT, 1
    for requirement, tracker in zip(walk.requirements, annealer.trackers):
        for faults in range(requirement.order):
            tracker.severity[faults] = _SEVERITY ** (requirement.order - faults)


def _forget_kept(annealer: Annealer) -> None:
    annealer.best = inf
    for packed in annealer.kept:
        packed.cost = inf


def run_phase(annealer: Annealer, command: int, deadline: float = inf, enough: float = -inf) -> None:
    """Run REPAIR or ANNEAL to its end, or until the deadline has passed or the cost is down to `enough`."""
    annealer.finished = annealer.work = 0
    run_command(annealing.enter, annealer, command, deadline, lambda: annealer.best <= enough)
