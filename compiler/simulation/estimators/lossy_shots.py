"""Subsets and Monte Carlo where qubits can be lost: few runs share their gates, so each is made by itself."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..engine.bytecode import Bytecode, ShotResults
from ..engine.loss_router import LossRouter
from ..engine.packed import WORD, Indices
from ..engine.shots.memory import MAX_SHOTS, ROW_WORDS
from ..job import Job
from .tally import ARMS, FAILED, RETRIES, Counts, tally_places, tally_size


@lru_cache(maxsize=4)
def bytecode_of(router: LossRouter) -> Bytecode:
    return Bytecode(router, {arm: ARMS + index for arm, index in router.arms.items()}, RETRIES)


def visits_of(finished: ShotResults) -> list[tuple[int, Indices]]:
    """Each place in a tally, with the shots that visited it."""
    places, shots = finished.visits.T
    return [(place, shots[places == place]) for place in np.unique(places).tolist()]


def shots_at_once(router: LossRouter) -> int:
    return MAX_SHOTS * ROW_WORDS // max(ROW_WORDS, router.layout.words)


def one_by_one(
    router: LossRouter, p: float, shots: int, random: np.random.Generator
) -> Iterator[ShotResults]:
    """The shots, in parts that fit the kernel's memory."""
    most = shots_at_once(router)
    for done in range(0, shots, most):
        yield bytecode_of(router).at_random(
            p, random.integers(1 << 64, size=min(most, shots - done), dtype=WORD)
        )


def sample_shots(job: Job, router: LossRouter, p: float, shots: int, random: np.random.Generator) -> Counts:
    tally = np.zeros(tally_size(router))
    for finished in one_by_one(router, p, shots, random):
        tally += np.bincount(
            np.append(tally_places(job, finished.rows), finished.visits[:, 0]), minlength=len(tally)
        )
    return Counts(1, shots, int(tally[FAILED].sum()), tally)
