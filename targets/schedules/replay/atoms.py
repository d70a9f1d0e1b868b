"""The rules of a zoned array of neutral atoms."""

from itertools import pairwise
from math import dist, sqrt

from ....ir.program import Idle
from ...devices import Device, Place, Zone, zones
from ...devices.model import Atoms
from ..model import Operation
from .flight import check_clearance, lines_of, passes_over
from .state import MachineState, Reservations, ScheduleViolation, need_duration, show


class AtomRules:
    kinds = ("gate", "global", "rydberg", "measure", "reset", "move")

    def __init__(self, device: Device, atoms: Atoms, version: int) -> None:
        self.atoms = atoms
        self.checks_paths = version > 1
        self.zones = zones(device)
        self.storage, self.entangling, self.readout = self.zones
        self.loading = (self.storage,)

    def check(self, operation: Operation, state: MachineState, reservations: Reservations) -> list[Idle]:
        match operation.op:
            case "move":
                self._move(operation, state, reservations)
                return [Idle(operation.qubits, 0.0, "transfer")]
            case "rydberg":
                return [Idle(self._rydberg(operation, state, reservations), 0.0, "rydberg")]
            case "global":
                need_duration(operation, self.atoms.global_pulse_us)
                zone = self._zone_of(operation.places[0])
                lit = self._light(zone, operation, state, reservations)
                for qubit in sorted(lit.symmetric_difference(operation.qubits)):
                    raise ScheduleViolation(
                        "interaction",
                        f"a global pulse acts on all of the {zone.name} zone, and qubit {qubit} "
                        + ("is there but not listed" if qubit in lit else "is not there"),
                    )
            case "gate" if len(operation.qubits) == 2:
                raise ScheduleViolation("gate", "atoms are entangled by a rydberg operation, not by a gate")
            case "gate":
                reservations.drive(operation, self.atoms.parallel_pulses)
            case _:
                self._in_readout_zone(operation, state, reservations)
        return []

    def _zone_of(self, place: Place) -> Zone:
        for zone in self.zones:
            if place in zone:
                return zone
        raise ScheduleViolation("move", f"there is no trap at {show(place)}")

    def _light(
        self, zone: Zone, operation: Operation, state: MachineState, reservations: Reservations
    ) -> set[int]:
        """The atoms that a beam over the whole zone reaches. Nothing may enter, leave or be busy."""
        inside = [qubit for qubit, place in enumerate(state.places) if place in zone]
        reservations.hold(operation, [f"the {zone.name} zone", *inside])
        return set(inside)

    def _in_readout_zone(self, operation: Operation, state: MachineState, reservations: Reservations) -> None:
        for qubit, place in zip(operation.qubits, operation.places):
            if place not in self.readout:
                raise ScheduleViolation(
                    "zone", f"a {operation.op} needs the readout zone, and qubit {qubit} is at {show(place)}"
                )
        if operation.op == "measure":
            lit = self._light(self.readout, operation, state, reservations)
            for qubit in sorted(lit.intersection(state.coherent).difference(operation.qubits)):
                raise ScheduleViolation(
                    "interaction",
                    f"qubit {qubit} is in the readout zone, where this image destroys its state",
                )

    def _rydberg(self, pulse: Operation, state: MachineState, reservations: Reservations) -> tuple[int, ...]:
        """Hold the listed pairs against those that the positions give, and return the atoms left alone."""
        lit = self._light(self.entangling, pulse, state, reservations)
        # The range falls short of the next site, so only neighbours in a row can be within it.
        in_rows = sorted(lit, key=lambda qubit: state.places[qubit][::-1])
        reach = self.atoms.rydberg_range_um + 1e-6
        real = {
            tuple(sorted((a, b)))
            for a, b in pairwise(in_rows)
            if dist(state.places[a], state.places[b]) <= reach
        }
        listed = {tuple(sorted(pulse.qubits[index : index + 2])) for index in range(0, len(pulse.qubits), 2)}
        for pair in sorted(real ^ listed):
            names = " and ".join(map(str, pair))
            raise ScheduleViolation(
                "interaction",
                f"qubits {names} are within range, so this pulse entangles them, but it does not list them"
                if pair in real
                else f"qubits {names} are listed as a pair but are not within range in the entangling zone",
            )
        alone = tuple(sorted(lit.difference(pulse.qubits)))
        if alone and self.atoms.shield_idle_atoms:
            raise ScheduleViolation(
                "zone", f"qubit {alone[0]} has no partner under this pulse, and shield_idle_atoms is set"
            )
        return alone

    def _move(self, move: Operation, state: MachineState, reservations: Reservations) -> None:
        legs = list(pairwise(move.stops))
        visited = {self._zone_of(place).name for place in move.places + move.to}
        if self.checks_paths:
            others = [zone for zone in self.zones if zone.name not in visited]
            visited.update(zone.name for zone in others if any(passes_over(zone, *leg) for leg in legs))
        reservations.hold(move, ["the AOD", *(f"the {name} zone" for name in sorted(visited))])
        moving = set(move.qubits)
        standing = {place: qubit for qubit, place in enumerate(state.places) if qubit not in moving}
        for place in move.to:
            if place in standing:
                raise ScheduleViolation(
                    "capacity", f"the trap at {show(place)} already holds qubit {standing[place]}"
                )
        grids = [(lines_of(*leg, axis=0), lines_of(*leg, axis=1)) for leg in legs]
        for lines, name, most in zip(
            grids[0], ("columns", "rows"), (self.atoms.aod_columns, self.atoms.aod_rows)
        ):
            if len(lines) > most:
                raise ScheduleViolation("aod", f"this move needs {len(lines)} AOD {name}; there are {most}")
        for ends, harm in ((move.places, "pick up"), (move.to, "land on")):
            xs, ys = {x for x, _ in ends}, {y for _, y in ends}
            for place, qubit in standing.items():
                if place[0] in xs and place[1] in ys:
                    raise ScheduleViolation(
                        "aod", f"a spare crossing of the AOD would {harm} qubit {qubit} at {show(place)}"
                    )
        if self.checks_paths:
            for leg, (columns, rows) in zip(legs, grids):
                check_clearance(
                    columns, rows, dict(zip(leg[0], move.qubits)), standing, self.atoms.clearance_um
                )
        flight = sum(sqrt(max(map(dist, *leg)) / self.atoms.acceleration_um_per_us2) for leg in legs)
        need_duration(move, 2 * self.atoms.transfer_us + flight)
