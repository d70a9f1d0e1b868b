"""The schedule format, which is all that the schedulers and the replay share besides the device."""

from .model import BitRegister, Decision, Operation, Row, Schedule, TimedBlock, all_blocks
from .writing import json_schema, to_json

__all__ = [
    "BitRegister",
    "Decision",
    "Operation",
    "Row",
    "Schedule",
    "TimedBlock",
    "all_blocks",
    "json_schema",
    "to_json",
]
