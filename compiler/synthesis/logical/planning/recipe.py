"""The steps for one logical operation, on blocks that are numbered from its inputs."""

from collections.abc import Generator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ....codes.automorphisms import AutomorphismGroup
from ....codes.automorphisms.elements import Element, compose, invert
from ....codes.code import Basis
from ..steps import Apply, BellRead, Cnot, Prepare, Read, Step
from .states import Source


@dataclass(frozen=True, eq=False)
class Recipe:
    """It is right up to Paulis. Of its `blocks`, the first `inputs` come in and the `outputs` go out."""

    inputs: int
    blocks: int
    outputs: tuple[int, ...]
    steps: tuple[Step, ...]
    method: str


class Draft:
    """A recipe in the making. A block is named by a handle, which follows its data through teleportations."""

    def __init__(self, group: AutomorphismGroup, inputs: int) -> None:
        self._group = group
        self._inputs = inputs
        self._blocks = list(range(inputs))
        self._steps: list[Step] = []
        self._methods: list[str] = []
        # Automorphisms in a row become one.
        self._pending: dict[int, Element] = {}

    def note(self, method: str) -> None:
        self._methods.append(method)

    def prepare(self, source: Source) -> list[int]:
        state, element = source
        new = list(range(len(self._blocks), len(self._blocks) + state.blocks))
        self._blocks += new
        self._steps.append(Prepare(tuple(new), state))
        for handle in new:
            self.apply(handle, element)
        return new

    def apply(self, handle: int, element: Element) -> None:
        block = self._blocks[handle]
        self._pending[block] = compose(self._pending.get(block, self._group.identity), element)

    @contextmanager
    def conjugated(self, handle: int, element: Element) -> Generator[None]:
        """Its exact inverse follows, so that an error stays at one position of the blocks that it reaches."""
        self.apply(handle, element)
        yield
        self.apply(handle, invert(element))

    def cnot(self, control: int, target: int) -> None:
        self._steps.append(Cnot(self._settled(control), self._settled(target)))

    def read(self, handle: int, basis: Basis) -> None:
        self._steps.append(Read(self._settled(handle), basis))

    def bell_read(self, first: int, second: int) -> None:
        self._steps.append(BellRead(self._settled(first), self._settled(second)))

    def couple(self, handle: int, ancilla: int, basis: Basis) -> None:
        """The CNOT after which the ancilla's operators of this basis include the block's."""
        self.cnot(*((handle, ancilla) if basis is Basis.Z else (ancilla, handle)))

    def swap(self, first: int, second: int) -> None:
        self._blocks[first], self._blocks[second] = self._blocks[second], self._blocks[first]

    def teleport(self, handles: Sequence[int], source: Source) -> None:
        """The first half of the state's blocks is read with the data, and the second half takes them."""
        new = self.prepare(source)
        for handle, partner, successor in zip(handles, new, new[len(handles) :]):
            self.bell_read(handle, partner)
            self.swap(handle, successor)
        self.note("teleportation")

    def finished(self, outputs: Sequence[int]) -> Recipe:
        blocks = tuple(map(self._settled, outputs))
        method = " and ".join(dict.fromkeys(self._methods)) or "Pauli frame"
        return Recipe(self._inputs, len(self._blocks), blocks, tuple(self._steps), method)

    def _settled(self, handle: int) -> int:
        block = self._blocks[handle]
        if (element := self._pending.pop(block, self._group.identity)) != self._group.identity:
            self._steps.append(Apply(block, self._group.automorphism(element)))
        return block
