"""How the exact series and splitting divide their rows among the losses of a basic block."""

from collections.abc import Callable, Iterator
from itertools import combinations
from math import sqrt

import numpy as np

from ..engine.batch_router import Runs, joined
from ..engine.loss_router import Losses
from ..engine.packed import Floats

# Sets of one loss, and as many of several, that runs with all of the probability draw in a basic block.
_DRAWS = 16


def series_terms(rates: Floats, runs: Runs, faulty: Callable[[int], Runs]) -> Iterator[tuple[Losses, Runs]]:
    """The product over the sites of 1 + p rate (loss - nothing), to second order.

    `faulty(k)` gives the rows that may take k more factors, with their order raised by k.
    """
    once, twice, total = faulty(1), faulty(2), float(rates.sum())

    def terms(first: float, second: float) -> list[Runs]:
        return [Runs(once.rows, once.labels * first), Runs(twice.rows, twice.labels * second)]

    yield (), joined([runs, *terms(-total, (total**2 - float(rates @ rates)) / 2)])
    listed: list[float] = rates.tolist()
    for site, rate in enumerate(listed if len(once.rows) else ()):
        yield (site,), joined(terms(rate, -rate * (total - rate)))
    for pair in combinations(range(len(listed)) if len(twice.rows) else (), 2):
        yield pair, Runs(twice.rows, twice.labels * listed[pair[0]] * listed[pair[1]])


def drawn_losses(chances: Floats, mass: float, random: np.random.Generator) -> Iterator[tuple[Losses, float]]:
    """Sets of losses with weights whose means are their chances, for runs with this much probability."""
    no_fault = np.concatenate([[0.0], np.log1p(-chances).cumsum()])
    yield (), float(np.exp(no_fault[-1]))
    # The chance that each site is the first to lose its qubit, and that a later one then does too.
    first, more = np.exp(no_fault[:-1]) * chances, -np.expm1(no_fault[-1] - no_fault[1:])
    for shares, several in ((first * (1 - more), False), (first * more, True)):
        ends = shares.cumsum()
        if not (mass and ends[-1]):
            continue
        step = float(ends[-1]) / (_DRAWS * sqrt(mass))
        for site in (
            ends[:-1].searchsorted(np.arange(random.random() * step, ends[-1], step), "right").tolist()
        ):
            losses: list[int] = [site]
            if several:
                later = first[site + 1 :]
                losses.append(site + 1 + int(random.choice(len(later), p=later / later.sum())))
                rest = np.flatnonzero(random.random(len(chances)) < chances)
                losses += rest[rest > losses[-1]].tolist()
            yield tuple(losses), step
