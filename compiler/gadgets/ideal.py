"""What a perfect readout of a logical state gives."""

from collections.abc import Sequence
from math import prod, sqrt

from ...ir.conditions import Parity
from .. import gf2
from ..codes.code import CCZ, LETTERS, MAGIC_LETTERS, State
from ..codes.stabilizer_group import visible
from .readout import ReadoutBasis


def certain_parities(state: State, basis: ReadoutBasis) -> tuple[Parity, ...]:
    """Generators of the parities of the logical bits that are always 0. All bits that obey them can occur."""
    k = state.whole.k
    if state.is_magic:
        # Its qubits are independent, or else it is CCZ, in which no string of bits has the amplitude 0.
        values = (_magic_value(state, basis, 1 << qubit) for qubit in range(k))
        return tuple(Parity((qubit,), value < 0) for qubit, value in enumerate(values) if abs(value) == 1)
    shown = visible(state.logical_stabilizers, basis.on_all(k))
    return tuple(Parity(tuple(gf2.support(each.support)), each.negative) for each in shown)


def ideal_values(state: State, basis: ReadoutBasis, products: Sequence[int]) -> list[float]:
    """The expectation value of each product of the basis's operator over a mask of logical qubits."""
    if state.is_magic:
        return [_magic_value(state, basis, qubits) for qubits in products]
    # The sign comes after the qubits, so that it is all that is left of a product that is certain.
    sign = 1 << state.whole.k
    rows = gf2.echelon(gf2.from_support(p.bits) | sign * p.inverted for p in certain_parities(state, basis))
    return [{0: 1.0, sign: -1.0}.get(gf2.reduce(rows, qubits), 0.0) for qubits in products]


def _magic_value(state: State, basis: ReadoutBasis, qubits: int) -> float:
    if state.pattern != CCZ:
        return prod(_component(state.pattern[qubit], basis.value) for qubit in gf2.support(qubits)) + 0.0
    pauli, signs = basis.on(qubits), [1] * 7 + [-1]
    overlap = sum(signs[bits ^ pauli.x] * (-1) ** gf2.dot(pauli.z, bits) * signs[bits] for bits in range(8))
    return (1j ** (pauli.x & pauli.z).bit_count() * overlap).real / 8 + 0.0


def _component(letter: str, axis: str) -> float:
    if letter in MAGIC_LETTERS:
        return sqrt(0.5) * (axis in MAGIC_LETTERS[letter])
    return {f"+{axis}": 1.0, f"-{axis}": -1.0}.get(LETTERS[letter], 0.0)
