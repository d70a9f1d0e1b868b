"""Logical error rates of programs under noise."""

from .budget import Contribution
from .exact import Coefficient, leading_coefficient
from .noise import E1_1, UNIFORM, Noise, Rates

__all__ = ["E1_1", "UNIFORM", "Coefficient", "Contribution", "Noise", "Rates", "leading_coefficient"]
