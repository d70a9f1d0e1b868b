"""A stabilizer state, as the operators that X and Z of each qubit are at the start of time, on |0...0>.

Operator 2q is X of qubit q and 2q + 1 its Z. An observable is certain if its operator has no X part.
"""

import numpy as np

from .memory import WORD_QUBITS, Shots


def draw(shots: Shots) -> int:
    """53 random bits from the shot's own stream (SplitMix64)."""
    value = shots.seeds[shots.shot] + np.uint64(0x9E3779B97F4A7C15)
    shots.seeds[shots.shot] = value
    value = (value ^ value >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ value >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return int(np.int64((value ^ value >> np.uint64(31)) >> np.uint64(11)))


def _parity(word: int) -> int:
    for shift in (32, 16, 8, 4):
        word ^= word >> shift
    return 0x6996 >> (word & 15) & 1


def clear(shots: Shots, operator: int, phase: int) -> None:
    shots.phases[operator] = phase
    for word in range(operator * shots.words, (operator + 1) * shots.words):
        shots.xs[word] = shots.zs[word] = 0


def multiply(shots: Shots, operator: int, factor: int) -> None:
    """From the right."""
    crossings = 0
    for word in range(shots.words):
        own, other = operator * shots.words + word, factor * shots.words + word
        crossings ^= shots.zs[own] & shots.xs[other]
        shots.xs[own] ^= shots.xs[other]
        shots.zs[own] ^= shots.zs[other]
    shots.phases[operator] = shots.phases[operator] + shots.phases[factor] + 2 * _parity(crossings) & 3


def _copy(shots: Shots, operator: int, source: int) -> None:
    shots.phases[operator] = shots.phases[source]
    for word in range(shots.words):
        shots.xs[operator * shots.words + word] = shots.xs[source * shots.words + word]
        shots.zs[operator * shots.words + word] = shots.zs[source * shots.words + word]


def begin(shots: Shots) -> None:
    for qubit in range(shots.qubits):
        clear(shots, 2 * qubit, 0)
        clear(shots, 2 * qubit + 1, 0)
        word, bit = qubit // WORD_QUBITS, 1 << qubit % WORD_QUBITS
        shots.xs[2 * qubit * shots.words + word] = shots.zs[(2 * qubit + 1) * shots.words + word] = bit
        shots.lost[qubit] = 0


def apply_gate(shots: Shots, kind: int, first: int, second: int) -> None:
    """A one-qubit gate has its qubit twice."""
    spare, count = 2 * shots.qubits, 2 if first == second else 4
    for index in range(count):
        _copy(shots, spare + index, 2 * (first if index < 2 else second) + (index & 1))
    for index in range(count):
        operator, factors = (
            2 * (first if index < 2 else second) + (index & 1),
            shots.actions[kind, 2 * index + 1],
        )
        if factors == 1 << index:
            shots.phases[operator] = shots.phases[operator] + shots.actions[kind, 2 * index] & 3
            continue
        clear(shots, operator, shots.actions[kind, 2 * index])
        for factor in range(count):
            if factors >> factor & 1:
                multiply(shots, operator, spare + factor)


def apply_pauli(shots: Shots, qubit: int, pauli: int) -> None:
    """0 to 3 stand for I, X, Y and Z."""
    shots.phases[2 * qubit] ^= pauli & 2
    shots.phases[2 * qubit + 1] ^= 2 if pauli in (1, 2) else 0


def observe(shots: Shots, operator: int) -> int:
    """The outcome of measuring a Hermitian operator.

    For a random one P with sign s, take a Z that anticommutes with it. The state becomes (1 + sPZ)|0...0>,
    and that is a Clifford which multiplies every operator that anticommutes with PZ by sPZ.
    """
    words, turn, pivot = shots.words, 2 * shots.qubits, -1
    for word in range(words):
        pivot = word if shots.xs[operator * words + word] else pivot
    if pivot < 0:
        return shots.phases[operator] >> 1
    outcome, xs = draw(shots) & 1, shots.xs[operator * words + pivot]
    _copy(shots, turn, operator)
    shots.zs[turn * words + pivot] ^= xs & -xs
    shots.phases[turn] ^= 2 * outcome
    for other in range(turn):
        crossings = 0
        for word in range(words):
            own, its = other * words + word, turn * words + word
            crossings ^= shots.xs[own] & shots.zs[its] ^ shots.zs[own] & shots.xs[its]
        if _parity(crossings):
            multiply(shots, other, turn)
    return outcome
