"""A stabilizer state under every fault and every random outcome at once.

A *form* is an int that stands for an affine function over GF(2): bit 0 is the constant term, and each higher
bit is a *column*, a variable such as whether a fault happened, or a random outcome. Stim holds one reference
state; the true state is that one with a Pauli frame applied whose X and Z parts are forms.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import stim

from ....ir.gates import images_of, tableau_of
from ....ir.program import Gate
from ...gf2 import support


@dataclass(frozen=True, slots=True)
class Action:
    """A gate's tableau, and for each part of the frame (X, Z, X, Z) the parts that flow into it."""

    tableau: stim.Tableau
    sources: tuple[tuple[int, ...], ...]

    @property
    def is_pauli(self) -> bool:
        return self.sources == ((0,), (1,))

    @property
    def pauli_parts(self) -> tuple[int, int]:
        """Whether a Pauli gate has an X part, which negates Z, and whether it has a Z part."""
        return int(self.tableau.z_sign(0) == -1), int(self.tableau.x_sign(0) == -1)


@cache
def _action(images: tuple[str, ...]) -> Action:
    sources = tuple(
        tuple(index for index, image in enumerate(images) if image[1 + qubit] in letters)
        for qubit in range(len(images) // 2)
        for letters in ("XY", "ZY")
    )
    return Action(tableau_of(Gate("", (), images=images)), sources)


def action_of(gate: Gate) -> Action:
    return _action(images_of(gate))


@dataclass(frozen=True, slots=True)
class Observable:
    """A signed Pauli product, with the qubits on which it has an X part and a Z part."""

    pauli: stim.PauliString
    xs: tuple[int, ...]
    zs: tuple[int, ...]


def observable_of(pauli: stim.PauliString) -> Observable:
    return Observable(pauli, tuple(pauli.pauli_indices("XY")), tuple(pauli.pauli_indices("ZY")))


def observable_on(size: int, xs: int, zs: int, negative: bool = False) -> Observable:
    """The observable with these bit masks as its X and Z parts."""
    pauli = stim.PauliString(size)
    for qubit in support(xs | zs):
        pauli[qubit] = "_XZY"[(xs >> qubit & 1) + 2 * (zs >> qubit & 1)]
    return observable_of(-pauli if negative else pauli)


def measure_kickback(simulator: stim.TableauSimulator, qubit: int) -> tuple[bool, stim.PauliString | None]:
    """The outcome and, if it was random, a Pauli that turns the state into that of the other outcome."""
    return simulator.measure_kickback(qubit)  # pyright: ignore[reportUnknownMemberType, reportUnknownVariableType]


@dataclass(slots=True)
class Frames:
    """`width` is the next unused column and `random_outcomes` marks the columns of random outcomes."""

    reference: stim.TableauSimulator
    x: list[int]
    z: list[int]
    width: int = 1
    random_outcomes: int = 0

    @staticmethod
    def zeros(size: int) -> "Frames":
        reference = stim.TableauSimulator(seed=0)
        reference.set_num_qubits(size)
        return Frames(reference, [0] * size, [0] * size)

    def copy(self) -> "Frames":
        return Frames(
            self.reference.copy(seed=0), self.x.copy(), self.z.copy(), self.width, self.random_outcomes
        )

    def add_columns(self, count: int) -> int:
        """The first of `count` new columns."""
        self.width += count
        return self.width - count

    def add_random_outcome(self) -> int:
        random_outcome = 1 << self.add_columns(1)
        self.random_outcomes |= random_outcome
        return random_outcome

    def apply(self, action: Action, qubits: Sequence[int]) -> None:
        self.reference.do_tableau(action.tableau, list(qubits))
        x, z = self.x, self.z
        before = [part for qubit in qubits for part in (x[qubit], z[qubit])]
        for index, sources in enumerate(action.sources):
            form = before[sources[0]]
            for source in sources[1:]:
                form ^= before[source]
            (z if index & 1 else x)[qubits[index >> 1]] = form

    def measure(self, qubit: int) -> int:
        """The form of the outcome. A random one gets a column that switches between the two results."""
        # Peeking is far cheaper than measuring, which transposes the whole tableau.
        certain = self.reference.peek_z(qubit)
        outcome, kickback = (certain < 0, None) if certain else measure_kickback(self.reference, qubit)
        if kickback is not None:
            if outcome:
                self.reference.do_pauli_string(kickback)
            outcome, random_outcome = False, self.add_random_outcome()
            for other in kickback.pauli_indices("XY"):
                self.x[other] ^= random_outcome
            for other in kickback.pauli_indices("ZY"):
                self.z[other] ^= random_outcome
        self.z[qubit] = 0
        return self.x[qubit] ^ outcome

    def reset(self, qubit: int) -> int:
        """The form of the outcome that the reset hides."""
        outcome = self.measure(qubit)
        if outcome != self.x[qubit]:
            self.reference.do_tableau(_action(("+X", "-Z")).tableau, [qubit])
        self.x[qubit] = 0
        return outcome

    def flips(self, observable: Observable) -> int:
        """The form that says whether the frame anticommutes with the observable."""
        form = 0
        for qubit in observable.xs:
            form ^= self.z[qubit]
        for qubit in observable.zs:
            form ^= self.x[qubit]
        return form

    def observe(self, observable: Observable) -> int:
        """The form of a perfect measurement: 0 for +1. The last qubit must be a spare one in |0>."""
        if expectation := self.reference.peek_observable_expectation(observable.pauli):
            return self.flips(observable) ^ (expectation < 0)
        spare, hadamard = len(self.x) - 1, _action(("+Z", "+X"))
        self.apply(hadamard, (spare,))
        for qubit in observable.pauli.pauli_indices():
            letter = "_XYZ"[observable.pauli[qubit]]
            kicked = (f"+{'_' if letter == other else 'Z'}{other}" for other in "XZ")
            self.apply(_action((f"+X{letter}", "+Z_", *kicked)), (spare, qubit))
        self.apply(hadamard, (spare,))
        return self.reset(spare) ^ (observable.pauli.sign == -1)
