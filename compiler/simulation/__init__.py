"""Logical error rates of programs under noise. docs/internals/estimators.md has the methods.

May also import: amplitudes, codes, executors, gadgets, gf2, machine_code, progress, verification. Never
reaches: compiler.synthesis.
"""

from .estimators.exact import leading_coefficient
from .noise import UNIFORM
from .rates import ErrorRate
from .results import Simulation, SimulationInterrupted
from .run import error_rate, simulate

__all__ = [
    "UNIFORM",
    "ErrorRate",
    "Simulation",
    "SimulationInterrupted",
    "error_rate",
    "leading_coefficient",
    "simulate",
]
