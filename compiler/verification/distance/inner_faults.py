"""Seek two runs that no decoder can tell apart, where the faults inside a preparation do not simply add.

A *unit* is a fault outside the preparations, or a quiet one inside. Units add, so the search for logical
errors covers every pair of runs that have only those. What is left are runs in which a preparation is not
quiet, or in which its faults hide each other. Up to order 2 all of those are tried here:

- Each outcome of a preparation is filled up with units that fire only detectors which its outputs can fire,
  and the results are looked up by all that a shot shows of them.
- Two faults in one preparation leave room for two units, which may share any other detectors.
- They also leave room for two faults in another preparation.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, islice
from typing import NamedTuple

from ... import gf2
from ..limits import Limits, Meter
from .effects import NOTHING, Effect, Site, detectors_in, observable_mask, span, total
from .error_model import Loss
from .listings import WORK_A_SET, Listing, Outcome, sums_of

# More ambiguities than this, for one value of one preparation's bits, say nothing new about where to mend it.
_ENOUGH = 8


class Leftover(NamedTuple):
    """An `error` on the outputs of the preparation with this number. Unless it is `listed`, it is a bound."""

    preparation: int
    error: int
    listed: tuple[Listing, Outcome] | None = None


Cause = Site | Leftover | Loss
# The faults of two runs that fire the same detectors and flip different observables.
Ambiguity = tuple[tuple[Cause, ...], tuple[Cause, ...]]
# For each effect of a unit, its site outside, or else an outcome in each preparation that has it.
Units = Mapping[Effect, Sequence[Cause]]


def is_real(cause: Cause) -> bool:
    """Whether it is made of faults, and is no bound on them."""
    return isinstance(cause, Site) or (isinstance(cause, Leftover) and cause.listed is not None)


class Copy:
    """A preparation in its place, where the errors on its outputs have the effects `exits`.

    A *mask* has a bit for each detector that those can fire, and above them one for each observable.
    """

    def __init__(self, number: int, listing: Listing, exits: Sequence[Effect]) -> None:
        self.number, self.listing, self.exits = number, listing, exits
        self._effects = [self.effect_of_error(each) for each in listing.destabilizers]
        self.detectors = detectors_in(NOTHING.union(*self._effects))
        self._bits = {detector: 1 << at for at, detector in enumerate(sorted(self.detectors))}
        self.fired = (1 << len(self._bits)) - 1
        self.masks = tuple(map(self.mask, self._effects))

    def effect_of_error(self, error: int) -> Effect:
        return total(self.exits[at] for at in gf2.support(error))

    def effect(self, syndrome: int) -> Effect:
        return total(self._effects[at] for at in gf2.support(syndrome))

    def mask(self, effect: Effect) -> int:
        return sum(self._bits.get(each, 0) for each in effect) | observable_mask(effect) << len(self._bits)

    def cause(self, outcome: Outcome) -> Leftover:
        error = gf2.combine(self.listing.destabilizers, outcome.syndrome)
        return Leftover(self.number, error, (self.listing, outcome))


def inner_ambiguities(
    copies: Sequence[Copy], units: Units, order: int, only_detects: bool, limits: Limits
) -> Iterator[Ambiguity]:
    """Above order 1, no two units may be a logical error. If a program `only_detects`, nothing may fire."""
    firing = defaultdict[int, list[Effect]](list)
    for effect in units if order == 2 else ():
        for detector in effect:
            firing[detector].append(effect)
    by_detectors = {detectors_in(effect): effect for effect in units} if order == 2 else {}
    cleared: set[tuple[Listing, tuple[int, ...], frozenset[int]]] = set()
    for copy in copies:
        # The units that fire any of the copy's detectors, by the others that they fire.
        around = defaultdict[Effect, list[Effect]](list)
        for effect in dict.fromkeys(each for detector in sorted(copy.detectors) for each in firing[detector]):
            around[detectors_in(effect) - copy.detectors].append(effect)
        if order > 2:
            half = len(copy.exits) // 2
            around[NOTHING] = [e for parts in zip(copy.exits, copy.exits[half:]) for e in span(parts) if e]
        near = {
            copy.mask(effect): cause
            for effect in around.pop(NOTHING, ())
            for cause in units[effect]
            if not (isinstance(cause, Leftover) and cause.preparation == copy.number)
        }
        if (shape := (copy.listing, copy.masks, frozenset(near))) not in cleared:
            cleared.add(shape)
            for found in _filled(copy, near, order, only_detects, Meter(limits)):
                cleared.discard(shape)
                yield found
        if order == 2 and not only_detects:
            groups = ([*each, *filter(None, [by_detectors.get(far)])] for far, each in around.items())
            yield from islice(_with_two_units(copy, groups, units, Meter(limits)), _ENOUGH)
    if order == 2 and not only_detects:
        yield from _in_two_preparations(copies)


def _filled(
    copy: Copy, near: Mapping[int, Cause], order: int, only_detects: bool, meter: Meter
) -> Iterator[Ambiguity]:
    causes, sums = list(near.values()), sums_of(list(near), order, meter)

    def run(outcome: Outcome, terms: int) -> tuple[Cause, ...]:
        return (*[copy.cause(outcome)] * bool(outcome.faults), *(causes[at] for at in gf2.support(terms)))

    def among(outcomes: Sequence[Outcome]) -> Iterator[Ambiguity]:
        seen: dict[int, tuple[int, Outcome, int]] = {}
        # The runs with the fewest faults come first.
        masks = [(each, gf2.combine(copy.masks, each.syndrome)) for each in outcomes]
        for faults in range(order + 1):
            for outcome, mask in (each for each in masks if each[0].faults <= faults):
                meter.add_fault_sets(WORK_A_SET * len(level := sums[faults - outcome.faults]) // 8)
                for added, terms in level.items():
                    flipped = mask ^ added
                    other = seen.setdefault(flipped & copy.fired, (flipped, outcome, terms))
                    if other[0] != flipped and not (only_detects and flipped & copy.fired):
                        yield run(outcome, terms), run(*other[1:])

    # A single quiet fault is a unit.
    for outcomes in [copy.listing.quiet] * (order > 1) + [*copy.listing.loud] * (not only_detects):
        yield from islice(among(outcomes), _ENOUGH)


def _pairs(copy: Copy) -> Iterator[tuple[int, tuple[Outcome, ...]]]:
    """Two faults with their syndrome: one outcome if they are in one run, and else that of each run."""
    yield from ((each.syndrome, (each,)) for each in copy.listing.hidden_pairs)
    yield from ((pair[0].syndrome ^ pair[1].syndrome, pair) for pair in copy.listing.loud_pairs)


def _with_two_units(
    copy: Copy, groups: Iterable[Sequence[Effect]], units: Units, meter: Meter
) -> Iterator[Ambiguity]:
    """The units of each group fire the same detectors, apart from the copy's."""
    pairs = defaultdict[int, dict[int, tuple[Outcome, ...]]](dict)
    for syndrome, outcomes in _pairs(copy):
        mask = gf2.combine(copy.masks, syndrome)
        pairs[mask & copy.fired][mask] = outcomes
    for group in groups if pairs else ():
        meter.add_fault_sets(4 * len(group) ** 2)
        for (first, ours), (second, theirs) in combinations(zip(map(copy.mask, group), group), 2):
            if matching := pairs.get((first ^ second) & copy.fired):
                for inner in (each for mask, each in matching.items() if mask != first ^ second):
                    own, outer = tuple(map(copy.cause, inner)), (units[ours][0], units[theirs][0])
                    yield (own, outer) if len(own) == 1 else ((own[0], outer[0]), (own[1], outer[1]))


def _in_two_preparations(copies: Sequence[Copy]) -> Iterator[Ambiguity]:
    seen = defaultdict[tuple[int, Effect], dict[tuple[Copy, Effect], tuple[Outcome, ...]]](dict)
    reported: set[tuple[Copy, Copy]] = set()
    for copy in copies:
        for syndrome, outcomes in _pairs(copy):
            effect = copy.effect(syndrome)
            alike = seen[len(outcomes), detectors_in(effect)]
            for (other, known), theirs in alike.items():
                if other is not copy and known != effect and (other, copy) not in reported:
                    reported.add((other, copy))
                    first, second = tuple(map(other.cause, theirs)), tuple(map(copy.cause, outcomes))
                    both = (first[0], second[0]), (first[-1], second[-1])
                    yield (first, second) if len(first) == 1 else both
            # Two faults that do nothing need not be kept: the other two are then ambiguous by themselves.
            if effect:
                alike[copy, effect] = outcomes
