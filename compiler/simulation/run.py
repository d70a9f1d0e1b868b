"""Chooses an estimator for each error rate, and decides when it has sampled enough."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from math import inf
from pathlib import Path

from ...ir.errors import BudgetSpent, InputError
from ...ir.program import Program
from ..gadgets import GadgetSpec
from ..progress import COMPILING, Progress
from ..verification.data_qubits import assumed_in
from .checkpoint import Checkpoint
from .engine.packed import Bytes
from .estimators import exact, splitting, subset, whole_shots
from .estimators.pairs import MAX_SHARDS
from .estimators.tally import Counts, Estimate
from .failure import Use
from .goal import DEFAULT_PRECISION, Choice, Goal, check_experiment, check_options, rates_of, whole
from .job import Job
from .noise import UNIFORM, Noise, typical_p
from .preflight import job_of, require_correct_without_faults, require_right_logical_bits
from .rates import ErrorRate
from .results import BranchSide, Simulation, SimulationInterrupted
from .sampling import Sampler

DEFAULT_WORK = 20_000_000
# A run that can lose qubits is made by itself, and is as much work as this many others.
_LOSSY_RUN = 40
# So many amplitudes are as much work as a run. Work for fewer runs than the second number is of no use.
_AMPLITUDES_A_RUN, _LEAST_RUNS = 256, 10_000
# Past so many amplitudes `auto` takes plain shots, most of which have no fault and share them.
_MANY_AMPLITUDES = 1 << 10
# From this many faults a run, failures are common enough that plain shots find them soonest.
COMMON_FAULTS = 0.5
# The work allowed for the default precision. It grows with the square of a finer one.
_SUBSET_BATCHES = 500
_MONTE_CARLO_BATCHES = 200
_SPLITTING_RUNS = 300_000_000
_SPLITTING_BATCHES = 300
_AUTOMATIC_SHARDS = 16
# `auto` turns to splitting where subsets or shots would take more batches than this.
_SUBSET_PATIENCE = 30
_MONTE_CARLO_PATIENCE = 100
# `error_rate` turns to it sooner.
_QUICK_SUBSET_PATIENCE = 4
# The first batches of shots are small, and this many without a failure say little.
_TRIAL_BATCHES = 8
# Splitting that has met no failure in this many batches stops, with an upper bound.
_BATCHES_WITHOUT_FAILURE = 16
# A batch of the subset estimator has tens of thousands of faults, which is too many for a slower decoder.
_FAULTS_OF_SUBSETS = 1 << 14


def simulate(
    program: Program,
    spec: GadgetSpec,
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
    decoded: Callable[[float | None], Job] | None = None,
    save: Callable[[Bytes], None] | None = None,
) -> Simulation:
    """The logical error rate at each p, which multiplies the rates of `noise`.

    Sampling stops at `shots` or `failures`, or else when half the 95% interval is `precision` of the rate.
    The result depends on the seed, and not on the executor. Ctrl-C raises `SimulationInterrupted`.

    An experiment is judged by its shots if `decoded` is given. That makes a job whose decoder expects a given
    p, or the usual one. `save` then gets the shots that are counted, batch by batch.
    """
    goal = Goal(whole("shots", shots), whole("failures", failures), precision)
    check_options(estimator, goal, seed)
    if decoded:
        check_experiment(program.num_bits, estimator, budget, save is not None)
    usual = decoded(None) if decoded else job_of(program, spec, noise, use, loss)
    rates, assumed = rates_of(usual, p), assumed_in(usual.program, program)
    if save and len(rates) > 1:
        raise InputError("--save-shots writes the shots of one error rate: give --p once")
    choice = "monte-carlo" if save or (estimator == "auto" and goal.is_counted) else estimator
    if not isinstance(checkpoint, Checkpoint):
        checkpoint = Checkpoint(checkpoint)
    results: list[Simulation] = []
    try:
        # An experiment has a decoder of its own at each p. Otherwise one run serves them all.
        for some in [[rate] for rate in rates] if decoded else [list(rates)]:
            job = decoded(some[0]) if decoded and some[0] not in (0, typical_p(noise)) else usual
            run = _Run(job, goal, Sampler(job, seed, executor, checkpoint, progress, save))
            try:
                run.estimate(some, choice, budget and min(rates) in some)
            finally:
                results.append(run.result(some, assumed))
    except KeyboardInterrupt:
        if not results:
            raise
        raise SimulationInterrupted(_joined(results)) from None
    finally:
        checkpoint.save()
    return _joined(results)


def _joined(results: Sequence[Simulation]) -> Simulation:
    """The series is that of the decoder at the lowest p at which it was counted."""
    counted = [each for each in results if each.coefficient and each.estimates]
    lowest = min(counted, key=lambda each: each.estimates[0].p, default=results[0])
    return replace(
        lowest,
        estimates=tuple(estimate for each in results for estimate in each.estimates),
        imprecise=tuple(p for each in results for p in each.imprecise),
    )


def error_rate(
    program: Program,
    spec: GadgetSpec,
    noise: Noise = UNIFORM,
    p: float | None = None,
    *,
    use: Use = "ideal",
    loss: bool = False,
    seed: int = 0,
    precision: float = 0.3,
    work: int = DEFAULT_WORK,
) -> ErrorRate:
    """One rate for the compiler: sample until half the interval is `precision` of it, or for `work` runs.

    By default p is 1e-3, or 1 for a device, whose program should come from `on_device`. The batch that passes
    the cap is finished, and a rate with too few batches behind it has the interval 0 to 1.
    """
    check_options("auto", Goal(None, None, precision), seed)
    job = job_of(program, spec, noise, use, loss)
    (p,) = rates_of(job, typical_p(noise) if p is None else p)
    require_correct_without_faults(job, subset.fault_free_runs(job)[0])
    amplitudes = job.router.most_amplitudes
    sampler, spent = Sampler(job, seed), 0
    cost = _LOSSY_RUN if job.loss else max(1, amplitudes // _AMPLITUDES_A_RUN)
    if amplitudes > _AMPLITUDES_A_RUN and cost * _LEAST_RUNS > work:
        raise BudgetSpent(f"runs of {amplitudes:,} amplitudes are too slow for a quick estimate of the rate")

    def finished(counts: Counts, estimates: Sequence[Estimate]) -> bool:
        return estimates[0].relative_error <= precision or spent + cost * counts.runs >= work

    def finished_or_slow(counts: Counts, estimates: Sequence[Estimate]) -> bool:
        needed = counts.batches * (estimates[0].relative_error / precision) ** 2
        return finished(counts, estimates) or (needed > _QUICK_SUBSET_PATIENCE and not job.loss)

    # Subsets are quicker wherever two faults can fail, and splitting elsewhere.
    counts = sampler.subsets([p], int(exact.survives_one_fault(job)), finished_or_slow)
    if not finished(counts, [sampler.latest[p]]):
        longest = max(len(basic_block.ops) for basic_block in job.router.lowered.basic_blocks)
        sizes, pilot_runs = sampler.pilot(p, min(max(32 * longest, 1 << 10), splitting.SAMPLES // 2))
        spent = cost * (counts.runs + pilot_runs)
        counts = sampler.split(p, sizes, finished)
    found = sampler.latest[p]
    precise, done = found.relative_error <= precision, spent + cost * counts.runs
    return ErrorRate(found.logical_error_rate, found.low, found.high, found.acceptance, precise, done)


class _Run:
    """The estimates of one job."""

    def __init__(self, job: Job, goal: Goal, sampler: Sampler) -> None:
        self._job, self._goal, self._sampler = job, goal, sampler
        self._executor, self._progress, self._estimates = sampler.executor, sampler.progress, sampler.latest
        self._series: exact.Series | None = None
        self._coefficient: exact.Coefficient | None = None
        # Naming a decoder builds its model, which must not be left until after Ctrl-C.
        self._decoder = job.decoder.name if job.decoder else ""

    def result(self, rates: Sequence[float], assumed: tuple[str, ...]) -> Simulation:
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
            assumed=assumed,
            spec=self._job.spec,
            use_description="" if self._job.decoder else self._job.failure_test.description,
            decoder=self._decoder,
        )

    def _load_kernel(self) -> None:
        """Before the workers start, so that they need not each compile it."""
        from .. import machine_code
        from .engine.shots.execution import enter

        if not machine_code.is_cached(enter):
            self._progress(COMPILING, 0, 1)
        machine_code.load(enter)

    def estimate(self, rates: Sequence[float], choice: Choice, budget: bool) -> None:
        if self._job.decoder:
            for p in rates:
                self._estimate_decoded(p, choice, budget, self._job.decoder.faults_a_batch)
            return
        if self._job.loss:
            self._load_kernel()
        rows, faults_per_p = subset.fault_free_runs(self._job)
        require_correct_without_faults(self._job, rows)
        if (amplitudes := self._job.router.most_amplitudes) > _MANY_AMPLITUDES:
            # Batches of shots are sized by their faults, and each of these is far more work.
            faults_per_p *= amplitudes / _AMPLITUDES_A_RUN
            choice = "monte-carlo" if choice == "auto" else choice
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
            self._sampler.record(
                [e for e in counted if choice == "exact" or e.relative_error <= self._goal.precision]
            )
            self._sample_quickest([p for p in rates if p not in self._estimates], faults_per_p)

    def _estimate_decoded(self, p: float, choice: Choice, budget: bool, faults_a_batch: int) -> None:
        """Left to itself it takes subsets for a small experiment with rare faults, and shots otherwise."""
        job = self._job
        require_right_logical_bits(job)
        faults = p * whole_shots.faults_per_p(job)
        if whole_shots.shot_by_shot(job):
            self._load_kernel()
        if budget or choice == "exact":
            self._count(True, budget)
        rare = faults < COMMON_FAULTS and job.program.num_bits <= whole_shots.MOST_ROUTED_BITS
        quick = faults_a_batch >= _FAULTS_OF_SUBSETS
        if choice == "exact" and self._series:
            self._sampler.record([self._series.estimate(p)])
        elif choice == "subset":
            self._sample_subsets([p])
        elif not (choice == "auto" and rare and quick and self._try_subsets([p])):
            self._sample_shots(p, faults)

    def _sample_quickest(self, rates: Sequence[float], faults_per_p: float) -> None:
        """Subsets where faults are rare, shots where they are common, and splitting where those are slow."""
        rare = [p for p in rates if p * faults_per_p < COMMON_FAULTS]
        covered = self._try_subsets(rare, inf if self._job.loss else _SUBSET_PATIENCE) if rare else []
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
                self._sampler.record([first])

    def _try_subsets(self, rates: Sequence[float], patience: float = _SUBSET_PATIENCE) -> list[float]:
        """A loop that only a further fault can end has no subsets, but it can still be run."""
        try:
            return self._sample_subsets(rates, patience)
        except BudgetSpent:
            return []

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
        """With loss, pairs of faults are slow to count. They are counted only if the budget needs them."""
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

        def share_done(counts: Counts, estimates: Sequence[Estimate]) -> float:
            open_to_sampling = [
                estimate
                for row, estimate in enumerate(estimates)
                if subset.covers(counts, row, self._goal.precision)
            ]
            covered[:] = [estimate.p for estimate in open_to_sampling]
            near = [e for e in open_to_sampling if self._goal.is_within_reach(counts, e, patience)]
            judged = estimates if self._goal.is_counted else near
            return self._goal.share_done(counts, judged, _SUBSET_BATCHES)

        self._sampler.subsets(rates, harmless, share_done)
        return covered

    def _sample_shots(self, p: float, faults_a_shot: float, patience: float = inf) -> None:
        def share_done(counts: Counts, estimates: Sequence[Estimate]) -> float:
            if counts.batches >= _TRIAL_BATCHES and not self._goal.is_within_reach(
                counts, estimates[0], patience
            ):
                return 1
            return self._goal.share_done(counts, estimates, _MONTE_CARLO_BATCHES)

        self._sampler.shots(p, faults_a_shot, self._goal.shots, share_done)

    def _split(self, p: float) -> None:
        def share_done(counts: Counts, estimates: Sequence[Estimate]) -> float:
            if counts.batches >= _BATCHES_WITHOUT_FAILURE and not (counts.failures or self._goal.is_counted):
                return 1
            batches = min(_SPLITTING_BATCHES, _SPLITTING_RUNS * counts.batches / counts.runs)
            share = self._goal.share_done(counts, estimates, batches)
            return min(share, counts.batches / splitting.LEAST_BATCHES)

        self._sampler.split(p, self._sampler.pilot(p, splitting.SAMPLES)[0], share_done)
