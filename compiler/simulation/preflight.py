"""From a program as it was read to a job: which part prepares the state, and whether it does."""

from dataclasses import replace

from ...ir.errors import InputError
from ...ir.gadgets import gadget_of
from ...ir.loss import stated_loss
from ...ir.program import Program
from ..codes.code import State
from ..errors import VerificationError
from ..verification.data_qubits import data_qubits, readings_of
from .engine.idling import with_idle_layers
from .engine.packed import Words
from .estimators.subset import fault_free_runs
from .job import Job
from .judge import Use
from .noise import Noise, layer_rates, loss_noise


def job_of(program: Program, state: State, noise: Noise, use: Use = "ideal", loss: bool = False) -> Job:
    """The use of the state takes the place of a final readout, in the basis that fits the state."""
    parts = [part for part, _ in readings_of(program, data_qubits(program, state.n), state)]
    jobs = [Job(with_idle_layers(part) if layer_rates(noise) else part, state, noise, use) for part in parts]
    job = next((job for job in jobs if len(jobs) == 1 or not _flaw(job, fault_free_runs(job)[0])), jobs[0])
    lossy = loss_noise(noise, loss, stated_loss(program.metadata))
    if lossy:
        state.require_plain("--loss")
    if lossy and gadget_of(program) == "ec":
        raise InputError("--loss is for programs that prepare their own state, not for --gadget ec")
    return replace(job, loss=lossy) if lossy else job


def require_target_state(job: Job, fault_free: Words) -> None:
    """An error rate means nothing for a program that fails without any fault."""
    if flaw := _flaw(job, fault_free):
        raise VerificationError(". ".join((flaw, *job.program.notes)))


def _flaw(job: Job, fault_free: Words) -> str | None:
    accepted = fault_free[~job.router.rejected(fault_free)]
    if not len(accepted):
        return "the program rejects every run, even without a fault"
    if job.judge.has_error(accepted):
        deed = "keep" if gadget_of(job.program) == "ec" else "prepare"
        return (
            f"the program does not {deed} the state, even without a fault: "
            "check --code, --state and --data, or run `ketzero verify` for the details"
        )
    return None
