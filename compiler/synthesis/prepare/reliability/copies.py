"""Copies of the first attempt side by side, for atoms, whose gates and readouts run in parallel.

If the first copy fails, one that passed is moved to the data qubits. Nothing checks that move, so copies win
only under a bound on the duration that leaves no time for enough attempts in a row.
"""

from collections.abc import Iterator, Sequence

from .....ir.conditions import Bit
from ...model.protocol import count_cnots
from ...ranking import Candidate, Request
from .chains import AttemptChain, Link, chain_of
from .pieces import Piece, joined

_MOST_COPIES = 4
_ATTEMPTS_TRIED = 3
# About how much more often a copy fails once it has been moved.
_MOVED = 8


def copies_within_bounds(
    request: Request, links: Sequence[Link[Piece]], front: Sequence[AttemptChain[Piece]]
) -> Iterator[Candidate]:
    """For each number of copies, the most promising program that fits. The first length is the duration."""
    firsts = [link for link in links if link.rejection and not link.earliest and _reads_bits(link.piece)]
    for count in range(2, _MOST_COPIES + 1):
        endings = [chain_of([link]) for link in links if link.rejection is None and link.earliest <= count]
        quickest = min(endings, key=lambda chain: chain.lengths, default=None)
        if not quickest:
            continue
        found = _fitting(request, firsts, count, quickest, [*endings, *front])
        if not found:
            return
        yield found


def _reads_bits(piece: Piece) -> bool:
    """Whether each readout is a detector. Those of a given circuit may be parities."""
    protocol = piece.protocol
    return set(protocol.detectors) == set(map(Bit, range(protocol.bits)))


def _fitting(
    request: Request,
    firsts: Sequence[Link[Piece]],
    count: int,
    quickest: AttemptChain[Piece],
    rests: Sequence[AttemptChain[Piece]],
) -> Candidate | None:
    def built(first: Link[Piece], rest: AttemptChain[Piece]) -> Candidate:
        return Candidate(request, joined([link.piece for link in (first, *rest.links)]), copies=count)

    def promise(link: Link[Piece]) -> float:
        alarm = link.rejection or 0
        return link.failure * (1 + _MOVED * alarm) + alarm**count * quickest.rate

    ranked = sorted(firsts, key=promise)
    for _ in range(_ATTEMPTS_TRIED):
        if not ranked:
            break
        first = ranked[0]
        if (short := built(first, quickest)).fits:
            room = (request.options.max_duration or 0) - short.durations[0] + quickest.lengths[0]
            best = min((rest for rest in rests if rest.lengths[0] <= room), key=lambda rest: rest.rate)
            return longer if (longer := built(first, best)).fits else short
        size = count_cnots(first.piece.protocol.ops)
        ranked = [link for link in ranked if count_cnots(link.piece.protocol.ops) < size]
    return None
