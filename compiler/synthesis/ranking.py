"""Exact figures for whole protocols, and the choice among them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from math import ceil, inf
from typing import TYPE_CHECKING

from ...ir.costs import always_run_cost, costs
from ...ir.errors import BudgetSpent, InputError
from ...ir.program import Block, Program, walk
from ...ir.readout import with_readout
from ..codes.code import State
from ..codes.header import state_metadata
from ..gadgets import FaultModel, GadgetSpec, spec_of
from ..time_limit import enforced
from .error_rates import counts_loss, noise_of, on_device, rate_of, scheduled
from .model.guards.guarded import with_guards
from .model.protocol import Protocol, count_cnots, mean_branch, without_reset, worst_path
from .model.side_by_side import side_by_side
from .model.to_ir import build_program
from .options import Options
from .result import Guards, TradeOff
from .runner import Runner

if TYPE_CHECKING:
    from ...targets.schedules import Schedule
    from ..simulation import ErrorRate

_TRADE_OFFS = 12
_WEIGHING_SECONDS = 1
_PRECISION = 0.1


@dataclass(frozen=True)
class Request:
    """What is asked for. `signs` are the one-qubit gates from the protocol's state to the target.

    For a stabilizer state they are Paulis, which start from the all-positive state.
    """

    state: State
    options: Options
    signs: Block


@dataclass(frozen=True, eq=False)
class Candidate:
    """A protocol with its figures, each worked out when first wanted.

    Its first attempt runs in so many `copies` side by side.
    """

    request: Request
    protocol: Protocol
    copies: int = field(default=1, kw_only=True)

    @cached_property
    def _transformed(self) -> tuple[Protocol, Guards | None]:
        """The protocol as it is written: with its guards against loss, or in its copies."""
        state, options = self.request.state, self.request.options
        if options.loss:
            return with_guards(self.protocol, state, options)
        if self.copies > 1:
            return side_by_side(self.protocol, self.copies, state.n, options), None
        return self.protocol, None

    @property
    def guards(self) -> Guards | None:
        return self._transformed[1]

    @cached_property
    def program(self) -> Program:
        request = self.request
        program = build_program(self._transformed[0], request.state.n, request.signs, request.options)
        # Gates that are not Cliffords are scheduled and read back only under a header that names the state.
        return replace(program, metadata=state_metadata(request.state)) if request.state.is_magic else program

    @property
    def postselected(self) -> "Candidate":
        """Its first attempt alone, with the run discarded if a detector fires."""
        options = replace(self.request.options, mode="postselect", readout=None)
        return Candidate(replace(self.request, options=options), self.protocol)

    def priced(self, protocol: Protocol) -> Protocol:
        """With the CNOTs that its restarts take on the device."""
        return protocol if self.request.options.can_reset else without_reset(protocol, self.request.state.n)

    @cached_property
    def _as_run(self) -> Program:
        """With fresh qubits in place of resets, where the device has none."""
        device = self.request.options.device
        if device is None or device.control.reset:
            return self.program
        from ...targets.native.renaming import without_resets

        return without_resets(self.program, device.name)

    @property
    def ancillas(self) -> int:
        return self._as_run.num_qubits - self.request.state.n

    @property
    def excess(self) -> int:
        """The ancillas that it needs beyond the limit. Where there is a reset, only guards and copies can."""
        options = self.request.options
        if options.max_ancillas is None or (options.can_reset and not self._transformed[0].qubit_registers):
            return 0
        return max(0, self.ancillas - options.max_ancillas)

    @cached_property
    def cnots(self) -> tuple[int, int, float]:
        """On the fault-free path, on the worst path, and in the mean branch."""
        if self.protocol.takes_input:
            found = costs(self.program)
            return found.always_run.cnots, int(found.worst.cnots), found.mean.cnots
        protocol = self.priced(self._transformed[0])
        always = count_cnots(protocol.ops)
        if self.request.options.mode != "deterministic":
            return always, always, 0
        return always, worst_path(protocol), mean_branch(protocol)

    @cached_property
    def depth(self) -> int:
        return always_run_cost(self._as_run).depth

    @cached_property
    def _schedule(self) -> "Schedule | None":
        return scheduled(self.program, self.request.options)

    @cached_property
    def on_device(self) -> Program:
        return on_device(self.program, self._schedule, self.request.options)

    @property
    def _spec(self) -> GadgetSpec:
        """That of this protocol alone, which may be only a part of the program that is asked for."""
        return spec_of(self.program, self.request.state, FaultModel(self.request.options.faults))

    @cached_property
    def error(self) -> tuple[float, float]:
        """The terms of first and of second order, on the device's schedule where there is one."""
        from ..simulation import leading_coefficient

        options = self.request.options
        found = leading_coefficient(self.on_device, self._spec, noise_of(options)[0], use=options.use)
        # Rounded, so that the last bits of a sum do not break ties.
        return float(f"{found.first_order:.6g}"), float(f"{found.c:.6g}")

    @cached_property
    def coefficient(self) -> float | None:
        """The second term, where it leads and the pairs of faults are few enough to count."""
        options = self.request.options
        if options.faults > 1 or options.loss or counts_loss(options):
            return None
        try:
            return self.error[1]
        except BudgetSpent:
            return None

    def sampled(self, precision: float) -> "ErrorRate":
        """A rate to choose by."""
        return rate_of(self.on_device, self._spec, self.request.options, precision, reported=False)

    @cached_property
    def rate(self) -> "ErrorRate":
        """The rate to report, from samples that had no say in any choice."""
        return rate_of(self.on_device, self._spec, self.request.options, _PRECISION)

    @cached_property
    def durations(self) -> tuple[float, float]:
        """Worst case, then fault-free. A bound on them takes in the final readout."""
        options = self.request.options
        read = options.max_duration is not None and options.readout
        timed = scheduled(with_readout(self.program, read), options) if read else self._schedule
        return (timed.worst_case_us, timed.fault_free_us) if timed else (inf, inf)

    @property
    def overrun(self) -> float:
        """The largest factor by which the worst path is over a bound, or 1."""
        options, factors = self.request.options, [1.0]
        if options.max_worst_cnots is not None:
            factors.append((self.cnots[1] + 1) / (options.max_worst_cnots + 1))
        if options.max_duration is not None:
            factors.append(self.durations[0] / options.max_duration)
        return max(factors)

    @property
    def fits(self) -> bool:
        return not self.excess and self.overrun == 1

    @cached_property
    def score(self) -> tuple[float, ...]:
        """Lower is better. Candidates with too many ancillas come last, in the order of their excess."""
        if self.excess:
            return self.excess, *self.cnots
        if not self.protocol.takes_input:
            return 0, *self._objective()
        if self.request.options.minimize == "error" and not self.coefficient:
            return 0, 0, self.sampled(_PRECISION).rate, *self.cnots
        # Rounds that cost the same can differ greatly in the length of their tables.
        return 0, *self._objective(), sum(1 for _ in walk(self.program.body))

    def _objective(self) -> tuple[float, ...]:
        match self.request.options.minimize:
            case "cnots" if self.request.options.method == "global":
                return self.cnots
            case "cnots":
                return *self.cnots[:2], self.depth, self.ancillas, self.cnots[2]
            case "depth":
                return self.depth, *self.cnots
            case "duration":
                return *self.durations, *self.cnots
            case "error":
                return *self.error, *self.cnots


