"""The gates before the first barrier or measurement, as the states that the blocks are prepared in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .....ir.program import Gate, Measure, Reset, is_barrier
from ....codes.automorphisms.between_blocks import transversal_gate
from ....codes.pauli import Pauli, vector_of
from ...prepare.transversal import decomposition_of
from .blocks import tableau_of_all
from .gates import matrix_of, pauli_of
from .means import Means
from .order import Order
from .recipe import Draft, Recipe
from .states import Need, state_with

# Up to this many blocks, all ways to join them by transversal CNOTs are soon tried.
_MOST_JOINED = 3
# A search for a state of several blocks is no longer than that for a gate between two.
_MOST_SEARCHED = 4
_MOST_QUBITS = 256


@dataclass(frozen=True)
class Fold:
    """The `recipe` prepares the `blocks` as the `operations` leave them, up to the `stabilizers`' signs."""

    blocks: list[int]
    operations: list[int]
    stabilizers: list[Pauli]
    recipe: Recipe


def folds(order: Order, means: Means) -> Iterator[Fold]:
    for blocks, operations in _connected(order, _opening(order)):
        if len(blocks) > 1 and (fold := _fold(order, means, blocks, operations)):
            yield fold
            continue
        for block in blocks:
            # Its own gates or, if that state is one too many, those on single qubits.
            for size in (2, 1):
                own = _within(order, operations, block, size)
                if fold := _fold(order, means, [block], own):
                    yield fold
                    break


def _opening(order: Order) -> list[int]:
    """The gates that may be folded, and the resets that come before them."""
    found, touched, stopped = list[int](), set[int](), set[int]()
    for at, (op, qubits) in enumerate(zip(order.ops, order.qubits)):
        if isinstance(op, Measure) or (is_barrier(op) and qubits):
            break
        if stopped.intersection(qubits) or (isinstance(op, Reset) and op.qubit in touched):
            stopped.update(qubits)
        elif qubits:
            found.append(at)
            touched.update(qubits if isinstance(op, Gate) else ())
    return found


def _connected(order: Order, operations: Sequence[int]) -> list[tuple[list[int], list[int]]]:
    """Each set of blocks that the operations join, with its operations."""
    sets = {block: [block] for block in range(order.blocks)}
    for blocks in map(order.blocks_of, operations):
        if sets[blocks[0]] is not sets[blocks[-1]]:
            joined = sorted(sets[blocks[0]] + sets[blocks[-1]])
            sets |= dict.fromkeys(joined, joined)
    own: dict[int, list[int]] = {}
    for at in operations:
        own.setdefault(sets[order.blocks_of(at)[0]][0], []).append(at)
    return [(sets[first], own[first]) for first in sorted(own)]


def _within(order: Order, operations: Sequence[int], block: int, size: int) -> list[int]:
    """Those on at most `size` qubits, all in the block, that follow no others."""
    found, free = list[int](), set(order.in_block(block))
    for at in operations:
        if len(order.qubits[at]) <= size and free.issuperset(order.qubits[at]):
            found.append(at)
        else:
            free.difference_update(order.qubits[at])
    return found


def _fold(order: Order, means: Means, blocks: list[int], operations: list[int]) -> Fold | None:
    code, states = means.group.code, means.states
    if not any(order.is_gate(at) and at not in order.paulis for at in operations):
        return None
    if len(blocks) > 1 and (
        len(blocks) > (_MOST_JOINED if code.is_css else _MOST_SEARCHED) or code.n * len(blocks) > _MOST_QUBITS
    ):
        return None
    gates, qubits = order.gates_on(blocks, operations), code.k * len(blocks)
    between = [gate for gate in gates if len({qubit // code.k for qubit in gate.qubits}) > 1]
    if between and code.k == 1 and all(transversal_gate(means.group, matrix_of(gate)) for gate in between):
        return None
    stabilizers = [pauli_of(each) for each in tableau_of_all(gates, qubits).to_stabilizers(canonicalize=True)]
    parts, joins = [[vector_of(each, qubits) for each in stabilizers]], ()
    if between:
        split = decomposition_of(state_with(means.group, parts[0], len(blocks)))
        if split and len(split.joins) <= len(between):
            parts = [[vector_of(each, code.k) for each in part.logical_stabilizers] for part in split.blocks]
            joins = split.joins
        elif code.is_css:
            return None
    draft = Draft(means.group, 0)
    for part in parts:
        if (source := states.source(part, Need.START)) is None:
            return None
        draft.prepare(source)
    draft.note("folded into the preparation")
    for join in joins:
        draft.cnot(*join)
        draft.note("transversal CNOT")
    return Fold(blocks, operations, stabilizers, draft.finished(range(len(blocks))))
