"""The proof of an experiment with recovery in software, against the definition applied by brute force."""

import random
from collections import Counter
from dataclasses import replace

import pytest
from ketzero.compiler.experiments import experiment_of
from ketzero.compiler.gadgets import FaultModel
from ketzero.compiler.verification import Failure, Limits, prove
from ketzero.compiler.verification.distance import proof
from ketzero.compiler.verification.distance.first_order import ambiguous_faults
from ketzero.compiler.verification.limits import Meter
from ketzero.compiler.verification.round_count import count_rounds
from ketzero.ir.conditions import Parity
from ketzero.ir.errors import BudgetSpent, InputError
from ketzero.ir.header import parity_metadata, stated_parities
from ketzero.ir.loss import LossRules, SpreadingLoss
from ketzero.ir.program import Gate, Measure, Reset
from support.brute_force_experiments import is_fault_tolerant, kept_shots, repetition_memory

SLOW = pytest.mark.slow


def verdict_of(program, spec):
    try:
        found = prove(program, spec).counterexample
    except (BudgetSpent, InputError):
        return "undecided"
    assert not found or max(len(found.faults), len(found.other)) <= spec.faults.order
    return "passed" if found is None else "failed" if found.failure is Failure.AMBIGUOUS else "wrong"


def by_brute_force(program, spec):
    (parity,) = stated_parities(program.metadata)
    if {sum(shot[bit] for bit in parity.bits) % 2 for shot in kept_shots(program, 0)} != {0}:
        return "wrong"
    # These circuits have no gate that turns a Z into a flipped readout, so order 2 needs only X faults.
    letters = "XYZ" if spec.faults.order == 1 else "X"
    tolerant = is_fault_tolerant(program, spec.faults.order, spec.faults.loss, letters)
    if spec.faults.order == 1:
        assert tolerant == (not ambiguous_faults(experiment_of(program, spec), program.body, Meter(Limits())))
    return "passed" if tolerant else "failed"


@pytest.mark.parametrize(
    ("n", "kinds", "faults", "postselect", "each"),
    [
        (3, ["direct", "direct"], FaultModel(1), False, 2),
        (3, ["steane"], FaultModel(1), False, 2),
        pytest.param(3, ["steane", "direct"], FaultModel(1), True, 2, marks=SLOW),
        pytest.param(3, ["knill"], FaultModel(1), False, 2, marks=SLOW),
        pytest.param(3, ["knill"], FaultModel(1, LossRules()), False, 2, marks=SLOW),
        pytest.param(3, ["knill"], FaultModel(1, SpreadingLoss()), False, 3, marks=SLOW),
        pytest.param(3, ["direct"], FaultModel(1, LossRules(0, False)), False, 2, marks=SLOW),
        pytest.param(5, ["direct"], FaultModel(2), False, 1, marks=SLOW),
        pytest.param(5, ["steane"], FaultModel(2), False, 1, marks=SLOW),
    ],
)
def test_verdicts_are_those_of_brute_force(n, kinds, faults, postselect, each):
    """Seeds are tried until so many passes and so many failures have been compared."""
    verdicts = Counter()
    for seed in range(200):
        program, spec = repetition_memory(n, kinds, faults, random.Random(seed), postselect)
        verdicts[verdict := verdict_of(program, spec)] += 1
        if verdict != "undecided" and verdicts[verdict] <= each:
            assert verdict == by_brute_force(program, spec), seed
        if min(verdicts["passed"], verdicts["failed"]) >= each:
            return
    pytest.fail(f"too few verdicts of one kind: {verdicts}")


@pytest.mark.parametrize("loss", [None, LossRules()])
def test_branches_in_every_round_need_no_search_fault_by_fault(loss, monkeypatch):
    monkeypatch.delattr(proof, "ambiguous_faults")
    assert prove(*repetition_memory(3, ["knill"] * 12, FaultModel(1, loss))).passed


@pytest.mark.parametrize(
    "lie", [lambda old: Parity(old[1:]), lambda _: Parity((0,)), lambda old: Parity(old, True)]
)
def test_a_header_that_lies_about_a_logical_bit_fails(lie):
    program, spec = repetition_memory(3, ["knill"], FaultModel(1))
    (old,) = stated_parities(program.metadata)
    found = prove(replace(program, metadata=tuple(parity_metadata([lie(old.bits)]))), spec).counterexample
    assert found.failure is Failure.STATE


def test_a_counterexample_names_the_faults_of_both_runs():
    verdict = prove(*repetition_memory(3, ["direct"], FaultModel(2)))
    assert "a run with 2 faults and one with 1 can give the same shot" in verdict.describe()
    assert verdict.describe().count("one run:") == 2
    assert len(verdict.to_json()["counterexample"]["other_faults"]) == 1


def test_discarding_on_any_detector_doubles_the_order():
    for order, passes in ((2, True), (3, False)):
        program, spec = repetition_memory(3, ["direct"], FaultModel(order))
        verdict = prove(replace(program, metadata=(*program.metadata, ("discard", "any"))), spec)
        assert (verdict.passed, verdict.postselected) == (passes, True)


@pytest.mark.parametrize(
    "kinds", [["direct"] * 3, ["steane"] * 2, ["knill"], ["knill"] * 4, ["knill", "direct"]]
)
def test_rounds_are_counted_wherever_the_data_are(kinds):
    program, spec = repetition_memory(3, kinds, FaultModel(1), coherent=True)
    assert count_rounds(program, replace(spec, rounds=9), Limits()).least == len(kinds)


def test_rounds_do_not_count_if_the_data_are_prepared_anew_after_them():
    program, spec = repetition_memory(3, ["direct"] * 3, FaultModel(1))
    again = (*map(Reset, program.data), Gate("cx", (0, 1)))
    program = replace(program, body=(*program.body[:-3], *again, *program.body[-3:]))
    assert isinstance(program.body[-1], Measure)
    assert count_rounds(program, spec, Limits()).least == 0
