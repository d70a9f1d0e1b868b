"""Random numbers and hashes from one multiplication each, the same on every machine."""

from .layout import Annealer

_MULTIPLIER = 0x5851F42D4C957F2D


def mixed(key: int) -> int:
    return (key ^ key >> 29) * _MULTIPLIER >> 36


def pick(walk: Annealer, bound: int) -> int:
    walk.random *= _MULTIPLIER
    return (walk.random >> 33 & 0x7FFFFFFF) * bound >> 31


def fraction(walk: Annealer) -> float:
    return (pick(walk, 1 << 30) + 0.5) / (1 << 30)


def ones(word: int) -> int:
    """Of a word that is not negative."""
    count = 0
    while word:
        word &= word - 1
        count += 1
    return count
