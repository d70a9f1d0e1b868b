import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
import stim
from ketzero.compiler.api.verifying import criteria
from ketzero.compiler.verification import Limits
from support.cli import BARE_STIM, CHECKED_STIM, ketzero, quick, report, without_header

pytestmark = pytest.mark.usefixtures("programs")


def write_schedule(name, change=lambda schedule: None):
    schedule = json.loads(quick(target="ion-chain", format="schedule").text)
    change(schedule)
    Path(name).write_text(json.dumps(schedule, indent=1))
    return schedule


def overlap(schedule):
    for operation in schedule["blocks"][0]["operations"]:
        operation["start_us"] = 0


def test_a_failure_names_the_line_the_fault_the_path_and_the_error():
    text = ketzero("verify", "bad.qasm", status=1).stdout
    (result,) = report("verify", "bad.qasm", status=1)["results"]
    found = result["counterexample"]
    assert Path("bad.qasm").read_text().splitlines()[found["line"] - 1].startswith("cx ")
    assert found["residual"]["X"]["weight"] == 2
    assert all(word in text for word in ("FAIL bad.qasm", f"line {found['line']}", "path:", "X error:"))


@pytest.mark.parametrize(
    ("names", "status"),
    [
        (("good.qasm",), 0),
        (("junk.qasm", "good.qasm"), 2),
        (("missing.qasm", "good.qasm"), 2),
        (("bad.qasm", "good.qasm"), 1),
        (("junk.qasm", "bad.qasm", "good.qasm"), 1),
    ],
)
def test_every_file_is_checked_and_the_worst_status_wins(names, status):
    found = report("verify", *names, status=status)
    words = {"good.qasm": "passed", "bad.qasm": "failed"}
    assert [(each["source"], each["status"]) for each in found["results"]] == [
        (name, words.get(name, "bad-input")) for name in names
    ]
    assert (found["passed"], found["exit_status"]) == (status == 0, status)


def test_a_spent_budget_is_status_3_and_effort_raises_it(monkeypatch):
    monkeypatch.setattr(criteria, "Limits", lambda: Limits(paths=1))
    assert "UNDECIDED good.qasm" in ketzero("verify", "good.qasm", status=3).stderr
    ketzero("verify", "good.qasm", "junk.qasm", status=2)
    ketzero("verify", "good.qasm", "--effort", 10)


def test_quiet_prints_only_what_is_wrong():
    assert ketzero("verify", "good.qasm", "-q").output == ""
    assert "good.qasm" not in ketzero("verify", "good.qasm", "bad.qasm", "-q", status=1).output


def test_flags_override_the_header():
    assert "wrong state" in ketzero("verify", "good.qasm", "--state", "1", status=1).stdout
    assert "check --code" in ketzero("verify", "good.qasm", "--code", "shor", status=2).stderr
    ketzero("verify", "bad.qasm", "--faults", 0)
    Path("shor.qasm").write_text(quick("shor", state="plus").text)
    ketzero("verify", "shor.qasm", "--code", "shor")
    ketzero("verify", "shor.qasm", "--code", "surface3", status=1)


def test_code_overrides_even_a_broken_header():
    Path("broken.qasm").write_text(quick().text.replace("check: +XX", "check: +XQ"))
    assert "--code overrides" in ketzero("verify", "broken.qasm", status=2).stderr
    ketzero("verify", "broken.qasm", "--code", "steane")


@pytest.mark.parametrize("order", ["one", "-1", "1\n// ketzero faults: 0"])
def test_a_bad_order_in_the_header_is_refused(order):
    Path("odd.qasm").write_text(quick().text.replace("faults: 1", f"faults: {order}"))
    assert "`faults` must be" in ketzero("verify", "odd.qasm", status=2).stderr


def test_a_header_that_asks_for_less_than_the_code_allows_is_pointed_out():
    assert "the code allows --faults 1" in ketzero("verify", "-", input=quick(faults=0).text).stdout


def test_a_program_without_a_header_needs_a_code():
    Path("bare.qasm").write_text(without_header(quick().text))
    assert "--code" in ketzero("verify", "bare.qasm", status=2).stderr
    Path("h.txt").write_text("1100110\n1010101\n0001111\n")
    ketzero("verify", "bare.qasm", "--hx", "h.txt", "--hz", "h.txt")


def test_post_selection_on_named_bits_is_reported():
    Path("checked.stim").write_text(CHECKED_STIM)
    command = ("verify", "checked.stim", "--code", "steane")
    ketzero(*command, status=1)
    assert "it post-selects" in ketzero(*command, "--postselect", "rec[0]").stdout
    ketzero(*command, "--postselect", "rec[0]", "--deterministic", status=1)


