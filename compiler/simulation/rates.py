"""A rate with its interval, and the two results that are little more than that."""

from dataclasses import dataclass
from math import expm1, log1p

from ..gadgets import GadgetSpec


@dataclass(frozen=True)
class Rate:
    """A probability, between `low` and `high` with 95% confidence."""

    rate: float
    low: float
    high: float


@dataclass(frozen=True)
class ErrorRate(Rate):
    """The logical error rate among accepted runs. It is not `precise` if the `work` allowed ran out first."""

    acceptance: float
    precise: bool
    work: int


@dataclass(frozen=True)
class PerRound(Rate):
    """The error per round of a memory. It includes a share of the preparation and the readout."""


def per_round(spec: GadgetSpec, total: Rate) -> PerRound | None:
    """None unless the gadget is a memory with a known number of rounds.

    Later flips can undo earlier ones, so the rate of a long memory tends to that of a random guess at all
    the logical qubits of all the blocks.
    """
    if not (rounds := spec.memory_rounds):
        return None
    guess = 1 - 0.5 ** max(spec.code.k * spec.outputs, 1)

    def share(rate: float) -> float:
        return guess if rate >= guess else -guess * expm1(log1p(-rate / guess) / rounds)

    return PerRound(share(total.rate), share(total.low), share(total.high))
