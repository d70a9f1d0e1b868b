"""Logical Cliffords without their signs, as matrices.

A vector is a Pauli on some qubits, its X half and then its Z half. Row i of a matrix is the image of bit i.
"""

from collections.abc import Iterable, Sequence

from ... import gf2
from ..pauli import Basis, swapped

Matrix = tuple[int, ...]
# A subspace, as its reduced echelon basis.
Space = tuple[int, ...]


def identity(qubits: int) -> Matrix:
    return tuple(1 << at for at in range(2 * qubits))


def then(first: Sequence[int], second: Matrix) -> Matrix:
    """The product of two matrices, or the images of some vectors."""
    return tuple(gf2.combine(second, row) for row in first)


def inverse(matrix: Matrix) -> Matrix:
    size = len(matrix)
    return tuple(row >> size for row in gf2.echelon(row | 1 << size + at for at, row in enumerate(matrix)))


def space_of(vectors: Iterable[int]) -> Space:
    return tuple(gf2.echelon(vectors))


def pure(basis: Basis, support: int, qubits: int) -> int:
    return support if basis is Basis.X else support << qubits


def half(basis: Basis, vector: int, qubits: int) -> int:
    return vector & (1 << qubits) - 1 if basis is Basis.X else vector >> qubits


def pure_space(basis: Basis, qubits: int) -> Space:
    return tuple(pure(basis, 1 << at, qubits) for at in range(qubits))


def anticommute(first: int, second: int, qubits: int) -> bool:
    return bool(gf2.dot(first, swapped(second, qubits)))


def rotation(axis: int, qubits: int) -> Matrix:
    """A quarter turn about a Pauli, as S is about Z and H about Y."""
    return tuple(row ^ axis * anticommute(row, axis, qubits) for row in identity(qubits))


def controlled(first: int, second: int, qubits: int) -> Matrix:
    """Either of two commuting Paulis, controlled by the other, as CNOT is for Z and X."""
    return tuple(
        row ^ second * anticommute(row, first, qubits) ^ first * anticommute(row, second, qubits)
        for row in identity(qubits)
    )


def cnot_circuit(x_images: Sequence[int]) -> Matrix:
    """The Clifford that keeps X and Z apart, and maps the X's in this invertible way."""
    qubits = len(x_images)
    return (*x_images, *(row << qubits for row in gf2.transpose(inverse(tuple(x_images)), qubits)))


def on_block(vector: int, k: int, block: int, blocks: int) -> int:
    """A vector on one block of k qubits, as one on all the blocks."""
    return (vector & (1 << k) - 1 | vector >> k << k * blocks) << k * block


def of_block(vector: int, k: int, block: int, blocks: int) -> int:
    """The part of a vector on one of the blocks."""
    vector, mask = vector >> k * block, (1 << k) - 1
    return vector & mask | (vector >> k * blocks & mask) << k
