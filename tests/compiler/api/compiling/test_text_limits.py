"""A long memory with recovery in software is held to the limits of its own format, before it is written."""

import re

import pytest
from ketzero.compiler import InputError, compile, decode
from ketzero.compiler.api.compiling import text_limits
from ketzero.compiler.simulation import on_device
from ketzero.ir import parsing as ir_parsing
from ketzero.targets.readers import limits
from ketzero.targets.schedules.replay import parsing
from ketzero.targets.schedules.scheduler import timed_blocks


def memory(rounds, **flags):
    return compile("surface3", gadget="memory", rounds=rounds, readout="z", recovery="software", **flags)


def test_the_limit_on_unrolling_does_not_stop_rounds_that_are_written_out(monkeypatch):
    monkeypatch.setattr(limits, "OPERATIONS", 100)
    result = memory(4, target="ion-chain")
    assert len(result.program.body) > 2 * limits.OPERATIONS
    for format in ("qasm2", "qir", "guppy", "squin", "ir", "schedule"):
        assert result.as_format(format).verdict.passed


@pytest.mark.parametrize(
    ("format", "module", "name", "limit", "what"),
    [
        ("qir", limits, "BITS", 250, "bits and values"),
        ("guppy", limits, "LINES", 800, "lines"),
        ("ir", ir_parsing, "MAX_TOKENS", 9_000, "words and signs"),
        ("schedule", parsing, "MAX_BRACKETS", 4_000, "lists and objects"),
    ],
)
def test_a_refusal_names_the_limit_and_rounds_that_fit(monkeypatch, format, module, name, limit, what):
    monkeypatch.setattr(module, name, limit)
    flags = {"format": format, "target": "ion-chain" if format == "schedule" else None}
    with pytest.raises(InputError, match=f"{what}, and the limit for reading it back is {limit:,}") as caught:
        memory(200, **flags)
    most = int(re.search(r"--rounds (\d+) or less", str(caught.value))[1])
    assert most > 5 and memory(most, **flags).verdict.passed


def test_a_further_format_is_refused_in_the_same_way(monkeypatch):
    monkeypatch.setattr(text_limits, "_FEW_OPERATIONS", 0)
    monkeypatch.setattr(limits, "LINES", 300)
    with pytest.raises(InputError, match="as squin, 11 rounds make about"):
        memory(11).as_format("squin")


def test_a_start_that_is_chosen_on_the_first_rounds_serves_them_all(monkeypatch):
    whole = memory(5, format="schedule", target="ion-chain")
    monkeypatch.setattr(timed_blocks, "_SAMPLE", 120)
    assert memory(5, format="schedule", target="ion-chain").text == whole.text


@pytest.mark.slow
def test_shots_are_decoded_where_the_schedule_would_be_too_large(monkeypatch):
    result = memory(5, target="ion-chain")
    for name, value in (("_LONG", 100), ("_SAMPLE", 60)):
        monkeypatch.setattr(on_device, name, value)
    shots = [[False] * result.program.num_bits]
    assert "Scheduled on ion-chain" in " ".join(decode(result.text, shots).notes)
    monkeypatch.setattr(parsing, "MAX_CHARACTERS", 20_000)
    decoded = decode(result.text, shots)
    assert decoded.counts == {"0": 1} and "too large to replay" in " ".join(decoded.notes)
