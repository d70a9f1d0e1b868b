"""The keys of the errors that the weight rule lets one and two faults leave."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ... import gf2
from ...codes.code import State
from .clifford.layout import MAX_LIGHT

Keys = NDArray[np.int64]


@dataclass(frozen=True)
class LightErrors:
    """`columns` has the keys of X and of Z on each qubit, and `within[s]` those of the errors within s."""

    columns: Keys
    within: tuple[Keys, ...]


@lru_cache(maxsize=4)
def light_errors(state: State, radius: int) -> LightErrors:
    """Where those are too many to list, only errors on s qubits in all are let pass, which is stricter."""
    n, size, rng = state.n, state.code.n, random.Random(0)
    words = [1 << index if n < 63 else rng.getrandbits(63) for index in range(n)]
    halves = ([op.z for op in state.stabilizers], [op.x for op in state.stabilizers])
    xs, zs = (
        np.array([gf2.combine(words, each) for each in gf2.transpose(half, n)], np.int64) for half in halves
    )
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

    return LightErrors(np.column_stack((xs, zs)), tuple(within(weight) for weight in range(radius + 1)))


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
