"""Writes circuits and requirements into the CSS kernel's records, and reads circuits out of them."""

import random
from collections.abc import Sequence
from functools import cache
from itertools import accumulate, islice

import numpy as np
from numpy.typing import NDArray

from ... import gf2
from ...codes.code import Basis
from ..model.circuit import Circuit, renumbered
from .css.layout import MAX_GATES, MAX_WIRES, OPEN, PIVOT_BITS, GateList, Supports, ViolationTracker
from .requirements import Requirement, RoundRequirement, ball_size, table_radius

Hashes = NDArray[np.int64]

_BASES = (Basis.X, Basis.Z, None)
_STABILIZERS = 60
_DECODED = 20_000


def fits_kernel(circuit: Circuit) -> bool:
    return len(circuit.gates) <= MAX_GATES and len(circuit.starts) < MAX_WIRES


def pack_circuit(circuit: Circuit, packed: GateList) -> None:
    packed.n, packed.wires, packed.count = circuit.n, len(circuit.starts), len(circuit.gates)
    packed.gates[:, : packed.count] = np.array(circuit.gates, np.uint16).reshape(-1, 2).T
    packed.starts[: packed.wires] = [_BASES.index(basis) for basis in circuit.starts]
    packed.readouts[: packed.wires] = [_BASES.index(basis) for basis in circuit.readouts]
    for basis in range(OPEN):
        ancillas = np.flatnonzero(np.asarray(packed.readouts)[: packed.wires] == basis)
        packed.slots[ancillas] = np.arange(len(ancillas))


def unpack_circuit(packed: GateList) -> Circuit:
    controls, targets = np.asarray(packed.gates)[:, : packed.count].tolist()
    circuit = Circuit(
        tuple(_BASES[basis] for basis in islice(packed.starts, packed.wires)),
        tuple(_BASES[basis] for basis in islice(packed.readouts, packed.wires)),
        tuple(zip(controls, targets)),
    )
    used = {*controls, *targets}
    kept = [wire for wire in circuit.ancillas if wire in used]
    return circuit if len(kept) == len(circuit.ancillas) else renumbered(circuit, kept)


@cache
def _random_words() -> Hashes:
    """Rows for syndrome bits, then the keys and the flips of detectors and of inherited detectors."""
    return np.frombuffer(random.Random(0).randbytes(8 * 5 * MAX_WIRES), "<i8").reshape(5, MAX_WIRES)


def _detector_flips(words: Hashes, depth: int) -> Hashes:
    """Only sets of three or more are searched by pivots."""
    return words >> PIVOT_BITS << PIVOT_BITS | 1 << np.arange(len(words)) % PIVOT_BITS if depth > 2 else words


def _hashes(vectors: Sequence[int], words: Hashes) -> list[int]:
    listed: list[int] = words[: max(vectors, default=0).bit_length()].tolist()
    return [gf2.combine(listed, vector) for vector in vectors]


def _pack_supports(supports: Sequence[int], packed: Supports) -> None:
    qubits = [qubit for support in supports for qubit in gf2.support(support)]
    packed.count = len(supports)
    packed.bounds[1 : len(supports) + 1] = list(accumulate(support.bit_count() for support in supports))
    packed.qubits[: len(qubits)] = qubits


def _pack_round(requirement: RoundRequirement, tracker: ViolationTracker) -> None:
    """What a round adds to a requirement. Its random words come from the rows' ends, which are not in use."""
    n, (syndromes, *_, inherited_flips) = requirement.sector.n, _random_words()
    if requirement.tells_apart:
        words = _detector_flips(inherited_flips, requirement.depth)[::-1]
        tracker.column_flips[:n] = _hashes(requirement.checks.columns, words)
    else:
        # Column n is a dummy qubit that charges an input error one unit of weight.
        tracker.has_input_column = 1
        tracker.columns[n] = tracker.inherited_keys[: requirement.inputs] = syndromes[-1]


def pack_requirement(requirement: Requirement, tracker: ViolationTracker) -> None:
    sector, depth, failures = requirement.sector, requirement.depth, requirement.failures
    syndromes, keys, flips, inherited_keys, inherited_flips = _random_words()
    tracker.basis = _BASES.index(sector.basis)
    tracker.order, tracker.slack, tracker.depth = requirement.order, requirement.slack, depth
    tracker.columns[: sector.n] = _hashes(sector.columns, syndromes)
    tracker.severity[:] = 1
    tracker.slot_keys[:] = keys
    tracker.slot_flips[:] = _detector_flips(flips, depth)
    if depth:
        readable = requirement.checks if isinstance(requirement, RoundRequirement) else sector
        lightest = readable.stabilizers.supports[: max(_STABILIZERS, 2 * sector.n)]
        _pack_supports(
            sorted(dict.fromkeys([*lightest, *readable.rows]), key=int.bit_count), tracker.stabilizers
        )
    if requirement.inherited:
        errors, detectors = zip(*requirement.inherited)
        _pack_supports(errors, tracker.inherited)
        tracker.inherited_keys[: len(errors)] = _hashes(detectors, inherited_keys)
        tracker.inherited_flips[: len(errors)] = _hashes(detectors, _detector_flips(inherited_flips, depth))
    radius = requirement.order + requirement.slack if depth else 0
    if failures:
        checks = [column % (1 << sector.num_checks) for column in sector.columns]
        tracker.check_columns[: sector.n] = _hashes(checks, syndromes)
        tracker.scored = tracker.weights.decodes = 1
        tracker.background = failures.background
        if failures.tolerated is not None:
            tracker.failing[failures.tolerated + 1 :] = 1
        # A few faults can leave an error heavier than their number, and the decoder may still undo it.
        radius = max(depth, *(each for each in range(depth + 4) if ball_size(sector, each) <= _DECODED))
    if isinstance(requirement, RoundRequirement):
        _pack_round(requirement, tracker)
        radius = 0 if requirement.tells_apart else radius
    tracker.weights.radius = radius = table_radius(sector, radius, bool(tracker.has_input_column))
    entries = ball_size(sector, radius) * (2 if failures else 1)
    tracker.weights.mask = min(1 << (3 * entries).bit_length(), len(tracker.weights.table)) - 1
