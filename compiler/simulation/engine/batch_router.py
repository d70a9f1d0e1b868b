"""Routes many runs at once through the branches of a program. Runs that meet again travel on together."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ....ir.errors import BudgetSpent
from ....ir.program import Program
from ..noise import Channel, Noise
from .packed import WORD, Flags, Floats, Indices, Test, Words
from .segments import BasicBlock, Segment, StabilizerGroup, empty_group
from .steps import Arm, Branch, Loop, Steps, Store, Surroundings, arms, lower_to_blocks

MAX_ITERATIONS = 10_000
# A basic block is worked out once for each group that enters it. This many times more than once is too many.
MAX_EXTRA_SEGMENTS = 20_000


class Runs(NamedTuple):
    """A row of signs and bits per run, and one number each whose meaning is the estimator's."""

    rows: Words
    labels: NDArray[Any]

    def where(self, chosen: Flags) -> "Runs":
        indices = chosen.nonzero()[0]
        return Runs(self.rows.take(indices, axis=0), self.labels.take(indices))


def joined(parts: Sequence[Runs]) -> Runs:
    if len(parts) == 1:
        return parts[0]
    return Runs(np.concatenate([runs.rows for runs in parts]), np.concatenate([r.labels for r in parts]))


class Outcomes(NamedTuple):
    """Rows after some measurements, each with the place of the row that it came from, and its amount."""

    rows: Words
    origins: Indices
    amounts: Floats

    def take(self, chosen: Indices) -> "Outcomes":
        return Outcomes(self.rows.take(chosen, axis=0), self.origins.take(chosen), self.amounts.take(chosen))


# From the origins and amounts of some rows, and their chances of the outcome 1, the amounts that get it.
Divide = Callable[[Indices, Floats, Floats], Floats]
# Takes rows and their amounts through a segment's rotations and its measurements of amplitudes.
Collapse = Callable[[Words, Floats, Divide], Outcomes]


def in_proportion(origins: Indices, amounts: Floats, chances: Floats) -> Floats:
    return amounts * chances


class Driver(Protocol):
    """What an estimator does while the router takes its runs through a program."""

    def run_segment(self, segment: Segment, runs: Runs) -> Runs:
        """Take runs through a segment, with their faults and random outcomes."""
        ...

    def run_amplitudes(self, collapse: Collapse, runs: Runs, last: bool) -> Runs:
        """Finish a segment that acts on amplitudes. The `last` one measures whether the state is right."""
        ...

    def enter(self, arm: Arm, runs: Runs, retry: bool) -> None:
        """Take note of runs that enter an arm; `retry` if they begin another attempt there."""
        ...


# Parts are joined only when they next have to move, since joining copies them.
_RunsByGroup = dict[StabilizerGroup, list[Runs]]


