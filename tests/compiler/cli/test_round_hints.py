"""Rounds and memories get the hints that preparations get, and no flag is ignored in silence."""

import re
import shlex
from pathlib import Path

import pytest
import stim
from ketzero.compiler import InputError, load_code, load_program, simulate, verify
from ketzero.targets.writers import write_program
from support.cli import CHECKED_STIM, ketzero, quick

SAMPLES = Path(__file__).parents[2] / "samples"


def flagged_round(code, data, ancilla, flag, detectors=True):
    """Each check with a flag, in stim."""
    lines = []
    for check in load_code(code).checks:
        text = check.text(len(data))[1:]
        gates = [f"C{p} {ancilla} {data[q]}" for q, p in enumerate(text) if p != "I"]
        coupling = f"CX {ancilla} {flag}"
        lines += [f"RX {ancilla}", f"R {flag}", gates[0], coupling, *gates[1:-1], coupling, gates[-1]]
        lines += [f"MX {ancilla}", f"M {flag}", *["DETECTOR rec[-1]", "DETECTOR rec[-2]"] * detectors]
    return "\n".join(lines) + "\n"


def advised(output):
    return shlex.split(output.partition("It passes with ")[2])


def test_a_round_with_its_ancillas_between_its_data():
    text = flagged_round("steane", (0, 2, 3, 5, 6, 7, 20), 4, 1)
    assert verify(text, code="steane", gadget="ec").passed
    assert verify(f"# ketzero gadget: ec\n{text}", code="steane").passed
    assert simulate(text, 1e-3, code="steane", gadget="ec", estimator="exact").coefficient.first_order == 0


@pytest.mark.parametrize(
    ("data", "wanted"), [(range(2, 9), "--postselect"), ((3, 2, 8, 5, 4, 7, 6), "--data --postselect")]
)
def test_the_flags_printed_for_a_round_pass(data, wanted):
    Path("round.stim").write_text(flagged_round("steane", data, 0, 1, detectors=False))
    command = ("verify", "round.stim", "--code", "steane", "--gadget", "ec")
    flags = advised(ketzero(*command, status=1).stdout)
    assert flags[::2] == wanted.split()
    ketzero(*command, *flags)


def test_detectors_that_are_random_in_the_wrong_order_name_the_right_one():
    text = flagged_round("steane", (3, 2, 8, 5, 4, 7, 6), 0, 1)
    with pytest.raises(InputError, match="random without any fault") as refusal:
        verify(text, code="steane", gadget="ec")
    assert verify(text, code="steane", gadget="ec", data=str(refusal.value).partition("--data ")[2])


@pytest.mark.parametrize("stray", ["X 3", "Z 0 1", "Y 2 3"])
def test_a_round_is_told_which_pauli_it_lacks(stray):
    text = flagged_round("iceberg:4", range(4), 4, 5) + stray + "\n"
    hint = verify(text, code="iceberg:4", gadget="ec").hint
    assert hint.flags == ("--up-to-frame",) and hint.passes
    mended = "".join(f"{p} {q}\n" for q, p in enumerate(hint.frame[0].paulis))
    assert verify(text + mended, code="iceberg:4", gadget="ec")


@pytest.mark.parametrize(("basis", "state"), [("z", "zero"), ("x", "plus")])
def test_stims_surface_code_memory_passes_with_the_printed_flags(basis, state):
    stim.Circuit.generated(f"surface_code:rotated_memory_{basis}", distance=3, rounds=2).to_file(
        "memory.stim"
    )
    given = ("memory.stim", "--code", "surface3", "--state", state, "--gadget", "memory")
    output = ketzero("verify", *given, "--faults", "0", status=1).stdout
    assert "Only a known Pauli is missing" in output and "17 qubits" in output
    ketzero("verify", *given, "--faults", "0", "--target", "ion-qccd", *advised(output))
    run = ("simulate", *given, "--p", "1e-3", "--shots", "100", "--workers", "1")
    flags = shlex.split(ketzero(*run, status=1).stderr.partition("It has the state with ")[2])
    assert "frame is applied" in ketzero(*run, *flags).stderr


