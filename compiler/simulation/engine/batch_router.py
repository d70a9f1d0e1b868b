"""Routes many runs at once through the branches of a program. Runs that meet again travel on together."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ....ir.errors import BudgetSpent
from ....ir.program import Program
from ..noise import Channel, Noise
from .packed import WORD, Flags, Test, Words
from .segments import Segment, StabilizerGroup, Stretch, blank_group
from .steps import Arm, Fork, Loop, Steps, Store, Surroundings, arms, outline

MAX_ROUNDS = 10_000
# A stretch is worked out once for each group that enters it. This many times more than once is too many.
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


class Driver(Protocol):
    """An estimator's part in a walk."""

    def cross(self, segment: Segment, runs: Runs) -> Runs:
        """Take runs through a segment, with their faults and random outcomes."""
        ...

    def enter(self, arm: Arm, runs: Runs, retry: bool) -> None:
        """Take note of runs that enter an arm; `retry` if they begin another attempt there."""
        ...


# Parts are joined only when they next have to move, since joining copies them.
_Crowd = dict[StabilizerGroup, list[Runs]]


class BatchRouter:
    """A program under noise. `spare` bits at the top of each row are left to the estimator."""

    def __init__(self, program: Program, noise: Noise, around: Surroundings, spare: int = 0) -> None:
        self.outline = outline(program, noise, around, spare)
        self.layout, self.rejected = self.outline.layout, self.outline.rejected
        self.arms = {arm: index for index, arm in enumerate(arms(self.outline.steps))}
        self._segments: dict[tuple[Stretch, StabilizerGroup], Segment] = {}
        self._ending = Stretch((), (), live_qubits=-1, live_slots=-1)

    @cached_property
    def channels(self) -> frozenset[Channel]:
        return frozenset(channel for stretch in self.outline.stretches for channel in stretch.channels)

    @cached_property
    def faintest_fault(self) -> float:
        return min((rate for channel in self.channels for rate in channel if rate), default=1.0)

    def run(self, driver: Driver, labels: NDArray[Any]) -> Runs:
        """Start a run for each label. At the end the signs are those of the probes."""
        start = Runs(np.zeros((len(labels), self.layout.words), dtype=WORD), labels)
        crowd = self._follow(self.outline.steps, {blank_group(self.layout.qubits): [start]}, driver)
        ended = (self._cross(self._ending, group, joined(parts), driver) for group, parts in crowd.items())
        # An estimator that drops light runs may be left with none.
        last = joined([runs for parts in ended for _, runs in parts] or [Runs(start.rows[:0], labels[:0])])
        return Runs(self.with_results(last.rows), last.labels)

    def with_results(self, rows: Words) -> Words:
        """Adds the result bits to the probes that they flip, in place."""
        return self.outline.result_flips.add_to(rows, rows)

    def _cross(
        self, stretch: Stretch, entry: StabilizerGroup, runs: Runs, driver: Driver
    ) -> Iterable[tuple[StabilizerGroup, Runs]]:
        """The runs after a stretch, by the group that they leave it with."""
        segment = self._segment(stretch, entry)
        return [(segment.exit, driver.cross(segment, runs))]

    def _segment(self, stretch: Stretch, entry: StabilizerGroup) -> Segment:
        segment = self._segments.get((stretch, entry))
        if segment is None:
            if len(self._segments) > len(self.outline.stretches) + MAX_EXTRA_SEGMENTS:
                raise BudgetSpent(
                    f"the branches lead to more than {MAX_EXTRA_SEGMENTS:,} states that differ in more than "
                    "Pauli gates, which is too many to simulate"
                )
            probes = self.outline.probes if stretch is self._ending else None
            segment = self._segments[stretch, entry] = Segment(stretch, entry, self.layout, probes)
        return segment

    def _follow(self, steps: Steps, crowd: _Crowd, driver: Driver) -> _Crowd:
        for step in steps:
            after: _Crowd = {}
            if isinstance(step, Loop):
                after = self._repeat(step, crowd, driver)
            elif isinstance(step, Fork):
                for (arm, body), side in zip(step.sides, _split(crowd, step.test)):
                    for (runs,) in side.values() if body else ():
                        driver.enter(arm, runs, False)
                    _gather(after, self._follow(body, side, driver) if side else side)
            else:
                for group, parts in crowd.items():
                    if isinstance(step, Store):
                        after[group] = [_stored(step, joined(parts))]
                        continue
                    for leaving, runs in self._cross(step, group, joined(parts), driver):
                        if len(runs.rows):
                            after.setdefault(leaving, []).append(runs)
            crowd = after
        return crowd

    def _repeat(self, loop: Loop, crowd: _Crowd, driver: Driver) -> _Crowd:
        done: _Crowd = {}
        for rounds in range(MAX_ROUNDS):
            crowd, leaving = _split(crowd, loop.test)
            _gather(done, leaving)
            if not crowd:
                return done
            for (runs,) in crowd.values() if loop.body else ():
                driver.enter(loop.arm, runs, rounds > 0 or loop.first_round_is_retry)
            crowd = self._follow(loop.body, crowd, driver)
        place = f" at line {loop.arm.op.line}" if loop.arm.op.line else ""
        raise BudgetSpent(
            f"some runs are still in the loop{place} after {MAX_ROUNDS:,} rounds: "
            "lower --p, or check with `ketzero verify` that the loop ends after a fault"
        )


def _split(crowd: _Crowd, test: Test) -> tuple[_Crowd, _Crowd]:
    yes: _Crowd = {}
    no: _Crowd = {}
    for group, parts in crowd.items():
        runs = joined(parts)
        passed = test(runs.rows)
        count = np.count_nonzero(passed)
        if count in (0, len(passed)):
            (yes if count else no)[group] = [runs]
        else:
            yes[group], no[group] = [runs.where(passed)], [runs.where(~passed)]
    return yes, no


def _gather(crowd: _Crowd, arrivals: _Crowd) -> None:
    for group, parts in arrivals.items():
        crowd.setdefault(group, []).extend(parts)


def _stored(store: Store, runs: Runs) -> Runs:
    word, bit = divmod(store.slot, 64)
    rows = runs.rows.copy()
    rows[:, word] &= ~np.uint64(1 << bit)
    rows[:, word] |= store.value(runs.rows).astype(WORD) << np.uint64(bit)
    return Runs(rows, runs.labels)
