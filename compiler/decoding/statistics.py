"""Counts of decoded shots, which add up over batches."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..simulation.estimators.monte_carlo import wilson
from ..simulation.rates import Rate

Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Statistics:
    """`counts` maps logical bits, first bit first, to their number among the kept shots.

    `fired` has a count for each check and `ran` for each branch, over all shots, kept or not.
    """

    shots: int
    discarded: int
    failures: int
    counts: Mapping[str, int]
    fired: Integers
    ran: Integers

    def __add__(self, other: "Statistics") -> "Statistics":
        counts = Counter(self.counts)
        counts.update(other.counts)
        return Statistics(
            self.shots + other.shots,
            self.discarded + other.discarded,
            self.failures + other.failures,
            dict(counts),
            self.fired + other.fired,
            self.ran + other.ran,
        )

    @property
    def kept(self) -> int:
        return self.shots - self.discarded

    @property
    def rate(self) -> Rate:
        """The share of kept shots that failed. If none was kept it is a mere 0, with the interval 0 to 1."""
        rate, (low, high) = self.failures / (self.kept or 1), wilson(self.failures, self.kept)
        return Rate(rate, min(max(low, 0.0), rate) if self.failures else 0.0, max(min(high, 1.0), rate))
