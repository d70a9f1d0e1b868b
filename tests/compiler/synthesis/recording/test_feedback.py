"""The round of `--loss` that applies its own recovery."""

import random
from dataclasses import replace
from pathlib import Path

import pytest
from ketzero.compiler import compile, load_code, verify
from ketzero.compiler.gadgets import FaultModel, correction_round
from ketzero.compiler.simulation import UNIFORM
from ketzero.ir import Gate, InputError
from ketzero.ir.loss import LossRules
from support.gadget_shots import Shot
from support.general_codes import turned

QUICK = {"gadget": "ec", "loss": True, "method": "heuristic"}
SIGNED_STEANE = "-XXIIXXI,XIXIXIX,IIIXXXX,ZZIIZZI,-ZIZIZIZ,IIIZZZZ"


@pytest.mark.parametrize(
    "code", [load_code(SIGNED_STEANE), turned(load_code("five_qubit"), 1)], ids=["CSS", "Y"]
)
def test_it_removes_each_single_error_from_any_input(code):
    result = compile(code, **QUICK, verify=False)
    spec, rng = correction_round(code, 1, FaultModel()), random.Random(0)
    for error in (Gate(letter, (qubit,)) for letter in "xyz" for qubit in range(code.n)):
        program = replace(result.program, body=(error, *result.program.body))
        assert not any(Shot(program, spec, UNIFORM, None, 0, rng).violations())


def test_the_frozen_sample_is_proved_and_has_a_format_that_older_releases_refuse():
    sample = Path(__file__).parents[3] / "samples" / "steane-loss-round-3.qasm"
    found = verify(sample)
    assert found.passed and found.verdict.loss == LossRules()
    assert "ketzero format: 3" in compile("iceberg:4", **QUICK).text


def test_stim_is_refused_before_the_search():
    with pytest.raises(InputError, match="--recovery software"):
        compile("steane", **QUICK, format="stim", mode="postselect")


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"code": "five_qubit"},
        {"code": SIGNED_STEANE, "blocks": 2},
        {"code": "steane", "format": "guppy", "target": "ion-qccd"},
        {"code": "steane", "gadget": "memory", "rounds": 2, "readout": "x", "state": "plus"},
    ],
    ids=str,
)
def test_it_is_proved_with_loss(settings):
    assert compile(**QUICK | settings).verdict.loss
