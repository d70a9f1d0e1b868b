"""One search in several formats, and its result in a notebook."""

import re
from base64 import b64decode
from importlib import import_module

import pytest
from ketzero.compiler import InputError, VerificationError, compile, load_code
from ketzero.compiler.api.compiling import emit
from support.cli import QUICK, ketzero, quick, report


def test_another_format_is_what_compile_would_write_and_needs_no_search(monkeypatch):
    first, expected = quick(readout="z"), quick(readout="z", format="guppy")
    monkeypatch.setattr(import_module("ketzero.compiler.api.compile"), "synthesize", None)
    other = first.as_format("guppy")
    assert (other.text, other.format, other.verdict.passed) == (expected.text, "guppy", True)
    assert other.as_format("qasm3").text == first.text


def test_a_further_text_is_verified_itself(monkeypatch):
    first, write = quick(), emit.write_program
    monkeypatch.setattr(emit, "write_program", lambda *given: re.sub(r" +x data.*\n", "", write(*given)))
    with pytest.raises(VerificationError):
        first.as_format("qasm3", "braket")


def test_guards_against_loss_are_not_carried_to_a_stack_with_other_rules():
    guarded = compile("steane", loss=True, method="heuristic", encoder_method="heuristic", verify=False)
    with pytest.raises(InputError, match="compile once for each"):
        guarded.as_format("guppy")


def test_each_output_gets_the_format_of_its_name(tmp_path):
    qasm, squin = tmp_path / "a.qasm", tmp_path / "a_squin.py"
    found = report("compile", "steane", *QUICK, "--dialect", "qdk", "-o", qasm, "-o", squin)
    assert found["other_outputs"] == [{"output": str(squin), "format": "squin", "verified": True}]
    assert (qasm.read_text(), squin.read_text()) == (quick(dialect="qdk").text, quick(format="squin").text)
    refused = ketzero("compile", "steane", "--format", "qasm2", "-o", qasm, "-o", squin, status=2)
    assert "one for each file" in refused.stderr


def test_a_notebook_shows_summary_and_circuit_with_names_escaped():
    code = load_code(hx=[[1, 1, 1, 1]], hz=[[1, 1, 1, 1]], name="<script>alert(1)</script>")
    html = compile(code, method="heuristic", encoder_method="heuristic")._repr_html_()
    picture = b64decode(re.search(r'base64,([^"]+)', html)[1]).decode()
    assert "Verified" in html and "&lt;script&gt;" in html and "<svg" in picture
    assert "<script" not in html + picture
