"""Random numbers that are the same on every machine.

The CSS kernel draws from xorshift64*, and the Clifford kernel from a multiplicative congruential generator.
Either would do for both, but the circuit that a seed gives depends on the choice.
"""

import numpy as np

from .bits import MULTIPLIER
from .layout import WalkState


def draw(walk: WalkState) -> int:
    """A random number of 32 bits. The congruential generator leaves the lowest bit 0."""
    state = walk.random[0]
    if walk.congruential:
        walk.random[0] = state = state * np.uint64(MULTIPLIER)
        return int(np.int64(state >> np.uint64(33))) << 1
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    walk.random[0] = state
    return int(np.int64(state * np.uint64(0x2545F4914F6CDD1D) >> np.uint64(32)))


def below(walk: WalkState, bound: int) -> int:
    return draw(walk) * bound >> 32


def between(walk: WalkState, first: int, last: int) -> int:
    return first + below(walk, last - first + 1)


def uniform(walk: WalkState) -> float:
    """A number above 0 and below 1."""
    if walk.congruential:
        return (below(walk, 1 << 30) + 0.5) / (1 << 30)
    return (draw(walk) + 0.5) / (1 << 32)
