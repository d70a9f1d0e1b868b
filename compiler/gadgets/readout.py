"""The basis of a final readout, and what measuring every data qubit in it shows of a code."""

from enum import Enum
from functools import lru_cache

from ..codes.code import Code, State
from ..codes.distance import distance, readout_distance
from ..codes.pauli import AnyOperator, Pauli
from ..codes.stabilizer_group import made_visible, visible


class ReadoutBasis(Enum):
    X = "X"
    Y = "Y"
    Z = "Z"

    def on(self, qubits: int) -> Pauli:
        """The letter on each qubit of this mask."""
        return Pauli(qubits * (self is not ReadoutBasis.Z), qubits * (self is not ReadoutBasis.X))

    def on_all(self, n: int) -> Pauli:
        return self.on((1 << n) - 1)

    @property
    def flipping(self) -> "ReadoutBasis":
        """A letter that flips a readout in this basis."""
        return ReadoutBasis.X if self is ReadoutBasis.Z else ReadoutBasis.Z


def basis_named(name: object) -> ReadoutBasis | None:
    return next((each for each in ReadoutBasis if each.value == str(name).upper()), None)


def logicals_in(code: Code, basis: ReadoutBasis) -> tuple[AnyOperator, ...]:
    """The operator of each logical qubit, with its sign. Y is iXZ."""
    if basis is not ReadoutBasis.Y:
        return code.logical_x if basis is ReadoutBasis.X else code.logical_z
    state = State(code, "0" * code.k)
    return tuple(state.physical(basis.on(1 << qubit)) for qubit in range(code.k))


def shown_checks(code: Code, basis: ReadoutBasis) -> list[Pauli]:
    """Generators of the checks that have only this letter, with their signs."""
    return visible(code.checks, basis.on_all(code.n))


def shown_logicals(code: Code, basis: ReadoutBasis) -> list[Pauli]:
    """The logical operators, multiplied by the checks that leave them only this letter."""
    return [made_visible(code.checks, basis.on_all(code.n), each) for each in logicals_in(code, basis)]


@lru_cache(maxsize=16)
def why_not_qubit_by_qubit(code: Code, basis: ReadoutBasis) -> str | None:
    """None if the outcomes of the single qubits hold the logical bits, and protect them as the code does."""
    if not code.is_css:
        return f"{code.name} is not a CSS code"
    if basis is not ReadoutBasis.Y or not code.k:
        return None
    try:
        logicals = shown_logicals(code, basis)
    except ValueError:
        return f"a logical Y of {code.name} cannot be written with Y's alone"
    if (kept := readout_distance(code.n, shown_checks(code, basis), logicals)) < distance(code):
        return f"the checks of {code.name} that have Y's alone give it distance {kept}, not {distance(code)}"
    return None
