"""The weights that a state's errors have, and the stabilizers that each is read from."""

from dataclasses import dataclass

from ...codes.code import Basis, State
from ...codes.pauli import AnyOperator
from ...gf2 import transpose
from ..limits import Meter
from ..verdict import Residual
from .parts import PartWeights
from .tables import Weights


@dataclass(frozen=True)
class WeightRule:
    """Weighs the errors that `stabilizers` see. On a CSS state there is one for the `errors` of each basis.

    On any other state one scale weighs both, since a stabilizer that mixes X and Z lightens the X's of an
    error only by changing its Z's.
    """

    state: State
    errors: Basis | None
    stabilizers: tuple[AnyOperator, ...]
    weights: Weights | PartWeights

    def residuals(self, syndrome: int) -> tuple[Residual, ...]:
        error, weight = self.weights.lightest(syndrome)
        if self.errors:
            return (Residual(self.errors, error, weight, self._count(error)),)
        n = self.state.n
        x, z, y = (error >> shift & (1 << n) - 1 for shift in (0, n, 2 * n))
        parts = zip(Basis, (x ^ y, z ^ y))
        if self.state.code.is_css:
            return tuple(
                Residual(basis, mask, min(weight, self._count(mask)), self._count(mask))
                for basis, mask in parts
            )
        return tuple(Residual(basis, mask, weight, self._count(x ^ y | z ^ y)) for basis, mask in parts)

    def _count(self, qubits: int) -> int:
        """The most of them in one block."""
        return max(
            (qubits >> block.start & (1 << len(block)) - 1).bit_count() for block in _blocks(self.state)
        )


def weight_rules(state: State, meter: Meter) -> tuple[WeightRule, ...]:
    if state.is_css:
        return tuple(_of_basis(state, basis, meter) for basis in Basis)
    n, stabilizers = state.n, state.stabilizers
    # The columns are X on each qubit, then Z, and in a code that is not CSS then Y.
    rows = [op.z | op.x << n for op in stabilizers]
    if state.code.is_css:
        parts = _blocks(state, 2)
        weights = PartWeights(transpose(rows, 2 * n), parts, n, len(state.logicals), meter)
        return (WeightRule(state, None, stabilizers, weights),)
    rows = [row | (op.x ^ op.z) << 2 * n for row, op in zip(rows, stabilizers)]
    if state.blocks == 1:
        return (WeightRule(state, None, stabilizers, Weights(rows, 3 * n, meter)),)
    parts = [[*block, *(at + n for at in block), *(at + 2 * n for at in block)] for block in _blocks(state)]
    return (
        WeightRule(
            state,
            None,
            stabilizers,
            PartWeights(transpose(rows, 3 * n), parts, n, len(state.logicals), meter),
        ),
    )


def _of_basis(state: State, errors: Basis, meter: Meter) -> WeightRule:
    seeing = tuple(op for op in state.stabilizers if op.basis is errors.dual)
    rows = state.rows(errors.dual)
    if state.blocks == 1:
        return WeightRule(state, errors, seeing, Weights(rows, state.n, meter))
    logicals = sum(op.basis is errors.dual for op in state.logicals)
    return WeightRule(
        state,
        errors,
        seeing,
        PartWeights(transpose(rows, state.n), _blocks(state), len(rows), logicals, meter),
    )


def _blocks(state: State, times: int = 1) -> list[range]:
    return [range(start, start + state.code.n) for start in range(0, times * state.n, state.code.n)]
