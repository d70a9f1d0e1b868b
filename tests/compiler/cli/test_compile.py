import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from ketzero.compiler import BudgetSpent
from ketzero.compiler.api import compile as compiling
from ketzero.compiler.api.compiling import emit
from ketzero.compiler.synthesis.result import TradeOff
from ketzero.ir import Gate, If
from ketzero.targets import native
from support.cli import BARE_STIM, CHECKED_STIM, QUICK, ketzero, quick, report, without_recovery

HAMMING = "1 1 0 0 1 1 0\n1 0 1 0 1 0 1\n0 0 0 1 1 1 1\n"


def altering_synthesis(monkeypatch, change):
    real = compiling.synthesize
    monkeypatch.setattr(compiling, "synthesize", lambda *arguments: change(real(*arguments)))


def edited_preset(name, **values):
    text = ketzero("targets", name).stdout
    for key, value in values.items():
        text, count = re.subn(rf"(?m)^{key} = \S+", f"{key} = {value}", text, count=1)
        assert count
    Path("device.toml").write_text(text)
    return "device.toml"


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(compiling, "synthesize", lambda *arguments: pytest.fail("the search was started"))


def test_the_program_goes_to_standard_output_and_the_summary_to_standard_error():
    result = ketzero("compile", "steane", *QUICK)
    assert result.stdout == quick().text
    assert "steane [[7,1,3]], state zero, order 1, deterministic" in result.stderr
    assert re.search(r"logical qubit 0: Z\d Z\d Z\d = \+1", result.stderr)
    assert re.search(r"Always run +11 ", result.stderr)
    assert re.search(r"Worst +14 ", result.stderr)
    assert re.search(r"1 +0 +3 +0 +\[1\] +\[3\]", result.stderr)
    assert "Proved: " in result.stderr
    assert "Verified: " in result.stderr


def test_a_file_gets_the_same_bytes_and_quiet_means_silent(folder):
    result = ketzero("compile", "steane", *QUICK, "-q", "-o", "out.qasm")
    assert result.output == ""
    assert Path("out.qasm").read_bytes() == quick().text.encode()
    assert [path.name for path in folder.iterdir()] == ["out.qasm"]


def test_the_json_report_agrees_with_verify_on_the_file():
    compiled = report("compile", "carbon", *QUICK, "--state", "0-", "-o", "out.qasm")
    (verified,) = report("verify", "out.qasm")["results"]
    assert (compiled["version"], compiled["verified"], compiled["output"]) == (1, True, "out.qasm")
    assert (compiled["code"]["n"], compiled["code"]["k"], compiled["code"]["d"]) == (12, 2, 4)
    assert compiled["state"] == verified["state"]
    assert [text[0] for text in compiled["state"]["logicals"]] == ["+", "-"]
    assert compiled["costs"]["worst"] == verified["costs"]["worst"]
    checks = sum(layer["check_cnots"] + layer["flag_cnots"] for layer in compiled["layers"])
    assert compiled["encoder_cnots"] + checks == verified["costs"]["always_run"]["cnots"]


def test_without_a_file_the_json_report_holds_the_program():
    assert report("compile", "steane", *QUICK)["program"] == quick().text


def test_an_unbounded_cost_is_null_in_json():
    assert report("compile", "steane", *QUICK, "--mode", "repeat")["costs"]["worst"]["cnots"] is None


def test_an_error_is_json_too():
    Path("code.txt").write_text("XXXX\nZZZ\n")
    found = report("compile", "code.txt", status=2)
    assert (found["exit_status"], found["error"]["source"]) == (2, "code.txt")


@pytest.mark.parametrize(
    ("name", "flags", "mark"),
    [
        ("out.qasm", ("--format", "qasm2"), "OPENQASM 2.0"),
        ("out.qasm", ("--dialect", "braket", "--readout", "X"), "cnot "),
        ("out.qasm", ("--target", "ion-chain"), "gpi2"),
        ("out.ll", (), "__quantum__"),
        ("out.ir", (), "measure"),
        ("out.stim", ("--mode", "postselect"), "DETECTOR"),
        ("out.json", ("--target", "ion-qccd"), "ketzero-schedule"),
        ("out.txt", ("--target", "atom-zoned", "--format", "schedule", "--readout", "z"), "rydberg"),
    ],
)
def test_verify_needs_no_flag_for_any_format(name, flags, mark):
    if name.endswith(".ll"):
        pytest.importorskip("pyqir")
    compiled = report("compile", "steane", *QUICK, "--state", "plus", *flags, "-o", name)
    assert mark in Path(name).read_text()
    assert (compiled["equivalence"] is not None) == ("--target" in flags)
    (verified,) = report("verify", name)["results"]
    assert (verified["state"]["name"], verified["faults"]) == ("plus", 1)
    assert verified["durations"] == compiled["durations"]


