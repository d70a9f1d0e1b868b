"""A circuit's gates as matrices, and any gate as a product of rotations and controlled Paulis."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import stim

from .....ir.gates import images_of
from .....ir.program import Gate
from .... import gf2
from ....codes.automorphisms.symplectic import Matrix, controlled, identity, rotation, then
from ....codes.pauli import Pauli, vector_of


@dataclass(frozen=True)
class Factor:
    """A rotation about one Pauli, a gate in which two Paulis control each other, or with none a SWAP.

    Each Pauli is one of the gate's qubits, and a letter x + 2z.
    """

    paulis: tuple[tuple[int, int], ...]


def letter_on(letter: int, qubit: int, qubits: int) -> int:
    return (letter & 1 | letter >> 1 << qubits) << qubit


def pauli_of(string: stim.PauliString) -> Pauli:
    text = str(string)
    return Pauli.from_letters(text[1:], text[0] == "-")


@cache
def _matrix(images: tuple[str, ...]) -> Matrix:
    rows = [vector_of(Pauli.from_letters(image[1:]), len(images) // 2) for image in images]
    return (*rows[0::2], *rows[1::2])


def matrix_of(gate: Gate) -> Matrix:
    return _matrix(images_of(gate))


def is_pauli(gate: Gate) -> bool:
    return matrix_of(gate) == identity(len(gate.qubits))


def followed_by(matrix: Matrix, gate: Matrix, places: Sequence[int]) -> Matrix:
    """The matrix, and then a gate on some of its qubits."""
    bits = [1 << place + shift for shift in (0, len(matrix) // 2) for place in places]
    changes = [(bit, bit ^ gf2.combine(bits, row)) for bit, row in zip(bits, gate)]
    rows = list(matrix)
    for at, row in enumerate(matrix):
        for bit, change in changes:
            if row & bit:
                rows[at] ^= change
    return tuple(rows)


def factors_of(gate: Matrix, swaps: bool) -> tuple[Factor, ...]:
    """With the fewest controlled Paulis, and few Y's. A SWAP is a factor only if it `swaps` for free."""
    return _factorizations(len(gate) // 2, swaps)[gate]


@cache
def _factorizations(qubits: int, swaps: bool) -> dict[Matrix, tuple[Factor, ...]]:
    moves = [
        (3 + (letter == 3), Factor(((qubit, letter),)), rotation(letter_on(letter, qubit, qubits), qubits))
        for qubit, letter in product(range(qubits), (2, 1, 3))
    ]
    for first, second in product((2, 1, 3), repeat=2) if qubits == 2 else ():
        cost = 20 + (first == second) + 2 * (first == 3) + 2 * (second == 3)
        matrix = controlled(letter_on(first, 0, 2), letter_on(second, 1, 2), 2)
        moves.append((cost, Factor(((0, first), (1, second))), matrix))
    if swaps:
        moves.append((1, Factor(()), (2, 1, 8, 4)))
    found: dict[Matrix, tuple[Factor, ...]] = {}
    waiting: list[tuple[int, tuple[int, ...], Matrix]] = [(0, (), identity(qubits))]
    while waiting:
        spent, word, matrix = heapq.heappop(waiting)
        if matrix not in found:
            found[matrix] = tuple(moves[at][1] for at in word)
            for at, (cost, _, move) in enumerate(moves):
                if (longer := then(matrix, move)) not in found:
                    heapq.heappush(waiting, (spent + cost, (*word, at), longer))
    return found
