"""`--readout y`: its signs against Qiskit's state vector, and its tolerance against planted faults."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from ketzero.compiler import InputError, compile, decode, load_code, simulate, verify
from ketzero.compiler.api.loading.subjects import load_subject
from ketzero.compiler.gadgets.readout import ReadoutBasis, why_not_qubit_by_qubit
from ketzero.ir.readout import with_readout
from support.decoding import decoder, single_faults
from support.qiskit_states import exact_counts, logical_value, signed

slow = pytest.mark.slow
SOFTWARE = {"gadget": "memory", "rounds": 2, "recovery": "software"}


def in_y(code="steane", state="r", **options):
    return compile(code, state=state, readout="y", **{"method": "heuristic", **options})


def noiseless_counts(program, folder):
    simulate(program, p=1e-12, shots=16, save_shots=folder / "shots.01")
    return decode(program, folder / "shots.01", discard="any").counts


@slow
@pytest.mark.parametrize(
    ("name", "state", "seed"),
    [("steane", "r", 0), ("steane", "r", 1), ("6_2_2", "lr", 0), ("6_2_2", "rr", 2), ("tetrahedral", "l", 1)],
)
def test_a_bit_is_the_eigenvalue_of_i_x_z(name, state, seed):
    code = signed(name, seed)
    program = in_y(code, state, faults=0)
    found = decode(program, exact_counts(program.text), discard="any")
    assert found.discarded == found.failures == 0
    bare = compile(code, state=state, faults=0, method="heuristic").text
    for qubit, letter in enumerate(state):
        wanted = logical_value(bare, code, "Y", [qubit])
        assert wanted == pytest.approx(1 if letter == "r" else -1)
        assert found.expectations[f"Y{qubit}"].value == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("name", "state", "options", "kind"),
    [
        ("steane", "l", SOFTWARE, "Steane"),
        pytest.param("surface3", "r", SOFTWARE, "direct", marks=slow),
        pytest.param("five_qubit", "l", {**SOFTWARE, "rounds": 1}, "Knill", marks=slow),
        pytest.param("steane", "r", {**SOFTWARE, "rounds": 1, "loss": True}, "Knill", marks=slow),
        pytest.param("steane", "l", {"gadget": "memory", "record": True}, None, marks=slow),
        ("steane", "r", {}, None),
    ],
)
def test_no_single_fault_changes_the_bit(tmp_path, name, state, options, kind):
    result = in_y(signed(name, 1), state, **options)
    assert result.round_kind == kind
    assert noiseless_counts(result, tmp_path) == {str("rl".index(state)): 16}
    program = load_subject(result.text).program
    assert not decoder(program).judge(single_faults(program))[1].any()


@slow
def test_the_usual_rule_of_a_css_code_would_not_do():
    """This is why the state is searched with X and Z errors counted together."""
    options = {"state": "r", "gadget": "memory", "mode": "postselect", "record": True, "method": "heuristic"}
    programs = with_readout(compile("steane", **options).program, "Y"), in_y(**options).program
    assert [decoder(each).judge(single_faults(each))[1].any() for each in programs] == [True, False]


@slow
@pytest.mark.parametrize(
    "options",
    [
        *({"format": each} for each in ("qasm2", "qir", "guppy", "squin", "ir")),
        {"format": "stim", "mode": "postselect"},
        {"target": "ion-qccd"},
        {"target": "ion-chain", "format": "schedule"},
        {"target": "atom-zoned", "format": "squin"},
    ],
    ids=str,
)
def test_formats_and_targets(tmp_path, options):
    program = in_y(state="l", **options)
    assert verify(program).verdict.readout.value == "Y"
    assert noiseless_counts(program, tmp_path) == {"1": 16}


def test_the_sample_of_format_4_opens(tmp_path):
    sample = Path(__file__).parents[2] / "samples" / "steane-y-readout-4.qasm"
    assert verify(sample).passed and noiseless_counts(sample, tmp_path) == {"1": 16}


def test_which_codes_are_read_qubit_by_qubit():
    def reason(name):
        return why_not_qubit_by_qubit(load_code(name), ReadoutBasis.Y)

    assert not any(map(reason, ("steane", "tetrahedral", "color17", "6_2_2", "ghz:3")))
    assert "distance 1, not 3" in reason("surface3")
    assert "cannot be written with Y's alone" in reason("8_3_2")


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        ("surface3", {}, "--recovery software reads it against a second block"),
        ("8_3_2", {"state": "ccz"}, "Y's alone: use --readout z or x"),
        ("color17", {"gadget": "memory"}, "both flip the bits of --readout y.*give --faults 1"),
    ],
)
def test_refusals(code, options, message):
    with pytest.raises(InputError, match=message):
        in_y(code, **options)


def test_a_readout_in_minus_y_is_not_decoded():
    program = in_y(faults=0).program
    body = tuple(
        replace(op, name="s") if getattr(op, "name", "") == "sdg" else op for op in program.body[-21:]
    )
    with pytest.raises(InputError, match="in -Y, so its bit is inverted"):
        decode(replace(program, body=program.body[:-21] + body), np.zeros((1, 7), bool))


@slow
def test_the_block_to_read_against_is_not_rated_as_an_ancilla(short_searches):
    """Its logicals are Y's, so `--use ancilla` has no meaning for it."""
    program = in_y("surface3", minimize="error", **SOFTWARE)
    assert program.verdict.passed and "partner" in program.text
