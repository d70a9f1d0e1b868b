"""Placement, routing and timing of programs on devices.

Operations on one qubit keep their order, so a schedule has the faults of its program. Nested tests become one
table, whose most common branch is the default. The fault-free branch decides where qubits stand at a join.
A barrier ends a block, so every qubit waits there.

Ions on a line start where running the entanglers backwards leaves them. On a chain the gate that can start
first goes next, and readouts wait to share one stop.

May also import: model.
"""

from .timed_blocks import critical_path_us, fault_free_us, schedule

__all__ = ["critical_path_us", "fault_free_us", "schedule"]