def test_the_header_options_remake_the_program():
    first = ketzero("compile", "shor", *QUICK, "--seed", 5, "--branches", "restart").stdout
    flags = re.search(r"// ketzero options: (.*)", first)[1].split()
    assert ketzero("compile", "shor", *flags, "--workers", 1).stdout == first


def test_the_program_depends_on_no_path(folder):
    texts = set()
    for name in ("here", "there"):
        (folder / name).mkdir()
        (folder / name / "h.txt").write_text(HAMMING)
        (folder / name / f"{name}.stim").write_text(BARE_STIM)
        files = ("--hx", folder / name / "h.txt", "--self-dual", "--encoder", f"{name}/{name}.stim")
        texts.add(ketzero("compile", *files, "--workers", 1).stdout)
    assert len(texts) == 1


def test_an_encoder_with_its_check_comes_from_standard_input():
    text = ketzero("compile", "steane", "--encoder", "-", "--workers", 1, input=CHECKED_STIM).stdout
    assert "cx data[1], data[5];\ncx data[0], data[4];" in text
    assert "deterministic" in ketzero("verify", "-", "--deterministic", "--max-cnots", 11, input=text).stdout


def test_encoder_data_gives_the_order_of_the_encoders_qubits():
    Path("reversed.stim").write_text(re.sub(r"\d", lambda digit: str(6 - int(digit[0])), BARE_STIM))
    command = ("compile", "steane", "--encoder", "reversed.stim", "--workers", 1)
    assert "reversed.stim: the encoder does not prepare" in ketzero(*command, status=2).stderr
    ketzero(*command, "--encoder-data", "6-0")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("XXXX\nZZZZ\nZIII\n", ("code.txt", "anticommute", "line 3")),
        ("XXXX\nZZZZ\nZZI\n", ("code.txt", "line 3")),
    ],
)
def test_a_bad_code_is_refused_with_its_place(content, words):
    Path("code.txt").write_text(content)
    result = ketzero("compile", "code.txt", status=2)
    assert result.stdout == ""
    assert all(word in result.stderr for word in words), result.stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("-o", "missing/out.qasm"), "folder does not exist"),
        (("-o", "."), "this is a folder"),
        (("-o", ""), "is empty"),
        (("--encoder", "mine.stim", "-o", "./mine.stim"), "would overwrite"),
        (("--plot", "same.svg", "-o", "same.svg"), "would overwrite"),
        (("--plot", "picture.bmp"), ".svg"),
        (("--json", "-o", "-"), "both want standard output"),
        (("--format", "schedule"), "--target"),
        (("--format", "stim"), "--mode postselect"),
        (("--format", "qasm2", "--mode", "repeat"), "no loops"),
        (("--format", "qasm2", "--dialect", "braket"), "qasm3"),
        (("--target", "ion-qccd", "--format", "schedule", "--mode", "repeat"), "cannot be scheduled"),
        (("--target", "ion-qccd", "--format", "schedule", "--dialect", "braket"), "no dialects"),
        (("--target", "ion-qcd"), "ion-qccd"),
        (("--minimize", "duration"), "--target"),
        (("--state", "01"), "k = 1"),
        (("--encoder-data", "0-6"), "--encoder"),
        (("--faults", "-1"), "0 or more"),
        (("--pick", "-1"), "numbered from 0"),
        (("--workers", "0"), "workers"),
        (("--hx", "mine.stim"), "not both"),
    ],
)
def test_what_cannot_work_is_refused_before_the_search(no_search, flags, words):
    Path("mine.stim").write_text(BARE_STIM)
    assert words in ketzero("compile", "steane", *flags, status=2).stderr
    assert Path("mine.stim").read_text() == BARE_STIM


@pytest.mark.parametrize(
    ("values", "flags", "words"),
    [
        ({"qubits": 6}, (), "has 6 qubits"),
        ({"feed_forward": "false"}, (), "--mode postselect"),
        ({"reset": "false"}, ("--mode", "repeat"), "cannot reset"),
    ],
)
def test_a_device_refuses_before_the_search(no_search, values, flags, words):
    device = edited_preset("ion-chain", **values)
    assert words in ketzero("compile", "steane", "--target", device, *flags, status=2).stderr


def test_the_search_keeps_within_a_small_device():
    roomy = report("compile", "carbon", *QUICK, "--minimize", "depth")["costs"]["qubits"]
    device = edited_preset("ion-chain", qubits=14)
    found = report("compile", "carbon", *QUICK, "--minimize", "depth", "--target", device)
    assert found["costs"]["qubits"] <= 14 < roomy
    assert found["target"] == "ion-chain (edited)"


