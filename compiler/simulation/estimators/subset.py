"""Subset sampling: runs with exactly k faults are drawn once, and weighed for every p.

As in Dynamic Subset Sampling (the method of the paper's Fig. 4), the faults decide the path, and the path
decides where more can occur. Lay the sites of a path end to end, each as long as its rate: a fault is then a
point on that line. A run with k + 1 faults is a run with k and one more point after its last. Drawing that
point evenly over the remaining paths of all the runs with k faults gives every new run the same weight,
whatever p is. Its probability is that weight, times p^k, times the chance that no other site has a fault.

A run for a magic state draws its outcomes too, but not the last, which say whether the state is right. It
ends in a part for each of those, and so its failing share is its infidelity.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from ..engine.batch_router import BatchRouter, Collapse, Runs, in_proportion
from ..engine.bytecode import ShotResults
from ..engine.loss_router import LossRouter
from ..engine.packed import WORD, Floats, Indices, Words, total_by
from ..engine.segments import Segment
from ..engine.steps import Arm
from ..job import Job
from .lossy_shots import bytecode_of, visits_of
from .tally import (
    ACCEPTED,
    ARMS,
    ENDED,
    FAILED,
    REJECTED,
    RETRIES,
    Counts,
    Estimate,
    Z,
    estimate_from,
    tally_places,
    tally_size,
)

MAX_FAULTS = 32
# Runs in the first subset that can fail. Each step away from it halves the number, down to the least.
_MOST_RUNS = 1 << 14
_LEAST_RUNS = 1 << 10
# Runs that descend from the same fault-free ones are correlated. Errors are estimated between such families.
_FAMILIES = 32
# No further subset is opened once they all could add only this share to the rate.
_TRUNCATION = 0.003
# After the tally, each p has: sums of squares over families; the unopened subsets; the weight of one sample.
_FAILED_2, _FAILED_ACCEPTED, _ACCEPTED_2, _ENDED_2, _TAIL, _SAMPLE_WEIGHT = range(-6, 0)

_Visits = list[tuple[int, Indices]]


@dataclass(frozen=True)
class _Plan:
    """Runs before they are made: each has its faults as rising points, a seed for its outcomes, a family."""

    points: Floats
    seeds: Words
    families: Indices


class _Replay:
    """The driver: a label is the run's index in the plan. Higher ones number the `parts` of finished runs."""

    def __init__(self, router: BatchRouter, plan: _Plan, rates: Floats) -> None:
        count = len(plan.seeds)
        self._router, self._rates = router, rates
        self._points = np.concatenate([plan.points, np.full((count, 1), np.inf)], axis=1)
        self._placed = np.zeros(count, dtype=np.intp)
        self._next = self._points[:, 0].copy()
        self._seeds = plan.seeds.copy()
        self.length = np.zeros(count)
        # Where the last faulty site ends, and how long the faulty sites are together.
        self.last, self.faulty = np.zeros(count), np.zeros(count)
        self.log_no_fault = np.zeros((count, len(rates)))
        self.visits: _Visits = []
        # Each part's run, and its share of that run.
        self.parts: list[tuple[Indices, Floats]] = []

    def enter(self, arm: Arm, runs: Runs, retry: bool) -> None:
        self.visits.append((ARMS + self._router.arms[arm], runs.labels))
        if retry:
            self.visits.append((RETRIES, runs.labels))

    def run_segment(self, segment: Segment, runs: Runs) -> Runs:
        rows, who = segment.propagate(runs.rows), runs.labels
        segment.draw_outcomes(rows, lambda: (self._draw(who) >> np.uint64(56)).astype(np.uint8))
        line = segment.sites.line
        if not len(line.ends):
            return Runs(rows, who)
        log_no_fault = np.log1p(-np.outer(line.site_rates, self._rates))
        self.log_no_fault[who] += log_no_fault.sum(axis=0)
        start = self.length[who]
        end = self.length[who] = start + line.ends[-1]
        due = np.flatnonzero(self._next[who] < end)
        while len(due):
            run = who[due]
            fault = line.ends[:-1].searchsorted(self._next[run] - start[due], side="right")
            site = line.sites[fault]
            rows[due] ^= line.effects[fault]
            self.log_no_fault[run] -= log_no_fault[site]
            self.last[run] = start[due] + line.site_ends[site]
            self.faulty[run] += line.site_rates[site]
            self._placed[run] += 1
            self._next[run] = self._points[run, self._placed[run]]
            due = due[self._next[run] < end[due]]
        return Runs(rows, who)

    def run_amplitudes(self, collapse: Collapse, runs: Runs, last: bool) -> Runs:
        def drawn(origins: Indices, whole: Floats, chances: Floats) -> Floats:
            return whole * (self._draw(runs.labels.take(origins)) < chances * 2.0**64)

        rows, origins, shares = collapse(runs.rows, np.ones(len(runs.rows)), in_proportion if last else drawn)
        if not last:
            return Runs(rows, runs.labels.take(origins))
        first = len(self._seeds) + sum(len(owners) for owners, _ in self.parts)
        self.parts.append((runs.labels.take(origins), shares))
        return Runs(rows, np.arange(first, first + len(rows)))

    def _draw(self, who: Indices) -> Words:
        """SplitMix64, a stream a run, so that a run meets the same random outcomes when it is made again."""
        value = self._seeds[who] = self._seeds[who] + np.uint64(0x9E3779B97F4A7C15)
        value = (value ^ value >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        return (value ^ value >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)


def _run_plan(router: BatchRouter, plan: _Plan, rates: Floats) -> tuple[_Replay | ShotResults, Runs, _Visits]:
    """The paths of a plan's runs, how they ended, and who visited each place."""
    labels = np.arange(len(plan.seeds))
    if isinstance(router, LossRouter):
        finished = bytecode_of(router).at_points(plan.points, plan.seeds, rates)
        return finished, Runs(finished.rows, labels), visits_of(finished)
    replay = _Replay(router, plan, rates)
    return replay, router.run(replay, labels), replay.visits


def _endings(job: Job, replay: _Replay | ShotResults, finished: Runs) -> tuple[Indices, Indices, Floats]:
    """For each way in which a run ended: its place in the tally, the run, and its share of the run."""
    count, found = len(replay.length), tally_places(job, finished.rows)
    if not (isinstance(replay, _Replay) and replay.parts):
        places = np.empty(count, dtype=np.intp)
        places[finished.labels] = found
        return places, np.arange(count), np.ones(count)
    owners, shares = map(np.concatenate, zip((np.arange(count), np.ones(count)), *replay.parts))
    return found, owners.take(finished.labels), shares.take(finished.labels)


def _without_faults(count: int, random: np.random.Generator) -> _Plan:
    seeds = random.integers(1 << 64, size=count, dtype=WORD)
    return _Plan(np.zeros((count, 0)), seeds, np.arange(count) % _FAMILIES)


def _with_another_fault(
    plan: _Plan, replay: _Replay | ShotResults, count: int, random: np.random.Generator
) -> _Plan:
    ends: Floats = (replay.length - replay.last).cumsum()
    spots: Floats = (np.arange(count) + random.random(count)) * (ends[-1] / count)
    parents = np.searchsorted(ends[:-1], spots, side="right")
    points = replay.length[parents] - (ends[parents] - spots)
    return _Plan(np.column_stack([plan.points[parents], points]), plan.seeds[parents], plan.families[parents])


def fault_free_runs(job: Job) -> tuple[Words, float]:
    """The final rows of some runs without faults, and the mean sum of the rates along their paths."""
    plan = _without_faults(_LEAST_RUNS, np.random.default_rng(0))
    replay, finished, _ = _run_plan(job.router, plan, np.zeros(0))
    return finished.rows, float(replay.length.mean())


def shape_of_sums(job: Job, rates: int) -> tuple[int, int]:
    return rates, tally_size(job.router) - _FAILED_2


def sample(job: Job, ps: Sequence[float], harmless: int, seed: int, index: int) -> Counts:
    """One independent batch, with a row of sums for each p. Up to `harmless` faults are known not to fail."""
    router, rates = job.router, np.array(ps)
    random = np.random.default_rng([seed, index])
    size = tally_size(router)
    sums = np.zeros(shape_of_sums(job, len(ps)))
    by_family = np.zeros((3, len(ps), _FAMILIES))
    runs = failures = 0

    def runs_with(faults: int) -> int:
        return max(_MOST_RUNS >> abs(faults - harmless - 1), _LEAST_RUNS)

    plan = _without_faults(runs_with(0), random)
    weight = np.full(len(ps), 1 / runs_with(0))
    for faults in range(MAX_FAULTS + 1):
        count = len(plan.seeds)
        replay, finished, visits = _run_plan(router, plan, rates)
        places, owners, shares = _endings(job, replay, finished)
        failed = (places >= FAILED.start) & (places < REJECTED)
        runs, failures = runs + count, failures + int(np.count_nonzero(np.bincount(owners[failed])))

        chances = np.exp(replay.log_no_fault) * weight
        for place, visitors in visits:
            sums[:, place] += chances.take(visitors, axis=0).sum(axis=0)
        cells = plan.families.take(owners) * 3 + failed + (places < REJECTED)
        ended = chances if router.is_clifford else chances.take(owners, axis=0) * shares[:, None]
        for at, column in enumerate(np.ascontiguousarray(ended.T)):
            sums[at, :size] += total_by(places, column, size)
            by_family[:, at] += total_by(cells, column, 3 * _FAMILIES).reshape(-1, 3).T
        if faults > harmless:
            sums[:, _SAMPLE_WEIGHT] += chances.mean(axis=0)

        # More faults need these to happen, the sites between them to have none, and one later site to fail.
        remaining = replay.length - replay.last
        if faults > harmless or not remaining.any():
            no_fault = np.exp(np.outer(-rates, replay.last - replay.faulty))
            sums[:, _TAIL] = weight * (no_fault * np.minimum(np.outer(rates, remaining), 1)).sum(axis=1)
            if (
                sums[:, _TAIL] <= _TRUNCATION * (sums[:, FAILED].sum(axis=1) + sums[:, _SAMPLE_WEIGHT])
            ).all():
                break
        plan = _with_another_fault(plan, replay, runs_with(faults + 1), random)
        weight = weight * rates * remaining.sum() / len(plan.seeds)

    rejected, passed, failed_sum = by_family * _FAMILIES
    accepted = passed + failed_sum
    products = (failed_sum**2, failed_sum * accepted, accepted**2, (accepted + rejected) ** 2)
    sums[:, _FAILED_2:_TAIL] = np.mean(products, axis=2).T
    return Counts(1, runs, failures, sums)


def estimate(counts: Counts, row: int, p: float) -> Estimate:
    """Bounds that allow for sampling error, for failures too rare to have shown, and for unopened subsets."""
    mean = counts.sums[row] / counts.batches
    failed, accepted = float(mean[FAILED].sum()), float(mean[ACCEPTED].sum())
    bounds = 0.0, 1.0
    if accepted:
        rate = failed / accepted
        variance = mean[_FAILED_2] - 2 * rate * mean[_FAILED_ACCEPTED] + rate**2 * mean[_ACCEPTED_2]
        error = Z * _standard_error(counts, variance)
        # As in Wilson's interval, a subset in which nothing failed may still hide Z^2 failures.
        unseen = Z**2 * float(mean[_SAMPLE_WEIGHT]) / counts.batches
        tail = _truncated(counts, row)
        bounds = (failed - error) / (accepted + tail), (failed + error + unseen + tail) / (accepted + tail)
    return estimate_from(mean[:_FAILED_2], p, "subset", bounds, counts.runs, counts.failures)


def covers(counts: Counts, row: int, precision: float) -> bool:
    """Whether the subsets leave out so little that more samples can reach the precision."""
    mean = counts.sums[row] / counts.batches
    return _truncated(counts, row) <= max(precision, 2 * _TRUNCATION) * float(
        mean[FAILED].sum() + mean[_SAMPLE_WEIGHT]
    )


def _truncated(counts: Counts, row: int) -> float:
    """The probability that the subsets do not cover."""
    mean = counts.sums[row] / counts.batches
    covered = float(mean[ENDED].sum())
    # Where p is large a few runs carry all the weight. The total, which has to be 1, shows what was missed.
    missed = 1 - 1e-9 - covered - 5 * _standard_error(counts, mean[_ENDED_2] - covered**2)
    return max(float(mean[_TAIL]), missed)


def _standard_error(counts: Counts, variance: float) -> float:
    return sqrt(max(variance, 0) / (counts.batches * _FAMILIES - 1))
