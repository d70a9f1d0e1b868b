"""The lightest logical error of an error model: the fewest effects that flip an observable and nothing else.

Leaving out detectors can only make that error lighter. So the search first keeps only the detectors that
seem to matter, such as one basis of a CSS circuit, and takes more only if what it finds fires the others.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, count

from ....ir.errors import BudgetSpent
from ..limits import Meter
from .clusters import ClusterSearch
from .effects import NOTHING, Effect, detectors_in, total
from .graphs import shortest_logical_cycle

# At most one effect from each of the lists, all together, are one fault.
Product = Sequence[Sequence[Effect]]
_REFINEMENTS = 3
# When the exhaustive search has ended, errors are sought that never fire more detectors than this at once.
_MOST_FIRED = (3, 4, 6)


@dataclass(frozen=True)
class Lightest:
    """No logical error has fewer than `lower` effects, and `found` is one, if it is not empty.

    `spent` says why the search ended early, if it did. `more` has other logical errors, if many were wanted.
    """

    lower: int
    found: tuple[Effect, ...] = ()
    spent: str = ""
    more: tuple[tuple[Effect, ...], ...] = ()


def lightest_two(effects: Collection[Effect]) -> list[tuple[Effect, ...]]:
    """A logical error of one effect or two, for each set of detectors that has any, lightest first."""
    first: dict[Effect, Effect] = {}
    found: dict[Effect, tuple[Effect, ...]] = {}
    for effect in effects:
        if effect and min(effect) < 0:
            if not (fired := detectors_in(effect)):
                found[effect] = (effect,)
            elif (other := fired if fired in effects else first.setdefault(fired, effect)) != effect:
                found.setdefault(fired, (other, effect))
    return sorted(found.values(), key=len)


def lightest_logical(
    effects: Collection[Effect], most: int, meter: Meter, products: Sequence[Product] = (), many: bool = False
) -> Lightest:
    """Search up to `most` effects. A heavier error may be found too. `many` go on to the program's end."""
    listed = [*effects, *(effect for product in products for part in product for effect in part)]
    sector = _sectors(listed)
    groups: dict[frozenset[int], set[int]] = defaultdict(set)
    for observable, sectors in _sectors_of_observables(listed, sector).items():
        groups[frozenset(sectors)].add(observable)
    results: list[Lightest] = []
    for sectors, observables in groups.items():
        for refinement in count():
            kept = frozenset(d for d, each in sector.items() if each in sectors or refinement >= _REFINEMENTS)
            whole = _restricted(effects, products, kept | observables, meter)
            result = _lightest(whole.keys(), most, meter, many)
            errors = [tuple(map(whole.__getitem__, each)) for each in (result.found, *result.more)]
            fired = NOTHING.union(*(detectors_in(total(each)) for each in errors))
            if not fired or result.lower > most or result.spent:
                found, *more = [each for each in errors if not detectors_in(total(each))] or [()]
                results.append(replace(result, found=found, more=tuple(more)))
                break
            sectors = sectors.union(sector[detector] for detector in fired)
    return Lightest(
        min((result.lower for result in results), default=most + 1),
        min((result.found for result in results if result.found), key=len, default=()),
        next((result.spent for result in results if result.spent), ""),
        tuple(e for result in results if many for e in (result.found, *result.more) if 0 < len(e) <= most),
    )


def _sectors(effects: Iterable[Effect]) -> dict[int, int]:
    """A label for each detector. An effect joins its detectors, unless it is made of smaller effects.

    This only guides the search: any labels would give the same answer.
    """
    fired = dict.fromkeys(
        effect if min(effect) >= 0 else detectors_in(effect) for effect in effects if effect
    )
    label: dict[int, int] = {detector: detector for detector in chain.from_iterable(fired)}
    members = {detector: [detector] for detector in label}
    for effect in sorted(fired, key=len):
        if len(labels := set(map(label.__getitem__, effect))) < 2:
            continue
        if all(frozenset(d for d in effect if label[d] == each) in fired for each in labels):
            continue
        largest = max(labels, key=lambda each: len(members[each]))
        for other in labels - {largest}:
            label.update(dict.fromkeys(members[other], largest))
            members[largest] += members.pop(other)
    return label


def _sectors_of_observables(effects: Iterable[Effect], sector: dict[int, int]) -> dict[int, set[int]]:
    """For each observable that can be flipped, the sectors of the effects that flip it and stay in one."""
    found: dict[int, set[int]] = defaultdict(set)
    for effect in effects:
        if effect and min(effect) < 0:
            sectors = {sector[each] for each in effect if each >= 0}
            for observable in (each for each in effect if each < 0):
                found[observable].update(sectors if len(sectors) == 1 else ())
    return found


def _restricted(
    effects: Iterable[Effect], products: Sequence[Product], kept: Effect, meter: Meter
) -> dict[Effect, Effect]:
    """For the kept part of each effect, the smallest effect that has this part."""

    def parts(listed: Iterable[Effect]) -> dict[Effect, Effect]:
        whole = {effect & kept: effect for effect in sorted(listed, key=len, reverse=True)}
        whole.pop(NOTHING, None)
        return whole

    combined: list[Effect] = []
    for product in products:
        sums = [NOTHING]
        for options in (parts(each).values() for each in product):
            meter.expect_memory(1000 * (len(combined) + len(sums) * len(options)))
            sums += [each ^ option for each in sums for option in options]
        combined += sums
    return parts(chain(combined, effects))


def _lightest(effects: Collection[Effect], most: int, meter: Meter, many: bool) -> Lightest:
    if many and (light := lightest_two(effects)):
        return Lightest(len(light[0]), light[0], more=tuple(light[1:]))
    edges = [effect for effect in effects if len(effect) <= 2 or sorted(effect)[-3] < 0]
    if len(edges) == len(effects):
        cycle = shortest_logical_cycle(edges, meter)
        if not (many and 0 < len(cycle) <= most):
            return Lightest(len(cycle) or most + 1, cycle)
    search, weight, errors = ClusterSearch(effects), 1, list[tuple[Effect, ...]]()
    try:
        for weight in range(1, min(most, len(effects)) + 1):
            meter.report("faults", weight - 1, most)
            if many and weight > 2:
                for found in search.find_each(weight, meter):
                    errors.append(found)
            elif found := search.find(weight, meter):
                errors.append(found)
            if errors:
                return Lightest(weight, errors[0], more=tuple(errors[1:]))
    except BudgetSpent as spent:
        if errors:
            return Lightest(weight, errors[0], str(spent), tuple(errors[1:]))
        modest = Meter(replace(meter.limits, fault_sets=meter.limits.fault_sets // 4))
        found: tuple[Effect, ...] = ()
        with suppress(BudgetSpent):
            found = shortest_logical_cycle(edges, modest)
            for most_fired in _MOST_FIRED:
                if not 0 < len(found) <= most:
                    found = search.find(most, modest, most_fired) or found
        return Lightest(weight, found, str(spent))
    return Lightest(most + 1)
