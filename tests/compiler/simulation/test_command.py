import csv
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from ketzero.compiler.cli import main
from ketzero.compiler.codes.header import state_metadata
from ketzero.compiler.simulation import leading_coefficient
from ketzero.compiler.simulation.checkpoint import Checkpoint
from ketzero.compiler.simulation.noise import E1_1, Rates
from ketzero.targets.devices import load_device
from ketzero.targets.native import lower
from ketzero.targets.schedules import to_json
from ketzero.targets.schedules.scheduler import schedule
from ketzero.targets.writers import write_program
from support.noisy_programs import PROGRAMS, STEANE

SAMPLE = Path(__file__).parents[2] / "samples" / "simulation-1.json"


def labelled(name):
    return replace(PROGRAMS[name], metadata=state_metadata(STEANE.state))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("bare", "restart", "postselect", "repeat"):
        Path(f"{name}.qasm").write_text(write_program(labelled(name)))


def simulate(*arguments):
    return CliRunner().invoke(main, ["simulate", "--workers", "1", *arguments])


def report(*arguments):
    result = simulate("--json", *arguments)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_the_report_keeps_every_field_of_version_one():
    stored, found = json.loads(SAMPLE.read_text()), report("restart.qasm", "--p", "1e-5", "--budget")
    assert stored.keys() <= found.keys() and stored["version"] == found["version"]
    for part in ("results", "programs"):
        assert stored[part][0].keys() <= found[part][0].keys()
    assert found["results"][0]["logical_error_rate"] == pytest.approx(
        stored["results"][0]["logical_error_rate"]
    )
    assert found["programs"][0]["branches"] == stored["programs"][0]["branches"]


def test_json_and_csv_give_a_row_for_each_program_and_rate():
    found = report(
        "bare.qasm", "restart.qasm", "--p", "0.02", "--p", "1e-3", "--shots", "2e4", "--csv", "r.csv"
    )
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert [(row["program"], row["p"], row["runs"]) for row in rows] == [
        (name, p, "20000") for name in ("bare.qasm", "restart.qasm") for p in ("0.02", "0.001")
    ]
    for row, result in zip(rows, found["results"], strict=True):
        assert (
            result["low"] <= result["logical_error_rate"] == float(row["logical_error_rate"]) < result["high"]
        )
        assert float(row["x_weight_1"]) == result["x_weights"][1]


def test_the_summary_names_the_lines_of_branches_and_of_the_budget():
    text = simulate("repeat.qasm", "--p", "1e-3", "--budget", "--details").stdout
    source = Path("repeat.qasm").read_text().splitlines()
    assert "attempts" in text and "p^2" in text and "Residual weight" in text
    assert source[int(re.search(r"while c\[0\] +(\d+)", text)[1]) - 1].startswith("while")
    gate, line = re.search(r"(cx q\[\d\], q\[\d\]) +(\d+)", text).groups()
    assert source[int(line) - 1].strip() == gate + ";"
    assert "a single fault can flip a logical" in simulate("bare.qasm", "--p", "1e-3").stdout


@pytest.mark.parametrize(
    ("name", "noise", "rates"),
    [("E1_1", E1_1, 10), ("two-qubit=1e-3, readout=2e-3", Rates(two_qubit=1e-3, readout=2e-3), 1)],
)
def test_noise_is_chosen_by_name_or_by_rates(name, noise, rates):
    found = report("restart.qasm", "--noise", name, "--estimator", "exact")
    assert found["programs"][0]["c"] == pytest.approx(
        leading_coefficient(PROGRAMS["restart"], STEANE, noise).c
    )
    assert len(found["results"]) == rates


def test_a_device_gives_its_noise_to_schedules_and_to_programs():
    device = load_device("ion-qccd")
    Path("timed.json").write_text(to_json(schedule(labelled("restart"), device)))
    native = lower(labelled("restart"), device)
    Path("native.qasm").write_text(
        write_program(replace(native, metadata=(*native.metadata, ("target", "ion-qccd"))))
    )

    def c(*arguments):
        return report(*arguments, "--estimator", "exact")["programs"][0]["c"]

    timed = c("timed.json", "--noise", "device")
    assert c("restart.qasm", "--target", "ion-qccd") == pytest.approx(timed)
    assert c("native.qasm", "--noise", "device") == pytest.approx(timed, rel=0.2)
    assert timed > leading_coefficient(native, STEANE, device).c
    assert c("timed.json", "--noise", "idle=1e-7") > 0 == c("restart.qasm", "--noise", "idle=1e-7")
    assert (
        "cannot be scheduled"
        in simulate("repeat.qasm", "--target", "ion-qccd", "--estimator", "exact").stderr
    )
    assert "of kind" in simulate("timed.json", "--target", "atom-zoned").stderr


