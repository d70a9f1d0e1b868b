"""Seeded codes for property tests."""

import random

from ketzero.compiler import gf2
from ketzero.compiler.codes.build import code_from_paulis, code_from_rows
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.codes.distance import distance
from ketzero.compiler.codes.pauli import Pauli, from_operators, product


def shuffled(code, seed):
    """The same code with its qubits permuted and its generators mixed. Logicals are chosen afresh."""
    rng = random.Random(seed)
    places = rng.sample(range(code.n), code.n)

    def moved(vector):
        return gf2.from_support(places[qubit] for qubit in gf2.support(vector))

    generators = []
    for basis in Basis:
        checks = from_operators(check for check in code.checks if check.basis is basis)
        for _ in range(2 * len(checks) if len(checks) > 1 else 0):
            i, j = rng.sample(range(len(checks)), 2)
            checks[i] = product([checks[i], checks[j]])
        rng.shuffle(checks)
        generators += [Pauli(moved(check.x), moved(check.z), check.negative) for check in checks]
    return code_from_paulis(code.n, generators, code.name)


def random_css_code(seed, n=None, k=None, min_distance=1, signed=False):
    """A random code, by default on 4 to 12 qubits (12 to 15 for distance 3) with k <= 2.

    Codes are drawn until one reaches `min_distance`; distance 4 needs about 24 qubits.
    """
    rng = random.Random(seed)
    for _ in range(5000):
        size = n or rng.randint(*{1: (4, 12), 2: (4, 12), 3: (12, 15)}.get(min_distance, (24, 26)))
        checks = size - (rng.choice([0, 1, 1, 2]) if k is None else k)
        x_checks = rng.randint(0, checks) if min_distance == 1 else (checks + rng.randint(0, 1)) // 2
        hx = _subspace(rng, gf2.kernel([], size), x_checks)
        hz = _subspace(rng, gf2.kernel(hx, size), checks - x_checks)
        code = code_from_rows(size, hx, hz, f"random{seed}")
        if distance(code) >= min_distance:
            signs = [signed and rng.random() < 0.5 for _ in code.checks]
            generators = [Pauli.of(op.basis, op.support, sign) for op, sign in zip(code.checks, signs)]
            return code_from_paulis(size, generators, code.name)
    raise ValueError(f"found no code with n={n}, k={k} and distance {min_distance}")


def _subspace(rng, span, dimension):
    rows = []
    while len(rows) < dimension:
        row = gf2.combine(span, rng.getrandbits(len(span)))
        if gf2.solve(rows, row) is None:
            rows.append(row)
    return rows
