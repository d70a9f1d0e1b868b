"""States of several blocks as separate blocks joined by transversal CNOTs.

Those keep each error at its position in a block, so fault-tolerant blocks stay so, at any order.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, permutations

from ... import gf2
from ...codes.build import state_of
from ...codes.code import State
from ...codes.pauli import from_vector, vector_of
from ..model.clifford_circuit import CliffordCircuit, PauliGate, X, Z

# The states tried in looking for the fewest CNOTs between blocks, and again for any.
_TRIALS = 3_000

Join = tuple[int, int]
Rows = tuple[int, ...]


@dataclass(frozen=True)
class BlockDecomposition:
    """The state of each block, up to signs, and the control and target blocks of each transversal CNOT."""

    blocks: tuple[State, ...]
    joins: tuple[Join, ...]


def decomposition_of(state: State) -> BlockDecomposition | None:
    """None if none is found. Only a CSS code is sure to have a transversal CNOT."""
    k, total = state.code.k, state.code.k * state.blocks
    start = tuple(gf2.echelon(vector_of(each, total) for each in state.logical_stabilizers))
    for greedy in (False, True):
        if found := _disentangled(start, state, greedy):
            rows, undone = found
            strings = (
                [from_vector(row, k).text(k) for row in _seen_by(rows, at, k)] for at in range(state.blocks)
            )
            return BlockDecomposition(
                tuple(state_of(state.code, ",".join(each) or "zero") for each in strings), undone[::-1]
            )
    return None


def _seen_by(rows: Sequence[int], block: int, k: int) -> list[int]:
    """The stabilizers cut down to one block. There are more than k as far as it is entangled."""
    mask = (1 << k) - 1
    return gf2.echelon(row >> block * k & mask | (row >> len(rows) + block * k & mask) << k for row in rows)


def _disentangled(start: Rows, state: State, greedy: bool) -> tuple[Rows, tuple[Join, ...]] | None:
    """A* search: a transversal CNOT lowers the entanglement of two blocks by at most k each."""
    k, total, mask = state.code.k, len(start), (1 << state.code.k) - 1

    def after(row: int, control: int, target: int) -> int:
        x, z = row >> control * k & mask, row >> total + target * k & mask
        return row ^ x << target * k ^ z << total + control * k

    excess = {block: len(_seen_by(start, block, k)) - k for block in range(state.blocks)}
    trials, seen = count(1), {start}
    waiting: list[tuple[int, int, Rows, tuple[Join, ...], dict[int, int]]] = [(0, 0, start, (), excess)]
    while waiting:
        _, _, rows, joins, excess = heapq.heappop(waiting)
        if not any(excess.values()):
            return rows, joins
        for join in permutations([block for block in excess if excess[block] and state.code.is_css], 2):
            if (trial := next(trials)) > _TRIALS:
                return None
            if (joined := tuple(after(row, *join) for row in rows)) not in seen:
                seen.add(joined)
                left = excess | {block: len(_seen_by(joined, block, k)) - k for block in join}
                bound = sum(left.values()) + (0 if greedy else 2 * k * len(joins))
                heapq.heappush(waiting, (bound, trial, joined, (*joins, join), left))
                if greedy and bound < sum(excess.values()):
                    break
    return None


def joined_blocks(circuits: Sequence[CliffordCircuit], joins: Sequence[Join]) -> CliffordCircuit:
    size, readouts, gates = circuits[0].n, list[int](), list[PauliGate]()
    n = size * len(circuits)
    for block, circuit in enumerate(circuits):
        first = n + len(readouts)
        wires = [*range(block * size, (block + 1) * size), *range(first, first + len(circuit.readouts))]
        gates += [(wires[a], wires[b], p, q) for a, b, p, q in circuit.gates]
        readouts += circuit.readouts
    gates += [
        (control * size + at, target * size + at, Z, X) for control, target in joins for at in range(size)
    ]
    return CliffordCircuit(n, tuple(readouts), tuple(gates))
