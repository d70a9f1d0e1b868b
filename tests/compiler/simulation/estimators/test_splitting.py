from dataclasses import replace
from math import comb

import numpy as np
import pytest
from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.simulation import UNIFORM, error_rate, simulate
from ketzero.compiler.simulation.estimators import splitting
from ketzero.compiler.simulation.noise import Rates
from ketzero.compiler.simulation.on_device import on_device
from ketzero.compiler.simulation.preflight import job_of
from ketzero.ir import And, Bit, BudgetSpent, If, Measure, Or, Reset, Xor
from ketzero.targets.devices import load_device
from support.checked_blocks import chain, encoder, four_blocks
from support.noisy_programs import PROGRAMS, STEANE, cx, making, program_of

FLIPS = Rates(reset=1, readout=1)


def split(program, spec, p, **options):
    return simulate(program, spec, p, estimator="splitting", **options).estimates[0]


def copied_out(n, copies):
    """A repetition code whose qubits are each read out by `copies` ancillas. Any 1 rejects the run."""
    state = state_of(code_from_rows(n, [], [3 << qubit for qubit in range(n - 1)]))
    ops = [op for bit in range(n * copies) for op in (Reset(n), cx(bit // copies, n), Measure(n, bit))]
    bits = tuple(map(Bit, range(n * copies)))
    return program_of(*ops, qubits=n + 1, bits=len(bits), n=n, rejects=bits), making(state)


def majority_of(n, flipped):
    return sum(comb(n, k) * flipped**k * (1 - flipped) ** (n - k) for k in range(n // 2 + 1, n + 1))


def copied_out_figures(n, copies, p):
    """The true error rate and acceptance: a flip stays unseen only if every one of its readouts is wrong."""
    wrong = 2 * p * (1 - p)
    hidden, clean = p * wrong**copies, (1 - p) * (1 - wrong) ** copies
    return majority_of(n, hidden / (hidden + clean)), (hidden + clean) ** n


@pytest.mark.parametrize(("n", "copies", "p"), [(3, 1, 1e-3), (3, 2, 1e-2), (5, 1, 1e-2)])
def test_faults_that_hide_one_another_are_found_without_being_asked(n, copies, p):
    rate, acceptance = copied_out_figures(n, copies, p)
    (estimate,) = simulate(*copied_out(n, copies), p, noise=FLIPS).estimates
    assert rate < 1e-10
    assert (estimate.estimator, estimate.relative_error <= 0.05) == ("splitting", True)
    assert estimate.logical_error_rate == pytest.approx(rate, rel=0.05, abs=0)
    assert estimate.acceptance == pytest.approx(acceptance, rel=1e-3)


def test_a_chain_of_restarts_is_a_sum_over_its_attempts():
    (attempt, spec), p = copied_out(3, 1), 0.02
    rate, acceptance = copied_out_figures(3, 1, p)
    # The bare ending is reached so seldom that it fails about as often as the attempts do.
    reached = (1 - acceptance) ** 4
    expected = rate * (1 - reached) + reached * majority_of(3, p)
    assert 0.2 < rate / expected < 0.8
    estimate = split(chain(attempt, 4, ()), spec, p, noise=FLIPS, precision=0.02)
    assert estimate.logical_error_rate == pytest.approx(expected, rel=0.03)
    assert estimate.branches == pytest.approx([(1 - acceptance) ** k for k in range(1, 5)], rel=0.02)


def test_copies_side_by_side_of_which_one_is_kept():
    (attempt, spec), p = copied_out(3, 1), 0.01
    rate, acceptance = copied_out_figures(3, 1, p)
    second = [op for q in range(3) for op in (Reset(3), cx(4 + q, 3), Measure(3, 3 + q))]
    take = If(Or(attempt.rejects), tuple(op for q in range(3) for op in (cx(q, 4 + q), cx(4 + q, q))))
    both = (Or(attempt.rejects), Or(tuple(map(Bit, range(3, 6)))))
    program = program_of(*attempt.body, *second, take, qubits=7, bits=6, n=3, rejects=(And(both),))
    estimate = split(program, spec, p, noise=FLIPS, precision=0.02)
    assert estimate.logical_error_rate == pytest.approx(rate, rel=0.03)
    assert estimate.acceptance == pytest.approx(1 - (1 - acceptance) ** 2, rel=1e-3)


def test_more_detectors_than_a_word_holds():
    (attempt, spec), p = copied_out(3, 1), 1e-3
    # Each of these readouts shares a reset with the last, so that all of them make one part.
    padding = [Measure(3, 3 + bit) for bit in range(70)]
    checks = tuple(Xor((Bit(2 + bit), Bit(3 + bit))) for bit in range(70))
    program = program_of(*attempt.body, *padding, qubits=4, bits=73, n=3, rejects=(*attempt.rejects, *checks))
    # Those readouts show that the last one was wrong, so only its reset can hide a flip of the third qubit.
    flips = [p * wrong / (p * wrong + (1 - p) * (1 - wrong)) for wrong in (2 * p * (1 - p), p)]
    expected = flips[0] ** 2 + 2 * flips[0] * flips[1]
    assert split(program, spec, p, noise=FLIPS).logical_error_rate == pytest.approx(expected, rel=0.05, abs=0)


@pytest.mark.parametrize("name", PROGRAMS)
def test_splitting_agrees_with_the_exact_series_and_with_shots(name):
    for p, estimator in ((1e-6, "exact"), (0.02, "monte-carlo")):
        (other,) = simulate(PROGRAMS[name], STEANE, p, estimator=estimator).estimates
        found = split(PROGRAMS[name], STEANE, p, precision=0.15)
        assert found.logical_error_rate == pytest.approx(other.logical_error_rate, rel=0.2, abs=0)
        assert found.attempts == pytest.approx(other.attempts, rel=0.1)


def test_blocks_checked_by_parities_of_random_readouts():
    program = four_blocks(STEANE.state)
    (shots,) = simulate(program, STEANE, 0.01, failures=400).estimates
    assert error_rate(program, STEANE, p=0.01, precision=0.03).rate == pytest.approx(
        shots.logical_error_rate, rel=0.2
    )


def test_a_device_with_its_idling_and_movement():
    device = load_device("atom-zoned")
    program, _ = on_device(PROGRAMS["restart"], STEANE, device)
    (shots,) = simulate(program, STEANE, noise=device, use="ancilla", failures=3000).estimates
    found = split(program, STEANE, None, noise=device, use="ancilla", precision=0.02)
    assert found.logical_error_rate == pytest.approx(shots.logical_error_rate, rel=0.07)
    quick = error_rate(program, STEANE, device, use="ancilla", precision=0.05)
    assert quick.rate == pytest.approx(shots.logical_error_rate, rel=0.1)


def test_intervals_cover_the_rate_and_are_not_much_wider_than_they_need_be():
    job, p = job_of(four_blocks(STEANE.state), STEANE, UNIFORM), 1e-3
    truth = split(job.program, STEANE, p, precision=0.005, seed=1).logical_error_rate
    batches = [splitting.sample(job, p, splitting.Sizes(128, truth / 100), 0, index) for index in range(100)]
    estimates = [splitting.estimate(sum(batches[i + 1 : i + 5], batches[i]), p) for i in range(0, 100, 5)]
    assert sum(e.low <= truth <= e.high for e in estimates) >= 17
    spread = np.std([e.logical_error_rate for e in estimates])
    assert np.median([e.high - e.low for e in estimates]) < 8 * spread


def test_a_rate_that_never_showed_keeps_an_upper_bound():
    estimate = split(PROGRAMS["bare"], STEANE, 1e-3, noise=Rates(layer_dephasing=1))
    assert (estimate.logical_error_rate, estimate.high > 0) == (0, True)


def test_noise_too_strong_to_split_is_refused():
    with pytest.raises(BudgetSpent, match="too strong for splitting"):
        split(PROGRAMS["bare"], STEANE, 0.6)


def test_a_checkpoint_is_extended_to_the_result_of_an_unbroken_run(tmp_path):
    def run(precision, checkpoint):
        return split(PROGRAMS["postselect"], STEANE, 1e-3, precision=precision, checkpoint=checkpoint)

    coarse = run(0.1, tmp_path / "counts.json")
    assert run(0.003, tmp_path / "counts.json") == run(0.003, None) != coarse


def test_the_quick_rate_repeats_with_its_seed_and_says_when_its_work_ran_out():
    program, spec = copied_out(5, 1)
    rate, acceptance = copied_out_figures(5, 1, 1e-3)
    found = error_rate(program, spec, FLIPS)
    assert (found.rate, found.acceptance) == pytest.approx((rate, acceptance), rel=0.1, abs=0)
    assert found.precise and found == error_rate(program, spec, FLIPS) != error_rate(
        program, spec, FLIPS, seed=1
    )
    assert not error_rate(program, spec, FLIPS, work=1).precise
    capped = error_rate(program, spec, FLIPS, precision=1e-5, work=2 * found.work)
    assert (capped.precise, capped.low < capped.rate < capped.high < 2 * rate) == (False, True)


@pytest.mark.slow
def test_four_golay_blocks_and_a_chain_of_them():
    state = state_of(builtin("golay"))
    attempt = four_blocks(state)
    first, bare = (
        error_rate(p, making(state), precision=0.2)
        for p in (attempt, replace(attempt, body=encoder(state), rejects=()))
    )
    assert first.precise and first.rate < 1e-8
    reached = (1 - first.acceptance) ** 12
    chained = error_rate(chain(attempt, 12, encoder(state)), making(state), precision=0.1)
    assert chained.rate == pytest.approx(first.rate + reached * bare.rate, rel=0.25)
