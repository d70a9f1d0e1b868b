"""The search for short extractions, in which checks may share gates and flag one another."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from ....ir.errors import BudgetSpent
from ....ir.program import Block
from ...time_limit import until_late
from ..anneal.clifford_rounds import short_extractions
from ..anneal.css_packing import fits_kernel, unpack_circuit
from ..anneal.css_search import load_kernel
from ..anneal.css_walk import Walk, anneal, repaired
from ..anneal.objectives import OBJECTIVES, Objective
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
from ..model.circuit import Circuit, live_ancillas, operations, tidy
from ..model.clifford_circuit import CliffordCircuit
from ..options import Options
from ..runner import Runner
from .clifford_operations import extraction_operations
from .error_sets import ErrorSet
from .extractions import (
    AnyCircuit,
    bare_extraction,
    correcting_extraction,
    flagged_extraction,
    operations_for,
    safe_extraction,
)
from .histories import corrects, detects, faults_in, split, undetected_heavy_errors

# For each order: the work for each square of a bare extraction's gates, and the most work.
_WORK = {1: (2.5e6, 6e9), 2: (3e6, 1.6e10)}
# The walks of each generation. The first starts from the constructions, and the others from the best so far.
_WALKS = (8, 4, 2)
_COOLINGS = (Cooling(0.35, 0.2, price=3, growth=0.03, memory=0.995), Cooling(0.3, 0.2, 1.5, 0.05, 0.995))
# Shares of the work. The second extraction seldom runs. Walks that estimate the error rate are slower, and
# short ones refine their results.
_SECOND_SHARE, _ERROR_SHARE, _REFINING_SHARE = 0.25, 2, 0.5
# A walk tells from hashes of 64 bits whether every check is still measured.
_MOST_CHECKS = 48
_KEPT = 24


@dataclass(frozen=True)
class Extraction:
    """Operations on one block, with bits from 0. On a CSS code, further walks can start from `circuit`."""

    ops: Block
    circuit: Circuit | None = None


@dataclass(frozen=True)
class ExtractionSearch:
    """Each result is a list for each objective, with the best extraction first."""

    sets: tuple[ErrorSet, ...]
    options: Options
    runner: Runner

    @property
    def corrects(self) -> bool:
        return self.options.mode != "postselect"

    @property
    def anneals(self) -> bool:
        """Whether there is a search. Otherwise a construction is used, with checks added if it needs them."""
        few = all(errors.sector.num_checks <= _MOST_CHECKS for errors in self.sets)
        return few and self.options.method != "heuristic"

    def first(self, objectives: Sequence[Objective]) -> list[list[Extraction]]:
        """Candidates for the extraction that always runs."""
        if not self.sets[0].basis:
            return self._not_css(objectives)
        bare, share = bare_extraction(self.sets), _ERROR_SHARE if objectives[0].error else 1
        starts = (flagged_extraction(self.sets), bare, self._safe, bare)
        return self._css("Searching", self._requirements, starts, objectives, share)

    def refined(
        self, starts: Sequence[Circuit], objectives: Sequence[Objective], generation: int
    ) -> list[list[Extraction]]:
        """As `first`, by short walks from these circuits. Each `generation` has other seeds."""
        search = replace(self, options=replace(self.options, seed=self.options.seed + (generation + 1 << 32)))
        walks = (2 * len(starts),)
        return search._css("Searching on", self._requirements, starts, objectives, _REFINING_SHARE, walks)

    def second(self, first: Extraction) -> Extraction:
        """At order 2, the extraction that follows if a readout of the first fires."""
        detected = [_detection(each, 2, undetected_heavy_errors(first.ops, each)) for each in self.sets]
        told_apart = [_distinction(each, 2, faults_in(first.ops, each).rates) for each in self.sets]
        starts = (first.circuit, flagged_extraction(self.sets), first.circuit, self._safe)
        stage, requirements = "Searching for the second extraction", (*detected, *told_apart)
        return self._css(stage, requirements, starts, (Objective(),), _SECOND_SHARE)[0][0]

    @cached_property
    def _requirements(self) -> Requirements:
        order = self.options.faults
        detected = [_detection(errors, order, ()) for errors in self.sets]
        return *detected, *(_distinction(errors, order, ()) for errors in self.sets if self.corrects)

    @cached_property
    def _safe(self) -> AnyCircuit:
        """A construction that is fault tolerant on every code."""
        order = self.options.faults
        if self.sets[0].basis or order > 1:
            return safe_extraction(self.sets, 2 * order if self.corrects else order, order)
        return correcting_extraction(self.sets[0]) if self.corrects else flagged_extraction(self.sets)

    def _not_css(self, objectives: Sequence[Objective]) -> list[list[Extraction]]:
        """The construction, and at order 1 what walks make of it. Each is checked against every fault."""
        (errors,), options, runner = self.sets, self.options, self.runner
        starts = [
            each for each in (self._safe, bare_extraction(self.sets)) if isinstance(each, CliffordCircuit)
        ]
        # These walks cannot estimate the error rate, so they look for short and shallow circuits instead.
        goals = OBJECTIVES["depth"] if objectives[0].error else objectives
        pools: list[list[Block]] = []
        for goal in goals if self.anneals and options.faults == 1 else ():
            if not runner.stopped:
                found = short_extractions(
                    errors.code, starts, self.corrects, goal, options, runner, 1 / len(goals)
                )
                pools.append([extraction_operations(each.circuit, errors, each.input_axes) for each in found])
        if options.max_ancillas is None or _ancillas_at_once(self._safe) <= options.max_ancillas:
            pools.append([operations_for(self._safe, errors)])

        def is_fault_tolerant(ops: Block) -> bool:
            return corrects(ops, errors) if self.corrects else detects(ops, errors, options.faults)

        checked = [[Extraction(ops) for ops in pool if is_fault_tolerant(ops)] for pool in pools]
        if not any(checked):
            raise self._none_found()
        return [pool for pool in checked if pool]

    def _none_found(self) -> BudgetSpent:
        return BudgetSpent(
            f"found no round of order {self.options.faults} within the budget. Raise --max-ancillas "
            f"(the construction needs {_ancillas_at_once(self._safe)}) or --effort",
            option="max_ancillas",
        )

    def _css(
        self,
        stage: str,
        requirements: Requirements,
        given: Sequence[AnyCircuit | None],
        objectives: Sequence[Objective],
        share: float,
        walks: tuple[int, ...] = _WALKS,
    ) -> list[list[Extraction]]:
        options, runner, rng = self.options, self.runner, random.Random(self.options.seed)
        starts = [start for start in given if isinstance(start, Circuit) and fits_kernel(start)]
        load_kernel(runner)
        work = self._work(share) // len(objectives)
        widths = walks if work else (len(starts),)
        plan = [Generation(width, work // len(widths) // width) for width in widths if starts]

        def make_walk(
            objective: Objective, generation: Generation, index: int, seed: int, found: Findings[Circuit]
        ) -> WalkCall[Circuit]:
            wanted = _counting_failures(requirements) if objective.error else requirements
            begin = found.leaders()[: max(1, generation.walks // 2)] or starts
            start, cooling = begin[index % len(begin)], _COOLINGS[index // len(begin) % 2]
            ancillas, checks = ancilla_limits(options)
            walk = Walk(objective, cooling, seed, generation.work, wanted, start)
            walk = replace(walk, max_ancillas=ancillas, max_checks=checks, deadline=runner.deadline)
            return partial(anneal if work else _repair_only, walk)

        pools: list[list[Circuit]] = []
        for number, objective in enumerate(objectives):
            steps, part = [] if runner.stopped else plan, (number, len(objectives))
            found = run_generations(stage, steps, partial(make_walk, objective), runner, rng, part=part)
            pools.append(
                found.ranked()[:_KEPT] or [each for each in [self._safe] if isinstance(each, Circuit)]
            )
        tidied = ((tidied_within(each, options) for each in pool) for pool in pools)
        fitting = [list(until_late(each for each in pool if fits_limits(each, options))) for pool in tidied]
        if not any(fitting):
            raise self._none_found()
        return [[Extraction(operations(each), each) for each in pool] for pool in fitting if pool]

    def _work(self, share: float) -> int:
        if not self.anneals:
            return 0
        per_square, most = _WORK[self.options.faults]
        gates = len(bare_extraction(self.sets).gates)
        return int(share * self.options.effort * min(per_square * gates**2, most))


def _detection(errors: ErrorSet, order: int, more_inputs: Sequence[int]) -> RoundRequirement:
    """Faults that fire nothing leave no more errors than their number, also together with an input error.

    `more_inputs` are errors of weight two that count as one, since two earlier faults can leave them.
    """
    sector = errors.sector
    inputs = (*(1 << qubit for qubit in range(sector.n)), *map(sector.error, more_inputs))
    inherited = tuple((error, 0) for error in inputs) if order > 1 else ()
    return RoundRequirement(sector, order, 0, inherited, checks=errors.decoder, inputs=sector.n * (order > 1))


def _distinction(errors: ErrorSet, order: int, earlier: Iterable[int]) -> RoundRequirement:
    """Faults with the same history and syndrome leave the same error. They may include `earlier` effects."""
    sector, parts = errors.sector, (split(effect, errors) for effect in earlier)
    inherited = tuple((sector.error(error), history) for history, error in parts)
    faults = 2 * order * (len(sector.rows) > sector.num_checks)
    return RoundRequirement(sector, faults, 0, inherited, checks=errors.decoder, tells_apart=True)


def _counting_failures(requirements: Requirements) -> Requirements:
    """Also count triples of faults that add up to a logical operator: any two are taken for the third."""
    return tuple(
        replace(each, failures=FailureModel(each.order + 1))
        if isinstance(each, RoundRequirement) and (each.tells_apart or len(requirements) == 2)
        else each
        for each in requirements
    )


def _repair_only(walk: Walk) -> list[Scored[Circuit]]:
    """The start with checks added greedily, and no walk."""
    walker = repaired(walk)
    circuits = [unpack_circuit(walker.circuits[walker.current])] if walker else []
    return [
        (len(each.gates), each) for each in circuits if _ancillas_at_once(tidy(each)) <= walk.max_ancillas
    ]


def _ancillas_at_once(circuit: AnyCircuit) -> int:
    wires = circuit.skeleton if isinstance(circuit, CliffordCircuit) else circuit
    return max(live_ancillas(wires), default=0)
