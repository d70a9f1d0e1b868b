"""What a simulation hands back."""

from dataclasses import dataclass, field
from math import log
from statistics import linear_regression

from ...ir.program import If, Program, While
from ..gadgets import GadgetSpec
from .estimators.exact import Coefficient
from .estimators.tally import Estimate
from .failure import Use
from .noise import LossNoise, Noise
from .rates import PerRound, per_round


@dataclass(frozen=True)
class BranchSide:
    """The side of an `if` on which its condition is `taken`, or the body of a loop."""

    operation: If | While = field(repr=False)
    taken: bool


@dataclass(frozen=True)
class Simulation:
    """An estimate for each p, in the order asked for. `Estimate.branches` follows `branches`.

    `coefficient` is None if it was not needed, or was too much to count. `imprecise` lists the rates at
    which the work allowed did not reach the precision. `notes` say what was assumed, and name unused flags.
    `assumed` says where a final readout was taken to begin, as in a `Verdict`. `use_description` says in
    which bases the use reads the data, and what each block serves as. `decoder` names the decoder of an
    experiment whose whole shots were decoded, and is empty otherwise.
    """

    program: Program = field(repr=False)
    noise: Noise
    estimates: tuple[Estimate, ...]
    branches: tuple[BranchSide, ...]
    coefficient: Coefficient | None = None
    imprecise: tuple[float, ...] = ()
    use: Use = "ideal"
    notes: tuple[str, ...] = ()
    loss: LossNoise | None = None
    assumed: tuple[str, ...] = ()
    spec: GadgetSpec | None = field(default=None, repr=False)
    use_description: str = ""
    decoder: str = ""

    @property
    def per_round(self) -> tuple[PerRound, ...]:
        """For a memory experiment, each estimate as an error per round. Empty for any other program."""
        shares = (self.spec and per_round(self.spec, estimate.rate) for estimate in self.estimates)
        return tuple(share for share in shares if share)

    @property
    def slope(self) -> float | None:
        """The least-squares slope of log p_L against log p, over the lowest decade in which runs failed."""
        points = sorted({e.p: e.logical_error_rate for e in self.estimates if e.low > 0}.items())
        lowest = [point for rank, point in enumerate(points) if rank < 2 or point[0] <= 10.01 * points[0][0]]
        if len(lowest) < 2:
            return None
        return linear_regression([log(p) for p, _ in lowest], [log(rate) for _, rate in lowest]).slope


class SimulationInterrupted(KeyboardInterrupt):
    """Ctrl-C, with the estimates that had been made by then."""

    def __init__(self, partial: Simulation) -> None:
        super().__init__()
        self.partial = partial
