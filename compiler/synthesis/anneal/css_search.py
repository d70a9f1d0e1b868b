"""The search for a circuit that prepares a CSS state: the plan of its walks, and where each starts.

The first generation tries two strategies from fresh encoders, and the second mostly the one that did better.
The last generations go on from the best circuits found.
"""

import random
from dataclasses import dataclass, replace
from functools import partial
from math import inf, isqrt
from statistics import median_low

from ..model.circuit import Circuit, encoder_part, tidy
from ..options import Options
from ..runner import Runner
from .css.annealing import enter
from .css_packing import fits_kernel
from .css_walk import Walk, anneal, anneal_by_order
from .flag_at_origin import flag_at_origin
from .objectives import Objective
from .remove_flags import is_flagged_tree, remove_flags
from .requirements import Requirements
from .search import (
    Findings,
    Generation,
    WalkCall,
    ancilla_limits,
    fits_limits,
    run_generations,
    tidied_within,
)
from .walk import Cooling, Scored

# The numbers were found by trial. By order: the work of a search for each square of its gates, and the most.
_WORK = ((2e4, 5e8), (7e5, 6e9), (3e6, 9e9), (2e6, 1.2e10), (2.5e6, 2e10))
# A fresh walk needs this much work for each square of its gates to settle.
_SETTLING = 3e4
# For each generation: its share of the work, whether it starts afresh, and its most walks.
_GENERATIONS = ((0.25, True, 24), (0.45, True, 48), (0.15, False, 6), (0.15, False, 2))
# Two strategies that suit different codes. Each is a cooling, and whether a fresh walk gets its checks one
# order after another. A large circuit is harder to mend, so there a violation has to be dearer.
_STRATEGIES = ((Cooling(0.42, 0.25, 3, 0.1, 0.995), True), (Cooling(0.3, 0.22, 1.4, 0.06, 0.995), False))
_LARGE_STRATEGIES = ((Cooling(0.35, 0.24, 4, 1, 0.995), True), (Cooling(0.4, 0.24, 4, 0.1, 0.995), True))
_LARGE_GATES = 110
# Of so many fresh walks after the first generation, one takes the strategy that did worse.
_WORSE_EVERY = 8
# The most circuits that are returned for an objective, and about the most gates in them all.
_FINALISTS, _FINALIST_GATES = 64, 1500
# Each order adds about this share of the encoder's gates.
_GROWTH = 0.55
# A walk starts from the construction if that is within this factor of the size expected.
_PROMISING = 1.3
# Above this many qubits a greedy encoder takes longer than a walk needs to forget it.
_FRESH_QUBITS = 64


@dataclass(frozen=True)
class CssSearchTask:
    """An attempt to search for. It is built around `encoder` if that is `pinned`, and else may start from it.

    `share` scales the work. `known` is a circuit that meets the requirements already.
    """

    name: str
    requirements: Requirements
    encoder: Circuit
    pinned: bool
    objectives: tuple[Objective, ...]
    options: Options
    share: float = 1
    known: Circuit | None = None


def load_kernel(runner: Runner) -> None:
    runner.load(enter)


