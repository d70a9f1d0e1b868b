"""Counting and mixing the bits of a 64-bit word."""

import numpy as np

MULTIPLIER = 0x5851F42D4C957F2D


def mixed(key: int) -> int:
    """A hash whose low bits depend on the whole key, for choosing a place in a table."""
    return (key ^ key >> 29) * MULTIPLIER >> 36


def popcount(word: int) -> int:
    """For a word that is not negative. The compiler knows the idiom, and makes it one instruction."""
    bits = np.uint64(word)
    bits -= bits >> np.uint64(1) & np.uint64(0x5555555555555555)
    bits = (bits & np.uint64(0x3333333333333333)) + (bits >> np.uint64(2) & np.uint64(0x3333333333333333))
    bits = bits + (bits >> np.uint64(4)) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int(np.int64(bits * np.uint64(0x0101010101010101) >> np.uint64(56)))


def lowest_bit(word: int) -> int:
    return popcount((word & -word) - 1)
