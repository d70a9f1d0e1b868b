"""The circuit's blocks while its plan is written: where each is, its Pauli frame, and what is known of it.

A value is a parity of results, as a mask. Its bit 0 is the constant, and bit r + 1 is result r.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial

import stim

from .....ir.conditions import Parity
from .....ir.gates import tableau_of
from .....ir.program import Gate
from .... import gf2
from ....codes.pauli import Pauli, from_vector, vector_of
from ..steps import Apply, Barrier, BellRead, Cnot, Prepare, Read, Step
from .flows import Flows
from .gates import letter_on, pauli_of
from .means import Means
from .recipe import Draft, Recipe

Z = 2
_IDENTITY = Pauli(0, 0)


@dataclass
class _Block:
    """`number` is None while no physical block holds it, and then all its qubits are `known`.

    The circuit's value of each logical X and Z is the physical block's, plus its entry in the `frame`.
    `known` has the letter and the circuit's value of each qubit that is in an eigenstate of one.
    """

    number: int | None
    frame: list[int]
    known: dict[int, tuple[int, int]]
    was_read: bool = False


def parity_of(value: int) -> Parity:
    return Parity(tuple(gf2.support(value >> 1)), bool(value & 1))


def tableau_of_all(gates: Sequence[Gate], qubits: int) -> stim.Tableau:
    tableau = stim.Tableau(qubits)
    for gate in gates:
        tableau.append(tableau_of(gate), gate.qubits)
    return tableau


def letter_of(pauli: Pauli, qubit: int) -> int:
    return (pauli.x >> qubit & 1) + 2 * (pauli.z >> qubit & 1)


@lru_cache(maxsize=64)
def _tableau(gates: tuple[Gate, ...], qubits: int, inverted: bool) -> stim.Tableau:
    tableau = tableau_of_all(gates, qubits)
    return tableau.inverse() if inverted else tableau


@lru_cache(maxsize=16_384)
def image_under(gates: tuple[Gate, ...], qubits: int, vector: int, inverted: bool = False) -> Pauli:
    """With its sign. If `inverted`, it is the Pauli that the gates take to the vector."""
    string = stim.PauliString(from_vector(vector, qubits).text(qubits))
    return pauli_of(_tableau(gates, qubits, inverted)(string))


class Blocks:
    """Gates that are passed with some blocks number the logical qubits of just those, block after block."""

    def __init__(self, means: Means, count: int) -> None:
        self.steps: list[Step] = []
        self._means, self._k = means, means.k
        self._blocks = [_Block(None, [], dict.fromkeys(range(means.k), (Z, 0))) for _ in range(count)]
        self._prepared = self._results = 0
        self._flows = cache(partial(Flows, k=means.k))
        self._recipes: dict[tuple[str, tuple[int, ...]], Recipe] = {}

    def exists(self, block: int) -> bool:
        return self._blocks[block].number is not None

    def was_read(self, block: int) -> bool:
        return self._blocks[block].was_read

    def prepare(self, block: int) -> None:
        """Make sure that it exists."""
        if not self.exists(block):
            known = sorted(self._blocks[block].known.items())
            paulis = tuple(letter_on(letter, qubit, self._k) for qubit, (letter, _) in known)
            if ("prepare", paulis) not in self._recipes:
                draft = Draft(self._means.group, 0)
                self._recipes["prepare", paulis] = draft.finished([self._means.product_state(draft, paulis)])
            self.start([block], self._recipes["prepare", paulis], paulis, [value for _, (_, value) in known])

    def start(
        self, blocks: Sequence[int], recipe: Recipe, stabilizers: Sequence[int], values: Sequence[int]
    ) -> None:
        """Prepare the blocks, on which the circuit has these values of these stabilizers."""
        k, qubits = self._k, self._k * len(blocks)
        first, frame = self._run(blocks, recipe), [0] * 2 * qubits
        columns = gf2.transpose(stabilizers, 2 * qubits)
        for block in blocks:
            self._blocks[block].known, self._blocks[block].was_read = {}, False
        for at, (vector, value) in enumerate(zip(stabilizers, values)):
            pauli = from_vector(vector, qubits)
            difference = value ^ self._difference(recipe, first, _IDENTITY, pauli)
            for bit in gf2.support(gf2.solve(columns, 1 << at) or 0):
                frame[bit] ^= difference
            if pauli.support.bit_count() == 1:
                qubit = pauli.support.bit_length() - 1
                self._blocks[blocks[qubit // k]].known[qubit % k] = letter_of(pauli, qubit), value
        self._set_frame(blocks, frame)

    def apply(self, blocks: Sequence[int], gates: tuple[Gate, ...], recipe: Recipe) -> None:
        """The recipe does the gates up to Paulis. The blocks must exist."""
        qubits = self._k * len(blocks)
        self._follow_known(blocks, gates)
        old, frame = self._frame(blocks), list[int]()
        first = self._run(blocks, recipe)
        for bit in range(2 * qubits):
            before = image_under(gates, qubits, 1 << bit, True)
            difference = self._difference(recipe, first, before, from_vector(1 << bit, qubits))
            frame.append(gf2.combine(old, vector_of(before, qubits)) ^ difference)
        self._set_frame(blocks, frame)

    def turn_absent(self, block: int, gates: tuple[Gate, ...]) -> None:
        """One-qubit gates on a block that does not exist change what it will be prepared in."""
        self._follow_known([block], gates)

    def measure(self, block: int, letters: dict[int, int], keeps: bool) -> tuple[dict[int, int], str]:
        """The value of each qubit's letter, and the method. Unless it `keeps` the block, that is read."""
        k, own = self._k, self._blocks[block]
        paulis = {qubit: letter_on(letter, qubit, k) for qubit, letter in sorted(letters.items())}
        if (key := ("measure" if keeps else "read", tuple(paulis.values()))) not in self._recipes:
            draft = Draft(self._means.group, 1)
            (self._means.measure if keeps else self._means.read)(draft, 0, key[1])
            self._recipes[key] = draft.finished([0] * keeps)
        recipe = self._recipes[key]
        difference = partial(self._difference, recipe, self._run([block], recipe))
        values = {
            qubit: gf2.combine(own.frame, pauli) ^ difference(from_vector(pauli, k), _IDENTITY)
            for qubit, pauli in paulis.items()
        }
        if keeps:
            for bit in range(2 * k):
                if (qubit := bit % k) not in paulis:
                    own.frame[bit] ^= difference(from_vector(1 << bit, k), from_vector(1 << bit, k))
                elif 1 << bit == paulis[qubit] & -paulis[qubit]:
                    own.frame[bit] = values[qubit] ^ difference(_IDENTITY, from_vector(paulis[qubit], k))
                else:
                    own.frame[bit] = 0
        else:
            own.number, own.known, own.was_read = None, dict.fromkeys(range(k), (Z, 0)), True
        own.known |= {qubit: (letters[qubit], value) for qubit, value in values.items()}
        return values, recipe.method

    def reset_in_frame(self, block: int, qubit: int) -> bool:
        """Returns whether it could, which needs a known value of Z, or a block that does not exist."""
        own = self._blocks[block]
        letter, value = own.known.get(qubit, (0, 0))
        if self.exists(block):
            if letter != Z:
                return False
            own.frame[self._k + qubit] ^= value
        own.known[qubit] = Z, 0
        return True

    def barrier(self, blocks: Sequence[int]) -> None:
        """What is known of them ends here, so that a later reset is not merged with earlier gates."""
        for block in filter(self.exists, blocks):
            self._blocks[block].known = {}
        numbers = (self._blocks[block].number for block in blocks)
        if existing := tuple(number for number in numbers if number is not None):
            self.steps.append(Barrier(existing))

    def _follow_known(self, blocks: Sequence[int], gates: tuple[Gate, ...]) -> None:
        k, qubits = self._k, self._k * len(blocks)
        known: list[dict[int, tuple[int, int]]] = [{} for _ in blocks]
        for at, block in enumerate(blocks):
            for qubit, (letter, value) in self._blocks[block].known.items():
                image = image_under(gates, qubits, letter_on(letter, at * k + qubit, qubits))
                if image.support.bit_count() == 1:
                    place = image.support.bit_length() - 1
                    known[place // k][place % k] = letter_of(image, place), value ^ image.negative
        for block, own in zip(blocks, known):
            self._blocks[block].known = own

    def _frame(self, blocks: Sequence[int]) -> list[int]:
        frames, k = [self._blocks[block].frame for block in blocks], self._k
        return [value for start in (0, k) for frame in frames for value in frame[start : start + k]]

    def _set_frame(self, blocks: Sequence[int], frame: Sequence[int]) -> None:
        k, xs, zs = self._k, frame[: len(frame) // 2], frame[len(frame) // 2 :]
        for at, block in enumerate(blocks):
            self._blocks[block].frame = [*xs[at * k : (at + 1) * k], *zs[at * k : (at + 1) * k]]

    def _difference(self, recipe: Recipe, first_result: int, before: Pauli, after: Pauli) -> int:
        results, negative = self._flows(recipe).between(before, after)
        return results << first_result + 1 | negative

    def _run(self, blocks: Sequence[int], recipe: Recipe) -> int:
        """Add the recipe's steps. Returns the number of its first result."""
        numbers = [self._blocks[block].number or 0 for block in blocks[: recipe.inputs]]
        numbers += range(self._prepared, self._prepared + recipe.blocks - recipe.inputs)
        self._prepared += recipe.blocks - recipe.inputs
        self.steps += (_renumbered(step, numbers) for step in recipe.steps)
        for block, output in zip(blocks, recipe.outputs):
            self._blocks[block].number = numbers[output]
        first = self._results
        self._results += self._flows(recipe).results
        return first


def _renumbered(step: Step, numbers: Sequence[int]) -> Step:
    match step:
        case Prepare(blocks) | Barrier(blocks):
            return replace(step, blocks=tuple(numbers[block] for block in blocks))
        case Apply(block) | Read(block):
            return replace(step, block=numbers[block])
        case Cnot(first, second) | BellRead(first, second):
            return type(step)(numbers[first], numbers[second])
