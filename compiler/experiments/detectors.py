"""An experiment's detectors: the certain parities that no logical operator flips, in a sparse basis."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ...ir.conditions import Parity
from ...ir.program import Gate, Measure
from .experiment import Experiment
from .paths import Path
from .relations import Relation, relations_of
from .steps import sensitivity_to


@dataclass(frozen=True, slots=True)
class Detector(Parity):
    """A parity of the shot that is 0 without a fault. If it `discards`, no kept shot has it as 1."""

    discards: bool = False


class _Derived(NamedTuple):
    detectors: tuple[Detector, ...]
    relations: list[Relation]


_found = WeakKeyDictionary[Experiment, _Derived]()


def detectors_of(experiment: Experiment) -> tuple[Detector, ...]:
    """In the order of their last readouts."""
    return _derived(experiment).detectors


def all_relations(experiment: Experiment) -> list[Relation]:
    """A basis of the certain parities of a shot's records, those that logical operators flip included."""
    return _derived(experiment).relations


class Patterns:
    """Sets of bits or records that are flipped together."""

    def __init__(self, patterns: Iterable[Iterable[int]]) -> None:
        self._holding = defaultdict[int, list[int]](list)
        for index, pattern in enumerate(patterns):
            for member in pattern:
                self._holding[member].append(index)

    def flipping(self, parity: Iterable[int]) -> set[int]:
        """The numbers of the patterns that flip the parity."""
        found = set[int]()
        for member in parity:
            found.symmetric_difference_update(self._holding.get(member, ()))
        return found


def _derived(experiment: Experiment) -> _Derived:
    if experiment not in _found:
        _found[experiment] = _derive(experiment)
    return _found[experiment]


def _derive(experiment: Experiment) -> _Derived:
    path = experiment.path
    measured = [step.bit for step in path.steps if isinstance(step, Measure)]
    holders = {each.bits[0]: bit for bit, each in enumerate(path.records) if each and len(each.bits) == 1}
    # Where a readout was copied, its own bit is the one to name.
    holders |= {record: bit for record, bit in enumerate(measured) if path.records[bit] == Parity((record,))}
    # A memory is sparse either way, and its stim file must keep the basis that it has.
    certain = relations_of(path, holders, isolates=experiment.circuit is not None)
    flips = Patterns(path.in_records(Parity(bits)).bits for bits in experiment.logical_flips)

    def detectors_among(parities: Iterable[Parity | None]) -> list[frozenset[int]]:
        found = (frozenset(each.bits) for each in parities if each)
        return [r for r in found if holders.keys() >= r and not flips.flipping(r)]

    relations, tested = _including(certain, detectors_among(parity for _, parity in path.tests))
    discards = (each for each in path.discards if each and path.value(each) is False)
    relations, discarding = _including(relations, detectors_among(discards))
    sets = [each.records for each in _unflipped(relations, flips)]
    marks = [experiment.discards_any or each in discarding for each in sets]
    branching = {index for index, each in enumerate(sets) if each in tested}
    classes = _error_classes(path, [[holders[record] for record in each] for each in sets], branching)
    _make_sparse(sets, marks, classes)
    shot, detectors = path.one_shot(), list[Detector]()
    for records, mark in sorted(zip(sets, marks), key=lambda pair: max(pair[0])):
        bits = tuple(sorted(holders[record] for record in records))
        odd = sum(shot[record] for record in records) % 2 == 1
        detectors.append(Detector(bits, odd != path.in_records(Parity(bits)).inverted, mark))
    return _Derived(tuple(detectors), certain)


def _including(
    relations: Sequence[Relation], wanted: Iterable[frozenset[int]]
) -> tuple[list[Relation], set[frozenset[int]]]:
    """A basis of the same relations, and the members of it that are a basis of the `wanted` ones."""
    by_last: dict[int, frozenset[int]] = {}

    def reduced(records: frozenset[int]) -> frozenset[int]:
        while records and (other := by_last.get(max(records))):
            records ^= other
        return records

    for records in map(reduced, wanted):
        if records:
            by_last[max(records)] = records
    basis = [
        Relation(by_last[last], each.start)
        if (last := max(each.records)) in by_last and reduced(each.records)
        else each
        for each in relations
    ]
    return basis, {each.records for each in basis if max(each.records) in by_last}


def _unflipped(relations: Sequence[Relation], flips: Patterns) -> list[Relation]:
    """A basis of the relations that none of the patterns flips. Each removes the youngest that it does."""
    kept = dict(enumerate(relations))
    flipped_by = [flips.flipping(each.records) for each in relations]
    flipping = defaultdict[int, set[int]](set)
    for index, patterns in enumerate(flipped_by):
        for pattern in patterns:
            flipping[pattern].add(index)
    for pattern in sorted(flipping):
        if odd := sorted(flipping[pattern]):
            youngest = max(odd, key=lambda index: (kept[index].start, -max(kept[index].records)))
            records, patterns = kept.pop(youngest).records, flipped_by[youngest]
            for other in patterns:
                flipping[other].symmetric_difference_update(odd)
            for index in odd:
                if index != youngest:
                    kept[index] = Relation(kept[index].records ^ records, kept[index].start)
                    flipped_by[index] ^= patterns
    return list(kept.values())


def _error_classes(path: Path, parities: Sequence[Sequence[int]], branching: set[int]) -> list[set[int]]:
    """The different sets of the parities that an error on one qubit, or a wrong readout, flips.

    An error that flips one of the `branching` parities is left out, since the branch is there to remove it.
    """
    sensitivity, classes = sensitivity_to(parities), dict[frozenset[int], None]()
    for step in reversed(path.steps):
        if isinstance(step, Measure):
            classes[sensitivity.bits[step.bit]] = None
        sensitivity.undo(step)
        if isinstance(step, Gate) and len(step.qubits) == 2:
            for qubit in step.qubits:
                # In a CSS circuit the two Paulis that flip least are X and Z, however native gates turn them.
                for flips in sorted(sensitivity.paulis(qubit), key=len)[:2]:
                    if branching.isdisjoint(flips):
                        classes[flips] = None
    return [set(each) for each in classes]


def _make_sparse(sets: list[frozenset[int]], discarding: Sequence[bool], classes: list[set[int]]) -> None:
    """Add one detector to another, in place, for as long as fewer classes of errors then flip the latter."""
    regions = [set[int]() for _ in sets]
    for index, flipped in enumerate(classes):
        for detector in flipped:
            regions[detector].add(index)
    waiting = dict.fromkeys(range(len(sets)))
    while waiting:
        detector, _ = waiting.popitem()
        shared = Counter(chain.from_iterable(classes[index] for index in regions[detector]))
        gains = (
            (2 * overlap - len(regions[other]), other)
            for other, overlap in shared.items()
            if other != detector and discarding[other] >= discarding[detector]
        )
        gain, best = max(gains, default=(0, 0))
        if gain > 0:
            sets[detector] ^= sets[best]
            regions[detector] ^= regions[best]
            for index in regions[best]:
                classes[index] ^= {detector}
            changed = chain.from_iterable(classes[index] for index in regions[best])
            waiting.update(dict.fromkeys((*sorted({*shared, *changed}), detector)))
