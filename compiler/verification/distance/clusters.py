"""The exhaustive search for a logical error of a given weight.

No smaller part of a lightest logical error is silent. So it can be grown from an effect on its earliest
detector, by taking any detector that is fired and trying each effect that could cancel it. The last effect
is looked up instead. Detectors are bits of a mask, counted from the start of a window that moves along.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator

from ...gf2 import support
from ..limits import Meter
from .effects import Effect, observable_mask

# Neighbouring starts share the tables of a window, at least so many of them.
_STARTS = 256
# What it costs to grow a set by one effect, in look-ups.
_GROWING = 8


class ClusterSearch:
    def __init__(self, effects: Iterable[Effect]) -> None:
        listed = list(effects)
        rank = {d: at for at, d in enumerate(sorted({d for effect in listed for d in effect if d >= 0}))}
        self._light: tuple[Effect, ...] = ()
        # For each detector, the effects whose earliest it is, by their masks from there.
        self._from: list[dict[int, tuple[int, Effect]]] = [{} for _ in rank]
        self._span = 0
        for effect in listed:
            if not (fired := [rank[each] for each in effect if each >= 0]):
                self._light = (effect,)
                continue
            first = min(fired)
            self._span = max(self._span, max(fired) - first)
            mask = sum(1 << each - first for each in fired)
            _, other = self._from[first].setdefault(mask, (observable_mask(effect), effect))
            if other != effect and not self._light:
                self._light = (other, effect)
        shapes: dict[frozenset[tuple[int, int]], int] = {}
        keys = (frozenset((mask, flips) for mask, (flips, _) in each.items()) for each in self._from)
        self._shapes = array("I", (shapes.setdefault(key, len(shapes)) for key in keys))

    def find(self, weight: int, meter: Meter, most_fired: int | None = None) -> tuple[Effect, ...]:
        """A logical error of at most this weight. With `most_fired`, one may be missed."""
        if self._light or weight <= 2:
            return self._light if len(self._light) <= weight else ()
        return next(self.find_each(weight, meter, most_fired), ())

    def find_each(
        self, weight: int, meter: Meter, most_fired: int | None = None
    ) -> Iterator[tuple[Effect, ...]]:
        """One for each earliest detector that has any, where no error has fewer than three effects.

        A start is left out if all within its reach repeats an earlier one that had none, as rounds do.
        """
        reach = (weight - 1) * self._span + 1
        window, end, cleared = None, 0, set[bytes]()
        for start in range(len(self._from)):
            if (shape := self._shapes[start : start + reach].tobytes()) in cleared:
                continue
            meter.expect_memory((len(cleared) + 1) * len(shape))
            if window is None or start >= end:
                end = start + max(_STARTS, reach)
                window = _Window(self._from[start : end + reach], start, self._span, meter, most_fired)
            if found := window.grown_from(start, weight):
                yield found
            else:
                cleared.add(shape)


class _Window:
    def __init__(
        self,
        effects: list[dict[int, tuple[int, Effect]]],
        base: int,
        span: int,
        meter: Meter,
        most_fired: int | None,
    ) -> None:
        size = sum(map(len, effects))
        meter.expect_memory(size * (200 + (len(effects) + span) // 8))
        meter.add_fault_sets(size * _GROWING)
        self._base, self._meter, self._most_fired = base, meter, most_fired
        self._cost = 1 + (len(effects) + span) // 2048
        self._flips: dict[int, int] = {}
        self._effects: dict[int, Effect] = {}
        # For each detector, the effects that fire it, the earliest last, and all that they fire.
        self._firing: dict[int, list[int]] = defaultdict(list)
        self._near: dict[int, int] = defaultdict(int)
        self._failed: dict[tuple[int, int], int] = {}
        self._widest = self._start = 0
        for first in reversed(range(len(effects))):
            for local, (flips, effect) in effects[first].items():
                mask = local << first
                self._flips[mask], self._effects[mask] = flips, effect
                self._widest = max(self._widest, local.bit_count())
                for detector in support(local):
                    self._firing[first + detector].append(mask)
                    self._near[first + detector] |= mask

    def grown_from(self, start: int, weight: int) -> tuple[Effect, ...]:
        for earlier in range(self._start, start - self._base):
            while self._firing[earlier]:
                for detector in support(self._firing[earlier][-1]):
                    self._firing[detector].pop()
        self._start = start - self._base
        self._failed.clear()
        for mask in self._firing[self._start]:
            if rest := self._completed(mask, self._flips[mask], weight - 1):
                found: set[Effect] = set()
                for each in (mask, *rest):
                    found ^= {self._effects[each]}
                return tuple(found)
        return ()

    def _completed(self, fired: int, flipped: int, left: int) -> tuple[int, ...]:
        """At most `left` effects, two or more, that cancel the fired detectors but not the observables."""
        flips = self._flips
        if flips.get(fired, flipped) != flipped:
            return (fired,)
        # Detectors that no effect fires together need an effect each.
        apart, rest = 0, fired
        options: list[int] = []
        while rest:
            detector = (rest & -rest).bit_length() - 1
            if (apart := apart + 1) > left or not (firing := self._firing[detector]):
                return ()
            if apart == 1 or len(firing) < len(options):
                options = firing
            rest &= ~self._near[detector]
        if left == 2:
            self._meter.add_fault_sets((_GROWING + len(options)) * self._cost)
            for last in filter(flips.__contains__, map(fired.__xor__, options)):
                if flips[last] ^ flips[last ^ fired] != flipped:
                    return (last ^ fired, last)
            return ()
        if self._failed.get((fired, flipped), 0) >= left:
            return ()
        self._meter.add_fault_sets(_GROWING * len(options) * self._cost)
        most = min(self._widest * (left - 1), self._most_fired or fired.bit_count() + self._widest)
        for mask in options:
            if 0 < (fired ^ mask).bit_count() <= most and (
                found := self._completed(fired ^ mask, flipped ^ flips[mask], left - 1)
            ):
                return (mask, *found)
        self._failed[fired, flipped] = left
        return ()