def test_a_plot_is_reproducible_and_keeps_names_as_text():
    name = "=$\\frac{<b>&$.qasm"
    Path("bare.qasm").rename(name)
    for plot in ("a.svg", "b.svg"):
        result = simulate(
            name, "--p", "0", "--p", "1e-9", "--p", "0.01", "--shots", "999", "--plot", plot, "--csv", "-"
        )
        assert result.stdout.splitlines()[1].startswith(f"'{name},")
    assert Path("a.svg").read_bytes() == Path("b.svg").read_bytes()
    assert name in "".join(ElementTree.parse("a.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--p -1", 2, "0 or more"),
        ("--p nan", 2, "0 or more"),
        ("--p 1", 2, "below 1"),
        ("--shots 0", 2, "1 or more"),
        ("--shots 1.5", 2, "whole number"),
        ("--shots inf", 2, "whole number"),
        ("--seed -1", 2, "0 or more"),
        ("--precision 5", 2, "such as 0.05"),
        ("--precision 0.1 --shots 5", 2, "one or the other"),
        ("--estimator exact --shots 5", 2, "takes no samples"),
        ("--noise loud", 2, "unknown noise 'loud'"),
        ("--noise reset=x", 2, "must be a number"),
        ("--noise reset=-1", 2, "0 or more"),
        ("--noise reset=1,reset=2", 2, "twice"),
        ("--noise device", 2, "--target"),
        ("--noise e1_1 --target ion-qccd", 2, "its own noise"),
        ("--plot rates.doc", 2, ".png"),
        ("--csv restart.qasm", 2, "overwrite"),
        ("--checkpoint bare.qasm", 2, "not a checkpoint"),
        ("--json --csv -", 2, "standard output"),
        ("--state plus", 1, "restart.qasm: the program does not prepare"),
    ],
)
def test_refusals_name_the_cause(arguments, status, message):
    result = simulate("restart.qasm", *arguments.split())
    assert (result.exit_code, message in result.stderr) == (status, True), result.output


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_prints_the_counts_and_a_second_call_takes_them_up():
    arguments = ["restart.qasm", "--p", "0.01", "--json", "--checkpoint", "counts.json"]
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from ketzero.compiler.simulation import checkpoint; checkpoint._SECONDS_BETWEEN_SAVES = 0\n"
        "from ketzero.compiler.cli import main; main()"
    )
    command = [sys.executable, "-c", script, "simulate", *arguments, "--workers", "2", "--shots", "1e9"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        while not Path("counts.json").exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate()
    assert (process.returncode, "Traceback" in errors) == (130, False)
    assert "--checkpoint counts.json" in errors
    stopped = json.loads(output)
    assert stopped["interrupted"]
    assert report(*arguments, "--shots", "1")["results"] == stopped["results"]


def test_counts_outlive_the_workers(monkeypatch, tmp_path):
    keep = Checkpoint.keep

    def keep_two(self, key, counts):
        if counts.batches > 2:
            raise BrokenProcessPool
        keep(self, key, counts)

    arguments = ["restart.qasm", "--p", "0.01", "--shots", "1e6"]
    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "keep", keep_two)
        patch.setattr(tempfile, "tempdir", str(tmp_path))
        result = simulate(*arguments, "--workers", "2")
    assert result.exit_code == 2
    path = re.search(r"--checkpoint (\S+)", result.stderr)[1]
    assert [counts["batches"] for counts in json.loads(Path(path).read_text())["counts"].values()] == [2]
    assert report(*arguments, "--checkpoint", path) == report(*arguments)


def test_an_else_is_named_by_the_condition_on_which_it_runs():
    Path("else.qasm").write_text(
        'OPENQASM 3; include "stdgates.inc"; qubit[3] q; bit[2] c;\n'
        "h q[0]; cx q[0], q[1]; c[0] = measure q[2]; c[1] = measure q[2];\n"
        "if (c == 0) { z q[2]; } else { x q[2]; }\n"
        "if (!c[0]) { z q[2]; } else { x q[2]; }\n"
        "if (c[1]) { z q[2]; } else { x q[2]; }\n"
    )
    (program,) = report("else.qasm", "--code", "ghz:2", "--data", "0,1", "--p", "0.01")["programs"]
    names = [branch["branch"] for branch in program["branches"]]
    assert names[1::2] == ["if or(c[0], c[1])", "if c[0]", "if not(c[1])"]
