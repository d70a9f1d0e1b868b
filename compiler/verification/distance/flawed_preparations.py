"""Seek two runs that no decoder can tell apart, where a preparation is not strictly fault tolerant.

Every set of a few faults in the preparation is followed through its branches, which gives its own bits and
the parities that its outputs flip later on. Each set is then filled up with faults outside, and the results
are looked up by all that a shot shows of them. Whatever is found is real, but the search may miss something.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from ....ir.program import Block, Measure, Program, walk
from ... import gf2
from ..limits import Meter
from ..paths.control_flow import control_flow_of
from ..paths.frames import Observable, observable_on
from ..paths.loops import all_paths
from ..paths.pauli_faults import PauliFaults, first_run
from ..paths.runs import Run
from ..paths.trace import steps_of
from .effects import NOTHING, Effect, Site, span
from .first_order import Faults
from .preparations import Preparation

# A set of faults that is listed here takes as long as this many in the provers' tables.
_WORK_A_SET = 100


class _Outcome(NamedTuple):
    """The faults in these `columns` of the run flip the parities in the mask `flipped`."""

    flipped: int
    run: Run
    columns: int


def ambiguity_in(
    program: Program,
    preparation: Preparation,
    exits: Sequence[Sequence[Effect]],
    sites: Mapping[Effect, Site],
    discarding: Effect | None,
    order: int,
    meter: Meter,
) -> tuple[Faults, Faults] | None:
    """`exits` has the effects of X and Z on each output. If `discarding` is None, every detector discards."""
    body = program.body
    parities = sorted(NOTHING.union(*(effect for parts in exits for effect in parts)))
    place, observables = {each: at for at, each in enumerate(parities)}, sum(each < 0 for each in parities)

    def mask(effect: Effect) -> int:
        return gf2.from_support(place[each] for each in effect if each in place)

    own = tuple(body[at] for at in preparation.positions)
    alone = replace(
        program, body=own, data=tuple(q for q, _ in preparation.outputs), rejects=preparation.rejects
    )
    # An X flips a parity that has Z on that qubit, and a Z one that has X.
    zs, xs = (gf2.transpose([mask(parts[at]) for parts in exits], len(parities)) for at in (0, 1))
    # The parities as the fault-free run leaves them, and its bits.
    quiet, (start, *_) = next(iter(_outcomes(alone, xs, zs, 0, meter).items()))
    discards = -1 << observables if discarding is None else mask(discarding)
    single = {effect: None for parts in exits for effect in span(parts) if effect}
    outcomes: dict[int, dict[int, list[_Outcome]]] = {}
    for near in (single, [effect for effect in sites if place.keys() >= effect]):
        effects = {mask(effect): effect for effect in near}
        sums = _sums(list(effects), order, meter)
        for faults in range(1, order + 1):
            if faults not in outcomes:
                outcomes[faults] = _outcomes(alone, xs, zs, faults, meter)
            for shot, found in outcomes[faults].items():
                if discarding is None and shot != quiet:
                    continue
                if pair := _pair(found, sums, start.flipped, discards, observables, meter):
                    first, second = (
                        _faults(each, added, list(effects.values()), sites, body) for each, added in pair
                    )
                    return first, second
    return None


def _sums(vectors: Sequence[int], most: int, meter: Meter) -> list[dict[int, int]]:
    """For each number of vectors up to `most`, the sums that need so many, with a mask of their terms."""
    levels, seen = [{0: 0}], {0}
    for _ in range(most):
        meter.add_fault_sets(_WORK_A_SET * len(levels[-1]) * len(vectors) // len(levels))
        level = {
            total ^ vectors[at]: terms | 1 << at
            for total, terms in levels[-1].items()
            for at in range(terms.bit_length(), len(vectors))
        }
        levels.append({total: terms for total, terms in level.items() if total not in seen})
        seen.update(level)
    return levels


def _outcomes(
    program: Program, xs: Sequence[int], zs: Sequence[int], order: int, meter: Meter
) -> dict[int, list[_Outcome]]:
    """For the bits of each kept run with up to so many faults, the values that the parities can have."""
    graph = control_flow_of(program, program.data, meter.limits)
    parities = [observable_on(len(graph.qubits) + 1, x, z) for x, z in zip(xs, zs)]
    bits = sorted({op.bit for op in walk(program.body) if isinstance(op, Measure)})
    found = defaultdict[int, dict[int, _Outcome]](dict)
    for run in all_paths(graph, first_run(graph), PauliFaults(order, meter)):
        for vector, columns in _vectors(run, bits, parities, order, meter) if run.accepted else ():
            flipped, known = vector >> len(bits), found[vector & (1 << len(bits)) - 1]
            if flipped not in known or columns.bit_count() < known[flipped].columns.bit_count():
                known[flipped] = _Outcome(flipped, run, columns)
    return {shot: list(known.values()) for shot, known in found.items()}


def _vectors(
    run: Run, bits: Sequence[int], parities: Sequence[Observable], order: int, meter: Meter
) -> Iterator[tuple[int, int]]:
    """The bits and the parities after each set of faults that takes this path, with the set's columns."""
    facts, read = run.facts, (run.bits.get(bit, 0) for bit in bits)
    shown = [*(each if isinstance(each, int) else 0 for each in read), *map(run.frames.observe, parities)]
    groups = [shown, *map(list, facts.nonzeros), list(facts.zeros)]
    starts = list(accumulate(map(len, groups), initial=0))
    alarms = [(1 << end) - (1 << start) for start, end in pairwise(starts[1:-1])]
    vectors = gf2.transpose([facts.reduce(form) for group in groups for form in group], run.frames.width)
    random = run.frames.random_outcomes
    free = gf2.echelon(vectors[at] for at in gf2.support(random))
    columns = {gf2.reduce(free, each): at for at, each in enumerate(vectors) if at and not random >> at & 1}
    columns.pop(0, None)
    # The last fault is looked up, since it must bring to 0 all the forms that the path needs to be 0.
    last = defaultdict[int, list[tuple[int, int]]](list, {0: [(0, 0)]})
    for vector, at in columns.items() if order else ():
        last[vector >> starts[-2]].append((vector, 1 << at))
    constant, masks = gf2.reduce(free, vectors[0]), [1 << at for at in columns.values()]
    for level in _sums(list(columns), order - 1, meter):
        for total, terms in level.items():
            options = last.get((constant ^ total) >> starts[-2], ())
            meter.add_fault_sets(_WORK_A_SET * len(options))
            earlier = gf2.combine(masks, terms)
            for vector, column in options:
                if all((constant ^ total ^ vector) & alarm for alarm in alarms):
                    yield (constant ^ total ^ vector) & (1 << len(shown)) - 1, earlier ^ column


def _pair(
    outcomes: Sequence[_Outcome],
    sums: Sequence[Mapping[int, int]],
    start: int,
    discards: int,
    observables: int,
    meter: Meter,
) -> tuple[tuple[_Outcome, int], ...] | None:
    """Two outcomes, each with faults outside, that agree on the detectors and not on the observables."""
    seen: dict[int, tuple[int, tuple[_Outcome, int]]] = {}
    for outcome in outcomes:
        for level in sums[: len(sums) - outcome.columns.bit_count()]:
            meter.add_fault_sets(_WORK_A_SET * len(level) // 2)
            for total, terms in level.items():
                if not (flipped := start ^ outcome.flipped ^ total) & discards:
                    other, earlier = seen.setdefault(flipped >> observables, (flipped, (outcome, terms)))
                    if other != flipped:
                        return earlier, (outcome, terms)
    return None


def _faults(
    outcome: _Outcome, added: int, effects: Sequence[Effect], sites: Mapping[Effect, Site], body: Block
) -> Faults:
    inside = (fault for step in steps_of(outcome.run, outcome.columns) for fault in step.faults)
    return (*inside, *(site.fault(body) for site in sorted(sites[effects[at]] for at in gf2.support(added))))
