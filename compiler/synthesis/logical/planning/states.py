"""The states that a plan prepares. Each distinct one costs a search, so they are kept few.

Signs are left to the Pauli frame, and a state serves for all its images under automorphisms. Beyond the few
states that every gate can be built from, a new one is taken only while an allowance lasts.
"""

from collections.abc import Iterable
from enum import Enum

from ....codes.automorphisms import AutomorphismGroup
from ....codes.automorphisms.automorphism import gate_count
from ....codes.automorphisms.elements import Element
from ....codes.automorphisms.symplectic import Space, pure_space, space_of
from ....codes.build import state_of
from ....codes.code import Basis, State
from ....codes.pauli import from_vector


class Need(Enum):
    """Why a state is wanted, which says whether it may be a new one."""

    KNOWN = "only if it costs no search"
    REQUIRED = "there is no other way"
    GATE = "it shortens a gate or a measurement"
    MERGED = "it does several gates at once"
    START = "it folds gates into the first preparation"


# The relative times of the searches.
_CSS, _ONE_BLOCK, _SEVERAL_BLOCKS = 1, 3, 5
# One allowance is for all CSS states of one block. Gates that go together share another, since such a state
# is seldom used twice, and must not crowd out those for single gates.
_ALLOWANCES = {"css": 5, "gate": 8, "together": 6}

# A state, and the element that each of its blocks then gets.
Source = tuple[State, Element]


def state_with(group: AutomorphismGroup, stabilizers: Iterable[int], blocks: int) -> State:
    qubits = group.code.k * blocks
    return state_of(
        group.code, ",".join(from_vector(row, qubits).text(qubits) for row in stabilizers), blocks
    )


class States:
    def __init__(self, group: AutomorphismGroup) -> None:
        self._group = group
        self._left = dict(_ALLOWANCES)
        self._known: dict[Space, Source] = {}
        self._add(pure_space(Basis.Z, group.code.k))

    def source(self, stabilizers: Iterable[int], need: Need) -> Source | None:
        """How to get the state with these logical stabilizers, up to their signs."""
        space, k = space_of(stabilizers), self._group.code.k
        known = self._known.get(space)
        is_css = self._group.code.is_css and len(space) == k
        is_css = is_css and not any(row >> k and row % (1 << k) for row in space)
        # Gates after a preparation add faults, and an S can make two errors of what was one.
        is_worth_a_search = known is None or (gate_count(known[1]) > 0 and (is_css or need is Need.START))
        if is_worth_a_search and need is not Need.KNOWN:
            allowance = "css" if is_css else "together" if need in (Need.MERGED, Need.START) else "gate"
            cost = _CSS if is_css else _ONE_BLOCK if len(space) == k else _SEVERAL_BLOCKS
            if cost <= self._left[allowance] or (need is Need.REQUIRED and known is None):
                self._left[allowance] -= cost
                known = self._add(space)
        return known and (known[0], self._group.cheapest(known[1]))

    def required(self, stabilizers: Iterable[int]) -> Source:
        found = self.source(stabilizers, Need.REQUIRED)
        assert found is not None
        return found

    def _add(self, space: Space) -> Source:
        blocks = len(space) // self._group.code.k
        state = state_with(self._group, space, blocks)
        for image, element in self._group.orbit(space, blocks).items():
            if image not in self._known or gate_count(element) < gate_count(self._known[image][1]):
                self._known[image] = state, element
        return self._known[space]
