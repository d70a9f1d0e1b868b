"""`verify` on programs with rotations, with the flags that it takes for any other."""

import pytest
from ketzero.compiler import BudgetSpent, InputError, verify
from ketzero.compiler.verification import Failure
from ketzero.ir import Bit, Gate, Measure, Not, Reset, While
from support.magic_programs import program_of, repetition_code

CODE = repetition_code(4)
ENCODER = "H 0\nT 0\nCX 0 1 1 2 2 3\n"
CHECK = "CX 0 4 3 4\nM 4\n"
CHECKED = ENCODER + CHECK + "DETECTOR rec[-1]\n"


def verified(text, **keywords):
    return verify(text, **{"code": CODE, "state": "t", "faults": 1, "data": "0-3", **keywords})


def test_a_counterexample_names_its_line_and_is_saved_with_its_rotations():
    assert verified(CHECKED)
    report = verified(ENCODER)
    assert report.line == 3 and "1 fault leaves X errors of weight 2" in report.failures[0]
    assert report.to_json()["counterexample"]["residual"]["X"]["weight"] == 2
    saved = report.counterexample_stim()
    assert "R_Z(0.25) 0" in saved and "E(1) X" in saved and saved.count("MPP") == 3


@pytest.mark.parametrize(("gate", "passes"), [("S", True), ("T", False)])
def test_a_hook_that_s_turns_into_a_stabilizer_is_an_error_with_t(gate, passes):
    # Qubit 4 is 0 without a fault. Its flag sees any X on it but one that reaches all four data qubits.
    hook = "CX 4 5 4 0 4 1 4 2 4 3 4 5\nM 5\nDETECTOR rec[-1]\n"
    block = "H 0\nCX 0 1 1 2 2 3 0 6 3 6\nM 6\nDETECTOR rec[-1]\nH 0 1 2 3\n"
    text = f"{block}{gate} 0 1 2 3\n{hook}{gate}_DAG 0 1 2 3\nR_Y(0.25) 7\n"
    code = {"checks": ["XXIII", "IXXII", "IIXXI", "ZZZZI"], "logical_x": ["IIIIX"], "logical_z": ["IIIIZ"]}
    assert verified(text, code=code, state="h", data="0-3,7").passed == passes


def test_a_detector_is_judged_against_its_value_without_a_fault():
    assert verified(ENCODER + "X 4\n" + CHECK + "DETECTOR rec[-1]\n")


def test_a_bit_that_the_header_names_discards_on_one_even_if_it_is_always_one():
    text = CHECKED + "# ketzero postselect: rec[1]\n{}\nM 5\n"
    assert verified(text.format("R 5"))
    assert verified(text.format("X 5")).verdict.counterexample.failure is Failure.REJECTED


def test_s_for_t_fails_even_if_it_makes_a_detector_random():
    text = CHECKED + "H 5\nT 5\nT 5\nS_DAG 5\nMX 5\nDETECTOR rec[-1]\n"
    assert (report := verified(text)) and not report.notes
    report = verified(text.replace("\nT ", "\nS "))
    assert report.verdict.counterexample.failure is Failure.STATE
    assert "1 detector can be 0 or 1 without any fault" in report.describe()


def test_post_selection_on_a_random_outcome_can_make_the_state():
    text = "H 0 5\nCX 0 1 1 2 2 3\nT 5\nCX 0 5\nM 5\n{}\n" + CHECK + "DETECTOR rec[-1]\n"
    assert verified(text.format("DETECTOR rec[-1]"), faults=0)
    found = verified(text.format(""), faults=0).verdict.counterexample
    assert found.failure is Failure.STATE and found.to_json()["read_one"] == ["rec[0]"]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (ENCODER + CHECK, ("--postselect", "rec[0]")),
        (ENCODER + "CX 0 4 3 4\nH 4\n", ("--postselect", "q[4]")),
        (CHECKED + "H 5\nM 5\nCZ rec[-1] 2\nX 1\n", ("--up-to-frame",)),
        (CHECKED + "SWAP 1 6\n", ("--data",)),
    ],
)
def test_hints_give_the_flags_with_which_it_passes(text, flags):
    hint = verified(text).hint
    assert hint.passes and hint.flags[: len(flags)] == flags


def test_a_program_without_a_header_is_timed_on_a_device():
    report = verified(ENCODER + "X 4\n" + CHECK + "CX rec[-1] 0\nX 0\n", faults=0, target="ion-chain")
    assert report and report.durations.fault_free_us == report.durations.worst_case_us > 0


def test_no_frame_mends_what_is_no_pauli():
    assert not verified(CHECKED + "T 0\n", up_to_frame=True)


