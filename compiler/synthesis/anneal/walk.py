"""What a walk of either annealer is given, and how a kernel is set up and run for it.

A *walk* is one run of simulated annealing from one starting circuit. It is the unit of work for a worker.
"""

import random
import time
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from math import inf
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ... import machine_code
from .common.layout import ViolationPrices, WalkState
from .objectives import Objective

AnyCircuit = TypeVar("AnyCircuit")
Record = TypeVar("Record", bound=WalkState)
# A circuit after its cost.
Scored = tuple[float, AnyCircuit]
# How often each move is tried. A move is its kind, the gates that it removes and the least that it adds.
MoveOdds = dict[tuple[int, int, int], float]

# A limit on ancillas that no circuit reaches.
UNLIMITED = 1 << 30
# A kernel returns after this much work, for Ctrl-C and the timeout. A unit takes one or two nanoseconds.
_WORK_PER_CALL = 30_000_000


@dataclass(frozen=True)
class Cooling:
    """The temperature falls from `hot` to `cold`, in units of about one gate.

    A violation costs `price`, and a surcharge. At each update, that rises by `growth` while the violation
    lasts, and all surcharges are multiplied by `memory`.
    """

    hot: float
    cold: float
    price: float
    growth: float
    memory: float


@dataclass(frozen=True)
class WalkSettings:
    """What every kind of walk has. `max_ancillas` may be in use at once, and `max_checks` in all."""

    objective: Objective
    cooling: Cooling
    seed: int
    work: int
    _: KW_ONLY
    max_ancillas: int = UNLIMITED
    max_checks: int = UNLIMITED
    deadline: float = inf


def set_up(record: WalkState, prices: list[ViolationPrices], walk: WalkSettings) -> None:
    """Fill in the fields that both kernels have. The record has chosen its generator of random numbers."""
    cooling = walk.cooling
    record.random[0] = random.Random(walk.seed).getrandbits(63 if record.congruential else 64) | 1
    record.hot, record.cold, record.limit_price = cooling.hot, cooling.cold, cooling.price
    record.growth, record.memory, record.budget = cooling.growth, cooling.memory, max(1, walk.work)
    record.max_ancillas, record.max_checks = walk.max_ancillas, walk.max_checks
    for each in prices:
        each.fixed, each.scale = cooling.price, 1


def move_table(odds: MoveOdds, rows: int) -> NDArray[np.int64]:
    """A table in which each move has its share of the rows, so that a kernel need only draw a row."""
    shares = np.cumsum(list(odds.values())) / sum(odds.values())
    return np.array(list(odds))[np.searchsorted(shares, (np.arange(rows) + 0.5) / rows)]


def run_command(
    enter: Callable[[Record], None],
    record: Record,
    command: int,
    deadline: float,
    suffices: Callable[[], bool] = lambda: False,
    work_per_call: int = _WORK_PER_CALL,
) -> None:
    """Run a command to its end, or to the first pause at which the time is up or the result `suffices`."""
    record.command = command
    while not record.finished:
        record.pause = record.work + work_per_call
        machine_code.run(enter, record)
        if time.time() > deadline or suffices():
            return
