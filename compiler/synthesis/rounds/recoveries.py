"""What a round does once a readout fires. Each set of errors is decoded apart, from its own bits.

A readout that fires, an *alarm*, proves a fault or an input error. Once as many are proved as the order
allows, no more can happen. A bare extraction then gives the true syndrome, and the history before it says
which error has that syndrome.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, product

from ....ir.conditions import Bit, Or, any_of, junction
from ....ir.passes.decision_trees import branch, complete_tree
from ....ir.program import Block, Comment
from ... import gf2
from ..model.to_ir import bits_used
from .error_sets import ErrorSet
from .extractions import bare_extraction, operations_for
from .histories import faults_in, split
from .lookups import distinguishing_bits, lookup, matching

# Each syndrome has a recovery of its own if the checks are this few, or if one syndrome in so many occurs.
_FEW_CHECKS = 6
_ONE_IN = 3


def measured_recovery(errors: ErrorSet, effects: Iterable[int], first_bit: int) -> Block:
    """Measure the checks into the bits from `first_bit` on, and undo the error of any of these effects.

    Any other history gets a recovery with the right syndrome, so that the data return to the code space.
    """
    checks = errors.sector.num_checks
    # For each syndrome, the error that each history means.
    known: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for effect in effects:
        history, error = split(effect, errors)
        if known[error % (1 << checks)].setdefault(history, error) != error:
            raise AssertionError("two errors with one history differ by a logical operator")
    if not checks:
        return ()

    def own_recovery(reading: int) -> Block:
        if table := known.get(reading >> first_bit):
            return lookup(table, errors.undo)
        return errors.gates(errors.decoder.error(reading >> first_bit))

    if checks <= _FEW_CHECKS or 1 << checks <= _ONE_IN * len(known):
        recovery = complete_tree(range(first_bit, first_bit + checks), own_recovery)
    else:
        recovery = _linear_recovery(errors, known, first_bit)
    measured = f"{errors.basis.dual.value} checks" if errors.basis else "checks"
    heading = Comment(f"Measure the {measured}, and correct {errors.name}")
    return (heading, *operations_for(bare_extraction([errors]), errors, first_bit), *recovery)


def _linear_recovery(errors: ErrorSet, known: Mapping[int, Mapping[int, int]], first_bit: int) -> Block:
    """Clear each check by itself, then undo the logical operator that this has left."""
    sector = errors.sector
    clearing = [errors.decoder.error(1 << check) for check in range(sector.num_checks)]
    syndromes = [gf2.syndrome(sector.rows, error) for error in clearing]
    ops = tuple(
        op for bit, error in enumerate(clearing, first_bit) for op in branch(Bit(bit), errors.gates(error))
    )
    left = {
        history | syndrome << first_bit: error ^ gf2.combine(syndromes, syndrome)
        for syndrome, table in known.items()
        for history, error in table.items()
    }
    return ops + (lookup(left, errors.undo, listing=True) if left else ())


def after_one_alarm(extraction: Block, errors: ErrorSet) -> Block:
    """The recovery at order 1. The bits of the syndrome follow those of the extraction."""
    found = faults_in(extraction, errors)
    if not found.bits:
        return ()
    detected = (effect for effect in found.rates if split(effect, errors)[0])
    return branch(any_of(found.bits), measured_recovery(errors, detected, bits_used(extraction)))


def after_second_extraction(first: Block, second: Block, errors: ErrorSet) -> Block:
    """The recovery at order 2, once an alarm in the first extraction has caused the second to run.

    A history that one fault explains is corrected at once, since another fault could spoil a bare extraction.
    Any other history proves two faults, so the syndrome that is then measured is true.
    """
    late = faults_in(second, errors)
    early = faults_in(first, errors, late.inputs)
    # For each history, the errors that it can mean, each with the fewest faults that leave it.
    explanations: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for effect, faults in _up_to_two(early.inputs, list(early.rates), list(late.rates)):
        history, error = split(effect, errors)
        explanations[history][error] = min(faults, explanations[history].get(error, faults))
    second_bits = gf2.from_support(late.bits)
    by_reading: defaultdict[int, list[int]] = defaultdict(list)
    for history in explanations:
        by_reading[history & second_bits].append(history)

    # For each reading of the second extraction: a history, the bits on which to match it, and its error.
    direct: defaultdict[int, list[tuple[int, list[int], int]]] = defaultdict(list)
    settled: set[int] = set()
    for effect in (0, *early.inputs, *early.rates):
        history, error = split(effect, errors)
        if history in settled:
            continue
        others = by_reading[history & second_bits]
        # The histories after which undoing this error could leave more errors than there were faults.
        conflicting = [
            other
            for other in others
            if any(
                each ^ error not in errors.sector.ball(faults) for each, faults in explanations[other].items()
            )
        ]
        tests = distinguishing_bits(history, conflicting, early.bits)
        mask = gf2.from_support(tests)
        settled.update(other for other in others if not (other ^ history) & mask)
        direct[history & second_bits].append((history, tests, error))

    def recovery(reading: int) -> Block:
        *cases, (_, _, error) = direct[reading]
        ops = errors.undo(error)
        for history, tests, error in reversed(cases):
            ops = branch(matching(history, tests), errors.undo(error), ops)
        return ops

    explained = junction(
        Or, (matching(history, tests + late.bits) for cases in direct.values() for history, tests, _ in cases)
    )
    rest = (
        history << len(errors.sector.rows) | error
        for history, meanings in explanations.items()
        if history not in settled
        for error in meanings
    )
    at_once = lookup({reading: reading for reading in direct}, recovery, listing=True)
    return branch(explained, at_once, measured_recovery(errors, rest, bits_used(second)))


def _up_to_two(inputs: Sequence[int], early: Sequence[int], late: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Each effect with its number of faults. Two in the second extraction would not have caused it to run."""
    yield from ((first ^ second, 0) for first, second in combinations((0, 0, *inputs), 2))
    yield from ((first ^ second, 1) for first, second in product((0, *inputs), (*early, *late)))
    yield from ((first ^ second, 2) for first, second in combinations(early, 2))
    yield from ((first ^ second, 2) for first, second in product(early, late))
