"""One walk of the Clifford annealer: what it is given, and how the kernel is driven through it."""

import random
import time
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations, count
from math import inf

import numpy as np

from ... import gf2, machine_code
from ...codes.code import State
from ...codes.pauli import Pauli
from ..encoders.clifford import greedy_encoder, light_stabilizers
from ..model.clifford_circuit import CliffordCircuit, X, Z, letter_at, tidied
from .clifford import annealing
from .clifford.layout import MAX_GATES, MAX_WIRES, Annealer, GateList
from .css_walk import Cooling
from .light_errors import light_errors
from .objectives import Objective

# A move, the gates that it removes and the least that it adds, with how often it is tried.
_CNOT_MOVES = {
    (annealing.RETAP, 1, 1): 26,
    (annealing.RETAP, 2, 2): 14,
    (annealing.RETAP, 1, 2): 14,
    (annealing.RETAP, 2, 1): 14,
    (annealing.RETAP, 3, 2): 4,
    (annealing.RETAP, 3, 1): 2,
    (annealing.SWAP, 0, 0): 10,
    (annealing.DROP, 0, 0): 3,
    (annealing.DETECT, 0, 2): 4,
    (annealing.RELIST, 0, 0): 2,
}
_TURNING_MOVES = {(annealing.TURN, 0, 0): 4, (annealing.COMPLEMENT, 1, 0): 5, (annealing.COMPLEMENT, 0, 1): 3}
# Up to this many qubits, the table of light errors has a place for every syndrome.
_DIRECT = 22
_LOWER_ORDERS = 6
# The kernel returns this often, for Ctrl-C and the timeout. A unit of work is about a nanosecond.
_WORK_PER_CALL = 30_000_000


@dataclass(frozen=True)
class CliffordWalk:
    """A search for a circuit in which s <= `order` silent faults leave an error within s + `slack`.

    Without `start` it begins from a fresh encoder. `max_ancillas` are in use at once, `max_checks` in all.
    A gate between blocks harms less than one within a block, but is seldom the shorter way to encode, so the
    walk takes it as cheaper by `lure`.
    """

    state: State
    order: int
    slack: int
    start: CliffordCircuit | None
    objective: Objective
    cooling: Cooling
    seed: int
    work: int
    max_ancillas: int = MAX_WIRES
    max_checks: int = MAX_WIRES
    deadline: float = inf
    lure: float = 0


Scored = tuple[float, CliffordCircuit]


def fits_walk(circuit: CliffordCircuit) -> bool:
    return len(circuit.gates) <= MAX_GATES and circuit.n + 2 * len(circuit.readouts) + 2 < MAX_WIRES


