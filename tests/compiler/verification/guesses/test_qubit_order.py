import random
from dataclasses import replace
from itertools import permutations

import pytest
from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.gf2 import combine, dot, echelon, from_support, kernel, support
from ketzero.compiler.verification import Limits
from ketzero.compiler.verification.guesses.code_equivalence import Allowance, SignedCode, matching_order
from ketzero.compiler.verification.guesses.qubit_order import qubit_orders
from ketzero.ir.errors import BudgetSpent
from support.proofs import verify
from support.random_programs import gate, program_of


def moved(vector, order):
    return from_support(order[qubit] for qubit in support(vector))


def signed_code(n, rows, signs):
    return SignedCode(n, (tuple(echelon(rows)), tuple(echelon(kernel(rows, n)))), tuple(signs))


def group(code, order):
    words = (
        (basis, combine(rows, pick)) for basis, rows in enumerate(code.rows) for pick in range(1 << len(rows))
    )
    return {(basis, moved(word, order), dot(word, code.signs[basis])) for basis, word in words}


def test_the_search_agrees_with_trying_every_order():
    answers = []
    for seed in range(120):
        rng = random.Random(seed)
        n, rank = rng.randint(3, 5), rng.randint(1, 3)
        a, b = (
            signed_code(n, [rng.getrandbits(n) for _ in range(rank)], [rng.getrandbits(n) * (seed % 2), 0])
            for _ in "ab"
        )
        if seed % 3 == 0:
            order = rng.sample(range(n), n)
            b = signed_code(n, [moved(row, order) for row in a.rows[0]], b.signs)
        goal = group(b, range(n))
        found = matching_order(a, b, Allowance(10**12))
        assert (found is not None) == any(group(a, order) == goal for order in permutations(range(n))), seed
        assert found is None or group(a, found) == goal
        answers.append(found is None)
    assert 30 < sum(answers) < 90


def shuffled_encoder(state, seed, ancillas=3):
    """The state on a random choice of the qubits; each of the others has copied a Z stabilizer."""
    size = state.n + ancillas
    place = random.Random(seed).sample(range(size), size)
    body = []
    for row in echelon(state.rows(Basis.X)):
        pivot, *others = (place[qubit] for qubit in support(row))
        body += [gate("h", pivot), *(gate("cx", pivot, other) for other in others)]
    for ancilla, row in zip(place[state.n :], state.rows(Basis.Z)):
        body += [gate("cx", place[qubit], ancilla) for qubit in support(row)]
    return program_of(size, body)


def residue_code():
    """[[47,1,11]]. Its light words form 4-designs, so its qubits look alike until three are fixed."""
    squares = {x * x % 47 for x in range(1, 47)}
    rows = kernel([from_support((x + shift) % 47 for x in squares) for shift in range(47)], 47)
    return code_from_rows(47, rows, rows)


def steane_twice():
    rows = builtin("steane").rows(Basis.X)
    inner = [row << 7 * block for block in range(7) for row in rows]
    outer = [sum(127 << 7 * block for block in support(row)) for row in rows]
    return code_from_rows(49, inner + outer, inner + outer)


LARGE = [
    pytest.param(each, marks=pytest.mark.slow)
    for each in ("toric:5", "surface:9", residue_code, steane_twice)
]


@pytest.mark.parametrize("code", ["shor", "tesseract", "golay", "ghz:20", "surface:7", *LARGE])
def test_shuffled_data_are_found_among_ancillas(code):
    state = state_of(builtin(code) if isinstance(code, str) else code())
    program = shuffled_encoder(state, 1)
    order = next(qubit_orders(program, state, True, Limits(steps=Limits().steps // 4)))
    assert verify(replace(program, data=order), state, 0).passed


def test_signs_decide_the_order():
    state = state_of(builtin("steane"), "1")
    zero = shuffled_encoder(state_of(builtin("steane")), 2, ancillas=0)
    assert not list(qubit_orders(zero, state, True, Limits()))
    assert list(qubit_orders(zero, state, False, Limits()))
    one = replace(zero, body=(*zero.body, *(gate("x", qubit) for qubit in range(7))))
    assert verify(replace(one, data=next(qubit_orders(one, state, True, Limits()))), state, 0).passed


def test_codes_with_the_same_weights_are_told_apart_or_the_budget_ends():
    # The two doubly even self-dual codes of length 16 share their weight enumerator.
    hamming = [0x0F, 0x3C, 0xF0, 0x55]
    twice = signed_code(16, [*hamming, *(row << 8 for row in hamming)], (0, 0))
    chain = signed_code(16, [*(15 << 2 * step for step in range(7)), 0x5555], (0, 0))
    assert matching_order(twice, chain, Allowance(10**10)) is None
    with pytest.raises(BudgetSpent):
        matching_order(twice, chain, Allowance(10**3))
