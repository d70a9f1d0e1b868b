"""The records that the Clifford kernel works on, and the words that describe them.

A Pauli is 1, 2 or 3 for X, Z or Y, so that XOR multiplies. A gate is a row (a, b, p, q): Pauli p on wire a
controls Pauli q on wire b, and equally the reverse. A *segment* is a stretch of wire between two gates, and a
*place* is a Pauli on a segment, numbered 4 * segment + Pauli. The *key* of a place is a linear hash of the
stabilizers and detectors that an error there flips, and its *flips* are a hash of the detectors alone. Places
whose keys sum to 0 make a stabilizer of that moment. A *fault* is a Pauli on each wire just after a gate,
numbered 16 * gate + 4 * Pauli + Pauli.
"""

from typing import Annotated

import numpy as np

from ....machine_code import Cells
from ..common.layout import ViolationPrices, WalkState, Words

Shorts = Annotated[Cells[int], np.int16]
Bytes = Annotated[Cells[int], np.int8]

MAX_GATES = 3_000
MAX_WIRES = 1_500
MAX_SEGMENTS = 2 * MAX_GATES + MAX_WIRES
MAX_LIGHT = 2_000_000
MAX_LISTED = 4_000
MAX_ADDED = 300
MAX_OPERATORS = 512
BUCKETS = 1 << 17


class GateList:
    """A circuit. `cost` is the objective, and `penalty` is the price of all that the circuit violates.

    An ancilla on an even wire is read out in Z, and one on an odd wire in X. One with no gate costs nothing.
    In a round, `input_axes` has the Paulis that the X and the Z of each arriving data qubit are turned into
    before the first gate.
    """

    count: int
    wires: int
    ancillas: int
    cost: float
    penalty: float
    gates: Annotated[Shorts, (MAX_GATES, 4)]
    input_axes: Annotated[Shorts, (MAX_WIRES, 2)]


class Segments:
    """Number 2g + i follows gate g on its wire i, and the wires' first segments come after those.

    A gate put in at a time from `first` to `last` lies on the segment. `keys` and `flips` go by place.
    """

    wire: Annotated[Words, MAX_SEGMENTS]
    first: Annotated[Words, MAX_SEGMENTS]
    last: Annotated[Words, MAX_SEGMENTS]
    keys: Annotated[Words, 4 * MAX_SEGMENTS]
    flips: Annotated[Words, 4 * MAX_SEGMENTS]


class Violations:
    """Each has two faults, of which the second may be 0 for none, and the slot of its surcharge."""

    count: int
    faults: Annotated[Words, (MAX_LISTED, 2)]
    slots: Annotated[Words, MAX_LISTED]


class WireState:
    """Where the backward pass is on one wire: the effects of X and Z there, and the time of the next gate."""

    x_key: int
    z_key: int
    x_flips: int
    z_flips: int
    next_gate: int


class AddedGate:
    """A gate that a move will put in: its time, and the wire and Pauli of one of its ends."""

    time: int
    wire: int
    pauli: int


class Effect:
    """What a fault does. `earlier` is the effect before it in its bucket of `by_flips`, or 0."""

    key: int
    flips: int
    fault: int
    earlier: int


class Bucket:
    """An entry of a hash table. It is empty unless it has the walk's `stamp`, so no table needs clearing."""

    stamp: int
    value: int


class WeightTable:
    """`entries` has 1 + the weight of each light error, and 0 elsewhere.

    If the table is `direct`, an error's entry is at its key, and else where `keys` holds that key. The table
    is filled from the first `count` of `given_keys` and `given_entries`.
    """

    direct: int
    mask: int
    count: int
    given_keys: Annotated[Words, MAX_LIGHT]
    given_entries: Annotated[Bytes, MAX_LIGHT]
    keys: Annotated[Words, 1 << 23]
    entries: Annotated[Bytes, 1 << 23]


class Operators:
    """Paulis on the data. A row lists the factors of one as 4 * qubit + Pauli, and ends at a 0."""

    count: int
    factors: Annotated[Shorts, (MAX_OPERATORS, MAX_ADDED)]


class Annealer(WalkState):
    """Everything about one walk.

    Up to `order` silent faults may leave `slack` more errors than their number. With `css`, every gate is a
    CNOT. X and Z faults count apart, unless `joint`. `end_keys` and `end_flips` are those of X and Z at the
    wires' ends.
    New checks may measure the `stabilizers`. A gate between two `blocks`, numbered from 1, is cheaper by
    `interblock_discount` to the walk, but not in the `best` circuit that it keeps.

    In a round of error correction the first `inputs` wires arrive in a code space with `code_checks` checks,
    and each of the `preserved` operators must leave as it came. In a preparation `inputs` is 0. If the round
    corrects errors, `logical_bits` marks the bits of a key that depend on the logical operators.

    In an encoder of unknown states, each logical qubit has two neighbouring bits of a key, and `encoded`
    marks the lower of each two.

    `by_key` and `same_key` find the current circuit's places by their keys, once it is `indexed`.
    """

    n: int
    css: int
    joint: int
    order: int
    slack: int
    inputs: int
    code_checks: int
    logical_bits: int
    encoded: int
    stamp: int
    indexed: int
    index_mask: int
    num_added: int
    gate_price: float
    layer_price: float
    ancilla_price: float
    interblock_discount: float
    moves: Annotated[Shorts, (256, 3)]
    blocks: Annotated[Shorts, MAX_WIRES]
    added: Annotated[Cells[AddedGate], MAX_ADDED]
    removed: Annotated[Words, MAX_GATES + 1]
    chosen: Annotated[Words, MAX_ADDED]
    end_keys: Annotated[Words, (MAX_WIRES, 2)]
    end_flips: Annotated[Words, (MAX_WIRES, 2)]
    wire_states: Annotated[Cells[WireState], MAX_WIRES]
    wire_segment: Annotated[Words, MAX_WIRES]
    wire_layer: Annotated[Words, MAX_WIRES]
    echelon_rows: Annotated[Words, MAX_WIRES]
    stabilizers: Operators
    preserved: Operators
    prices: ViolationPrices
    circuits: Annotated[Cells[GateList], 2]
    best: GateList
    segments: Annotated[Cells[Segments], 2]
    violations: Annotated[Cells[Violations], 2]
    by_key: Annotated[Words, BUCKETS]
    same_key: Annotated[Words, 4 * MAX_SEGMENTS]
    sampled: Annotated[Words, 4 * MAX_SEGMENTS]
    seen: Annotated[Cells[Bucket], BUCKETS]
    seen_faults: Annotated[Words, BUCKETS]
    by_flips: Annotated[Cells[Bucket], BUCKETS]
    effects: Annotated[Cells[Effect], 15 * MAX_GATES + 1]
    weights: WeightTable
