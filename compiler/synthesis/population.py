"""Rounds of annealing walks. The work is laid out in advance, so the workers have no say in the result."""

import random
import time
from concurrent.futures import Executor
from dataclasses import dataclass
from math import inf

from ..executors import ordered_map
from .anneal import CLIMATES, Found, Walk, anneal, excess_ancillas, first_circuit
from .circuit import Circuit, tidy
from .demand import Demands
from .goals import Goal, failures_of
from .options import Options
from .result import Progress

_ELITE = 4
_POOL = 48
# By order: walks in a round, steps of a walk per gate, and the most steps times gates in a walk.
_ROUND = {0: (2, 200, 500_000), 1: (4, 600, 3_000_000), 2: (8, 1200, 6_000_000), 3: (4, 1200, 9_000_000)}
_ROUNDS = 2


class Runner:
    """Runs walks until Ctrl-C or the timeout; after either, it runs no more."""

    def __init__(self, executor: Executor | None, progress: Progress | None, timeout: float | None) -> None:
        self._executor = executor
        self._progress = progress
        self._cancelled = False
        self.deadline = inf if timeout is None else time.time() + timeout

    @property
    def stopped(self) -> bool:
        return self._cancelled or time.time() > self.deadline

    def report(self, stage: str, done: int, total: int) -> None:
        if self._progress:
            self._progress(stage, done, total)

    def cancel(self) -> None:
        self._cancelled = True

    def run(self, walks: list[Walk], stage: str, done: int, total: int) -> list[list[Found]]:
        results: list[list[Found]] = []
        try:
            self.report(stage, done, total)
            for found in ordered_map(self._executor, anneal, walks):
                results.append(found)
                self.report(stage, done + len(results), total)
        except KeyboardInterrupt:
            self.cancel()
        return results


@dataclass(frozen=True)
class Task:
    """An attempt to search for. `start` is None where the encoder is free."""

    name: str
    demands: Demands
    start: Circuit | None
    goals: tuple[Goal, ...]
    options: Options


def best_circuits(task: Task, runner: Runner) -> list[list[Circuit]]:
    """For each goal the circuits found, best first."""
    options, demands = task.options, task.demands
    rng = random.Random(options.seed)
    pools: list[list[Found]] = [[] for _ in task.goals]
    elites: list[list[Found]] = [[] for _ in task.goals]
    first = first_circuit(demands, task.start, options.seed)
    if first is None:
        return []
    if not excess_ancillas(tidy(first), options.max_ancillas):
        pools = [[(goal.cost(first, failures_of(demands)), tidy(first))] for goal in task.goals]
    width, per_gate, most = _ROUND[max(demand.order for demand in demands)]
    width = max(width, 2 * len(task.goals))
    steps = min(per_gate * len(first.gates), most // max(1, len(first.gates)))
    if any(demand.slack for demand in demands):
        steps //= 3  # a retry seldom runs
    rounds = _ROUNDS * options.effort if steps and options.method != "heuristic" else 0
    for number in range(rounds):
        if runner.stopped:
            break
        walks: list[Walk] = []
        for index in range(width):
            goal, turn = index % len(task.goals), index // len(task.goals)
            # Where a walk is too short to settle, going on from the best beats starting afresh.
            goes_on = elites[goal] and (turn % 2 == number % 2 or steps < 200 * len(first.gates))
            start = rng.choice(elites[goal])[1] if goes_on else first if index == number == 0 else task.start
            climate = CLIMATES[(turn // 2 + number) % len(CLIMATES)]
            seed = rng.getrandbits(32)
            walks.append(
                Walk(
                    demands,
                    start,
                    task.goals[goal],
                    climate,
                    seed,
                    steps,
                    options.max_ancillas,
                    runner.deadline,
                )
            )
        for index, found in enumerate(runner.run(walks, task.name, number * width, rounds * width)):
            goal = index % len(task.goals)
            elites[goal] = sorted(found[:1] + elites[goal], key=_cost)[
                : _ELITE if steps >= 200 * len(first.gates) else 2
            ]
            # Equals from one walk are much alike, so the walks take turns.
            pools[goal] += [(cost + 1e-6 * rank, circuit) for rank, (cost, circuit) in enumerate(found)]
            pools[goal] = sorted(pools[goal], key=_cost)[:_POOL]
    return [[_fitting(circuit, options.max_ancillas) for _, circuit in pool] for pool in pools if pool]


def _cost(found: Found) -> float:
    return found[0]


def _fitting(circuit: Circuit, limit: int | None) -> Circuit:
    """Tidying is a heuristic, and must not undo an order that the walk found to fit the limit."""
    return tidy(circuit, reorder=not excess_ancillas(tidy(circuit), limit))