def test_parities_are_post_selected_on_a_device():
    cat = "H 0\nCX 0 1 1 2 0 3 2 3 0 4 2 4\nM 3 4\n"
    rates = [
        simulate(cat + "DETECTOR " + records, code="ghz:3", target="ion-qccd", estimator="exact").estimates[0]
        for records in ("rec[-1] rec[-2]", "rec[-1]\nDETECTOR rec[-2]")
    ]
    assert rates[1].acceptance < rates[0].acceptance < 1


def test_a_broken_reference_is_no_verdict_on_the_program():
    schedule = (SAMPLES / "steane-ion-qccd-2.json").read_text()
    Path("broken.json").write_text(re.sub(r'"worst_case_us": [0-9.]+', '"worst_case_us": 1', schedule))
    Path("good.qasm").write_text(quick().text)
    ketzero("verify", "broken.json", status=1)
    assert "cannot compare" in ketzero("verify", "good.qasm", "--against", "broken.json", status=2).stderr


def test_simulate_says_that_loss_is_left_out():
    command = (
        "simulate",
        SAMPLES / "steane-loss-2.qasm",
        "--p",
        "1e-3",
        "--shots",
        "100",
        "--workers",
        "1",
        "-q",
    )
    assert "--loss adds that" in ketzero(*command).stderr
    assert "--loss adds that" not in ketzero(*command, "--loss").stderr


@pytest.mark.parametrize(
    ("command", "note", "status"),
    [
        ("verify --faults 0 --loss", "--loss changes nothing", 0),
        ("verify --max-cnots 1 --counterexample run.stim", "nothing to save", 1),
        ("verify --postselect rec[1]^rec[2]", "excuses no error", 0),
        ("simulate --estimator exact --workers 1 --seed 3", "--seed changes nothing", 0),
        ("simulate --estimator exact --workers 1 --precision 0.1", "--precision changes nothing", 0),
        ("simulate --estimator exact --workers 1 --details --json -q", "--details", 0),
    ],
)
def test_a_flag_that_changes_nothing_gets_a_note(command, note, status):
    Path("paper.stim").write_text(CHECKED_STIM + "DETECTOR rec[-1]\nM 0 1 2 3 4 5 6\n")
    assert note in ketzero(*command.split(), "paper.stim", "--code", "steane", status=status).output


@pytest.mark.parametrize("target", [None, "atom-zoned"])
def test_a_squin_text_is_judged_by_bloqades_rules_for_loss(target):
    text = (SAMPLES / "steane-squin-1.py.txt").read_text()
    report = verify(text, loss=True, target=target)
    assert not report.verdict.loss.reset_restores
    assert not simulate(text, 0.1, loss=True, target=target, shots=10).loss.rules.reset_restores


def test_a_header_does_not_overrule_the_stack():
    text = (SAMPLES / "steane-squin-1.py.txt").read_text() + "# ketzero loss: reads 0, reset restores\n"
    assert "but in Bloqade it reads 1, reset does not restore" in verify(text).describe()


def test_a_memory_is_judged_before_a_readout_in_several_bases():
    text = CHECKED_STIM + "DETECTOR rec[-1]\nMX 0 1\nMY 2\nM 3 4 5 6\n"
    assert verify(text, code="steane", gadget="memory").verdict.readout.value == "XXYZZZZ"
    assert verify(text.replace("MX", "X 2\nMX"), code="steane", gadget="memory", up_to_frame=True)


def test_a_text_for_selene_is_told_if_a_spreading_loss_breaks_it():
    pair = load_program("H 0\nCX 0 1\n")
    for_selene, portable = (
        verify(write_program(pair, each), code="ghz:2", loss=True) for each in ("qir", "qasm3")
    )
    assert for_selene.passed and "spreads" in for_selene.notes[-1] and not portable.notes
