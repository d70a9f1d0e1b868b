"""Carrying atoms with the acousto-optic deflector (AOD).

A step takes atoms of one row to one row, so every crossing of the AOD holds an atom.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import dist, sqrt

from .....ir.errors import InputError
from ....devices import Place, Zone
from ....devices.model import Atoms
from ..timing import Timetable
from .detours import ParkedAtoms, Stop
from .traps import Traps, free_traps_near


class Aod:
    def __init__(self, atoms: Atoms, traps: Traps, timetable: Timetable) -> None:
        self.atoms = atoms
        self.traps = traps
        self.timetable = timetable
        self.places = timetable.layout.places

    def inside(self, zone: Zone) -> list[int]:
        return [qubit for qubit, place in enumerate(self.places) if place in zone]

    def send(self, qubits: Sequence[int], zone: Zone) -> None:
        """Take atoms to free traps of a zone, row by row: near their goals there, or else near by."""
        places, goal = self.places, self.timetable.goal
        while outside := sorted((q for q in qubits if places[q] not in zone), key=places.__getitem__):
            y = min((places[qubit][1] for qubit in outside), key=lambda y: abs(y - zone.ys[0]))
            row = [qubit for qubit in outside if places[qubit][1] == y]
            wanted = [(goal if goal and goal[qubit] in zone else places)[qubit][0] for qubit in row]
            self.carry(dict(zip(row, free_traps_near(wanted, y, zone, set(places)))))

    def carry(self, goals: Mapping[int, Place]) -> None:
        """Take atoms to these traps, which none but they may hold."""
        places = self.places
        while misplaced := sorted((q for q in goals if places[q] != goals[q]), key=places.__getitem__):
            rows: dict[tuple[float, float], list[int]] = {}
            for qubit in misplaced:
                rows.setdefault((places[qubit][1], goals[qubit][1]), []).append(qubit)
            steps = [(self._step(row, goals), len(row)) for row in rows.values()]
            # A row that is held up by others can go in fewer steps once they have left.
            step, _ = max(steps, key=lambda each: (len(each[0]) / each[1], len(each[0])))
            if not step:
                # They stand in each other's traps, so one of them steps aside.
                (x, y), taken = places[misplaced[0]], set(places)
                free = [trap for zone in self.traps.zones for trap in free_traps_near([x], y, zone, taken)]
                step = {misplaced[0]: min(free, key=lambda trap: dist(trap, (x, y)))}
            while not self._fly(step):
                step = dict(list(step.items())[: len(step) // 2])

    def _step(self, row: list[int], goals: Mapping[int, Place]) -> dict[int, Place]:
        """The atoms that can go together, each to a trap that is free or that an earlier one leaves."""
        places, most = self.places, 1 if self.timetable.serial else self.atoms.aod_columns
        taken, step = set(places), dict[int, Place]()
        for qubit in row + row[::-1]:
            here, goal = places[qubit], goals[qubit]
            if len(step) == most or goal in taken:
                continue
            if all((places[other] < here) == (end < goal) for other, end in step.items()):
                step[qubit] = goal
                taken.remove(here)
                taken.add(goal)
        return step

    def _fly(self, step: dict[int, Place]) -> bool:
        """Make the step, unless no path is found for so many atoms at once."""
        atoms, ends = self.atoms, list(step.values())
        starts = [self.places[qubit] for qubit in step]
        first, last = (Stop([x for x, _ in stop], stop[0][1]) for stop in (starts, ends))
        parked_atoms = ParkedAtoms(set(self.places).difference(starts), atoms.clearance_um)
        waypoints = parked_atoms.waypoints(first, last, self.traps.lanes)
        if waypoints is None:
            if len(step) > 1:
                return False
            raise InputError(
                f"no flight path keeps {atoms.clearance_um:g} um from the parked atoms; "
                "lower atoms.clearance_um, or set the traps further apart"
            )
        via = tuple(tuple((round(x, 9), round(stop.y, 9)) for x in stop.xs) for stop in waypoints)
        legs = [max(map(dist, *leg)) for leg in pairwise((starts, *via, ends))]
        duration = 2 * atoms.transfer_us + sum([sqrt(leg / atoms.acceleration_um_per_us2) for leg in legs])
        ys = [stop.y for stop in (first, *waypoints, last)]
        # No beam may be on in a zone that the atoms leave, enter or pass over.
        over = [zone.name for zone in self.traps.zones if min(ys) <= zone.ys[-1] and zone.ys[0] <= max(ys)]
        self.timetable.add("move", duration, list(step), ["aod", *over], via=via, to=ends)
        return True
