"""The table of methods, against the manual and against what `compile` does."""

from dataclasses import replace
from importlib import import_module
from itertools import product
from pathlib import Path

import pytest
from ketzero.compiler import InputError, compile, load_device
from ketzero.compiler.gadgets import FaultModel, correction_round, preparation
from ketzero.compiler.synthesis import Options, features, synthesize
from ketzero.compiler.synthesis.features import CONFLICTS, FEATURES
from ketzero.compiler.synthesis.methods.feature_table import feature_tables, support
from ketzero.compiler.synthesis.methods.table import METHODS, job_of, method_for
from ketzero.compiler.verification import prove
from ketzero.ir.loss import LossRules
from support.cli import BARE_STIM
from support.synthesis import state

BY_NAME = {method.name: method for method in METHODS}
# For each method, a job that goes to it.
JOBS = {
    "Circuit": {"code": "steane", "circuit": "H 0\nCX 0 1\nM 0 1\n", "method": "heuristic"},
    "Recorded memory": {"code": "surface3", "gadget": "memory", "recovery": "software", "readout": "z"},
    "Magic": {"code": "8_3_2", "state": "ccz", "method": "heuristic"},
    "Layered": {"code": "steane", "method": "heuristic"},
    "Joint": {"code": "steane", "faults": 2, "method": "heuristic"},
    "General": {"code": "steane", "blocks": 2, "method": "heuristic"},
    "CSS round": {"code": "steane", "gadget": "ec", "method": "heuristic"},
    "General round": {"code": "five_qubit", "gadget": "ec", "method": "heuristic"},
    "Memory": {"code": "steane", "gadget": "memory", "method": "heuristic"},
}
ASKING = {
    features.STATE: {"state": "plus"},
    features.ENCODER: {"encoder": BARE_STIM},
    features.ENCODER_METHOD: {"encoder_method": "heuristic"},
    features.LOSS: {"loss": True},
    features.READOUT: {"readout": "z"},
    features.POSTSELECT: {"mode": "postselect"},
    features.REPEAT: {"mode": "repeat"},
    features.CORRECT: {"branches": "correct"},
    features.RESTART: {"branches": "restart"},
    features.HEURISTIC: {"method": "heuristic"},
    features.EXACT: {"method": "optimal"},
    features.SOLVER: {"solver": "z3", "method": "auto", "hooks": "best"},
    features.HOOKS: {"hooks": "flag"},
    features.LOW_ERROR: {"minimize": "error"},
    features.LOW_DEPTH: {"minimize": "depth"},
    features.LOW_DURATION: {"minimize": "duration", "target": "ion-qccd"},
    features.READOUT_USE: {"use": "readout"},
    features.ANCILLA_USE: {"use": "ancilla"},
    features.WORST_CNOTS: {"max_worst_cnots": 500},
    features.WORST_DURATION: {"max_duration": 1e7, "target": "ion-qccd"},
    features.TRADE_OFFS: {"trade_offs": True},
    features.RECORD: {"record": True},
}


def job_for(name, feature):
    job = JOBS[name] | ASKING[feature]
    if (name, feature) == ("Magic", features.STATE):
        return JOBS[name]
    if (name, feature) == ("Recorded memory", features.ENCODER):
        return job | {"code": "steane", "method": "heuristic"}
    return job | {"method": "optimal"} if (name, feature) == ("Layered", features.SOLVER) else job


class Searching(Exception):
    """Nothing was refused, and the method of this name was about to search."""


@pytest.fixture
def outcome(monkeypatch):
    """The name of the method that `compile` comes to, or its refusal."""

    def stop(spec, options, encoder, *_):
        raise Searching(method_for(job_of(spec, options, encoder)).name)

    def outcome_of(job):
        with pytest.raises((Searching, InputError)) as raised:
            compile(**job)
        return str(raised.value)

    monkeypatch.setattr(import_module("ketzero.compiler.api.compile"), "synthesize", stop)
    return outcome_of


def test_the_manual_holds_the_table():
    page = (Path(__file__).parents[3] / "docs" / "features.md").read_text()
    assert feature_tables() in page, "paste the output of `feature_tables()` into docs/features.md"


@pytest.mark.parametrize("name", BY_NAME)
def test_each_cell_says_what_compile_does(name, outcome):
    assert outcome(JOBS[name]) == name
    for feature in FEATURES:
        job, cell = job_for(name, feature), support(BY_NAME[name], feature)
        if cell == "no":
            assert outcome(job).startswith(feature.flag)
        elif cell.startswith("to order"):
            highest = int(cell.split()[-1])
            job |= {"code": "surface5"} if "recovery" in job or "circuit" in job else {}
            assert outcome(job | {"faults": highest}) in BY_NAME
            assert feature.flag in outcome(job | {"faults": highest + 1})
        else:
            assert outcome(job) == name
        if cell == "as its preparation" and name == "Circuit":
            # Its preparation is the zero state of one block.
            job |= {"code": "five_qubit", "encoder": None}
            assert outcome(job) == outcome(job | {"circuit": None}).replace("General", name)
        elif cell == "as its preparation":
            job |= {"blocks": 2, "state": "XX,ZZ"}
            prepared = outcome(job | {"gadget": "prepare", "recovery": "program"})
            assert outcome(job) == prepared.replace("General", name)


@pytest.mark.parametrize("conflict", CONFLICTS, ids=lambda each: f"{each.first.flag} {each.second.flag}")
def test_each_conflict_is_refused(conflict, outcome):
    device = load_device("ion-qccd")
    device = replace(device, loss=replace(device.loss, reset_restores=False))
    job = {"code": "steane"} | ASKING[conflict.second] | ASKING[conflict.first] | {"target": device}
    assert outcome(job) == conflict.message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "feature"),
    [
        pytest.param(name, feature, id=f"{name} {feature.flag} {' '.join(feature.values[:1])}")
        for name, feature in product(BY_NAME, FEATURES)
        if support(BY_NAME[name], feature) not in ("no", "to order 1")
    ],
)
def test_each_supported_cell_compiles_and_is_proved(name, feature, short_searches):
    assert compile(**job_for(name, feature)).verdict.passed


def test_the_specification_sets_the_order_and_the_rules_of_loss():
    spec = preparation(state("steane"), FaultModel(1, LossRules(reads=0)))
    assert prove(synthesize(spec, Options(faults=0, method="heuristic")).program, spec).passed


def test_a_gadget_without_a_method_is_refused():
    spec = correction_round(state("steane").code, 1, FaultModel())
    x, z = spec.flows
    spec = replace(spec, flows=(replace(x, output=z.output), replace(z, output=x.output)))
    with pytest.raises(InputError, match="synthesis takes a preparation"):
        synthesize(spec, Options())
