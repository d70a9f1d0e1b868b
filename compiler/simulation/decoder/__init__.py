"""Lookup decoding block by block, and the weight of the error that a run leaves.

May also import: engine.
"""

from .weights import HEAVY

__all__ = ["HEAVY"]
