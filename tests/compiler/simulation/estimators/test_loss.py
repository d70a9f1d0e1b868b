import random
from dataclasses import replace
from math import isnan, sqrt

import pytest
from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.compiler.simulation import UNIFORM, error_rate, leading_coefficient, simulate
from ketzero.compiler.simulation.noise import Rates, loss_noise
from ketzero.compiler.simulation.reports import report, shares_by_kind
from ketzero.ir.conditions import Bit
from ketzero.ir.errors import BudgetSpent, InputError
from ketzero.ir.loss import LossRules, stated_loss
from ketzero.ir.program import Gate, Idle, If, Measure, Reset, While
from ketzero.targets.devices import load_device
from support.gadget_shots import Shot
from support.noisy_programs import making
from support.random_programs import gate, program_of, restart

# The repetition code, which a majority decodes.
CODE = code_from_rows(3, [], [0b011, 0b110])
ZERO = making(state_of(CODE, "zero"))
# |000>, made so that a lost qubit 0 leaves the two others flipped.
ENCODER = (gate("x", 0), gate("cx", 0, 1), gate("cx", 0, 2), *(gate("x", qubit) for qubit in range(3)))
ENTANGLE = Gate("rzz", (0, 3), (2,))
TEST = (Reset(3), gate("x", 3), gate("h", 3), ENTANGLE, ENTANGLE, gate("z", 0), gate("h", 3), Measure(3, 0))
CHECK = (Reset(3), gate("cx", 0, 3), gate("cx", 1, 3), Measure(3, 1))
CHECKS = (*CHECK, Reset(3), gate("cx", 0, 3), gate("cx", 2, 3), Measure(3, 2))
BARE = program_of(3, ENCODER)
RESTART = program_of(4, (*ENCODER, *TEST, If(Bit(0), restart(3, ENCODER))))
LOOP = program_of(4, (*ENCODER, *TEST, While(Bit(0), restart(3, ENCODER + TEST))))
DISCARD = program_of(4, (*ENCODER, *TEST, *CHECKS), rejects=(Bit(0), Bit(1), Bit(2)))
NOISE = replace(UNIFORM, loss=0.7)


def under(program, rules):
    return replace(program, metadata=(("loss", str(rules)),))


def test_the_first_order_term_is_exact():
    # Lost before either CNOT, qubit 0 is random beside two flips, or one. A lost target is one random bit.
    assert leading_coefficient(BARE, ZERO, Rates(loss=1)).first_order == pytest.approx(1 + 1 / 2)
    assert leading_coefficient(RESTART, ZERO, Rates(loss=1)).first_order == 0
    stays = under(RESTART, LossRules(1, False))
    assert leading_coefficient(stays, ZERO, Rates(loss=1)).first_order > 2


@pytest.mark.parametrize(
    ("program", "noise"),
    [
        (RESTART, NOISE),
        (under(RESTART, LossRules(0, False)), NOISE),
        (LOOP, NOISE),
        (DISCARD, replace(NOISE, one_qubit=3)),
    ],
)
def test_shots_agree_with_a_plain_simulator(program, noise):
    rng, loss = random.Random(0), loss_noise(noise, True, stated_loss(program.metadata))
    shots = [Shot(program, ZERO, noise, loss, 0.08, rng) for _ in range(1200)]
    kept = [shot.violations() for shot in shots if shot.accepted]
    (estimate,) = simulate(program, ZERO, 0.08, noise=noise, shots=40_000).estimates
    for seen, among, expected in (
        (len(kept), len(shots), estimate.acceptance),
        (sum(not any(outcomes) for outcomes in kept), len(kept), estimate.x_weights[0]),
    ):
        assert abs(seen / among - expected) <= 4 * sqrt(expected * (1 - expected) / among) + 1e-9


@pytest.mark.parametrize(
    ("program", "use"),
    [
        (RESTART, "ideal"),
        (under(RESTART, LossRules(0, False)), "readout"),
        (LOOP, "ideal"),
        (DISCARD, "ancilla"),
    ],
)
def test_every_estimator_gives_the_same_rate(program, use):
    def estimate(estimator, p, **goal):
        return simulate(program, ZERO, p, noise=NOISE, use=use, estimator=estimator, **goal).estimates[0]

    exact, subset = estimate("exact", 2e-4), estimate("subset", 2e-4, precision=0.03)
    assert subset.logical_error_rate == pytest.approx(exact.logical_error_rate, rel=0.06)
    assert subset.branches == pytest.approx(exact.branches, rel=0.06)
    assert subset.attempts == pytest.approx(exact.attempts, abs=2e-4)
    shots, subset = estimate("monte-carlo", 0.02, precision=0.05), estimate("subset", 0.02)
    assert subset.logical_error_rate == pytest.approx(shots.logical_error_rate, rel=0.12)


def test_the_pairs_of_losses_are_counted_and_sampled_alike():
    only_loss = Rates(loss=1)
    c = leading_coefficient(RESTART, ZERO, only_loss).c
    assert error_rate(RESTART, ZERO, only_loss, 1e-4, precision=0.03).rate == pytest.approx(
        c * 1e-8, rel=0.06
    )


@pytest.mark.slow
@pytest.mark.parametrize("noise", [NOISE, Rates(loss=1)])
def test_splitting_takes_losses(noise):
    (exact,) = simulate(RESTART, ZERO, 1e-3, noise=noise, estimator="exact").estimates
    (split,) = simulate(RESTART, ZERO, 1e-3, noise=noise, estimator="splitting", precision=0.1).estimates
    assert split.logical_error_rate == pytest.approx(exact.logical_error_rate, rel=0.2)


def test_a_device_loses_the_qubits_that_it_moves():
    device = load_device("atom-zoned")
    device = replace(device, loss=replace(device.loss, per_entangler=0.0, per_move=0.01))
    moved = program_of(3, (Idle((0, 1), 0.0, "transport"), *ENCODER))
    with_loss, without = (leading_coefficient(moved, ZERO, device, loss=loss) for loss in (True, False))
    assert with_loss.first_order - without.first_order == pytest.approx(0.01)
    with pytest.raises(InputError, match=r"needs rates.*\[loss\]"):
        simulate(moved, ZERO, noise=replace(device, loss=None), loss=True)


def test_loss_is_a_line_of_the_budget():
    result = simulate(BARE, ZERO, 1e-3, noise=NOISE, budget=True, precision=0.3)
    paulis = leading_coefficient(BARE, ZERO).first_order
    assert result.coefficient.first_order == pytest.approx(paulis + 0.7 * 1.5)
    shares = shares_by_kind(result.coefficient.budget)
    assert shares["loss"] == pytest.approx(1.05 / (paulis + 1.05))
    assert sum(shares.values()) == pytest.approx(1)
    assert isnan(result.coefficient.c)
    assert report([("bare", result)])["programs"][0]["c"] is None
    guarded = simulate(RESTART, ZERO, 1e-3, noise=Rates(loss=1), budget=True, precision=0.3)
    assert shares_by_kind(guarded.coefficient.budget) == {"loss": 1}


@pytest.mark.slow
def test_a_loop_that_a_loss_makes_endless_is_reported():
    with pytest.raises(BudgetSpent, match="do not leave a loop"):
        simulate(under(LOOP, LossRules(1, False)), ZERO, 0.1, noise=Rates(loss=1), shots=100)
