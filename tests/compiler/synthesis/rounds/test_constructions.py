"""The extractions that need no search, and the recoveries that are derived for any extraction."""

import random
from dataclasses import replace
from itertools import combinations

import pytest
from ketzero.compiler import load_code
from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.compiler.gadgets import FaultModel, correction_round
from ketzero.compiler.simulation import leading_coefficient
from ketzero.compiler.synthesis import Options
from ketzero.compiler.synthesis.anneal.objectives import Objective
from ketzero.compiler.synthesis.ranking import Request
from ketzero.compiler.synthesis.rounds import lookups
from ketzero.compiler.synthesis.rounds.adaptive_recovery import AdaptiveRecovery
from ketzero.compiler.synthesis.rounds.assembly import round_candidate, sign_paulis
from ketzero.compiler.synthesis.rounds.error_sets import error_sets
from ketzero.compiler.synthesis.rounds.extractions import (
    bare_extraction,
    correcting_extraction,
    flagged_extraction,
    operations_for,
    safe_extraction,
)
from ketzero.compiler.synthesis.rounds.histories import corrects, detects, faults_in, split
from ketzero.compiler.synthesis.rounds.recoveries import after_one_alarm
from ketzero.ir.conditions import evaluate, having
from ketzero.ir.program import Gate, If
from support.codes import random_css_code
from support.proofs import verify


def program_of(sets, circuits, options, recover=after_one_alarm):
    code = sets[0].code
    extractions = [operations_for(circuit, sets[0]) for circuit in circuits]
    return round_candidate(
        Request(state_of(code), options, sign_paulis(code)), sets, extractions, recover
    ).program


def constructed(code, order, mode="deterministic"):
    sets, correcting = error_sets(code), mode == "deterministic"
    extraction = safe_extraction(sets, order * (1 + correcting), order)
    return program_of(sets, [extraction] * (order if correcting else 1), Options(faults=order, mode=mode))


def assert_no_hooks(sets, faults):
    errors = sets[0]
    effects = list(faults_in(operations_for(safe_extraction(sets, faults, 1), errors), errors).rates)
    reached = {0}
    for count in range(1, faults + 1):
        reached = {before ^ effect for before in reached for effect in effects}
        # The check's own bit, the first, is no flag.
        unflagged = [error for history, error in (split(each, errors) for each in reached) if history < 2]
        assert unflagged and set(unflagged) <= errors.sector.ball(count).keys()


@pytest.mark.parametrize(("weight", "faults"), [(4, 1), (9, 1), (6, 2), (13, 2), (8, 4), (11, 4)])
def test_faults_that_raise_no_sliding_flag_leave_no_more_errors_than_their_number(weight, faults):
    assert_no_hooks(error_sets(code_from_rows(weight, [(1 << weight) - 1], [])), faults)


@pytest.mark.parametrize("weight", range(2, 10))
def test_the_same_holds_for_a_check_that_mixes_paulis(weight):
    assert_no_hooks(error_sets(load_code([("XZY" * 3)[:weight]])), 2)


def test_the_exact_check_tells_extractions_apart():
    sets = error_sets(load_code("five_qubit"))

    def judged(circuit):
        ops = operations_for(circuit, sets[0])
        return corrects(ops, sets[0]), detects(ops, sets[0], 1), detects(ops, sets[0], 2)

    flagged = correcting_extraction(sets[0])
    assert len(flagged.gates) == 24 and judged(flagged) == (True, True, False)
    assert judged(bare_extraction(sets)) == (False, False, False)
    assert judged(safe_extraction(sets, 2, 2)) == (True, True, True)
    three_checks = replace(flagged, readouts=flagged.readouts[:6], gates=flagged.gates[:18])
    assert judged(three_checks) == (False, False, False)


def test_one_flag_is_not_enough_in_every_order_of_gates():
    sets = error_sets(load_code("8_3_3"))
    assert not corrects(operations_for(flagged_extraction(sets), sets[0]), sets[0])
    assert corrects(operations_for(correcting_extraction(sets[0]), sets[0]), sets[0])


@pytest.mark.parametrize("seed", range(3))
def test_the_construction_corrects_on_any_code_with_any_signs(seed):
    code = random_css_code(seed, min_distance=3, signed=True)
    assert verify(constructed(code, 1), state_of(code), 1).passed


@pytest.mark.parametrize(("name", "order"), [("XXXXXX,ZZZZZZ", 1), ("steane", 2)])
def test_the_construction_detects(name, order):
    code = load_code(name)
    verdict = verify(constructed(code, order, "postselect"), state_of(code), order)
    assert verdict.passed and verdict.postselected


@pytest.mark.parametrize("name", ["ghz:6", pytest.param("color17", marks=pytest.mark.slow)])
def test_the_construction_at_order_two(name):
    code = load_code(name)
    assert verify(constructed(code, 2), state_of(code), 2).passed


@pytest.mark.slow
def test_any_input_is_proved_where_the_syndromes_are_too_many_to_list():
    code = load_code("ghz:36")
    program = constructed(code, 1)
    assert verify(program, state_of(code), 0).passed
    broken = (*program.body, If(having((bit, True) for bit in range(20)), (Gate("x", (0,)),)))
    assert verify(replace(program, body=broken), state_of(code), 0).counterexample.strays


def test_one_look_at_each_check_is_not_enough_at_order_two():
    code = load_code("steane")
    sets = error_sets(code)
    program = program_of(sets, [safe_extraction(sets, 2, 1)], Options(faults=2, mode="postselect"))
    found = verify(program, state_of(code), 2).counterexample
    assert len(found.faults) == 1 and any(part.support for part in found.input_error)


def test_no_recovery_is_built_for_an_extraction_that_confuses_two_errors():
    sets = error_sets(load_code("hamming15"))
    with pytest.raises(AssertionError, match="logical operator"):
        program_of(sets, [bare_extraction(sets)], Options())


def test_adaptive_recoveries_are_fault_tolerant_and_fail_less_often():
    code = load_code("steane")
    rates = Objective(two_qubit=1e-3, one_qubit=1e-3, reset=1e-3, readout=1e-3)
    sets = error_sets(code)
    recover = AdaptiveRecovery(dict.fromkeys(sets, rates), 0, 1e-3)
    adaptive = program_of(sets, [safe_extraction(sets, 2, 1)], Options(), recover)
    assert verify(adaptive, state_of(code), 1).passed
    plain, better = (
        leading_coefficient(each, correction_round(code, 1, FaultModel())).c
        for each in (constructed(code, 1), adaptive)
    )
    assert better < 0.7 * plain


def gates_run(block, history):
    for op in block:
        if isinstance(op, If):
            taken = evaluate(op.condition, lambda bit: history >> bit & 1)
            yield from gates_run(op.then if taken else op.otherwise, history)
        else:
            yield op


@pytest.mark.parametrize("listing", [False, True])
def test_a_lookup_runs_the_one_leaf_of_each_history(listing):
    """Sparse histories make a tree as deep as it has bits, unless it lists the last of them."""
    rng = random.Random(0)
    table = {1 << a | 1 << b: rng.randrange(5) for a, b in combinations(range(24), 2)}
    block = lookups.lookup(table, lambda label: (Gate("x", (label,)),) * bool(label), listing)
    for history, label in table.items():
        assert list(gates_run(block, history)) == [Gate("x", (label,))] * bool(label)
