"""Giving times to a sequence of operations, and the state of the machine between blocks."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Protocol

from ....ir.program import Gate, Measure, Reset
from ...devices import Device, Place
from ..model import Kind, Operation
from .pending import Action, PendingActions


@dataclass
class Layout:
    """Where each qubit is.

    `marked` holds those that need care: ions that must be cooled before an entangler, or atoms whose state
    the readout light would destroy. Where branches join, a qubit is marked if any branch marks it.
    """

    places: list[Place]
    marked: set[int]

    def copy(self) -> "Layout":
        return Layout(list(self.places), set(self.marked))


def duration_of(action: Action, device: Device) -> float:
    durations = device.durations
    if isinstance(action, Measure):
        return durations.measure_us
    if isinstance(action, Reset):
        return durations.reset_us
    if len(action.qubits) == 2:
        return durations.two_qubit_us
    return 0.0 if device.gates.is_virtual(action.name) else durations.one_qubit_us


def whole_ns(microseconds: float) -> float:
    return ceil(microseconds * 1000 - 1e-4) / 1000


class Timetable:
    """Starts each operation as soon as the earlier ones have released its qubits and resources.

    If it is `serial`, it waits until all earlier ones have ended. `goal` is where the qubits must go in the
    end, if that is known. No readout starts before `readouts_from`.
    """

    def __init__(self, device: Device, layout: Layout, serial: bool, goal: Sequence[Place] = ()) -> None:
        self.device = device
        self.layout = layout
        self.serial = serial
        self.goal = tuple(goal)
        self.end = self.readouts_from = 0.0
        self.read_at: dict[int, float] = {}
        self._free: dict[Hashable, float] = {}
        self._operations: list[Operation] = []

    def operations(self) -> tuple[Operation, ...]:
        return tuple(sorted(self._operations, key=lambda operation: operation.start_us))

    def free_at(self, resources: Iterable[Hashable]) -> float:
        return max([self._free.get(resource, 0.0) for resource in resources])

    def channel(self, count: int) -> Hashable:
        """Of the `count` drives for one-qubit pulses, the one that is free first."""
        drives = [("drive", number) for number in range(min(count, len(self.layout.places)))]
        return min(drives, key=lambda drive: self._free.get(drive, 0.0))

    def add(
        self,
        kind: Kind,
        duration: float,
        qubits: Sequence[int],
        uses: Iterable[Hashable] = (),
        *,
        gate: Gate | None = None,
        via: tuple[tuple[Place, ...], ...] = (),
        to: Sequence[Place] = (),
        bits: Sequence[int] = (),
    ) -> None:
        resources = [*qubits, *uses, *[~bit for bit in bits]]
        start = self.end if self.serial else self.free_at(resources)
        start = max(start, self.readouts_from) if bits else start
        duration = whole_ns(duration)
        end = round(start + duration, 3)
        self._free.update(dict.fromkeys(resources, end))
        self.end = max(self.end, end)
        places = self.layout.places
        self._operations.append(
            Operation(
                op=kind,
                start_us=start,
                duration_us=duration,
                gate=gate.name if gate else "",
                angles=tuple(angle / 4 for angle in gate.angles) if gate else (),
                qubits=tuple(qubits),
                places=tuple([places[qubit] for qubit in qubits]),
                via=via,
                to=tuple(to),
                bits=tuple(bits),
            )
        )
        for qubit, place in zip(qubits, to):
            places[qubit] = place
        for bit in bits:
            self.read_at[bit] = end

    def perform(self, actions: Sequence[Action], uses: Iterable[Hashable] = ()) -> None:
        """Add one gate, or several readouts or resets as one operation."""
        first = actions[0]
        duration = duration_of(first, self.device)
        if isinstance(first, Gate):
            self.add("gate", duration, first.qubits, uses, gate=first)
            return
        qubits = [action.qubit for action in actions if not isinstance(action, Gate)]
        bits = [action.bit for action in actions if isinstance(action, Measure)]
        self.add("measure" if bits else "reset", duration, qubits, uses, bits=bits)


class Router(Protocol):
    """What differs between kinds of machine."""

    def placements(
        self, opening: Sequence[Action], actions: Sequence[Action], num_qubits: int
    ) -> list[list[Place]]:
        """Starting places worth trying, given what is done before any decision, and in a fault-free run."""
        ...

    def run(self, pending: PendingActions, timetable: Timetable) -> None:
        """Schedule every pending action."""
        ...

    def restore(self, goal: Sequence[Place], timetable: Timetable) -> None:
        """Take every qubit to its place in `goal`."""
        ...
