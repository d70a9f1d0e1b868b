from dataclasses import replace
from math import comb

import numpy as np
import pytest
from ketzero.compiler.api.loading.subjects import load_subject
from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.compiler.simulation import UNIFORM, run, simulate
from ketzero.compiler.simulation.engine import batch_router
from ketzero.compiler.simulation.estimators import exact, monte_carlo, splitting, subset
from ketzero.compiler.simulation.noise import Rates
from ketzero.compiler.simulation.preflight import job_of
from ketzero.ir import Bit, BudgetSpent, If, InputError, Measure, Or, Reset, While
from support.noisy_programs import ENCODER, PROGRAMS, REPETITION, STEANE, cx, making, on, program_of, tangled
from support.shots import shot_by_shot

UNEVEN = Rates(one_qubit=0.5, two_qubit=1, reset=0.7, readout=1.3, idle=0.2)


def shares(estimate):
    accepted = (1, estimate.logical_error_rate, *estimate.x_weights, *estimate.z_weights)
    return np.array([*(estimate.acceptance * share for share in accepted), *estimate.branches])


def plain_shares(job, p, shots):
    counts = shot_by_shot(job.program, job.spec.state, job.noise, p, shots)
    weights = [(basis, weight) for basis in "xz" for weight in range(5)]
    keys = ["accepted", "failed", *weights, *((id(arm.op), arm.taken) for arm in job.router.arms)]
    return np.array([counts[key] for key in keys]) / shots


def assert_alike(found, expected, samples):
    """Within 4.5 standard errors. The factor 1 + x allows for the passes of a loop, which vary more."""
    np.testing.assert_array_less(
        abs(found - expected), 4.5 * np.sqrt((expected * (1 + expected) + 1 / samples) / samples)
    )


@pytest.mark.parametrize("name", PROGRAMS)
def test_sampling_agrees_with_a_plain_run(name):
    program, p = PROGRAMS[name], 0.03
    (shots,) = simulate(program, STEANE, p, noise=UNEVEN, shots=100_000).estimates
    (subsets,) = simulate(program, STEANE, p, noise=UNEVEN, estimator="subset", shots=1).estimates
    assert_alike(plain_shares(job_of(program, STEANE, UNEVEN), p, 2500), shares(shots), 2500)
    assert subsets.low < shots.high and shots.low < subsets.high


@pytest.mark.parametrize("seed", range(16))
def test_all_estimators_agree_with_a_plain_run_on_tangled_programs(seed, monkeypatch):
    monkeypatch.setattr(exact, "require_correct_without_faults", lambda job, rows: None)
    job, p = job_of(tangled(seed, padding=70 * (seed % 2)), REPETITION, UNEVEN), 0.01
    shots = shares(monte_carlo.estimate(monte_carlo.sample(job, p, seed, (0, 50_000)), p))
    assert_alike(plain_shares(job, p, 500), shots, 500)
    assert_alike(shares(subset.estimate(subset.sample(job, [p], 0, seed, 0), 0, p)), shots, 4000)
    split = [splitting.sample(job, p, splitting.Sizes(1 << 12, 1e-5), seed, index) for index in range(4)]
    assert_alike(shares(splitting.estimate(sum(split[1:], split[0]), p)), shots, 400)
    assert_alike(shares(exact.expand(job).estimate(p)), shots, 30_000)


@pytest.mark.parametrize("name", PROGRAMS)
def test_subsets_agree_with_the_exact_series_at_small_p(name):
    counted, sampled = (
        simulate(PROGRAMS[name], STEANE, 1e-6, noise=UNEVEN, estimator=estimator, precision=0.03).estimates[0]
        for estimator in ("exact", "subset")
    )
    assert counted.relative_error < 0.01
    assert sampled.logical_error_rate == pytest.approx(counted.logical_error_rate, rel=0.06)
    assert sampled.x_weights[1] == pytest.approx(counted.x_weights[1], rel=0.06)


@pytest.mark.parametrize("name", ["restart", "repeat", "lucky"])
def test_the_exact_bounds_hold_where_the_series_is_poor(name):
    rates = [0.002, 0.01, 0.05]
    counted = simulate(PROGRAMS[name], STEANE, rates, estimator="exact").estimates
    sampled = simulate(PROGRAMS[name], STEANE, rates, estimator="monte-carlo", precision=0.2).estimates
    assert all(bounds.low <= e.logical_error_rate <= bounds.high for bounds, e in zip(counted, sampled))
    assert counted[0].high < 4 * counted[0].logical_error_rate


