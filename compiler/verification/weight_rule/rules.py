"""The one weight rule: which stabilizers show an error on a gadget's output, and what a syndrome weighs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...codes.code import Basis
from ...codes.pauli import AnyOperator, operator_of, product
from ...gadgets import GadgetSpec
from ...gf2 import support, transpose
from ..limits import Meter
from ..paths.bit_rows import Words
from ..verdict import Residual
from .parts import PartWeights
from .tables import Weights


@dataclass(frozen=True)
class _WeightsWithLoss:
    """The weights in a single block, each raised by the number of its qubits that are `lost`."""

    weights: Weights
    lost: int

    def at_most(self, syndrome: int, weight: int) -> bool:
        return weight >= self.lost and self.weights.at_most(syndrome, weight - self.lost)

    def heavier(self, syndromes: Words, weight: int) -> NDArray[np.bool_]:
        if weight < self.lost:
            return np.ones(len(syndromes), np.bool_)
        return self.weights.heavier(syndromes, weight - self.lost)

    def covers(self, weight: int) -> bool:
        return weight >= self.lost and self.weights.covers(weight - self.lost)

    def lightest(self, syndrome: int) -> tuple[int, int]:
        error, weight = self.weights.lightest(syndrome)
        return error, weight + self.lost


@dataclass(frozen=True)
class WeightRule:
    """Weighs the syndromes of `stabilizers`, of which the first `checks` are products of the code's checks.

    They generate the stabilizers of a perfect output that avoid the `lost` qubits. Each is the product of
    those of `spec.after` that its mask in `factors` selects. `columns` are the syndromes of the errors on one
    qubit: X or Z on each if the rule is for the `errors` of one basis, and else X on each, then Z, and in a
    code that is not CSS then Y.
    """

    spec: GadgetSpec
    lost: int
    errors: Basis | None
    stabilizers: tuple[AnyOperator, ...]
    factors: tuple[int, ...]
    checks: int
    columns: Sequence[int]
    weights: Weights | PartWeights | _WeightsWithLoss

    def residuals(self, syndrome: int) -> tuple[Residual, ...]:
        """A lightest error with this syndrome."""
        spec = self.spec
        error, weight = self.weights.lightest(syndrome)
        if self.errors:
            return (_residual(self.errors, error, error, self.lost, spec.code.n, weight),)
        n = spec.code.n * spec.outputs
        x, z, y = (error >> shift & (1 << n) - 1 for shift in (0, n, 2 * n))
        return residuals_of(x ^ y, z ^ y, self.lost, spec, weight)


def residuals_of(
    x: int, z: int, lost: int, spec: GadgetSpec, bound: int | None = None
) -> tuple[Residual, ...]:
    """An error's X and Z parts. If it may not be a lightest form, `bound` is a lower bound on its weight."""
    return tuple(
        _residual(basis, part, part if spec.code.is_css else x | z, lost, spec.code.n, bound)
        for basis, part in zip(Basis, (x, z))
    )


def _residual(basis: Basis, part: int, counted: int, lost: int, size: int, bound: int | None) -> Residual:
    """It is weighed in the block of `size` qubits that has the most of the `counted` and the lost ones."""
    starts = range(0, max(1, (counted | lost).bit_length()), size)
    counts = ([(each >> start & (1 << size) - 1).bit_count() for each in (counted, lost)] for start in starts)
    shown, gone = max(counts, key=lambda pair: (sum(pair), pair[0]))
    return Residual(basis, part, shown if bound is None else max(0, min(shown, bound - gone)), shown, gone)


def weight_rules(spec: GadgetSpec, meter: Meter, lost: int = 0) -> tuple[WeightRule, ...]:
    """An error is within s if it is by every rule. `lost` is a mask of the data qubits that are gone.

    Where X and Z errors can be weighed apart, there is a rule for each. Otherwise one rule weighs both, since
    a stabilizer that mixes X and Z lightens the X's of an error only by changing its Z's.
    """
    lost &= (1 << spec.code.n * spec.outputs) - 1
    generators = _avoiding(spec.after, lost)
    return tuple(
        _rule(spec, lost, errors, generators, meter) for errors in (Basis if spec.is_css else (None,))
    )


def _avoiding(stabilizers: Sequence[AnyOperator], lost: int) -> list[tuple[AnyOperator, int]]:
    """Generators of the subgroup that avoids the lost qubits, each with its factors.

    Each is multiplied only by earlier ones. So a product of checks stays in one block, and in one basis.
    """
    generators = [(op, 1 << index) for index, op in enumerate(stabilizers)]
    for qubit in support(lost):
        for x, z in ((1 << qubit, 0), (0, 1 << qubit)):
            if acting := [at for at, (op, _) in enumerate(generators) if op.x & x or op.z & z]:
                pivot, factors = generators[acting[0]]
                for at in acting[1:]:
                    both = product((pivot, generators[at][0]))
                    generators[at] = operator_of(both.x, both.z, both.negative), factors ^ generators[at][1]
                del generators[acting[0]]
    return generators


def _rule(
    spec: GadgetSpec,
    lost: int,
    errors: Basis | None,
    generators: Sequence[tuple[AnyOperator, int]],
    meter: Meter,
) -> WeightRule:
    seeing = [(op, factors) for op, factors in generators if errors is None or op.basis is errors.dual]
    stabilizers, factors = tuple(op for op, _ in seeing), tuple(each for _, each in seeing)
    first_flow = 1 << len(spec.checks(spec.outputs))
    checks = sum(each < first_flow for each in factors)
    size, n = spec.code.n, spec.code.n * spec.outputs
    letters = errors.value if errors else "XZ" if spec.code.is_css else "XZY"
    rows = [_flipped_by(op, letters, n) for op in stabilizers]
    columns = transpose(rows, len(letters) * n)
    # A part lists the columns that count together: a block's, and in a CSS code those of one letter.
    groups = [[at] for at in range(len(letters))] if spec.code.is_css else [[0, 1, 2]]
    parts = [
        (
            [at * n + start + q for at in group for q in range(size)],
            (lost >> start & (1 << size) - 1).bit_count(),
        )
        for group in groups
        for start in range(0, n, size)
    ]
    if len(parts) != 1:
        weights = PartWeights(columns, parts, len(rows), len(rows) - checks, meter)
    else:
        weights = Weights(columns, len(rows), meter)
        weights = _WeightsWithLoss(weights, lost.bit_count()) if lost else weights
    return WeightRule(spec, lost, errors, stabilizers, factors, checks, columns, weights)


def _flipped_by(stabilizer: AnyOperator, letters: str, n: int) -> int:
    """Which errors on the n data qubits flip it: the first letter on each qubit, then the next letter."""
    flipping = {"X": stabilizer.z, "Z": stabilizer.x, "Y": stabilizer.x ^ stabilizer.z}
    return sum((flipping[letter] & (1 << n) - 1) << at * n for at, letter in enumerate(letters))
