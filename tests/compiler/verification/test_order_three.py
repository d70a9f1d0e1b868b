"""The verifier at order 3 against brute force.

Three faults can only break a state that has errors of weight four. The smallest are product states, on which
CNOTs do nothing but spread faults. The cat state of eight qubits has them too, and takes a quicker reference.
"""

import random
from collections import Counter

import pytest
from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.ir.conditions import Bit, any_of
from ketzero.ir.program import If, While
from support.brute_force import fewest_faults_that_break
from support.error_frames import fewest_faults_by_frames
from support.proofs import verify
from support.random_programs import cat_state, gate, program_of, restart, z_check


def random_case(rng, n):
    """Random CNOTs on |0...0> and random checks, whose alarm discards the run, restarts it or loops."""

    def attempt(cnots, checks):
        spreading = [gate("cx", *rng.sample(range(n), 2)) for _ in range(cnots)]
        watched = [rng.sample(range(n), rng.choice([1, 1, 2])) for _ in range(checks)]
        return (*spreading, *(op for bit, each in enumerate(watched) for op in z_check(each, n, bit)))

    checks = rng.randint(2, 4)
    first, alarm = attempt(rng.randint(1, 3), checks), any_of(range(checks))
    rejects, answer = rng.choice(
        [
            (tuple(map(Bit, range(checks))), ()),
            ((), (If(alarm, restart(n, attempt(rng.randint(1, 2), 0))),)),
            ((), (If(alarm, restart(n, (*attempt(2, 1), If(Bit(0), restart(n, attempt(1, 0)))))),)),
            ((), (While(alarm, restart(n, first)),)),
        ]
    )
    singles = [1 << qubit for qubit in range(n)]
    # Half of the programs end in |+...+>, so that their errors are Z's.
    turns = [gate("h", qubit) for qubit in range(n)] * (rng.random() < 0.5)
    code = code_from_rows(n, singles, []) if turns else code_from_rows(n, [], singles)
    return program_of(n + 1, (*first, *answer, *turns), num_bits=4, rejects=rejects), state_of(code)


def random_cat(rng, n):
    """A random tree of CNOTs and random checks of pairs, with a weaker attempt after each alarm."""

    def attempt(checks):
        order = rng.sample(range(n), n)
        tree = [gate("cx", rng.choice(order[:at]), order[at]) for at in range(1, n)]
        ring = rng.sample(range(n), n)
        pairs = [(ring[2 * at % n], ring[(2 * at + 1 + 2 * (2 * at // n)) % n]) for at in range(checks)]
        tests = (op for bit, pair in enumerate(pairs) for op in z_check(pair, n, bit))
        return (gate("h", order[0]), *tree, *tests)

    def retries(checks):
        fewer = max(0, checks - rng.randint(1, 3))
        return (If(any_of(range(checks)), restart(n, (*attempt(fewer), *retries(fewer)))),) if checks else ()

    checks = rng.randint(3, 7)
    first, alarm = attempt(checks), any_of(range(checks))
    rejects, answer = rng.choice(
        [((alarm,), ()), ((), retries(checks)), ((), (While(alarm, restart(n, first)),))]
    )
    state, turns = cat_state(n), [gate("h", qubit) for qubit in range(n)] * (rng.random() < 0.5)
    if turns:
        state = state_of(code_from_rows(n, [3 << qubit for qubit in range(n - 1)], [(1 << n) - 1]))
    return program_of(n + 1, (*first, *answer, *turns), num_bits=7, rejects=rejects), state


@pytest.mark.parametrize("each", [0, pytest.param(3, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("case", "n", "reference"),
    [(random_case, 4, fewest_faults_that_break), (random_cat, 8, fewest_faults_by_frames)],
)
def test_order_three_agrees_with_brute_force(case, n, reference, each):
    # Most programs break at once, so only so many of each verdict go to the brute force.
    wanted = Counter({1: each, 2: each, 3: each + 1, None: each})
    for seed in range(2000):
        program, state = case(random.Random(seed), n)
        found = verify(program, state, 3).counterexample
        if wanted[fewest := found and len(found.faults)] > 0:
            wanted[fewest] -= 1
            assert fewest == reference(program, state, 3), seed
        if not wanted.total():
            return
    pytest.fail(f"no program had these verdicts: {+wanted}")
