"""Circuits and requirements into the kernel's records, and circuits out of them."""

import random
from collections.abc import Sequence
from functools import cache
from itertools import accumulate, islice

import numpy as np
from numpy.typing import NDArray

from ... import gf2
from ...codes.code import Basis
from ..model.circuit import Circuit, renumbered
from .css.layout import MAX_GATES, MAX_WIRES, OPEN, PIVOT_BITS, Census, Netlist, Supports
from .requirements import Requirement, RoundRequirement, ball_size, table_radius

Hashes = NDArray[np.int64]

_BASES = (Basis.X, Basis.Z, None)
_STABILIZERS = 60
_DECODED = 20_000


def fits_kernel(circuit: Circuit) -> bool:
    return len(circuit.gates) <= MAX_GATES and len(circuit.starts) < MAX_WIRES


def pack_circuit(circuit: Circuit, net: Netlist) -> None:
    net.n, net.wires, net.count = circuit.n, len(circuit.starts), len(circuit.gates)
    net.gates[:, : net.count] = np.array(circuit.gates, np.uint16).reshape(-1, 2).T
    net.starts[: net.wires] = [_BASES.index(basis) for basis in circuit.starts]
    net.readouts[: net.wires] = [_BASES.index(basis) for basis in circuit.readouts]
    for side in range(OPEN):
        ancillas = np.flatnonzero(np.asarray(net.readouts)[: net.wires] == side)
        net.slots[ancillas] = np.arange(len(ancillas))


def unpack_circuit(net: Netlist) -> Circuit:
    controls, targets = np.asarray(net.gates)[:, : net.count].tolist()
    circuit = Circuit(
        tuple(_BASES[basis] for basis in islice(net.starts, net.wires)),
        tuple(_BASES[basis] for basis in islice(net.readouts, net.wires)),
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


def _pack_round(requirement: RoundRequirement, census: Census) -> None:
    """Spare random words are taken from the ends of the rows."""
    n, (syndromes, *_, inherited_flips) = requirement.sector.n, _random_words()
    if requirement.tells_apart:
        words = _detector_flips(inherited_flips, requirement.depth)[::-1]
        census.column_flips[:n] = _hashes(requirement.checks.columns, words)
    else:
        # An input error brings an error on a qubit that is not there, which uses up its allowance.
        census.columns[n] = census.inherited_keys[: requirement.inputs] = syndromes[-1]


def pack_requirement(requirement: Requirement, census: Census) -> None:
    sector, depth, failures = requirement.sector, requirement.depth, requirement.failures
    syndromes, keys, flips, inherited_keys, inherited_flips = _random_words()
    census.side = _BASES.index(sector.basis)
    census.order, census.slack, census.depth = requirement.order, requirement.slack, depth
    census.columns[: sector.n] = _hashes(sector.columns, syndromes)
    census.slot_keys[:] = keys
    census.slot_flips[:] = _detector_flips(flips, depth)
    if depth:
        readable = requirement.checks if isinstance(requirement, RoundRequirement) else sector
        lightest = readable.stabilizers.supports[: max(_STABILIZERS, 2 * sector.n)]
        _pack_supports(
            sorted(dict.fromkeys([*lightest, *readable.rows]), key=int.bit_count), census.stabilizers
        )
    if requirement.inherited:
        errors, detectors = zip(*requirement.inherited)
        _pack_supports(errors, census.inherited)
        census.inherited_keys[: len(errors)] = _hashes(detectors, inherited_keys)
        census.inherited_flips[: len(errors)] = _hashes(detectors, _detector_flips(inherited_flips, depth))
    radius = requirement.order + requirement.slack if depth else 0
    if failures:
        checks = [column % (1 << sector.num_checks) for column in sector.columns]
        census.check_columns[: sector.n] = _hashes(checks, syndromes)
        census.scored = census.ball.decodes = 1
        census.background = failures.background
        if failures.tolerated is not None:
            census.failing[failures.tolerated + 1 :] = 1
        # A few faults can leave an error heavier than their number, and the decoder may still undo it.
        radius = max(depth, *(each for each in range(depth + 4) if ball_size(sector, each) <= _DECODED))
    if isinstance(requirement, RoundRequirement):
        _pack_round(requirement, census)
        radius = 0 if requirement.tells_apart else radius
    census.ball.radius = radius = table_radius(sector, radius, bool(census.columns[sector.n]))
    entries = ball_size(sector, radius) * (2 if failures else 1)
    census.ball.mask = min(1 << (3 * entries).bit_length(), len(census.ball.table)) - 1
