"""Scripts written against version 1 of the JSON reports keep working."""

import json
from pathlib import Path

from support.cli import BARE_STIM, QUICK, report
from support.decoded_shots import experiment

SAMPLES = Path(__file__).resolve().parents[2] / "samples"


def shape(value, path=()):
    """The path and the kind of each value that is not null."""
    if isinstance(value, dict):
        return {leaf for key, item in value.items() for leaf in shape(item, (*path, key))}
    if isinstance(value, list):
        return {leaf for item in value for leaf in shape(item, (*path, "[]"))}
    kind = "number" if type(value) in (int, float) else type(value).__name__
    return set() if value is None else {(*path, kind)}


def assert_keeps(name, current):
    frozen = json.loads((SAMPLES / name).read_text())
    assert current["version"] == frozen["version"]
    assert shape(frozen) <= shape(current)


def test_the_compile_report():
    current = report("compile", "steane", *QUICK, "--target", "ion-qccd", "-o", "steane.json")
    assert_keeps("compile-report-1.json", current)


def test_the_verify_report():
    Path("bare.stim").write_text(BARE_STIM)
    assert_keeps(
        "verify-report-1.json", report("verify", "bare.stim", "missing.qasm", "--code", "steane", status=1)
    )


def test_the_decode_report():
    memory = experiment(gadget="memory", record=True)
    memory.write("memory.qasm")
    Path("shots.01").write_text("".join(f"{bit * 7:0>{memory.program.num_bits}}\n" for bit in "01"))
    assert_keeps("decode-report-1.json", report("decode", "memory.qasm", "shots.01", "-o", "logical.txt"))