@pytest.mark.parametrize(("readout", "basis"), [("M", "Z"), ("MX", "X"), ("MY", "Y")])
def test_the_state_before_a_final_readout_is_judged(readout, basis):
    ending = f"T 0\nT_DAG 1\n{readout} 0 1 2 3\n"
    report = verified(CHECKED + ending)
    assert report and report.verdict.readout.value == basis
    assert not verified(CHECKED + "T 2\n" + ending)


def test_a_readout_that_discards_every_run_fails():
    report = verified(CHECKED + "M 0 1 2 3\n", postselect="!rec[1]^rec[2]")
    assert report.verdict.counterexample.failure is Failure.REJECTED


def test_a_loop_must_end_after_the_faults():
    encoder = (Gate("h", (0,)), Gate("t", (0,)), Gate("cx", (0, 1)))
    check = (Reset(2), Gate("cx", (0, 2)), Gate("cx", (1, 2)), Measure(2, 0))
    coin = (Reset(2), Gate("ry", (2,), (1,)), Measure(2, 0))

    def looping(*body):
        return verify(program_of(body, 3, 1, (0, 1)), code=repetition_code(2), state="t", faults=1)

    assert looping(*encoder, *check, While(Bit(0), (Reset(0), Reset(1), *encoder, *check)))
    assert looping(*encoder, While(Not(Bit(0)), coin))
    found = looping(*encoder, *check, While(Bit(0), check, line=7)).verdict.counterexample
    assert found.headline == "after 1 fault the program enters the loop at line 7 and cannot end"


def test_a_loop_with_ever_new_states_is_failed_by_its_first_wrong_run():
    # Together the two rotations turn by an irrational angle.
    coin = (Reset(1), Gate("h", (1,)), Measure(1, 0))
    body = (Gate("h", (0,)), Gate("t", (0,)), *coin, While(Bit(0), (Gate("h", (0,)), Gate("t", (0,)), *coin)))
    code = {"checks": ["IZ"], "logical_x": ["XI"], "logical_z": ["ZI"]}
    report = verify(program_of(body, 3, 1, (0, 2)), code=code, state="t", faults=0)
    assert report.verdict.counterexample.failure is Failure.STATE


REPEATED = "RX 0\nT 0\nCX 0 1 0 2\n{}\nCX 0 1 0 2\nT_DAG 0\nMX{} 0\nM 1 2\n"
ENDING = "DETECTOR rec[-1]\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-3]\n"


@pytest.mark.parametrize(
    ("noise", "flip", "faults"),
    [
        ("X_ERROR(0.1) 0 1 2", "", ["X on qubit 0", "X on qubit 1", "X on qubit 2"]),
        ("PAULI_CHANNEL_2(0,0,0,0,0.1,0,0,0,0,0,0,0,0,0,0) 0 1\nE(0.1) X2", "", ["X on qubit 1", "by E"]),
        ("X_ERROR(0.1) 0", "(0.1)", ["measurement 0 is flipped"]),
        ("X_ERROR(0.1) 0 1", "", []),
        ("", "", ["line"]),
    ],
)
def test_the_circuit_distance_follows_the_files_own_noise(noise, flip, faults):
    report = verify(REPEATED.format(noise, flip) + ENDING, min_distance=4)
    assert report.own_noise == bool(noise) and report.passed == (not faults)
    assert all(part in fault.text for part, fault in zip(faults, report.distance.faults, strict=True))


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        (CHECKED, {"loss": True}, "loss"),
        (CHECKED, {"gadget": "ec"}, "a round"),
        (CHECKED, {"gadget": "memory"}, "a memory"),
        (CHECKED, {"against": CHECKED}, "--against cannot compare"),
        (CHECKED, {"state": "plus"}, "line 2"),
        (REPEATED.format("", "") + ENDING, {"state": "plus", "min_distance": 2}, "line 2"),
        (CHECKED, {"state": None, "min_distance": 2}, "line 2"),
        (
            "# ketzero check: ZZ\n" + REPEATED.format("", "") + ENDING,
            {"code": None, "state": None, "faults": None, "data": None, "min_distance": 2},
            "line 3",
        ),
        (REPEATED.format("T 1", "") + ENDING, {"min_distance": 2}, "observable 0 is random"),
    ],
)
def test_what_has_no_proof_is_refused_by_name(text, keywords, message):
    with pytest.raises(InputError, match=message):
        verified(text, **keywords)


def test_too_many_active_qubits_end_the_proof_at_once():
    many = " ".join(map(str, range(5, 40)))
    with pytest.raises(BudgetSpent, match="more than 20 qubits"):
        verified(f"{CHECKED}R_Y(0.25) {many}\nM {many}\n")
