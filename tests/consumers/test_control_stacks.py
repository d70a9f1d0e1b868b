"""What we write, loaded and run by the tools that labs use, with errors planted so that branches run."""

from dataclasses import replace

import pytest
import stim
from ketzero.ir import Bit, Comment, Gate, If, Measure, While
from ketzero.ir.readout import with_readout
from ketzero.targets.writers import write_program
from support.consumers import RUNNERS, braket, pytket, qirrunner, qiskit_aer
from support.emitted import (
    AWKWARD_TEXT,
    DEVICES,
    alarming_errors,
    every_gate_undone,
    flips,
    on_device,
    prepared,
    three_attempts,
    with_paulis,
)
from support.ir_programs import interpret, program, random_program
from support.marks import slow

every_consumer = pytest.mark.parametrize("run", RUNNERS.values(), ids=RUNNERS)
# pyqasm takes seconds to unroll a long program.
every_consumer_of_long_programs = pytest.mark.parametrize(
    "run", [slow(run) if name == "pyqasm" else run for name, run in RUNNERS.items()], ids=RUNNERS
)


def assert_corrected(run, state, faulty, basis, device="generic"):
    """The consumer sees the alarms that the IR does, and its data is left with the same small error."""
    subject = with_readout(faulty, basis)
    expected, _ = interpret(subject)
    alarms = faulty.num_bits
    assert any(expected[:alarms])
    for shot in run(on_device(subject, device), 4):
        assert shot[:alarms] == expected[:alarms]
        assert flips(state, basis, shot[alarms:]) == flips(state, basis, expected[alarms:]) <= 1


def spreading_error(state, subject):
    """An error that leaves two flips on the data unless a branch deals with it."""
    straight = replace(subject, body=tuple(op for op in subject.body if not isinstance(op, If | While)))
    return next(
        error
        for error in ((at, "x", qubit) for at in range(len(straight.body)) for qubit in subject.data)
        if flips(state, "Z", interpret(with_readout(with_paulis(straight, error)))[0][-state.n :]) == 2
    )


@every_consumer_of_long_programs
@pytest.mark.parametrize(
    ("device", "basis"), [("generic", "X"), *((each, "Z") for each in ("generic", *DEVICES))]
)
def test_steane_corrects_an_error_that_would_spread(run, device, basis):
    state, subject = prepared("steane", branches="correct")
    assert_corrected(run, state, with_paulis(subject, spreading_error(state, subject)), basis, device)


@pytest.mark.parametrize("run", [slow(qiskit_aer), pytket, qirrunner])
@pytest.mark.parametrize("branches", ["correct", "restart"])
def test_carbon_takes_branches_in_both_layers(run, branches):
    state, subject = prepared("carbon", branches=branches)
    errors = alarming_errors(subject)
    for pauli, basis in ("xZ", "zX"):
        chosen = [error for error in errors if error[1] == pauli]
        assert_corrected(run, state, with_paulis(subject, chosen[-1]), basis)


@pytest.mark.parametrize("run", [qiskit_aer, braket, qirrunner])
@pytest.mark.parametrize("device", ["generic", "ion-chain"])
def test_repeat_until_success(run, device):
    state, subject = prepared("carbon" if run is not braket else "steane", mode="repeat")
    faulty = with_readout(with_paulis(subject, spreading_error(state, subject)))
    for shot in run(on_device(faulty, device), 4):
        assert flips(state, "Z", shot[-state.n :]) == 0


@pytest.mark.parametrize("run", [slow(qiskit_aer), slow(braket), pytket, qirrunner])
def test_attempts_share_their_retry_on_wide_alarms(run):
    """An error before the last of 66 checks, past any 64-bit word, and one before the retry's first check."""

    def spoiled(body, check):
        at = [index for index, op in enumerate(body) if isinstance(op, Measure)][check] - 3
        return (*body[:at], Gate("x", (check % 2,)), *body[at:])

    subject = three_attempts(33)
    *attempt, retry = subject.body
    body = spoiled((*attempt, replace(retry, then=spoiled(retry.then, 0))), 65)
    (shot,) = run(with_readout(replace(subject, body=body)), 1)
    assert shot[:132] == (0,) * 65 + (1,) + (1, 0) * 33
    assert shot[132:] in ((0, 0, 0), (1, 1, 1))


@every_consumer
def test_tangled_conditions_give_the_same_bits(run):
    for seed in range(2):
        subject = random_program(seed, assignments=run in (pytket, qirrunner))
        assert run(subject, 1) == [interpret(subject)[0]]


@every_consumer_of_long_programs
def test_every_gate_means_the_same(run):
    subject = every_gate_undone()
    assert set(run(subject, 3)) == {(0,) * subject.num_bits}


def test_a_turn_about_y_after_half_a_turn_about_x():
    subject = program("qubits q[1]; bits c[1]; h q[0]; rx(4) q[0]; ry(-2) q[0]; measure q[0] -> c[0]")
    assert qirrunner(subject, 1) == [interpret(subject)[0]] == [(0,)]


@every_consumer
def test_awkward_names_and_comments_do_no_harm(run):
    text = AWKWARD_TEXT
    subject = program(
        'qubits s[1], "A b"[1], c[1], a[1]; bits s[2]; x c[0]; measure c[0] -> s[0]; measure s[0] -> s[1]'
    )
    body = (Comment(text), *subject.body, If(Bit(0), (Comment(text),)))
    subject = replace(subject, body=body, metadata=(("code", text.replace("\r\n", " ")),))
    assert run(subject, 1) == [(1, 0)]


def test_qiskit_runs_an_unspoiled_program_without_alarms():
    state, subject = prepared("carbon", branches="correct")
    shots = qiskit_aer(with_readout(subject), 32)
    assert not any(bit for shot in shots for bit in shot[: subject.num_bits])
    assert {flips(state, "Z", shot[subject.num_bits :]) for shot in shots} == {0}
    assert len(set(shots)) > 1


@pytest.mark.parametrize("device", ["generic", *DEVICES])
def test_stim_detectors_fire_on_a_planted_error(device):
    state, subject = prepared("steane", mode="postselect")
    circuit = stim.Circuit(write_program(on_device(with_readout(subject), device), "stim"))
    assert circuit.num_detectors == len(subject.rejects) > 0
    circuit.detector_error_model()  # Stim refuses here if a detector is not deterministic.
    faulty = with_readout(with_paulis(subject, spreading_error(state, subject)))
    spoiled = stim.Circuit(write_program(on_device(faulty, device), "stim"))
    for each, fires, weight in ((circuit, False, 0), (spoiled, True, 2)):
        shots = each.compile_sampler(seed=0).sample(8)
        fired = circuit.compile_m2d_converter().convert(measurements=shots, append_observables=False)
        assert set(fired.any(axis=1)) == {fires}
        assert {flips(state, "Z", map(int, shot[-state.n :])) for shot in shots} == {weight}
