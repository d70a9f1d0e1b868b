"""The errors that one or two faults may leave, as keys for the Clifford kernel's table of weights."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ... import gf2
from ...codes.code import Code, State
from ...codes.pauli import AnyOperator
from .clifford.layout import MAX_LIGHT

Keys = NDArray[np.int64]

# In a round, at most this many bits of a key go to the logical operators, so that enough remain for the rest.
_LOGICAL_BITS = 24


@dataclass(frozen=True)
class LightErrors:
    """`columns` has the keys of X and of Z on each qubit, and `within[s]` those of the errors within s.

    If the keys are syndromes and no hashes, they have `bits` bits. Otherwise that is 63.
    """

    columns: Keys
    within: tuple[Keys, ...]
    bits: int


@lru_cache(maxsize=4)
def light_errors(state: State, radius: int) -> LightErrors:
    """Where those are too many to list, only errors on s qubits in all are let pass, which is stricter."""
    n, size, rng = state.n, state.code.n, random.Random(0)
    words = [1 << index if n < 63 else rng.getrandbits(63) for index in range(n)]
    xs, zs = _columns(state.stabilizers, words, n)
    blocks = [slice(start, start + size) for start in range(0, n, size)]
    x_parts, z_parts = ([keys[block] for block in blocks] for keys in (xs, zs))
    # Each family lists parts that count their errors apart.
    if state.is_css:
        families = [x_parts, z_parts]
    elif state.code.is_css:
        families = [x_parts + z_parts]
    else:
        families = [[_with_ys(x, z) for x, z in zip(x_parts, z_parts)]]
    anywhere = _with_ys(xs, zs)

    def within(weight: int) -> Keys:
        products = (_product([_sums(part, weight) for part in parts]) for parts in families)
        return np.concatenate([_sums(anywhere, weight) if each is None else each for each in products])

    return LightErrors(
        np.column_stack((xs, zs)), tuple(within(weight) for weight in range(radius + 1)), min(n, 63)
    )


def logical_bits(code: Code) -> int:
    """The bits of a key from `round_errors` that a logical operator can flip."""
    return (1 << min(2 * code.k, _LOGICAL_BITS)) - 1


@lru_cache(maxsize=4)
def round_errors(code: Code) -> LightErrors:
    """The errors on at most one qubit. Keys are up to the checks alone, so a logical operator is an error."""
    operators, rng = (*code.logical_x, *code.logical_z, *code.checks), random.Random(0)
    exact = len(operators) < 63 and 2 * code.k <= _LOGICAL_BITS
    words = [1 << index if exact else rng.getrandbits(63) for index in range(len(operators))]
    words[: 2 * code.k] = [word & logical_bits(code) for word in words[: 2 * code.k]]
    if not exact:
        words[: min(2 * code.k, _LOGICAL_BITS)] = [1 << bit for bit in gf2.support(logical_bits(code))]
    xs, zs = _columns(operators, words, code.n)
    within = tuple(_sums(_with_ys(xs, zs), weight) for weight in range(2))
    return LightErrors(np.column_stack((xs, zs)), within, len(operators) if exact else 63)


@lru_cache(maxsize=4)
def encoder_errors(code: Code, css: bool, axes: tuple[int, ...], radius: int) -> LightErrors:
    """What an encoder may leave if a transversal Clifford is measured after it.

    That measurement turns an error into the sum of itself and its image, so both must be light, with X and Z
    counted apart if `css`. On qubit q the Clifford exchanges the two Paulis other than `axes[q]`, unless that
    is 0. An error on one logical qubit counts as light, since the measurement removes it. Logical qubit i has
    the bits 2i and 2i + 1 of a key.
    """
    pairs = [each for pair in zip(code.logical_x, code.logical_z) for each in pair]
    operators, rng, low = (*pairs, *code.checks), random.Random(0), len(pairs)
    words = [
        1 << index if index < low or len(operators) < 63 else rng.getrandbits(63) >> low << low
        for index in range(len(operators))
    ]
    xs, zs = _columns(operators, words, code.n)
    by_pauli, qubits = np.column_stack((0 * xs, xs, zs, xs ^ zs)), np.arange(code.n)
    images = [by_pauli[qubits, [pauli ^ axis or pauli for axis in axes]] for pauli in (1, 2)]
    logicals = np.array([pauli << shift for shift in range(0, low, 2) for pauli in (1, 2, 3)], np.int64)

    def within(weight: int) -> Keys:
        own, turned = (
            _product([_sums(part, weight) for part in parts]) if css else None for parts in ((xs, zs), images)
        )
        if own is None or turned is None:
            keys = _sums(_with_ys(xs, zs), weight)
        else:
            keys = np.intersect1d(own, turned)
        return np.union1d(keys, logicals) if weight else keys

    return LightErrors(
        np.column_stack((xs, zs)), tuple(map(within, range(radius + 1))), min(len(operators), 63)
    )


def _columns(operators: Sequence[AnyOperator], words: list[int], n: int) -> tuple[Keys, Keys]:
    """The keys of X and of Z on each qubit: the sums of the words of the operators that they flip."""
    halves = ([op.z for op in operators], [op.x for op in operators])
    xs, zs = (
        np.array([gf2.combine(words, each) for each in gf2.transpose(half, n)], np.int64) for half in halves
    )
    return xs, zs


def _with_ys(xs: Keys, zs: Keys) -> Keys:
    return np.concatenate((xs, zs, np.bitwise_xor(xs, zs)))


def _sums(singles: Keys, most: int) -> Keys:
    keys, singles = np.zeros(1, np.int64), np.append(singles, 0)
    for _ in range(most):
        keys = np.unique(keys[:, None] ^ singles)
    return keys


def _product(parts: Sequence[Keys]) -> Keys | None:
    keys = np.zeros(1, np.int64)
    for part in parts:
        if len(keys) * len(part) > MAX_LIGHT // 4:
            return None
        keys = np.unique(keys[:, None] ^ part)
    return keys
