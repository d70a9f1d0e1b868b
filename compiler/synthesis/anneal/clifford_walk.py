"""One walk of the Clifford annealer: what it is given, and how that is written into the kernel's record."""

import random
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations, count
from math import inf

import numpy as np

from ... import gf2, machine_code
from ...codes.build import with_mixed_check
from ...codes.code import State
from ...codes.pauli import AnyOperator, Pauli
from ..encoders.clifford import greedy_encoder, light_stabilizers
from ..model.clifford_circuit import CliffordCircuit, X, Z, letter_at, tidied
from .clifford import annealing
from .clifford.layout import MAX_GATES, MAX_OPERATORS, MAX_WIRES, Annealer, GateList, Operators
from .common.layout import ANNEAL, START
from .light_errors import LightErrors, light_errors
from .objectives import Objective
from .walk import MoveOdds, Scored, WalkSettings, move_table, run_command, set_up

_CNOT_MOVES: MoveOdds = {
    (annealing.REROUTE, 1, 1): 26,
    (annealing.REROUTE, 2, 2): 14,
    (annealing.REROUTE, 1, 2): 14,
    (annealing.REROUTE, 2, 1): 14,
    (annealing.REROUTE, 3, 2): 4,
    (annealing.REROUTE, 3, 1): 2,
    (annealing.SWAP, 0, 0): 10,
    (annealing.DROP, 0, 0): 3,
    (annealing.CHECK, 0, 2): 4,
    (annealing.REORDER, 0, 0): 2,
}
_TURNING_MOVES: MoveOdds = {
    (annealing.TURN, 0, 0): 4,
    (annealing.COMPLEMENT, 1, 0): 5,
    (annealing.COMPLEMENT, 0, 1): 3,
}
# For keys of up to this many bits, the table of light errors has a place for every key.
_DIRECT_BITS = 22
# A fresh encoder's walk at each lower order gets one part in this many of the work.
_LOWER_ORDERS = 6


@dataclass(frozen=True)
class CliffordWalk(WalkSettings):
    """A search for a circuit in which s <= `order` silent faults leave an error within s + `slack`.

    Without `start` it begins from a fresh encoder. If `jointly`, a CSS state keeps to CNOTs, but its errors
    weigh the number of qubits that they act on.
    A gate between blocks spreads errors less badly than one within a block, but is seldom the shorter way to
    encode, so the walk takes it as cheaper by `interblock_discount`.
    """

    state: State
    order: int
    slack: int
    start: CliffordCircuit | None
    interblock_discount: float = 0
    jointly: bool = False


def fits_kernel(circuit: CliffordCircuit) -> bool:
    return len(circuit.gates) <= MAX_GATES and circuit.n + 2 * len(circuit.readouts) + 2 < MAX_WIRES


