"""The Taylor series of the logical error rate in p, exact to second order."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from math import nan

import numpy as np

from ....ir.errors import BudgetSpent
from ....ir.program import Idle, Program
from ...gadgets import GadgetSpec
from ..engine.loss_router import LossRouter
from ..engine.packed import Floats, total_by
from ..failure import Use
from ..job import Job
from ..noise import LOSS, UNIFORM, Noise
from ..preflight import job_of, require_correct_without_faults
from .error_budget import Contribution, error_budget
from .pairs import MAX_SHARDS, Expansion, Shard, in_shards, orders
from .tally import ACCEPTED, FAILED, UNDECODED, Estimate, estimate_from, tally_places

# The errors that a decoder may try for each shard allowed, in about the time that a shard takes.
_CANDIDATES_A_SHARD = 20_000_000
# Each pair of losses takes some milliseconds.
_MOST_LOSS_SITES = 220


@dataclass(frozen=True)
class Coefficient:
    """p_L = first_order p + c p^2 + O(p^3), among accepted runs.

    `first_order` is 0 unless a single fault flips a logical. Under a device's noise p scales the device's
    rates, so c is the failure probability on the device, to second order. `undecoded` is the part of c from
    errors beyond the decoder's reach. `budget` lists operations by falling share, if it was asked for.
    With loss, c is nan unless the pairs were counted.
    """

    c: float
    first_order: float
    undecoded: float = 0.0
    budget: tuple[Contribution, ...] = ()


@dataclass(frozen=True)
class Series:
    """`terms[k]` is the coefficient of p^k in the tally. The rest is within `remainder` p^3."""

    terms: Floats
    remainder: float

    @property
    def harmless_faults(self) -> int:
        """The number of faults, up to two, that are proved never to end in a failure."""
        return next((faults - 1 for faults in (1, 2) if self.terms[faults, FAILED].any()), 2)

    def coefficient(self) -> Coefficient:
        accepted, failed = self.terms[:, ACCEPTED].sum(axis=1), self.terms[:, FAILED].sum(axis=1)
        first = failed[1] / accepted[0]
        second = (failed[2] - first * accepted[1]) / accepted[0]
        undecoded = self.terms[2, UNDECODED].sum() / accepted[0]
        return Coefficient(float(second), float(first), float(undecoded))

    def estimate(self, p: float) -> Estimate:
        tally = self.terms[0] + p * self.terms[1] + p * p * self.terms[2]
        accepted, failed, slack = tally[ACCEPTED].sum(), tally[FAILED].sum(), self.remainder * p**3
        if accepted <= slack:
            return estimate_from(tally, p, "exact", (0.0, 1.0))
        low, high = (failed - slack) / (accepted + slack), (failed + slack) / (accepted - slack)
        return estimate_from(tally, p, "exact", (float(low), float(high)))


def leading_coefficient(
    program: Program,
    spec: GadgetSpec,
    noise: Noise = UNIFORM,
    *,
    use: Use = "ideal",
    budget: bool = False,
    loss: bool = False,
    executor: Executor | None = None,
) -> Coefficient:
    """The exact c of p_L = c p^2, and with `budget` the operations that it comes from."""
    job = job_of(program, spec, noise, use, loss)
    coefficient = expand(job, executor, detailed=False).coefficient()
    return with_budget(job, coefficient, executor) if budget else coefficient


def first_order(job: Job) -> Coefficient:
    """The term of single faults alone, which is far less work where qubits can be lost."""
    series = expand(job, detailed=False, max_shards=0)
    return Coefficient(nan, series.coefficient().first_order)


def with_budget(job: Job, coefficient: Coefficient, executor: Executor | None = None) -> Coefficient:
    """Loss is one line of the budget, which has every failing set of faults with a loss in it."""
    order = 1 if coefficient.first_order else 2
    if not (total := coefficient.first_order or coefficient.c):
        return coefficient
    if not job.loss:
        return replace(coefficient, budget=error_budget(job, order, executor))
    paulis = replace(job, loss=None)
    alone = first_order(paulis).first_order if order == 1 else expand(paulis, executor).coefficient().c
    lines = [
        replace(each, share=each.share * alone / total) for each in error_budget(paulis, order, executor)
    ]
    lines.append(Contribution(Idle((), 0.0, LOSS), max(0.0, 1 - alone / total)))
    return replace(coefficient, budget=tuple(sorted(lines, key=lambda each: -each.share)))


def expand(
    job: Job, executor: Executor | None = None, *, detailed: bool = True, max_shards: int = MAX_SHARDS
) -> Series:
    """The series of the tally. Unless it is `detailed`, it leaves out residual weights and branches."""
    if max_shards and isinstance(router := job.router, LossRouter):
        sites = sum(len(router.sites(basic_block)) for basic_block in router.lowered.basic_blocks)
        if sites > _MOST_LOSS_SITES:
            raise BudgetSpent(
                f"a qubit can be lost in {sites:,} places, and pairs are counted for {_MOST_LOSS_SITES} "
                "at most: use --estimator auto, without --budget"
            )
    parts = in_shards(partial(_expand_shard, job, detailed, max_shards), executor, max_shards)
    return Series(np.sum([part.terms for part in parts], axis=0), sum(part.remainder for part in parts))


def survives_one_fault(job: Job) -> bool:
    """Whether single faults are proved never to fail. This can succeed where the pairs are too many."""
    try:
        return in_shards(partial(_expand_shard, job, False, 0), None, 0)[0].harmless_faults > 0
    except BudgetSpent:
        return False


def _expand_shard(job: Job, detailed: bool, max_shards: int, shard: Shard) -> Series:
    expansion = Expansion(job.router, shard, detailed)
    runs = job.router.run(expansion, np.ones(1))
    faults = orders(runs.rows)
    require_correct_without_faults(job, runs.rows[(faults == 0).nonzero()])
    if shard.total and not shard.number and not job.decoder:
        accepted = runs.rows[~job.router.rejected(runs.rows)]
        if job.failure_test.effort(accepted) * shard.total > max_shards * _CANDIDATES_A_SHARD:
            raise BudgetSpent(
                "pairs of faults leave too many errors beyond the decoder's table to count exactly: "
                "use --estimator subset or monte-carlo, without --budget"
            )
    terms = expansion.terms
    places = tally_places(job, runs.rows, detailed) + faults * terms.shape[1]
    terms += total_by(places, runs.labels, terms.size).reshape(terms.shape)
    if shard.number:
        terms[:2] = 0
    return Series(terms, expansion.remainder)
