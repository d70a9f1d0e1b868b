"""The logical error rate of an experiment: simulated shots, decoded as `decode` decodes a lab's."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from math import isfinite
from pathlib import Path

from ...ir.errors import InputError
from ...ir.loss import stated_loss
from ...ir.program import Program
from ..errors import VerificationError
from ..gadgets import GadgetSpec
from ..progress import Progress
from ..simulation import UNIFORM, ErrorRate, Simulation, SimulationInterrupted
from ..simulation.checkpoint import Checkpoint
from ..simulation.engine.idling import with_idle_layers
from ..simulation.engine.packed import Bytes
from ..simulation.engine.steps import MAX_BITS
from ..simulation.estimators import whole_shots
from ..simulation.estimators.tally import Counts, Estimate
from ..simulation.goal import DEFAULT_PRECISION, Choice, Goal, check_options, rates_of, whole
from ..simulation.job import Job
from ..simulation.noise import LossNoise, Noise, Rates, is_absolute, layer_rates, loss_noise, typical_p
from ..simulation.preflight import wrong_logical_bits
from ..simulation.run import COMMON_FAULTS, Run
from ..simulation.sampling import Sampler
from .decoder import Decoder, Discard
from .model_decoder import Priors

# Far above the threshold, decoding is slow and its result is a guess.
DEFAULT_RATES = (5e-4, 1e-3, 2e-3, 5e-3)
# The work of `experiment_error_rate`, in batches that each take about a second.
DEFAULT_WORK = 8
# A batch of the subset estimator has tens of thousands of faults, which is too many for a slower decoder.
_FAULTS_OF_SUBSETS = 1 << 14


def decoder_for(
    program: Program,
    spec: GadgetSpec,
    noise: Noise = UNIFORM,
    p: float | None = None,
    loss: bool = False,
    discard: Discard = "none",
) -> Decoder:
    """By default p is 1e-3, or 1 for rates that are probabilities already, as a device's are.

    The decoder expects losses if they are asked for, and also if the program guards against them.
    """
    if p is None:
        p = typical_p(noise)
    elif not (isfinite(p) and p > 0):
        raise InputError(f"p must be above 0 for the decoder to weigh faults, not {p}", option="p")
    if layer_rates(noise):
        program = with_idle_layers(program)
    expected = _losses(program, spec, noise, loss)
    if expected is None and stated_loss(program.metadata):
        # A noise model without a rate of loss leaves the decoder without one too.
        with suppress(InputError):
            expected = _losses(program, spec, noise, True)
    decoder = Decoder(program, spec, Priors(noise, p, expected), discard)
    rates_of(decoder.job, p)
    return decoder


def _losses(program: Program, spec: GadgetSpec, noise: Noise, loss: bool) -> LossNoise | None:
    stated = stated_loss(program.metadata) if isinstance(noise, Rates) else None
    return loss_noise(noise, loss, spec.faults.loss or stated)


def _job(decoder: Decoder, loss: bool) -> Job:
    """The simulation loses qubits only if that is asked for, whatever the decoder expects."""
    job = decoder.job
    lossy = _losses(job.program, job.spec, job.noise, loss)
    return job if lossy == job.loss else replace(job, loss=lossy)


def simulate_experiment(
    program: Program,
    spec: GadgetSpec,
    p: float | Sequence[float] | None = None,
    *,
    noise: Noise = UNIFORM,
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
    save: Callable[[Bytes], None] | None = None,
) -> Simulation:
    """As `simulation.simulate`. At each p the decoder has the simulated noise as its priors.

    `save` gets the shots that are counted, batch by batch.
    """
    goal = Goal(whole("shots", shots), whole("failures", failures), precision)
    check_options(estimator, goal, seed)
    if estimator == "splitting":
        raise InputError(
            "--estimator splitting follows the error on the data, and an experiment is judged by its decoded "
            "shots: use monte-carlo, subset or exact"
        )
    if (budget or estimator in ("subset", "exact")) and program.num_bits > MAX_BITS:
        raise InputError(
            f"{'--budget' if budget else f'--estimator {estimator}'} takes shots of up to {MAX_BITS:,} bits, "
            f"and these have {program.num_bits:,}: use --estimator monte-carlo"
        )
    usual = decoder_for(program, spec, noise, None, loss)
    rates = rates_of(usual.job, DEFAULT_RATES if p is None and not is_absolute(noise) else p)
    if save and len(rates) > 1:
        raise InputError("--save-shots writes the shots of one error rate: give --p once")
    if save and estimator not in ("auto", "monte-carlo"):
        raise InputError(f"--estimator {estimator} makes no fair shots for --save-shots: use monte-carlo")
    choice = "monte-carlo" if save or (estimator == "auto" and goal.is_counted) else estimator
    if not isinstance(checkpoint, Checkpoint):
        checkpoint = Checkpoint(checkpoint)
    results: list[Simulation] = []
    try:
        for rate in rates:
            decoder = usual if rate in (0, usual.p) else decoder_for(program, spec, noise, rate, loss)
            _require_correct_without_faults(decoder, program)
            job = _job(decoder, loss)
            run = _Run(job, goal, Sampler(job, seed, executor, checkpoint, progress, save))
            name = decoder.name
            try:
                run.at(rate, choice, budget and rate == min(rates))
            finally:
                results.append(replace(run.result([rate]), decoder=name))
    except KeyboardInterrupt:
        if not results:
            raise
        raise SimulationInterrupted(_joined(results)) from None
    finally:
        checkpoint.save()
    return _joined(results)


class _Run(Run):
    def at(self, p: float, choice: Choice, budget: bool) -> None:
        """Left to itself it takes subsets for a small experiment with rare faults, and shots otherwise."""
        job = self._job
        faults = p * whole_shots.faults_per_p(job)
        if whole_shots.shot_by_shot(job):
            self.load_kernel()
        if budget or choice == "exact":
            self._count(True, budget)
        if choice == "exact" and self._series:
            self._sampler.record([self._series.estimate(p)])
            return
        rare = faults < COMMON_FAULTS and job.program.num_bits <= whole_shots.MOST_ROUTED_BITS
        quick = job.decoder is not None and job.decoder.faults_a_batch >= _FAULTS_OF_SUBSETS
        if choice == "subset":
            self._sample_subsets([p])
        elif not (choice == "auto" and rare and quick and self._try_subsets([p])):
            self._sample_shots(p, faults)


def _joined(results: Sequence[Simulation]) -> Simulation:
    """The series is that of the decoder at the lowest p at which it was counted."""
    counted = [each for each in results if each.coefficient and each.estimates]
    lowest = min(counted, key=lambda each: each.estimates[0].p, default=results[0])
    return replace(
        lowest,
        estimates=tuple(estimate for each in results for estimate in each.estimates),
        imprecise=tuple(p for each in results for p in each.imprecise),
    )


def _require_correct_without_faults(decoder: Decoder, program: Program) -> None:
    if problem := wrong_logical_bits(decoder, whole_shots.fault_free_shots(program)):
        raise VerificationError(problem)


def experiment_error_rate(
    program: Program,
    spec: GadgetSpec,
    noise: Noise = UNIFORM,
    p: float | None = None,
    *,
    loss: bool = False,
    seed: int = 0,
    precision: float = 0.3,
    work: int = DEFAULT_WORK,
) -> ErrorRate:
    """One rate for the compiler: sample until half the interval is `precision` of it, or for `work` batches.

    It is the rate of the whole experiment. `simulation.rates.per_round` turns it into an error per round.
    """
    decoder = decoder_for(program, spec, noise, p, loss)
    _require_correct_without_faults(decoder, program)
    job, p = _job(decoder, loss), decoder.p
    faults, sampler = p * whole_shots.faults_per_p(job), Sampler(job, seed)

    def finished(counts: Counts, estimates: Sequence[Estimate]) -> bool:
        spent = counts.runs * max(faults, COMMON_FAULTS) / decoder.faults_a_batch
        return estimates[0].relative_error <= precision or spent >= work

    counts = sampler.shots(p, faults, None, finished)
    found = sampler.latest[p]
    precise = found.relative_error <= precision
    return ErrorRate(found.logical_error_rate, found.low, found.high, found.acceptance, precise, counts.runs)
