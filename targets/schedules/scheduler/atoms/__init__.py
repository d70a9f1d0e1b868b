"""Scheduling for zoned arrays of neutral atoms, which an acousto-optic deflector (AOD) moves.

`layering` searches for a plan of moves, and `aod` carries it out along the paths that `detours` finds.

May also import: pending, timing.
"""
