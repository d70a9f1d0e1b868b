"""The arithmetic of chains, against a list of all of them."""

import random
from itertools import product
from math import inf

import pytest
from ketzero.compiler.synthesis.prepare.reliability.chains import (
    ALIKE,
    MAX_LINKS,
    Link,
    chain_front,
    chain_of,
    without_needless_attempts,
)

BARE = Link("bare", 1, (8,), 1e-2)


def random_links(rng):
    def lengths():
        return rng.randint(10, 30), rng.randint(10, 30)

    attempts = [
        Link(i, i % 3, lengths(), 10 ** rng.uniform(-7, -4), rng.uniform(0.05, 0.4)) for i in range(4)
    ]
    return attempts, [Link(i, 1 + i, lengths(), 10 ** rng.uniform(-4, -2)) for i in range(3)]


@pytest.mark.parametrize("seed", range(8))
def test_the_front_is_fault_tolerant_and_as_good_as_any_chain(seed):
    attempts, endings = random_links(random.Random(seed))
    limits = (59 if seed % 2 else 69, 69)
    front = chain_front(attempts + endings, limits)

    def allowed(chain):
        in_order = all(link.earliest <= restarts for restarts, link in enumerate(chain.links))
        return in_order and all(length <= limit for length, limit in zip(chain.lengths, limits))

    assert all(map(allowed, front))
    every = (
        chain_of([*some, end]) for k in range(6) for some in product(attempts, repeat=k) for end in endings
    )
    for chain in filter(allowed, every):
        shorter = (each for each in front if all(a <= b for a, b in zip(each.lengths, chain.lengths)))
        assert min(each.rate for each in shorter) <= chain.rate * ALIKE**3


def test_a_chain_fails_as_its_links_say():
    first, second = Link("a", 0, (20,), 1e-6, 0.1), Link("b", 1, (11,), 3e-5, 0.02)
    chain = chain_of([first, second, BARE])
    assert chain.lengths == (39,)
    assert chain.rate == pytest.approx(1e-6 + 0.1 * 3e-5 + 0.1 * 0.02 * 1e-2)


@pytest.mark.parametrize(("rejection", "attempts"), [(0.01, 3), (0.1, 5), (0.5, 16)])
def test_the_last_attempt_gains_a_tenth_and_the_next_would_not(rejection, attempts):
    attempt = Link("a", 0, (20,), 9e-7 * (1 - rejection), rejection)
    chain = without_needless_attempts(chain_front([attempt, BARE], (inf,)))
    assert len(chain.links) == attempts + 1
    assert chain.rate < 0.9 * chain_of(chain.links[1:]).rate
    assert chain_of([attempt, *chain.links]).rate > 0.9 * chain.rate
    assert chain.rate < 1.5 * 9e-7


def test_small_gains_are_kept_while_post_selection_is_far():
    attempt = Link("a", 0, (20,), 1e-3 * 0.2, 0.8)
    assert without_needless_attempts(chain_front([attempt, BARE], (inf,))).rate < 1.5e-3


def test_a_chain_ends_though_attempts_hardly_ever_pass():
    front = chain_front([Link("a", 0, (20,), 0.0, 0.9), BARE], (inf,))
    assert max(len(chain.links) for chain in front) == MAX_LINKS
