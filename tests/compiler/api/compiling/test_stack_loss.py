"""A program with --loss is proved on the rules of the stack that runs its text."""

from dataclasses import replace

import pytest
from ketzero.compiler import (
    BudgetSpent,
    InputError,
    compile,
    load_device,
    load_program,
    machine_code,
    simulate,
    verify,
)
from ketzero.compiler.api.compiling.emit import Output, loss_notes, stack_loss
from ketzero.compiler.progress import COMPILING
from ketzero.compiler.synthesis import Options
from ketzero.compiler.synthesis.model.guards import guarded
from ketzero.ir.loss import THREE_OUTCOMES, LossRules, SpreadingLoss
from ketzero.targets.readers import limits
from ketzero.targets.writers import write_program
from support import proofs
from support.ir_programs import program
from support.synthesis import state

QUICKLY = {"method": "heuristic", "encoder_method": "heuristic"}
TARGETS = [None, "ion-qccd", "ion-chain", "atom-zoned"]
OUTPUTS = [{"format": "guppy"}, {"format": "squin"}, {"format": "qir"}, {"dialect": "qdk"}]
OUTPUTS.append({"format": "qir", "dialect": "qdk"})


def guarded_program(code="surface3", **options):
    return compile(code, loss=True, **QUICKLY, **options)


def edited(name, **keys):
    device = load_device(name)
    return replace(device, loss=replace(device.loss, **keys))


@pytest.mark.parametrize("target", [None, "atom-zoned", edited("atom-zoned", reads=0)])
def test_squin_is_proved_on_the_reset_of_bloqade(target):
    result = guarded_program(format="squin", target=target)
    assert "# ketzero loss: reads 1, reset does not restore\n" in result.text
    assert result.verdict.loss == LossRules(1, False)


@pytest.mark.parametrize("reads", [0, 1])
def test_guppy_asks_for_the_third_outcome_and_hands_over_where_the_device_has_it(reads):
    asking = guarded_program(format="guppy", target=edited("ion-chain", reads=reads), readout="z")
    assert asking.guards.handovers and "measure(" not in asking.text
    assert THREE_OUTCOMES in load_program(asking.text).metadata and verify(asking.text)
    blind = guarded_program(format="guppy", target=edited("ion-qccd", reads=reads, told_apart=False))
    assert not blind.guards.handovers and "measure(" not in blind.text


@pytest.mark.parametrize("told_apart", [True, False])
@pytest.mark.parametrize(("format", "call"), [("qir", "read_loss"), ("qasm3", "mresetz_checked")])
def test_a_text_for_the_qdk_asks_where_the_device_has_a_third_outcome(told_apart, format, call):
    result = guarded_program(format=format, dialect="qdk", target=edited("atom-zoned", told_apart=told_apart))
    assert (call in result.text) == bool(result.guards.handovers) == told_apart
    assert verify(result.text).verdict.loss == LossRules(reads=0)
    if format == "qasm3":
        assert verify(result.text, target=edited("atom-zoned", reads=0, told_apart=told_apart))


@pytest.mark.parametrize("format", ["qasm3", "qasm2", "qir", "squin"])
def test_a_text_that_cannot_ask_does_not_rely_on_the_third_outcome(format):
    guards = guarded_program(format=format, target="atom-zoned").guards
    assert guards.presence_tests and not guards.handovers
    with pytest.raises(InputError, match=f"cannot ask.*--format {format}"):
        write_program(guarded_program(format="guppy", target="atom-zoned").program, format)


def test_guppy_cannot_read_a_guarded_qubit_twice():
    with pytest.raises(InputError, match="--loss --format guppy"):
        write_program(guarded_program().program, "guppy")


@pytest.mark.parametrize(
    ("options", "ways_out"),
    [
        ({"format": "squin", "target": "ion-chain"}, [{"target": "atom-zoned"}, {"format": "qir"}]),
        (
            {"format": "guppy", "target": edited("ion-qccd", reset_restores=False)},
            [{"mode": "postselect"}, {"format": "qir"}],
        ),
    ],
)
def test_each_way_out_of_a_refusal_works(options, ways_out):
    for way_out in ways_out:
        ((flag, value),) = way_out.items()
        with pytest.raises(InputError, match=f"--{flag} {value}"):
            guarded_program(**options)
        assert guarded_program(**options | way_out).verdict.passed


