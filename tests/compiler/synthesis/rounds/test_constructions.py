"""The extractions that need no search, and the recoveries that are derived for any extraction."""

import random
from dataclasses import replace
from itertools import combinations

import pytest
from ketzero.compiler import load_code
from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.gadgets import FaultModel, correction_round
from ketzero.compiler.simulation import leading_coefficient
from ketzero.compiler.synthesis import Options
from ketzero.compiler.synthesis.anneal.objectives import Objective
from ketzero.compiler.synthesis.rounds import lookups
from ketzero.compiler.synthesis.rounds.adaptive_recovery import Tailor
from ketzero.compiler.synthesis.rounds.assembly import round_program
from ketzero.compiler.synthesis.rounds.extractions import bare_extraction, code_sectors, safe_extraction
from ketzero.compiler.synthesis.rounds.histories import consequences, split
from ketzero.compiler.verification import verify
from ketzero.ir.conditions import evaluate, having
from ketzero.ir.program import Gate, If
from support.codes import random_css_code


def constructed(code, order, mode="deterministic", **more):
    sectors, corrects = code_sectors(code), mode == "deterministic"
    extraction = safe_extraction(sectors, order * (1 + corrects), order)
    extractions = [extraction] * (order if corrects else 1)
    return round_program(code, sectors, extractions, Options(faults=order, mode=mode), **more)


@pytest.mark.parametrize(("weight", "faults"), [(4, 1), (9, 1), (6, 2), (13, 2), (8, 4), (11, 4)])
def test_faults_that_raise_no_sliding_flag_leave_no_more_errors_than_their_number(weight, faults):
    sectors = code_sectors(code_from_rows(weight, [(1 << weight) - 1], []))
    sector = sectors[Basis.X]
    effects = list(consequences(safe_extraction(sectors, faults, 1), sector, 0).faults)
    reached = {0}
    for count in range(1, faults + 1):
        reached = {before ^ effect for before in reached for effect in effects}
        silent = [error for history, error in (split(each, sector) for each in reached) if not history]
        assert silent and set(silent) <= sector.ball(count).keys()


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
    spoilt = (*program.body, If(having((bit, True) for bit in range(20)), (Gate("x", (0,)),)))
    assert verify(replace(program, body=spoilt), state_of(code), 0).counterexample.strays


def test_one_look_at_each_check_is_not_enough_at_order_two():
    code = load_code("steane")
    once = [safe_extraction(code_sectors(code), 2, 1)]
    program = round_program(code, code_sectors(code), once, Options(faults=2, mode="postselect"))
    found = verify(program, state_of(code), 2).counterexample
    assert len(found.faults) == 1 and any(part.support for part in found.input_error)


def test_no_recovery_is_built_for_an_extraction_that_confuses_two_errors():
    code = load_code("hamming15")
    sectors = code_sectors(code)
    with pytest.raises(AssertionError, match="logical operator"):
        round_program(code, sectors, [bare_extraction(list(sectors.values()))], Options())


def test_tailored_recoveries_keep_the_promise_and_fail_less_often():
    code = load_code("steane")
    rates = Objective(two_qubit=1e-3, one_qubit=1e-3, reset=1e-3, readout=1e-3)
    tailored = constructed(code, 1, recover=Tailor(code_sectors(code), dict.fromkeys(Basis, rates), 0, 1e-3))
    assert verify(tailored, state_of(code), 1).passed
    plain, better = (
        leading_coefficient(each, correction_round(code, 1, FaultModel())).c
        for each in (constructed(code, 1), tailored)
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
