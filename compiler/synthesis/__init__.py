"""From a specification to a fault-tolerant program: `methods` picks a method, and `ranking` its best result.

May also import: codes, decoding, executors, experiments, gadgets, gf2, machine_code, progress, simulation,
time_limit.
"""

from .methods.table import synthesize
from .options import Options
from .result import Synthesis

__all__ = ["Options", "Synthesis", "synthesize"]
