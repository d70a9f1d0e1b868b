"""The records that the CSS kernel works on, and the words that describe them.

A *basis* of errors is 0 for X, which spread from control to target, and 1 for Z, which spread the other way.
A *span* is a stretch of one wire between two gates that spread errors of that basis out of it. All faults on
a span have one *effect*: the detectors that they flip and the syndrome that they leave. Two linear hashes
stand for an effect of any length. Its *key* covers all of it, and its *flips* cover the detectors. At worst a
collision makes a walk miss a circuit or offer a wrong one, which the verifier then refuses.
"""

from typing import Annotated

import numpy as np

from ....machine_code import Cells
from ..common.layout import Reals, ViolationPrices, WalkState, Words

Indices = Annotated[Cells[int], np.uint16]
Counts = Annotated[Cells[int], np.uint32]

# Not powers of two, so that the arrays do not compete for the same cache lines.
MAX_GATES = 16_100
MAX_WIRES = 4_700
MAX_INHERITED = 4_100
MAX_SPANS = MAX_GATES + MAX_WIRES + MAX_INHERITED
MAX_EFFECTS = 65_000
MAX_PLACES = 2 * MAX_GATES + MAX_WIRES
MAX_SETS = 60_100
MAX_ORDER = 7
MAX_ADDED = 1_030
MAX_LIGHT = 2_200_000
MAX_MEMBERS = 500_000
MAX_TRACKERS = 4
MAX_LOSS_EFFECTS = 24
# The low bits of `flips` each belong to a few detectors. The rest are random, and choose a bucket.
PIVOT_BITS = 48
# A walk keeps circuits at this many whole units of cost from the best upwards, and this many at each.
LEVELS = 3
KEPT = 8
# In place of a basis: in `starts` it marks data that arrive prepared, and in `readouts` any data.
OPEN = 2
# Gates, spans and effects have numbers below 2^16, so `& NON_NEGATIVE` leaves them as they are. It shows the
# compiler that an index is not negative, which saves the test for Python's indexing from the end.
NON_NEGATIVE = 0xFFFF
# The mask of the hash tables of effects at their largest.
MAX_MASK = 0xFFFF


class GateList:
    """A `Circuit` in arrays.

    Errors of a basis spread from the wires in that row of `gates`, the *sources*, to those in the other row,
    the *sinks*. An ancilla's entry in `slots` gives its detector a hash that outlasts renumbering.
    """

    count: int
    wires: int
    n: int
    cost: float
    # An edit copies a gate before it knows whether to keep it, and so may write one place past the last.
    gates: Annotated[Indices, (2, MAX_GATES + 1)]
    starts: Annotated[Indices, MAX_WIRES]
    readouts: Annotated[Indices, MAX_WIRES]
    slots: Annotated[Indices, MAX_WIRES]


class Supports:
    """Lists of qubits: number i runs from `bounds[i]` to `bounds[i + 1]` in `qubits`."""

    count: int
    bounds: Annotated[Counts, MAX_INHERITED + 1]
    qubits: Annotated[Indices, MAX_MEMBERS]


class WeightTable:
    """The keys of all errors up to weight `radius`, as a hash table and as a list, lightest first.

    The errors up to weight w come before `ends[w]` in the list. If the table `decodes`, it also says which of
    them a lookup decoder gets wrong.
    """

    radius: int
    mask: int
    decodes: int
    ends: Annotated[Words, 2 * MAX_ORDER]
    table: Annotated[Words, 1 << 23]
    keys: Annotated[Words, MAX_LIGHT]
    check_keys: Annotated[Words, MAX_LIGHT]
    next_qubit: Annotated[Indices, MAX_LIGHT]


class EffectPool:
    """The distinct effects, numbered from 1. Those that a move took away stay until the pool is packed.

    `by_key` and `by_flips` are hash tables, whose chains go on in `same_key` and `same_flips`. `by_pivot`
    lists the effects that have each of the low bits of `flips`. Only effects that are `listed` can be part of
    a set of two or more.
    """

    count: int
    mask: int
    keys: Annotated[Words, MAX_EFFECTS]
    flips: Annotated[Words, MAX_EFFECTS]
    listed: Annotated[Indices, MAX_EFFECTS]
    by_key: Annotated[Indices, 65_600]
    same_key: Annotated[Indices, MAX_EFFECTS]
    by_flips: Annotated[Indices, 65_600]
    same_flips: Annotated[Indices, MAX_EFFECTS]
    pivot_counts: Annotated[Words, PIVOT_BITS + 1]
    by_pivot: Annotated[Indices, (PIVOT_BITS + 1, MAX_EFFECTS)]


