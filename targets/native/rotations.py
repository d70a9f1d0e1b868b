"""One-qubit gates that are not Cliffords, in a device's own gates.

Any product of one-qubit gates is a sequence of Cliffords and rotations about Z. Each rotation becomes one
native gate, which also does as much of the Cliffords around it as it can. What is left over is always a
Clifford. So no angle is irrational, entanglers stay Cliffords, and the program has no rotation about an axis
that it did not have before. Each new axis would double the cost of its proof and its simulation.

For that reason a device without rz makes a T gate with a `gpi` pulse. Turning the phases of all the qubit's
earlier pulses would save that one, but would make every one of them a gate that is no Clifford.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, reduce
from typing import NamedTuple

from ...ir.gates import is_clifford, rotations_of, tidy_angle
from ...ir.program import Gate
from ..devices.model import Gates
from .cliffords import IDENTITY, clifford_of, inverse, keeps_z, then, turn
from .gateset import GateWord, cost_of, words

# The gate that turns the axis of each rotation onto Z.
_ONTO_Z = {"rx": "h", "ry": "sx", "rz": "id"}


class Rotation(NamedTuple):
    """A Clifford, and then a rotation about Z that is none."""

    before: int
    angle: float


class Product(NamedTuple):
    """The `rotations` in time order, and then a Clifford."""

    rotations: tuple[Rotation, ...]
    clifford: int


def _fixed(name: str) -> int:
    return clifford_of(Gate(name, (0,)))


def followed_by(product: Product, gate: Gate) -> Product:
    """Neighbouring rotations about one axis are merged, and vanish if they add up to a Clifford."""
    rotations, clifford = product
    gate = Gate(gate.name, (0,), gate.angles, gate.images)
    for step in (gate,) if is_clifford(gate) else rotations_of(gate):
        if is_clifford(step):
            clifford = then(clifford, clifford_of(step))
            continue
        onto_z, (angle,) = _fixed(_ONTO_Z[step.name]), step.angles
        before, clifford = then(clifford, onto_z), inverse(onto_z)
        if rotations and keeps_z(before, signed=False):
            angle = round(rotations[-1].angle + (angle if keeps_z(before, signed=True) else -angle), 12)
            rotations, before, clifford = rotations[:-1], rotations[-1].before, then(before, clifford)
        if angle % 2:
            rotations += (Rotation(before, angle),)
        else:
            clifford = then(then(before, turn(int(angle) // 2)), clifford)
    return Product(rotations, clifford)


def in_pulses(
    gates: Gates, product: Product, sequel: Callable[[int], Iterable[Gate]]
) -> tuple[tuple[Gate, ...], int]:
    """Native gates that do all the rotations, and the Clifford that is then still to be done.

    `sequel` gives the gates that such a Clifford will take, and the two together are as cheap as possible.
    """
    reached = {IDENTITY: GateWord(0, ())}
    for before, angle in product.rotations:
        earlier, reached = reached, dict[int, GateWord]()
        for pending, done in earlier.items():
            for left, word in _ways(gates, then(pending, before), angle).items():
                if left not in reached or done.cost + word.cost < reached[left].cost:
                    reached[left] = GateWord(done.cost + word.cost, done.gates + word.gates)
    ends = {then(left, product.clifford): word for left, word in reached.items()}
    best = min(ends, key=lambda left: ends[left].cost + cost_of(gates, sequel(left)))
    return ends[best].gates, best


def cheapest_word(gates: Gates, start: int, run: Sequence[Gate]) -> tuple[Gate, ...]:
    """Native gates for the Clifford `start` and then the gates of `run`."""
    product = reduce(followed_by, run, Product((), start))
    if not product.rotations:
        return words(gates)[product.clifford].gates
    pulses, left = in_pulses(gates, product, lambda left: words(gates)[left].gates)
    return pulses + words(gates)[left].gates


@cache
def _ways(gates: Gates, pending: int, angle: float) -> dict[int, GateWord]:
    """The cheapest way to do `pending` and a rotation about Z, for each Clifford that it may leave undone."""
    found: dict[int, GateWord] = {}
    for applied, word in words(gates).items():
        for sign in (1, -1):
            # The smallest angles come first, and so win a tie.
            sizes = sorted(((sign * angle + 2 * extra + 4) % 8 - 4 for extra in range(4)), key=abs)
            for size in sizes:
                for gate, before, after in _rotating(gates, tidy_angle(size)):
                    passing = then(inverse(then(applied, before)), pending)
                    if keeps_z(passing, signed=False) and keeps_z(passing, signed=True) == (sign == 1):
                        left = then(then(inverse(after), turn(round((sign * angle - size) / 2))), passing)
                        cost = word.cost + cost_of(gates, (gate,))
                        if left not in found or cost < found[left].cost:
                            found[left] = GateWord(cost, (*word.gates, gate))
    return found


def _rotating(gates: Gates, angle: float) -> Iterator[tuple[Gate, int, int]]:
    """The native gates that are a Clifford, this rotation about Z and a Clifford; each with those two."""
    from_x, from_y = _fixed("h"), _fixed("sx")
    if gates.pulse == "gpi":
        yield Gate("gpi", (0,), (tidy_angle(angle / 2 % 4),)), _fixed("x"), IDENTITY
        return
    yield Gate("rz", (0,), (angle,)), IDENTITY, IDENTITY
    if gates.pulse == "ry":
        yield Gate("ry", (0,), (angle,)), from_y, inverse(from_y)
        return
    # A pulse cannot be shorter than nothing, so a negative angle is the opposite phase.
    for phase, onto_z in ((0, from_x), (2, from_y)):
        yield Gate(gates.pulse, (0,), (abs(angle), phase + 4 * (angle < 0))), onto_z, inverse(onto_z)


def with_one_qubit_rotations(gate: Gate) -> Iterator[Gate]:
    """A two-qubit gate that is no Clifford, as Cliffords and rotations of one qubit."""
    for step in rotations_of(gate):
        if len(step.qubits) == 1 or is_clifford(step):
            yield step
        else:
            cnot = Gate("cx", step.qubits)
            qubit = step.qubits[step.name == "rzz"]
            yield from (cnot, Gate(step.name[:2], (qubit,), step.angles), cnot)
