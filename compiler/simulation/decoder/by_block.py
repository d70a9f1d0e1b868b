"""Lookup decoding, one block at a time.

A run ends as a row of bits, each of which says whether the sign of some operator was flipped. A *sign mask*
picks the bits of a row that add up to the sign of a check or of a logical operator.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import gf2
from ...codes.code import Code
from ...codes.pauli import AnyOperator, Pauli
from ..engine.packed import Flags, Words
from .lookup import UNKNOWN, CompleteTable, NearTable, Parities, table_of


class DecodingProblem(NamedTuple):
    """To find the lightest error on a block that explains the signs of some checks.

    The error is a product of single Paulis, of which `errors[q]` lists those allowed on qubit q. Each of the
    `checks` and `logicals` is the mask of the single Paulis that flip it.
    """

    block: int
    errors: tuple[str, ...]
    checks: tuple[int, ...]
    logicals: tuple[int, ...]


class Correction(NamedTuple):
    """A problem, with the sign mask of each of its checks."""

    problem: DecodingProblem
    syndrome: tuple[int, ...]


def on_block(operator: AnyOperator, block: int, n: int) -> Pauli:
    """The operator's factor on one block of n qubits, without a sign."""
    x, z = (part >> block * n & (1 << n) - 1 for part in (operator.x, operator.z))
    return Pauli(x, z)


def correction(
    block: int,
    errors: Sequence[str],
    checks: Sequence[AnyOperator],
    logicals: Sequence[AnyOperator],
    sign_of: Callable[[AnyOperator], int],
) -> Correction:
    """The operators act on the block alone. Checks that none of the `errors` flips are left out."""
    columns = [(qubit, letter) for qubit, letters in enumerate(errors) for letter in letters]
    by_x, by_z = ([0] * len(errors) for _ in "xz")
    for column, (qubit, letter) in enumerate(columns):
        by_x[qubit] |= (letter != "X") << column
        by_z[qubit] |= (letter != "Z") << column

    def flipped_by(operator: AnyOperator) -> int:
        return gf2.combine(by_x, operator.x) ^ gf2.combine(by_z, operator.z)

    seeing = [check for check in checks if flipped_by(check)]
    problem = DecodingProblem(
        block, tuple(errors), tuple(map(flipped_by, seeing)), tuple(map(flipped_by, logicals))
    )
    return Correction(problem, tuple(map(sign_of, seeing)))


def perfect_corrections(
    code: Code, block: int, logicals: Sequence[AnyOperator], sign_of: Callable[[AnyOperator], int]
) -> Iterator[Correction]:
    """From all the checks of a block: Z and X errors apart in a CSS code, and together in any other."""
    for letters in ("Z", "X") if code.is_css else ("XYZ",):
        yield correction(block, (letters,) * code.n, code.checks, logicals, sign_of)


class BlockDecoder:
    """Applies some corrections, and sees whether a logical operator is left flipped.

    `logicals` has the sign mask of each logical operator before the corrections.
    """

    def __init__(self, corrections: Sequence[Correction], logicals: Sequence[int]) -> None:
        self._logicals = Parities(tuple(logicals))
        self._syndromes: dict[DecodingProblem, list[Parities]] = {}
        for problem, syndrome in corrections:
            if problem.checks and any(problem.logicals):
                self._syndromes.setdefault(problem, []).append(Parities(syndrome))

    @cached_property
    def _tables(self) -> list[CompleteTable | NearTable]:
        return [table_of(p.checks, p.logicals, sum(map(len, p.errors))) for p in self._syndromes]

    def decode(self, rows: Words) -> tuple[Flags, Flags]:
        """Which runs fail, and which of those only because their error is beyond the tables' reach."""
        flipped, undecoded = self.flips(rows)
        return np.not_equal(flipped, 0) | undecoded, undecoded

    def flips(self, rows: Words) -> tuple[Words, Flags]:
        """For each run, a word with the logicals that end up flipped, and whether it is undecoded."""
        undecoded = np.zeros(len(rows), dtype=bool)
        flipped = self._logicals.of(rows)[:, 0]
        for table, readers in zip(self._tables, self._syndromes.values()):
            syndromes = [reader.of(rows) for reader in readers]
            unknown = np.zeros(len(rows), dtype=bool)
            for syndrome in syndromes:
                weights, flips = table.look_up(syndrome)
                flipped = flipped ^ flips
                unknown |= np.equal(weights, UNKNOWN)
            if len(syndromes) == 2:
                # A block that is corrected twice for the same syndrome is as it was, whatever the correction.
                unknown &= np.not_equal(syndromes[0][:, 0], syndromes[1][:, 0])
            undecoded |= unknown
        return flipped, undecoded

    def effort(self, rows: Words) -> int:
        """About the most errors that decoding these rows may have to try, beyond those in the tables."""
        pairs = zip(self._tables, self._syndromes.values())
        return sum(
            table.effort(first.of(rows)) for table, (first, *_) in pairs if isinstance(table, NearTable)
        )
