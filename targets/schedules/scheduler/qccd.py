"""Placement and routing on a line of ion sites.

Each step gives the gate zones to the most urgent entanglers and sorts the line, by exchanges of neighbours,
until their ions are there. Steps then overlap in time wherever they use different sites.
"""

from collections.abc import Sequence
from functools import cache

from ....ir.program import Gate
from ...devices import Device, Place
from ...devices.model import Qccd
from .pending import Action, PendingActions, is_entangler
from .timing import Layout, Timetable

# Each exchange also delays the ion that is passed.
_TRAVEL_WEIGHT = 0.1


class QccdRouter:
    def __init__(self, device: Device, qccd: Qccd, serial: bool) -> None:
        self.device = device
        self.qccd = qccd
        self.serial = serial
        self.beside = {left + side: left + 1 - side for left in qccd.gate_zones for side in (0, 1)}
        self.zone_sites = frozenset(self.beside)
        self.exchange_us = qccd.merge_us + qccd.swap_us + qccd.split_us

    def placements(
        self, opening: Sequence[Action], actions: Sequence[Action], num_qubits: int
    ) -> list[list[Place]]:
        """Where the ions end when the entanglers run backwards is a good place to start them forwards."""
        entanglers = [action for action in actions if is_entangler(action)]
        order = dict.fromkeys([q for gate in entanglers if isinstance(gate, Gate) for q in gate.qubits])
        order.update(dict.fromkeys(range(num_qubits)))
        zones = self.qccd.gate_zones
        middle = zones[len(zones) // 2] + 0.25
        sites = sorted(range(self.qccd.sites), key=lambda site: abs(site - middle))
        site_of = dict(zip(order, sites))
        layout = Layout([(float(site_of[qubit]), 0.0) for qubit in range(num_qubits)], set())
        found: list[list[Place]] = []
        for sweep in range(3):
            forwards = sweep % 2 == 1
            self.run(
                PendingActions(entanglers[:: 1 if forwards else -1]),
                Timetable(self.device, layout, self.serial),
            )
            if not forwards:
                found.append(list(layout.places))
        return found

    def restore(self, goal: Sequence[Place], timetable: Timetable) -> None:
        self._sort({qubit: int(place[0]) for qubit, place in enumerate(goal)}, timetable)

    def run(self, pending: PendingActions, timetable: Timetable) -> None:
        while self._work_alone(pending, timetable):
            sites = [int(x) for x, _ in timetable.layout.places]
            entanglers, unpaired = self._candidates(pending)
            entanglers = entanglers[: 1 if self.serial else len(self.qccd.gate_zones)]
            goals = self._zones_for_pairs([pending.wires[index] for index in entanglers], sites, timetable)
            if not (self.serial and entanglers):
                self._zones_for_unpaired(unpaired[: 1 if self.serial else None], sites, goals)
            self._sort(goals, timetable)
            self._work_alone(pending, timetable)
            for index in entanglers:
                self._entangle(pending.pop(index), pending.wires[index], timetable)

    def _entangle(self, gate: Action, ions: Sequence[int], timetable: Timetable) -> None:
        qccd, layout = self.qccd, timetable.layout
        if qccd.merges:
            timetable.add("merge", qccd.merge_us, ions)
        hot = [ion for ion in ions if qccd.merges or ion in layout.marked]
        if hot and qccd.cool_us:
            timetable.add("cool", qccd.cool_us, hot, [("beam", layout.places[ion][0]) for ion in hot])
        layout.marked.difference_update(hot)
        timetable.perform([gate])
        if qccd.merges:
            timetable.add("split", qccd.split_us, ions)

    def _work_alone(self, pending: PendingActions, timetable: Timetable) -> bool:
        """Do what needs neither a move nor a second ion, and say whether anything is left."""
        for qubit in list(pending.qubits()):
            site = timetable.layout.places[qubit][0]
            while (index := pending.next_alone(qubit)) is not None:
                action = pending.actions[index]
                virtual = isinstance(action, Gate) and self.device.gates.is_virtual(action.name)
                if site not in self.zone_sites and not virtual:
                    break
                timetable.perform([pending.pop(index)], () if virtual else [("beam", site)])
        return bool(pending)

    def _candidates(self, pending: PendingActions) -> tuple[list[int], list[int]]:
        """Entanglers that can run once their ions are in a zone, and ions that need a zone but no partner."""
        upcoming = {qubit: pending.next_entangler(qubit) for qubit in pending.qubits()}
        entanglers = {
            index
            for index in upcoming.values()
            if index is not None and all(upcoming[qubit] == index for qubit in pending.wires[index])
        }
        unpaired = [q for q, index in upcoming.items() if index is None and pending.next_alone(q) is not None]
        return sorted(entanglers, key=pending.rank), unpaired

    def _zones_for_pairs(
        self, pairs: list[tuple[int, ...]], sites: list[int], timetable: Timetable
    ) -> dict[int, int]:
        """Give the pairs the zones, left to right, that they reach soonest. An idle ion does the moving."""
        ordered = [sorted(pair, key=sites.__getitem__) for pair in pairs]
        ordered.sort(key=lambda pair: sites[pair[0]] + sites[pair[1]])
        zones = self.qccd.gate_zones
        free = {qubit: timetable.free_at([qubit]) / self.exchange_us for pair in pairs for qubit in pair}

        def price(pair: list[int], zone: int) -> float:
            ways = [abs(sites[qubit] - zone - side) for side, qubit in enumerate(pair)]
            if self.serial:
                return sum(ways) + _TRAVEL_WEIGHT * max(ways)
            return max(free[qubit] + way for qubit, way in zip(pair, ways)) + _TRAVEL_WEIGHT * sum(ways)

        @cache
        def best(done: int, first_zone: int) -> tuple[float, tuple[int, ...]]:
            if done == len(ordered):
                return 0, ()
            options: list[tuple[float, tuple[int, ...]]] = []
            for number in range(first_zone, len(zones) - len(ordered) + done + 1):
                cost, rest = best(done + 1, number + 1)
                options.append((cost + price(ordered[done], zones[number]), (zones[number], *rest)))
            return min(options)

        seats = zip(ordered, best(0, 0)[1])
        return {qubit: zone + side for pair, zone in seats for side, qubit in enumerate(pair)}

    def _zones_for_unpaired(self, unpaired: list[int], sites: list[int], goals: dict[int, int]) -> None:
        free = self.zone_sites.difference(goals.values())
        for _, qubit, site in sorted((abs(sites[q] - site), q, site) for q in unpaired for site in free):
            if qubit not in goals and site not in goals.values():
                goals[qubit] = site

    def _sort(self, goals: dict[int, int], timetable: Timetable) -> None:
        """Exchange neighbours until these ions are at their sites; all else keeps its order."""
        layout = timetable.layout
        ion_at = {int(x): qubit for qubit, (x, _) in enumerate(layout.places)}
        bound = {int(layout.places[qubit][0]): goal for qubit, goal in goals.items()}
        window = range(min(*bound, *bound.values()), max(*bound, *bound.values()) + 1)
        others = iter(sorted(set(window).difference(bound.values())))
        heading = {site: bound[site] if site in bound else next(others) for site in window}
        while crossed := [site for site in window[:-1] if heading[site] > heading[site + 1]]:
            last = None
            for left in crossed:
                if left - 1 == last:
                    continue
                last, right = left, left + 1
                heading[left], heading[right] = heading[right], heading[left]
                moves = [
                    (ion_at.pop(old), new) for old, new in ((left, right), (right, left)) if old in ion_at
                ]
                if moves:
                    ions = [ion for ion, _ in moves]
                    duration = self.exchange_us if len(moves) == 2 else self.qccd.shift_us
                    to = [(float(site), 0.0) for _, site in moves]
                    # A move at one site of a gate zone shuts out the beams on the other.
                    beams = [("beam", self.beside[site]) for site in (left, right) if site in self.beside]
                    timetable.add("move", duration, ions, (("site", left), ("site", right), *beams), to=to)
                    ion_at.update((site, ion) for ion, site in moves)
                    layout.marked.update(ions)
