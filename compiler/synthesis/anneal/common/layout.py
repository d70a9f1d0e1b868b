"""The records that both kernels keep: the state of a walk, and the prices of its violations."""

from typing import Annotated

import numpy as np

from ....machine_code import Cells

Words = Annotated[Cells[int], np.int64]
Reals = Annotated[Cells[float], np.float64]

SURCHARGES = 4096

# The commands of a kernel. Only the CSS kernel knows REPAIR.
START, REPAIR, ANNEAL = range(3)


class ViolationPrices:
    """A violation costs `fixed`, plus `scale` times the entry of `surcharges` that its hash selects."""

    fixed: float
    scale: float
    surcharges: Annotated[Reals, SURCHARGES]


class WalkState:
    """The fields with which each kernel's own record begins.

    A call of the kernel carries out `command` until it has `finished` or until `work` reaches `pause`. Work
    is counted, not timed, so that a seed gives the same walk on every machine. A kernel keeps two of each
    record that describes a circuit: number `current` is the walk's circuit, and the other is the *trial*
    that a move proposes. `limit_price` is the price of each ancilla beyond `max_ancillas` in use at once or
    `max_checks` in all. `hot`, `cold`, `growth` and `memory` are those of a `Cooling`.
    """

    command: int
    finished: int
    current: int
    steps: int
    work: int
    pause: int
    budget: int
    max_ancillas: int
    max_checks: int
    hot: float
    cold: float
    growth: float
    memory: float
    limit_price: float
    congruential: int
    random: Annotated[Cells[np.uint64], np.uint64, 1]
