"""Chooses an estimator for each error rate, and runs batches until the goal is met."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from hashlib import sha256
from itertools import count
from math import inf
from pathlib import Path
from typing import TypeVar

from ...ir.errors import BudgetSpent
from ...ir.program import Program
from ..codes.code import State
from ..executors import ordered_map
from ..progress import COMPILING, Progress
from ..verification.data_qubits import assumed_in
from .checkpoint import Checkpoint
from .estimators import exact, monte_carlo, splitting, subset
from .estimators.pairs import MAX_SHARDS
from .estimators.tally import Counts, Estimate, settled, tally_size
from .goal import DEFAULT_PRECISION, Choice, Goal, check_options, rates_of, whole
from .job import Job
from .judge import Use
from .noise import UNIFORM, Noise
from .preflight import job_of, require_target_state
from .results import BranchSide, Simulation, SimulationInterrupted

_Batch = TypeVar("_Batch")

# From this many faults a run, failures are common enough that plain shots find them soonest.
_COMMON_FAULTS = 0.5
# The work allowed for the default precision. It grows with the square of a finer one.
_SUBSET_BATCHES = 500
_MONTE_CARLO_BATCHES = 200
_SPLITTING_RUNS = 300_000_000
_SPLITTING_BATCHES = 300
_AUTOMATIC_SHARDS = 16
# `auto` turns to splitting where subsets or shots would take more batches than this.
_SUBSET_PATIENCE = 30
_MONTE_CARLO_PATIENCE = 100
# The first batches of shots are small, and this many without a failure say little.
_TRIAL_BATCHES = 8
# Splitting that has met no failure in this many batches stops, with an upper bound.
_FRUITLESS_BATCHES = 16


def simulate(
    program: Program,
    state: State,
    p: float | Sequence[float] | None = None,
    *,
    noise: Noise = UNIFORM,
    use: Use = "ideal",
    loss: bool = False,
    estimator: Choice = "auto",
    shots: int | None = None,
    failures: int | None = None,
    precision: float = DEFAULT_PRECISION,
    budget: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
    checkpoint: Checkpoint | str | Path | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """The logical error rate at each p, which multiplies the rates of `noise`.

    Sampling stops at `shots` or `failures`, or else when half the 95% interval is `precision` of the rate.
    The result depends on the seed, and not on the executor. Ctrl-C raises `SimulationInterrupted`.
    """
    goal = Goal(whole("shots", shots), whole("failures", failures), precision)
    check_options(estimator, goal, seed)
    job = job_of(program, state, noise, use, loss)
    rates, assumed = rates_of(job, p), assumed_in(job.program, program)
    if not isinstance(checkpoint, Checkpoint):
        checkpoint = Checkpoint(checkpoint)
    run = _Run(job, goal, seed, executor, checkpoint, progress or (lambda stage, done, planned: None))
    try:
        if job.loss:
            run.load_kernel()
        run.estimate(rates, "monte-carlo" if estimator == "auto" and goal.is_counted else estimator, budget)
    except KeyboardInterrupt:
        raise SimulationInterrupted(replace(run.result(rates), assumed=assumed)) from None
    finally:
        checkpoint.save()
    return replace(run.result(rates), assumed=assumed)


class _Run:
    """One call of `simulate`. It holds the latest estimate for each p, so that Ctrl-C loses nothing."""

    def __init__(
        self,
        job: Job,
        goal: Goal,
        seed: int,
        executor: Executor | None,
        checkpoint: Checkpoint,
        progress: Progress,
    ) -> None:
        self._job, self._goal, self._seed = job, goal, seed
        self._executor, self._checkpoint, self._progress = executor, checkpoint, progress
        self._estimates: dict[float, Estimate] = {}
        self._series: exact.Series | None = None
        self._coefficient: exact.Coefficient | None = None

    def result(self, rates: Sequence[float]) -> Simulation:
        estimates = tuple(self._estimates[p] for p in rates if p in self._estimates)
        wide = (estimate.p for estimate in estimates if estimate.relative_error > self._goal.precision)
        branches = tuple(BranchSide(arm.op, arm.taken) for arm in self._job.router.arms)
        imprecise = () if self._goal.is_counted else tuple(wide)
        return Simulation(
            self._job.program,
            self._job.noise,
            estimates,
            branches,
            self._coefficient,
            imprecise,
            self._job.use,
            loss=self._job.loss,
        )

    def load_kernel(self) -> None:
        """Before the workers start, so that they need not each compile it."""
        from .. import machine_code
        from .engine.shots.execution import enter

        if not machine_code.is_cached(enter):
            self._progress(COMPILING, 0, 1)
        machine_code.load(enter)

    def estimate(self, rates: Sequence[float], choice: Choice, budget: bool) -> None:
        rows, faults_per_p = subset.fault_free_runs(self._job)
        require_target_state(self._job, rows)
        required = budget or choice == "exact"
        if self._job.loss and choice != "exact":
            self._count_single_faults(budget)
        elif required or choice != "monte-carlo":
            self._count(required, budget)
        if choice == "subset":
            self._sample_subsets(rates)
        elif choice == "splitting":
            for p in rates:
                self._split(p)
        elif choice == "monte-carlo":
            for p in sorted(rates, reverse=True):
                self._sample_shots(p, p * faults_per_p)
        else:
            counted = map(self._series.estimate, rates) if self._series else ()
            self._record(
                [e for e in counted if choice == "exact" or e.relative_error <= self._goal.precision]
            )
            self._sample_quickest([p for p in rates if p not in self._estimates], faults_per_p)

    def _sample_quickest(self, rates: Sequence[float], faults_per_p: float) -> None:
        """Subsets where faults are rare, shots where they are common, and splitting where those are slow."""
        covered: list[float] = []
        if rare := [p for p in rates if p * faults_per_p < _COMMON_FAULTS]:
            # A loop that only a further fault can end has no subsets, but it can still be run.
            with suppress(BudgetSpent):
                covered = self._sample_subsets(rare, inf if self._job.loss else _SUBSET_PATIENCE)
        for p in sorted(rates, reverse=True):
            if p not in covered:
                self._sample_shots(p, p * faults_per_p, _MONTE_CARLO_PATIENCE)
            # Splitting gains little from its work where qubits can be lost.
            if (first := self._estimates[p]).relative_error <= self._goal.precision or self._job.loss:
                continue
            try:
                self._split(p)
            except BudgetSpent:
                self._sample_shots(p, p * faults_per_p)
            if first.high - first.low <= self._estimates[p].high - self._estimates[p].low:
                self._record([first])

    def _count(self, required: bool, budget: bool) -> None:
        """Unless the exact series is `required`, give it up if it is much work."""
        self._progress("counting pairs of faults", 0, 0)
        try:
            shards = MAX_SHARDS if required else _AUTOMATIC_SHARDS
            series = self._series = exact.expand(self._job, self._executor, max_shards=shards)
        except BudgetSpent:
            if required:
                raise
            return
        self._coefficient = series.coefficient()
        if budget:
            self._coefficient = exact.with_budget(self._job, self._coefficient, self._executor)

    def _count_single_faults(self, budget: bool) -> None:
        """With loss the pairs are slow to count, so they are left out unless a budget is theirs."""
        self._progress("counting single faults", 0, 0)
        with suppress(BudgetSpent):
            self._coefficient = exact.first_order(self._job)
        if budget and self._coefficient and self._coefficient.first_order:
            self._coefficient = exact.with_budget(self._job, self._coefficient, self._executor)
        elif budget:
            self._count(True, True)

    def _sample_subsets(self, rates: Sequence[float], patience: float = inf) -> list[float]:
        """Returns the rates that the subsets cover well enough for more samples to help."""
        if self._series:
            harmless = self._series.harmless_faults
        elif self._job.loss:
            harmless = int(self._coefficient is not None and not self._coefficient.first_order)
        else:
            harmless = int(exact.survives_one_fault(self._job))
        covered: list[float] = []

        def share_done(counts: Counts) -> float:
            estimates = self._record([subset.estimate(counts, row, p) for row, p in enumerate(rates)])
            open_to_sampling = [
                estimate
                for row, estimate in enumerate(estimates)
                if subset.covers(counts, row, self._goal.precision)
            ]
            covered[:] = [estimate.p for estimate in open_to_sampling]
            near = [e for e in open_to_sampling if self._goal.is_near(counts, e, patience)]
            judged = estimates if self._goal.is_counted else near
            return self._goal.share_done(counts, judged, _SUBSET_BATCHES)

        task = partial(subset.sample, self._job, tuple(rates), harmless, self._seed)
        label = sha256(repr((list(rates), harmless)).encode()).hexdigest()[:16]
        shape = subset.shape_of_sums(self._job, len(rates))
        self._collect(
            "sampling subsets", f"subset/{label}", shape, task, lambda c: count(c.batches), share_done
        )
        return covered

    def _sample_shots(self, p: float, faults_a_shot: float, patience: float = inf) -> None:
        def batches(counts: Counts) -> Iterator[tuple[int, int]]:
            planned, limit = counts.runs, self._goal.shots
            for index in count(counts.batches):
                size = monte_carlo.batch_size(index, faults_a_shot)
                if limit is not None and (size := min(size, limit - planned)) <= 0:
                    return
                planned += size
                yield index, size

        def share_done(counts: Counts) -> float:
            estimates = self._record([monte_carlo.estimate(counts, p)])
            if counts.batches >= _TRIAL_BATCHES and not self._goal.is_near(counts, estimates[0], patience):
                return 1
            return self._goal.share_done(counts, estimates, _MONTE_CARLO_BATCHES)

        task = partial(monte_carlo.sample, self._job, p, self._seed)
        shape = (tally_size(self._job.router),)
        self._collect(f"sampling at p = {p:g}", f"monte-carlo/{p!r}", shape, task, batches, share_done)

    def _split(self, p: float) -> None:
        def share_done(counts: Counts) -> float:
            estimates = self._record([splitting.estimate(counts, p)])
            if counts.batches >= _FRUITLESS_BATCHES and not (counts.failures or self._goal.is_counted):
                return 1
            batches = min(_SPLITTING_BATCHES, _SPLITTING_RUNS * counts.batches / counts.runs)
            share = self._goal.share_done(counts, estimates, batches)
            return min(share, counts.batches / splitting.LEAST_BATCHES)

        stage = f"splitting at p = {p:g}"
        self._progress(stage, 0, 0)
        sizes, _ = splitting.pilot(self._job, p, splitting.SAMPLES, self._seed)
        task = partial(splitting.sample, self._job, p, sizes, self._seed)
        shape = splitting.shape_of_sums(self._job)
        self._collect(stage, f"splitting/{p!r}", shape, task, lambda c: count(c.batches), share_done)

    def _collect(
        self,
        stage: str,
        name: str,
        shape: tuple[int, ...],
        task: Callable[[_Batch], Counts],
        batches: Callable[[Counts], Iterator[_Batch]],
        share_done: Callable[[Counts], float],
    ) -> None:
        """Add batches in order and decide after each, so that neither workers nor a pause change the sum."""
        key = f"{self._job.fingerprint}/{name}/{self._seed}"
        counts = self._checkpoint.recall(key, shape)
        if counts.batches and share_done(counts) >= 1:
            return
        try:
            with closing(ordered_map(self._executor, task, batches(counts))) as results:
                for batch in results:
                    counts += batch
                    self._checkpoint.keep(key, counts)
                    share = share_done(counts)
                    self._progress(stage, int(1000 * min(share, 1)), 1000)
                    if share >= 1:
                        return
        except KeyboardInterrupt:
            # It may have come between keeping a batch and estimating from it.
            if (counts := self._checkpoint.recall(key, shape)).batches:
                share_done(counts)
            raise

    def _record(self, estimates: Sequence[Estimate]) -> list[Estimate]:
        known = [settled(self._job, estimate) for estimate in estimates]
        self._estimates.update((estimate.p, estimate) for estimate in known)
        return known
