"""Rounds of annealing walks. The work is laid out in advance, so the workers have no say in the result.

The first round tries two recipes from fresh encoders, and the second mostly the one that did better. The last
rounds go on from the best circuits found.
"""

import random
from dataclasses import dataclass, replace
from math import inf
from statistics import median_low

from ..model.circuit import Circuit, encoder_part, live_ancillas, tidy
from ..options import Options
from ..runner import Runner
from .css.layout import MAX_WIRES
from .css.walks import enter
from .css_walk import Found, Walk, anneal, climb
from .flag_at_origin import flag_at_origin
from .objectives import Objective
from .packing import fits_kernel
from .recipes import Heat, heats_for, recipes_for
from .remove_flags import is_flagged_tree, squeeze
from .requirements import Requirements

_POOL = 64
# Of so many fresh walks after the first round, one takes the recipe that did worse.
_FAVOUR = 8
_TIDIED_GATES = 1500
# Each order adds about this share of the encoder's gates.
_GROWTH = 0.55
# A walk starts from the construction if that is within this factor of the size expected.
_PROMISING = 1.3
# Above this many qubits a greedy encoder takes longer than a walk needs to forget it.
_FRESH_QUBITS = 64


@dataclass(frozen=True)
class Task:
    """An attempt to search for. It is built around `encoder` if that is `pinned`, and else may start from it.

    `share` scales the work. `rival` is a circuit that meets the requirements already.
    """

    name: str
    requirements: Requirements
    encoder: Circuit
    pinned: bool
    objectives: tuple[Objective, ...]
    options: Options
    share: float = 1
    rival: Circuit | None = None


def load_kernel(runner: Runner) -> None:
    runner.load(enter)


