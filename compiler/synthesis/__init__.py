"""From a target state to a fault-tolerant protocol."""

from .options import Options
from .pipeline import synthesize
from .result import Synthesis

__all__ = ["Options", "Synthesis", "synthesize"]
