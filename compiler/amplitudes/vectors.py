"""Rotations and measurements on tables of amplitudes. A row is a state, and qubit j is bit j of an index."""

from functools import lru_cache
from math import cos, sin, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Vectors = NDArray[np.complex128]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

# A smaller probability is taken for rounding, which leaves some 1e-30.
NEGLIGIBLE = 1e-12
# States are taken for equal only if all their amplitudes agree to one part in this many.
_GRID = 2.0**32
_POWERS_OF_I = np.array([1, 1j, -1, -1j])


class Rotation(NamedTuple):
    """exp(-i radians P / 2), for the Pauli P with these masks over the active qubits.

    One that `activates` first adds a highest qubit in |+>, and P is its Z.
    """

    x: int
    z: int
    radians: float
    activates: bool = False


class Projection(NamedTuple):
    """A measurement of the Pauli with these masks. It removes the qubit `pivot`."""

    x: int
    z: int

    @property
    def pivot(self) -> int:
        return (self.x or self.z).bit_length() - 1


def no_qubits() -> Vectors:
    return np.ones((1, 1), np.complex128)


def _indices(vectors: Vectors) -> Indices:
    return np.arange(int(vectors.shape[1]))


def _phases(indices: Indices, x: int, z: int) -> Vectors:
    """The Pauli takes the amplitude at `indices ^ x` to `indices`, times this."""
    return _POWERS_OF_I[((x & z).bit_count() + 2 * np.bitwise_count((indices ^ x) & z)) % 4]


def with_pauli(vectors: Vectors, x: int, z: int) -> Vectors:
    indices = _indices(vectors)
    return vectors.take(indices ^ x, axis=1) * _phases(indices, x, z)


def with_paulis(vectors: Vectors, x: Indices | int, z: Indices | int) -> Vectors:
    """Each vector times X^x Z^z, with masks of its own."""
    sources = _indices(vectors) ^ np.broadcast_to(x, len(vectors))[:, None]
    odd = np.bitwise_count(sources & np.broadcast_to(z, len(vectors))[:, None]) & 1
    return np.take_along_axis(vectors, sources, axis=1) * (1 - 2.0 * odd)


def rotated(vectors: Vectors, step: Rotation, negative: Flags) -> Vectors:
    """The rows that are `negative` turn the other way."""
    near, far = cos(step.radians / 2), -1j * sin(step.radians / 2) * (1 - 2.0 * negative[:, None])
    if step.activates:
        return np.hstack((vectors * ((near + far) / sqrt(2)), vectors * ((near - far) / sqrt(2))))
    if not step.x:
        turns = -1j * sin(step.radians / 2) * _phases(_indices(vectors), 0, step.z)
        turned = np.array([near + turns, near - turns]).take(negative.astype(np.intp), axis=0)
        turned *= vectors
        return turned
    turned = with_pauli(vectors, step.x, step.z)
    turned *= far
    turned += near * vectors
    return turned


def halves(vectors: Vectors, step: Projection) -> tuple[Vectors, Vectors]:
    """What the outcomes 0 and 1 leave. The squared norm of each is its probability."""
    rest, bit = _indices(vectors)[: vectors.shape[1] // 2], 1 << step.pivot
    indices = rest + (rest & -bit)
    if not step.x:
        even = indices | (np.bitwise_count(indices & step.z) & 1).astype(np.intp) * bit
        return vectors.take(even, axis=1), vectors.take(even ^ bit, axis=1)
    own = vectors.take(indices, axis=1) / sqrt(2)
    other = vectors.take(indices ^ step.x, axis=1) * (_phases(indices, step.x, step.z) / sqrt(2))
    return own + other, own - other


def squared_norms(vectors: Vectors) -> Floats:
    parts = np.ascontiguousarray(vectors).view(np.float64)
    return np.einsum("ij,ij->i", parts, parts)


@lru_cache(maxsize=24)
def _generic(size: int) -> tuple[Vectors, NDArray[np.int64]]:
    """A vector and some multipliers that no state has any reason to resemble."""
    random = np.random.default_rng(size)
    return random.normal(size=2 * size).view(np.complex128), random.integers(1 << 62, size=2 * size) * 2 + 1


def rounded(vectors: Vectors) -> NDArray[np.int64]:
    """Rows that are equal only for equal states, and nearly always then, whatever the global phases."""
    phases = np.exp(-1j * np.angle(np.einsum("ij,j->i", vectors, _generic(vectors.shape[1])[0])))
    scaled = np.ascontiguousarray(vectors * (_GRID * phases[:, None]))
    return np.rint(scaled.view(np.float64)).astype(np.int64)


def distinct(vectors: Vectors) -> tuple[Vectors, Indices]:
    """The different states, and where each of the given ones went."""
    if len(vectors) == 1 or vectors.shape[1] == 1:
        return vectors[:1], np.zeros(len(vectors), np.intp)
    rows = rounded(vectors)
    _, firsts, places = np.unique(rows @ _generic(vectors.shape[1])[1], True, True)
    same = firsts[places]
    # The hash only says where to look.
    firsts, places = np.unique(
        np.where((rows == rows[same]).all(axis=1), same, np.arange(len(rows))), return_inverse=True
    )
    return vectors[firsts], places
