"""The kernel's records.

A Pauli is 1, 2 or 3 for X, Z or Y, so that XOR multiplies. A gate is a row (a, b, p, q): Pauli p on wire a
controls Pauli q on wire b, and equally the reverse. A *segment* is a stretch of wire between two gates, and a
*place* is 4 * segment + Pauli. The *key* of a place is a linear hash of the stabilizers and detectors that an
error there flips, and its *flips* one of the detectors alone. Key 0 means a stabilizer of that moment.
"""

from typing import Annotated

import numpy as np

from ....machine_code import Cells

Longs = Annotated[Cells[int], np.int64]
Shorts = Annotated[Cells[int], np.int16]

MAX_GATES = 3_000
MAX_WIRES = 1_500
MAX_SEGMENTS = 2 * MAX_GATES + MAX_WIRES
MAX_LIGHT = 2_000_000
MAX_NOTED = 4_000
MAX_TAPS = 300
BUCKETS = 1 << 17
SURCHARGES = 1 << 12


class GateList:
    """`cost` is the objective, and `penalty` the price of what it breaks. Ancillas with no gate are free."""

    count: int
    wires: int
    ancillas: int
    cost: float
    penalty: float
    gates: Annotated[Shorts, (MAX_GATES, 4)]


class Segments:
    """Number 2g + i follows gate g on its wire i, and the wires' first segments come after those. A gate put
    in at a time from `first` to `last` lies on the segment.
    """

    wire: Annotated[Longs, MAX_SEGMENTS]
    first: Annotated[Longs, MAX_SEGMENTS]
    last: Annotated[Longs, MAX_SEGMENTS]
    keys: Annotated[Longs, 4 * MAX_SEGMENTS]
    flips: Annotated[Longs, 4 * MAX_SEGMENTS]


class Breaches:
    """Violations: one or two faults, each 16 * gate + 4 * Pauli + Pauli, and the slot of their surcharge."""

    count: int
    noted: Annotated[Longs, (MAX_NOTED, 3)]


class Annealer:
    """One walk. `turn` says which of each pair of records is current; the other is a trial.

    Up to `order` silent faults may leave `slack` more errors than their number. With `css`, every gate is a
    CNOT, and X and Z faults count apart. `end_keys` and `end_flips` are those of the wires' ends. An even
    wire is read out in Z and an odd one in X. `grades` has 1 + the weight of each light error, at its key if
    the table is `direct`, and else where `light` holds the key. A gate between two `blocks`, numbered
    from 1, is cheaper by `lure`, to the walk but not in the `best` that it keeps.
    """

    command: int
    finished: int
    turn: int
    n: int
    css: int
    order: int
    slack: int
    work: int
    pause: int
    budget: int
    steps: int
    random: int
    stamp: int
    indexed: int
    index_mask: int
    max_ancillas: int
    max_checks: int
    direct: int
    light_mask: int
    num_light: int
    num_stabilizers: int
    num_taps: int
    hot: float
    cold: float
    price: float
    growth: float
    memory: float
    fading: float
    crowd_price: float
    gate_price: float
    layer_price: float
    lure: float
    ancilla_price: float
    moves: Annotated[Shorts, (256, 3)]
    blocks: Annotated[Shorts, MAX_WIRES]
    taps: Annotated[Longs, (MAX_TAPS, 3)]
    chosen: Annotated[Longs, MAX_TAPS]
    end_keys: Annotated[Longs, (MAX_WIRES, 2)]
    end_flips: Annotated[Longs, (MAX_WIRES, 2)]
    running: Annotated[Longs, (MAX_WIRES, 5)]
    scratch: Annotated[Longs, MAX_GATES + 1]
    stabilizers: Annotated[Shorts, (512, MAX_TAPS)]
    surcharges: Annotated[Cells[float], np.float64, SURCHARGES]
    nets: Annotated[Cells[GateList], 2]
    best: GateList
    segments: Annotated[Cells[Segments], 2]
    breaches: Annotated[Cells[Breaches], 2]
    by_key: Annotated[Longs, BUCKETS]
    same_key: Annotated[Longs, 4 * MAX_SEGMENTS]
    wanted: Annotated[Longs, 4 * MAX_SEGMENTS]
    seen: Annotated[Longs, (BUCKETS, 2)]
    groups: Annotated[Longs, (BUCKETS, 2)]
    effects: Annotated[Longs, (15 * MAX_GATES + 1, 4)]
    given_keys: Annotated[Longs, MAX_LIGHT]
    given_grades: Annotated[Cells[int], np.int8, MAX_LIGHT]
    light: Annotated[Longs, 1 << 23]
    grades: Annotated[Cells[int], np.int8, 1 << 23]
