"""Placement, routing and timing of programs on devices."""

from ..schedules import Schedule, to_json
from .scheduler import critical_path_us, fault_free_us, schedule

__all__ = ["Schedule", "critical_path_us", "fault_free_us", "schedule", "to_json"]
