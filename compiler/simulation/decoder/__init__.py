"""Lookup decoding of the state that a run leaves, block by block, and the weight of its error.

Whole shots are decoded by `compiler.decoding` instead.

May also import: engine.
"""

from .weights import HEAVY

__all__ = ["HEAVY"]
