"""Subsets and Monte Carlo where qubits can be lost: few runs share their gates, so each is made by itself."""

from functools import lru_cache

import numpy as np

from ..engine.bytecode import Bytecode, ShotResults
from ..engine.loss_router import LossRouter
from ..engine.packed import WORD, Indices
from ..engine.shots.memory import MAX_SHOTS
from ..job import Job
from .tally import ARMS, FAILED, RETRIES, Counts, tally_places, tally_size


@lru_cache(maxsize=4)
def bytecode_of(router: LossRouter) -> Bytecode:
    return Bytecode(router, {arm: ARMS + index for arm, index in router.arms.items()}, RETRIES)


def visits_of(finished: ShotResults) -> list[tuple[int, Indices]]:
    """Each place in a tally, with the shots that visited it."""
    places, shots = finished.visits.T
    return [(place, shots[places == place]) for place in np.unique(places).tolist()]


def sample_shots(job: Job, router: LossRouter, p: float, shots: int, random: np.random.Generator) -> Counts:
    tally = np.zeros(tally_size(router))
    for done in range(0, shots, MAX_SHOTS):
        seeds = random.integers(1 << 64, size=min(MAX_SHOTS, shots - done), dtype=WORD)
        finished = bytecode_of(router).at_random(p, seeds)
        tally += np.bincount(
            np.append(tally_places(job, finished.rows), finished.visits[:, 0]), minlength=len(tally)
        )
    return Counts(1, shots, int(tally[FAILED].sum()), tally)
