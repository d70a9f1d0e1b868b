"""The search, on one path, for faults that leave an error heavier than their number allows."""

from collections.abc import Iterator, Sequence
from itertools import chain, groupby, islice
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..limits import Meter
from .bit_rows import Indices, Words, ranges, rows_of, sums, without_repeats, words_for
from .effects import Effects, effects_of
from .facts import Facts
from .fault_sets import FaultSet, Part, isolate, sets_within
from .random_outcomes import RandomForms
from .silent_sets import SilentSets

_BATCH = 4096
# Fewer syndromes than this are weighed more quickly one by one.
_FEW = 128


class WeightTest(Protocol):
    """A weight on syndromes. It must be subadditive: a sum weighs no more than its terms together."""

    def at_most(self, syndrome: int, weight: int) -> bool: ...

    def heavier(self, syndromes: Words, weight: int) -> NDArray[np.bool_]:
        """`not at_most`, for each row."""
        ...


def violation(
    facts: Facts, syndrome: RandomForms, limit: int, allowance: int, weights: WeightTest, meter: Meter
) -> int | None:
    """The columns of a smallest set of s <= `limit` faults, and of random outcomes, under which the facts
    hold and the syndrome weighs more than `allowance` + s. None if there is no such set.
    """
    if (isolated := isolate(facts, syndrome.forms, limit, meter)) is None:
        return None
    main, elsewhere = isolated
    limit, allowance = limit - elsewhere.bit_count(), allowance + elsewhere.bit_count()
    if limit < 2 or main.nonzeros or main.needs_fault:
        found = _among_all_sets(main, syndrome, limit, allowance, weights, meter)
    elif (found := _among_all_sets(main, syndrome, 0, allowance, weights, meter)) is None:
        effects = effects_of(main.zeros, (), syndrome.forms, meter)
        found = _among_silent_sets(effects, syndrome, limit, allowance, weights, meter)
    return None if found is None else found | elsewhere


def _among_all_sets(
    part: Part, syndrome: RandomForms, limit: int, allowance: int, weights: WeightTest, meter: Meter
) -> int | None:
    words = words_for(len(syndrome.forms))
    for size, batch in _batches(sets_within(part, syndrome.forms, limit, meter)):
        for change, random_outcomes in syndrome.every_change():
            values, bound = [each.values ^ change for each in batch], allowance + size
            if bound < 2 or len(values) < _FEW:
                too_heavy = [not weights.at_most(value, bound) for value in values]
            else:
                too_heavy = weights.heavier(rows_of(values, words), bound).tolist()
            if True in too_heavy:
                return batch[too_heavy.index(True)].columns | random_outcomes
            meter.add_steps(len(batch) if random_outcomes else 0)
    return None


def _batches(sets: Iterator[FaultSet]) -> Iterator[tuple[int, Sequence[FaultSet]]]:
    for size, group in groupby(sets, lambda each: each.columns.bit_count()):
        while batch := list(islice(group, _BATCH)):
            yield size, batch


def _among_silent_sets(
    effects: Effects, syndrome: RandomForms, limit: int, allowance: int, weights: WeightTest, meter: Meter
) -> int | None:
    """Where the facts say only that no detector fired, and the run without a fault is light enough.

    Call a silent set *heavy* if its own error weighs more than its size. Taking any other one out of a
    violation leaves a smaller violation, so every silent part of a smallest one is heavy: it is a minimal
    set, or the union of two smaller heavy sets. Without an allowance the first heavy set is a violation.
    """
    errors, constant = effects.part(effects.watched), effects.constant[effects.watched]
    silent = SilentSets(effects.part(effects.zeros), meter)
    heavy_sets: dict[int, Indices] = {}
    for size in range(1, min(limit, len(errors)) + 1):
        kept, held = [np.empty((0, size), np.intp)], 0
        for members in chain(silent.of_size(size), _unions(heavy_sets, size, meter)):
            totals = sums(errors, members)
            chosen = without_repeats(totals)
            if size < limit:
                chosen = chosen[weights.heavier(totals[chosen], size)]
                kept.append(members[chosen])
                held += len(chosen)
                meter.expect_memory(held * (16 * size + 24 * errors.shape[1]))
            for change, random_outcomes in syndrome.every_change() if len(chosen) else ():
                offset = constant ^ rows_of((change,), len(constant))
                too_heavy = chosen[weights.heavier(totals[chosen] ^ offset, allowance + size)]
                if len(too_heavy):
                    return effects.faults(members[too_heavy[0]]) | random_outcomes
                meter.add_steps(20 + len(chosen) // 64 if random_outcomes else 0)
        if len(sets := np.concatenate(kept)):
            heavy_sets[size] = sets[without_repeats(sums(errors, sets))]
    return None


def _unions(heavy_sets: dict[int, Indices], size: int, meter: Meter) -> Iterator[Indices]:
    """Each union of two heavy sets that has this size. Members that they share cancel."""
    for smaller, firsts in heavy_sets.items():
        if 2 * smaller <= size and (seconds := heavy_sets.get(size - smaller)) is not None:
            starts = np.arange(len(firsts)) + 1 if 2 * smaller == size else np.zeros(len(firsts), np.intp)
            meter.add_fault_sets(int((len(seconds) - starts).sum()))
            for first, second in ranges(starts, np.full(len(firsts), len(seconds))):
                yield np.hstack((firsts[first], seconds[second]))
