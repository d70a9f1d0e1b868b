"""The proof of an experiment with recovery in software, against the definition applied by brute force."""

import random
from collections import Counter
from dataclasses import replace

import pytest
from click.testing import CliRunner
from ketzero.compiler import compile, verify
from ketzero.compiler.cli.commands.verify import verify as command
from ketzero.compiler.experiments import detectors_of, experiment_of
from ketzero.compiler.gadgets import FaultModel
from ketzero.compiler.verification import Failure, Limits, prove
from ketzero.compiler.verification.distance import proof
from ketzero.compiler.verification.distance.first_order import ambiguous_faults
from ketzero.compiler.verification.limits import Meter
from ketzero.compiler.verification.round_count import count_rounds
from ketzero.ir.conditions import Bit, Const, Parity, parity
from ketzero.ir.errors import BudgetSpent, InputError
from ketzero.ir.header import parity_metadata, stated_parities
from ketzero.ir.loss import LossRules, SpreadingLoss
from ketzero.ir.program import Gate, If, Measure, Register, Reset
from support.brute_force_experiments import is_fault_tolerant, kept_shots, repetition_memory, saved_shot

SLOW = pytest.mark.slow


def verdict_of(program, spec):
    try:
        found = prove(program, spec).counterexample
    except (BudgetSpent, InputError):
        return "undecided"
    assert not found or max(len(found.faults), len(found.other)) <= spec.faults.order
    if found and found.failure is Failure.AMBIGUOUS:
        first, second = map(saved_shot, found.circuits(Limits()))
        assert first == second
    return "passed" if found is None else "failed" if found.failure is Failure.AMBIGUOUS else "wrong"


def by_brute_force(program, spec):
    (logical,) = stated_parities(program.metadata)
    if {sum(shot[bit] for bit in logical.bits) % 2 for shot in kept_shots(program, 0)} != {0}:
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
        pytest.param(5, ["direct"], FaultModel(2, LossRules()), False, 1, marks=SLOW),
        pytest.param(5, ["direct"], FaultModel(2, LossRules(0, False)), False, 1, marks=SLOW),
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


@SLOW
@pytest.mark.parametrize("kind", ["direct", "knill"])
def test_two_losses_against_brute_force(kind):
    """Three qubits reach order 2 if every detector discards, and are few enough to be teleported."""
    verdicts = Counter()
    for seed in range(200):
        faults = FaultModel(2, LossRules())
        program, spec = repetition_memory(3, [kind], faults, random.Random(seed), postselect=True)
        verdict = verdict_of(replace(program, metadata=(*program.metadata, ("discard", "any"))), spec)
        verdicts[verdict] += 1
        if verdict in ("passed", "failed") and verdicts[verdict] == 1:
            detectors = detectors_of(experiment_of(program, spec))
            tests = (parity(Const(each.inverted), *map(Bit, each.bits)) for each in detectors)
            assert verdict == by_brute_force(replace(program, rejects=(*program.rejects, *tests)), spec), seed
        if verdicts["passed"] and verdicts["failed"]:
            return
    pytest.fail(f"too few verdicts of one kind: {verdicts}")


def with_preparation(encoder, restart, rounds=1):
    """The data get the `encoder` and one check. If that fires, they are reset and get the `restart`."""
    program, spec = repetition_memory(5, ["direct"] * rounds, FaultModel(2))
    resets, spare, bit = program.body[:5], program.num_qubits - 1, program.num_bits
    first, again = ([Gate("cx", pair) for pair in pairs] for pairs in (encoder, restart))
    check = (Gate("cx", (3, spare)), Gate("cx", (4, spare)), Measure(spare, bit))
    body = (*resets, *first, *check, If(Bit(bit), (*resets, *again)), *program.body[5:])
    return replace(program, body=body, bit_registers=(Register("c", bit + 1),)), spec


BROKEN = [([(0, 1)], []), ([], [(0, 1), (0, 2), (3, 4)])]


@pytest.mark.parametrize(("encoder", "restart"), BROKEN)
def test_a_broken_preparation_gives_a_counterexample_above_order_1(encoder, restart):
    program, spec = with_preparation(encoder, restart, rounds=8)
    assert verdict_of(program, spec) == "failed"
    assert prove(program, replace(spec, faults=FaultModel(1))).passed


@SLOW
def test_a_counterexample_is_found_in_a_preparation_just_if_brute_force_has_one():
    for gates in BROKEN:
        assert by_brute_force(*with_preparation(*gates)) == "failed"
    harmless = with_preparation([], [(0, 1), (0, 2)])
    assert (verdict_of(*harmless), by_brute_force(*harmless)) == ("passed", "passed")


def test_the_two_runs_are_saved(tmp_path):
    text = compile("surface3", gadget="memory", rounds=2, readout="z", recovery="software").text
    (path := tmp_path / "memory.qasm").write_text(text)
    result = CliRunner().invoke(
        command, [str(path), "--faults", "2", "--counterexample", f"{tmp_path}/run.stim"]
    )
    first, second = ((tmp_path / name).read_text() for name in ("run.stim", "run.other.stim"))
    assert result.exit_code == 1 and "run.other.stim" in result.output
    assert saved_shot(first) == saved_shot(second) and len(saved_shot(first)) == 25
    assert sorted(each.count("\nX ") for each in (first, second)) == [0, 3]
    wrong = verify(text.replace("state: 0", "state: 1"))
    assert len(saved_shot(wrong.counterexample_stim())) == 25 and not wrong.counterexample_stim(other=True)


def test_two_faults_can_hide_each_other_from_a_branch_that_either_would_start():
    """So a program that branches can be fault tolerant to order 1 with a circuit distance of 2."""
    text = compile(
        "five_qubit", gadget="memory", rounds=1, readout="z", recovery="software", method="heuristic"
    ).text
    assert verify(text) and len(verify(text, min_distance=3).distance.faults) == 2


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
