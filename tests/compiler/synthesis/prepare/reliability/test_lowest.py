"""`--minimize error`, and the bounds on the worst path under every objective."""

import re
from typing import get_args

import pytest
from ketzero.compiler import BudgetSpent, InputError, compile, simulate
from ketzero.compiler.executors import open_executor
from ketzero.compiler.simulation import error_rate, failure
from ketzero.compiler.synthesis import Options, error_rates, options
from ketzero.ir import If
from ketzero.ir.program import walk
from support.cli import BARE_STIM, CHECKED_STIM
from support.devices import variant
from support.marks import slow
from support.noisy_programs import making
from support.proofs import verify
from support.synthesis import QUICK, checked, state, synthesize_state

pytestmark = pytest.mark.usefixtures("short_walks")


def lowest(code="steane", **settings):
    return compile(code, minimize="error", **settings)


def test_the_rate_is_near_that_of_post_selection_and_shots_confirm_it():
    found = lowest(p=1e-2)
    report = found.error_rate
    assert found.verdict.deterministic
    assert report.rate < 1.5 * report.postselected
    assert report.rate < compile("steane", p=1e-2, **QUICK).error_rate.rate / 10
    (shots,) = simulate(found, 1e-2, estimator="monte-carlo", failures=150).estimates
    assert shots.low < report.high and report.low < shots.high


@pytest.mark.slow
def test_every_trade_off_at_order_two_is_fault_tolerant():
    target = state("color17")
    found = checked(target, faults=2, minimize="error", method="heuristic")
    assert len(found.trade_offs) > 3
    assert all(verify(each.program, target, 2).passed for each in found.trade_offs)
    rates = [each.error_rate.rate for each in found.trade_offs]
    assert rates[0] < rates[-1] / 10
    assert all(each.error is None for each in found.trade_offs)


@pytest.mark.slow
def test_walks_at_order_two_go_below_the_shortest_attempt_post_selected():
    shortest = compile("color17", mode="postselect").error_rate
    assert lowest("color17").error_rate.high < shortest.low / 10


@pytest.mark.parametrize("minimize", ["cnots", "depth", "error"])
def test_a_bound_too_tight_names_one_that_is_met(minimize):
    with pytest.raises(BudgetSpent, match="The least that one meets is --max-worst-cnots 14;"):
        compile("steane", minimize=minimize, max_worst_cnots=13, **QUICK)
    assert compile("steane", minimize=minimize, max_worst_cnots=14, **QUICK).costs.worst.cnots == 14


def test_a_looser_bound_buys_a_lower_rate():
    tight, loose = (lowest(max_worst_cnots=bound, **QUICK) for bound in (14, 25))
    assert all(each.worst_path_cnots <= 25 for each in loose.trade_offs)
    assert 14 < loose.costs.worst.cnots <= 25
    assert loose.error_rate.high < tight.error_rate.low


@pytest.mark.parametrize("minimize", ["cnots", slow("error")])
def test_a_bound_on_the_duration_holds_for_the_schedule_with_its_readout(minimize):
    settings = {"minimize": minimize, "target": "ion-chain", "format": "schedule", "readout": "z", **QUICK}
    with pytest.raises(BudgetSpent) as refusal:
        compile("steane", max_duration=100, **settings)
    least = float(re.search(r"meets is --max-duration (\d+)", str(refusal.value))[1])
    assert least - 1 < compile("steane", max_duration=least, **settings).durations.worst_case_us <= least
    assert compile("steane", max_duration=2.5 * least, **settings).durations.worst_case_us <= 2.5 * least


@pytest.mark.slow
def test_a_state_made_for_a_use_is_the_better_one_for_it():
    ideal, ancilla = (lowest("shor", state="plus", use=use) for use in ("ideal", "ancilla"))
    assert error_rate(ancilla.program, making(ancilla.state), use="ancilla").rate == pytest.approx(
        ancilla.error_rate.rate, rel=0.3
    )
    assert ideal.error_rate.high < ancilla.error_rate.low
    assert get_args(options.Use) == get_args(failure.Use)


def test_no_sample_that_is_reported_had_a_say_in_the_choice(monkeypatch):
    from ketzero.compiler import simulation

    calls = []

    def watched(*arguments, **settings):
        calls.append((settings["seed"], found := error_rate(*arguments, **settings)))
        return found

    monkeypatch.setattr(simulation, "error_rate", watched)
    found = synthesize_state(state("steane"), Options(minimize="error", seed=3, **QUICK))
    reported = {id(each.error_rate) for each in found.trade_offs}
    assert {seed for seed, rate in calls if id(rate) in reported} == {7}
    assert calls[0][0] == 6
    assert error_rates.noise_of(Options())[1] == 1e-3


def test_the_result_does_not_depend_on_the_workers():
    settings = Options(minimize="error", **QUICK)
    with open_executor(2) as executor:
        assert synthesize_state(state("steane"), settings, executor=executor) == synthesize_state(
            state("steane"), settings
        )


@pytest.mark.parametrize("stop", ["Searching", "Lowering", "Measuring"])
def test_an_interrupt_keeps_a_verified_program(stop):
    def progress(stage, done, total):
        if stage.startswith(stop) and done == 1:
            raise KeyboardInterrupt

    found = lowest(progress=progress)
    assert found.interrupted and found.verdict.passed


@pytest.mark.parametrize("encoder", [BARE_STIM, CHECKED_STIM])
def test_checks_go_around_a_given_encoder(encoder):
    found = lowest(encoder=encoder, mode="postselect")
    assert found.encoder_cnots == 8
    assert found.error_rate.high < compile("steane", encoder=encoder, mode="postselect").error_rate.low


def test_branches_say_whether_attempts_restart_or_correct():
    corrects, restarts = (lowest(branches=kind, **QUICK) for kind in ("correct", "restart"))
    assert {branch.kind for layer in corrects.layers for branch in layer.branches} == {"correct"}
    assert {branch.kind for layer in restarts.layers for branch in layer.branches} == {"restart"}


def test_order_zero_stays_a_bare_encoder():
    assert not any(isinstance(op, If) for op in walk(lowest(faults=0).program.body))


@pytest.mark.slow
def test_without_reset_the_chain_is_as_long_as_the_qubits_last():
    few, many = (
        lowest(target=variant("ion-chain", size, control={"reset": False}), **QUICK) for size in (9, 20)
    )
    assert few.program.num_qubits <= 9 < many.program.num_qubits <= 20
    assert many.error_rate.high < few.error_rate.low


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"max_duration": 1000}, "needs a device"),
        ({"max_worst_cnots": 30, "mode": "repeat"}, "a loop has no worst path"),
        ({"max_worst_cnots": -1}, "0 or more"),
        ({"p": 0}, "above 0"),
        ({"p": float("nan")}, "above 0"),
        ({"p": "small"}, "above 0"),
        ({"p": 1.0}, "sure to fail"),
        ({"noise": "pink"}, "unknown noise"),
        ({"noise": "device"}, "needs a device"),
        ({"noise": "idle=1e-6"}, "layer-idle"),
        ({"noise": "uniform", "target": "ion-qccd"}, "brings its own noise"),
        ({"use": "ancilla", "state": "0+"}, "--use ancilla has no meaning"),
    ],
)
def test_bad_settings_are_refused_before_the_search(settings, words):
    def progress(*_):
        raise AssertionError("the search began")

    with pytest.raises(InputError, match=words):
        lowest("carbon", progress=progress, **settings)
