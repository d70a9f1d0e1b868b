"""The result of `decode`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from math import log

import numpy as np
from numpy.typing import NDArray

from ...simulation.rates import PerRound
from .expectations import Expectation


@dataclass(frozen=True)
class Frequency:
    """A check fired, or a branch ran, in `count` shots. `predicted` is its share under the noise model."""

    name: str
    count: int
    rate: float
    predicted: float
    stands_out: bool = False


@dataclass(frozen=True, kw_only=True)
class Decoding:
    """What a program's shots say. `counts`, `expectations` and the rate are of the shots that are kept.

    `checks` and `branches` count every shot. `suspects` are the qubits that best explain the checks that
    stand out. Shots that were given one by one, in memory, have a row of `logical_bits` and one of `kept`.
    """

    shots: int
    discarded: int
    counts: Mapping[str, int]
    failures: int
    logical_error_rate: float
    low: float
    high: float
    rounds: int | None
    per_round: PerRound | None
    decoder: str
    noise: str
    p: float
    checks: tuple[Frequency, ...] = field(repr=False)
    branches: tuple[Frequency, ...] = field(repr=False)
    suspects: tuple[str, ...]
    notes: tuple[str, ...]
    expectations: Mapping[str, Expectation] = field(default_factory=dict[str, Expectation], repr=False)
    logical_bits: NDArray[np.bool_] | None = field(default=None, repr=False, compare=False)
    kept: NDArray[np.bool_] | None = field(default=None, repr=False, compare=False)

    def to_json(self) -> dict[str, object]:
        """Everything but the single shots."""
        plain = "shots discarded failures logical_error_rate low high rounds decoder noise p"
        return {
            **{name: getattr(self, name) for name in plain.split()},
            "counts": dict(self.counts),
            "expectations": {name: asdict(each) for name, each in self.expectations.items()},
            "per_round": self.per_round and asdict(self.per_round),
            "checks": [asdict(each) for each in self.checks],
            "branches": [asdict(each) for each in self.branches],
            "suspects": list(self.suspects),
            "notes": list(self.notes),
        }


# A rate stands out from this factor above its prediction, if chance would rarely give that to any of them.
_FACTOR, _BY_CHANCE = 1.5, 1e-3


def frequencies(
    names: tuple[str, ...],
    counts: NDArray[np.int64],
    predicted: NDArray[np.float64],
    shots: int,
    scale: float,
) -> tuple[Frequency, ...]:
    """Predictions are multiplied by `scale` to see what stands out, as priors are often off as a whole."""
    return tuple(
        Frequency(name, count, count / shots, chance, _stands_out(count, shots * chance * scale, len(names)))
        for name, count, chance in zip(names, counts.tolist(), predicted.tolist())
    )


def _stands_out(count: int, expected: float, among: int) -> bool:
    """By the Chernoff bound on a Poisson count. A sampled prediction of 0 is not taken at its word."""
    expected = max(expected, 1.0)
    excess = count > _FACTOR * expected and count * log(count / expected) - count + expected
    return excess > log(among / _BY_CHANCE)


def typical_ratio(counts: NDArray[np.int64], predicted: NDArray[np.float64], shots: int) -> float:
    """How many times as often as predicted the checks fire, judged by the quietest quarter of them.

    One bad qubit can reach more than half the checks of a small code.
    """
    expected = shots * predicted
    if not expected.any():
        return 1.0
    whole = float(counts.sum() / expected.sum())
    # Small counts are mostly 0, so their quartile says nothing.
    enough = expected * whole >= 5
    if 2 * enough.sum() <= len(counts):
        return whole
    # By chance alone, the lower quartile lies two thirds of a standard deviation below the mean.
    return float(np.quantile((counts + 2 / 3 * np.sqrt(counts))[enough] / expected[enough], 0.25))
