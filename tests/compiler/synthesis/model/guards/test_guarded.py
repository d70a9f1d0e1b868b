import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from ketzero.compiler import InputError, compile, load_device, load_program, simulate, verify
from ketzero.compiler.synthesis.anneal.css_walk import Walk, anneal
from ketzero.compiler.synthesis.anneal.objectives import Objective
from ketzero.compiler.synthesis.anneal.requirements import requirements_of
from ketzero.compiler.synthesis.anneal.walk import Cooling
from ketzero.compiler.synthesis.model.guards.exposure import exposed_qubits
from ketzero.compiler.synthesis.model.sector import sectors_of
from ketzero.compiler.synthesis.prepare.attempts import attempt_of
from ketzero.compiler.synthesis.result import Guards
from ketzero.ir.loss import LossRules
from ketzero.targets.devices import PRESETS
from ketzero.targets.native import lower
from ketzero.targets.writers import write_program
from support.brute_force_gadgets import fewest_faults_with_loss
from support.cli import BARE_STIM, CHECKED_STIM, QUICK, ketzero, quick, report
from support.synthesis import state


@cache
def searched(code="steane", **options):
    return compile(code, loss=True, **options)


def edited(name, **keys):
    device = load_device(name)
    return replace(device, loss=replace(device.loss, **keys))


def test_the_search_needs_few_gates_more():
    assert not verify(quick(), loss=True)
    assert searched().verdict.loss == LossRules()
    assert searched().costs.always_run.cnots <= 13


def test_the_header_asks_for_loss_in_a_format_that_older_releases_refuse():
    text = quick(loss=True).text
    assert "// ketzero format: 2\n" in text and "// ketzero format: 1\n" in quick().text
    assert "loss" not in quick().text
    assert "with loss" in verify(text).describe()
    assert not verify(text.replace("reset restores", "reset does not restore"))
    with pytest.raises(InputError, match="`loss` must be one of"):
        verify(text.replace("reads 1", "reads 2"))


def test_the_frozen_samples_open():
    samples = Path(__file__).parents[4] / "samples"
    found = verify(samples / "steane-loss-2.qasm")
    assert found.passed and found.verdict.loss == LossRules()
    assert load_device(samples / "device-loss-2.toml").loss_rules == LossRules(0, False)


@pytest.mark.parametrize("target", PRESETS)
@pytest.mark.parametrize("told_apart", [True, False])
def test_guards_survive_lowering_and_scheduling(target, told_apart):
    device = edited(target, told_apart=told_apart)
    result = quick(loss=True, target=device, format="schedule" if told_apart else "qasm3")
    guards = result.guards
    assert result.verdict.loss and result.equivalence.passed
    assert (bool(guards.handovers), bool(guards.presence_tests)) == (told_apart, not told_apart)
    extra = result.costs.always_run.cnots - quick().costs.always_run.cnots
    assert extra <= 7 * (2 - told_apart)


@pytest.mark.parametrize("restores", [True, False])
@pytest.mark.parametrize(
    ("target", "format"), [("ion-chain", "qasm3"), ("ion-qccd", "schedule"), ("atom-zoned", "ir")]
)
def test_a_device_may_read_0_and_may_not_restore(target, format, restores):
    device = edited(target, reads=0, reset_restores=restores, told_apart=True)
    result = quick(loss=True, target=device, format=format)
    assert verify(result.text).verdict.loss == LossRules(0, restores)
    assert result.costs.always_run.cnots <= (21 if format == "qasm3" else 18) < result.costs.worst.cnots


def test_without_spare_qubits_only_postselection_is_left():
    small = replace(edited("ion-chain", reset_restores=False), qubits=11)
    with pytest.raises(InputError, match=r"stays lost.*--mode postselect"):
        quick(loss=True, target=small)
    with pytest.raises(InputError, match="--mode postselect"):
        quick(loss=True, target=small, mode="repeat")
    assert quick(loss=True, target=small, mode="postselect").verdict.passed


def test_a_device_without_reset_or_without_a_table():
    device = load_device("atom-zoned")
    assert quick(loss=True, target=replace(device, control=replace(device.control, reset=False))).verdict.loss
    assert quick(loss=True, target=replace(device, loss=None)).guards.handovers == 0


@pytest.mark.parametrize(
    "options",
    [
        {"mode": "repeat"},
        {"mode": "postselect", "format": "stim"},
        {"state": "-", "readout": "x"},
        {"format": "qasm2"},
        {"format": "qir"},
        {"max_ancillas": 2},
        {"minimize": "depth"},
    ],
)
def test_loss_goes_with_other_options(options):
    result = quick(loss=True, **options)
    assert verify(result.text).verdict.loss and result.costs.qubits <= 7 + options.get("max_ancillas", 20)


