"""A decoder for one error model, by the method that suits it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
import stim

from ..experiments import ErrorModel
from ..simulation.engine.packed import Bytes, Flags, Indices, distinct, unpacked, words_of
from .solvers import table
from .solvers.matching import Matching
from .solvers.search import Search
from .solvers.single_faults import SingleFaults
from .solvers.solution import Solution, Solver, merged

_PATHS_KEPT = 2_000


class ModelDecoder:
    """Takes a table if the model is small, matching if it is graphlike, and a search otherwise.

    Only the first `certain` observables tell explanations apart. The others are random, and are flipped along
    with them. `active` has a row for each of the model's scopes, which says in which shots it holds.
    """

    def __init__(
        self,
        model: ErrorModel,
        certain: int,
        edges: stim.DetectorErrorModel | None = None,
        is_circuit: bool = False,
    ) -> None:
        """`edges` is the same model split for matching, if it is graphlike."""
        self._model, self._certain, self._edges, self._is_circuit = model, certain, edges, is_circuit
        self._is_scoped = len(model.scopes) > 1
        usual = [max(scope, default=-1) < 0 for scope in model.scopes]
        self._is_small = table.fits(
            sum(usual[each.scope] for each in model.mechanisms),
            len(model.detectors) - sum(not usual[scope] for scope in model.detector_scopes),
            certain,
            model.num_observables,
        )
        self._of_path = lru_cache(_PATHS_KEPT)(self._restricted)

    @cached_property
    def solver(self) -> Solver:
        if self._is_small and not self._is_scoped:
            return table.Table(self._model, self._certain)
        return self._search if self._edges is None else Matching(self._edges)

    @property
    def faults_a_batch(self) -> int:
        return (
            table.Table.faults_a_batch // 4
            if self._is_small and self._is_scoped
            else self.solver.faults_a_batch
        )

    def solve(self, fired: Bytes, active: Flags) -> Solution:
        if not self._is_scoped:
            solution, left = self._single_faults.look_up(fired)
            if len(left):
                solution.flips[left], solution.costs[left] = self.solver.solve(fired.take(left, axis=0))
            return solution
        if not self._is_small:
            return self._search.solve(fired, active)
        flips = np.zeros((len(fired), (self._model.num_observables + 7) // 8), dtype=np.uint8)
        costs = np.zeros(len(fired))
        for members, decoder, seen in self._by_path(fired, active):
            flips[members], costs[members] = decoder.solve(seen, active[:1, members])
        return Solution(flips, costs)

    def tied(self, fired: Bytes, active: Flags) -> Flags:
        """Whether two logical results are explained with equally few faults."""
        tied = np.zeros(len(fired), dtype=bool)
        if not (self._certain and self._model.detectors):
            return tied
        if not self._is_small:
            return self._search.tied(fired, active)
        if not self._is_scoped and isinstance(self.solver, table.Table):
            return self.solver.tied(fired)
        for members, decoder, seen in self._by_path(fired, active):
            tied[members] = decoder.tied(seen, active[:1, members])
        return tied

    @cached_property
    def _single_faults(self) -> SingleFaults:
        model, seen = self._model, np.ones(len(self._model.detectors), dtype=bool)
        # From distance 5, a rival to one edge has four, and the other basis cannot make up for that.
        if model.order > 1 and isinstance(self.solver, Matching):
            seen = self.solver.observed(len(seen))
        return SingleFaults(model.mechanisms, seen, model.num_observables)

    @cached_property
    def _search(self) -> Search:
        return Search(self._model, self._certain, self._is_circuit)

    def _by_path(self, fired: Bytes, active: Flags) -> Iterator[tuple[Indices, "ModelDecoder", Bytes]]:
        """A small model has few paths, so each gets a table. Yields its shots, and their part of `fired`."""
        paths, places = distinct(words_of(np.packbits(active.T, axis=1)))
        order = places.argsort(kind="stable")
        for members in np.split(order, places.take(order).searchsorted(np.arange(1, len(paths)))):
            if len(members):
                present, decoder = self._of_path(active[:, members[0]].tobytes())
                seen = unpacked(fired.take(members, axis=0), len(self._model.detectors))[:, present]
                yield members, decoder, np.packbits(seen, axis=1, bitorder="little")

    def _restricted(self, active: bytes) -> tuple[list[int], "ModelDecoder"]:
        model = self._model
        present = [detector for detector, scope in enumerate(model.detector_scopes) if active[scope]]
        numbers = {detector: number for number, detector in enumerate(present)}
        mechanisms = (
            replace(each, detectors=tuple([numbers[d] for d in each.detectors if d in numbers]), scope=0)
            for each in model.mechanisms
            if active[each.scope]
        )
        detectors = tuple(model.detectors[detector] for detector in present)
        own = ErrorModel(detectors, model.num_observables, merged(mechanisms, self._certain), model.order)
        return present, ModelDecoder(own, self._certain)
