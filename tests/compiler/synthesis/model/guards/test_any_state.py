"""Guards against loss on states that are not CSS, on several blocks, and on any gates."""

from dataclasses import replace

import pytest
from ketzero.compiler import compile, load_device, load_program, verify
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.compiler.synthesis import Options
from ketzero.compiler.synthesis.encoders.given import given_protocol
from ketzero.compiler.synthesis.model.guards import guarded
from ketzero.compiler.synthesis.model.guards.exposure import exposed_qubits
from ketzero.compiler.synthesis.ranking import Candidate, Request
from ketzero.compiler.verification import prove
from ketzero.ir.loss import LossRules
from support.brute_force_gadgets import fewest_faults_with_loss
from support.synthesis import GENERAL_STATES, graph_state_encoder, own_check, state, state_asked

IONS = load_device("ion-qccd")
READS_0 = replace(IONS, loss=replace(IONS.loss, reads=0))
FIVE = state("five_qubit")


def guarded_program(**job):
    return compile(**job, loss=True, method="heuristic")


@pytest.mark.parametrize("name", GENERAL_STATES)
def test_only_some_qubits_need_a_guard(name):
    job = GENERAL_STATES[name]
    result = guarded_program(**job)
    assert result.verdict.passed and result.verdict.loss == LossRules()
    assert result.guards.handovers < result.state.n
    assert not verify(compile(**job, method="heuristic"), loss=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"mode": "repeat"},
        {"mode": "postselect", "format": "stim"},
        {"format": "qir"},
        {"format": "qir", "dialect": "qdk"},
        {"format": "guppy", "target": "ion-qccd"},
        {"format": "squin"},
        {"format": "schedule", "target": "ion-chain"},
        {"format": "qasm2", "target": READS_0},
    ],
    ids=lambda options: " ".join(each for each in options.values() if isinstance(each, str)),
)
def test_the_five_qubit_code_is_guarded_on_each_stack(options):
    assert verify(guarded_program(code="five_qubit", **options).text).verdict.loss


@pytest.mark.parametrize("target", [None, READS_0], ids=["generic", "reads 0"])
@pytest.mark.parametrize(
    "rest",
    [
        own_check(FIVE),
        own_check(FIVE, split=True),
        own_check(FIVE) + "H 5\nCX 5 0\nCX 5 0\nM 5\n",
        "ISWAP 0 1\nISWAP_DAG 0 1\n",
    ],
    ids=["a check", "a parity of random outcomes", "an ancilla used after its readout", "other gates"],
)
def test_a_given_encoder_is_guarded_whatever_it_holds(rest, target):
    result = guarded_program(code="five_qubit", encoder=graph_state_encoder(FIVE) + rest, target=target)
    assert result.verdict.passed and result.verdict.loss


def exposed(text, target):
    return exposed_qubits(given_protocol(load_program(text), target), target, 1, False)


def test_a_flip_between_two_gates_exposes_their_control():
    """The CNOTs from qubit 4 flip qubits 1 and 2 whatever its state, but not if it is lost."""
    cat = "H 0\nCX 0 1 0 2 0 3 0 4\n"
    twice = "CX 4 1 4 2\nX 4\n" * 2
    assert 4 not in exposed(cat, state("ghz:5"))
    assert 4 in exposed(cat + twice + "X 1 2\n", state("ghz:5"))


@pytest.mark.slow
def test_a_transversal_gate_exposes_no_qubit():
    two_blocks = replace(state("steane", "0"), pattern="+0", blocks=2)
    bell_pair = state_asked(GENERAL_STATES["steane Bell pair"])
    blocks = compile("steane", state="+0", blocks=2, loss=True, mode="postselect", format="stim").text
    joined = blocks + "CX " + " ".join(f"{qubit} {qubit + 7}" for qubit in range(7)) + "\n"
    assert exposed(joined, bell_pair) == exposed(blocks, two_blocks)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["five_qubit", "steane r"])
def test_the_proof_fails_without_the_guards_that_were_chosen(name, monkeypatch):
    target = state_asked(GENERAL_STATES[name])
    encoder = graph_state_encoder(target)
    checked = compile(
        **GENERAL_STATES[name], encoder=encoder, method="heuristic", mode="postselect", format="stim"
    )
    attempt = given_protocol(load_program(checked.text), target)
    request, spec = Request(target, Options(mode="postselect", loss=True), ()), FaultModel(1, LossRules())
    assert prove(Candidate(request, attempt).program, preparation(target, spec)).passed
    monkeypatch.setattr(guarded, "exposed_qubits", lambda *_: [])
    assert not prove(Candidate(request, attempt).program, preparation(target, spec)).passed


@pytest.mark.slow
@pytest.mark.parametrize("target", [None, "ion-qccd"])
def test_plain_shots_agree_that_the_five_qubit_code_is_guarded(target):
    result = guarded_program(code="five_qubit", target=target)
    assert fewest_faults_with_loss(load_program(result.text), result.state, 1, LossRules()) is None
