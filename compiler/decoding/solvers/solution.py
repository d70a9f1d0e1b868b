"""What every solver takes and gives."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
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


def merged(mechanisms: Iterable[Mechanism], certain: int | None = None) -> tuple[Mechanism, ...]:
    """One mechanism for each effect that fires a detector. None is given a chance of a half or more.

    If only so many observables are `certain`, the others are those of the first mechanism with that effect.
    """
    mask = -1 if certain is None else (1 << certain) - 1
    found: dict[tuple[tuple[int, ...], int, int], Mechanism] = {}
    for each in mechanisms:
        if each.detectors and (p := each.probability) > 0:
            if first := found.get(key := (each.detectors, each.observables & mask, each.scope)):
                p, faults = p + first.probability * (1 - 2 * p), min(first.faults, each.faults)
                each = Mechanism(each.detectors, first.observables, p, faults, each.scope)
            found[key] = each if p <= 0.49 else replace(each, probability=0.49)
    return tuple(found.values())


def as_bytes(masks: Sequence[int], bits: int) -> Bytes:
    size = (bits + 7) // 8
    data = b"".join([mask.to_bytes(size, "little") for mask in masks])
    return np.frombuffer(data, dtype=np.uint8).reshape(len(masks), size).copy()
