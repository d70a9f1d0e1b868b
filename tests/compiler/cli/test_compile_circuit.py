"""`compile --circuit`: its flags, its summary and its report."""

import json
from functools import cache
from pathlib import Path

import pytest
from ketzero.compiler import InputError, compile
from ketzero.compiler.api.compiling.summary import summary
from support.cli import BARE_STIM, ketzero

BELL = "H 0\nCX 0 1\nM 0 1\n"
TURNED = "H 0\nTICK\nS 0\nTICK\nS_DAG 0\nH 0\nM 0\n"


@cache
def compiled(circuit, code="steane", **options):
    return compile(code, circuit=circuit, method="heuristic", **options)


@pytest.mark.parametrize(
    "flag",
    [
        {"state": "zero"},
        {"blocks": 1},
        {"gadget": "prepare"},
        {"readout": "z"},
        {"recovery": "program"},
        {"mode": "repeat"},
        {"trade_offs": True},
    ],
    ids=str,
)
def test_a_flag_without_a_meaning_is_refused_by_name(flag):
    (name,) = flag
    with pytest.raises(InputError, match=f"--{name.replace('_', '-')}.* does not go with --circuit"):
        compile("steane", circuit=BELL, **flag)


def test_the_summary_compares_the_rate_with_the_bare_circuits():
    result = compiled(BELL, recovery="software", record=True)
    # One reset, both readouts, and 8 of the 15 faults of the CNOT make the two bits differ.
    assert result.error_rate.bare_circuit == pytest.approx(1e-3 * (3 + 8 / 15), rel=0.15)
    assert result.verdict.passed and "Encoding gains" in summary(result)
    assert "Encoding loses" in summary(compiled(BELL, faults=0, p=0.1))


@pytest.mark.slow
def test_the_report_accounts_for_every_gate():
    result = compiled(TURNED, faults=0, rounds=2)
    report = result.to_json()["circuit"]
    assert report["barrier_rounds"] == 4 and not report["added_rounds"]
    assert (
        sum(each["cnots"] for each in report["gates"]) + report["barrier_cnots"]
        == result.costs.always_run.cnots
    )
    assert {line for each in report["gates"] for line in each["lines"]} >= {1, 3, 5, 6, 7}
    assert "// Line 3: s " in result.text and "barrier" in result.text


def test_flags_with_nothing_to_act_on_get_a_note():
    assert any("--rounds 3 has no effect" in note for note in compiled(BELL, faults=0, rounds=3).notes)
    assert "No shot can fail" in summary(compiled("H 0\nM 0\n", faults=0))


@pytest.mark.slow
def test_what_the_proof_calls_for_is_reported():
    result = compiled(TURNED.replace("S_DAG 0\n", "H 0\nS 0\nTICK\nH 0\nS 0\n"), rounds=0)
    needed = result.circuit.added_rounds or result.circuit.strict_preparations
    assert result.verdict.passed and bool(needed) == ("The proof called for" in summary(result))


@pytest.mark.slow
def test_the_command_writes_several_formats_from_a_given_encoder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bell.stim").write_text(BELL)
    Path("encoder.stim").write_text(BARE_STIM)
    flags = "--circuit", "bell.stim", "--encoder", "encoder.stim", "--mode", "postselect", "--workers", 1
    report = json.loads(ketzero("compile", "steane", *flags, "-o", "a.qasm", "-o", "a.stim", "--json").stdout)
    assert (report["gadget"], report["rounds"], report["recovery"]) == ("circuit", 1, "software")
    assert report["verified"] and not report["notes"]
    assert "CX 1 5" in Path("a.stim").read_text() and "OBSERVABLE_INCLUDE" in Path("a.stim").read_text()
    ketzero("verify", "a.qasm", "a.stim")
