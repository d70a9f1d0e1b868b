"""Known rounds, proved through their specifications."""

import pytest
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.gadgets import FaultModel, correction_round, memory
from ketzero.compiler.verification import equivalent, prove
from ketzero.ir.conditions import And, Bit
from ketzero.ir.errors import BudgetSpent
from ketzero.ir.loss import LossRules, SpreadingLoss
from ketzero.ir.program import Assign, Gate, If
from ketzero.targets.devices import load_device
from ketzero.targets.native import lower
from ketzero.targets.readers import read_program
from ketzero.targets.writers import write_program
from support.textbook_rounds import (
    STEANE,
    bare_pauli_round,
    flagged_pauli_round,
    flagged_round,
    guarded_steane_zero,
    knills_round,
    on_each_block,
    round_of,
)

FIVE = load_code("five_qubit")
ONE_FAULT, WITH_LOSS = FaultModel(1), FaultModel(1, LossRules())


def as_round(code, body, faults=ONE_FAULT, blocks=1):
    return prove(round_of(code, body, blocks=blocks), correction_round(code, blocks, faults))


def test_the_five_qubit_round_needs_its_flags():
    verdict = as_round(FIVE, flagged_pauli_round(FIVE))
    assert verdict.passed and verdict.gadget == verdict.to_json()["gadget"] == "ec"
    found = as_round(FIVE, flagged_pauli_round(FIVE, flags=False)).counterexample
    assert found.headline.startswith("1 fault leaves an error of weight") and not found.strays


def test_an_input_error_that_is_not_css_is_named_letter_by_letter():
    # The last `if` corrects the syndrome 1111, which is that of a Y.
    found = as_round(FIVE, bare_pauli_round(FIVE)[:-1]).counterexample
    assert found.headline == "an input error of weight 1 and no fault leave an error of weight 1"
    assert "input:    Y on q[" in found.describe() and "error:    Y on q[" in found.describe()


def test_each_block_may_come_with_an_error_of_its_own():
    body = on_each_block(STEANE, flagged_round(STEANE), 2)
    assert as_round(STEANE, body, blocks=2).passed
    # One error is corrected as before, but after one in each block the round does harm.
    first, second = body[: len(body) // 2], body[len(body) // 2 :]
    body = (*first, Assign(9, Bit(7)), *second, If(And((Bit(9), Bit(7))), (Gate("x", (0,)),)))
    found = as_round(STEANE, body, blocks=2).counterexample
    touched = found.input_error[0].support | found.input_error[1].support
    assert (found.input_weight, found.faults) == (1, ()) and touched % 128 and touched >> 7


def test_too_many_input_errors_at_once_are_refused():
    """Blocks that meet before any is corrected multiply their input errors."""
    mixing = [Gate("cz", (7 * block, 7 * block + 7)) for block in range(5)] * 2
    with pytest.raises(BudgetSpent, match="Order 0 holds"):
        as_round(STEANE, (If(Bit(0), tuple(mixing)),), blocks=6)


def test_only_a_round_that_replaces_a_lost_qubit_tolerates_loss():
    assert "to order 1 with loss" in as_round(STEANE, knills_round(), WITH_LOSS).describe()
    found = as_round(STEANE, flagged_round(STEANE), WITH_LOSS).counterexample
    assert found.headline == "1 qubit lost in the input and no fault leave 1 lost data qubit"
    assert found.to_json()["input_lost"] == found.to_json()["lost"] == ["q[3]"]
    (fault,) = as_round(STEANE, knills_round(tests_presence=False), WITH_LOSS).counterexample.faults
    assert fault.kind == "loss"
    for rules in (SpreadingLoss(), LossRules(reset_restores=False)):
        assert as_round(STEANE, knills_round(), FaultModel(1, rules)).counterexample.input_lost


@pytest.mark.slow
@pytest.mark.parametrize("one_round", [knills_round(), flagged_round(STEANE)], ids=["knill", "flagged"])
def test_each_further_round_of_a_memory_with_loss_adds_the_same_work(one_round):
    work = []
    for rounds in (4, 8, 12):
        program = round_of(STEANE, guarded_steane_zero() + one_round * rounds)
        verdict = prove(program, memory(state_of(STEANE), rounds, WITH_LOSS))
        assert verdict.passed
        work.append(verdict.fault_sets)
    assert work[2] - work[1] == pytest.approx(work[1] - work[0], rel=0.05)


@pytest.mark.parametrize(
    ("code", "body"), [(FIVE, flagged_pauli_round(FIVE)), (STEANE, knills_round())], ids=["five", "knill"]
)
def test_equivalence_takes_any_round(code, body):
    program = round_of(code, body)
    assert equivalent(program, read_program(write_program(program, "ir"), "<text>")).passed
    assert not equivalent(program, round_of(code, (Gate("z", (0,)), *body))).passed


@pytest.mark.slow
def test_a_round_that_is_not_css_is_equivalent_to_its_native_form():
    program = round_of(FIVE, flagged_pauli_round(FIVE))
    assert equivalent(program, lower(program, load_device("ion-qccd"))).passed
