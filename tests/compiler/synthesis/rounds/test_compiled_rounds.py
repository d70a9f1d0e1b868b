"""`compile --gadget`. Each text is verified again from itself alone."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from ketzero.compiler import BudgetSpent, InputError, compile, load_code, simulate, verify
from ketzero.ir.program import Gate, walk
from ketzero.targets.devices import PRESETS
from ketzero.targets.writers import write_program
from support.brute_force_rounds import least_that_breaks, strays
from support.cli import ketzero, report, without_header
from support.codes import random_css_code, shuffled

FOUR = "XXXX,ZZZZ"


@cache
def quick(code="steane", gadget="ec", **options):
    return compile(code, gadget=gadget, method="heuristic", **options)


@pytest.mark.parametrize(
    "options",
    [
        *({"format": format} for format in ("qasm3", "qasm2", "qir", "guppy", "squin", "ir")),
        *({"format": format, "mode": "postselect"} for format in ("guppy", "squin")),
        {"dialect": "braket"},
        {"format": "stim", "mode": "postselect"},
        {"target": "ion-chain"},
        *({"target": target, "format": "schedule"} for target in PRESETS),
    ],
    ids=lambda options: "-".join(options.values()),
)
def test_a_round_in_each_format_and_on_each_preset(options):
    result = quick(**options)
    found = verify(result.text)
    assert found and found.verdict.gadget == "ec" and found.verdict.faults == 1
    assert found.verdict.deterministic == ("mode" not in options)
    assert found.costs.always_run.cnots == result.costs.always_run.cnots
    assert "state" not in dict(result.program.metadata)


def test_a_native_round_equals_the_generic_one_on_every_input():
    native, generic = (quick("ghz:3", target=target).text for target in ("ion-qccd", None))
    assert verify(native, against=generic).equivalence.passed


def test_a_stim_circuit_of_another_tool_gets_its_detectors_from_the_code():
    lines = quick(format="stim", mode="postselect").text.splitlines()
    bare = "\n".join(line for line in lines if not line.startswith("#"))
    assert verify(bare, code="steane", gadget="ec").verdict.postselected and verify(
        bare, code="steane", gadget="ec"
    )


def test_the_header_can_be_replaced_by_flags(tmp_path):
    (tmp_path / "bare.qasm").write_text(without_header(quick().text))
    ketzero("verify", tmp_path / "bare.qasm", "--code", "steane", "--gadget", "ec")
    assert "// ketzero format: 2" in quick().text


def test_a_frozen_round_still_verifies():
    found = verify(Path(__file__).parents[3] / "samples" / "steane-round-2.qasm")
    assert found and found.verdict.gadget == "ec"


def test_a_code_of_distance_two_only_detects():
    result = quick(FOUR)
    assert result.mode == "postselect" and result.verdict.postselected
    assert least_that_breaks(result.program, result.state.code, 1) is None
    assert not strays(result.program, result.state.code)


def test_a_code_with_signs():
    assert compile(
        random_css_code(4, min_distance=3, signed=True), gadget="ec", method="heuristic"
    ).verdict.passed


def test_order_two_with_its_long_conditions():
    for options in ({}, {"target": "ion-chain", "format": "schedule"}):
        assert quick("ghz:6", faults=2, **options).verdict.passed


def test_the_search_beats_the_published_rounds_of_the_steane_code():
    result = compile(shuffled(load_code("steane"), 1), gadget="ec")
    assert result.costs.always_run.cnots <= 24 and result.verdict.deterministic


@pytest.mark.slow
def test_a_searched_round_by_brute_force():
    result = compile("steane", gadget="ec", max_ancillas=2)
    assert result.costs.qubits <= 9
    assert least_that_breaks(result.program, result.state.code, 1) is None


@pytest.mark.slow
def test_the_other_objectives():
    assert compile("steane", gadget="ec", minimize="depth").costs.always_run.depth <= 8
    slow, fast = (
        compile(
            "steane", gadget="ec", target="atom-zoned", format="schedule", **options
        ).durations.worst_case_us
        for options in ({"method": "heuristic"}, {"minimize": "duration"})
    )
    assert fast < slow


@pytest.mark.slow
def test_minimizing_the_error_rate():
    plain, chosen = (simulate(each, 1e-3).coefficient.c for each in (quick(), quick(minimize="error")))
    assert chosen < plain


def test_bounds_that_no_round_meets():
    with pytest.raises(BudgetSpent, match="--max-ancillas"):
        quick(max_ancillas=0)
    with pytest.raises(BudgetSpent, match="--max-worst-cnots"):
        quick(max_worst_cnots=20)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"state": "plus"}, "--state"),
        ({"readout": "z"}, "--readout"),
        ({"mode": "repeat"}, "--mode repeat"),
        ({"branches": "restart"}, "--branches restart"),
        ({"use": "ancilla"}, "--use ancilla"),
        ({"loss": True, "trade_offs": True}, "--trade-offs"),
        ({"gadget": "memory", "loss": True, "format": "squin"}, "--recovery software"),
        ({"rounds": 2}, "--rounds"),
        ({"code": "five_qubit", "faults": 2}, "--faults 1, or --mode postselect"),
        ({"format": "stim"}, "--mode postselect"),
        ({"faults": 2}, "--faults 1, or --mode postselect"),
        ({"code": "golay"}, "--faults 1"),
        ({"code": "ZZI,IZZ"}, "--faults 0"),
        ({"gadget": "memory", "rounds": 0}, "rounds must be"),
        ({"gadget": "memory", "rounds": 2000}, "or less"),
        ({"gadget": "memory", "max_worst_cnots": 99}, "--max-worst-cnots"),
    ],
)
def test_refusals_name_their_flag(options, named):
    with pytest.raises(InputError, match=named):
        quick(**options)


@pytest.mark.parametrize(
    "options",
    [
        {"readout": "z"},
        {"state": "plus", "readout": "x", "target": "atom-zoned", "format": "schedule"},
        {"mode": "postselect", "format": "stim"},
        {"mode": "repeat"},
    ],
    ids=["readout", "atoms", "stim", "repeat"],
)
def test_a_memory_experiment(options):
    found = verify(quick(gadget="memory", rounds=2, **options).text)
    assert found and found.verdict.gadget == "memory"


def test_a_memory_is_also_a_preparation_to_the_symbolic_verifier():
    assert verify(quick(gadget="memory", rounds=2, readout="z").text, gadget="prepare").verdict.paths > 10


def test_the_size_of_a_memory_and_the_work_of_its_proof_are_linear():
    results = [quick(gadget="memory", rounds=rounds, format="ir") for rounds in (4, 8, 12)]
    for a, b, c in zip(*((len(each.text.splitlines()), each.verdict.fault_sets) for each in results)):
        assert c - b == b - a > 0


def test_a_wrong_recovery_in_a_late_round_is_found():
    program = quick(gadget="memory", rounds=8, format="ir").program
    last = max(at for at, op in enumerate(program.body) if Gate("x", (0,)) in walk((op,)))
    found = verify(write_program(replace(program, body=program.body[:last] + program.body[last + 1 :]), "ir"))
    assert not found and len(found.verdict.counterexample.faults) == 1


def test_the_command_reports_the_gadget():
    found = report(
        "compile", FOUR, "--gadget", "memory", "--rounds", 3, "--method", "heuristic", "--workers", 1
    )
    assert (found["gadget"], found["rounds"], found["mode"]) == ("memory", 3, "postselect")
    assert found["options"].endswith("--gadget memory --rounds 3") and found["verified"]