class SilentSet:
    """Effects whose detectors cancel, with the key and the weight of the error that they leave."""

    key: int
    count: int
    weight: int
    misdecoded: int
    violates: int
    members: Annotated[Indices, MAX_ORDER + 1]


class Snapshot:
    """The spans, effects and silent sets of one circuit, for one requirement.

    The span that ends at gate g is number g; then come the wires' last spans and the inherited faults. A span
    starts at the time in `begins`. A wire's spans are linked from `first_span` through `next_span`, and the
    spans that share an effect from `last_span` through `same_effect`. An effect occurs in the circuit if its
    entry in `seen` equals `stamp`. The list of `sets` is `incomplete` if the count was given up.
    """

    spans: int
    stamp: int
    num_sets: int
    violations: int
    incomplete: int
    span_keys: Annotated[Words, MAX_SPANS]
    span_flips: Annotated[Words, MAX_SPANS]
    effect: Annotated[Indices, MAX_SPANS]
    begins: Annotated[Indices, MAX_SPANS]
    next_span: Annotated[Indices, MAX_GATES]
    first_span: Annotated[Indices, MAX_WIRES]
    same_effect: Annotated[Words, MAX_SPANS]
    last_span: Annotated[Words, MAX_EFFECTS]
    seen: Annotated[Words, MAX_EFFECTS]
    sets: Annotated[Cells[SilentSet], MAX_SETS]


class ViolationTracker:
    """One requirement, and the silent sets of up to `depth` faults that break it or count as failures.

    `columns` and `column_flips` are the effect of an error left on each data qubit, and `check_columns` its
    key without the logicals. `failing[w]` is the share of errors of weight w that fail, if it is `scored`.
    The price of a violation by s faults is multiplied by `severity[s]`.

    In a round of error correction an input error counts as a fault, but may leave no weight behind. So if it
    `has_input_column`, column n is a dummy qubit that charges an input error one unit of weight.

    `member`, `pivot`, `cursor`, `path_keys` and `path_flips` are the stack of the search for silent sets.
    """

    basis: int
    order: int
    slack: int
    depth: int
    scored: int
    background: float
    work: int
    has_input_column: int
    accepted_effects: int
    failing: Annotated[Reals, 2 * MAX_ORDER]
    severity: Annotated[Reals, MAX_ORDER + 2]
    member: Annotated[Words, MAX_ORDER + 1]
    pivot: Annotated[Words, MAX_ORDER + 1]
    cursor: Annotated[Words, MAX_ORDER + 1]
    path_keys: Annotated[Words, MAX_ORDER + 2]
    path_flips: Annotated[Words, MAX_ORDER + 2]
    from_one_set: Annotated[Reals, 2 * MAX_ORDER]
    from_any_sets: Annotated[Reals, 2 * MAX_ORDER]
    columns: Annotated[Words, MAX_WIRES]
    column_flips: Annotated[Words, MAX_WIRES]
    check_columns: Annotated[Words, MAX_WIRES]
    slot_keys: Annotated[Words, MAX_WIRES]
    slot_flips: Annotated[Words, MAX_WIRES]
    wire_keys: Annotated[Words, MAX_WIRES]
    wire_flips: Annotated[Words, MAX_WIRES]
    inherited_keys: Annotated[Words, MAX_INHERITED]
    inherited_flips: Annotated[Words, MAX_INHERITED]
    new_effects: Annotated[Indices, MAX_EFFECTS]
    probability: Annotated[Reals, MAX_EFFECTS]
    prices: ViolationPrices
    snapshots: Annotated[Cells[Snapshot], 2]
    pool: EffectPool
    inherited: Supports
    stabilizers: Supports
    weights: WeightTable


