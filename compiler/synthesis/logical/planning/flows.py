"""Which results and which sign a recipe adds to a logical Pauli. No recipe states those itself."""

from functools import cache

import stim

from .... import gf2
from ....codes.code import Basis
from ....codes.pauli import Pauli, product, vector_of
from ..steps import Apply, BellRead, Cnot, Prepare, Read
from .gates import pauli_of
from .recipe import Recipe


class Flows:
    """No block is used after it is read. So a recipe is one Clifford, after which the read qubits give Z."""

    def __init__(self, recipe: Recipe, k: int) -> None:
        self._recipe, self._k, self._width = recipe, k, k * recipe.blocks
        self._tableau = stim.Tableau(self._width)
        self._read: list[int] = []
        stabilizers: list[Pauli] = []
        for step in recipe.steps:
            match step:
                case Prepare(blocks, state):
                    stabilizers += (self._placed(each, blocks) for each in state.logical_stabilizers)
                case Apply(block, automorphism):
                    images = [stim.PauliString(each.text(k)) for each in automorphism.action]
                    gate = stim.Tableau.from_conjugated_generators(xs=images[:k], zs=images[k:])
                    self._tableau.append(gate, self._qubits(block))
                case Cnot(control, target):
                    self._transversal("CX", control, target)
                case Read(block, basis):
                    self._transversal("H" if basis is Basis.X else "I", block)
                    self._read += self._qubits(block)
                case BellRead(first, second):
                    self._transversal("CX", first, second)
                    self._transversal("H", first)
                    self._read += self._qubits(first) + self._qubits(second)
                case _:
                    pass
        self._unread = ~(gf2.from_support(self._read) << self._width)
        self._stabilizers = [self._image(each) for each in stabilizers]
        # A long circuit uses few recipes, many times each.
        self.between = cache(self._between)

    @property
    def results(self) -> int:
        return len(self._read)

    def _between(self, before: Pauli, after: Pauli) -> tuple[int, bool]:
        """The mask of the results, and the sign, by which two operators' values differ.

        One is on the inputs before the recipe, and the other on the outputs after it.
        """
        start, end = self._image(before), self._placed(after, self._recipe.outputs)
        rows = [vector_of(each, self._width) & self._unread for each in self._stabilizers]
        chosen = gf2.solve(rows, vector_of(start, self._width) & self._unread ^ vector_of(end, self._width))
        assert chosen is not None, f"{self._recipe.method} does not do what it was chosen for"
        whole = product((start, *(self._stabilizers[at] for at in gf2.support(chosen))))
        results = gf2.from_support(at for at, qubit in enumerate(self._read) if whole.z >> qubit & 1)
        return results, whole.negative != after.negative

    def _qubits(self, block: int) -> list[int]:
        return list(range(block * self._k, (block + 1) * self._k))

    def _transversal(self, name: str, *blocks: int) -> None:
        for qubits in zip(*map(self._qubits, blocks)):
            self._tableau.append(stim.Tableau.from_named_gate(name), qubits)

    def _placed(self, pauli: Pauli, blocks: tuple[int, ...]) -> Pauli:
        bits = [1 << qubit for block in blocks for qubit in self._qubits(block)]
        return Pauli(gf2.combine(bits, pauli.x), gf2.combine(bits, pauli.z), pauli.negative)

    def _image(self, pauli: Pauli) -> Pauli:
        return pauli_of(self._tableau(stim.PauliString(pauli.text(self._width))))