@pytest.mark.parametrize(
    ("output", "target", "words"),
    [
        (Output("squin"), None, ["rules of Bloqade"]),
        (Output("squin"), "atom-zoned", ["rules of Bloqade", "cannot ask"]),
        (Output(), "ion-chain", ["cannot ask"]),
        (Output("qir"), None, ["leak_measurement_bias=1", "--dialect qdk"]),
        (Output("guppy"), edited("ion-qccd", told_apart=False), ["use measure_leaked"]),
        (Output("guppy"), "ion-chain", []),
        (Output("schedule"), "ion-qccd", []),
        (Output(), None, []),
    ],
)
def test_a_note_says_where_the_stack_differs(output, target, words):
    device = target and load_device(target)
    options = Options(loss=True, device=device, stack_loss=stack_loss(output, device))
    notes = loss_notes(options, output)
    assert len(notes) == len(words) and all(word in note for word, note in zip(words, notes))
    assert not loss_notes(replace(options, loss=False), output)


def test_a_loss_that_spreads_to_two_data_qubits_is_a_violation():
    pair = program("qubits q[2]; output q[0], q[1]; h q[0]; cx q[0], q[1]")
    assert proofs.verify(pair, state("ghz:2"), 1, loss=LossRules()).passed
    found = proofs.verify(pair, state("ghz:2"), 1, loss=SpreadingLoss())
    assert not found.passed and found.counterexample.lost == (0, 1)


def test_guppy_is_withheld_without_its_guards_against_spreading(monkeypatch):
    assert guarded_program("ghz:2", faults=1, format="guppy").verdict.passed
    monkeypatch.setattr(guarded, "exposed_to_spreading", lambda ops, n, exposed: exposed)
    monkeypatch.setattr(guarded, "exposed_qubits", lambda *_: [])
    with pytest.raises(RuntimeError, match="spreads"):
        guarded_program("ghz:2", faults=1, format="guppy")


def test_a_retry_is_strict_while_a_lost_data_qubit_remains():
    assert guarded_program("ghz:6", faults=2, format="squin", target="atom-zoned").verdict.passed


def test_our_own_text_past_a_limit_is_no_fault_of_the_input(monkeypatch):
    monkeypatch.setattr(limits, "LONG_LINES", 10)
    with pytest.raises(BudgetSpent, match=r"too large to read.*--no-verify"):
        compile("steane", **QUICKLY)
    assert compile("steane", verify=False, **QUICKLY).text


@pytest.mark.slow
@pytest.mark.parametrize(("code", "faults"), [("surface3", 1), ("ghz:6", 2)])
@pytest.mark.parametrize("output", OUTPUTS, ids=str)
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("mode", ["deterministic", "postselect", "repeat"])
def test_every_combination_is_proved_or_refused_before_the_search(code, faults, output, target, mode):
    options, steps = {"faults": faults, "target": target, "mode": mode, **output}, []
    if output == {"format": "squin"} and (mode == "repeat" or target in ("ion-qccd", "ion-chain")):
        # The table of methods objects to the loop before the writer is asked.
        reason = "a loop would never end" if mode == "repeat" else "squin has"
        with pytest.raises(InputError, match=reason):
            guarded_program(code, progress=lambda *step: steps.append(step), **options)
        assert not steps
    else:
        assert verify(guarded_program(code, **options).text).verdict.loss


def test_the_rate_of_compile_follows_the_rules_of_the_stack():
    """Bloqade's reset restores no atom, whatever the device's does, so the two rates are one."""
    rates = [
        guarded_program(
            format="squin", target=edited("atom-zoned", reads=reads, reset_restores=restores)
        ).error_rate
        for reads, restores in ((1, False), (0, True))
    ]
    assert rates[0].loss and rates[0] == rates[1]


@pytest.mark.parametrize("loss", [True, False])
def test_a_simulation_with_loss_announces_its_compilation_and_notes_the_cache(monkeypatch, loss):
    monkeypatch.setattr(machine_code, "is_cached", lambda entry: False)
    monkeypatch.setattr(machine_code.files, "_notes", ["The cache cannot be written."])
    stages = []
    result = simulate(
        "H 0\nCX 0 1", 0.01, code="ghz:2", loss=loss, shots=100, progress=lambda *each: stages.append(each[0])
    )
    assert (stages[0] == COMPILING) == ("The cache cannot be written." in result.notes) == loss
