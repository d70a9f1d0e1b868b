"""The error rates and lengths of chains, worked out from those of their attempts.

A restart makes attempts independent. Let an attempt be accepted with a logical error with probability f, and
fire a detector with probability r. A chain that starts with it then fails at the rate f + r V, where V is the
rate of the rest of the chain.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import add, le
from typing import Generic, TypeVar

Payload = TypeVar("Payload")

# A schedule nests 32 decisions, and the last link may take some of its own.
MAX_LINKS = 24
# Rates within this factor count as equal, which is about how well they are measured.
ALIKE = 1.04
# One more attempt must bring the rate down to this share, unless it is still so far from post-selection.
_GAIN = 0.9
_NEAR_POSTSELECTED = 1.35


@dataclass(frozen=True, eq=False)
class Link(Generic[Payload]):
    """An attempt with its measured figures. It is fault tolerant after `earliest` restarts or more.

    `failure` is the probability that it is accepted with a logical error, and `rejection` that it restarts.
    One that ends a chain has no `rejection`. `lengths` are the costs that add up along the worst path.
    """

    attempt: Payload
    earliest: int
    lengths: tuple[float, ...]
    failure: float
    rejection: float | None = None


@dataclass(frozen=True)
class AttemptChain(Generic[Payload]):
    """Attempts that may restart, and then one that does not."""

    links: tuple[Link[Payload], ...]
    lengths: tuple[float, ...]
    rate: float


def chain_of(links: Sequence[Link[Payload]]) -> AttemptChain[Payload]:
    chain = AttemptChain((links[-1],), links[-1].lengths, links[-1].failure)
    for link in reversed(links[:-1]):
        chain = _before(link, chain)
    return chain


def _before(link: Link[Payload], rest: AttemptChain[Payload]) -> AttemptChain[Payload]:
    lengths = tuple(map(add, link.lengths, rest.lengths))
    return AttemptChain((link, *rest.links), lengths, link.failure + (link.rejection or 0) * rest.rate)


def chain_front(
    links: Sequence[Link[Payload]], limits: Sequence[float], most: int = MAX_LINKS
) -> list[AttemptChain[Payload]]:
    """The fault-tolerant chains within the limits on length that no other one beats, shortest first."""
    attempts = [link for link in links if link.rejection is not None]
    endings = [link for link in links if link.rejection is None]

    def starting(restarts: int, rests: Sequence[AttemptChain[Payload]]) -> list[AttemptChain[Payload]]:
        rests = [rest for rest in rests if len(rest.links) + restarts < most]
        longer = [_before(link, rest) for link in attempts if link.earliest <= restarts for rest in rests]
        return [chain_of([link]) for link in endings if link.earliest <= restarts] + longer

    # Once every link may run, the front is the same at each position, and grows until it settles.
    free = max((link.earliest for link in links), default=0)
    front = fresh = _unbeaten(starting(free, ()), limits)
    while fresh:
        known = {id(chain) for chain in front}
        grown = _unbeaten(front + starting(free, fresh), limits)
        fresh = [chain for chain in grown if id(chain) not in known]
        front = grown
    for restarts in reversed(range(free)):
        front = _unbeaten(starting(restarts, front), limits)
    return front


def _unbeaten(
    chains: Iterable[AttemptChain[Payload]], limits: Sequence[float]
) -> list[AttemptChain[Payload]]:
    kept: list[AttemptChain[Payload]] = []
    for chain in sorted(chains, key=lambda chain: (chain.lengths, chain.rate)):
        rate, lengths = chain.rate * ALIKE, chain.lengths
        if all(map(le, lengths, limits)) and not any(
            other.rate <= rate and all(map(le, other.lengths, lengths)) for other in reversed(kept)
        ):
            kept.append(chain)
    return kept


def without_needless_attempts(front: Sequence[AttemptChain[Payload]]) -> AttemptChain[Payload]:
    """The chain with the lowest rate, less the attempts that lower that rate by under a tenth."""
    chain = min(front, key=lambda each: each.rate)
    while len(chain.links) > 1:
        links = chain.links
        shorter = [each for each in front if len(each.links) < len(links)]
        for index in range(len(links) - 1):
            rest = links[:index] + links[index + 1 :]
            if all(link.earliest <= restarts for restarts, link in enumerate(rest)):
                shorter.append(chain_of(rest))
        rival = min(shorter, key=lambda each: each.rate, default=None)
        if (
            rival is None
            or chain.rate < _GAIN * rival.rate
            or is_far_from_postselection(rival) > is_far_from_postselection(chain)
        ):
            break
        chain = rival
    return chain


def is_far_from_postselection(chain: AttemptChain[Payload]) -> bool:
    """Whether the chain fails much more often than its first attempt does when post-selected."""
    first = chain.links[0]
    return chain.rate * (1 - (first.rejection or 0)) > _NEAR_POSTSELECTED * first.failure
