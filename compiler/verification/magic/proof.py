"""The prover for the preparation of a magic state."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ....ir.program import Program
from ...amplitudes import Ends, Target
from ...amplitudes.vectors import NEGLIGIBLE, squared_norms
from ...gadgets import GadgetSpec
from ..limits import Meter
from ..paths.bit_rows import Indices, vector_of, without_repeats
from ..verdict import Counterexample, Failure
from .search import RECORD, SPENT, FaultSearch, engine_for
from .spans import Spans
from .witness import replay


class MagicProver:
    """For a program that names its data."""

    def __init__(self, program: Program, spec: GadgetSpec, meter: Meter) -> None:
        self._program, self._spec, self._meter = program, spec, meter
        target = Target(spec.state)
        self._engine, self._spans = engine_for(program, meter, target), Spans(spec, target, meter)

    def holds_from(self, order: int) -> bool:
        """Whether any error at all is within this order, and no loop can be caught."""
        return order >= self._spec.code.n and not any(each.begins_pass for each in self._engine.stretches)

    def on_any_input(self) -> None:
        """There is no input."""

    def at_order(self, order: int) -> Counterexample | None:
        """The lower orders must hold."""
        search = FaultSearch(self._engine, order, self._meter)
        kept, discarded = False, None
        for ends in search.ends():
            kept |= ends.kept
            if not ends.kept:
                discarded = ends.tags[0]
            elif (run := self._too_heavy(ends, order)) is not None:
                vector = ends.vectors[ends.states[run]]
                error, whole = self._spans.error_of(vector_of(ends.syndromes[run]), vector, order)
                random = not whole or np.count_nonzero(ends.tags[:, RECORD] == ends.tags[run, RECORD]) > 1
                found = self._run(Failure.WEIGHT if order else Failure.STATE, search, ends.tags[run])
                return replace(found, residuals=error, random=bool(random))
        if (stuck := search.stuck()) is not None:
            return self._run(Failure.ENDLESS, search, stuck)
        return None if kept or discarded is None else self._run(Failure.REJECTED, search, discarded)

    def _run(self, failure: Failure, search: FaultSearch, tags: Indices) -> Counterexample:
        steps = replay(self._engine, search.records(tags), failure is not Failure.ENDLESS).steps
        return Counterexample(failure, self._program, self._spec, self._program.data, steps)

    def _too_heavy(self, ends: Ends, order: int) -> int | None:
        """One of the runs with just so many faults whose data are outside the span."""
        runs = np.flatnonzero(ends.tags[:, SPENT] == order)
        runs = runs[without_repeats(np.column_stack((ends.syndromes, ends.states.view(np.uint64)))[runs])]
        self._meter.add_steps(len(runs) // 3)
        by_span: dict[tuple[tuple[int, ...], ...], list[int]] = defaultdict(list)
        for run in runs.tolist():
            by_span[self._spans.allowed(vector_of(ends.syndromes[run]), order)].append(run)
        for allowed, members in by_span.items():
            rests = squared_norms(self._spans.outside(allowed, ends.vectors[ends.states[members]]))
            if rests.max() > NEGLIGIBLE:
                return members[int((rests > rests.max() - 1e-9 * rests.max()).argmax())]
        return None