def test_a_device_with_no_room_for_ancillas_is_named():
    device = edited_preset("ion-chain", qubits=7)
    assert (
        "ion-chain has 7 qubits" in ketzero("compile", "steane", *QUICK, "--target", device, status=2).stderr
    )


def test_a_wrong_program_is_withheld_unless_verification_is_turned_off(monkeypatch):
    def unbranched(found):
        body = tuple(op for op in found.program.body if not isinstance(op, If))
        return replace(found, program=replace(found.program, body=body))

    altering_synthesis(monkeypatch, unbranched)
    Path("out.qasm").write_text("the old program")
    assert "weight 2" in ketzero("compile", "steane", *QUICK, "-o", "out.qasm", status=1).stderr
    assert Path("out.qasm").read_text() == "the old program"
    assert "NOT VERIFIED" in ketzero("compile", "steane", *QUICK, "-o", "out.qasm", "--no-verify").stderr
    ketzero("verify", "out.qasm", status=1)


@pytest.mark.parametrize(
    "damage", [without_recovery, lambda text: text.replace("ketzero state: 0", "ketzero state: 1")]
)
def test_it_is_the_text_that_is_verified(monkeypatch, damage):
    real = emit.write_program
    monkeypatch.setattr(emit, "write_program", lambda *arguments: damage(real(*arguments)))
    assert ketzero("compile", "steane", *QUICK, status=1).stdout == ""


def test_a_lowering_that_is_fault_tolerant_but_different_is_withheld(monkeypatch):
    def restarting(program, device):
        other = replace(quick(branches="restart").program, metadata=program.metadata)
        return real(other, device)

    real = native.lower
    monkeypatch.setattr(native, "lower", restarting)
    result = ketzero("compile", "steane", *QUICK, "--target", "ion-chain", status=1)
    assert "lowering changed it" in result.stderr


def test_an_interrupted_search_is_still_verified_and_written(monkeypatch):
    altering_synthesis(monkeypatch, lambda found: replace(found, interrupted=True))
    assert "cut short" in ketzero("compile", "steane", *QUICK, "-q", "-o", "out.qasm").stderr
    ketzero("verify", "out.qasm")


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (KeyboardInterrupt(), 130, "Interrupted"),
        (BudgetSpent("try more --effort"), 3, "try more --effort"),
        (MemoryError(), 3, "out of memory"),
        (ZeroDivisionError(), 70, "a bug in ketzero"),
    ],
)
def test_a_search_without_a_result_leaves_no_file(monkeypatch, folder, error, status, words):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(compiling, "synthesize", fail)
    result = ketzero("compile", "steane", "-o", "out.qasm", status=status)
    assert words in result.stderr
    assert ("Traceback" in result.stderr) == (status == 70)
    assert not list(folder.iterdir())


def test_trade_offs_are_listed_plotted_and_picked(monkeypatch):
    def two_choices(found):
        longer = replace(found.program, body=(Gate("cx", (0, 1)), *found.program.body))
        best, other = (
            TradeOff(11, 14, 6, 1, 60.2, None, found.program),
            TradeOff(12, 15, 7, 1, 4.56, None, longer),
        )
        return replace(found, trade_offs=(best, other))

    altering_synthesis(monkeypatch, two_choices)
    listed = ketzero("compile", "steane", *QUICK, "-q", "--trade-offs", "--plot", "front.svg").stderr
    assert [line.split() for line in listed.strip().splitlines()[1:]] == [
        ["0", "11", "14", "6", "1", "60.2"],
        ["1", "12", "15", "7", "1", "4.56"],
    ]
    assert ElementTree.parse("front.svg").getroot().tag.endswith("svg")
    assert "Worst-path CNOTs" in Path("front.svg").read_text()
    picked = report("compile", "steane", *QUICK, "--pick", 1)
    assert (picked["costs"]["always_run"]["cnots"], picked["proved"], picked["verified"]) == (12, [], True)
    assert "Error coefficient: 4.56" in ketzero("compile", "steane", *QUICK, "--pick", 1).stderr
    assert "at most 1" in ketzero("compile", "steane", *QUICK, "--pick", 2, status=2).stderr


def test_a_given_check_may_invert_its_record():
    Path("given.stim").write_text(f"{BARE_STIM}CX 6 7 1 7 4 7\nM !7\nDETECTOR rec[-1]\n")
    ketzero(
        "compile",
        "steane",
        "--encoder",
        "given.stim",
        "--method",
        "optimal",
        "--workers",
        1,
        "-o",
        "out.qasm",
    )
    ketzero("verify", "out.qasm", "--deterministic", "--max-cnots", 11)
