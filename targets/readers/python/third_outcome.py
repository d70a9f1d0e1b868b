"""Variables that hold a readout with three outcomes, and what the tests around a statement say of them."""

from collections.abc import Generator
from contextlib import contextmanager

from ....ir.conditions import FALSE, TRUE, Expr, bits_of, conjunction, simplified
from ....ir.errors import InputError
from ....ir.loss import ThreeOutcomes, three_outcomes


class ReadoutVariables:
    """Each variable that a readout is stored in has two bits, counted from 0. Others may name the same."""

    def __init__(self) -> None:
        self._first_bits: dict[str, int] = {}
        self._origins: dict[str, str] = {}
        self._assumed: list[Expr] = []

    def __contains__(self, name: str) -> bool:
        return name in self._origins

    def store(self, name: str, qubit: int, line: int) -> ThreeOutcomes:
        self._bind(name, name, line)
        first = self._first_bits.setdefault(name, 2 * len(self._first_bits))
        self._assumed = [TRUE if first in bits_of(each) else each for each in self._assumed]
        return three_outcomes(qubit, first, first + 1, line)

    def copy(self, name: str, other: str, line: int) -> None:
        self._bind(name, self._origins[other], line)

    def copies(self, name: str) -> set[str]:
        return {each for each, origin in self._origins.items() if origin == name != each}

    def outcomes(self, name: str) -> ThreeOutcomes:
        first = self._first_bits[self._origins[name]]
        return three_outcomes(0, first, first + 1)

    def may_be_lost(self, name: str) -> bool:
        first, assumed = self._first_bits[self._origins[name]], conjunction(*self._assumed)
        return any(simplified(assumed, {first: bit, first + 1: bit}) != FALSE for bit in (False, True))

    @contextmanager
    def assuming(self, condition: Expr) -> Generator[None]:
        self._assumed.append(condition)
        yield
        self._assumed.pop()

    def _bind(self, name: str, origin: str, line: int) -> None:
        if self._origins.setdefault(name, origin) != origin:
            raise InputError(f"{name} has held another readout's result: give this one a new name", line=line)
