"""List all that a few faults in a preparation can leave: its own bits, and a syndrome on its outputs.

Each path is followed once, with a column for each fault. Two runs can give the same shot only if they agree
on the preparation's bits, so the syndromes are sorted by those. A run is *quiet* if its bits are those of a
run without a fault.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from ....ir.loss import LossRules
from ....ir.program import Block, Measure, Program, Reset, qubits_of, walk
from ... import gf2
from ...codes.pauli import swapped, vector_of
from ..limits import Limits, Meter
from ..paths.control_flow import control_flow_of
from ..paths.frames import Observable, observable_on
from ..paths.loops import all_paths
from ..paths.losses import LossFaultsInPreparation
from ..paths.pauli_faults import PauliFaults, first_run
from ..paths.runs import Run
from ..paths.trace import steps_of
from ..verdict import Fault
from .preparations import Unproved, no_one_state, place_of, stabilizers_of

# A set of faults that is listed here takes as long as this many in the provers' tables.
WORK_A_SET = 100
# The faults of one run may leave so many independent stabilizers of the outputs random.
_MOST_RANDOM = 10


class Outcome(NamedTuple):
    """So many `faults`, which are in these `columns` of the run, leave the `syndrome`."""

    syndrome: int
    faults: int
    run: Run
    columns: int


class LossOutcome(NamedTuple):
    """A loss leaves the `syndrome` plus any sum of the `random` ones, and a mask of the outputs `lost`."""

    syndrome: int
    random: tuple[int, ...]
    lost: int


@dataclass(frozen=True, eq=False)
class Listing:
    """An error is a vector with X on each output and then Z.

    Each of the `destabilizers` flips one bit of a syndrome, and the `neutral` errors span those that flip
    none. `quiet` has the quiet runs' outcomes, each with its fewest faults, and `loud` those for each other
    value of the bits. That lacks a value if it has one outcome, or repeats another's but for a shift. All
    syndromes of one fault are in `single`. A listing that is not `exact` may hold more than can happen. In
    one that is `watched`, every run that is not quiet changes a bit that the quiet runs write.
    """

    program: Program
    destabilizers: tuple[int, ...]
    neutral: tuple[int, ...]
    quiet: tuple[Outcome, ...]
    loud: tuple[tuple[Outcome, ...], ...]
    single: frozenset[int]
    exact: bool
    watched: bool

    @cached_property
    def hidden_pairs(self) -> list[Outcome]:
        """The quiet outcomes of two faults that are no sum of two of one."""
        ones = [each.syndrome for each in self.quiet if each.faults == 1]
        sums = {first ^ second for first in ones for second in ones}
        return [each for each in self.quiet if each.faults == 2 and each.syndrome not in sums]

    @cached_property
    def loud_pairs(self) -> list[tuple[Outcome, Outcome]]:
        """Two single faults that give the same bits and are not quiet, for each difference between such."""
        ones = ([each for each in outcomes if each.faults == 1] for outcomes in self.loud)
        pairs = ((first, second) for some in ones for at, first in enumerate(some) for second in some[:at])
        return list({first.syndrome ^ second.syndrome: (first, second) for first, second in pairs}.values())

    def faults_in(self, copy: Block, outcome: Outcome) -> tuple[Fault, ...]:
        """The outcome's faults, in the operations of a copy of the preparation."""
        pairs = list(zip(walk(self.program.body), walk(copy)))
        ops = {id(ours): theirs for ours, theirs in pairs}
        qubits = {q: other for ours, theirs in pairs for q, other in zip(qubits_of(ours), qubits_of(theirs))}
        faults = (fault for step in steps_of(outcome.run, outcome.columns) for fault in step.faults)
        # A fault that is in no operation is that of a qubit's first reset.
        return tuple(replace(f, op=ops.get(id(f.op)) or Reset(qubits[f.qubits[0]])) for f in faults)


# A circuit has many copies of few preparations, and `compile` asks about them again after each repair.
@lru_cache(maxsize=32)
def listing_of(program: Program, order: int, limits: Limits) -> Listing:
    """Each listing has the `limits` to itself. Raises `Unproved` or `BudgetSpent`."""
    meter, graph, n = Meter(limits), control_flow_of(program, program.data, limits), len(program.data)
    if graph.has_loop:
        raise Unproved(f"{place_of(program.body[0])}a preparation begins that has a loop")
    stabilizers = stabilizers_of(program, limits)
    seen = [observable_on(len(graph.qubits) + 1, each.x, each.z, each.negative) for each in stabilizers]
    bits = sorted({op.bit for op in walk(program.body) if isinstance(op, Measure)})
    width, shot = len(bits), (1 << len(bits)) - 1
    paths = [
        (run, *_vectors(run, bits, seen, order, meter))
        for run in all_paths(graph, first_run(graph), PauliFaults(order, meter))
        if run.accepted
    ]
    # To overlook whatever is random on any path can only put more runs together.
    random = gf2.echelon(each & shot for _, free, _ in paths for each in free)
    by_bits = defaultdict[int, dict[int, Outcome]](dict)
    without_fault: dict[tuple[int, int], Run] = {}
    for run, free, vectors in paths:
        shifts = _span(gf2.echelon(each >> width for each in free), program)
        meter.add_fault_sets(WORK_A_SET * len(vectors) * len(shifts))
        for vector, columns in vectors.items():
            key, faults = gf2.reduce(random, vector & shot), columns.bit_count()
            known = by_bits[key]
            for syndrome in (vector >> width ^ shift for shift in shifts):
                if syndrome not in known or faults < known[syndrome].faults:
                    known[syndrome] = Outcome(syndrome, faults, run, columns)
                if not faults:
                    without_fault[key, syndrome] = run
    if len(without_fault) != 1 or next(iter(without_fault))[1]:
        raise no_one_state(program)
    (((quiet, _), run),) = without_fault.items()
    written = gf2.from_support(bits.index(op.bit) for op, _, _ in run.events if isinstance(op, Measure))
    masked = gf2.echelon(each & written for each in random)
    rows = [swapped(vector_of(each, n), n) for each in stabilizers]
    columns = gf2.transpose(rows, 2 * n)
    loud = (tuple(known.values()) for key, known in by_bits.items() if key != quiet and len(known) > 1)
    return Listing(
        program,
        tuple(gf2.solve(columns, 1 << at) or 0 for at in range(len(rows))),
        tuple(gf2.kernel(rows, 2 * n)),
        tuple(by_bits[quiet].values()),
        tuple({_shape(each): each for each in loud}.values()),
        frozenset(each.syndrome for known in by_bits.values() for each in known.values() if each.faults == 1),
        not any(free for _, free, _ in paths)
        and all(len({id(each.run) for each in known.values()}) == 1 for known in by_bits.values()),
        all(gf2.reduce(masked, (key ^ quiet) & written) for key in by_bits if key != quiet),
    )


