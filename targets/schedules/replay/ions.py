"""The rules of the two kinds of ion trap."""

from ....ir.program import Idle
from ...devices import Device, zones
from ...devices.model import Chain, Qccd
from ..model import TRANSPORT, Operation
from .state import MachineState, Reservations, ScheduleViolation, need_duration, show


def _cooling(operation: Operation, state: MachineState, cool_us: float) -> None:
    if operation.op == "cool":
        need_duration(operation, cool_us)
        state.hot.difference_update(operation.qubits)
    elif operation.op == "gate" and len(operation.qubits) == 2 and cool_us:
        for qubit in state.hot.intersection(operation.qubits):
            raise ScheduleViolation("cooling", f"qubit {qubit} must be cooled before this entangler")


class QccdRules:
    kinds = ("gate", "measure", "reset", "move", "merge", "split", "cool")

    def __init__(self, device: Device, qccd: Qccd, version: int) -> None:
        self.qccd = qccd
        self.version = version
        self.loading = zones(device)
        self.zone_at = {(x, 0.0): zone.name for zone in zones(device)[:-1] for x in zone.xs}

    def check(self, operation: Operation, state: MachineState, reservations: Reservations) -> list[Idle]:
        self._crystal(operation, state)
        if operation.op == "move":
            self._move(operation, state, reservations)
            return []
        for qubit, place in zip(operation.qubits, operation.places):
            if place not in self.zone_at:
                raise ScheduleViolation(
                    "zone", f"a {operation.op} needs a gate zone, and qubit {qubit} is at site {place[0]:g}"
                )
        visited = sorted({self.zone_at[place] for place in operation.places})
        if operation.op in ("gate", "merge", "split") and len(visited) > 1:
            what = "an entangler" if operation.op == "gate" else f"a {operation.op}"
            raise ScheduleViolation("zone", f"the two ions of {what} must be in the same gate zone")
        if self.version > 1:
            reservations.share(operation, visited, moves=operation.op in TRANSPORT)
        _cooling(operation, state, self.qccd.cool_us)
        if operation.op != "measure" or (self.version == 1 and not self.qccd.bystander_error):
            return []
        others = tuple(ion for ion in range(len(state.places)) if ion not in operation.qubits)
        return [Idle(others, 0.0, "readout")] * len(operation.qubits)

    def _crystal(self, operation: Operation, state: MachineState) -> None:
        """Between a merge and a split, two ions can be cooled and entangled, and nothing else."""
        kind, ions = operation.op, operation.qubits
        entangler = kind == "gate" and len(ions) == 2
        if kind == "split" or (entangler and self.qccd.merges):
            for ion in (ion for ion in ions if ion not in state.merged):
                raise ScheduleViolation("crystal", f"qubit {ion} must be merged before this {kind}")
        elif kind != "cool" and not entangler:
            for ion in (ion for ion in ions if ion in state.merged):
                raise ScheduleViolation("crystal", f"qubit {ion} must be split off before this {kind}")
        if kind == "merge":
            need_duration(operation, self.qccd.merge_us)
            state.merged.update(ions)
            state.hot.update(ions)
        elif kind == "split":
            need_duration(operation, self.qccd.split_us)
            state.merged.difference_update(ions)

    def _move(self, move: Operation, state: MachineState, reservations: Reservations) -> None:
        for start, end in zip(move.places, move.to):
            if abs(end[0] - start[0]) != 1 or end[1] or not 0 <= end[0] < self.qccd.sites:
                raise ScheduleViolation("move", f"{show(end)} is not a site next to {show(start)}")
        swap = len(move.to) == 2 and move.to == move.places[::-1]
        if not swap and len(move.qubits) > 1:
            raise ScheduleViolation("move", "a move shifts one ion or swaps two neighbours")
        ends = (move.places[0], move.to[0])
        reservations.hold(move, [f"site {x:g}" for x, _ in ends])
        if self.version > 1:
            reservations.share(move, [self.zone_at[end] for end in ends if end in self.zone_at], moves=True)
        if not swap and move.to[0] in state.places:
            holder = state.places.index(move.to[0])
            raise ScheduleViolation("capacity", f"site {move.to[0][0]:g} already holds qubit {holder}")
        qccd = self.qccd
        need_duration(move, qccd.merge_us + qccd.swap_us + qccd.split_us if swap else qccd.shift_us)
        state.hot.update(move.qubits)


class ChainRules:
    kinds = ("gate", "measure", "reset", "cool")

    def __init__(self, device: Device, chain: Chain) -> None:
        self.chain = chain
        self.loading = zones(device)

    def check(self, operation: Operation, state: MachineState, reservations: Reservations) -> list[Idle]:
        ions = range(len(state.places))
        _cooling(operation, state, self.chain.cool_us)
        if operation.op != "gate":
            reservations.hold(operation, ions)
        elif len(operation.qubits) == 2:
            reservations.hold(operation, ["the chain's motion"])
        else:
            reservations.drive(operation, self.chain.parallel_pulses)
        if operation.op not in ("measure", "reset"):
            return []
        state.hot.update(ions)
        return [Idle(tuple(sorted(set(ions).difference(operation.qubits))), 0.0, "readout")]
