"""The kernel's memory.

A *side* is a basis of errors: 0 for X, which spread from control to target, and 1 for Z, the other way. A
*span* is a stretch of one wire between two gates that spread errors of that side out of it. All faults on a
span have one *effect*: the detectors they flip and the syndrome they leave. Two linear hashes stand for an
effect of any length. Its *key* covers all of it, and its *flips* cover the detectors. A collision can at
worst make a walk miss a circuit or offer a wrong one, which the verifier then refuses.
"""

from typing import Annotated

import numpy as np

from ....machine_code import Cells

Words = Annotated[Cells[int], np.int64]
Indices = Annotated[Cells[int], np.uint16]
Counts = Annotated[Cells[int], np.uint32]
Reals = Annotated[Cells[float], np.float64]

# Not powers of two, so that the arrays do not compete for the same cache lines.
MAX_GATES = 16_100
MAX_WIRES = 4_700
MAX_INHERITED = 4_100
MAX_SPANS = MAX_GATES + MAX_WIRES + MAX_INHERITED
MAX_EFFECTS = 65_000
MAX_PLACES = 2 * MAX_GATES + MAX_WIRES
MAX_SETS = 60_100
MAX_ORDER = 7
MAX_TAPS = 1_030
MAX_BALL = 2_200_000
MAX_MEMBERS = 500_000
MAX_CENSUSES = 4
MAX_INJECTED = 24
# The low bits of `flips` each belong to a few detectors. The rest are random, and choose a bucket.
PIVOT_BITS = 48
SURCHARGES = 4096
LEVELS = 3
KEPT = 8
# In `starts`, data that arrive prepared; in `readouts`, data.
OPEN = 2


