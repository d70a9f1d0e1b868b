"""Carries the rows of a program for a magic state, each of which also names a vector of amplitudes.

A run's state is a Pauli frame, times a Clifford, times amplitudes on a few active qubits. The Clifford is
shared by a whole group of runs. A fault changes only the frame and the signs of later rotations, and both are
bits of the row, so a segment is still an affine map. What it does to the amplitudes follows that map.

May also import: batch_router, packed, segments, steps.
"""

from .router import MagicRouter

__all__ = ["MagicRouter"]
