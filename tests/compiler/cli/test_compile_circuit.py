"""`compile --circuit`: its flags, its summary and its report."""

import json
from functools import cache
from pathlib import Path

import pytest
from ketzero.compiler import InputError, compile, decode
from ketzero.compiler.api.compiling.circuits import choosing
from ketzero.compiler.api.compiling.summary import summary
from ketzero.compiler.synthesis.logical.building.assembly import Choices, assembled
from ketzero.compiler.synthesis.logical.steps import Barrier
from ketzero.compiler.synthesis.recording.direct import annealing, rounds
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
def test_repairs_are_proved_and_reported(monkeypatch):
    def repaired(parts, *_):
        (barrier, _) = (at for at, step in enumerate(parts.plan.steps) if isinstance(step, Barrier))
        return assembled(parts, Choices("Steane", ((barrier + 1, 0),)))

    monkeypatch.setattr(choosing, "with_added_rounds", repaired)
    result = compile("steane", circuit=TURNED, rounds=0, method="heuristic")
    (added,) = result.circuit.added_rounds
    assert (added.gate, added.line) == ("s", 3)
    assert "The proof called for 1 added round." in summary(result)
    assert result.verdict.passed and ("added-rounds", "2: 1") in result.program.metadata


def test_the_rounds_of_a_code_that_only_detects_are_found_in_stim():
    result = compiled("H 0\nTICK\nCX 0 1\nM 0 1\n", "iceberg:4", format="stim")
    assert result.verdict.passed and result.circuit.barrier_rounds == 1


@pytest.mark.slow
def test_a_large_round_is_first_looked_for_by_one_walk_with_flags(monkeypatch):
    walks, anneal = [], annealing.anneal
    monkeypatch.setattr(annealing, "anneal", lambda walk, *rest: walks.append(walk) or anneal(walk, *rest))
    monkeypatch.setattr(rounds, "_MANY_GATES", 0)
    monkeypatch.setattr(rounds, "_WALK_WORK", 20_000)
    result = compile("steane", circuit="TICK\nM 0\n")
    assert (
        result.verdict.passed
        and result.round_kind == "direct"
        and [w.flag_price > 0 for w in walks] == [True]
    )
    compile("steane", gadget="memory", rounds=1, readout="z", recovery="software")
    assert not walks[1].flag_price


def test_too_many_rounds_or_blocks_are_refused_at_once():
    with pytest.raises(InputError, match=r"line 3: at this barrier .* limit of 10,000"):
        compiled("TICK\nTICK\nTICK\nM 0 1\n", rounds=2_000)
    with pytest.raises(InputError, match="903 data qubits, and the limit is 900"):
        compiled("M 128\n")


@pytest.mark.slow
def test_a_wide_circuit_stays_within_what_can_be_decoded():
    result = compiled(f"X 209\nTICK\nM {' '.join(map(str, range(210)))}\n", "ZZI,IZZ", faults=0)
    shot = [0] * result.program.num_bits
    assert result.costs.qubits == 1_000 and decode(result, [shot]).counts == {"0" * 209 + "1": 1}


def test_a_refusal_says_where_the_ancillas_are():
    with pytest.raises(InputError, match="need 10 ancillas for those, and have 7"):
        compiled("TICK\nM 0\n", "five_qubit", faults=0, max_ancillas=7)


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