def test_a_given_encoder_is_guarded():
    assert compile("steane", encoder=BARE_STIM, loss=True).verdict.passed
    assert compile("steane", encoder=CHECKED_STIM, loss=True).verdict.passed
    other_gates = BARE_STIM + "SWAP 0 1\nSWAP 0 1\n"
    assert compile("steane", encoder=other_gates, loss=True, target="ion-qccd").guards == Guards(5, 0)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"faults": 3}, "order 2 at most"),
        ({"branches": "correct"}, "leave out --branches"),
        ({"minimize": "error", "target": replace(load_device("ion-chain"), loss=None)}, "needs rates"),
    ],
)
def test_what_cannot_be_guarded_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        compile("steane", loss=True, **options)


@pytest.mark.parametrize("told_apart", [True, False])
def test_two_faults_take_each_guard_twice(told_apart):
    device = edited("ion-chain", told_apart=told_apart)
    result = compile("ghz:6", faults=2, loss=True, method="heuristic", target=device, format="ir")
    assert (result.verdict.faults, result.verdict.passed) == (2, True)
    assert not verify(compile("ghz:6", faults=1, loss=True, method="heuristic", target=device), faults=2)


@pytest.mark.parametrize("quarter_turns", [False, True])
def test_the_kernel_counts_the_qubits_that_get_a_guard(quarter_turns):
    sectors, counts = sectors_of(state("surface3")), set()
    objective, cooling = Objective(guard=0.5, quarter_turns=quarter_turns), Cooling(0.5, 0.4, 3, 0.1, 0.995)
    for seed in range(4):
        for cost, circuit in anneal(
            Walk(objective, cooling, seed, 10**6, requirements_of(sectors, 1, 0), None)
        ):
            exposed = exposed_qubits(attempt_of(circuit, None, ""), state("surface3"), 1, quarter_turns)
            assert cost == len(circuit.gates) + len(exposed) / 2
            counts.add(len(exposed))
    assert len(counts) > 2


def test_the_commands(tmp_path):
    plain, guarded = tmp_path / "plain.json", tmp_path / "guarded.json"
    flags = ("steane", *QUICK, "--target", "ion-qccd", "-o")
    assert "Loss was not guarded against" in ketzero("compile", *flags, plain).stderr
    told = ketzero("compile", *flags, guarded, "--loss").stderr
    assert "Guards against loss" in told and "not guarded" not in told
    assert "is lost just before" in ketzero("verify", plain, "--loss", status=1).stdout
    assert "with loss" in ketzero("verify", guarded).stdout
    asked = ("--loss", "--noise", "device", "--precision", "0.5", "--workers", "1")
    first, second = (each["first_order"] for each in report("simulate", plain, guarded, *asked)["programs"])
    assert first > second == 0
    assert json.loads(guarded.read_text())["device"]["loss"]["reads"] == 1


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"target": "ion-qccd"}])
def test_plain_shots_agree_that_a_searched_program_tolerates_loss(options):
    result = searched(**options)
    assert fewest_faults_with_loss(load_program(result.text), result.state, 1, LossRules()) is None


@pytest.mark.slow
def test_the_lowest_error_rate_counts_loss():
    noise = "two-qubit=1,loss=1"
    lowest, shortest = quick(loss=True, minimize="error", noise=noise, p=1e-3), quick(loss=True)
    rates = [simulate(each, 1e-3, noise=noise).estimates[0] for each in (lowest, shortest)]
    assert lowest.error_rate.loss and rates[0].high < rates[1].low
    assert lowest.error_rate.rate == pytest.approx(rates[0].logical_error_rate, rel=0.3)


def test_a_proof_on_cnots_is_not_passed_off_as_one_for_a_device_with_other_gates():
    def noted(text, target):
        return any("does not carry over" in note for note in verify(text, target=target).notes)

    generic = quick(loss=True)
    assert not verify(write_program(lower(generic.program, load_device("ion-qccd")), "qasm3"))
    assert noted(generic.text, "ion-qccd") and not noted(generic.text, "atom-zoned")
    for target in PRESETS:
        assert not noted(quick(loss=True, target=target).text, target)
    assert not noted(quick().text, "ion-qccd")


def test_a_rate_of_loss_in_the_noise_is_owned_up_to():
    told = ketzero("compile", "steane", *QUICK, "--noise", "two-qubit=1e-2,loss=1e-2").stderr
    assert ", with loss" in told and "not guarded against, and this noise loses qubits" in told
    assert not quick(noise="two-qubit=1e-2").unguarded