def best_circuits(task: CssSearchTask, runner: Runner) -> list[list[Circuit]]:
    """For each objective the circuits found, best first.

    There is always one, unless the encoder is pinned or the ancillas are limited.
    """
    rng, goals = random.Random(task.options.seed), len(task.objectives)
    runner.report(f"{task.name}: building a circuit to start from", 0, 0)
    constructed = _construction(task)
    size = _expected_size(task, constructed)
    strategies = _LARGE_STRATEGIES if size > _LARGE_GATES else _STRATEGIES
    # Where no fresh walk meets the requirements, later ones go on from the construction.
    last_resort = [constructed] if constructed and fits_kernel(constructed) else []
    skipped = runner.late and constructed and fits_limits(tidied(constructed, task), task.options)

    def make_walk(
        generation: Generation, index: int, seed: int, found: Findings[Circuit]
    ) -> WalkCall[Circuit]:
        number, goal = divmod(index, goals)
        later = bool(found.generations)
        other = number % (_WORSE_EVERY if generation.fresh and later else 2) == 1
        cooling, by_order = strategies[other != (later and _second_did_better(found.generations[0], goals))]
        leaders = [] if generation.fresh else found.of_walks(goal, goals).leaders() + last_resort
        if leaders:
            start = leaders[number // 2 % len(leaders)]
        else:
            start = _fresh_start(task, constructed if number == 1 and not later else None, size)
        walk = Walk(task.objectives[goal], cooling, seed, generation.work, task.requirements, start)
        return partial(_run_walk, limited(walk, task, runner.deadline), by_order)

    found = run_generations(
        task.name, [] if skipped else _plan(task, size), make_walk, runner, rng, constructed
    )
    pools = (
        _finalists(found.of_walks(goal, goals).ranked(), constructed, objective, task)
        for goal, objective in enumerate(task.objectives)
    )
    return [circuits for circuits in pools if circuits]


def _construction(task: CssSearchTask) -> Circuit | None:
    """A circuit that meets the requirements with no search."""
    if task.pinned:
        return None
    checked = any(each.order for each in task.requirements)
    constructed = flag_at_origin(task.requirements, task.options.seed) if checked else task.encoder
    return task.known if task.known and len(task.known.gates) < len(constructed.gates) else constructed


def _fresh_start(task: CssSearchTask, constructed: Circuit | None, size: int) -> Circuit | None:
    if constructed and len(constructed.gates) < _PROMISING * size and fits_kernel(constructed):
        return constructed
    return task.encoder if task.pinned or task.encoder.n > _FRESH_QUBITS else None


def _run_walk(walk: Walk, by_order: bool) -> list[Scored[Circuit]]:
    has_checks = walk.start and walk.start.ancillas
    if walk.start and is_flagged_tree(walk.start) and walk.objective == Objective() and not walk.pinned:
        return remove_flags(walk)
    return anneal_by_order(walk) if not has_checks and (by_order or walk.objective.error) else anneal(walk)


def _second_did_better(results: list[list[Scored[Circuit]]], goals: int) -> bool:
    """Compares the strategies' median costs for the first objective, in the first generation's results."""
    first, second = (
        median_low(found[0][0] if found else inf for found in results[start :: 2 * goals])
        for start in (0, goals)
    )
    return second < first


def _expected_size(task: CssSearchTask, constructed: Circuit | None) -> int:
    order = max(each.order for each in task.requirements)
    encoder = len(task.encoder.gates) or 2 * task.encoder.n
    size = int(encoder * (1 + _GROWTH * order))
    return max(1, min(size, len(constructed.gates)) if constructed else size)


def search_work(task: CssSearchTask, size: int) -> float:
    """The work for a circuit of about so many gates, at an effort of 1."""
    per_square, most = _WORK[min(max(each.depth for each in task.requirements), len(_WORK) - 1)]
    return task.share * task.options.work_share * min(per_square * size**2, most)


def _plan(task: CssSearchTask, size: int) -> list[Generation]:
    """More effort buys more walks and longer ones alike. Each objective gets each strategy equally often."""
    group, effort = 2 * len(task.objectives), task.options.effort
    if not fits_kernel(task.encoder):
        return []
    if task.options.method == "heuristic":
        return [Generation(group, 0, True)]
    total = search_work(task, size)
    plan: list[Generation] = []
    for part, fresh, widest in _GENERATIONS:
        settled = int(total * part / (_SETTLING * size**2))
        walks = max(1, min(settled, widest) * isqrt(effort) // group) * group
        # Where a walk is too short to settle, going on from the best beats starting afresh.
        plan.append(
            Generation(walks, int(total * part * effort / walks), not plan or (fresh and settled > 1))
        )
    return plan


def limited(walk: Walk, task: CssSearchTask, deadline: float) -> Walk:
    """The walk with the task's limits, and counting no failures unless its objective needs them."""
    at_once, in_all = ancilla_limits(task.options)
    if not walk.objective.error:
        walk = replace(walk, requirements=tuple(replace(each, failures=None) for each in walk.requirements))
    return replace(walk, max_ancillas=at_once, max_checks=in_all, deadline=deadline, pinned=task.pinned)


def _finalists(
    found: list[Circuit], constructed: Circuit | None, objective: Objective, task: CssSearchTask
) -> list[Circuit]:
    """The first of the circuits found, or the construction if no walk has beaten it."""
    unbeaten = constructed and (
        not found or (objective == Objective() and len(constructed.gates) < len(found[0].gates))
    )
    if constructed and unbeaten and fits_limits(ordered := tidied(constructed, task), task.options):
        return [ordered]
    count = min(_FINALISTS, 1 + _FINALIST_GATES // (1 + len(found[0].gates))) if found else 0
    return [tidied(circuit, task) for circuit in found[:count]]


def tidied(circuit: Circuit, task: CssSearchTask) -> Circuit:
    """Reordering must not shuffle a given encoder."""
    ordered = tidied_within(circuit, task.options)
    return (
        ordered if not task.pinned or encoder_part(ordered) == task.encoder else tidy(circuit, reorder=False)
    )
