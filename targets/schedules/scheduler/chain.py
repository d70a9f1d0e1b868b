"""List scheduling for one chain of ions."""

from collections.abc import Hashable, Sequence

from ....ir.program import Gate, Reset
from ...devices import Place
from ...devices.model import Chain
from .pending import Action, PendingActions, is_entangler
from .timing import Timetable


class ChainRouter:
    """Readouts wait until no gate is left to do, so that the chain is stopped and cooled once for all."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain

    def placements(
        self, opening: Sequence[Action], actions: Sequence[Action], num_qubits: int
    ) -> list[list[Place]]:
        return [[(float(qubit), 0.0) for qubit in range(num_qubits)]]

    def restore(self, goal: Sequence[Place], timetable: Timetable) -> None:
        """Ions in a chain never move."""

    def run(self, pending: PendingActions, timetable: Timetable) -> None:
        ions = range(len(timetable.layout.places))
        while pending:
            ready = pending.ready()
            resets = [index for index in ready if isinstance(pending.actions[index], Reset)]
            gates = [index for index in ready if isinstance(pending.actions[index], Gate)]
            if gates and not resets:
                self._gate(gates, pending, timetable)
                continue
            batch = (resets or ready)[: 1 if timetable.serial else None]
            timetable.perform([pending.pop(index) for index in batch], ions)
            timetable.layout.marked.update(ions)

    def _gate(self, candidates: list[int], pending: PendingActions, timetable: Timetable) -> None:
        """Do the gate that can start first; they come with the most urgent first."""
        drive = timetable.channel(self.chain.parallel_pulses)

        def uses(index: int) -> tuple[Hashable, ...]:
            gate = pending.actions[index]
            if is_entangler(gate):
                return ("motion",)
            return () if isinstance(gate, Gate) and timetable.device.gates.is_virtual(gate.name) else (drive,)

        index = min(candidates, key=lambda index: timetable.free_at((*pending.wires[index], *uses(index))))
        hot = timetable.layout.marked
        if hot and self.chain.cool_us and is_entangler(pending.actions[index]):
            timetable.add("cool", self.chain.cool_us, sorted(hot))
            hot.clear()
        timetable.perform([pending.pop(index)], uses(index))
