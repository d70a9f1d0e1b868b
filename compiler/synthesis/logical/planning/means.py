"""The means that every code has: automorphisms, and teleportation through a prepared state.

Vectors here are logical Paulis on one block, and everything is right up to Paulis.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from ....codes.automorphisms import AutomorphismGroup
from ....codes.automorphisms.automorphism import gate_count
from ....codes.automorphisms.between_blocks import TransversalGate
from ....codes.automorphisms.elements import Element, relabels
from ....codes.automorphisms.symplectic import Matrix, identity, on_block, pure_space, rotation, then
from ....codes.code import Basis
from .gates import factors_of, followed_by, letter_on
from .recipe import Draft
from .states import Need, States

# A block's handle, and a Pauli on it.
End = tuple[int, int]


def choi_state(action: Matrix) -> list[int]:
    """The stabilizers of Bell pairs whose second halves got the Clifford."""
    qubits = len(action) // 2
    return [on_block(1 << at, qubits, 0, 2) | on_block(row, qubits, 1, 2) for at, row in enumerate(action)]


class Means(ABC):
    """A subclass builds rotations, controlled Paulis and measurements from a bounded set of states."""

    def __init__(self, group: AutomorphismGroup) -> None:
        self.group = group
        self.k = group.code.k
        self.states = States(group)

    @abstractmethod
    def rotate(self, draft: Draft, block: int, axis: int) -> None: ...

    @abstractmethod
    def control(self, draft: Draft, first: End, second: End) -> None:
        """Each of two one-qubit Paulis controls the other."""

    @abstractmethod
    def measure(self, draft: Draft, block: int, paulis: Sequence[int]) -> None:
        """One-qubit Paulis on different qubits, while the block lives on."""

    @abstractmethod
    def read(self, draft: Draft, block: int, paulis: Sequence[int]) -> None:
        """The same, where nothing is needed of the block afterwards."""

    def at_once(self, draft: Draft, block: int, action: Matrix, need: Need, teleports: bool = True) -> bool:
        """A Clifford within a block, with at most one prepared state. Returns whether that was possible."""
        if element := self.group.find(action):
            self.apply(draft, block, element)
        elif not self.inject(draft, block, action, need):
            if not teleports or (source := self.states.source(choi_state(action), need)) is None:
                return False
            draft.teleport([block], source)
        return True

    def inject(self, draft: Draft, block: int, action: Matrix, need: Need) -> bool:
        """Through a state of one block, which takes a transversal CNOT."""
        return False

    def apply(self, draft: Draft, block: int, element: Element) -> None:
        draft.apply(block, element)
        if gate_count(element) or relabels(element):
            draft.note("automorphism" if gate_count(element) else "relabelling")

    def transversal(self, draft: Draft, gate: TransversalGate) -> None:
        for block in (0, 1):
            draft.apply(block, gate.before[block])
        if gate.control is not None:
            draft.cnot(gate.control, 1 - gate.control)
            draft.note("transversal CNOT")
        for block in (0, 1):
            self.apply(draft, block, gate.after[block])
        if gate.swaps:
            draft.swap(0, 1)
            draft.note("renaming of blocks")

    def gate(self, draft: Draft, gate: Matrix, qubits: Sequence[int]) -> None:
        """Any gate on one or two of the logical qubits of the draft's inputs."""
        k = self.k
        blocks, places = zip(*(divmod(qubit, k) for qubit in qubits))
        factors = factors_of(gate, k == 1 and len(qubits) == 2)
        is_compound = len(factors) > 1 and len(set(blocks)) == 1
        if is_compound and self.at_once(draft, blocks[0], followed_by(identity(k), gate, places), Need.GATE):
            return
        for factor in factors:
            ends = [(blocks[at], letter_on(letter, places[at], k)) for at, letter in factor.paulis]
            if len(ends) == 2:
                self.control(draft, *ends)
            elif ends:
                self.rotate(draft, *ends[0])
            else:
                draft.swap(*blocks)
                draft.note("renaming of blocks")

    def rotate_each(self, draft: Draft, block: int, axes: Sequence[int]) -> None:
        """About commuting Paulis, in one step if that takes no new state."""
        action = identity(self.k)
        for axis in axes:
            action = then(action, rotation(axis, self.k))
        if not self.at_once(draft, block, action, Need.KNOWN):
            for axis in axes:
                self.rotate(draft, block, axis)

    def z_of(self, pauli: int) -> int:
        """Z on the qubit of a one-qubit Pauli."""
        return (pauli | pauli << self.k) & ((1 << self.k) - 1) << self.k

    def turns_to_z(self, paulis: Sequence[int]) -> list[int]:
        """The axes of the rotations that exchange each one-qubit Pauli with Z."""
        return [axis for pauli in paulis if (axis := pauli ^ self.z_of(pauli))]

    def product_state(self, draft: Draft, paulis: Sequence[int]) -> int:
        """A new block with a one-qubit stabilizer for each qubit."""
        if source := self.states.source(paulis, Need.GATE):
            return draft.prepare(source)[0]
        [block] = draft.prepare(self.states.required(pure_space(Basis.Z, self.k)))
        self.rotate_each(draft, block, self.turns_to_z(paulis))
        return block