@lru_cache(maxsize=32)
def losses_of(program: Program, rules: LossRules, limits: Limits) -> frozenset[LossOutcome]:
    """What one loss can leave in a preparation that has a listing, whatever its bits are."""
    meter, graph = Meter(limits), control_flow_of(program, program.data, limits)
    size, outputs = len(graph.qubits) + 1, (1 << len(program.data)) - 1
    seen = [observable_on(size, each.x, each.z, each.negative) for each in stabilizers_of(program, limits)]
    found: set[LossOutcome] = set()
    for run in all_paths(graph, first_run(graph), LossFaultsInPreparation(1, meter, graph, rules)):
        if run.accepted and run.spent:
            free, vectors = _vectors(run, (), seen, 0, meter)
            found.update(LossOutcome(each, tuple(free), run.lost & outputs) for each in vectors)
    return frozenset(found)


def _span(basis: Sequence[int], program: Program) -> list[int]:
    if len(basis) > _MOST_RANDOM:
        raise Unproved(f"{place_of(program.body[0])}a preparation begins that can leave a far other state")
    return [gf2.combine(basis, selection) for selection in range(1 << len(basis))]


def _shape(outcomes: Sequence[Outcome]) -> frozenset[tuple[int, int]]:
    _, shift = min((each.faults, each.syndrome) for each in outcomes)
    return frozenset((each.syndrome ^ shift, each.faults) for each in outcomes)


def sums_of(vectors: Sequence[int], most: int, meter: Meter) -> list[dict[int, int]]:
    """For each number of vectors up to `most`, the sums that need so many, with a mask of their terms."""
    levels, seen = [{0: 0}], {0}
    for count in range(most):
        meter.add_fault_sets(WORK_A_SET * len(levels[-1]) * len(vectors) // len(levels))
        # Beyond two terms, the one spelling of a sum that is kept need not be the one that goes on in order.
        level = {
            total ^ vectors[at]: terms | 1 << at
            for total, terms in levels[-1].items()
            for at in range(terms.bit_length() if count < 2 else 0, len(vectors))
        }
        levels.append({total: terms for total, terms in level.items() if total not in seen})
        seen.update(level)
    return levels


def _vectors(
    run: Run, bits: Sequence[int], stabilizers: Sequence[Observable], order: int, meter: Meter
) -> tuple[list[int], dict[int, int]]:
    """The bits and then the syndrome, for each set of faults that takes this path.

    Returns a basis of what chance can add to such a vector, and each vector with its fewest faults' columns.
    """
    facts, read = run.facts, [run.bits.get(bit, 0) for bit in bits]
    # A bit that is no parity is taken to be random.
    forms = [each if isinstance(each, int) else run.frames.add_random_outcome() for each in read]
    shown = [*forms, *map(run.frames.observe, stabilizers)]
    groups = [shown, *map(list, facts.nonzeros), list(facts.zeros)]
    starts = list(accumulate(map(len, groups), initial=0))
    alarms = [(1 << end) - (1 << start) for start, end in pairwise(starts[1:-1])]
    random = run.frames.random_outcomes
    wanted = -1 if order else random | 1
    vectors = gf2.transpose([facts.reduce(f) & wanted for group in groups for f in group], run.frames.width)
    free = gf2.echelon(vectors[at] for at in gf2.support(random))
    columns = {gf2.reduce(free, each): at for at, each in enumerate(vectors) if at and not random >> at & 1}
    columns.pop(0, None)
    # The last fault is looked up, since it must bring to 0 all the forms that the path needs to be 0.
    last = defaultdict[int, list[tuple[int, int]]](list, {0: [(0, 0)]})
    for vector, at in columns.items():
        last[vector >> starts[-2]].append((vector, 1 << at))
    constant, masks = gf2.reduce(free, vectors[0]), [1 << at for at in columns.values()]
    found: dict[int, int] = {}
    for level in sums_of(list(columns), order - 1, meter):
        for total, terms in level.items():
            options = last.get((start := constant ^ total) >> starts[-2], ())
            meter.add_fault_sets(WORK_A_SET * len(options) // 8)
            for alarm in alarms:
                options = [each for each in options if (start ^ each[0]) & alarm]
            earlier = gf2.combine(masks, terms)
            # Sets come in the order of their size, but for those whose last fault is none, which came before.
            for vector, column in options:
                found.setdefault((start ^ vector) & (1 << len(shown)) - 1, earlier ^ column)
    return free, found
