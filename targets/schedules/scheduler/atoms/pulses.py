"""One-qubit pulses on atoms: local, or global on a zone where that is quicker."""

from collections import Counter
from collections.abc import Sequence
from math import ceil

from .....ir.gates import is_clifford
from .....ir.program import Gate
from ....devices import Zone
from ....devices.model import Atoms
from ....native.cliffords import clifford_of, inverse
from ....native.rotations import cheapest_word
from ..pending import PendingActions
from ..timing import Timetable


def apply_pulses(
    pending: PendingActions,
    timetable: Timetable,
    atoms: Atoms,
    zones: Sequence[Zone],
    first: Sequence[int] = (),
) -> None:
    """Do every one-qubit gate that waits for nothing else, beginning with those on the `first` atoms."""
    runs: dict[int, list[Gate]] = {}
    for qubit in list(pending.qubits()):
        while (index := pending.next_alone(qubit)) is not None and isinstance(
            gate := pending.actions[index], Gate
        ):
            pending.pop(index)
            runs.setdefault(qubit, []).append(Gate(gate.name, (0,), gate.angles))
    if len(runs) > 1:
        for zone in zones:
            _try_global_pulse(zone, runs, timetable, atoms)
    for qubit, run in ({q: runs[q] for q in first if q in runs} | runs).items():
        timetable.layout.marked.add(qubit)
        for gate in run:
            virtual = timetable.device.gates.is_virtual(gate.name)
            uses = () if virtual else (timetable.channel(atoms.parallel_pulses),)
            timetable.perform([Gate(gate.name, (qubit,), gate.angles)], uses)


def _try_global_pulse(zone: Zone, runs: dict[int, list[Gate]], timetable: Timetable, atoms: Atoms) -> None:
    """Give the zone its most wanted Clifford pulse if that saves time, counting the pulses that undo it."""
    device = timetable.device
    inside = [qubit for qubit, place in enumerate(timetable.layout.places) if place in zone]
    before = {qubit: runs.get(qubit, []) for qubit in inside}
    wanted = Counter(
        gate
        for run in before.values()
        for gate in run
        if not device.gates.is_virtual(gate.name) and is_clifford(gate)
    )
    if not wanted:
        return
    pulse = max(wanted, key=wanted.__getitem__)
    undo = inverse(clifford_of(pulse))
    after = {qubit: list(cheapest_word(device.gates, undo, run)) for qubit, run in before.items()}

    def local_time(plan: dict[int, list[Gate]]) -> float:
        pulses = sum(not device.gates.is_virtual(gate.name) for run in plan.values() for gate in run)
        return ceil(pulses / atoms.parallel_pulses) * device.durations.one_qubit_us

    if atoms.global_pulse_us + local_time(after) < local_time(before):
        timetable.add("global", atoms.global_pulse_us, inside, (zone.name,), gate=pulse)
        runs.update(after)