class BatchRouter:
    """A program under noise. `spare` bits at the top of each row are left to the estimator."""

    is_clifford = True

    def __init__(self, program: Program, noise: Noise, around: Surroundings, spare: int = 0) -> None:
        self.lowered = lower_to_blocks(program, noise, around, spare)
        self.layout, self.rejected = self.lowered.layout, self.lowered.rejected
        self.arms = {arm: index for index, arm in enumerate(arms(self.lowered.steps))}
        self._segments: dict[tuple[BasicBlock, StabilizerGroup], Segment] = {}
        self._ending = BasicBlock((), (), live_qubits=-1, live_slots=-1)

    @cached_property
    def channels(self) -> frozenset[Channel]:
        return frozenset(
            channel for basic_block in self.lowered.basic_blocks for channel in basic_block.channels
        )

    @cached_property
    def lowest_rate(self) -> float:
        return min((rate for channel in self.channels for rate in channel if rate), default=1.0)

    @property
    def most_amplitudes(self) -> int:
        """The length of the longest vector on the paths that runs have taken so far."""
        return 1

    def run(self, driver: Driver, labels: NDArray[Any]) -> Runs:
        """Start a run for each label. At the end the signs are those of the probes."""
        start = Runs(np.zeros((len(labels), self.layout.words), dtype=WORD), labels)
        by_group = self._follow(self.lowered.steps, {empty_group(self.layout.qubits): [start]}, driver)
        ended = (
            self._run_basic_block(self._ending, group, joined(parts), driver)
            for group, parts in by_group.items()
        )
        # An estimator that drops light runs may be left with none.
        return joined([runs for parts in ended for _, runs in parts] or [Runs(start.rows[:0], labels[:0])])

    def _run_basic_block(
        self, basic_block: BasicBlock, entry: StabilizerGroup, runs: Runs, driver: Driver
    ) -> Iterable[tuple[StabilizerGroup, Runs]]:
        """The runs after a basic block, by the group that they leave it with."""
        segment = self._segment(basic_block, entry)
        return [(segment.exit, driver.run_segment(segment, runs))]

    def _segment(self, basic_block: BasicBlock, entry: StabilizerGroup) -> Segment:
        segment = self._segments.get((basic_block, entry))
        if segment is None:
            if len(self._segments) > len(self.lowered.basic_blocks) + MAX_EXTRA_SEGMENTS:
                raise BudgetSpent(
                    f"the branches lead to more than {MAX_EXTRA_SEGMENTS:,} states that differ in more than "
                    "Pauli gates, which is too many to simulate"
                )
            segment = self._segments[basic_block, entry] = self._worked_out(basic_block, entry)
        return segment

    def _worked_out(self, basic_block: BasicBlock, entry: StabilizerGroup) -> Segment:
        probes = self.lowered.probes if basic_block is self._ending else None
        return Segment(basic_block, entry, self.layout, probes)

    def _follow(self, steps: Steps, by_group: _RunsByGroup, driver: Driver) -> _RunsByGroup:
        for step in steps:
            after: _RunsByGroup = {}
            if isinstance(step, Loop):
                after = self._repeat(step, by_group, driver)
            elif isinstance(step, Branch):
                for (arm, body), side in zip(step.sides, _split(by_group, step.test)):
                    for (runs,) in side.values() if body else ():
                        driver.enter(arm, runs, False)
                    _gather(after, self._follow(body, side, driver) if side else side)
            else:
                for group, parts in by_group.items():
                    if isinstance(step, Store):
                        after[group] = [_stored(step, joined(parts))]
                        continue
                    for leaving, runs in self._run_basic_block(step, group, joined(parts), driver):
                        if len(runs.rows):
                            after.setdefault(leaving, []).append(runs)
            by_group = after
        return by_group

    def _repeat(self, loop: Loop, by_group: _RunsByGroup, driver: Driver) -> _RunsByGroup:
        done: _RunsByGroup = {}
        for iteration in range(MAX_ITERATIONS):
            by_group, leaving = _split(by_group, loop.test)
            _gather(done, leaving)
            if not by_group:
                return done
            for (runs,) in by_group.values() if loop.body else ():
                driver.enter(loop.arm, runs, iteration > 0 or loop.first_pass_is_retry)
            by_group = self._follow(loop.body, by_group, driver)
        place = f" at line {loop.arm.op.line}" if loop.arm.op.line else ""
        raise BudgetSpent(
            f"some runs are still in the loop{place} after {MAX_ITERATIONS:,} iterations: "
            "lower --p, or check with `ketzero verify` that the loop ends after a fault"
        )


def _split(by_group: _RunsByGroup, test: Test) -> tuple[_RunsByGroup, _RunsByGroup]:
    yes: _RunsByGroup = {}
    no: _RunsByGroup = {}
    for group, parts in by_group.items():
        runs = joined(parts)
        passed = test(runs.rows)
        count = np.count_nonzero(passed)
        if count in (0, len(passed)):
            (yes if count else no)[group] = [runs]
        else:
            yes[group], no[group] = [runs.where(passed)], [runs.where(~passed)]
    return yes, no


def _gather(by_group: _RunsByGroup, arrivals: _RunsByGroup) -> None:
    for group, parts in arrivals.items():
        by_group.setdefault(group, []).extend(parts)


def _stored(store: Store, runs: Runs) -> Runs:
    word, bit = divmod(store.slot, 64)
    rows = runs.rows.copy()
    rows[:, word] &= ~np.uint64(1 << bit)
    rows[:, word] |= store.value(runs.rows).astype(WORD) << np.uint64(bit)
    return Runs(rows, runs.labels)
