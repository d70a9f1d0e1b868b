"""Verification as set cover: stabilizers that between them detect every dangerous error."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from ... import gf2
from ...time_limit import is_late
from ..model.sector import Sector, Stabilizers, transpose


@dataclass(frozen=True)
class Measurements:
    """Supports of stabilizers. `optimal`: proved to be the fewest, and of those to have the fewest CNOTs."""

    supports: tuple[int, ...]
    optimal: bool

    @property
    def size(self) -> tuple[int, int]:
        return size_of(self.supports)


def size_of(supports: Collection[int]) -> tuple[int, int]:
    return len(supports), sum(support.bit_count() for support in supports)


class Work:
    """A budget of search nodes, which a timeout uses up."""

    def __init__(self, nodes: int) -> None:
        self.left = nodes

    def spend(self) -> bool:
        self.left = -1 if is_late() else self.left - 1
        return self.left >= 0

    @property
    def spent(self) -> bool:
        return self.left < 0


def greedy_cover(sector: Sector, errors: Collection[int]) -> tuple[int, ...]:
    """Repeatedly take the stabilizer that detects the most errors per CNOT."""
    if not errors:
        return ()
    group = sector.stabilizers
    masks = transpose([group.detecting(error) for error in errors], len(group.supports))
    left = (1 << len(errors)) - 1
    chosen: list[int] = []
    while left:
        # A measurement costs a little more than its CNOTs: an ancilla, and often a flag.
        scores = [(mask & left).bit_count() / (weight + 1) for mask, weight in zip(masks, group.weights)]
        chosen.append(scores.index(max(scores)))
        left &= ~masks[chosen[-1]]
    for index in sorted(chosen, reverse=True):
        others = 0
        for other in chosen:
            others |= masks[other] if other != index else 0
        if not masks[index] & ~others:
            chosen.remove(index)
    return tuple(group.supports[index] for index in sorted(chosen))


def covers(
    sector: Sector, errors: Collection[int], count: int, weight: int, work: Work
) -> Iterator[tuple[int, ...]]:
    """Every cover without a needless last member, of at most `count` stabilizers and `weight` CNOTs."""
    if not errors:
        yield ()
        return
    group = sector.stabilizers
    for found in _extend(group, _needs(group, errors), count, [weight], 0, -1, work):
        yield tuple(group.supports[index] for index in sorted(found))


def optimal_cover(sector: Sector, errors: Collection[int], work: Work) -> Measurements:
    if not errors:
        return Measurements((), True)
    group = sector.stabilizers
    needs = _needs(group, errors)
    best = greedy_cover(sector, errors)
    for count in range(1, len(best) + 1):
        limit = [size_of(best)[1] - 1 if count == len(best) else count * sector.n]
        for found in _extend(group, needs, count, limit, 0, -1, work):
            best = tuple(group.supports[index] for index in sorted(found))
            limit[0] = size_of(best)[1] - 1
        if len(best) <= count:
            break
    return Measurements(best, group.complete and not work.spent)


def _needs(group: Stabilizers, errors: Collection[int]) -> list[int]:
    """For each error the stabilizers that detect it, the error that takes the most CNOTs to detect first."""
    return sorted({group.detecting(error) for error in errors}, key=lambda need: (-(need & -need), need))


def _extend(
    group: Stabilizers, needs: list[int], count: int, limit: list[int], used: int, allowed: int, work: Work
) -> Iterator[tuple[int, ...]]:
    """`limit` holds the bound on the weight, which the caller may tighten between results."""
    finishing = allowed & group.up_to(limit[0] - used)
    for need in needs:
        finishing &= need
    for index in gf2.support(finishing):
        if used + group.weights[index] > limit[0]:
            break
        yield (index,)
    if count == 1:
        return
    options = needs[0] & allowed & ~finishing
    while options:
        bit = options & -options
        options ^= bit
        index = bit.bit_length() - 1
        weight = used + group.weights[index]
        if weight + group.weights[0] > limit[0] or not work.spend():
            return
        allowed &= ~bit  # every cover that holds this stabilizer is found below it
        rest = [need for need in needs if not need & bit]
        for found in _extend(group, rest, count - 1, limit, weight, allowed, work):
            yield (index, *found)
