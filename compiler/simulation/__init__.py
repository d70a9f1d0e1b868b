"""Logical error rates of programs under noise."""

from .budget import Contribution
from .exact import Coefficient, leading_coefficient
from .noise import E1_1, UNIFORM, Noise, Rates
from .results import Branch, Simulation, SimulationInterrupted
from .run import simulate
from .tally import Estimate

__all__ = [
    "E1_1",
    "UNIFORM",
    "Branch",
    "Coefficient",
    "Contribution",
    "Estimate",
    "Noise",
    "Rates",
    "Simulation",
    "SimulationInterrupted",
    "leading_coefficient",
    "simulate",
]
