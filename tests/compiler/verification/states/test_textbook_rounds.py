"""Other people's rounds, through the command line."""

from dataclasses import replace

import pytest
import stim
from ketzero.compiler import BudgetSpent, InputError, verify
from ketzero.compiler.codes.code import Basis
from ketzero.ir.conditions import Bit, Not, any_of
from ketzero.ir.program import Gate, If, Measure, Reset, While
from ketzero.targets.writers import write_program
from support.cli import ketzero, report
from support.textbook_rounds import HAMMING, STEANE, bare_round, check, flagged_round, round_of, steanes_round


def judged(body, rejects=(), **options):
    return verify(round_of(STEANE, body, rejects), code=STEANE, **options)


@pytest.fixture
def saved(tmp_path):
    """Writes a round with no header, and returns the arguments that verify it."""

    def save(body, format="qasm3"):
        text = write_program(replace(round_of(STEANE, body), metadata=(), data=()), format)
        (tmp_path / "round").write_text(text)
        (tmp_path / "h.txt").write_text("\n".join(f"{row:07b}"[::-1] for row in HAMMING))
        return "verify", tmp_path / "round", "--gadget", "ec", "--hx", tmp_path / "h.txt", "--self-dual"

    return save


def test_bare_extraction_fails_on_one_fault(saved):
    (result,) = report(*saved(bare_round(STEANE)), status=1)["results"]
    found = result["counterexample"]
    assert result["gadget"] == "ec" and len(found["faults"]) == 1
    assert found["input_error"] == {basis: {"qubits": [], "weight": 0} for basis in "XZ"}
    assert max(part["weight"] for part in found["residual"].values()) >= 2


@pytest.mark.parametrize("format", ["qasm3", "qasm2"])
def test_chao_and_reichardts_round_passes(saved, format):
    output = ketzero(*saved(flagged_round(STEANE), format)).output
    assert "fault tolerant to order 1" in output and "36 CNOTs always" in output


def test_it_fails_if_it_ignores_its_flags_or_is_asked_for_order_two():
    assert len(judged(flagged_round(STEANE, heeds_flags=False)).verdict.counterexample.faults) == 1
    assert not judged(flagged_round(STEANE), faults=2)


def test_steanes_method_passes_only_with_its_ancillas_verified(saved):
    ketzero(*saved(steanes_round()[0]))
    looping = judged(steanes_round("loop")[0])
    assert looping and looping.verdict.loops
    body, alarms = steanes_round("ignore")
    assert judged(body, alarms).verdict.postselected and judged(body, alarms)
    assert not judged(body)


def test_the_counterexample_names_the_input_error_and_runs_in_stim():
    found = judged(bare_round(STEANE)[:-1], faults=1)
    assert "an input error of weight 1 and no fault leave Z errors" in found.describe()
    assert "input:    Z on q[6]" in found.describe()
    fired = stim.Circuit(found.counterexample_stim()).compile_sampler().sample(8)[:, -8:]
    assert fired.tolist() == [[True] * 3 + [False] * 3 + [STEANE.logical_x[0].support >> 6 == 1, False]] * 8


def test_an_input_too_heavy_to_correct_must_still_reach_the_code_space():
    found = judged(bare_round(STEANE)[:-1], faults=0).verdict.counterexample
    assert found.strays and not found.faults and any(part.support for part in found.input_error)
    assert judged(bare_round(STEANE), faults=0)


@pytest.mark.parametrize("letter", "xz")
def test_either_logical_operator_is_an_error(letter):
    found = judged((*flagged_round(STEANE), *(Gate(letter, (q,)) for q in range(3)))).verdict.counterexample
    assert not found.faults and [part.weight for part in found.residuals] == (
        [3, 0] if letter == "x" else [0, 3]
    )


def test_measuring_a_logical_operator_destroys_the_state():
    found = judged((*flagged_round(STEANE), *check(Basis.Z, range(3), 7, 0))).verdict.counterexample
    assert found.random and not found.faults


@pytest.mark.parametrize("op", [Reset(2), Measure(2, 0)])
def test_a_round_that_destroys_its_state_fails(op, saved):
    (result,) = report(*saved((*flagged_round(STEANE), op)), status=1)["results"]
    assert result["counterexample"]["failure"] == "wrong state" and result["counterexample"]["random"]


def test_a_round_that_never_accepts_fails():
    assert "discarded" in judged(flagged_round(STEANE), [Not(any_of([0]))]).describe()


def test_a_loop_that_may_not_end_is_undecided():
    with pytest.raises(BudgetSpent, match="still in the loop"):
        judged((*flagged_round(STEANE), While(Bit(8), (Gate("x", (7,)),))))


def test_equivalence_is_for_every_input():
    """A Z on the data does nothing to |0>, so two preparations that differ by it would be equal."""
    body = (*check(Basis.Z, range(3, 7), 7, 0), If(Bit(0), (Gate("x", (3,)),)))
    assert judged(body, against=round_of(STEANE, body)).equivalence.passed
    assert not judged(body, against=round_of(STEANE, (Gate("z", (0,)), *body))).equivalence.passed


@pytest.mark.parametrize(("option", "named"), [({"state": "plus"}, "--state")])
def test_what_means_nothing_for_a_round_is_refused(option, named):
    with pytest.raises(InputError, match=named):
        judged(flagged_round(STEANE), **option)
