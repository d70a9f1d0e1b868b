"""The joint search, at order 1 and beyond."""

from dataclasses import replace

import pytest
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.executors import open_executor
from ketzero.compiler.simulation import leading_coefficient
from ketzero.compiler.synthesis import Options
from ketzero.ir import BudgetSpent, InputError, While
from ketzero.ir.costs import costs
from ketzero.ir.program import walk
from ketzero.targets.devices import load_device
from ketzero.targets.schedules.scheduler import schedule
from support.codes import random_css_code, shuffled
from support.marks import slow, slow_except
from support.noisy_programs import making
from support.proofs import verify
from support.synthesis import PAPER_CODES, QUICK, checked, cnots, state, synthesize_state


@pytest.mark.parametrize("name", slow_except(PAPER_CODES, ["steane", "shor", "surface3", "11_1_3", "carbon"]))
def test_paper_codes_verify(name, short_walks):
    checked(state(name))
    checked(state_of(shuffled(builtin(name), 2), "plus"))


@pytest.mark.parametrize("seed", range(24))
def test_random_codes_verify(seed, short_walks):
    code = random_css_code(100 + seed, min_distance=1 + seed % 3, signed=True)
    pattern = "".join("01+-"[(seed + index) % 4] for index in range(code.k))
    checked(
        state_of(code, pattern or "zero"),
        faults=1 + seed % 2 + (seed % 8 == 7),
        branches=("best", "correct", "restart")[seed // 2 % 3],
        mode=("deterministic", "deterministic", "deterministic", "postselect", "repeat")[seed % 5],
    )


def test_the_default_budget_beats_the_layered_method():
    assert cnots(checked(state("11_1_3")))[0] <= 23 < cnots(checked(state("11_1_3"), method="optimal"))[0]


@pytest.mark.parametrize(
    ("name", "pattern"), [("color17", "zero"), slow("surface5", "plus"), ("carbon", "0+")]
)
def test_order_two_is_loop_free_and_retries_with_less(name, pattern, short_walks):
    result = checked(state(name, pattern), faults=2)
    always_run, worst = cnots(result)
    assert worst < 2.3 * always_run
    assert not any(isinstance(op, While) for op in walk(result.program.body))
    assert not verify(checked(state(name, pattern)).program, state(name, pattern), 2).passed


def test_golay_at_order_three():
    assert cnots(checked(state("golay"), faults=3, method="heuristic"))[0] <= 240


def test_an_order_out_of_reach_says_what_to_try():
    with pytest.raises(BudgetSpent, match="Try --faults"):
        synthesize_state(state("ghz:40"), Options(faults=9))


@pytest.mark.parametrize("settings", [{"method": "optimal"}, {"hooks": "flag"}])
def test_one_fault_options_are_refused_at_order_two(settings):
    with pytest.raises(InputError, match="--faults 1"):
        synthesize_state(state("color17"), Options(faults=2, **settings))


def test_the_result_depends_on_the_seed_and_not_on_the_workers(short_walks):
    alone = synthesize_state(state("carbon"), Options())
    with open_executor(2) as executor:
        assert synthesize_state(state("carbon"), Options(), executor=executor) == alone
    assert synthesize_state(state("carbon"), Options(seed=1)).program != alone.program


@pytest.mark.parametrize("faults", [1, 2])
def test_an_interrupt_keeps_the_best_so_far(faults, short_walks):
    def progress(stage, done, total):
        if stage.startswith("Searching") and done == 1:
            raise KeyboardInterrupt

    result = synthesize_state(state("carbon"), Options(faults=faults), progress=progress)
    assert result.interrupted
    assert verify(result.program, state("carbon"), faults).passed


def test_a_timeout_ends_a_long_search():
    assert checked(state("tesseract"), effort=1000, timeout=0.2).interrupted


def test_the_limit_on_ancillas_is_kept():
    assert checked(state("surface3", "plus"), max_ancillas=1).program.num_qubits == 10


def test_each_objective_improves_its_own_figure(short_walks):
    target, device = state("steane"), load_device("ion-chain")
    plain = checked(target, **QUICK).program
    shallow, safe = (checked(target, minimize=objective) for objective in ("depth", "error"))
    assert costs(shallow.program).always_run.depth < costs(plain).always_run.depth
    assert (
        leading_coefficient(safe.program, making(target)).c < leading_coefficient(plain, making(target)).c / 4
    )
    quick = checked(target, minimize="duration", device=device, **QUICK)
    assert schedule(quick.program, device).worst_case_us <= schedule(plain, device).worst_case_us
    assert quick.trade_offs[0].duration_us == schedule(quick.program, device).worst_case_us
    assert checked(target, minimize="error", device=device, **QUICK).trade_offs[0].error < 0.01


@pytest.mark.slow
def test_trade_offs_start_with_the_choice_and_all_verify(short_walks):
    result = checked(state("11_1_3"), minimize="error")
    assert len(result.trade_offs) > 1
    assert result.trade_offs[0].program == result.program
    for entry in result.trade_offs:
        assert verify(entry.program, state("11_1_3"), 1).passed
        assert (entry.always_run_cnots, entry.worst_path_cnots) == cnots(
            replace(result, program=entry.program)
        )


@pytest.mark.slow
def test_on_a_large_code_the_search_is_no_worse_than_the_layers(short_walks):
    target = state("surface:7")
    assert cnots(checked(target))[0] <= cnots(checked(target, method="optimal"))[0]


@pytest.mark.parametrize(
    ("name", "faults", "most"),
    [
        ("steane", 1, (11, 14)),
        ("shor", 1, (11, 14)),
        ("11_1_3", 1, (22, 35)),
        ("carbon", 1, (26, 42)),
        slow("ghz:16", 2, (23, 44)),
        slow("tesseract", 1, (35, 60)),
        slow("color17", 2, (44, 75)),
        slow("ghz:19", 4, (36, 115)),
        slow("golay", 3, (160, 310)),
    ],
)
def test_the_default_search_holds_its_counts(name, faults, most):
    always_run, worst = cnots(checked(state(name), faults=faults))
    assert always_run <= most[0]
    assert worst <= most[1]


def test_order_four_has_four_checked_attempts(short_walks):
    assert len(checked(state("ghz:14"), faults=4).layers) == 4


def test_a_search_with_no_time_at_all_still_gives_a_program():
    assert checked(state("surface5"), faults=2, timeout=1e-9).interrupted


def test_a_long_search_shows_its_best_count(short_walks):
    stages = []
    found = synthesize_state(
        state("carbon"), Options(), progress=lambda stage, done, total: stages.append(stage)
    )
    shown = [int(stage.split()[-2]) for stage in stages if stage.startswith("Searching (best so far")]
    assert shown == sorted(shown, reverse=True)
    assert shown[0] > shown[-1] >= cnots(found)[0]
