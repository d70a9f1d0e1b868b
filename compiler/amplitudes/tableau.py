"""The Clifford part of a state: which Pauli on the *virtual* qubits each physical X and Z is.

A virtual qubit is *dormant*, and then in |0>, or *active*, and then it has amplitudes. A sign is a *form*: an
int whose bit 0 is a constant, and whose other bits are variables of the caller's, such as faults and
outcomes. All else here is the same whatever their values.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from ...ir.gates import ANGLE_UNIT, is_clifford, rotations_of, tableau_of
from ...ir.program import Gate
from ..codes.pauli import AnyOperator, Pauli, from_vector, vector_of
from ..gf2 import echelon, reduce, support, transpose
from .vectors import Projection, Rotation

# The masks x and z, a power of i and a form, for i^power (-1)^form X^x Z^z.
_Image = tuple[int, int, int, int]


class Generators(NamedTuple):
    """The physical Paulis that are Z of each dormant qubit, and X and Z of each active one."""

    stabilizers: tuple[Pauli, ...]
    active_x: tuple[Pauli, ...] = ()
    active_z: tuple[Pauli, ...] = ()

    @property
    def every(self) -> tuple[Pauli, ...]:
        return self.stabilizers + self.active_x + self.active_z


class Measured(NamedTuple):
    """`outcome` is a form. Unless it was certain, the virtual qubit `pivot` now holds it.

    It was even odds if there is no `projection`.
    """

    outcome: int
    pivot: int | None = None
    projection: Projection | None = None


def _times(first: _Image, second: _Image) -> _Image:
    power = first[2] + second[2] + 2 * (first[1] & second[0]).bit_count()
    return first[0] ^ second[0], first[1] ^ second[1], power & 3, first[3] ^ second[3]


def _sign(image: _Image) -> int:
    x, z, power, form = image
    return form ^ (power - (x & z).bit_count()) >> 1 & 1


@cache
def _preimages(gate: Gate) -> tuple[tuple[int, tuple[tuple[int, int], ...]], ...]:
    """For X and Z of each qubit, what the gate turns into it: a power of i, and factors (qubit, is Z)."""
    inverse = tableau_of(gate).inverse()
    found: list[tuple[int, tuple[tuple[int, int], ...]]] = []
    for qubit in range(len(inverse)):
        for pauli in (inverse.x_output(qubit), inverse.z_output(qubit)):
            letters = str(pauli)[1:]
            factors = (
                (at, is_z) for at, each in enumerate(letters) for is_z in (0, 1) if each in ("XY", "YZ")[is_z]
            )
            found.append((letters.count("Y") + 2 * (pauli.sign == -1), tuple(factors)))
    return tuple(found)


@cache
def _is_clifford(name: str, angles: tuple[float, ...]) -> bool:
    return is_clifford(Gate(name, (), angles))


class Tableau:
    """It starts with every qubit in |0>. Active qubit j, in the amplitudes, is the virtual `active[j]`."""

    def __init__(self, size: int) -> None:
        self.size, self.active = size, list[int]()
        # X of qubit q is at 2q, and its Z at 2q + 1.
        self._images = [each for q in range(size) for each in ((1 << q, 0, 0, 0), (0, 1 << q, 0, 0))]

    @staticmethod
    def of(generators: Generators, forms: Sequence[int] = ()) -> "Tableau":
        """The `forms`, if given, are added to the signs of `generators.every`."""
        dormant, active = len(generators.stabilizers), len(generators.active_x)
        tableau, free = Tableau(dormant + active), (1 << dormant + active) - 1
        every, forms = generators.every, forms or [0] * (dormant + 2 * active)
        for index in range(dormant + active):
            image = tableau._image(every[index], forms[index])
            pivot = (image[0] & free or image[1] & free).bit_length() - 1
            tableau._rebase(image, pivot)
            free ^= 1 << pivot
            if index >= dormant:
                tableau._rebase(tableau._image(every[index + active], forms[index + active]), pivot)
                tableau.active.append(pivot)
        return tableau

    def copy(self) -> "Tableau":
        other = Tableau(0)
        other.size, other.active, other._images = self.size, self.active.copy(), self._images.copy()
        return other

    def apply(self, gate: Gate) -> list[tuple[Rotation, int]]:
        """Any gate. Returns its rotations, each with the form that says whether it turns the other way."""
        if gate.images or _is_clifford(gate.name, gate.angles):
            self._clifford(gate)
            return []
        rotations: list[tuple[Rotation, int]] = []
        for part in rotations_of(gate):
            if _is_clifford(part.name, part.angles):
                self._clifford(part)
                continue
            qubits = sum(1 << qubit for qubit in part.qubits)
            axis = Pauli(qubits * (part.name[-1] in "xy"), qubits * (part.name[-1] in "yz"))
            rotations.append(self.rotate(axis, part.angles[0] * ANGLE_UNIT))
        return rotations

    def _clifford(self, gate: Gate) -> None:
        images, qubits = self._images, gate.qubits
        new: list[_Image] = []
        for power, factors in _preimages(Gate(gate.name, (), gate.angles, gate.images)):
            image = (0, 0, power, 0)
            for at, is_z in factors:
                image = _times(image, images[2 * qubits[at] + is_z])
            new.append(image)
        for at, qubit in enumerate(qubits):
            images[2 * qubit : 2 * qubit + 2] = new[2 * at : 2 * at + 2]

    def flip(self, qubit: int, letter: str, form: int) -> None:
        """Apply a Pauli where the form is 1."""
        for at, flipping in ((2 * qubit, "YZ"), (2 * qubit + 1, "XY")):
            if letter in flipping:
                x, z, power, sign = self._images[at]
                self._images[at] = x, z, power, sign ^ form

    def rotate(self, axis: AnyOperator, radians: float) -> tuple[Rotation, int]:
        image = self._image(axis)
        if (pivot := self._dormant_pivot(image)) is None:
            return Rotation(*self._on_active(image), radians), _sign(image)
        # The axis becomes the new qubit's Z, sign and all, so that this rotation is the same in every run.
        self._rebase(image, pivot)
        self.active.append(pivot)
        return Rotation(0, 1 << len(self.active) - 1, radians, activates=True), 0

    def measure(self, pauli: AnyOperator, variable: int = 0) -> Measured:
        """An uncertain outcome takes the `variable`. For a projection that says which half is left."""
        x, z, power, form = image = self._image(pauli)
        if (pivot := self._dormant_pivot(image)) is not None:
            self._rebase((x, z, power, form ^ variable), pivot)
            return Measured(variable, pivot)
        projection = Projection(*self._on_active(image))
        if not (projection.x or projection.z):
            return Measured(_sign(image))
        pivot = self.active.pop(projection.pivot)
        self._rebase((x, z, (x & z).bit_count(), variable), pivot)
        return Measured(_sign(image) ^ variable, pivot, projection)

    def view(self, pauli: AnyOperator) -> tuple[int, int, int] | None:
        """Its masks over the active qubits and its sign. None if it flips a dormant qubit."""
        image = self._image(pauli)
        return (*self._on_active(image), _sign(image)) if self._dormant_pivot(image) is None else None

    def generators(self) -> tuple[Generators, list[int]]:
        """Unsigned, and reduced so that paths which end alike agree. Then the form of each one's sign."""
        xs, zs = self._physical(1), self._physical(0)
        dormant = echelon(vector for qubit, vector in enumerate(zs) if qubit not in self.active)
        groups = (dormant, *([reduce(dormant, each[qubit]) for qubit in self.active] for each in (xs, zs)))
        found = Generators(*(tuple(from_vector(vector, self.size) for vector in group) for group in groups))
        return found, [_sign(self._image(pauli)) for pauli in found.every]

    def _physical(self, half: int) -> list[int]:
        """Each virtual Z, or X for half 1. It holds a qubit's X if it anticommutes with that qubit's Z."""
        images = self._images[1::2] + self._images[0::2]
        return transpose([image[half] for image in images], self.size)

    def _image(self, pauli: AnyOperator, form: int = 0) -> _Image:
        image = (0, 0, (pauli.x & pauli.z).bit_count() + 2 * pauli.negative, form)
        for at in support(vector_of(pauli, self.size)):
            image = _times(image, self._images[2 * (at % self.size) + at // self.size])
        return image

    def _dormant_pivot(self, image: _Image) -> int | None:
        flipped = image[0] & ~sum(1 << qubit for qubit in self.active)
        return flipped.bit_length() - 1 if flipped else None

    def _on_active(self, image: _Image) -> tuple[int, int]:
        x, z = (sum((mask >> qubit & 1) << at for at, qubit in enumerate(self.active)) for mask in image[:2])
        return x, z

    def _rebase(self, pauli: _Image, pivot: int) -> None:
        """Make the Pauli the pivot's Z. Its X becomes its old Z, or else its old X, whichever anticommutes.

        Every other generator that anticommutes with the Pauli is multiplied by that X.
        """
        bit, half = 1 << pivot, int(not pauli[0] >> pivot & 1)
        for at, image in enumerate(self._images):
            odd = ((image[0] & pauli[1]) ^ (image[1] & pauli[0])).bit_count() & 1
            if odd or (image[0] | image[1]) & bit:
                holds = image[half] & bit
                x, z, power, form = _times(image, pauli) if holds else image
                self._images[at] = x & ~bit | odd << pivot, z & ~bit | holds, power, form
