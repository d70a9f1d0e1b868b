"""How runs ended, as sums that add up over batches, and the estimate that is read from them."""

from dataclasses import dataclass, replace
from math import inf
from typing import Literal

import numpy as np

from ..decoder import HEAVY
from ..engine.batch_router import BatchRouter
from ..engine.packed import Bytes, Floats, Indices, Words
from ..job import Job, ShotDecoder
from ..rates import Rate

Estimator = Literal["monte-carlo", "subset", "splitting", "exact"]

# Intervals hold the true rate with 95% confidence.
Z = 1.959964

# A tally is a vector: accepted runs by verdict, X weight and Z weight; rejected runs; retries; then each arm.
_SHAPE = (3, HEAVY + 1, HEAVY + 1)
REJECTED = 3 * (HEAVY + 1) ** 2
RETRIES = REJECTED + 1
ARMS = RETRIES + 1
ACCEPTED = slice(0, REJECTED)
FAILED = slice(REJECTED // 3, REJECTED)
UNDECODED = slice(2 * REJECTED // 3, REJECTED)
ENDED = slice(0, RETRIES)


@dataclass(frozen=True)
class Estimate:
    """The logical error rate at one p, between `low` and `high`, among the runs that are accepted.

    `runs` and `failures` count samples, and are 0 for the exact estimator. `undecoded` is the part of the
    rate that comes from errors beyond the decoder's reach. `x_weights[w]` is the share of accepted runs
    left with an X error of weight w; the last entry takes all heavier ones. `branches` has the mean number
    of times that a run enters each branch, and `attempts` the mean number of attempts per accepted state.
    """

    p: float
    logical_error_rate: float
    low: float
    high: float
    estimator: Estimator
    runs: int
    failures: int
    acceptance: float
    attempts: float | None
    undecoded: float
    x_weights: tuple[float, ...]
    z_weights: tuple[float, ...]
    branches: tuple[float, ...]

    @property
    def rate(self) -> Rate:
        return Rate(self.logical_error_rate, self.low, self.high)

    @property
    def none_accepted(self) -> bool:
        """Then nothing is known of the rate: `logical_error_rate` is a mere 0, and the interval is 0 to 1."""
        return not self.acceptance

    @property
    def relative_error(self) -> float:
        """Half the interval as a share of the rate, leaving out `undecoded`, which no sample narrows."""
        if not self.logical_error_rate:
            return inf if self.high else 0.0
        return max(self.high - self.low - self.undecoded, 0.0) / (2 * self.logical_error_rate)


@dataclass(frozen=True, eq=False)
class Counts:
    """Raw results of batches of samples. `sums` is a tally, or has a row for each p that begins with one.

    One batch may also carry its `shots`, to be saved. A sum does not.
    """

    batches: int
    runs: int
    failures: int
    sums: Floats
    shots: Bytes | None = None

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(
            self.batches + other.batches,
            self.runs + other.runs,
            self.failures + other.failures,
            self.sums + other.sums,
        )


def tally_size(router: BatchRouter) -> int:
    return ARMS + len(router.arms)


def tally_places(job: Job, rows: Words, weigh: bool = True) -> Indices:
    """Each finished run's place in a tally. Without `weigh`, every residual error counts as weight 0."""
    if job.decoder:
        return decoded_places(job.decoder, job.shots_in(rows))
    # Rejected runs hold the heaviest errors, which take longest to decode.
    accepted = np.flatnonzero(~job.router.rejected(rows))
    all_places = np.full(len(rows), REJECTED, dtype=np.intp)
    rows = rows if len(accepted) == len(rows) else rows.take(accepted, axis=0)
    flipped, undecoded = job.failure_test.failures(rows)
    places = flipped.view(np.uint8) + undecoded.view(np.uint8)
    for weights in job.failure_test.weights.of(rows) if weigh else (np.uint8(0),) * 2:
        places *= np.uint8(HEAVY + 1)
        places += weights
    all_places[accepted] = places
    return all_places


def decoded_places(decoder: ShotDecoder, shots: Bytes) -> Indices:
    """An experiment has read its data out, so it leaves no residual error to weigh."""
    discarded, failed = decoder.judge(shots)
    return np.where(discarded, REJECTED, failed * FAILED.start)


def exact_if_harmless(job: Job, estimate: Estimate) -> Estimate:
    """Nothing fails without noise, or without a logical qubit, so that rate needs no interval."""
    can_fail = estimate.p and job.has_logicals_to_flip and any(map(any, job.router.channels))
    return estimate if can_fail else replace(estimate, high=0.0)


def estimate_from(
    tally: Floats, p: float, estimator: Estimator, bounds: tuple[float, float], runs: int = 0, failed: int = 0
) -> Estimate:
    """`bounds` are those of the failure rate with the undecoded runs counted as failures."""
    tally = np.maximum(tally, 0)
    accepted, ended = float(tally[ACCEPTED].sum()), float(tally[ENDED].sum())
    shares = tally[ACCEPTED] / (accepted or 1)
    rate, undecoded = float(shares[FAILED].sum()), float(shares[UNDECODED].sum())
    by_weight = shares.reshape(_SHAPE).sum(axis=0)
    return Estimate(
        p=p,
        logical_error_rate=rate,
        low=min(max(bounds[0] - undecoded, 0.0), rate),
        high=max(min(bounds[1], 1.0), rate),
        estimator=estimator,
        runs=runs,
        failures=failed,
        acceptance=accepted / (ended or 1),
        attempts=(ended + float(tally[RETRIES])) / accepted if accepted else None,
        undecoded=undecoded,
        x_weights=tuple(by_weight.sum(axis=1).tolist()),
        z_weights=tuple(by_weight.sum(axis=0).tolist()),
        branches=tuple((tally[ARMS:] / (ended or 1)).tolist()),
    )
