"""The cheapest way to do each one-qubit Clifford, and a CZ, in a device's own gates."""

from collections.abc import Iterable, Mapping
from functools import cache
from heapq import heappop, heappush
from typing import NamedTuple

from ...ir.program import Gate
from ..devices.model import Gates
from .cliffords import IDENTITY, Pair, clifford_of, inverse, keeps_z, then, turn

# Which angles of a gate are laser phases, and so follow a change of Z frame: one position per qubit.
_PHASES = {"U1q": (1,), "r": (1,), "gpi": (0,), "gpi2": (0,), "ms": (0, 1)}
_DIAGONAL = ("rz", "rzz", "zz", "cz")
_PULSE_COST = 100


class GateWord(NamedTuple):
    """Native one-qubit gates on qubit 0, in time order."""

    cost: int
    gates: tuple[Gate, ...]


class EntanglerEntry(NamedTuple):
    """How one qubit enters a CZ: its pulses, its phase in the entangler and its frame afterwards.

    If a bit flip stays pending across the CZ (`flips`), a Z becomes pending on the other qubit.
    """

    gates: tuple[Gate, ...]
    phase: int
    pending: int
    flips: bool


def _pulses(gates: Gates) -> list[Gate]:
    angles: list[tuple[str, tuple[int, ...]]]
    if gates.pulse == "gpi":
        angles = [("gpi2", (phase,)) for phase in (0, 2, 4, 6)] + [("gpi", (phase,)) for phase in range(4)]
    elif gates.pulse == "ry":
        angles = [("ry", (angle,)) for angle in (2, -2, 4)]
    else:
        angles = [(gates.pulse, (2, phase)) for phase in (0, 2, 4, 6)]
        # Simulators unroll a pi pulse at an odd phase into T gates; a free rz makes it unnecessary.
        angles += [(gates.pulse, (4, phase)) for phase in range(0, 4, 2 if gates.virtual_z else 1)]
    if "rz" in gates.names:
        angles += [("rz", (angle,)) for angle in (2, -2, 4)]
    return [Gate(name, (0,), values) for name, values in angles]


def cost_of(gates: Gates, word: Iterable[Gate]) -> int:
    return sum(1 if gates.is_virtual(gate.name) else _PULSE_COST for gate in word)


@cache
def words(gates: Gates) -> dict[int, GateWord]:
    """Every Clifford's word with the fewest pulses, then the fewest virtual gates; cheapest first."""
    pulses = _pulses(gates)
    found: dict[int, GateWord] = {}
    heap: list[tuple[int, tuple[int, ...], int]] = [(0, (), IDENTITY)]
    while heap:
        cost, choices, clifford = heappop(heap)
        if clifford not in found:
            found[clifford] = GateWord(cost, tuple(pulses[choice] for choice in choices))
            for choice, pulse in enumerate(pulses):
                price = cost_of(gates, (pulse,))
                heappush(heap, (cost + price, (*choices, choice), then(clifford, clifford_of(pulse))))
    return found


@cache
def pulses_to_target(gates: Gates, pending: int, target: int, up_to_z: bool) -> tuple[tuple[Gate, ...], int]:
    """Pulses that bring what is pending to `target`, and the quarter turns about Z that they leave undone.

    They leave none unless `up_to_z`.
    """
    options = [
        (words(gates)[then(pending, inverse(then(turn(quarters), target)))], quarters)
        for quarters in range(4 if up_to_z else 1)
    ]
    word, quarters = min(options, key=lambda option: option[0].cost)
    return word.gates, quarters


@cache
def entangler_entry(gates: Gates, pending: int, guards_loss: bool) -> EntanglerEntry:
    """The fewest pulses after which the device's entangler does this qubit's half of a CZ.

    If `guards_loss`, no bit flip stays pending: the Z that makes up for one is wrong if the gate is skipped.
    """
    # Every entangler but cz is exp(-i pi/4 P Q): turn P onto Z, do a CZ and an S, and turn back.
    onto_z = {0: IDENTITY}
    if gates.entangler in ("ms", "rxx"):
        onto_z = {0: clifford_of(Gate("h", (0,)))}
    if gates.entangler == "ms":
        onto_z[2] = clifford_of(Gate("sx", (0,)))
    extra = IDENTITY if gates.entangler == "cz" else turn(1)
    for applied, word in words(gates).items():
        for phase, before in onto_z.items():
            passing = then(inverse(then(applied, before)), pending)
            if keeps_z(passing, signed=guards_loss):
                after = then(extra, inverse(before))
                flips = not keeps_z(passing, signed=True)
                return EntanglerEntry(word.gates, phase, then(inverse(after), passing), flips)
    raise AssertionError("the words cover every Clifford")


def entangler(gates: Gates, qubits: tuple[int, ...], phases: Pair) -> Gate:
    return Gate(gates.entangler, qubits, {"cz": (), "ms": (*phases, 2)}.get(gates.entangler, (2,)))


def has_free_phases(gates: Gates) -> bool:
    """Whether every gate stays native when a qubit's Z frame turns."""
    return gates.virtual_z and all(name in _PHASES or name in _DIAGONAL for name in gates.names)


def with_turned_phases(gate: Gate, quarters: Mapping[int, int]) -> Gate:
    angles = list(gate.angles)
    for qubit, position in zip(gate.qubits, _PHASES.get(gate.name, ())):
        angles[position] = (angles[position] + 2 * quarters.get(qubit, 0)) % 8
    return Gate(gate.name, gate.qubits, tuple(angles))