def walked(walk: CliffordWalk) -> Scored | None:
    """The cheapest sound circuit seen. A fresh encoder climbs one order after another."""
    if walk.start is None:
        walk = replace(walk, start=greedy_encoder(walk.state, walk.seed))
        for order in range(walk.order):
            lower = replace(walk, order=order, objective=Objective(), work=walk.work // _LOWER_ORDERS)
            walk = replace(walk, start=found[1]) if (found := walked(lower)) else walk
    if walk.start is None or not fits_walk(walk.start):
        return None
    annealer = begun(walk, walk.start)
    annealer.command = annealing.GO_ON
    while not annealer.finished and time.time() <= walk.deadline:
        annealer.pause = annealer.work + _WORK_PER_CALL
        machine_code.run(annealing.enter, annealer)
    return (
        None
        if annealer.best.cost == inf
        else (float(annealer.best.cost), unpacked(annealer.best, walk.state.n))
    )


def begun(walk: CliffordWalk, start: CliffordCircuit) -> Annealer:
    annealer, state, cooling = machine_code.zeroed(Annealer), walk.state, walk.cooling
    annealer.n, annealer.css, annealer.order, annealer.slack = state.n, state.is_css, walk.order, walk.slack
    _pack_circuit(start, annealer.nets[1])
    _pack_errors(annealer, state, walk.order and walk.order + walk.slack)
    odds = _CNOT_MOVES if state.is_css else _CNOT_MOVES | _TURNING_MOVES
    shares, rows = np.cumsum(list(odds.values())) / sum(odds.values()), len(annealer.moves)
    annealer.moves[:] = np.array(list(odds))[np.searchsorted(shares, (np.arange(rows) + 0.5) / rows)]
    annealer.random = random.Random(walk.seed).getrandbits(63) | 1
    annealer.hot, annealer.cold, annealer.fading = cooling.hot, cooling.cold, 1
    annealer.growth, annealer.memory = cooling.growth, cooling.memory
    annealer.price = annealer.crowd_price = cooling.price
    annealer.gate_price, annealer.layer_price = walk.objective.cnot, walk.objective.layer
    annealer.ancilla_price, annealer.best.cost = walk.objective.ancilla, inf
    annealer.lure, annealer.blocks[: state.n] = walk.lure, 1 + np.arange(state.n) // state.code.n
    annealer.max_ancillas, annealer.max_checks = walk.max_ancillas, walk.max_checks
    annealer.budget, annealer.command = max(1, walk.work), annealing.BEGIN
    machine_code.run(annealing.enter, annealer)
    return annealer


def _pack_circuit(circuit: CliffordCircuit, net: GateList) -> None:
    n = circuit.n
    free = {Z: count(n + n % 2, 2), X: count(n + 1 - n % 2, 2)}
    wires = [*range(n), *(next(free[readout]) for readout in circuit.readouts)]
    net.count, net.wires = len(circuit.gates), max(wires) + 1
    net.gates[: net.count] = np.array([(wires[a], wires[b], *rest) for a, b, *rest in circuit.gates]).reshape(
        -1, 4
    )


def unpacked(net: GateList, n: int) -> CliffordCircuit:
    readouts = tuple(X if wire % 2 else Z for wire in range(n, net.wires))
    gates = tuple((a, b, p, q) for a, b, p, q in np.asarray(net.gates)[: net.count].tolist())
    return tidied(CliffordCircuit(n, readouts, gates), reorder=False)


def _pack_errors(annealer: Annealer, state: State, radius: int) -> None:
    n, light = state.n, light_errors(state, radius)
    detectors = np.frombuffer(random.Random(1).randbytes(8 * MAX_WIRES), "<i8")
    odd = np.arange(MAX_WIRES) % 2
    flips = np.column_stack((detectors * (1 - odd), detectors * odd))
    annealer.end_keys[:n] = light.columns
    annealer.end_keys[n:] = annealer.end_flips[n:] = flips[n:]
    keys = np.concatenate(light.within[::-1])
    grades = np.repeat(np.arange(radius + 1, 0, -1), [len(each) for each in light.within[::-1]])
    annealer.given_keys[: len(keys)], annealer.given_grades[: len(keys)] = keys, grades
    annealer.num_light, annealer.direct = len(keys), n <= _DIRECT
    annealer.light_mask = (1 << (n if n <= _DIRECT else (3 * len(keys)).bit_length())) - 1
    stabilizers = _measurable(state)[: len(annealer.stabilizers)]
    annealer.num_stabilizers = len(stabilizers)
    for row, factors in enumerate(stabilizers):
        annealer.stabilizers[row, : len(factors)] = factors


@lru_cache(maxsize=4)
def _measurable(state: State) -> list[list[int]]:
    """The generators and the lightest products of two, lightest first. A factor is 4 * qubit + Pauli."""
    generators = light_stabilizers(state)
    pairs = (Pauli(a.x ^ b.x, a.z ^ b.z) for a, b in combinations(generators, 2) if a.support & b.support)
    allowed = [each for each in pairs if not (state.is_css and each.x and each.z)]

    def weight(stabilizer: Pauli) -> int:
        return stabilizer.support.bit_count()

    chosen = sorted([*generators, *sorted(allowed, key=weight)[: state.n]], key=weight)
    return [[4 * qubit + letter_at(each, qubit) for qubit in gf2.support(each.support)] for each in chosen]