def test_a_loop_is_reported_and_exceeds_any_bound_on_the_worst_path():
    text = quick(mode="repeat").text
    assert "it loops" in ketzero("verify", "-", input=text).stdout
    assert "unbounded" in ketzero("verify", "-", "--max-worst-cnots", 10**6, input=text, status=1).stdout


def test_data_qubits_are_found_or_named():
    shifted = "".join(str(int(char) + 1) if char.isdigit() else char for char in BARE_STIM)
    Path("shifted.stim").write_text(shifted)
    command = ("verify", "shifted.stim", "--code", "steane", "--faults", 0)
    assert "taken to be q[1] q[2]" in ketzero(*command).stdout
    assert "taken to be" not in ketzero(*command, "--data", "1-7").stdout
    ketzero(*command, "--data", "7-1", status=1)
    assert "6 data qubits" in ketzero(*command, "--data", "1-6", status=2).stderr


@pytest.mark.parametrize(
    ("flag", "figure"), [("--max-cnots", 11), ("--max-worst-cnots", 14), ("--max-qubits", 8)]
)
def test_a_bound_is_inclusive(flag, figure):
    ketzero("verify", "good.qasm", flag, figure)
    text = ketzero("verify", "good.qasm", flag, figure - 1, status=1).stdout
    assert f"is {figure}, over the bound of {figure - 1}" in text


def test_depth_is_bounded():
    depth = quick().costs.always_run.depth
    ketzero("verify", "good.qasm", "--max-depth", depth)
    ketzero("verify", "good.qasm", "--max-depth", depth - 1, status=1)


@pytest.mark.parametrize("bound", ["-1", "nan"])
def test_a_meaningless_bound_is_refused(bound):
    assert "0 or more" in ketzero("verify", "good.qasm", "--max-duration", bound, status=2).stderr


@pytest.mark.parametrize(
    ("flag", "key"), [("--max-duration", "worst_case_us"), ("--max-fault-free-duration", "fault_free_us")]
)
def test_durations_are_bounded(flag, key):
    duration = write_schedule("good.json")[key]
    for program in (("good.json",), ("good.qasm", "--target", "ion-chain")):
        ketzero("verify", *program, flag, duration)
        ketzero("verify", *program, flag, duration - 1, status=1)
    assert "--target" in ketzero("verify", "good.qasm", flag, duration, status=2).stderr


def test_a_schedule_cannot_pass_by_embedding_a_kinder_device():
    write_schedule("kind.json", lambda schedule: schedule["device"]["control"].update(latency_us=0))
    ketzero("verify", "kind.json")
    assert "not the --target" in ketzero("verify", "kind.json", "--target", "ion-chain", status=2).stderr


@pytest.mark.parametrize("name", ["atom-zoned", "ion-qccd", "ion-chain"])
def test_a_schedule_of_version_1_still_suits_its_preset_and_no_other_device(name):
    old = Path(__file__).parents[2] / "samples" / f"steane-{name}-1.json"
    text = ketzero("verify", old, "--target", name).stdout
    assert "flight paths were not checked" in text
    assert f"of the preset {name}" in text
    assert "flight paths were not checked" in ketzero("draw", old).stderr
    notes = ketzero("simulate", old, "--target", name, "--shots", 100, "--workers", 1).stderr
    assert f"of the preset {name}" in notes
    kind = json.loads(old.read_text())
    kind["device"]["control"]["latency_us"] = 0
    Path("kind.json").write_text(json.dumps(kind))
    assert "not the --target" in ketzero("verify", "kind.json", "--target", name, status=2).stderr
    Path("slow.toml").write_text(ketzero("targets", name).stdout.replace("latency_us = ", "latency_us = 1"))
    assert "not the --target" in ketzero("verify", old, "--target", "slow.toml", status=2).stderr


@pytest.mark.parametrize("name", ["atom-zoned", "ion-qccd", "ion-chain"])
def test_a_schedule_for_a_preset_with_its_former_error_rates_still_suits_it(name):
    samples = Path(__file__).parents[2] / "samples"
    Path("old.json").write_text(quick(target=samples / f"{name}-2.toml", format="schedule").text)
    for old in ("old.json", samples / f"steane-{name}-2.json"):
        assert f"of the preset {name}" in ketzero("verify", old, "--target", name).stdout
    own, present = (
        report("simulate", "old.json", *flags, "--estimator", "exact")["programs"][0]["c"]
        for flags in (("--noise", "device"), ("--target", name))
    )
    assert 1.1 * own < present < 2.25 * own