def best_circuits(task: Task, runner: Runner) -> list[list[Circuit]]:
    """For each objective the circuits found, best first. Without a pinned encoder there is always one,
    unless the ancillas are limited.
    """
    rng, goals = random.Random(task.options.seed), len(task.objectives)
    runner.report(f"{task.name}: building a circuit to start from", 0, 0)
    built = _construction(task)
    size = _expected_size(task, built)
    recipes = recipes_for(size)
    pools: list[list[Found]] = [[] for _ in range(goals)]
    # Where no fresh walk gets as far as a sound circuit, later ones go on from the construction.
    leaders = [[(inf, built)] if built and fits_kernel(built) else [] for _ in range(goals)]
    heats = [] if runner.late and built and _fits(_tidied(built, task), task.options) else _heats(task, size)
    done, total = 0, sum(heat.walks for heat in heats)
    for heat in heats:
        walks: list[tuple[Walk, bool]] = []
        for index in range(heat.walks):
            turn, goal = divmod(index, goals)
            recipe = recipes[turn % (_FAVOUR if heat.fresh and done else 2) == 1]
            if leaders[goal] and not heat.fresh:
                start = leaders[goal][turn // 2 % len(leaders[goal])][1]
            else:
                start = _fresh_start(task, built if turn == 1 and not done else None, size)
            walk = Walk(
                task.requirements,
                start,
                task.objectives[goal],
                recipe.cooling,
                rng.getrandbits(32),
                heat.work,
            )
            walks.append((_limited(walk, task, runner.deadline), recipe.climbs))
        sizes = [len(each.gates) for each in (built, *(found[0][1] for found in leaders if found)) if each]
        stage = f"{task.name} (best so far: {min(sizes)} CNOTs)" if sizes else task.name
        results = runner.gather(runner.map(_walked, walks), stage, total, done, optional=True)
        for goal, pool in enumerate(pools):
            own = [found for found in results[goal::goals] if found]
            leaders[goal] = sorted([found[0] for found in own] + leaders[goal], key=_cost)
            # Equals from one walk are much alike, so the walks take turns.
            pool += [(cost + 1e-6 * rank, each) for found in own for rank, (cost, each) in enumerate(found)]
        if runner.stopped:
            break
        if not done and _typical(results[goals :: 2 * goals]) < _typical(results[:: 2 * goals]):
            recipes = recipes[::-1]
        done += heat.walks
    ranked_pools = (_ranked(pool, built, goal, task) for pool, goal in zip(pools, task.objectives))
    return [circuits for circuits in ranked_pools if circuits]


def _construction(task: Task) -> Circuit | None:
    """A circuit that meets the requirements with no search."""
    if task.pinned:
        return None
    checked = any(each.order for each in task.requirements)
    built = flag_at_origin(task.requirements, task.options.seed) if checked else task.encoder
    return task.rival if task.rival and len(task.rival.gates) < len(built.gates) else built


def _fresh_start(task: Task, built: Circuit | None, size: int) -> Circuit | None:
    if built and len(built.gates) < _PROMISING * size and fits_kernel(built):
        return built
    return task.encoder if task.pinned or task.encoder.n > _FRESH_QUBITS else None


def _walked(job: tuple[Walk, bool]) -> list[Found]:
    walk, climbs = job
    has_checks = walk.start and walk.start.ancillas
    if walk.start and is_flagged_tree(walk.start) and walk.objective == Objective() and not walk.pinned:
        return squeeze(walk)
    return climb(walk) if not has_checks and (climbs or walk.objective.error) else anneal(walk)


def _typical(results: list[list[Found]]) -> float:
    return median_low(found[0][0] if found else inf for found in results)


def _expected_size(task: Task, built: Circuit | None) -> int:
    order = max(each.order for each in task.requirements)
    encoder = len(task.encoder.gates) or 2 * task.encoder.n
    size = int(encoder * (1 + _GROWTH * order))
    return max(1, min(size, len(built.gates)) if built else size)


def _heats(task: Task, size: int) -> list[Heat]:
    if not fits_kernel(task.encoder):
        return []
    if task.options.method == "heuristic":
        return [Heat(2 * len(task.objectives), 0, True)]
    depth = max(each.depth for each in task.requirements)
    return heats_for(size, depth, len(task.objectives), task.share, task.options.effort)


def _limits(options: Options) -> tuple[int, int]:
    """The most ancillas at once, and in all."""
    at_once = min(MAX_WIRES if options.max_ancillas is None else options.max_ancillas, MAX_WIRES)
    in_all = MAX_WIRES if options.max_checks is None else options.max_checks
    return at_once, min(in_all, MAX_WIRES if options.can_reset else at_once)


def _limited(walk: Walk, task: Task, deadline: float) -> Walk:
    at_once, in_all = _limits(task.options)
    if not walk.objective.error:
        walk = replace(walk, requirements=tuple(replace(each, failures=None) for each in walk.requirements))
    return replace(walk, max_ancillas=at_once, max_checks=in_all, deadline=deadline, pinned=task.pinned)


def _fits(circuit: Circuit, options: Options) -> bool:
    at_once, in_all = _limits(options)
    count = len(circuit.ancillas)
    if in_all < min(count, MAX_WIRES):
        return False
    return min(count, MAX_WIRES) <= at_once or max(live_ancillas(circuit), default=0) <= at_once


def _ranked(pool: list[Found], built: Circuit | None, objective: Objective, task: Task) -> list[Circuit]:
    """The best of a pool, or the construction if no walk has beaten it."""
    found = list(dict.fromkeys(circuit for _, circuit in sorted(pool, key=_cost)))
    unbeaten = built and (not found or (objective == Objective() and len(built.gates) < len(found[0].gates)))
    if built and unbeaten and _fits(tidied := _tidied(built, task), task.options):
        return [tidied]
    count = min(_POOL, 1 + _TIDIED_GATES // (1 + len(found[0].gates))) if found else 0
    return [_tidied(circuit, task) for circuit in found[:count]]


def _cost(found: Found) -> float:
    return found[0]


def _tidied(circuit: Circuit, task: Task) -> Circuit:
    """Reordering must not undo an order that fits the limit on ancillas, nor shuffle a given encoder."""
    tidied = tidy(circuit)
    intact = not task.pinned or encoder_part(tidied) == task.encoder
    return tidied if intact and _fits(tidied, task.options) else tidy(circuit, reorder=False)
