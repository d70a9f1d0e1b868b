"""The logical gates for which a code needs no prepared state."""

from dataclasses import dataclass
from itertools import product

from ... import gf2
from ..code import Basis, Code
from .automorphism import Automorphism
from .between_blocks import cnot_as_two
from .group import AutomorphismGroup, automorphism_group
from .symplectic import pure_space

# No larger code is compiled.
MAX_QUBITS = 256
# Single CNOTs are tried for every pair of logical qubits, up to so many in a block.
MAX_SINGLE = 12

Pairs = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class CheapGates:
    """The `automorphisms` generate `count` logical Cliffords up to Paulis. Unless `complete`, more may exist.

    Pairs are a logical qubit of one block and one of another. A transversal CNOT between automorphisms is a
    CZ on all the pairs `cz` at once. Two give a CNOT on any one pair in `single_cnots`, which is None if they
    were not tried.
    """

    automorphisms: tuple[Automorphism, ...]
    count: int
    complete: bool
    cnot: bool
    cz: Pairs
    single_cnots: Pairs | None


def cheap_gates(code: Code) -> CheapGates | None:
    """None for a code that has no logical qubit, or is too large."""
    if not code.k or code.n > MAX_QUBITS:
        return None
    group, singles = automorphism_group(code), None
    if not code.is_css or code.k == 1:
        singles = ()
    elif code.k <= MAX_SINGLE:
        pairs = product(range(code.k), repeat=2)
        singles = tuple((i, j) for i, j in pairs if cnot_as_two(group, 1 << i, 1 << j))
    automorphisms = tuple(map(group.automorphism, group.generators))
    cz = _cz_pairs(group) if code.is_css else ()
    return CheapGates(automorphisms, group.logical_order, group.complete, code.is_css, cz, singles)


def _cz_pairs(group: AutomorphismGroup) -> Pairs:
    """An automorphism that takes all X's to Z's turns the target of a CNOT into a second control."""
    k = group.code.k
    element = group.orbit(pure_space(Basis.X, k)).get(pure_space(Basis.Z, k))
    images = group.action(element)[:k] if element else ()
    return tuple((first, second) for first, row in enumerate(images) for second in gf2.support(row >> k))
