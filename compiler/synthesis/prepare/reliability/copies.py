"""When to run copies of the first attempt side by side, on atoms, whose gates run in parallel.

If the first copy fails, one that passed is moved to the data qubits. Nothing checks that move, so copies win
only under a bound on the duration that leaves no time for enough attempts in a row.
"""

from collections.abc import Iterator, Sequence

from .....ir.conditions import Bit
from ...model.protocol import count_cnots
from ...ranking import Candidate, Request
from .chain_attempts import ChainAttempt, joined
from .chains import AttemptChain, Link, chain_of

_MOST_COPIES = 4
_ATTEMPTS_TRIED = 3
# About how much more often a copy fails once it has been moved.
_MOVED = 8


def copies_within_bounds(
    request: Request, links: Sequence[Link[ChainAttempt]], front: Sequence[AttemptChain[ChainAttempt]]
) -> Iterator[Candidate]:
    """For each number of copies, the most promising program that fits. The first length is the duration."""
    firsts = [link for link in links if link.rejection and not link.earliest and _reads_bits(link.attempt)]
    for count in range(2, _MOST_COPIES + 1):
        endings = [chain_of([link]) for link in links if link.rejection is None and link.earliest <= count]
        quickest = min(endings, key=lambda chain: chain.lengths, default=None)
        if not quickest:
            continue
        found = _fitting(request, firsts, count, quickest, [*endings, *front])
        if not found:
            return
        yield found


def _reads_bits(attempt: ChainAttempt) -> bool:
    """Whether each readout is a detector. Those of a given circuit may be parities."""
    protocol = attempt.protocol
    return set(protocol.detectors) == set(map(Bit, range(protocol.bits)))


def _fitting(
    request: Request,
    firsts: Sequence[Link[ChainAttempt]],
    count: int,
    quickest: AttemptChain[ChainAttempt],
    rests: Sequence[AttemptChain[ChainAttempt]],
) -> Candidate | None:
    def built(first: Link[ChainAttempt], rest: AttemptChain[ChainAttempt]) -> Candidate:
        return Candidate(request, joined([link.attempt for link in (first, *rest.links)]), copies=count)

    def estimated_rate(link: Link[ChainAttempt]) -> float:
        rejection = link.rejection or 0
        return link.failure * (1 + _MOVED * rejection) + rejection**count * quickest.rate

    ranked = sorted(firsts, key=estimated_rate)
    for _ in range(_ATTEMPTS_TRIED):
        if not ranked:
            break
        first = ranked[0]
        if (short := built(first, quickest)).fits:
            room = (request.options.max_duration or 0) - short.durations[0] + quickest.lengths[0]
            best = min((rest for rest in rests if rest.lengths[0] <= room), key=lambda rest: rest.rate)
            return longer if (longer := built(first, best)).fits else short
        size = count_cnots(first.attempt.protocol.ops)
        ranked = [link for link in ranked if count_cnots(link.attempt.protocol.ops) < size]
    return None
