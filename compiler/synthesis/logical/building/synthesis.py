"""The method for a logical circuit. Its program has yet to get the rounds that only a proof can call for."""

from concurrent.futures import Executor
from dataclasses import dataclass

from ....progress import Progress
from ...features import Job
from ...result import Synthesis
from ..plan import plan_of
from .assembly import Assembly, Choices, assembled
from .parts import Parts
from .preparations import Search


@dataclass(frozen=True, kw_only=True)
class CircuitSynthesis(Synthesis):
    """The `parts` can be assembled again with other choices."""

    parts: Parts
    assembly: Assembly


def synthesize_circuit(
    job: Job, search: Search, executor: Executor | None, progress: Progress | None
) -> CircuitSynthesis:
    assert job.spec.circuit
    if progress:
        progress("Choosing a method for each gate", 0, 0)
    parts = Parts(job, plan_of(job.spec.code, job.spec.circuit), search, executor, progress)
    return circuit_synthesis(parts, assembled(parts, Choices()))


def circuit_synthesis(parts: Parts, assembly: Assembly) -> CircuitSynthesis:
    has_rounds, searches = any(span.is_round for span in assembly.spans), parts.searches
    kind, one_round = parts.round(assembly.choices.kind) if has_rounds else (None, None)
    return CircuitSynthesis(
        assembly.program,
        0,
        (),
        interrupted=any(each.interrupted for each in searches),
        workers_lost=next((each.workers_lost for each in searches if each.workers_lost), None),
        round_kind=kind,
        round_summary=one_round.summary if one_round else "",
        used_encoder=parts.preparations.used_encoder,
        parts=parts,
        assembly=assembly,
    )
