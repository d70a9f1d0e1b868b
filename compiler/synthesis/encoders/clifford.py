"""Circuits that need no search: an encoder for any stabilizer state, and checks that make it fault tolerant.

The checks measure every generator, once for each fault to tolerate. So unless all the faults lie among the
checks, some pass over the generators is free of them and sees any error. Within a check, the flags tell apart
any two points between which an error would spread to more than a qubit or two.
"""

import random
from collections.abc import Sequence
from itertools import permutations

from ... import gf2
from ...codes.code import Code, State
from ...codes.pauli import AnyOperator, Pauli, from_vector, vector_of
from ..model.clifford_circuit import CliffordCircuit, PauliGate, X, Y, Z, letter_at

# The qubits of a stabilizer among which the best gate is chosen, and the lightest rows added to the others.
_CANDIDATES = 8
_PARTNERS = 24


def light_generators(vectors: Sequence[int], n: int) -> list[int]:
    """Generators of the same group, lightest first. A CSS group keeps generators of one basis."""
    low = (1 << n) - 1

    def weight(vector: int) -> int:
        return (vector & low | vector >> n).bit_count()

    rows, before = sorted(vectors, key=weight), None
    while rows != before:
        before = list(rows)
        for source in range(min(len(rows), _PARTNERS)):
            added = rows[source]
            rows = [row ^ added if 0 < weight(row ^ added) < weight(row) else row for row in rows]
        rows.sort(key=weight)
    return rows


def greedy_encoder(state: State, seed: int) -> CliffordCircuit:
    return _greedy_encoder(state.stabilizers, (), state.n, state.is_css, seed)


def greedy_code_encoder(code: Code, seed: int) -> CliffordCircuit:
    """It takes each logical qubit in on one wire, in any state."""
    pairs = [each for pair in zip(code.logical_x, code.logical_z) for each in pair]
    return _greedy_encoder(code.checks, pairs, code.n, code.is_css, seed)


def _greedy_encoder(
    stabilizers: Sequence[AnyOperator], pairs: Sequence[AnyOperator], n: int, css: bool, seed: int
) -> CliffordCircuit:
    """Backwards: shrink a lightest stabilizer to one qubit, by the gates that leave the others lightest.

    When none is left, the logical operators in `pairs` follow, two on each qubit.
    """
    rng = random.Random(seed)
    rows, logicals = ([vector_of(op, n) for op in each] for each in (stabilizers, pairs))
    backwards: list[PauliGate] = []
    while rows or logicals:
        rng.shuffle(rows)
        rows = light_generators(rows, n)
        lightest, columns = from_vector((rows or logicals)[0], n), gf2.transpose(rows + logicals, 2 * n)
        # For each qubit and Pauli, the rows that it anticommutes with.
        seen = [(0, z, x, x ^ z) for x, z in zip(columns[:n], columns[n:])]
        qubits = gf2.support(lightest.support)
        while len(qubits) > 1:
            options = [
                (a, b, p, letter_at(lightest, b))
                for a, b in permutations(rng.sample(qubits, min(len(qubits), _CANDIDATES)), 2)
                for p in ((X, Z) if css else (X, Z, Y))
                if p != letter_at(lightest, a)
            ]
            gate = min(options, key=lambda each: _growth(seen, each))
            seen[gate[0]], seen[gate[1]] = _before(seen, gate)
            qubits.remove(gate[1])
            backwards.append(gate)
        (last,) = qubits
        for qubit in () if rows else range(n):
            # A gate that the first operator of a pair controls takes the second off another qubit.
            if qubit != last and (letter := seen[qubit][Z] >> 1 & 1 | seen[qubit][X] & 2):
                backwards.append((last, qubit, letter_at(lightest, last), letter))
                seen[last], seen[qubit] = _before(seen, backwards[-1])
        seen[last] = (0, 0, 0, 0)
        halves = [*(each[Z] for each in seen), *(each[X] for each in seen)]
        left = gf2.transpose(halves, len(rows) + len(logicals))
        rows, logicals = left[1 : len(rows)], left[len(rows) or 2 :]
    return CliffordCircuit(n, (), tuple(reversed(backwards)))


_Seen = tuple[int, int, int, int]


def _before(seen: Sequence[_Seen], gate: PauliGate) -> tuple[_Seen, _Seen]:
    def changed(own: _Seen, pauli: int, other: int) -> _Seen:
        x, z = own[X] ^ other * (pauli != X), own[Z] ^ other * (pauli != Z)
        return 0, x, z, x ^ z

    a, b, p, q = gate
    return changed(seen[a], p, seen[b][q]), changed(seen[b], q, seen[a][p])


def _growth(seen: Sequence[_Seen], gate: PauliGate) -> int:
    pairs = zip(_before(seen, gate), (seen[gate[0]], seen[gate[1]]))
    return sum((new[X] | new[Z]).bit_count() - (old[X] | old[Z]).bit_count() for new, old in pairs)


def light_stabilizers(state: State) -> list[Pauli]:
    vectors = light_generators([vector_of(op, state.n) for op in state.stabilizers], state.n)
    return [from_vector(vector, state.n) for vector in vectors]


def with_flagged_checks(encoder: CliffordCircuit, state: State, order: int) -> CliffordCircuit:
    """Fault tolerant to order 1 or 2, even where an error weighs the number of qubits that it acts on."""
    n, readouts, gates = encoder.n, list[int](), list(encoder.gates)
    for stabilizer in light_stabilizers(state) * order:
        qubits, check = gf2.support(stabilizer.support), n + len(readouts)
        own, dual = (X, Z) if stabilizer.z else (Z, X)
        flags = 0 if len(qubits) < 3 else 1 if order == 1 else len(qubits) // 2
        readouts += [dual, *[own] * flags]
        # The flags open in turn and close in the same order, so each gate has its own set of open ones.
        gaps = [[gap % flags] for gap in range(2 * flags)] if order > 1 else [list[int]() for _ in qubits[1:]]
        if order == 1 and flags:
            gaps[0] = gaps[-1] = [0]
        elif len(gaps) == len(qubits):
            gaps[flags - 1 : flags + 1] = [gaps[flags - 1] + gaps[flags]]
        for index, qubit in enumerate(qubits):
            gates.append((qubit, check, letter_at(stabilizer, qubit), own))
            gates += [(check, check + 1 + flag, own, dual) for gap in gaps[index : index + 1] for flag in gap]
    return CliffordCircuit(n, tuple(readouts), tuple(gates))
