"""Exact runs of programs whose gates are not all Cliffords. docs/internals/magic.md explains the method.

A state is a Clifford, times signs, times amplitudes on the few qubits that rotations have made active.

May also import: codes, gf2.
"""

from .control_flow import Fault, Stretch
from .engine import Driver, Ends, Engine
from .target import Target, overlaps

__all__ = ["Driver", "Ends", "Engine", "Fault", "Stretch", "Target", "overlaps"]
