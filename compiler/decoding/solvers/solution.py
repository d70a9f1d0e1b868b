"""What every solver takes and gives."""

from collections.abc import Iterable, Sequence
from math import log
from typing import NamedTuple, Protocol

import numpy as np

from ...experiments import Mechanism
from ...simulation.engine.packed import Bytes, Floats

# The least chance that the prior gives a wrong readout, so that every shot has some explanation.
LEAST_PROBABILITY = 1e-12


class Solution(NamedTuple):
    """For each shot, the observables that flipped, and minus the log of the odds of that explanation."""

    flips: Bytes
    costs: Floats


class Solver(Protocol):
    name: str
    faults_a_batch: int

    def solve(self, fired: Bytes) -> Solution: ...


def weight_of(probability: float) -> float:
    return log((1 - probability) / probability)


def is_expected(mechanism: Mechanism) -> bool:
    """Whether the noise model has it, and not just the floor under the readouts."""
    return mechanism.probability > 1000 * LEAST_PROBABILITY


def merged(mechanisms: Iterable[Mechanism]) -> list[Mechanism]:
    """One mechanism for each effect that fires a detector. None is given a chance of a half or more."""
    found: dict[tuple[tuple[int, ...], int], tuple[float, int]] = {}
    for each in mechanisms:
        if each.detectors and each.probability > 0:
            key, p = (each.detectors, each.observables), each.probability
            q, faults = found.get(key, (0.0, each.faults))
            found[key] = p + q - 2 * p * q, min(faults, each.faults)
    return [Mechanism(*key, min(p, 0.49), faults) for key, (p, faults) in found.items()]


def as_bytes(masks: Sequence[int], bits: int) -> Bytes:
    size = (bits + 7) // 8
    data = b"".join([mask.to_bytes(size, "little") for mask in masks])
    return np.frombuffer(data, dtype=np.uint8).reshape(len(masks), size).copy()
