"""Sets of hooks that make a logical error with fewer faults than the distance.

Time is ignored here: faults are taken to hide each other whenever their syndromes add up to nothing. So an
order without such a set keeps the distance however its checks are interleaved, and for any number of rounds.
"""

from collections import defaultdict
from collections.abc import Iterator

from .... import gf2
from ....codes.code import Basis
from .checks import Checks, Order

# A check, and the qubits on one side of a cut through its gates. The other side gives the same error.
Hook = tuple[int, int]


class HookSearch:
    """It gives up once `work` is used up, and remembers which hooks are harmless by themselves."""

    def __init__(self, checks: Checks, distance: int, work: int) -> None:
        self._checks, self._distance = checks, distance
        self._harmless: set[Hook] = set()
        self.work = work

    def harmful_sets(self, order: Order) -> list[frozenset[Hook]] | None:
        """Some of the harmful sets, and none only if there is none. None if the work ran out first."""
        found: list[frozenset[Hook]] = []
        for basis in Basis:
            effects = self._checks.effects[basis]
            hooks = {hook: gf2.combine(effects, hook[1]) for hook in self._hooks(order, basis)}
            # A single hook is the strongest reason to reject an order, so those come first.
            alone = [
                frozenset([hook])
                for hook, effect in hooks.items()
                if hook not in self._harmless and self._completion(effect, effects) is not None
            ]
            self._harmless |= hooks.keys() - frozenset[Hook]().union(*alone)
            found += alone or self._together(hooks, effects)
        return found if self.work >= 0 else None

    def _hooks(self, order: Order, basis: Basis) -> Iterator[Hook]:
        visited = defaultdict[int, int](int)
        for check, qubit in order:
            visited[check] |= 1 << qubit
            sides = visited[check], self._checks.rows[check] ^ visited[check]
            if self._checks.bases[check] is basis and min(map(int.bit_count, sides)) > 1:
                yield check, min(sides)

    def _together(self, hooks: dict[Hook, int], effects: list[int]) -> list[frozenset[Hook]]:
        """For each hook, a lightest set in which it is the first."""
        found: list[frozenset[Hook]] = []
        names = {effect: hook for hook, effect in hooks.items() if effect not in effects}
        waiting = list(names)
        while waiting:
            first = waiting.pop()
            if (others := self._completion(first, [*effects, *waiting])) is not None:
                found.append(frozenset(names[each] for each in (first, *others) if each in names))
        return found

    def _completion(self, start: int, faults: list[int]) -> list[int] | None:
        """The fewest faults that make a logical error of this one, if all are fewer than the distance.

        One of them must flip the first check that is still violated, which leaves few choices at each step.
        """
        k = self._checks.code.k
        flipping, cancelling = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
        for fault in dict.fromkeys(faults):
            cancelling[fault >> k].append(fault)
            for check in gf2.support(fault >> k):
                flipping[1 << check].append(fault)
        reach = max(map(int.bit_count, cancelling))
        last, frontier = {start: 0, 0: 0}, [start]

        def path_to(effect: int) -> list[int]:
            return [] if effect == start else [*path_to(effect ^ last[effect]), last[effect]]

        if not start >> k:
            return [] if start and self._distance > 1 else None
        for left in range(self._distance - 3, -1, -1):
            following: list[int] = []
            for effect in frontier:
                for fault in cancelling.get(effect >> k, ()):
                    if fault != effect:
                        return [*path_to(effect), fault]
            for effect in frontier if left else ():
                choices = flipping[effect >> k & -(effect >> k)]
                self.work -= len(choices)
                if self.work < 0:
                    return None
                for fault in choices:
                    reached = effect ^ fault
                    near = (
                        reached >> k in cancelling
                        if left == 1
                        else (reached >> k).bit_count() <= left * reach
                    )
                    if near and reached not in last:
                        last[reached] = fault
                        following.append(reached)
            frontier = following
        return None
