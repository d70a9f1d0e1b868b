"""Whether a memory whose rounds correct would fail far less often with recovery in software."""

from contextlib import suppress
from dataclasses import dataclass, replace

from ....ir.errors import BudgetSpent, InputError
from ...gadgets import GadgetSpec, ReadoutBasis
from ...progress import Progress
from ...synthesis import Options, Synthesis, synthesize
from ...synthesis.error_rates import counts_loss, on_device, rate_of, scheduled
from ...synthesis.runner import Runner

_ROUNDS = 3
_FAR = 2
_PRECISION, _WORK, _DECODER_WORK = 0.3, 1_000_000, 1


@dataclass(frozen=True)
class RecoveryComparison:
    """The error rates of two memories of so many `rounds`. That in software includes a noisy `readout`."""

    rounds: int
    readout: str
    program: float
    software_at_most: float


def far_better_in_software(
    spec: GadgetSpec, options: Options, found: Synthesis, progress: Progress | None
) -> RecoveryComparison | None:
    """None unless the two 95% intervals are well apart.

    Unless a noise was stated, only what is quick beside the search is tried: an order of 2, on a code whose
    checks need no annealing.
    """
    order, asked = spec.faults.order, (options.p, options.noise) != (None, None)
    corrects = spec.recovery == "program" and options.mode != "postselect" and order >= (1 if asked else 2)
    if not (corrects and found.with_rounds and spec.state.is_css) or options.timeout or counts_loss(options):
        return None
    # A memory that is read in the other basis cannot fail, and one in software leaves no ancilla block.
    bases = {ReadoutBasis(logical.basis.value) for logical in spec.state.logicals}
    if len(bases) != 1 or spec.readout not in (None, *bases) or options.use == "ancilla":
        return None
    from ...synthesis.recording.direct.checks import light_checks
    from ...synthesis.recording.direct.layering import layered_order
    from ...synthesis.recording.error_rates import rate_over

    runner, basis = Runner(None, progress, None), bases.pop()
    if not asked and not layered_order(light_checks(spec.code), 2 * order + 1, 1, runner):
        return None
    runner.report("Comparing with recovery in software", 0, 0)
    rounds = min(spec.rounds or 1, _ROUNDS)
    short = replace(spec, rounds=rounds, readout=None)
    recorded = replace(short, readout=basis, recovery="software")
    plain = Options(method="heuristic", device=options.device, p=options.p, noise=options.noise)
    plain = replace(plain, max_ancillas=options.max_ancillas, readout=basis.value, record=True)
    with suppress(InputError, BudgetSpent):
        software = rate_over(rounds, synthesize(recorded, plain), recorded, plain, _PRECISION, _DECODER_WORK)
        program = found.with_rounds(rounds)
        noisy = on_device(program, scheduled(program, options), options)
        own = rate_of(noisy, short, replace(options, use="ideal"), _PRECISION, _WORK)
        if own.low > _FAR * software.high:
            return RecoveryComparison(rounds, basis.value.lower(), own.rate, software.high)
    return None