class Edit:
    """A change to the gates into the wire `sink`.

    The gates in `removed` are taken out, where -1 stands for none. For each i below `num_added`, a gate from
    `wires[i]` is put in just before gate `times[i]`.
    """

    basis: int
    sink: int
    num_added: int
    removed: Annotated[Words, 3]
    times: Annotated[Words, MAX_ADDED]
    wires: Annotated[Words, MAX_ADDED]
    slot_taken: Annotated[Words, MAX_WIRES + 1]


class Scratch:
    """Working space for a pass over a circuit. Arrays of `MAX_WIRES` say where the pass is on each wire."""

    wire_used: Annotated[Words, MAX_WIRES]
    last_gate: Annotated[Words, MAX_WIRES]
    wire_layer: Annotated[Words, MAX_WIRES]
    wire_tail: Annotated[Words, MAX_WIRES]
    error_span: Annotated[Words, MAX_WIRES]
    value_span: Annotated[Words, MAX_WIRES]
    flipping_sets: Annotated[Words, MAX_WIRES]
    idle_since: Annotated[Words, MAX_WIRES]
    echelon_rows: Annotated[Words, MAX_WIRES]
    gate_layer: Annotated[Words, MAX_GATES]
    gate_tail: Annotated[Words, MAX_GATES]
    layer_start: Annotated[Words, MAX_GATES + 1]
    layer_size: Annotated[Words, MAX_GATES + 1]
    removable: Annotated[Words, MAX_GATES]


class Places:
    """Every stretch of wire between two gates, where a new check could read the wire.

    Each fault set of a sample has one bit in `involved`, `flipped` and `blind`. A set has `flipped` a place
    if a gate there would see it. It is `blind` there if one of its faults may lie on either side of the gate.
    Under a limit on layers, a place is listed only if a gate there leaves its wire within `max_layers`.
    """

    count: int
    max_layers: int
    involved: Annotated[Words, MAX_SPANS]
    wire: Annotated[Words, MAX_PLACES]
    first: Annotated[Words, MAX_PLACES]
    last: Annotated[Words, MAX_PLACES]
    value: Annotated[Words, MAX_PLACES]
    flipped: Annotated[Words, MAX_PLACES]
    blind: Annotated[Words, MAX_PLACES]
    same_value: Annotated[Words, MAX_PLACES]
    by_value: Annotated[Words, MAX_EFFECTS]
    values: Annotated[Words, MAX_ADDED]
    chosen: Annotated[Words, MAX_ADDED]


class ObjectivePrices:
    """The objective, in units of about one CNOT, and the error rates of operations for its `error` term."""

    cnot: float
    layer: float
    ancilla: float
    guard: float
    quarter_turns: int
    error: float
    two_qubit: float
    one_qubit: float
    reset: float
    readout: float
    idle: float
    handling: float
    crosstalk: float


class LossEffects:
    """For each data qubit, independent effects that its loss can have, and a span that may join them."""

    exposed: Annotated[Words, MAX_WIRES]
    ranks: Annotated[Words, MAX_WIRES]
    spans: Annotated[Words, MAX_WIRES]
    keys: Annotated[Words, (MAX_WIRES, MAX_LOSS_EFFECTS)]
    flips: Annotated[Words, (MAX_WIRES, MAX_LOSS_EFFECTS)]


class Annealer(WalkState):
    """Everything about one walk.

    Trackers 0 and 1 are for the bases 0 and 1, and any more are further requirements. `penalty` is the price
    of all that the current circuit violates. With `flags_only`, checks read only wire 0, and only in basis 0.

    Unless `max_layers` is 0, a wire that ends in a later layer pays the `overshoot` prices.
    """

    clock: int
    pinned: int
    flags_only: int
    candidates: int
    failed_repairs: int
    num_trackers: int
    max_layers: int
    overshoot_growth: float
    penalty: float
    best: float
    last_kept: int
    moves: Annotated[Words, (1024, 3)]
    objective: ObjectivePrices
    overshoot: ViolationPrices
    circuits: Annotated[Cells[GateList], 2]
    edit: Edit
    scratch: Scratch
    trackers: Annotated[Cells[ViolationTracker], MAX_TRACKERS]
    places: Places
    kept: Annotated[Cells[GateList], LEVELS * KEPT]
    losses: LossEffects
