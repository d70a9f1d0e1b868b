"""Runs with faults that the caller places, in whichever stretches they come to."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...ir.errors import BudgetSpent
from .control_flow import Stretch
from .engine import Driver, Ends, Engine
from .runs import Runs
from .transfers import Transfer
from .vectors import NEGLIGIBLE, Indices

_MOST_PASSES = 10_000


class Injection(NamedTuple):
    """Each of these `runs` goes on with a new tag, and a row of the stretch's `faults`, padded with -1."""

    runs: Indices
    tags: Indices
    faults: Indices


# From a stretch and the tags of the runs that enter it. A run may be named many times, or never.
Inject = Callable[[Stretch, Indices], Iterable[Injection]]


class _Injecting(Driver):
    def __init__(self, inject: Inject | None, random: np.random.Generator | None) -> None:
        super().__init__(random)
        self._inject, self._passes = inject, Counter[int]()

    def enter(self, stretch: Stretch, transfer: Transfer, runs: Runs) -> Iterator[Runs]:
        if stretch.begins_pass:
            # A loop that each pass may leave has outcomes without end.
            runs = runs.where(runs.probabilities > NEGLIGIBLE)
            self._passes[stretch.position] += 1
            if self._passes[stretch.position] > _MOST_PASSES:
                raise BudgetSpent(f"a loop has not ended after {_MOST_PASSES:,} passes")
        if self._inject is None:
            yield from super().enter(stretch, transfer, runs)
            return
        runs = runs._replace(rows=transfer.entered(runs.rows))
        effects = np.concatenate((transfer.fault_effects, np.zeros_like(transfer.effects[:1])))
        for chosen, tags, faults in self._inject(stretch, runs.tags):
            struck = runs.take(chosen)._replace(tags=tags)
            for column in faults.T:
                np.bitwise_xor(struck.rows, effects.take(column, axis=0), out=struck.rows)
            yield from self.tossed(transfer, struck)


def follow(
    engine: Engine, count: int = 1, inject: Inject | None = None, random: np.random.Generator | None = None
) -> Iterator[Ends]:
    """So many runs, tagged from 0 on. Each ends once for every outcome, or with `random` for one of them."""
    return engine.run(_Injecting(inject, random), engine.start(np.arange(count)))
