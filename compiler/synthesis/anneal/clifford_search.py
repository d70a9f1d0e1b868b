"""Rounds of walks. The work is laid out in advance, so the workers have no say in the result.

The first round starts from fresh encoders and from the circuits given. Later ones go on from the best.
"""

import random
from dataclasses import dataclass, replace
from math import inf, isqrt

from ...codes.code import State
from ..model.circuit import live_ancillas
from ..model.clifford_circuit import CliffordCircuit, tidied
from ..options import Options
from ..runner import Runner
from .clifford.annealing import enter
from .clifford.layout import MAX_WIRES
from .clifford_walk import CliffordWalk, Scored, walked
from .css_walk import Cooling
from .objectives import Objective

# By order: the work of a search for each square of its gates, and the most work.
_WORK = ((1e5, 5e8), (8e6, 1e10), (1.5e7, 4e10))
# For each round, its share of the work and its most walks.
_ROUNDS = ((0.45, 24), (0.3, 8), (0.25, 4))
# A fresh walk needs this much work for each square of its gates to settle, by order.
_SETTLING = (1e4, 2e5, 8e5)
# Found by trial. One fault of too many is in many pairs, so at order 2 each violation costs less.
_COOLINGS = {
    False: (Cooling(0.35, 0.25, 1.5, 0.01, 0.995), Cooling(0.3, 0.22, 1, 0.04, 0.995)),
    True: (Cooling(0.3, 0.22, 0.3, 0.01, 0.995), Cooling(0.3, 0.22, 1, 0.05, 0.995)),
}
_BRIDGING, _LURE = Cooling(0.48, 0.3, 1.5, 0.02, 0.995), 0.55
_FINALISTS = 12


@dataclass(frozen=True)
class Contest:
    """An attempt to search for, of about `size` gates. `sound` meets the requirement; `starts` need not.

    `share` scales the work.
    """

    name: str
    state: State
    order: int
    slack: int
    size: int
    sound: CliffordCircuit
    starts: tuple[CliffordCircuit | None, ...]
    options: Options
    share: float = 1


def winners(contest: Contest, objective: Objective, runner: Runner) -> list[CliffordCircuit]:
    """The best circuits within the limits on ancillas, the best first."""
    options, rng, found = contest.options, random.Random(contest.options.seed), list[Scored]()
    plan = _plan(contest)
    if plan:
        runner.load(enter)
    done, total = 0, sum(width for width, _ in plan)
    for width, work in plan:
        leaders = [circuit for _, circuit in found[: max(1, width // 4)]]
        # Should the fresh walks all fail, one that starts sound cannot.
        starts = leaders or ([contest.sound, *contest.starts] if done else contest.starts)
        walks: list[CliffordWalk] = []
        for index in range(width):
            start, cooling = starts[index // 2 % len(starts)], _COOLINGS[contest.order > 1][index % 2]
            walk = CliffordWalk(
                contest.state,
                contest.order,
                contest.slack,
                start,
                objective,
                cooling,
                rng.getrandbits(32),
                work,
                *_limits(options),
                runner.deadline,
            )
            if contest.state.blocks > 1 and contest.order == 1 and start is None:
                # Gates between the blocks may spread errors so thinly that no check is needed.
                checks = walk.max_checks if index % 2 else 0
                walk = replace(walk, cooling=_BRIDGING, lure=_LURE, max_checks=checks)
            walks.append(walk)
        fewest = min(len(each.gates) for each in (contest.sound, *leaders))
        stage = f"{contest.name} (best so far: {fewest} CNOTs)"
        results = runner.gather(runner.map(walked, walks), stage, total, done, optional=True)
        found = sorted([*found, *filter(None, results)], key=lambda each: each[0])
        done += width
        if runner.stopped:
            break
    circuits = list(dict.fromkeys(circuit for _, circuit in found))[:_FINALISTS]
    fewest = min((len(each.gates) for each in circuits), default=inf)
    circuits.insert(0 if len(contest.sound.gates) < fewest else len(circuits), contest.sound)
    orders = ((tidied(circuit, reorder) for reorder in (True, False)) for circuit in circuits)
    fitting = (next((each for each in both if _fits(each, options)), None) for both in orders)
    return list(filter(None, fitting))


def _plan(contest: Contest) -> list[tuple[int, int]]:
    """For each round, its walks and the work of each. More effort buys more walks and longer ones alike."""
    if not contest.starts:
        return []
    per_square, most = _WORK[contest.order]
    square, effort = max(1, contest.size) ** 2, contest.options.effort
    work = contest.share * min(per_square * square, most)
    plan: list[tuple[int, int]] = []
    for part, widest in _ROUNDS:
        settled = int(work * part / (_SETTLING[contest.order] * square))
        least = 2 * len(contest.starts) if not plan else 2
        width = max(least, min(settled, widest) // 2 * 2) * isqrt(effort)
        plan.append((width, int(work * part * effort / width)))
    return plan


def _limits(options: Options) -> tuple[int, int]:
    """The most ancillas at once, and in all."""
    at_once = MAX_WIRES if options.max_ancillas is None else min(options.max_ancillas, MAX_WIRES)
    in_all = MAX_WIRES if options.max_checks is None else options.max_checks
    return at_once, min(in_all, MAX_WIRES if options.can_reset else at_once)


def _fits(circuit: CliffordCircuit, options: Options) -> bool:
    at_once, in_all = _limits(options)
    live = max(live_ancillas(circuit.skeleton), default=0)
    return min(len(circuit.readouts), MAX_WIRES) <= in_all and min(live, MAX_WIRES) <= at_once
