"""The logical error rate of a compiled program, beside those of the programs to compare it with."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from ....ir.errors import BudgetSpent
from ....ir.program import Program
from ...gadgets import GadgetSpec
from ...gadgets.circuit import MAX_PROGRAM_QUBITS
from ...progress import Progress
from ...synthesis.error_rates import counts_loss, load_simulator, noise_of, on_device, rate_of, scheduled
from ...synthesis.methods.table import searched_qubits
from ...synthesis.options import Options
from ...synthesis.recording.error_rates import decoded_rate
from ...synthesis.recording.kind import can_fail
from ...synthesis.result import Synthesis
from ...synthesis.runner import Runner
from ...time_limit import TimeLimit, enforced
from .emit import Emitted

if TYPE_CHECKING:
    from ...simulation import ErrorRate

# Unless it is asked for, the rate is left out above so many data qubits: more after the joint search, which
# takes seconds. Its work goes by the order.
_QUICK_QUBITS = 32
_SEARCHED_QUBITS = 64
_QUICK_ROUNDS = 3
_QUICK_WORK = (200_000, 200_000, 1_000_000, 3_000_000)
_ASKED_WORK = 20_000_000
# With recovery in software, the work is counted in the decoder's batches.
_QUICK_DECODED_ORDER, _ASKED_BATCHES = 2, 4
_PRECISION = 0.2
_ROUGH = 0.4
_GRACE_SECONDS, _GRACE_SHARE = 2, 0.2


@dataclass(frozen=True)
class RateReport:
    """The `rate` among accepted runs, in a 95% interval, for this `use` at `p` times the rates of `noise`.

    `postselected` is that of the first attempt alone, and `bare_encoder` that of an encoder without checks.
    Both are rough, and None where there is nothing to compare. With `loss`, qubits are lost too.
    `bare_circuit` is that of a logical circuit that is run as it is, on physical qubits.
    """

    rate: float
    low: float
    high: float
    acceptance: float
    noise: str
    p: float
    use: str
    postselected: float | None
    bare_encoder: float | None
    loss: bool = False
    bare_circuit: float | None = None


def rate_report(
    spec: GadgetSpec,
    options: Options,
    found: Synthesis,
    pick: int,
    emitted: Emitted,
    spare: float | None,
    progress: Progress | None,
) -> RateReport | None:
    """None where the state has no logical to flip, or the rate would take long and was not asked for.

    Under a timeout it has little more than the `spare` seconds that the search left.
    """
    known = found.trade_offs[pick].error_rate if found.trade_offs else None
    asked = known or (options.p, options.noise, options.use) != (None, None, "ideal")
    searched = options.method == "auto"
    software = spec.recovery == "software"
    if not spec.code.k or (software and not has_failures(spec)):
        return None
    # A circuit always gets its batch of shots, of which a longer one gets fewer.
    slow = not spec.circuit and (
        searched_qubits(spec) > (_SEARCHED_QUBITS if searched else _QUICK_QUBITS)
        or (spec.rounds or 0) > _QUICK_ROUNDS
        or (software and options.faults > _QUICK_DECODED_ORDER)
    )
    if not asked and (slow or emitted.meant.num_qubits > MAX_PROGRAM_QUBITS):
        return None
    from ...simulation.noise import describe

    runner = Runner(None, progress, spare)
    load_simulator(options, runner)
    runner.report("Measuring the error rate", 0, 0)
    limit = runner.limit(max(_GRACE_SECONDS, (options.timeout or 0) * _GRACE_SHARE))
    work = _ASKED_WORK if asked else _QUICK_WORK[min(options.faults, len(_QUICK_WORK) - 1)]

    def measured(program: Program | None, precision: float, replayed: bool = False) -> "ErrorRate | None":
        if program is None or limit.abandoned:
            return None
        with enforced(limit), suppress(BudgetSpent):
            noisy = program if replayed else on_device(program, scheduled(program, options), options)
            if software:
                result = decoded_rate(noisy, spec, options, precision, _ASKED_BATCHES if asked else 1)
            else:
                result = rate_of(noisy, spec, options, precision, work)
            return result if result.high - result.low < 1 else None
        return None

    replayed = emitted.durations is not None
    own = known or measured(emitted.written if replayed else emitted.meant, _PRECISION, replayed)
    if own is None:
        return None
    retries = options.mode == "deterministic" and not pick and (asked or searched or not options.device)
    postselected = measured(found.postselected if retries else None, _ROUGH)
    bare = measured(found.bare if found.postselected else None, _ROUGH)
    noise, p = noise_of(options)
    others = (each.rate if each and each.precise else None for each in (postselected, bare))
    return RateReport(
        own.rate,
        own.low,
        own.high,
        own.acceptance,
        describe(noise),
        p,
        options.use,
        *others,
        loss=counts_loss(options),
        bare_circuit=_bare_circuit_rate(spec.circuit, options, limit) if spec.circuit else None,
    )


def has_failures(spec: GadgetSpec) -> bool:
    """Whether an experiment has logical bits that no fault-free run gives."""
    if spec.circuit is None:
        return can_fail(spec)
    from ...experiments.circuit_bits import circuit_bits

    return bool(circuit_bits(spec.circuit).certain)


def _bare_circuit_rate(circuit: Program, options: Options, limit: TimeLimit) -> float | None:
    from ...decoding import bare_error_rate

    with enforced(limit), suppress(BudgetSpent):
        return bare_error_rate(
            circuit, *noise_of(options), loss=counts_loss(options), seed=abs(options.seed)
        ).rate
    return None


def rate_fields(rate: "ErrorRate | RateReport | None") -> dict[str, object] | None:
    return rate and {name: value for name, value in asdict(rate).items() if name not in ("precise", "work")}
