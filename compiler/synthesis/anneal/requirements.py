"""What a circuit from the CSS annealer has to guarantee.

In a circuit of CNOTs, X and Z faults spread and are detected independently, so each basis has a requirement
of its own.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import comb

from ....ir.errors import BudgetSpent
from ..model.fault_table import FaultEffect
from ..model.sector import Sector, Sectors
from .css.layout import MAX_INHERITED, MAX_LIGHT, MAX_MEMBERS, MAX_ORDER

# Up to this rank the errors are few enough to find out how heavy the heaviest is.
_SMALL_RANK = 14
# A product of qubits and order, found by trial.
_SURE = 330


@dataclass(frozen=True)
class FailureModel:
    """How to estimate the rate at which errors of one basis make an accepted run fail.

    Sets of up to `depth` faults are counted. An error fails if the decoder gets it wrong, or if it has more
    than the `tolerated` weight. `background` is the mean number of errors that the state's use adds.
    """

    depth: int
    background: float = 0
    tolerated: int | None = None


@dataclass(frozen=True, eq=False)
class Requirement:
    """Any s <= `order` faults that fire no detector leave an error of weight at most s + `slack`.

    `inherited` are the faults of a fixed circuit that runs first, each as the data error it leaves and the
    detectors it fires there.
    """

    sector: Sector
    order: int
    slack: int
    inherited: tuple[tuple[int, int], ...] = ()
    failures: FailureModel | None = None

    @property
    def depth(self) -> int:
        return max(self.order, self.failures.depth if self.failures else 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class RoundRequirement(Requirement):
    """For a round of error correction, which may measure only the stabilizers of `checks`.

    The first `inputs` of the inherited faults are input errors, which count as faults but may leave no
    weight. If it `tells_apart`, the final syndrome counts among the detectors and no error may be left at
    all: two halves of such a set would look alike, and differ by a logical operator.
    """

    checks: Sector
    inputs: int = 0
    tells_apart: bool = False


Requirements = tuple[Requirement, ...]


def requirements_of(
    sectors: Sectors, order: int, slack: int, inherited: Iterable[FaultEffect] = ()
) -> Requirements:
    faults = list(inherited)
    requirements: list[Requirement] = []
    for basis, sector in sectors.items():
        effects = sorted({(fault.syndrome(basis), fault.detectors) for fault in faults})
        errors = tuple((sector.error(syndrome), detectors) for syndrome, detectors in effects)
        if len(errors) > MAX_INHERITED or sum(error.bit_count() for error, _ in errors) > MAX_MEMBERS:
            raise BudgetSpent(
                f"the given circuit has more than {MAX_INHERITED:,} different faults, too many to search "
                "around. Give Hadamards followed by CNOTs, or leave out --encoder"
            )
        requirements.append(Requirement(sector, _needed_order(sector, order, slack), slack, errors))
    return tuple(requirements)


def sure_order(n: int) -> int:
    """Up to this order, the proof of a preparation on so many qubits is well within its limits."""
    return max(2, min(4, _SURE // n))


def ball_size(sector: Sector, radius: int) -> int:
    """A bound on the number of different errors up to this weight."""
    return min(sum(comb(sector.n, weight) for weight in range(radius + 1)), 1 << len(sector.rows))


def table_radius(sector: Sector, wanted: int, spare_column: bool = False) -> int:
    """How far the table of light errors goes. Weights up to twice that are found by meeting in the middle.

    With a `spare_column` it also holds each lighter error together with that column.
    """

    def size(radius: int) -> int:
        return ball_size(sector, radius) + spare_column * ball_size(sector, radius - 1)

    return max(radius for radius in range(wanted + 1) if size(radius) <= MAX_LIGHT)


def _needed_order(sector: Sector, order: int, slack: int) -> int:
    """Sets of faults so large that every error is tolerated need no check."""
    rank = len(sector.rows)
    for size in range(1, order + 1):
        radius = size + slack
        if rank <= radius or (rank <= _SMALL_RANK and len(sector.ball(radius)) == 1 << rank):
            return size - 1
        if radius > min(MAX_ORDER, 2 * table_radius(sector, radius)):
            raise BudgetSpent(
                f"order {order + slack} is out of reach on this code: synthesis guards against at most "
                f"{MAX_ORDER} faults, and fewer on large codes. "
                f"Try --faults {min(radius - 1, sure_order(sector.n))}"
            )
    return order
