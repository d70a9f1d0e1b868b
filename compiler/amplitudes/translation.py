"""From physical operations to steps on amplitudes, once for all faults and outcomes."""

from functools import lru_cache

from ...ir.errors import BudgetSpent
from ...ir.program import Gate
from ..codes.pauli import AnyOperator, Pauli
from .tableau import Generators, Tableau
from .vectors import Projection, Rotation

MAX_ACTIVE = 20


def all_zero(qubits: int) -> Generators:
    return Generators(tuple(Pauli(0, 1 << qubit) for qubit in range(qubits)))


@lru_cache(maxsize=64)
def _tableau_of(generators: Generators) -> Tableau:
    return Tableau.of(generators, [2 << at for at in range(len(generators.every))])


class Translation:
    """Variable 0 is the constant, the next are the signs of `before`, and so many `variables` are taken.

    A rotation among the `steps` has the form that reverses it, and a projection has its variable. `coins`
    are the variables of the outcomes that are even odds.
    """

    def __init__(self, before: Generators, variables: int) -> None:
        self.tableau, self.variables = _tableau_of(before).copy(), variables
        self.steps: list[tuple[Rotation | Projection, int]] = []
        self.coins: list[int] = []

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables - 1

    def apply(self, gate: Gate) -> None:
        self.steps += self.tableau.apply(gate)
        if len(self.tableau.active) > MAX_ACTIVE:
            raise BudgetSpent(
                f"the rotations{f' up to line {gate.line}' * bool(gate.line)} need amplitudes on more than "
                f"{MAX_ACTIVE} qubits at once"
            )

    def rotate(self, axis: AnyOperator, radians: float) -> None:
        self.steps.append(self.tableau.rotate(axis, radians))

    def measure(self, pauli: AnyOperator) -> int:
        """The form of the outcome."""
        outcome, pivot, projection = self.tableau.measure(pauli, 1 << self.variables)
        if projection:
            self.steps.append((projection, self.new_variable()))
        elif pivot is not None:
            self.coins.append(self.new_variable())
        return outcome

    def reset(self, qubit: int) -> None:
        self.tableau.flip(qubit, "X", self.measure(Pauli(0, 1 << qubit)))
