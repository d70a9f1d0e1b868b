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
from .loss_sites import LossSite, loss_sites, with_losses, with_random_states
from .packed import Floats
from .segments import BasicBlock, Segment, StabilizerGroup
from .steps import Surroundings

_SEGMENTS_KEPT = 2_000
# Some of a basic block's loss sites, by their numbers.
Losses = tuple[int, ...]


@runtime_checkable
class LossDriver(Protocol):
    """A driver that can take losses."""

    def split_by_loss(self, rates: Floats, runs: Runs) -> Iterable[tuple[Losses, Runs]]:
        """The runs by the losses that they suffer in a basic block, whose sites have these rates."""
        ...


@dataclass(frozen=True)
class _GroupWithLoss(StabilizerGroup):
    lost: int


class LossRouter(BatchRouter):
    """Only the program loses qubits. What follows it finds a random state in place of a lost data qubit."""

    def __init__(
        self, program: Program, noise: Noise, loss: LossNoise, around: Surroundings, spare: int
    ) -> None:
        super().__init__(program, noise, around, spare)
        self.loss = loss
        self.data = from_support(map(self.lowered.qubits.index, program.data))
        self.use = self.lowered.use
        self._sites = cache(partial(loss_sites, noise=loss))
        # The groups that losses leave are too many to keep.
        self._segment_with = lru_cache(_SEGMENTS_KEPT)(self._new_segment)

    def sites(self, basic_block: BasicBlock) -> list[LossSite]:
        return (
            [] if basic_block is self.use or basic_block is self.lowered.encoder else self._sites(basic_block)
        )

    @cached_property
    def loss_rates(self) -> frozenset[float]:
        return frozenset(
            site.rate for basic_block in self.lowered.basic_blocks for site in self.sites(basic_block)
        )

    @cached_property
    def channels(self) -> frozenset[tuple[float, ...]]:
        own = (channel for basic_block in self.lowered.basic_blocks for channel in basic_block.channels)
        return frozenset((*own, *((rate,) for rate in self.loss_rates)))

    def _run_basic_block(
        self, basic_block: BasicBlock, entry: StabilizerGroup, runs: Runs, driver: Driver
    ) -> Iterator[tuple[StabilizerGroup, Runs]]:
        if not isinstance(driver, LossDriver):
            raise TypeError("this estimator cannot take losses")
        rates = np.array([site.rate for site in self.sites(basic_block)])
        for losses, share in driver.split_by_loss(rates, runs) if len(rates) else [((), runs)]:
            segment, group = self._segment_with(basic_block, entry, losses)
            yield group, driver.run_segment(segment, share)

    def _new_segment(
        self, basic_block: BasicBlock, entry: StabilizerGroup, losses: Losses
    ) -> tuple[Segment, StabilizerGroup]:
        lost = entry.lost if isinstance(entry, _GroupWithLoss) else 0
        probes = self.lowered.probes if basic_block is self._ending else None
        if basic_block is self.use or basic_block is self._ending:
            basic_block, lost = with_random_states(basic_block, lost & self.data), 0
        elif lost or losses:
            sites = self.sites(basic_block)
            basic_block, lost = with_losses(
                basic_block, lost, (sites[each] for each in losses), self.loss.rules
            )
        segment = Segment(basic_block, entry, self.layout, probes)
        group = segment.exit
        fields = group.generators, group.inverse_tableau, group.signs, group.x_flips, group.z_flips
        return segment, _GroupWithLoss(*fields, lost) if lost else group
