"""Lower bounds on the always-run CNOTs of whole protocols.

A *block* is a set of qubits entangled with one another and with no other. It *needs a check* if, on any two
of its qubits, XX or ZZ is an error of weight two.

Any circuit of CNOTs and one-qubit Cliffords, on any ancillas, whose readouts are certain without a fault,
takes n - b + 2c CNOTs for b blocks of which c need a check. A CNOT joins two blocks or splits one at most, so
there are n - b more joins than splits. A fault after the last CNOT that affects a block goes unseen. If the
block needs a check, that CNOT must therefore split it from another qubit, and cannot be the last for two
such blocks.

An encoder on the data, then stabilizer measurements, takes the shortest encoder plus the lightest stabilizer
that can see the fault after its last CNOT, if that is of weight two on any two qubits. The joint search is
not confined to such protocols.
"""

from collections.abc import Iterable
from itertools import combinations

from ... import gf2
from ...codes.code import State
from ...codes.pauli import from_vector, vector_of
from ..encoders.entanglement import entangled_blocks, smaller
from ..encoders.exhaustive import rising_bounds
from ..model.sector import Sector, Sectors, sectors_of
from ..result import Claim

# Up to this many qubits the search for the shortest encoder takes milliseconds.
_TINY = 8
_TINY_WORK = 20_000_000


def fewest_cnots(sectors: Sectors, faults: int) -> int:
    """For circuits of CNOTs and one-qubit Cliffords, on any ancillas, whose readouts are certain.

    A block takes a gate for each qubit but one. If its last gate cannot lie within it, that gate undoes an
    entanglement that a further one made.
    """
    blocks = [gf2.support(block) for block in entangled_blocks(smaller(sectors)) if block & (block - 1)]
    checked = sum(_needs_check(sectors.values(), block) for block in blocks) if faults else 0
    return sum(len(block) - 1 for block in blocks) + 2 * checked


def lower_bound(state: State, faults: int) -> int:
    """`fewest_cnots` for any state. Where its proof fails, the gates must still join up each factor."""
    if state.is_single_block_css:
        return fewest_cnots(sectors_of(state), faults)
    factors = [1 << qubit for qubit in range(state.n)]
    # Each row of an echelon basis lies within one factor.
    for row in gf2.echelon(vector_of(op, state.n) for op in state.pauli_stabilizers):
        qubits = from_vector(row, state.n).support
        joined = qubits | sum(each for each in factors if each & qubits)
        factors = [*(each for each in factors if not each & qubits), joined]
    return state.n - len(factors)


def layered_claims(sectors: Sectors, faults: int, encoder_bound: int | None) -> list[Claim]:
    """On protocols that run an encoder on the data and then measure stabilizers, if they need a check."""
    sector = smaller(sectors)
    qubits = range(sector.n)
    if not faults or sector.n < 2 or (encoder_bound is None and sector.n > _TINY):
        return []
    if not _needs_check(sectors.values(), qubits) or not all(
        s.stabilizers.complete for s in sectors.values()
    ):
        return []
    if encoder_bound is None:
        encoder_bound = max((bound for bound, _ in rising_bounds(sector, sector.n**2, _TINY_WORK)), default=0)
    lightest = {each: each.stabilizers.weights[0] for each in sectors.values() if each.rows}
    forced = sum(weight for each, weight in lightest.items() if _needs_check([each], qubits))
    total = encoder_bound + (forced or min(lightest.values()))
    return [(True, f"an encoder on the data, then stabilizer measurements, take at least {total} CNOTs")]


def _needs_check(sectors: Iterable[Sector], qubits: Iterable[int]) -> bool:
    """Whether a fault after a gate on any two of these qubits can leave an error of weight two."""
    tables = [(sector.columns, sector.ball(1)) for sector in sectors]
    return all(
        any(columns[a] ^ columns[b] not in light for columns, light in tables)
        for a, b in combinations(qubits, 2)
    )
