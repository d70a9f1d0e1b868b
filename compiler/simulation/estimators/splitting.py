"""Splitting: weighted runs, steered toward the sets of faults that no detector notices.

A well-checked program fails when several faults hide one another, and plain samples almost never meet such a
set. So in each segment a run takes its faults in the order of the detectors that they fire. The first
detector that has fired then says which later faults could still cancel it, and a table says which of them
cancel all detectors at once. A *child* of a run is that run with one more fault, and it is of one of three
kinds: undetected, pending (a further fault may yet hide it), or sure to be detected. A *stratum* holds the
runs with the same numbers of faults and of detections. Each kind in each stratum gets its own share of the
samples, and a child that is drawn carries the weight of those that were not.

Every set of faults is in the tree exactly once, so the sums are unbiased for any program: detectors only
steer the effort. Equal rows are merged, and so a restart is one row again, however it came about.
"""

from collections.abc import Iterator
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.batch_router import BatchRouter, Collapse, Runs, joined
from ..engine.loss_router import Losses
from ..engine.packed import Floats, Indices, Words, total_by
from ..engine.segments import Segment
from ..engine.steps import Arm
from ..job import Job
from .loss_terms import drawn_losses
from .mechanisms import Mechanisms, mechanisms_of
from .tally import (
    ACCEPTED,
    ARMS,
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

# Samples for each stratum in a batch, on the path that most runs take. The rarest gets a share of them.
SAMPLES = 1 << 15
_RAREST = 1 / 16
_LEAST_SAMPLES = 1 << 7
# A program of many segments gets fewer samples, so that a batch makes about this many runs for each of those.
_RUNS_A_SAMPLE = 128
_PILOT_SAMPLES = 1 << 11
# Runs that were detected are mostly thrown away, and get this share of the samples.
_DETECTED_SHARE = 1 / 8
# A stratum is thinned once it has gathered this many times its samples.
_THINNING_THRESHOLD = 3
# The error is measured between batches, which takes a few of them, and enough failures to be near normal.
LEAST_BATCHES = 5
_LEAST_FAILURES = 30
# No row is followed with less than this share of the rate as its weight.
_MIN_WEIGHT_SHARE = 1 / 1000
# A row is divided among outcomes down to this share of its weight. Further ones are drawn.
_LEAST_PART = 1 / 16
# A stratum is detections * _FAULTS + faults. Higher counts share the last.
_FAULTS, _DETECTIONS = 64, 16
_STRATA = _FAULTS * _DETECTIONS
# Quotas and steps are listed by kind of child, then by stratum.
_PENDING, _UNDETECTED, _DETECTED = (slice(kind * _STRATA, (kind + 1) * _STRATA) for kind in range(3))
_KINDS = np.array([kind.start for kind in (_PENDING, _UNDETECTED, _PENDING, _DETECTED)])
_LABEL = np.dtype([("weight", np.float64), ("stratum", np.intp)])
# After the tally come sums of squares over batches, the least weight, and the weight of the heaviest sample.
_FAILED_2, _FAILED_ACCEPTED, _ACCEPTED_2, _LIGHTEST, _HEAVIEST = range(-5, 0)


class Sizes(NamedTuple):
    """The samples for a stratum, and the `min_weight`: a lighter row is kept at that weight or dropped."""

    samples: int
    min_weight: float


class _Generation(NamedTuple):
    """Marked rows with equally many of a part's faults, and the first mechanism that each may still take."""

    marked: Words
    weights: Floats
    strata: Indices
    following: Indices


class _WeightedRuns:
    """The driver: a label is a row's probability and its stratum."""

    def __init__(
        self, router: BatchRouter, p: float, samples: int, min_weight: float, seed: list[int]
    ) -> None:
        self._router, self._p, self._samples, self._min_weight = router, p, samples, min_weight
        self._random = np.random.default_rng(seed)
        self.tally: Floats = np.zeros(tally_size(router))
        self.work = 0
        self.heaviest = min_weight

    def enter(self, arm: Arm, runs: Runs, retry: bool) -> None:
        weight = runs.labels["weight"].sum()
        self.tally[ARMS + self._router.arms[arm]] += weight
        self.tally[RETRIES] += weight * retry

    def run_segment(self, segment: Segment, runs: Runs) -> Runs:
        runs = Runs(segment.propagate(runs.rows), runs.labels)
        for part in mechanisms_of(segment, self._router.lowered.parities, self._p):
            if len((runs := self._gathered(runs)).rows):
                runs = joined(list(self._add_faults(part, runs)))
        if len(segment.random_outcomes):
            runs = self._copied(self._gathered(runs))
            segment.draw_outcomes(
                runs.rows, lambda: self._random.integers(256, size=len(runs.rows), dtype=np.uint8)
            )
        return runs

    def run_amplitudes(self, collapse: Collapse, runs: Runs, last: bool) -> Runs:
        runs = self._gathered(runs)
        weights, strata = runs.labels["weight"], runs.labels["stratum"]
        least = np.maximum(weights * _LEAST_PART, self._min_weight)

        def divide(origins: Indices, parts: Floats, chances: Floats) -> Floats:
            drawn = self._random.random(len(parts)) < chances
            return parts * np.where(parts > least.take(origins), chances, drawn)

        rows, origins, weights = collapse(runs.rows, weights, divide)
        self.work += len(rows)
        return _merged(Runs(rows, _labels(weights, strata.take(origins))))

    def _gathered(self, runs: Runs) -> Runs:
        if not len(runs.rows):
            return runs
        runs = _merged(runs)
        return self._thinned(runs, _THINNING_THRESHOLD * self._quotas(runs)[_UNDETECTED])

    def split_by_loss(self, rates: Floats, runs: Runs) -> Iterator[tuple[Losses, Runs]]:
        runs = _merged(runs)
        weights, strata = runs.labels["weight"], runs.labels["stratum"]
        for losses, chance in drawn_losses(self._p * rates, float(weights.sum()), self._random):
            if losses:
                self.heaviest = max(self.heaviest, chance * float(weights.max()))
            yield losses, Runs(runs.rows, _labels(weights * chance, strata))

    def _add_faults(self, part: Mechanisms, runs: Runs) -> Iterator[Runs]:
        """The rows after a part's noise, by the number of its mechanisms that occurred."""
        weights, strata = runs.labels["weight"] * part.no_fault, runs.labels["stratum"]
        marks = part.marks(runs.rows)
        # The likeliest row shows what the detectors read when all is well.
        marks ^= marks[weights.argmax()].copy()
        quotas = self._quotas(runs)
        steps = np.full(3 * _STRATA, self._min_weight)
        rows = _Generation(np.hstack([runs.rows, marks]), weights, strata, np.zeros_like(strata))
        ended = Runs(runs.rows, _labels(weights, strata))
        yield _after_detection(ended.where(~part.is_undetected(rows.marked)))
        yield ended.where(part.is_undetected(rows.marked))
        while len((rows := self._children(part, rows, quotas, steps)).weights):
            ended = Runs(
                np.ascontiguousarray(rows.marked[:, : part.words]), _labels(rows.weights, rows.strata)
            )
            if part.has_detectors:
                undetected = part.is_undetected(rows.marked)
                yield _after_detection(self._thinned(ended.where(~undetected), quotas[_DETECTED]))
                ended = ended.where(undetected)
            yield ended

    def _quotas(self, runs: Runs) -> Floats:
        """The samples for pending, undetected and detected children, by stratum."""
        weights, strata = runs.labels["weight"], runs.labels["stratum"]
        # A rare path is seldom as well checked, so its samples fall more slowly than its chance.
        chances = total_by(strata // _FAULTS, weights, _DETECTIONS)
        shares = np.maximum(np.sqrt(chances), _RAREST) * np.where(chances < chances.max(), _DETECTED_SHARE, 1)
        # The fewer the faults, the heavier a sample, so those strata get more.
        extra = np.arange(_FAULTS) - strata[weights.argmax()] % _FAULTS
        pending, undetected = (
            np.outer(shares, np.exp2(even - extra).clip(1 / 4, 4)).ravel() for even in (4.0, 5.0)
        )
        detected = np.minimum(pending, shares.repeat(_FAULTS)) * _DETECTED_SHARE
        kinds = np.concatenate([pending, undetected, detected])
        return np.maximum(self._samples * kinds, _LEAST_SAMPLES)

    def _children(self, part: Mechanisms, rows: _Generation, quotas: Floats, steps: Floats) -> _Generation:
        """A sample of the rows with one more fault. `steps` has the least weight by kind and stratum."""
        count, last = len(rows.weights), np.full(len(rows.weights), len(part.odds))
        if part.has_detectors:
            cuts = np.maximum([rows.following, *part.ranges(rows.marked), last], rows.following)
        else:
            cuts = np.array([rows.following, last])
        # The ranges of mechanisms that make a child pending, undetected, pending and detected.
        ranges = np.flatnonzero(cuts[1:] > cuts[:-1])
        low, high = cuts.take(ranges), cuts.take(ranges + count)
        kinds, parents = np.divmod(ranges, count)
        strata = rows.strata.take(parents)
        strata += strata % _FAULTS < _FAULTS - 1
        cells = strata + (_KINDS.take(kinds) if part.has_detectors else _UNDETECTED.start)
        weights, start = rows.weights.take(parents), part.starts.take(low)
        odds = part.starts.take(high) - start
        # Where there are few children, a few samples for each will find nearly all.
        wanted = np.minimum(quotas, 8 * total_by(cells, high - low, len(steps)) + 1)
        np.maximum(steps, total_by(cells, weights * odds, len(steps)) / wanted, out=steps)
        step = steps.take(cells)

        chosen, depths = self._spots(weights * odds / step)
        spots = start.take(chosen) + depths * (step / weights).take(chosen)
        faults = (part.starts.searchsorted(spots, side="right") - 1).clip(
            low.take(chosen), high.take(chosen) - 1
        )
        self.work += count + len(faults)
        # A child heavier than a step is sure to be drawn, and keeps its own weight.
        new = np.flatnonzero(np.diff(chosen * len(part.odds) + faults, prepend=-1))
        chosen, faults = chosen.take(new), faults.take(new)
        exact, step = weights.take(chosen) * part.odds.take(faults), step.take(chosen)
        self.heaviest = max(self.heaviest, float(step.max(initial=0, where=exact < step)))
        marked = rows.marked.take(parents.take(chosen), axis=0) ^ part.effects.take(faults, axis=0)
        return _Generation(marked, np.maximum(exact, step), strata.take(chosen), faults + 1)

    def _spots(self, lengths: Floats) -> tuple[Indices, Floats]:
        """Step by 1 from a random start along the lengths, laid end to end: which are hit, and where."""
        ends = np.concatenate([[0.0], lengths.cumsum()]) + self._random.random()
        hit = np.arange(len(lengths)).repeat(np.diff(ends.astype(np.intp)))
        return hit, np.arange(1, len(hit) + 1) - ends.take(hit)

    def _thinned(self, runs: Runs, samples: float | Floats) -> Runs:
        """About `samples` rows of each stratum at most, with the same expected weights."""
        weights, strata = runs.labels["weight"], runs.labels["stratum"]
        overfull = np.bincount(strata, minlength=_STRATA) > samples
        step = np.maximum(total_by(strata, weights, _STRATA) / samples * overfull, self._min_weight).take(
            strata
        )
        kept, _ = self._spots(np.minimum(weights / step, 1))
        return Runs(
            runs.rows.take(kept, axis=0), _labels(np.maximum(weights, step).take(kept), strata.take(kept))
        )

    def _copied(self, runs: Runs) -> Runs:
        """Heavy rows in several copies, each of which then draws its own random outcomes."""
        weights, strata = runs.labels["weight"], runs.labels["stratum"]
        step = np.maximum(total_by(strata, weights, _STRATA) / _LEAST_SAMPLES, self._min_weight).take(strata)
        copies = np.ceil(weights / step).astype(np.intp)
        return Runs(runs.rows.repeat(copies, axis=0), _labels(weights / copies, strata).repeat(copies))


def _labels(weights: Floats, strata: Indices) -> NDArray[Any]:
    labels = np.empty(len(weights), dtype=_LABEL)
    labels["weight"], labels["stratum"] = weights, strata
    return labels


def _after_detection(runs: Runs) -> Runs:
    strata = runs.labels["stratum"]
    return Runs(runs.rows, _labels(runs.labels["weight"], strata + _FAULTS * (strata < _STRATA - _FAULTS)))


def _merged(runs: Runs) -> Runs:
    """Equal rows become one, in the stratum of the heaviest. Rows whose hashes collide may stay apart."""
    if len(runs.rows) < 2:
        return runs
    hashed = runs.rows[:, 0]
    for word in runs.rows.T[1:]:
        hashed = (hashed ^ hashed >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15) + word
    # With the index in its low bits a key sorts quickly, and in the same way on every machine.
    bits = np.uint64(len(hashed).bit_length())
    hashed = (hashed ^ hashed >> np.uint64(32)) * np.uint64(0xBF58476D1CE4E5B9) >> bits << bits
    order = (np.sort(hashed | np.arange(len(hashed), dtype=np.uint64)) & (np.uint64(1) << bits) - 1).astype(
        np.intp
    )
    rows, labels = runs.rows.take(order, axis=0), runs.labels.take(order)
    new = np.zeros(len(rows), dtype=bool)
    new[0] = True
    for word in rows.T:
        new[1:] |= word[1:] != word[:-1]
    starts, weights = np.flatnonzero(new), labels["weight"]
    heaviest = np.equal(weights, np.maximum.reduceat(weights, starts).take(new.cumsum() - 1))
    strata = np.minimum.reduceat(np.where(heaviest, labels["stratum"], _STRATA), starts)
    return Runs(rows.take(starts, axis=0), _labels(np.add.reduceat(weights, starts), strata))


def shape_of_sums(job: Job) -> tuple[int, int]:
    return 1, tally_size(job.router) - _FAILED_2


def sample(job: Job, p: float, sizes: Sizes, seed: int, index: int) -> Counts:
    """One independent batch."""
    samples, min_weight = sizes
    weighted = _WeightedRuns(
        job.router, p, samples, min_weight, [seed, index, *p.as_integer_ratio(), samples]
    )
    runs = job.router.run(weighted, _labels(np.ones(1), np.zeros(1, dtype=np.intp)))
    places = tally_places(job, runs.rows)
    tally = weighted.tally + total_by(places, runs.labels["weight"], len(weighted.tally))
    failed, accepted = tally[FAILED].sum(), tally[ACCEPTED].sum()
    sums = np.append(tally, [failed**2, failed * accepted, accepted**2, min_weight, weighted.heaviest])
    failures = int(np.count_nonzero((places >= FAILED.start) & (places < REJECTED)))
    return Counts(1, weighted.work + len(places), failures, sums[None])


def pilot(job: Job, p: float, samples: int, seed: int) -> tuple[Sizes, int]:
    """Sizes that suit the program, from small batches that take no part in the estimate, and their work."""
    lowest_rate = max(p * job.router.lowest_rate, 1e-12)
    min_weight, few, works = lowest_rate**3, min(samples // 4, _PILOT_SAMPLES), list[int]()
    for faults in (3, 5, 8):
        counts = sample(job, p, Sizes(few, lowest_rate**faults), seed, 0)
        works.append(counts.runs)
        if failed := float(counts.sums[0, FAILED].sum()):
            min_weight = failed * _MIN_WEIGHT_SHARE
            break
    return Sizes(min(max(few * _RUNS_A_SAMPLE * samples // works[0], 2 * few), samples), min_weight), sum(
        works
    )


def estimate(counts: Counts, p: float) -> Estimate:
    """Student's interval over the batches. Until enough rows have failed it only gives an upper bound."""
    mean, batches = counts.sums[0] / counts.batches, counts.batches
    failed, accepted = float(mean[FAILED].sum()), float(mean[ACCEPTED].sum())
    bounds = 0.0, 1.0
    if accepted and batches >= LEAST_BATCHES:
        rate = failed / accepted
        variance = mean[_FAILED_2] - 2 * rate * mean[_FAILED_ACCEPTED] + rate**2 * mean[_ACCEPTED_2]
        error = _student(batches - 1) * sqrt(max(variance, 0) / (batches - 1)) / accepted
        # The sums lean to the right: a sample that is low has mostly missed a heavy row, and looks steady.
        high = rate + error + (error**2 / rate if rate else 0)
        # Batches can agree exactly, and still have drawn the lightest rows too seldom or too often.
        unseen = Z**2 * float(mean[_LIGHTEST]) / batches / accepted
        bounds = rate - error - unseen, high + unseen
        if counts.failures < min(_LEAST_FAILURES, batches):
            bounds = 0.0, high + Z**2 * float(mean[_HEAVIEST]) / batches / accepted
    return estimate_from(mean[:_FAILED_2], p, "splitting", bounds, counts.runs, counts.failures)


def _student(degrees: int) -> float:
    """The 97.5% point of Student's distribution, by the Cornish-Fisher series."""
    return Z + 2.3723 / degrees + 2.8225 / degrees**2 + 2.5558 / degrees**3 + 1.5895 / degrees**4
