"""The machine as a replay sees it, and what it raises when a rule is broken."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from heapq import heappop, heappush

from ....ir.errors import InputError
from ...devices import Place
from ..model import Operation

TOLERANCE_US = 5e-4


class ScheduleViolation(Exception):
    """A well-formed schedule that its device could not run. `rule` names the kind of rule broken."""

    def __init__(self, rule: str, message: str, source: str | None = None, line: int | None = None) -> None:
        super().__init__(rule, message, source, line)
        self.rule = rule
        self.message = message
        self.source = source
        self.line = line

    def __str__(self) -> str:
        return str(InputError(self.message, self.source, self.line))


def show(place: Place) -> str:
    return f"({place[0]:g}, {place[1]:g})"


def need_duration(operation: Operation, least: float) -> None:
    if operation.duration_us < least - TOLERANCE_US:
        raise ScheduleViolation(
            "duration", f"this {operation.op} takes {least:g} us on the device, not {operation.duration_us:g}"
        )


@dataclass
class MachineState:
    """What carries over from block to block. After a join, each set holds what is true of any branch."""

    places: list[Place]
    hot: set[int] = field(default_factory=set[int])
    """Ions that must be cooled before an entangler."""
    coherent: set[int] = field(default_factory=set[int])
    """Qubits that have had a gate since they were last read out or reset."""
    merged: set[int] = field(default_factory=set[int])
    """Ions that share a crystal. None does at the end of a block."""
    known_in: dict[int, float] = field(default_factory=dict[int, float])
    """For each bit read so far, the time from the start of the block until the controller has it."""

    def copy(self) -> "MachineState":
        return MachineState(list(self.places), set(self.hot), set(self.coherent), set(), dict(self.known_in))


class Reservations:
    """Who holds what, within one block. Operations come in order of their start."""

    def __init__(self) -> None:
        self._holders: dict[Hashable, Operation] = {}
        self._sharers: dict[tuple[str, bool], Operation] = {}
        self._pulse_ends: list[float] = []

    def hold(self, operation: Operation, resources: Iterable[int | str]) -> None:
        """A number is a qubit, and text is the name of a part of the machine."""
        for resource in resources:
            holder = self._holders.get(resource, operation)
            if holder is not operation and holder.end_us > operation.start_us + TOLERANCE_US:
                name = f"qubit {resource}" if isinstance(resource, int) else resource
                raise ScheduleViolation(
                    "overlap",
                    f"this {operation.op} starts at {operation.start_us:g} us, but {name} is taken by a "
                    f"{holder.op} until {holder.end_us:g} us",
                )
            self._holders[resource] = operation

    def share(self, operation: Operation, zones: Iterable[str], moves: bool) -> None:
        """A gate zone can have several beams on it, or several moves in it, but never one of each."""
        for zone in zones:
            other = self._sharers.get((zone, not moves))
            if other and other.end_us > operation.start_us + TOLERANCE_US:
                raise ScheduleViolation(
                    "overlap",
                    f"this {operation.op} starts at {operation.start_us:g} us, but the zone {zone!r} is "
                    f"taken by a {other.op} until {other.end_us:g} us",
                )
            if operation.end_us >= self._sharers.get((zone, moves), operation).end_us:
                self._sharers[zone, moves] = operation

    def drive(self, operation: Operation, most: int) -> None:
        """Count a local one-qubit pulse against the number that can run at once."""
        while self._pulse_ends and self._pulse_ends[0] <= operation.start_us + TOLERANCE_US:
            heappop(self._pulse_ends)
        heappush(self._pulse_ends, operation.end_us)
        if len(self._pulse_ends) > most:
            raise ScheduleViolation(
                "parallelism", f"{len(self._pulse_ends)} pulses run at once, and parallel_pulses is {most}"
            )