class Netlist:
    """A `Circuit` in arrays. Row `side` of `gates` has the sources, and the other row the sinks.

    Bases are numbered as sides. An ancilla's `slot` gives its detector a hash that outlasts renumbering.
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


class Ball:
    """The keys of all errors up to weight `radius`, as a hash table and as a list, lightest first."""

    radius: int
    mask: int
    decodes: int
    ends: Annotated[Words, 2 * MAX_ORDER]
    table: Annotated[Words, 1 << 23]
    keys: Annotated[Words, MAX_BALL]
    check_keys: Annotated[Words, MAX_BALL]
    next_qubit: Annotated[Indices, MAX_BALL]


class Pool:
    """Distinct effects, numbered from 1. Those that a move took away stay until the pool is packed."""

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
    """Effects whose detectors cancel, with the key and the grade of the error that they leave."""

    key: int
    count: int
    grade: int
    violates: int
    members: Annotated[Indices, MAX_ORDER + 1]


class Snapshot:
    """One circuit as a census sees it. The span before gate g is number g; then come the wires' last spans
    and the inherited faults. An effect occurs in the circuit if its entry in `seen` equals `stamp`.
    """

    spans: int
    stamp: int
    noted: int
    violations: int
    partial: int
    span_keys: Annotated[Words, MAX_SPANS]
    span_flips: Annotated[Words, MAX_SPANS]
    effect: Annotated[Indices, MAX_SPANS]
    since: Annotated[Indices, MAX_SPANS]
    later: Annotated[Indices, MAX_GATES]
    opening: Annotated[Indices, MAX_WIRES]
    twin: Annotated[Words, MAX_SPANS]
    holder: Annotated[Words, MAX_EFFECTS]
    seen: Annotated[Words, MAX_EFFECTS]
    sets: Annotated[Cells[SilentSet], MAX_SETS]


class Census:
    """One requirement, and the silent sets of up to `depth` faults that break it or count as failures.

    `columns` and `column_flips` are the effect of an error left on each data qubit, and `check_columns` its
    key without the logicals. `failing[w]` is the share of errors of weight w that fail, if it is `scored`.
    """

    side: int
    order: int
    slack: int
    depth: int
    scored: int
    background: float
    work: int
    price: float
    fading: float
    pooled: int
    failing: Annotated[Reals, 2 * MAX_ORDER]
    member: Annotated[Words, MAX_ORDER + 1]
    pivot: Annotated[Words, MAX_ORDER + 1]
    cursor: Annotated[Words, MAX_ORDER + 1]
    path_keys: Annotated[Words, MAX_ORDER + 2]
    path_flips: Annotated[Words, MAX_ORDER + 2]
    series: Annotated[Reals, (2, 2 * MAX_ORDER)]
    columns: Annotated[Words, MAX_WIRES]
    column_flips: Annotated[Words, MAX_WIRES]
    check_columns: Annotated[Words, MAX_WIRES]
    slot_keys: Annotated[Words, MAX_WIRES]
    slot_flips: Annotated[Words, MAX_WIRES]
    wire_keys: Annotated[Words, MAX_WIRES]
    wire_flips: Annotated[Words, MAX_WIRES]
    inherited_keys: Annotated[Words, MAX_INHERITED]
    inherited_flips: Annotated[Words, MAX_INHERITED]
    fresh: Annotated[Indices, MAX_EFFECTS]
    chance: Annotated[Reals, MAX_EFFECTS]
    surcharges: Annotated[Reals, SURCHARGES]
    snapshots: Annotated[Cells[Snapshot], 2]
    pool: Pool
    inherited: Supports
    stabilizers: Supports
    ball: Ball


class Edit:
    """Gates into `sink` to take out, and places to read into it: `wires[i]` just before gate `times[i]`."""

    side: int
    sink: int
    taps: int
    gone: Annotated[Words, 3]
    times: Annotated[Words, MAX_TAPS]
    wires: Annotated[Words, MAX_TAPS]
    scratch: Annotated[Words, (4, MAX_GATES)]


class Places:
    """Every stretch of wire between two gates, with the wanted fault sets that a tap there would see.

    A set is `blind` to a place if one of its faults may lie on either side of the tap.
    """

    count: int
    involved: Annotated[Words, MAX_SPANS]
    wire: Annotated[Words, MAX_PLACES]
    first: Annotated[Words, MAX_PLACES]
    last: Annotated[Words, MAX_PLACES]
    value: Annotated[Words, MAX_PLACES]
    flipped: Annotated[Words, MAX_PLACES]
    blind: Annotated[Words, MAX_PLACES]
    same_value: Annotated[Words, MAX_PLACES]
    by_value: Annotated[Words, MAX_EFFECTS]
    values: Annotated[Words, MAX_TAPS]
    chosen: Annotated[Words, MAX_TAPS]


class WalkPrices:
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


class Injected:
    """For each data qubit, independent effects that its loss can have, and a span that may join them."""

    exposed: Annotated[Words, MAX_WIRES]
    ranks: Annotated[Words, MAX_WIRES]
    spans: Annotated[Words, MAX_WIRES]
    keys: Annotated[Words, (MAX_WIRES, MAX_INJECTED)]
    flips: Annotated[Words, (MAX_WIRES, MAX_INJECTED)]


class Walker:
    """Everything about one walk. `turn` says which netlist and snapshots are current; the others are a trial.

    Censuses 0 and 1 are for the sides 0 and 1, and any more are further requirements. A call does `command`
    until `work` reaches `pause`. With `flags_only`, only wire 0 is read, and only on side 0.
    """

    command: int
    finished: int
    turn: int
    clock: int
    steps: int
    work: int
    pause: int
    budget: int
    max_ancillas: int
    max_checks: int
    pinned: int
    flags_only: int
    breadth: int
    setbacks: int
    num_censuses: int
    hot: float
    cold: float
    growth: float
    memory: float
    ancilla_price: float
    penalty: float
    best: float
    last_kept: int
    random: Annotated[Cells[np.uint64], np.uint64, 1]
    moves: Annotated[Words, (1024, 3)]
    prices: WalkPrices
    nets: Annotated[Cells[Netlist], 2]
    edit: Edit
    censuses: Annotated[Cells[Census], MAX_CENSUSES]
    places: Places
    kept: Annotated[Cells[Netlist], LEVELS * KEPT]
    injected: Injected
