"""The ways to finish the last checked attempt: which detectors are corrected and which start again."""

from dataclasses import replace

from ....codes.code import Basis
from ...model.protocol import Protocol, Stage, branch_size, retry_size, without_reset
from ...options import Options
from .branches import Corrector, branches_longer_than, restarting, with_corrections

_THRESHOLDS = 3


def endings(attempt: Protocol, bare: Protocol, corrector: Corrector, options: Options) -> list[Protocol]:
    """The protocols worth scoring for this objective. `bare` is the unchecked encoder."""
    if not attempt.detectors or options.mode != "deterministic":
        return [attempt]
    if options.can_reset:
        return _endings(attempt, bare, corrector, options)
    n = corrector.sectors[Basis.X].n
    found = _endings(without_reset(attempt, n), without_reset(bare, n), corrector, options)
    if options.branches != "restart":
        # A restart spends n fresh qubits and a measurement one, so these may be all that fit.
        found += [
            with_corrections(without_reset(attempt, n), each) for each in (corrector, corrector.non_adaptive)
        ]
    return list(dict.fromkeys(found))


def _endings(attempt: Protocol, bare: Protocol, corrector: Corrector, options: Options) -> list[Protocol]:
    restarts = [_restarting_always(attempt, bare)]
    if options.branches == "restart":
        return restarts
    corrected = with_corrections(attempt, corrector)
    if options.branches == "correct":
        return [corrected]
    with_retry = replace(corrected, retry=bare)
    limits = [retry_size(with_retry)]
    if options.minimize in ("duration", "error"):
        sizes = {branch_size(branch, with_retry) for stage in corrected.stages for branch in stage.branches}
        limits = sorted(sizes, reverse=True)[:_THRESHOLDS]
    longer = (branches_longer_than(with_retry, limit) for limit in limits)
    mixed = [restarting(with_retry, outcomes) if outcomes else corrected for outcomes in longer]
    return mixed + restarts if options.minimize in ("duration", "error") else mixed


def _restarting_always(attempt: Protocol, retry: Protocol) -> Protocol:
    """Where every detector restarts, one decision at the end is enough, and the retry is written once."""
    checks = tuple(check for stage in attempt.stages for check in stage.checks)
    flags = tuple(flag for stage in attempt.stages for flag in stage.flags)
    decision = Stage("All checks together", (), checks, flags)
    stages = (Stage(stage.title, stage.ops) for stage in attempt.stages)
    return Protocol((*stages, decision), attempt.bits, retry, attempt.emptying)