def scored(request: Request, protocol: Protocol) -> Candidate:
    """A candidate whose score is worked out at once, so that the time it takes can be watched."""
    candidate = Candidate(request, protocol)
    _ = candidate.score
    return candidate


def best_of(candidates: Sequence[Candidate]) -> Candidate:
    return candidates[0] if len(candidates) == 1 else min(candidates, key=lambda candidate: candidate.score)


def out_of_bounds(candidates: Sequence[Candidate]) -> BudgetSpent:
    """Names the bounds that the nearest of the candidates meets."""
    nearest = min(candidates, key=lambda candidate: (candidate.excess, candidate.overrun))
    options = nearest.request.options
    bounds: list[tuple[str, float, float]] = []
    if options.max_worst_cnots is not None:
        bounds.append(("max_worst_cnots", options.max_worst_cnots, nearest.cnots[1]))
    if options.max_duration is not None:
        if nearest.durations[0] == inf:
            raise InputError("no program found can be scheduled on this device, so none meets --max-duration")
        bounds.append(("max_duration", options.max_duration, ceil(nearest.durations[0])))
    asked = " ".join(f"--{name.replace('_', '-')} {given:.12g}" for name, given, _ in bounds)
    met = " ".join(f"--{name.replace('_', '-')} {max(values):.12g}" for name, *values in bounds)
    return BudgetSpent(
        f"found no fault-tolerant program within {asked}. The least that one meets is {met}; "
        "more --effort may lower that",
        option=next(name for name, given, needed in bounds if needed > given),
    )


def trade_offs(ranked: Sequence[Candidate], runner: Runner) -> tuple[TradeOff, ...]:
    """Of candidates that fit, best first, those that no earlier one beats on every figure.

    The list ends where a timeout leaves no time for those figures.
    """
    listed: list[TradeOff] = []
    runner.report("Weighing the trade-offs", 0, 0)
    with enforced(runner.limit(_WEIGHING_SECONDS)):
        for candidate in _shortlist(_front(ranked)):
            listed.append(_trade_off(candidate))
    return tuple(listed)


def _shortlist(front: Iterator[Candidate]) -> Iterator[Candidate]:
    """The first few. Where the order is by depth, those that save gates are the last to be left out."""
    first = next(front, None)
    if first is None:
        return
    yield first
    if first.request.options.minimize != "depth":
        yield from islice(front, _TRADE_OFFS - 1)
        return
    others, fewest, saving = list(front), first.cnots[0], list[Candidate]()
    for candidate in others:
        if candidate.cnots[0] < fewest:
            fewest = candidate.cnots[0]
            saving.append(candidate)
    kept = list(dict.fromkeys([*saving[-1:], *saving, *others]))[: _TRADE_OFFS - 1]
    yield from (candidate for candidate in others if candidate in kept)


def _front(ranked: Sequence[Candidate]) -> Iterator[Candidate]:
    front: list[tuple[float, ...]] = []
    for candidate in ranked:
        objective = candidate.request.options.minimize
        rate = candidate.rate.rate if objective == "error" else 0
        duration = _duration(candidate)
        figures = (rate, duration or 0, *candidate.cnots[:2], candidate.depth, candidate.ancillas)
        beaten = any(all(a <= b for a, b in zip(other, figures)) for other in front)
        if not beaten and (duration != inf or (objective == "error" and not front)):
            front.append(figures)
            yield candidate


def _duration(candidate: Candidate) -> float | None:
    options = candidate.request.options
    timed = options.minimize == "duration" or options.max_duration is not None
    timed |= options.minimize == "error" and options.device is not None and options.mode != "repeat"
    return candidate.durations[0] if timed else None


def _trade_off(candidate: Candidate) -> TradeOff:
    options, duration = candidate.request.options, _duration(candidate)
    return TradeOff(
        *candidate.cnots[:2],
        candidate.depth,
        candidate.ancillas,
        candidate.coefficient if options.minimize == "error" else None,
        None if duration == inf else duration,
        candidate.program,
        candidate.rate if options.minimize == "error" or options.trade_offs else None,
    )
