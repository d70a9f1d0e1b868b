"""Batches of runs that can lose qubits. Each set of losses changes the gates, and so the segments."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from typing import Protocol, runtime_checkable

import numpy as np

from ....ir.program import Program
from ...gf2 import from_support
from ..noise import LossNoise, Noise
from .batch_router import BatchRouter, Driver, Runs
from .loss_sites import LossSite, depleted, loss_sites, with_random_states
from .packed import Floats
from .segments import Segment, StabilizerGroup, Stretch
from .steps import Surroundings

_SEGMENTS_KEPT = 2_000
# Some of a stretch's loss sites, by their numbers.
Losses = tuple[int, ...]


@runtime_checkable
class Divider(Protocol):
    """A driver that can take losses."""

    def divide(self, rates: Floats, runs: Runs) -> Iterable[tuple[Losses, Runs]]:
        """The runs by the losses that they suffer in a stretch, whose sites have these rates."""
        ...


@dataclass(frozen=True)
class _DepletedGroup(StabilizerGroup):
    lost: int


class LossRouter(BatchRouter):
    """Only the program loses qubits. What follows it finds a random state in place of a lost data qubit."""

    def __init__(
        self, program: Program, noise: Noise, loss: LossNoise, around: Surroundings, spare: int
    ) -> None:
        super().__init__(program, noise, around, spare)
        self.loss = loss
        self.data = from_support(map(self.outline.qubits.index, program.data))
        self.use = self.outline.use
        self._sites = cache(partial(loss_sites, noise=loss))
        # The groups that losses leave are too many to keep.
        self._with_losses = lru_cache(_SEGMENTS_KEPT)(self._new_segment)

    def sites(self, stretch: Stretch) -> list[LossSite]:
        return [] if stretch is self.use or stretch is self.outline.encoder else self._sites(stretch)

    @cached_property
    def loss_rates(self) -> frozenset[float]:
        return frozenset(site.rate for stretch in self.outline.stretches for site in self.sites(stretch))

    @cached_property
    def channels(self) -> frozenset[tuple[float, ...]]:
        own = (channel for stretch in self.outline.stretches for channel in stretch.channels)
        return frozenset((*own, *((rate,) for rate in self.loss_rates)))

    def _cross(
        self, stretch: Stretch, entry: StabilizerGroup, runs: Runs, driver: Driver
    ) -> Iterator[tuple[StabilizerGroup, Runs]]:
        if not isinstance(driver, Divider):
            raise TypeError("this estimator cannot take losses")
        rates = np.array([site.rate for site in self.sites(stretch)])
        for losses, share in driver.divide(rates, runs) if len(rates) else [((), runs)]:
            segment, group = self._with_losses(stretch, entry, losses)
            yield group, driver.cross(segment, share)

    def _new_segment(
        self, stretch: Stretch, entry: StabilizerGroup, losses: Losses
    ) -> tuple[Segment, StabilizerGroup]:
        lost = entry.lost if isinstance(entry, _DepletedGroup) else 0
        probes = self.outline.probes if stretch is self._ending else None
        if stretch is self.use or stretch is self._ending:
            stretch, lost = with_random_states(stretch, lost & self.data), 0
        elif lost or losses:
            sites = self.sites(stretch)
            stretch, lost = depleted(stretch, lost, (sites[each] for each in losses), self.loss.rules)
        segment = Segment(stretch, entry, self.layout, probes)
        group = segment.exit
        fields = group.generators, group.inverse_tableau, group.signs, group.x_flips, group.z_flips
        return segment, _DepletedGroup(*fields, lost) if lost else group
