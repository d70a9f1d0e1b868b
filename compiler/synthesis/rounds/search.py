"""The joint search for an extraction, in which checks may share gates and flag one another."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from ....ir.errors import BudgetSpent
from ...time_limit import until_late
from ..anneal.css_packing import fits_kernel, unpack_circuit
from ..anneal.css_search import load_kernel
from ..anneal.css_walk import Walk, anneal, repaired
from ..anneal.objectives import Objective
from ..anneal.requirements import FailureModel, Requirements, RoundRequirement
from ..anneal.search import (
    Findings,
    Generation,
    WalkCall,
    ancilla_limits,
    fits_limits,
    run_generations,
    tidied_within,
)
from ..anneal.walk import Cooling, Scored
from ..model.circuit import Circuit, live_ancillas, tidy
from ..model.sector import Sector, Sectors
from ..options import Options
from ..runner import Runner
from .extractions import bare_extraction, checks_alone, flagged_extraction, safe_extraction
from .histories import consequences, silent_pairs, split

# By order: the work for each square of a bare extraction's gates, and the most work.
_WORK = {1: (2.5e6, 6e9), 2: (3e6, 1.6e10)}
# The walks of each heat. The first begins afresh, and the others from the better half before them.
_HEATS = (8, 4, 2)
_COOLINGS = (Cooling(0.35, 0.2, price=3, growth=0.03, memory=0.995), Cooling(0.3, 0.2, 1.5, 0.05, 0.995))
# The second extraction seldom runs.
_SECOND_SHARE = 0.25
# Walks that estimate the error rate are slower, and are followed by short ones.
_ERROR_SHARE, _NEAR_SHARE = 2, 0.5
# A walk tells from hashes of 64 bits whether every check is still measured.
_MOST_CHECKS = 48
_POOL = 24


@dataclass(frozen=True)
class ExtractionSearch:
    sectors: Sectors
    options: Options
    runner: Runner

    @property
    def corrects(self) -> bool:
        return self.options.mode != "postselect"

    def first(self, objectives: Sequence[Objective]) -> list[list[Circuit]]:
        """For each objective the extractions found, best first. Each may be the one that always runs."""
        bare = bare_extraction(list(self.sectors.values()))
        starts = (flagged_extraction(self.sectors), bare, self._safe, bare)
        return self._best(
            "Searching", self._requirements, starts, objectives, _ERROR_SHARE if objectives[0].error else 1
        )

    def near(
        self, circuits: Sequence[Circuit], objectives: Sequence[Objective], turn: int
    ) -> list[list[Circuit]]:
        """As `first`, by short walks from these. Each `turn` takes other walks."""
        search = replace(self, options=replace(self.options, seed=self.options.seed + (turn + 1 << 32)))
        heats = (2 * len(circuits),)
        return search._best("Searching on", self._requirements, circuits, objectives, _NEAR_SHARE, heats)

    @property
    def walks(self) -> bool:
        """Whether there is a search, beyond adding checks to a start until it meets the requirements."""
        few = all(sector.num_checks <= _MOST_CHECKS for sector in self.sectors.values())
        return few and self.options.method != "heuristic"

    @cached_property
    def _requirements(self) -> Requirements:
        order = self.options.faults
        silent = [_silence(sector, order, ()) for sector in self.sectors.values()]
        return *silent, *(_difference(sector, order, ()) for sector in self.sectors.values() if self.corrects)

    def second(self, first: Circuit) -> Circuit:
        """At order 2, the extraction that follows an alarm in the first."""
        silent = [_silence(sector, 2, silent_pairs(first, sector)) for sector in self.sectors.values()]
        apart = [
            _difference(sector, 2, consequences(first, sector, 0).faults) for sector in self.sectors.values()
        ]
        starts = (first, flagged_extraction(self.sectors), first, self._safe)
        return self._best(
            "Searching for the second extraction", (*silent, *apart), starts, (Objective(),), _SECOND_SHARE
        )[0][0]

    @property
    def _safe(self) -> Circuit:
        order = self.options.faults
        return safe_extraction(self.sectors, 2 * order if self.corrects else order, order)

    def _best(
        self,
        stage: str,
        requirements: Requirements,
        starts: Sequence[Circuit],
        objectives: Sequence[Objective],
        share: float,
        heats: tuple[int, ...] = _HEATS,
    ) -> list[list[Circuit]]:
        options, runner, rng = self.options, self.runner, random.Random(self.options.seed)
        starts = [start for start in starts if fits_kernel(start)]
        load_kernel(runner)
        work = self._work(share) // len(objectives)
        widths = heats if work else (len(starts),)
        plan = [Generation(width, work // len(widths) // width) for width in widths if starts]

        def make_walk(
            objective: Objective, generation: Generation, index: int, seed: int, found: Findings[Circuit]
        ) -> WalkCall[Circuit]:
            wanted = _counting_failures(requirements) if objective.error else requirements
            begin = found.leaders()[: max(1, generation.walks // 2)] or starts
            start, cooling = begin[index % len(begin)], _COOLINGS[index // len(begin) % 2]
            limits = (*ancilla_limits(options), runner.deadline)
            walk = Walk(wanted, start, objective, cooling, seed, generation.work, *limits)
            return partial(anneal if work else _mended, walk)

        pools: list[list[Circuit]] = []
        for number, objective in enumerate(objectives):
            steps, part = [] if runner.stopped else plan, (number, len(objectives))
            found = run_generations(stage, steps, partial(make_walk, objective), runner, rng, part=part)
            pools.append(found.ranked()[:_POOL] or [self._safe])
        tidied = ((tidied_within(each, options) for each in pool) for pool in pools)
        fitting = [list(until_late(each for each in pool if fits_limits(each, options))) for pool in tidied]
        if not any(fitting):
            raise BudgetSpent(
                f"found no round of order {options.faults} within the budget. Raise --max-ancillas "
                f"(the construction needs {_crowd(self._safe)}) or --effort",
                option="max_ancillas",
            )
        return [pool for pool in fitting if pool]

    def _work(self, share: float) -> int:
        sectors = list(self.sectors.values())
        if not self.walks:
            return 0
        per_square, most = _WORK[self.options.faults]
        return int(
            share * self.options.effort * min(per_square * len(bare_extraction(sectors).gates) ** 2, most)
        )


def _silence(sector: Sector, order: int, more_inputs: Sequence[int]) -> RoundRequirement:
    """What may be left with no alarm. `more_inputs` are errors of weight two that may leave weight one."""
    errors = (*(1 << qubit for qubit in range(sector.n)), *map(sector.error, more_inputs))
    inherited = tuple((error, 0) for error in errors) if order > 1 else ()
    return RoundRequirement(
        sector, order, 0, inherited, checks=checks_alone(sector), inputs=sector.n * (order > 1)
    )


def _difference(sector: Sector, order: int, earlier: Iterable[int]) -> RoundRequirement:
    """Two explanations of a history and a syndrome mean one error. They may include `earlier` effects."""
    parts = (split(effect, sector) for effect in earlier)
    inherited = tuple((sector.error(error), history) for history, error in parts)
    guarded = 2 * order * (len(sector.rows) > sector.num_checks)
    return RoundRequirement(sector, guarded, 0, inherited, checks=checks_alone(sector), tells_apart=True)


def _counting_failures(requirements: Requirements) -> Requirements:
    """Three faults that cancel but for a logical operator: any two of them are taken for the third."""
    return tuple(
        replace(each, failures=FailureModel(each.order + 1))
        if isinstance(each, RoundRequirement) and (each.tells_apart or len(requirements) == 2)
        else each
        for each in requirements
    )


def _mended(walk: Walk) -> list[Scored[Circuit]]:
    """The start with checks added greedily, and no walk."""
    walker = repaired(walk)
    circuits = [unpack_circuit(walker.circuits[walker.current])] if walker else []
    return [(len(each.gates), each) for each in circuits if _crowd(tidy(each)) <= walk.max_ancillas]


def _crowd(circuit: Circuit) -> int:
    return max(live_ancillas(circuit), default=0)
