"""How the work of a search is shared out among walks. The numbers were found by trial."""

from dataclasses import dataclass
from math import isqrt

from .css_walk import Cooling

# By order: the work of a search for each square of its gates, and the most work.
_WORK = ((2e4, 5e8), (7e5, 6e9), (3e6, 9e9), (2e6, 1.2e10), (2.5e6, 2e10))
# A fresh walk needs this much work for each square of its gates to settle.
_SETTLING = 3e4
# For each round, its share of the work, whether it starts afresh, and its most walks.
_ROUNDS = ((0.25, True, 24), (0.45, True, 48), (0.15, False, 6), (0.15, False, 2))
_LARGE_GATES = 110


@dataclass(frozen=True)
class Recipe:
    """A fresh walk gets its checks all at once, or `climbs` one order after another."""

    cooling: Cooling
    climbs: bool


@dataclass(frozen=True)
class Heat:
    """A round of `walks` of so much `work` each, from fresh encoders or from the best circuits so far."""

    walks: int
    work: int
    fresh: bool


def recipes_for(gates: int) -> tuple[Recipe, Recipe]:
    """Two that suit different codes. The larger a circuit, the harder it is to mend, and the dearer a
    violation has to be.
    """
    if gates > _LARGE_GATES:
        return Recipe(Cooling(0.35, 0.24, 4, 1, 0.995), True), Recipe(Cooling(0.4, 0.24, 4, 0.1, 0.995), True)
    return Recipe(Cooling(0.42, 0.25, 3, 0.1, 0.995), True), Recipe(
        Cooling(0.3, 0.22, 1.4, 0.06, 0.995), False
    )


def heats_for(gates: int, order: int, objectives: int, share: float, effort: int) -> list[Heat]:
    """More effort buys more walks and longer ones alike."""
    per_square, most = _WORK[min(order, len(_WORK) - 1)]
    total, group = share * min(per_square * gates**2, most), 2 * objectives
    heats: list[Heat] = []
    for part, fresh, widest in _ROUNDS:
        settled = int(total * part / (_SETTLING * gates**2))
        walks = max(1, min(settled, widest) * isqrt(effort) // group) * group
        # Where a walk is too short to settle, going on from the best beats starting afresh.
        heats.append(Heat(walks, int(total * part * effort / walks), not heats or (fresh and settled > 1)))
    return heats
