"""Gather attempts, simulate each of them, and choose among their chains."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from math import inf, log

from ....time_limit import enforced
from ...anneal.css_search import load_kernel
from ...model.protocol import count_cnots
from ...ranking import Candidate, Request
from ...runner import Runner
from ..joint import JointSearch
from .chain_attempts import ChainAttempt, attempts_in, correcting_attempts, joined, low_error_attempts
from .chains import (
    ALIKE,
    MAX_LINKS,
    AttemptChain,
    Link,
    chain_front,
    chain_of,
    is_far_from_postselection,
    without_needless_attempts,
)
from .copies import copies_within_bounds
from .surrogate_rate import harmful_bases, operation_rates

_STARTS = 3
_FINALISTS = 8
_PRECISION = 0.1
# A later link runs so seldom that its rate matters less.
_LATER_PRECISION = 0.25
# A chain's schedule may be this much shorter than those of its links together.
_SAVED = 1.1
_WORTHWHILE = 1.02
# Links that are still measured once the search has been stopped.
_ESSENTIAL = 4
# The time for them after a timeout: seconds, and a share of that timeout.
_CHOOSING_SECONDS, _CHOOSING_SHARE = 1.5, 0.2


def lowest_candidates(search: JointSearch, starts: Sequence[Candidate], anneals: bool) -> list[Candidate]:
    """The best program, then shorter ones that fail more often. With `anneals`, new circuits are sought.

    `starts` are finished protocols, best first, of which one at least is within the bounds.
    """
    request, options, runner = search.request, search.request.options, search.runner
    fitting = next(each for each in starts if each.fits)
    shortest = min(starts, key=lambda each: each.cnots[1])
    kept = [fitting, shortest, *starts[: _STARTS if anneals else _FINALISTS]]
    attempts = [attempt for each in kept for attempt in attempts_in(each.protocol)]
    if not harmful_bases(search.sectors, options):
        return [fitting]
    if anneals and not (runner.late or runner.stopped):
        attempts = _searched(search, attempts) + attempts
    if options.mode != "deterministic":
        attempts = [ChainAttempt(attempt.protocol, 0, True) for attempt in attempts if not attempt.earliest]
    elif options.faults and options.branches != "restart" and not runner.stopped:
        restarting = [attempt for attempt in attempts if not attempt.is_last]
        endings = runner.in_time(
            lambda: list(correcting_attempts(restarting, search.sectors, options)), "Finding corrections"
        )
        attempts += endings or ()
    if options.mode == "deterministic" and options.branches != "correct":
        attempts.insert(1, ChainAttempt(search.unchecked, options.faults, True))
    return best_chains(request, attempts, fitting, runner)


def _searched(search: JointSearch, known: Sequence[ChainAttempt]) -> list[ChainAttempt]:
    options = search.request.options
    load_kernel(search.runner)
    rates = operation_rates(Candidate(search.request, known[0].protocol).postselected)
    found: list[ChainAttempt] = []
    for slack in range(max(1, options.faults) if options.mode == "deterministic" else 1):
        starts = (attempt.protocol for attempt in known if attempt.earliest == slack and not attempt.is_last)
        start = min(starts, key=lambda protocol: count_cnots(protocol.ops), default=None)
        if not search.runner.stopped:
            found += low_error_attempts(search, slack, start, rates)
    return found


def best_chains(
    request: Request, attempts: Sequence[ChainAttempt], fallback: Candidate, runner: Runner
) -> list[Candidate]:
    """The chain of these attempts to use, then some shorter ones. `fallback` is within the bounds."""
    with enforced(runner.limit(_CHOOSING_SECONDS + (request.options.timeout or 0) * _CHOOSING_SHARE)):
        return _chains(request, attempts, fallback, runner)
    return [fallback]


def _chains(
    request: Request, attempts: Sequence[ChainAttempt], fallback: Candidate, runner: Runner
) -> list[Candidate]:
    options = request.options
    links = _measured(request, list(dict.fromkeys(attempts)), runner)
    # With `correct` there are only the restarts that the order demands.
    most = max(1, options.faults) if options.branches == "correct" else MAX_LINKS
    front = chain_front(links, _limits(request), most)

    @cache
    def built(chain: AttemptChain[ChainAttempt]) -> Candidate:
        return Candidate(request, joined([link.attempt for link in chain.links]))

    if options.max_duration is not None:
        # A retry starts from wherever the qubits were left, so only the whole schedule tells.
        front = front[: bisect_left(front, True, key=lambda chain: not built(chain).fits)]
    while front and not built(chosen := without_needless_attempts(front)).fits:
        front = [chain for chain in front if chain.lengths < chosen.lengths]
    if not front:
        return [fallback]
    chosen = without_needless_attempts(front)
    if runner.stopped:
        return [built(chosen)]
    chains = [chosen, *_spread([each for each in front if each.lengths < chosen.lengths])]
    if options.device and len(chosen.links) > 1 and options.branches != "correct":
        # A retry has to leave the qubits where the first attempt does, and those moves go unchecked. Where
        # that takes the chain far from post-selection, smaller gains count too.
        first = chosen.links[0]
        while len(chosen.links) < MAX_LINKS:
            longer = chain_of([first, *chosen.links])
            far = is_far_from_postselection(replace(chosen, rate=built(chosen).sampled(_PRECISION).rate))
            if not far or longer.rate * _WORTHWHILE > chosen.rate or not built(longer).fits:
                break
            chains[0] = chosen = longer
    finalists = [built(chain) for chain in chains]
    if is_far_from_postselection(chosen) and _may_copy(request):
        # They go first only if they do better, and are left out if not.
        rivals = [finalists[0], *copies_within_bounds(request, links, front)]
        best = min(
            rivals, key=lambda each: each.sampled(_PRECISION).rate * (1 if each is rivals[0] else ALIKE)
        )
        finalists = list(dict.fromkeys([best, *finalists]))
    return _finalists(finalists, runner)


def _may_copy(request: Request) -> bool:
    options = request.options
    on_atoms = options.device is not None and options.device.atoms is not None and options.can_reset
    restarts = options.mode == "deterministic" and options.branches != "correct"
    return on_atoms and restarts and options.max_duration is not None and not options.loss


def _measured(request: Request, attempts: Sequence[ChainAttempt], runner: Runner) -> list[Link[ChainAttempt]]:
    task = partial(_link, request)
    links = runner.gather(runner.map(task, attempts), "Measuring attempts", len(attempts), optional=True)
    links += map(task, attempts[len(links) : _ESSENTIAL])
    return [link for link in links if link]


def _link(request: Request, attempt: ChainAttempt) -> Link[ChainAttempt] | None:
    """None if the device cannot run it."""
    options = request.options
    # Guards against loss are for the faults that are left.
    faults = max(0, options.faults - attempt.earliest) if options.loss else options.faults
    alone = replace(options, readout=None, faults=faults)
    candidate = Candidate(replace(request, options=alone), attempt.protocol)
    if not attempt.is_last:
        candidate = candidate.postselected
    if candidate.excess or (options.max_duration is not None and candidate.durations[0] == inf):
        return None
    measured = candidate.sampled(_LATER_PRECISION if attempt.earliest else _PRECISION)
    rate = measured.rate if measured.precise else measured.high
    emptied = 0 if attempt.is_last or options.can_reset else request.state.n
    lengths = _lengths(request, candidate.cnots[1] + 2 * emptied, candidate, candidate.ancillas + emptied)
    if attempt.is_last:
        return Link(attempt, attempt.earliest, lengths, rate)
    return Link(attempt, attempt.earliest, lengths, rate * measured.acceptance, 1 - measured.acceptance)


def _lengths(request: Request, cnots: int, timed: Candidate, ancillas: int) -> tuple[float, ...]:
    """The costs that some bound applies to. Each further one would leave far more chains unbeaten."""
    options = request.options
    lengths = [] if options.max_duration is None else [timed.durations[0]]
    lengths += [cnots] if not lengths or options.max_worst_cnots is not None else []
    return (*lengths, *([] if options.can_reset else [ancillas]))


def _limits(request: Request) -> tuple[float, ...]:
    options = request.options
    limits = [] if options.max_duration is None else [options.max_duration * _SAVED]
    if not limits or options.max_worst_cnots is not None:
        limits.append(inf if options.max_worst_cnots is None else options.max_worst_cnots)
    if not options.can_reset:
        limits.append(inf if options.max_ancillas is None else options.max_ancillas)
    return tuple(limits)


def _spread(front: Sequence[AttemptChain[ChainAttempt]]) -> list[AttemptChain[ChainAttempt]]:
    """A few chains from the longest to the shortest, at about equal factors of their rates."""
    if not front or not (lowest := min(chain.rate for chain in front)):
        return list(front[:1])
    ratio = front[0].rate / lowest
    wanted = (lowest * ratio ** (step / (_FINALISTS - 1)) for step in range(1, _FINALISTS))
    return list(dict.fromkeys(min(front, key=lambda each: abs(log(each.rate / rate))) for rate in wanted))


def _finalists(candidates: list[Candidate], runner: Runner) -> list[Candidate]:
    """With their figures. On a device a long chain may do worse than its links, so they compete again."""
    scored = runner.gather(runner.map(_scored, candidates), "Scoring", len(candidates), optional=True)
    scored = [each for each in scored if each[1].fits] or [_scored(candidates[0])]
    best = min(rate for rate, _ in scored)
    first = next(index for index, (rate, _) in enumerate(scored) if rate <= best * ALIKE**2)
    return [candidate for _, candidate in scored[first:]]


def _scored(candidate: Candidate) -> tuple[float, Candidate]:
    """A rate to choose by, and the candidate with the figures to report, which come from other samples."""
    options = candidate.request.options
    _ = candidate.durations, candidate.rate, candidate.coefficient
    repeated = options.device and options.mode == "deterministic"
    return candidate.sampled(_PRECISION).rate if repeated else 0, candidate