def anneal(walk: CliffordWalk) -> list[Scored[CliffordCircuit]]:
    """The cheapest circuit seen that has no violation, if there was one.

    A fresh encoder is first annealed at each lower order in turn.
    """
    if walk.start is None:
        walk = replace(walk, start=greedy_encoder(walk.state, walk.seed))
        for order in range(walk.order):
            lower = replace(walk, order=order, objective=Objective(), work=walk.work // _LOWER_ORDERS)
            walk = replace(walk, start=found[0][1]) if (found := anneal(lower)) else walk
    if walk.start is None or not fits_kernel(walk.start):
        return []
    state = walk.state
    weighed = replace(state, code=with_mixed_check(state.code)) if walk.jointly else state
    light = light_errors(weighed, walk.order and walk.order + walk.slack)
    annealer = new_annealer(walk, walk.start, light, _measurable_on(state), state.is_css)
    annealer.order, annealer.slack, annealer.joint = walk.order, walk.slack, not weighed.is_css
    annealer.interblock_discount = walk.interblock_discount
    annealer.blocks[: state.n] = 1 + np.arange(state.n) // state.code.n
    if not finish_walk(annealer, walk.deadline):
        return []
    return [(float(annealer.best.cost), unpack_circuit(annealer.best, state.n))]


def new_annealer(
    walk: WalkSettings, start: CliffordCircuit, light: LightErrors, stabilizers: Sequence[Pauli], css: bool
) -> Annealer:
    """A record with all that preparations and rounds have in common. New checks may measure `stabilizers`."""
    annealer, objective = machine_code.zeroed(Annealer), walk.objective
    annealer.n, annealer.css, annealer.joint, annealer.congruential = start.n, css, not css, 1
    set_up(annealer, [annealer.prices], walk)
    _pack_circuit(start, annealer.circuits[1])
    _pack_errors(annealer, light)
    pack_operators(stabilizers[:MAX_OPERATORS], annealer.stabilizers)
    annealer.moves[:] = move_table(_CNOT_MOVES if css else _CNOT_MOVES | _TURNING_MOVES, len(annealer.moves))
    annealer.gate_price, annealer.layer_price = objective.cnot, objective.layer
    annealer.ancilla_price, annealer.best.cost, annealer.command = objective.ancilla, inf, START
    return annealer


def finish_walk(annealer: Annealer, deadline: float) -> bool:
    """Run the walk of a new record, and return whether it saw a circuit with no violation."""
    machine_code.run(annealing.enter, annealer)
    if time.time() <= deadline:
        run_command(annealing.enter, annealer, ANNEAL, deadline)
    return annealer.best.cost < inf


def _pack_circuit(circuit: CliffordCircuit, packed: GateList) -> None:
    n = circuit.n
    free = {Z: count(n + n % 2, 2), X: count(n + 1 - n % 2, 2)}
    wires = [*range(n), *(next(free[readout]) for readout in circuit.readouts)]
    packed.count, packed.wires = len(circuit.gates), max(wires) + 1
    packed.gates[: packed.count] = np.array(
        [(wires[a], wires[b], *rest) for a, b, *rest in circuit.gates]
    ).reshape(-1, 4)


def unpack_circuit(packed: GateList, n: int) -> CliffordCircuit:
    readouts = tuple(X if wire % 2 else Z for wire in range(n, packed.wires))
    gates = tuple((a, b, p, q) for a, b, p, q in np.asarray(packed.gates)[: packed.count].tolist())
    return tidied(CliffordCircuit(n, readouts, gates), reorder=False)


def _pack_errors(annealer: Annealer, light: LightErrors) -> None:
    n, weights = annealer.n, annealer.weights
    detectors = np.frombuffer(random.Random(1).randbytes(8 * MAX_WIRES), "<i8")
    odd = np.arange(MAX_WIRES) % 2
    flips = np.column_stack((detectors * (1 - odd), detectors * odd))
    annealer.end_keys[:n] = light.columns
    annealer.end_keys[n:] = annealer.end_flips[n:] = flips[n:]
    keys = np.concatenate(light.within[::-1])
    entries = np.repeat(np.arange(len(light.within), 0, -1), [len(each) for each in light.within[::-1]])
    weights.given_keys[: len(keys)], weights.given_entries[: len(keys)] = keys, entries
    weights.count, weights.direct = len(keys), light.bits <= _DIRECT_BITS
    weights.mask = (1 << (light.bits if weights.direct else (3 * len(keys)).bit_length())) - 1


def pack_operators(operators: Sequence[AnyOperator], packed: Operators) -> None:
    packed.count = len(operators)
    for row, operator in enumerate(operators):
        factors = [4 * qubit + letter_at(operator, qubit) for qubit in gf2.support(operator.support)]
        packed.factors[row, : len(factors)] = factors


@lru_cache(maxsize=4)
def _measurable_on(state: State) -> list[Pauli]:
    return measurable(light_stabilizers(state), state.n, state.is_css)


def measurable(generators: Sequence[Pauli], n: int, css: bool) -> list[Pauli]:
    """The generators and the n lightest products of two, lightest first."""
    pairs = (Pauli(a.x ^ b.x, a.z ^ b.z) for a, b in combinations(generators, 2) if a.support & b.support)
    allowed = [each for each in pairs if not (css and each.x and each.z)]

    def weight(stabilizer: Pauli) -> int:
        return stabilizer.support.bit_count()

    return sorted([*generators, *sorted(allowed, key=weight)[:n]], key=weight)
