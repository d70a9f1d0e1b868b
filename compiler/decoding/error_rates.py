"""The logical error rate of an experiment: simulated shots, decoded as `decode` decodes a lab's."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import isfinite

from ...ir.errors import InputError
from ...ir.loss import stated_loss
from ...ir.program import Program
from ..gadgets import GadgetSpec
from ..simulation import UNIFORM, ErrorRate
from ..simulation.engine.idling import with_idle_layers
from ..simulation.estimators import whole_shots
from ..simulation.estimators.tally import Counts, Estimate
from ..simulation.goal import rates_of
from ..simulation.job import Job
from ..simulation.noise import LossNoise, Noise, Rates, layer_rates, loss_noise, typical_p
from ..simulation.preflight import require_right_logical_bits
from ..simulation.run import COMMON_FAULTS
from ..simulation.sampling import Sampler
from .decoder import Decoder, Discard
from .shot_model import Priors

# The work of `experiment_error_rate`, in batches that each take about a second.
DEFAULT_WORK = 8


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


def experiment_job(program: Program, spec: GadgetSpec, noise: Noise, loss: bool, p: float | None) -> Job:
    """Its decoder has the noise at p as its priors, and may expect losses that are not simulated."""
    job = decoder_for(program, spec, noise, p, loss).job
    lossy = _losses(job.program, spec, noise, loss)
    return job if lossy == job.loss else replace(job, loss=lossy)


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
    job, p = experiment_job(program, spec, noise, loss, p), typical_p(noise) if p is None else p
    return sampled_error_rate(job, p, seed, precision, work)


def sampled_error_rate(job: Job, p: float, seed: int, precision: float, work: int) -> ErrorRate:
    """That of a job that is judged by its shots."""
    assert job.decoder
    require_right_logical_bits(job)
    faults_a_batch = job.decoder.faults_a_batch
    faults, sampler = p * whole_shots.faults_per_p(job), Sampler(job, seed)

    def finished(counts: Counts, estimates: Sequence[Estimate]) -> bool:
        spent = counts.runs * max(faults, COMMON_FAULTS) / faults_a_batch
        return estimates[0].relative_error <= precision or spent >= work

    counts = sampler.shots(p, faults, None, finished)
    found = sampler.latest[p]
    precise = found.relative_error <= precision
    return ErrorRate(found.logical_error_rate, found.low, found.high, found.acceptance, precise, counts.runs)