def majority(n):
    """A program that only resets the qubits of a repetition code, its specification, and its true rate."""
    state = state_of(code_from_rows(n, [], [3 << qubit for qubit in range(n - 1)]))

    def rate(p):
        return sum(comb(n, flips) * p**flips * (1 - p) ** (n - flips) for flips in range(n // 2 + 1, n + 1))

    return program_of(qubits=n, n=n), making(state), rate


@pytest.mark.parametrize("n", [3, 5, 7])
def test_the_curve_of_a_majority_vote_has_its_slope_and_lies_within_the_bounds(n):
    program, spec, rate = majority(n)
    result = simulate(program, spec, [1e-5, 1e-4, 1e-2, 0.3], estimator="subset", shots=200_000)
    assert result.slope == pytest.approx((n + 1) / 2, abs=0.01)
    for estimate in result.estimates:
        assert estimate.logical_error_rate == pytest.approx(rate(estimate.p), rel=0.02)
        assert estimate.high > rate(estimate.p) * 0.995


@pytest.mark.slow
def test_intervals_cover_the_rate_about_as_often_as_they_claim():
    job, p = job_of(PROGRAMS["restart"], STEANE, UNIFORM), 0.01
    truth = simulate(job.program, STEANE, p, estimator="subset", precision=0.006, seed=1).estimates[0]
    for estimates in (
        [subset.estimate(subset.sample(job, [p], 1, 0, index), 0, p) for index in range(30)],
        [monte_carlo.estimate(monte_carlo.sample(job, p, 0, (index, 20_000)), p) for index in range(30)],
    ):
        errors = [
            abs(e.logical_error_rate - truth.logical_error_rate) / (e.high - e.low) * 2 for e in estimates
        ]
        assert sum(error < 1 for error in errors) >= 26
        assert sum(error < 0.2 for error in errors) <= 18


def test_subsets_admit_what_they_cannot_cover():
    sampled, shots = (
        simulate(PROGRAMS["repeat"], STEANE, 0.4, estimator=estimator) for estimator in ("subset", "auto")
    )
    assert sampled.estimates[0].low <= shots.estimates[0].logical_error_rate <= sampled.estimates[0].high
    program = program_of(*ENCODER, *on("id", 0) * 300)
    result = simulate(program, STEANE, 0.3, estimator="subset")
    assert result.imprecise == (0.3,)
    assert result.estimates[0].high - result.estimates[0].low > 0.99


def test_a_failure_that_was_never_seen_keeps_an_upper_bound(monkeypatch):
    monkeypatch.setattr(run, "_SUBSET_BATCHES", 2)
    program, spec, rate = majority(7)
    # Harmless faults on a spare qubit crowd the four flips out of the sample.
    program = program_of(*on("id", 7) * 2000, Measure(7, 0), If(Bit(0), on("x", 7)), n=7)
    result = simulate(program, spec, 1e-6, estimator="subset")
    (estimate,) = result.estimates
    assert (estimate.logical_error_rate, result.imprecise) == (0, (1e-6,))
    assert rate(1e-6) < estimate.high < 1e-11


def test_a_published_order_two_circuit_has_slope_three_with_restarts_too(shared_data):
    folder = shared_data / "formats"
    subject = load_subject(folder / "front_color17_zero_55_10.stim", code=folder / "front_color_17_1_5.json")
    attempt, alarm = subject.program.body, Or(subject.program.rejects)
    again = (*map(Reset, range(subject.program.num_qubits)), *attempt)
    restarting = replace(subject.program, body=(*attempt, If(alarm, (*again, If(alarm, again)))), rejects=())
    kept, restarted = (
        simulate(program, making(subject.state), [1e-4, 1e-3], precision=0.2)
        for program in (subject.program, restarting)
    )
    assert (kept.slope, restarted.slope) == pytest.approx((3, 3), abs=0.05)
    assert restarted.estimates[1].branches[0] == pytest.approx(1 - kept.estimates[1].acceptance, rel=0.03)
    assert kept.estimates[1].high < restarted.estimates[1].low


def test_a_bare_encoder_has_slope_one_and_a_checked_one_two():
    slopes = [
        simulate(PROGRAMS[name], STEANE, [1e-4, 1e-3], estimator="subset").slope
        for name in ("bare", "restart")
    ]
    assert slopes == pytest.approx([1, 2], abs=0.03)


@pytest.mark.parametrize("estimator", ["monte-carlo", "subset", "exact"])
def test_loops_and_post_selection_take_the_same_number_of_attempts(estimator):
    def attempts(name):
        return (
            simulate(PROGRAMS[name], STEANE, 0.003, estimator=estimator, precision=0.2).estimates[0].attempts
        )

    expected = attempts("postselect")
    assert 1.02 < expected < 1.05
    assert [attempts("repeat"), attempts("do-while")] == pytest.approx([expected] * 2, abs=0.003)
    assert [attempts("coin"), attempts("lucky")] == pytest.approx([2 * expected] * 2, rel=0.05)
    assert attempts("restart") == pytest.approx(1)


def test_each_rate_gets_its_estimator_and_the_precision():
    result = simulate(PROGRAMS["restart"], STEANE, [0, 1e-6, 3e-3, 0.1])
    assert [e.estimator for e in result.estimates] == ["exact", "exact", "subset", "monte-carlo"]
    assert all(estimate.relative_error <= 0.05 for estimate in result.estimates)
    assert result.estimates[0].high == 0


def test_sampling_stops_at_the_shots_or_at_the_failures():
    def counted(**limits):
        (estimate,) = simulate(PROGRAMS["restart"], STEANE, 0.01, **limits).estimates
        return estimate.runs, estimate.failures

    assert counted(shots=70_001)[0] == 70_001
    assert counted(shots=10**9, failures=300) == counted(failures=300)
    assert 300 <= counted(failures=300)[1] < 700


@pytest.mark.parametrize("limits", [{}, {"failures": 10}])
def test_sampling_ends_where_nothing_can_fail(limits):
    ghz = state_of(code_from_rows(3, [0b111], [0b011, 0b110]))
    program = program_of(*on("h", 0), cx(0, 1), cx(1, 2), qubits=3, n=3)
    result = simulate(program, making(ghz), [1e-3, 0.2], **limits)
    assert [(e.high, e.x_weights[1] > 0) for e in result.estimates] == [(0, True)] * 2
    for noise, p in ((UNIFORM, 0), (Rates(idle=1), 0.1)):
        (estimate,) = simulate(
            PROGRAMS["bare"], STEANE, p, noise=noise, estimator="monte-carlo", **limits
        ).estimates
        assert (estimate.high, estimate.runs < 10_000) == (0, True)


def test_a_loop_that_only_another_fault_ends_is_left_to_plain_shots(monkeypatch):
    monkeypatch.setattr(batch_router, "MAX_ITERATIONS", 500)
    stuck = program_of(*ENCODER, Measure(7, 0), While(Bit(0), (Measure(7, 0),)))
    with pytest.raises(BudgetSpent, match="still in the loop"):
        simulate(stuck, STEANE, 0.03, estimator="subset")
    assert simulate(stuck, STEANE, 0.03).estimates[0].estimator == "monte-carlo"


def test_rates_and_counts_may_come_as_numpy_values_and_floats():
    expected = simulate(PROGRAMS["bare"], STEANE, 0.25, shots=1000)
    assert simulate(PROGRAMS["bare"], STEANE, np.float32(0.25), shots=1e3) == expected
    assert simulate(PROGRAMS["bare"], STEANE, np.array([0.25, 0.25]), shots=np.int64(1000)) == expected
    with pytest.raises(InputError, match="a number or a list"):
        simulate(PROGRAMS["bare"], STEANE, "small")


def test_programs_past_the_limits_are_refused(monkeypatch):
    with pytest.raises(InputError, match="1,001 qubits"):
        simulate(program_of(*ENCODER, *on("h", *range(7, 1001)), qubits=1001), STEANE)
    monkeypatch.setattr(batch_router, "MAX_EXTRA_SEGMENTS", 50)
    spare = range(8, 16)
    turns = [op for q in spare for op in (Reset(7), *on("h", 7), Measure(7, 0), If(Bit(0), on("h", q)))]
    with pytest.raises(BudgetSpent, match="too many to simulate"):
        simulate(program_of(*ENCODER, *turns, *on("z", *spare), qubits=16), STEANE)
