"""Placement and routing for zoned neutral atoms.

Entanglers go in layers, one Rydberg pulse each. Readouts wait until no gate is left, and share one image.
"""

from collections.abc import Hashable, Sequence

from .....ir.program import Gate, Reset
from ....devices import Device, Place
from ....devices.model import Atoms
from ..pending import Action, PendingActions, is_entangler
from ..timing import Timetable
from .aod import Aod
from .layering import LayerSearch, RydbergLayer
from .move_plans import StepPrices
from .pulses import apply_pulses
from .traps import Traps, outwards

# The beam is widest for the opening layers, which every run goes through, and narrows as the gates grow many.
_WIDEST = 8
_WORK = 240


class AtomRouter:
    def __init__(self, device: Device, atoms: Atoms, serial: bool) -> None:
        self.device = device
        self.atoms = atoms
        self.serial = serial
        self.traps = Traps(device, atoms)
        self.prices = StepPrices(atoms, self.traps, serial)
        self.searched: dict[Hashable, list[RydbergLayer]] = {}

    def placements(
        self, opening: Sequence[Action], actions: Sequence[Action], num_qubits: int
    ) -> list[list[Place]]:
        """From the middle of storage outwards by first use, and then as the search moves them."""
        storage, sites = self.traps.storage, self.traps.entangling.xs
        if num_qubits > storage.capacity:
            return []
        used = [q for gate in actions if isinstance(gate, Gate) and is_entangler(gate) for q in gate.qubits]
        order = dict.fromkeys([*used, *range(num_qubits)])
        xs = list(outwards(storage.xs, sites[len(sites) // 4 * 2], 0, len(storage.xs)))
        trap_of = dict(zip(order, ((x, y) for y in self.traps.storage_rows for x in xs)))
        places = [trap_of[qubit] for qubit in range(num_qubits)]
        return [self._search(PendingActions(opening), places, (), loading=True)[0]]

    def restore(self, goal: Sequence[Place], timetable: Timetable) -> None:
        Aod(self.atoms, self.traps, timetable).carry(dict(enumerate(goal)))

    def run(self, pending: PendingActions, timetable: Timetable) -> None:
        aod = Aod(self.atoms, self.traps, timetable)
        while pending:
            if not _resets(pending):
                for layer in self._search(pending, aod.places, timetable.goal)[1]:
                    self._entangle(layer, pending, aod)
            apply_pulses(pending, timetable, self.atoms, self.traps.zones)
            if batch := (_resets(pending) or pending.ready())[
                : 1 if self.serial else self.traps.readout.capacity
            ]:
                self._read_or_reset([pending.pop(index) for index in batch], aod)

    def _search(
        self, pending: PendingActions, places: list[Place], goal: tuple[Place, ...], loading: bool = False
    ) -> tuple[list[Place], list[RydbergLayer]]:
        """Layers for the entanglers up to the next readouts and resets. The same ones are searched once."""
        pairs = tuple((pending.wires[at][0], pending.wires[at][1]) for at in pending.entanglers_in_reach())
        if loading or (tuple(places), pairs, goal) not in self.searched:
            search = LayerSearch(self.prices, pairs, len(places), goal)
            width = min(_WIDEST if loading else 2, max(_WORK // (len(pairs) or 1), 1))
            places, layers = search.run(places, loading, width)
            self.searched[tuple(places), pairs, goal] = layers
        return places, self.searched[tuple(places), pairs, goal]

    def _entangle(self, layer: RydbergLayer, pending: PendingActions, aod: Aod) -> None:
        timetable, zone = aod.timetable, self.traps.entangling
        qubits = [qubit for pair in layer.pairs for qubit in pair]
        for step in layer.down:
            aod.carry(step)
        # Pulses on atoms that stand still cost no time while others fly, so those about to fly go first.
        first = [*(qubit for step in layer.onward for qubit in step), *qubits]
        apply_pulses(pending, timetable, self.atoms, self.traps.zones, first)
        for step in layer.onward:
            aod.carry(step)
        timetable.add("rydberg", self.device.durations.two_qubit_us, qubits, [zone.name, *aod.inside(zone)])
        timetable.layout.marked.update(qubits)
        for qubit, _ in layer.pairs:
            pending.pop(pending.queues[qubit][0])

    def _read_or_reset(self, batch: list[Action], aod: Aod) -> None:
        timetable, zone = aod.timetable, self.traps.readout
        qubits = [action.qubit for action in batch if not isinstance(action, Gate)]
        imaged = not isinstance(batch[0], Reset)
        bystanders = [qubit for qubit in aod.inside(zone) if qubit not in qubits]
        if len(bystanders) + len(qubits) <= zone.capacity:
            bystanders = [qubit for qubit in bystanders if imaged and qubit in timetable.layout.marked]
        aod.send(bystanders, self.traps.storage)
        aod.send(qubits, zone)
        timetable.perform(batch, [zone.name, *aod.inside(zone)] if imaged else ())
        timetable.layout.marked.difference_update(qubits)


def _resets(pending: PendingActions) -> list[int]:
    return [index for index in pending.ready() if isinstance(pending.actions[index], Reset)]
