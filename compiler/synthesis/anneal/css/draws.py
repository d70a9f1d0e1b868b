"""Random numbers that are the same on every machine (xorshift64*), and bit counting."""

import numpy as np

from .layout import Walker


def draw(walker: Walker) -> int:
    """32 random bits."""
    state = walker.random[0]
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    walker.random[0] = state
    return int(np.int64(state * np.uint64(0x2545F4914F6CDD1D) >> np.uint64(32)))


def below(walker: Walker, bound: int) -> int:
    return draw(walker) * bound >> 32


def between(walker: Walker, first: int, last: int) -> int:
    return first + below(walker, last - first + 1)


def uniform(walker: Walker) -> float:
    """Above 0 and below 1."""
    return (draw(walker) + 0.5) / (1 << 32)


def popcount(word: int) -> int:
    """For a word that is not negative. The compiler knows the idiom, and makes it one instruction."""
    bits = np.uint64(word)
    bits -= bits >> np.uint64(1) & np.uint64(0x5555555555555555)
    bits = (bits & np.uint64(0x3333333333333333)) + (bits >> np.uint64(2) & np.uint64(0x3333333333333333))
    bits = bits + (bits >> np.uint64(4)) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int(np.int64(bits * np.uint64(0x0101010101010101) >> np.uint64(56)))


def lowest_bit(word: int) -> int:
    return popcount((word & -word) - 1)
