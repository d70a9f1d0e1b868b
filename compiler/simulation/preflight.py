"""From a program as it was read to a job: which part of it is the gadget, and whether that works at all."""

from dataclasses import replace

from ...ir.errors import VerificationError
from ...ir.loss import stated_loss
from ...ir.program import Program
from ..gadgets import GadgetSpec
from ..verification.data_qubits import data_qubits, readings_of
from .engine.idling import with_idle_layers
from .engine.packed import Bytes, Words
from .estimators.subset import fault_free_runs
from .estimators.whole_shots import fault_free_shots
from .failure import Use, failure_test
from .job import Job, ShotDecoder
from .noise import Noise, Rates, layer_rates, loss_noise


def job_of(program: Program, spec: GadgetSpec, noise: Noise, use: Use = "ideal", loss: bool = False) -> Job:
    """The use takes the place of a preparation's final readout, in the bases that fit the state.

    Qubits are lost under the rules of the specification, or else of the device, or else of the header.
    """
    # The test's copy of the specification has its state worked out already.
    spec = failure_test(spec, use).spec
    data = data_qubits(program, spec.n)
    parts = [replace(program, data=data)]
    if not spec.inputs:
        parts = [part for part, _ in readings_of(program, data, spec.state)]
    if layer_rates(noise):
        parts = [with_idle_layers(part, data[: spec.code.n * spec.inputs]) for part in parts]
    jobs = [Job(part, spec, noise, use) for part in parts]
    job = next(
        (job for job in jobs if len(jobs) == 1 or not _fault_free_problem(job, fault_free_runs(job)[0])),
        jobs[0],
    )
    stated = stated_loss(program.metadata) if isinstance(noise, Rates) else None
    lossy = loss_noise(noise, loss, spec.faults.loss or stated)
    return replace(job, loss=lossy) if lossy else job


def require_correct_without_faults(job: Job, fault_free: Words) -> None:
    """An error rate means nothing for a program that fails without any fault."""
    if problem := _fault_free_problem(job, fault_free):
        raise VerificationError(". ".join((problem, *job.program.notes)))


def require_right_logical_bits(job: Job) -> None:
    """The same for an experiment, whose shots may be too long for the rows of the other estimators."""
    if job.decoder and (problem := _wrong_logical_bits(job.decoder, fault_free_shots(job.program))):
        raise VerificationError(problem)


def _wrong_logical_bits(decoder: ShotDecoder, fault_free: Bytes) -> str | None:
    discarded, failed = decoder.judge(fault_free)
    if discarded.all():
        return "the program rejects every run, even without a fault"
    if failed.any():
        return (
            "the program gives wrong logical bits, even without a fault: run `ketzero verify` for the details"
        )
    return None


def _fault_free_problem(job: Job, fault_free: Words) -> str | None:
    accepted = fault_free[~job.router.rejected(fault_free)]
    if not len(accepted):
        return "the program rejects every run, even without a fault"
    if job.decoder:
        return _wrong_logical_bits(job.decoder, job.shots_in(accepted))
    if job.failure_test.has_error(accepted):
        action = "keep the state" if job.spec.inputs else "prepare the state"
        return (
            f"the program does not {action}, even without a fault: "
            "check --code, --state and --data, or run `ketzero verify` for the details"
        )
    return None