def test_a_schedule_that_breaks_a_rule_fails():
    write_schedule("overlap.json", overlap)
    (result,) = report("verify", "overlap.json", status=1)["results"]
    assert (result["status"], result["error"]["source"]) == ("failed", "overlap.json")


def test_against_compares_the_branches():
    write_schedule("good.json")
    Path("restart.qasm").write_text(quick(branches="restart").text)
    Path("read.qasm").write_text(quick(readout="x").text)
    assert "equivalent" in ketzero("verify", "good.json", "--against", "good.qasm").stdout
    assert (
        "only the first ends in" in ketzero("verify", "read.qasm", "--against", "good.qasm", status=1).stdout
    )
    (result,) = report("verify", "restart.qasm", "--against", "good.qasm", status=1)["results"]
    assert (result["fault_tolerant"], result["equivalence"]["passed"]) == (True, False)


def test_a_program_that_lost_its_header_borrows_that_of_against():
    ketzero("verify", "-", "--against", "good.qasm", input=without_header(quick().text))


def test_a_saved_counterexample_leaves_a_heavy_error_in_stim():
    ketzero("verify", "bad.qasm", "--counterexample", "run.stim", status=1)
    simulator = stim.TableauSimulator()
    simulator.do(stim.Circuit(Path("run.stim").read_text()))
    stabilizers = [stim.PauliString(each.text(7)) for each in quick().state.stabilizers]
    syndrome = [simulator.peek_observable_expectation(each) == -1 for each in stabilizers]
    light = [stim.PauliString("I" * qubit + "X") for qubit in range(7)] + [stim.PauliString(7)]
    assert syndrome not in [[not error.commutes(each) for each in stabilizers] for error in light]


def test_counterexamples_of_several_files_get_a_name_each():
    Path("other").mkdir()
    shutil.copy("bad.qasm", "other")
    ketzero("verify", "bad.qasm", "good.qasm", "other/bad.qasm", "--counterexample", "found", status=1)
    assert sorted(path.name for path in Path("found").iterdir()) == [
        "bad.qasm.counterexample-2.stim",
        "bad.qasm.counterexample.stim",
    ]
    ketzero("verify", "bad.qasm", "good.qasm", "--counterexample", "one.stim", status=2)


@pytest.mark.parametrize("flag", ["--junit", "--counterexample"])
def test_a_report_never_replaces_a_program(flag):
    before = Path("bad.qasm").read_text()
    ketzero("verify", flag, "bad.qasm", "bad.qasm", status=2)
    assert Path("bad.qasm").read_text() == before


def test_junit_refuses_to_take_the_first_of_a_glob_for_its_file():
    assert "is not XML" in ketzero("verify", "--junit", "bad.qasm", "good.qasm", status=2).stderr
    assert Path("bad.qasm").read_text().startswith("OPENQASM")


def test_junit_has_a_case_for_each_file():
    for _ in range(2):
        ketzero("verify", "good.qasm", "bad.qasm", "junk.qasm", "--junit", "report.xml", status=1)
    suite = ElementTree.parse("report.xml").getroot().find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert [(case.get("name"), case[0].tag) for case in suite] == [
        ("good.qasm", "system-out"),
        ("bad.qasm", "failure"),
        ("junk.qasm", "error"),
    ]
    assert "weight 2" in suite[1][0].get("message")
    assert suite[2].get("line") == "3"


def test_a_users_text_stays_text():
    name = 'a<b>&"]]>\x1b[31m\x01é.qasm'
    Path(name).write_text(Path("bad.qasm").read_text().replace("code: steane", "code: </failure><x>"))
    result = ketzero("verify", name, "--junit", "-", status=1)
    (case,) = ElementTree.fromstring(result.stdout_bytes).iter("testcase")
    assert case.get("name") == 'a<b>&"]]>\\x1b[31m\\x01é.qasm'
    assert [child.tag for child in case.iter()] == ["testcase", "failure"]
    assert "</failure><x>" in case[0].text
    assert "\\x1b[31m" in result.stderr
    assert report("verify", name, status=1)["results"][0]["source"] == name


def test_the_published_programs_pass_and_fail_as_known(shared_data):
    for name, status in {"steane": 0, "hamming15": 0, "carbon": 1}.items():
        program = shared_data / "peer-programs" / f"{name}.qasm"
        ketzero("verify", program, "--code", name, status=status)
