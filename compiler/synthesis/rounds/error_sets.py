"""The sets of errors that a round decodes apart from one another.

On a CSS code, the X errors are one set and the Z errors another. On any other code, all errors are one set.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ....ir.program import Block, Gate
from ... import gf2
from ...codes.code import Basis, Code
from ...codes.low_weight import by_weight, light_basis
from ...codes.pauli import AnyOperator, Pauli, from_vector, vector_of
from ..encoders.clifford import light_generators
from ..model.clifford_circuit import X, Y, Z
from ..model.sector import Sector

_GATES = {X: "x", Z: "z", Y: "y"}


@dataclass(frozen=True, eq=False)
class ErrorSet:
    """The errors that are products of these `paulis` on the data, taken modulo the code's stabilizers.

    `sector` treats them as a classical code does. Its column i * n + q is `paulis[i]` on qubit q, so the
    weight of an error is its number of columns. Its rows are the checks that see these errors, and then the
    logical operators that do. An error is named by its syndrome on all those rows.
    """

    code: Code
    paulis: tuple[int, ...]
    sector: Sector

    @property
    def basis(self) -> Basis | None:
        """None for the one set of a code that is not CSS."""
        return self.sector.basis if len(self.paulis) == 1 else None

    @property
    def name(self) -> str:
        return f"{self.basis.value} errors" if self.basis else "errors"

    @cached_property
    def decoder(self) -> Sector:
        """The sector as a decoder has it, which sees the checks but no logical operator."""
        sector = self.sector
        return Sector(
            sector.basis, sector.n, sector.rows[: sector.num_checks], sector.own_rows, sector.num_checks
        )

    def stabilizer(self, row: int) -> Pauli:
        """The operator, without its sign, that anticommutes with the columns in this row."""
        if self.basis:
            return Pauli.of(self.basis.dual, row)
        z, x = (row >> shift & (1 << self.code.n) - 1 for shift in (0, self.code.n))
        return Pauli(x, z)

    @property
    def checks(self) -> list[Pauli]:
        return [self.stabilizer(row) for row in self.decoder.rows]

    def gates(self, columns: int) -> Block:
        """The Pauli gates whose product is that of these columns."""
        paulis: dict[int, int] = {}
        for column in gf2.support(columns):
            index, qubit = divmod(column, self.code.n)
            paulis[qubit] = paulis.get(qubit, 0) ^ self.paulis[index]
        return tuple(Gate(_GATES[pauli], (qubit,)) for qubit, pauli in sorted(paulis.items()) if pauli)

    def undo(self, error: int) -> Block:
        return self.gates(self.sector.error(error))


def error_sets(code: Code) -> tuple[ErrorSet, ...]:
    """Their checks are light generators of the code's stabilizers, not always those that were given."""
    return _by_basis(code) if code.is_css else (_all_errors(code),)


def _by_basis(code: Code) -> tuple[ErrorSet, ...]:
    checks = {basis: _lightest(code.rows(basis)) for basis in Basis}
    logicals = {Basis.X: code.logical_x, Basis.Z: code.logical_z}

    def sector(basis: Basis) -> Sector:
        rows = (*checks[basis.dual], *(operator.support for operator in logicals[basis.dual]))
        return Sector(basis, code.n, rows, checks[basis], len(checks[basis.dual]))

    return ErrorSet(code, (X,), sector(Basis.X)), ErrorSet(code, (Z,), sector(Basis.Z))


def _lightest(rows: Sequence[int]) -> tuple[int, ...]:
    candidates = sorted({*rows, *light_basis(rows)}, key=by_weight) if rows else []
    return tuple(candidates[index] for index in gf2.independent(candidates))


def _all_errors(code: Code) -> ErrorSet:
    n = code.n
    vectors = light_generators([vector_of(check, n) for check in code.checks], n)
    checks = [from_vector(vector, n) for vector in vectors]

    def anticommuting(operator: AnyOperator) -> int:
        return operator.z | operator.x << n | (operator.x ^ operator.z) << 2 * n

    def columns(pauli: Pauli) -> int:
        return pauli.x & ~pauli.z | (pauli.z & ~pauli.x) << n | (pauli.x & pauli.z) << 2 * n

    rows = tuple(map(anticommuting, (*checks, *code.logical_x, *code.logical_z)))
    # XZY on one qubit is no error, just as a stabilizer is none.
    harmless = (*map(columns, checks), *((1 | 1 << n | 1 << 2 * n) << qubit for qubit in range(n)))
    # A sector asks for a basis, which means nothing here.
    return ErrorSet(code, (X, Z, Y), Sector(Basis.X, 3 * n, rows, harmless, len(checks)))
