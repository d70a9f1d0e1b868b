import random
from dataclasses import replace
from itertools import combinations

import pytest
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.gf2 import dot, from_support, syndrome, transpose
from ketzero.compiler.verification import Limits
from ketzero.compiler.verification.limits import Meter
from ketzero.compiler.verification.paths.facts import Facts
from ketzero.compiler.verification.paths.fault_sets import fault_sets
from ketzero.compiler.verification.weight_rule.tables import Weights
from ketzero.ir.conditions import Bit
from ketzero.ir.errors import BudgetSpent, InputError
from ketzero.ir.program import If, Measure, Reset
from ketzero.targets.readers import read_program
from support.brute_force import fewest_faults_that_break
from support.proofs import verify
from support.random_programs import cat_encoder, cat_state, gate, program_of, random_attempts
from support.textbook_programs import nested_restarts

COLUMNS = range(1, 14)


def random_system(rng):
    """Facts and watched forms over a few columns: apart or overlapping, and at times wider than a word."""
    zones = [COLUMNS, COLUMNS[:4], COLUMNS[4:9], COLUMNS[9:]][rng.random() < 0.5 :]

    def forms(count, constant):
        zone = rng.choice(zones)
        chosen = (from_support(rng.sample(zone, rng.randint(1, 4))) for _ in range(count))
        return [form | (rng.random() < constant) for form in chosen]

    zeros = [form for _ in range(rng.randint(0, 3)) for form in forms(rng.randint(1, 2), 0.25)]
    if rng.random() < 0.2:
        zeros += [1 << column | 1 << rng.choice(COLUMNS) * (column < 16) for column in range(14, 84)]
        zeros = [form & -2 if form >> 14 else form for form in zeros]
    nonzeros = frozenset(frozenset(forms(2, 0.1)) for _ in range(rng.randint(0, 2)))
    return Facts(frozenset(zeros), nonzeros), forms(rng.choice([0, 3, 5, 70]), 0.2)


def holds(facts, columns):
    quiet = not any(dot(form, columns | 1) for form in facts.zeros)
    return quiet and all(any(dot(form, columns | 1) for form in nonzero) for nonzero in facts.nonzeros)


def test_the_join_finds_exactly_what_enumeration_finds():
    sizes = set()
    for seed in range(160):
        rng = random.Random(seed)
        (facts, watched), limit = random_system(rng), rng.randint(0, 5)
        # Columns past 15 each sit alone in a form that must be 0, so no solution holds them.
        fewest = {}
        for size in range(limit + 1):
            for columns in map(from_support, combinations(range(1, 16), size)):
                if holds(facts, columns):
                    fewest.setdefault(syndrome(watched, columns | 1), size)
        found = list(fault_sets(facts, watched, limit, Meter(Limits())))
        assert sorted((values, columns.bit_count()) for columns, values in found) == sorted(fewest.items()), (
            seed
        )
        for columns, values in found:
            assert holds(facts, columns) and syndrome(watched, columns | 1) == values
        sizes |= set(fewest.values())
    assert sizes == set(range(6))


def test_faults_that_factor_into_two_kinds_are_cut_down_without_loss():
    for seed in range(60):
        rng = random.Random(seed)
        # Each place has an X-like fault, a Z-like fault and their sum; a few places lack one of the three.
        places = [(rng.getrandbits(6), rng.getrandbits(3) << 6) for _ in range(6)]
        effects = [each for x, z in places for each in (x, z, x ^ z) if rng.random() < 0.9]
        forms = [from_support(c + 1 for c, e in enumerate(effects) if e >> row & 1) for row in range(9)]
        facts, fewest = Facts(frozenset(forms[4:])), {}
        for size in range(4):
            for columns in map(from_support, combinations(range(1, len(effects) + 1), size)):
                if holds(facts, columns):
                    fewest.setdefault(syndrome(forms[:4], columns), size)
        found = fault_sets(facts, forms[:4], 3, Meter(Limits()))
        assert {values: columns.bit_count() for columns, values in found} == fewest, seed


def test_weights_agree_with_listing_every_error():
    rows = state_of(builtin("11_1_3")).rows(Basis.Z)
    errors = sorted(range(1 << 11), key=int.bit_count, reverse=True)
    for value, weight in {syndrome(rows, error): error.bit_count() for error in errors}.items():
        weights = Weights(transpose(rows, 11), len(rows), Meter(Limits()))
        error, found = weights.lightest(value)
        assert (syndrome(rows, error), error.bit_count(), found) == (value, weight, weight)
        assert weights.at_most(value, weight) and not weights.at_most(value, weight - 1)
        assert not weights.covers(weight - 1)


@pytest.mark.parametrize("seed", [0, 2])
def test_order_two_agrees_with_brute_force(seed):
    program, state = random_attempts(random.Random(seed), 6, 2), cat_state(6)
    found = verify(program, state, 2).counterexample
    assert (found and len(found.faults)) == fewest_faults_that_break(program, state, 2)


@pytest.mark.parametrize(("name", "order"), [("surface5", 2), ("golay", 3)])
def test_nested_restarts_need_an_attempt_for_each_fault(name, order):
    state = state_of(builtin(name))
    stages = []
    program = nested_restarts(random.Random(0), state, order)
    assert verify(program, state, order, progress=lambda *call: stages.append(call)).passed
    assert (f"sets of {order} faults" in {stage for stage, _, _ in stages}) and stages[-1][1:] == (
        order,
        order,
    )
    # With one attempt fewer, the last fault strikes inside the bare encoder of the innermost branch.
    found = verify(nested_restarts(random.Random(0), state, order - 1), state, order).counterexample
    assert len(found.faults) == order
    assert [step.value for step in found.path] == [True] * (order - 1)


def test_the_published_colour_code_circuit_needs_every_check(shared_data):
    program = read_program((shared_data / "formats" / "front_color17_zero_55_10.stim").read_text())
    state = state_of(load_code(shared_data / "formats" / "front_color_17_1_5.json"))
    assert verify(program, state, 2).passed
    assert len(verify(program, state, 3).counterexample.faults) == 3
    assert len(program.rejects) == 7
    for index in range(7):
        rejects = program.rejects[:index] + program.rejects[index + 1 :]
        assert not verify(replace(program, rejects=rejects), state, 2).passed


def test_no_order_is_too_high_once_every_error_is_light():
    assert verify(program_of(3, cat_encoder(3)), cat_state(3), 10**9).passed


def test_an_order_out_of_reach_says_which_order_holds():
    state = state_of(builtin("golay"))
    program = nested_restarts(random.Random(0), state, 3)
    with pytest.raises(BudgetSpent, match=r"no verdict at order 3: .* sets of faults.*--faults 2"):
        verify(program, state, 3, limits=Limits(fault_sets=15_000))


@pytest.mark.parametrize(
    ("limits", "message"),
    [(Limits(paths=100), "100 paths"), (Limits(steps=5000), "5,000 steps"), (Limits(memory=2000), "table")],
)
def test_exponentially_many_paths_are_refused(limits, message):
    fork = (Reset(4), gate("h", 4), Measure(4, 0), If(Bit(0), (gate("h", 4),)))
    with pytest.raises(BudgetSpent, match=message):
        verify(program_of(5, cat_encoder(4) + fork * 60), cat_state(4), limits=limits)


def test_too_many_qubits_are_refused():
    with pytest.raises(InputError, match="3,000 qubits"):
        verify(program_of(3000, cat_encoder(3000)), cat_state(4))
