"""The paper's method."""

import pytest
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.synthesis import Options
from ketzero.ir import BudgetSpent, If, InputError, Reset, While
from ketzero.ir.program import walk
from ketzero.targets.writers import write_program
from support.codes import random_css_code, shuffled
from support.marks import slow_except
from support.proofs import verify
from support.synthesis import PAPER_CODES, QUICK, checked, cnots, state, synthesize_state

REACHABLE = {
    "steane.opt": 11,
    "shor.opt": 11,
    "shor.heuristic": 14,
    "surface3.opt": 11,
    "11_1_3.heuristic": 29,
    "tetrahedral.opt": 29,
    "hamming15.opt": 28,
    "carbon.opt": 30,
    "carbon.heuristic": 37,
    "16_2_4.heuristic": 43,
    "tesseract.heuristic": 43,
}


@pytest.mark.parametrize("pattern", ["zero", "plus"])
@pytest.mark.parametrize("name", slow_except(PAPER_CODES, ["steane", "shor", "surface3", "11_1_3", "carbon"]))
def test_paper_codes_verify_as_given_and_shuffled(name, pattern):
    checked(state(name, pattern), **QUICK)
    checked(state_of(shuffled(builtin(name), 1), pattern), method="heuristic")


@pytest.mark.parametrize("seed", range(40))
def test_random_signed_codes_and_patterns_verify(seed):
    code = random_css_code(seed, min_distance=1 + seed % 3, signed=True)
    pattern = "".join("01+-"[(seed + 3 * index) % 4] for index in range(code.k))
    checked(
        state_of(code, pattern or "zero"),
        method=("optimal", "heuristic", "global")[seed % 5 % 3],
        encoder_method="heuristic",
        hooks=("best", "flag", "defer")[seed // 3 % 3],
        branches=("best", "correct", "restart", "correct")[seed % 4],
    )


@pytest.mark.parametrize("name", ["iceberg:6", "ghz:7", "ghz:3", "surface:3x5", "toric:3", "hamming:5"])
def test_unusual_codes_verify(name):
    for pattern in ("zero", "plus"):
        checked(state(name, pattern), **QUICK)


def test_a_state_without_dangerous_errors_gets_no_layer():
    result = checked(state("ghz:3"), **QUICK)
    assert result.layers == ()
    assert cnots(result) == (2, 2)


@pytest.mark.parametrize("name", REACHABLE)
def test_published_encoders_reach_the_known_figures(name, shared_data):
    text = (shared_data / "encoders" / f"{name}.qasm").read_text()
    target = state(name.split(".")[0])
    result = checked(target, text, branches="correct")
    assert cnots(result)[0] <= REACHABLE[name]
    assert all(branch.optimal for layer in result.layers for branch in layer.branches)


@pytest.mark.parametrize("name", ["shor", "surface3"])
def test_global_method_is_no_worse_on_our_own_encoders(name):
    target = state(name)
    text = write_program(checked(target, faults=0).program)
    plain, best = (checked(target, text, method=method) for method in ("optimal", "global"))
    assert cnots(best) <= cnots(plain)
    assert any("no other set" in claim for claim in best.proved)
    assert all(branch.optimal for layer in plain.layers for branch in layer.branches)


@pytest.mark.parametrize("name", ["shor.heuristic", "hamming15.opt", "16_2_4.heuristic"])
def test_global_method_betters_the_corrections(name, shared_data):
    text = (shared_data / "encoders" / f"{name}.qasm").read_text()
    target = state(name.split(".")[0])
    plain, best = (checked(target, text, method=method) for method in ("optimal", "global"))
    assert cnots(best) <= cnots(plain)
    assert any("no other set" in claim for claim in best.proved)
    if name == "16_2_4.heuristic":
        assert cnots(best)[1] < cnots(plain)[1]


def test_hooks_are_flagged_or_left_to_the_second_layer():
    flagged, deferred = (checked(state("carbon"), hooks=hooks, **QUICK) for hooks in ("flag", "defer"))
    assert flagged.layers[0].flags > 0
    assert deferred.layers[0].flags == 0
    assert deferred.layers[1].flags > 0


def test_a_weight_three_check_gets_no_flag():
    (layer,) = checked(state("shor"), method="optimal").layers
    assert (layer.checks, layer.check_cnots, layer.flags) == (1, 3, 0)


def test_a_first_layer_flag_skips_the_second_layer():
    program = checked(state("carbon"), hooks="flag", **QUICK).program
    assert isinstance(program.body[-1], If)
    assert sum(isinstance(op, If) for op in program.body) == 1


def test_branch_kinds():
    def restarts(branches):
        result = checked(state("steane"), branches=branches, **QUICK)
        return any(isinstance(op, Reset) and op.qubit < 7 for op in walk(result.program.body))

    assert restarts("restart")
    assert not restarts("correct")
    assert not restarts("best")


@pytest.mark.parametrize("name", ["steane", "carbon"])
def test_non_deterministic_modes(name):
    assert checked(state(name), mode="postselect", **QUICK).program.rejects
    assert isinstance(checked(state(name), mode="repeat", **QUICK).program.body[-1], While)


def test_no_faults_gives_a_bare_encoder_that_fails_at_order_one():
    result = checked(state("steane"), faults=0, **QUICK)
    assert not verify(result.program, state("steane"), 1).passed


def test_too_few_ancillas_are_refused():
    with pytest.raises(BudgetSpent, match="--max-ancillas"):
        synthesize_state(state("carbon"), Options(max_ancillas=1, hooks="flag", **QUICK))
    with pytest.raises((InputError, BudgetSpent), match="--max-ancillas"):
        synthesize_state(state("steane"), Options(max_ancillas=0, **QUICK))


def test_large_groups_are_marked_unproved():
    result = checked(state("hamming:5"), **QUICK)
    assert any("checks" in claim for claim in result.unproved)
    assert not any("checks" in claim for claim in result.proved)


def test_the_choice_of_hooks_selects_the_layered_method():
    assert checked(state("carbon"), hooks="flag").layers[0].flags > 0
