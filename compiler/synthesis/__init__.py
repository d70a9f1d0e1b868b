"""From a target state to a fault-tolerant protocol: `pipeline` runs a method, and `ranking` chooses.

May also import: codes, executors, gadgets, gf2, machine_code, progress, simulation, time_limit.
"""

from .options import Options
from .prepare.pipeline import synthesize
from .result import Synthesis

__all__ = ["Options", "Synthesis", "synthesize"]
