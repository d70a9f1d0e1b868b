"""The search for a circuit that prepares any stabilizer state: the plan of its walks, and where each starts.

The first generation starts from fresh encoders and from the circuits given. Later ones go on from the best.
"""

import random
from dataclasses import dataclass, replace
from functools import partial
from math import inf, isqrt

from ...codes.code import State
from ..model.clifford_circuit import CliffordCircuit
from ..options import Options
from ..runner import Runner
from .clifford.annealing import enter
from .clifford_walk import CliffordWalk, anneal
from .objectives import Objective
from .search import (
    Findings,
    Generation,
    WalkCall,
    ancilla_limits,
    fits_limits,
    run_generations,
    tidied_within,
)
from .walk import Cooling

# By order: the work of a search for each square of its gates, and the most work.
_WORK = ((1e5, 5e8), (8e6, 1e10), (1.5e7, 4e10))
# For each generation, its share of the work and its most walks.
_GENERATIONS = ((0.45, 24), (0.3, 8), (0.25, 4))
# A fresh walk needs this much work for each square of its gates to settle, by order.
_SETTLING = (1e4, 2e5, 8e5)
# Found by trial. One bad fault is in many pairs, so at order 2 each violation costs less.
_COOLINGS = {
    False: (Cooling(0.35, 0.25, 1.5, 0.01, 0.995), Cooling(0.3, 0.22, 1, 0.04, 0.995)),
    True: (Cooling(0.3, 0.22, 0.3, 0.01, 0.995), Cooling(0.3, 0.22, 1, 0.05, 0.995)),
}
_INTERBLOCK_COOLING, _INTERBLOCK_DISCOUNT = Cooling(0.48, 0.3, 1.5, 0.02, 0.995), 0.55
# A circuit that suffices with X and Z errors apart is mended best by a walk that stays near it.
_MENDING_COOLING = Cooling(0.25, 0.2, 0.7, 0.03, 0.995)
_FINALISTS = 12


@dataclass(frozen=True)
class CliffordSearchTask:
    """An attempt to search for, of about `size` gates.

    `known` meets the requirement already. The `starts` need not, and None among them stands for a fresh
    encoder. `share` scales the work. Errors are weighed `jointly` as in a `CliffordWalk`.
    """

    name: str
    state: State
    order: int
    slack: int
    size: int
    known: CliffordCircuit
    starts: tuple[CliffordCircuit | None, ...]
    options: Options
    share: float = 1
    jointly: bool = False


def best_circuits(task: CliffordSearchTask, objective: Objective, runner: Runner) -> list[CliffordCircuit]:
    """The best circuits within the limits on ancillas, best first."""
    options, state, plan = task.options, task.state, _plan(task)
    if plan:
        runner.load(enter)

    def make_walk(
        generation: Generation, index: int, seed: int, found: Findings[CliffordCircuit]
    ) -> WalkCall[CliffordCircuit]:
        leaders = found.by_cost()[: max(1, generation.walks // 4)]
        # Should the fresh walks all fail, one that starts with no violation cannot.
        starts = leaders or ([task.known, *task.starts] if found.generations else task.starts)
        start, cooling = starts[index // 2 % len(starts)], _COOLINGS[task.order > 1][index % 2]
        ancillas, checks = ancilla_limits(options)
        walk = CliffordWalk(objective, cooling, seed, generation.work, state, task.order, task.slack, start)
        walk = replace(walk, max_ancillas=ancillas, max_checks=checks, deadline=runner.deadline)
        if task.jointly:
            mends = state.is_css and task.order == 1 and start is not None and index % 2 == 0
            walk = replace(walk, jointly=True, cooling=_MENDING_COOLING if mends else cooling)
        if state.blocks > 1 and task.order == 1 and start is None:
            # Gates between the blocks may spread errors so thinly that no check is needed.
            walk = replace(walk, cooling=_INTERBLOCK_COOLING, interblock_discount=_INTERBLOCK_DISCOUNT)
            walk = walk if index % 2 else replace(walk, max_checks=0)
        return partial(anneal, walk)

    found = run_generations(task.name, plan, make_walk, runner, random.Random(options.seed), task.known)
    circuits = found.ranked()[:_FINALISTS]
    fewest = min((len(each.gates) for each in circuits), default=inf)
    circuits.insert(0 if len(task.known.gates) < fewest else len(circuits), task.known)
    tidied = (tidied_within(circuit, options) for circuit in circuits)
    return [circuit for circuit in tidied if fits_limits(circuit, options)]


def _plan(task: CliffordSearchTask) -> list[Generation]:
    """More effort buys more walks and longer ones alike."""
    if not task.starts:
        return []
    per_square, most = _WORK[task.order]
    square, effort = max(1, task.size) ** 2, task.options.effort
    work = task.share * task.options.work_share * min(per_square * square, most)
    plan: list[Generation] = []
    for part, widest in _GENERATIONS:
        settled = int(work * part / (_SETTLING[task.order] * square))
        least = 2 * len(task.starts) if not plan else 2
        width = max(least, min(settled, widest) // 2 * 2) * isqrt(effort)
        plan.append(Generation(width, int(work * part * effort / width)))
    return plan
