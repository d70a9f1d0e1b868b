"""What a simulation is asked for: at which rates, by which estimator, and when it may stop."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Literal, get_args

import numpy as np

from ...ir.errors import InputError, check_choice
from .engine.steps import MAX_BITS
from .estimators.tally import Counts, Estimate
from .job import Job
from .noise import is_absolute

Choice = Literal["auto", "monte-carlo", "subset", "splitting", "exact"]

DEFAULT_RATES = (1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 5e-3, 1e-2, 2e-2, 5e-2, 1e-1)
# Far above the threshold, decoding an experiment is slow and its result is a guess.
DECODED_RATES = (5e-4, 1e-3, 2e-3, 5e-3)
DEFAULT_PRECISION = 0.05
MAX_RATES = 200


@dataclass(frozen=True)
class Goal:
    """Stop at `shots` or at `failures`, whichever comes first; with neither, at `precision`."""

    shots: int | None
    failures: int | None
    precision: float

    @property
    def is_counted(self) -> bool:
        return self.shots is not None or self.failures is not None

    def share_done(self, counts: Counts, estimates: Sequence[Estimate], batches: float) -> float:
        """The share of the work that is done: 1 or more once the goal is met or the work allowed is spent.

        `batches` is the work allowed for the default precision.
        """
        if self.is_counted:
            if self.shots is None and not any(estimate.high for estimate in estimates):
                return 1
            if self.shots is None and all(estimate.none_accepted for estimate in estimates):
                # Only an accepted run can fail, so the failures may never come.
                return counts.batches / batches
            goals = ((counts.runs, self.shots), (counts.failures, self.failures))
            return max(done / goal for done, goal in goals if goal)
        spent = counts.batches / batches * min(1, self.precision / DEFAULT_PRECISION) ** 2
        widest = max((estimate.relative_error for estimate in estimates), default=0)
        return max(spent, (self.precision / widest) ** 2 if widest else 1)

    def is_within_reach(self, counts: Counts, estimate: Estimate, batches: float) -> bool:
        """Whether `batches` in all would reach the precision, or the default one if that is coarser."""
        return (
            counts.batches * (estimate.relative_error / max(self.precision, DEFAULT_PRECISION)) ** 2
            <= batches
        )


def whole(name: str, amount: float | None) -> int | None:
    """Counts are often written as 1e6."""
    if amount is not None and not (1 <= amount < 1 << 63 and amount == int(amount)):
        raise InputError(f"{name} must be a whole number, 1 or more, not {amount}")
    return None if amount is None else int(amount)


def check_options(estimator: str, goal: Goal, seed: int) -> None:
    check_choice("estimator", estimator, get_args(Choice))
    if estimator == "exact" and goal.is_counted:
        raise InputError("the exact estimator takes no samples: leave out --shots and --failures")
    if not 1e-6 <= goal.precision < 1:
        raise InputError(f"precision must be a share of the rate, such as 0.05, not {goal.precision}")
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}")


def check_experiment(bits: int, estimator: Choice, budget: bool, saves: bool) -> None:
    """Refuse what cannot be asked of an experiment whose shots have so many bits."""
    if estimator == "splitting":
        raise InputError(
            "--estimator splitting follows the error on the data, and an experiment is judged by its decoded "
            "shots: use monte-carlo, subset or exact"
        )
    if (budget or estimator in ("subset", "exact")) and bits > MAX_BITS:
        raise InputError(
            f"{'--budget' if budget else f'--estimator {estimator}'} takes shots of up to {MAX_BITS:,} bits, "
            f"and these have {bits:,}: use --estimator monte-carlo"
        )
    if saves and estimator not in ("auto", "monte-carlo"):
        raise InputError(f"--estimator {estimator} makes no fair shots for --save-shots: use monte-carlo")


def rates_of(job: Job, p: float | Sequence[float] | None) -> tuple[float, ...]:
    noisiest = max(map(sum, job.router.channels), default=0.0)
    if p is None:
        fitting = [rate for rate in DEFAULT_RATES if rate * noisiest < 1]
        p = [1.0] if is_absolute(job.noise) else DECODED_RATES if job.decoder else fitting or DEFAULT_RATES
    try:
        listed: list[float] = np.array(p, dtype=np.float64).ravel().tolist()
    except (TypeError, ValueError):
        raise InputError(f"p must be a number or a list of numbers, not {p!r}") from None
    rates = tuple(dict.fromkeys(listed))
    if not 0 < len(rates) <= MAX_RATES:
        raise InputError(f"give between 1 and {MAX_RATES} values of p, not {len(rates)}")
    for rate in rates:
        if not (isfinite(rate) and rate >= 0):
            raise InputError(f"p must be 0 or more, not {rate}")
        if rate * noisiest >= 1 - 1e-12:
            raise InputError(
                f"at p = {rate:g} an operation is sure to fail: p must be below {1 / noisiest:g}"
            )
    return rates
