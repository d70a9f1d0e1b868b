import inspect
import json
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from importlib import import_module

import ketzero.compiler as api
import numpy as np
import pytest
import stim
from ketzero import ir
from ketzero.compiler.synthesis import Options
from support.cli import BARE_STIM, CHECKED_STIM, quick, without_recovery

HAMMING = np.array([[1, 1, 0, 0, 1, 1, 0], [1, 0, 1, 0, 1, 0, 1], [0, 0, 0, 1, 1, 1, 1]])


def keywords(function):
    return set(inspect.signature(function).parameters)


def test_the_public_names():
    functions = "assert_fault_tolerant compile load_code load_device load_program simulate verify"
    functions += " decode aer_noise_model selene_error_model"
    types = "Code Compiled Decoding Device Report Simulation State"
    errors = "BudgetSpent InputError ScheduleViolation VerificationError"
    assert sorted(api.__all__) == sorted(f"{functions} {types} {errors} __version__".split())
    assert all(hasattr(api, name) and name in dir(api) for name in api.__all__)
    assert not hasattr(api, "synthesize")
    operations = "Assign Block Comment Gate Idle If Measure Op Program Register Reset While"
    others = "And Bit Const Expr Not Or Xor BudgetSpent InputError Costs PathCost from_text to_text"
    assert set(ir.__all__) == set(f"{operations} {others}".split())


@pytest.mark.parametrize(
    ("function", "promised"),
    [
        (
            "compile",
            "code hx hz state encoder encoder_data faults method encoder_method solver branches mode "
            "minimize hooks effort seed max_ancillas timeout pick target format dialect readout verify "
            "gadget rounds blocks p noise use max_worst_cnots max_duration trade_offs loss executor progress "
            "recovery record circuit",
        ),
        (
            "verify",
            "program code state faults data postselect against deterministic max_cnots max_worst_cnots "
            "max_depth max_qubits max_duration max_fault_free_duration target effort progress up_to_frame "
            "blocks gadget loss min_distance",
        ),
        (
            "simulate",
            "program p code state data postselect noise target estimator shots failures precision budget "
            "seed checkpoint executor progress up_to_frame use blocks gadget loss save_shots",
        ),
        ("decode", "program shots noise p target loss discard shots_format output progress"),
        ("load_code", "source hx hz self_dual format index_base logical_x logical_z name"),
        ("load_program", "program format"),
    ],
)
def test_the_public_keywords(function, promised):
    assert keywords(getattr(api, function)) == set(promised.split())


@pytest.mark.parametrize("name", ["compile", "verify", "simulate", "decode"])
def test_each_keyword_is_a_flag_of_the_command(name):
    command = getattr(import_module(f"ketzero.compiler.cli.commands.{name}"), name)
    flags = {flag for parameter in command.params for flag in parameter.opts}
    positional = {"code"} if name == "compile" else {"program", *["shots"] * (name == "decode")}
    wanted = keywords(getattr(api, name)) - positional - {"executor", "progress"}
    assert {f"--{keyword.replace('_', '-')}" for keyword in wanted} <= flags


def test_compile_has_every_option_of_synthesis_with_its_default():
    parameters = inspect.signature(api.compile).parameters
    derived = ("faults", "mode", "device", "max_checks", "stack_loss", "can_branch", "work_share")
    for option in fields(Options):
        assert option.name in derived or parameters[option.name].default == option.default


def test_importing_the_package_loads_no_library():
    script = "import sys, ketzero.compiler; sys.exit(bool({'numpy', 'stim', 'click'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_compile_takes_matrices_and_prints_nothing(capsys, tmp_path):
    result = api.compile(hx=HAMMING, hz=HAMMING, state="plus", method="optimal")
    assert result.verdict.passed
    assert (result.state.code.n, result.state.pattern, result.costs.always_run.cnots) == (7, "+", 11)
    result.write(tmp_path / "plus.qasm")
    assert api.verify(tmp_path / "plus.qasm", code=(HAMMING, HAMMING), state="plus").passed
    assert capsys.readouterr() == ("", "")


def test_an_encoder_may_be_a_path_a_text_a_circuit_or_ir(tmp_path):
    path = tmp_path / "encoder.stim"
    path.write_text(BARE_STIM)
    forms = (path, str(path), BARE_STIM, stim.Circuit(BARE_STIM), api.load_program(path))
    assert len({api.compile("steane", encoder=form).text for form in forms}) == 1


def test_a_result_is_a_value():
    result = quick(target="ion-qccd", format="schedule")
    assert pickle.loads(pickle.dumps(result)) == result
    assert json.loads(json.dumps(result.to_json(), allow_nan=False))["durations"]["target"] == "ion-qccd"
    assert len(repr(result)) < 1000


def test_numbers_may_be_numpys():
    result = quick(faults=np.int64(1), seed=np.int64(3), max_ancillas=np.int8(2))
    assert json.dumps(result.to_json())
    assert "--seed 3 --max-ancillas 2" in result.text


def test_the_executor_and_progress_change_nothing():
    stages = []
    with ThreadPoolExecutor(2) as executor:
        shared = api.compile("iceberg:4", executor=executor, progress=lambda *step: stages.append(step[0]))
    assert shared.text == api.compile("iceberg:4").text
    assert any(stage.startswith("Verifying") for stage in stages)


def test_verify_takes_a_result_its_text_and_its_ir():
    assert all(api.verify(form).passed for form in (quick(), quick().text, quick().program))


def test_a_report_is_false_if_the_program_fails():
    circuit = stim.Circuit(CHECKED_STIM)
    assert api.verify(circuit, code="steane", data=range(7), postselect=[0])
    failed = api.verify(circuit, code="steane")
    assert not failed
    assert "X_ERROR" in failed.counterexample_stim() or "E(" in failed.counterexample_stim()
    assert api.verify(quick()).counterexample_stim() is None


def test_the_assertion_helper_explains_itself():
    assert api.assert_fault_tolerant(quick(), max_cnots=11, deterministic=True).passed
    with pytest.raises(AssertionError, match=r"(?s)weight 2.*fault: +line \d+"):
        api.assert_fault_tolerant(without_recovery(quick().text))
    with pytest.raises(AssertionError, match="over the bound of 10"):
        api.assert_fault_tolerant(quick(), max_cnots=10)
    with pytest.raises(AssertionError, match="differ"):
        api.assert_fault_tolerant(quick(), against=quick(branches="restart"))
    with pytest.raises(TypeError, match="max_cnot"):
        api.assert_fault_tolerant(quick(), max_cnot=10)
    assert keywords(api.assert_fault_tolerant) == keywords(api.verify)


def test_a_broken_schedule_is_a_violation_and_fails_an_assertion():
    schedule = json.loads(quick(target="ion-qccd", format="schedule").text)
    schedule["blocks"][0]["operations"][0]["duration_us"] = 0
    with pytest.raises(api.ScheduleViolation):
        api.verify(json.dumps(schedule))
    with pytest.raises(AssertionError, match="FAIL"):
        api.assert_fault_tolerant(json.dumps(schedule))


def test_simulate_tells_a_protocol_from_a_bare_encoder():
    rates = [1e-4, 1e-3]
    assert api.simulate(quick(), rates).slope == pytest.approx(2, abs=0.1)
    assert api.simulate(BARE_STIM, rates, code="steane").slope == pytest.approx(1, abs=0.1)
    assert api.simulate(quick(), target="ion-chain").noise == api.load_device("ion-chain")
    with pytest.raises(api.VerificationError):
        api.simulate(quick(), 1e-3, state="plus")


@pytest.mark.parametrize(
    "call",
    [
        lambda: api.compile(),
        lambda: api.compile("steane", method="best"),
        lambda: api.compile("steane", format="pdf"),
        lambda: api.compile("steane", readout="w"),
        lambda: api.compile("steane", faults=1.5),
        lambda: api.compile("steane", effort="high"),
        lambda: api.compile("steane", state=2),
        lambda: api.compile("steane", encoder=42),
        lambda: api.compile(hx=HAMMING, hz=np.eye(7, dtype=int)),
        lambda: api.verify("no-such-file.qasm"),
        lambda: api.verify(quick(), effort=0),
        lambda: api.verify(quick(), faults=1.5),
        lambda: api.verify(quick(), data=[0, 1, 2, 3, 4, 5, 99]),
        lambda: api.verify(ir.Program((ir.Register("q", 7),), (), (ir.Gate("h", (9,)),)), code="steane"),
    ],
)
def test_bad_input_is_an_input_error(call):
    with pytest.raises(api.InputError):
        call()


def test_naming_the_code_overrides_a_header_that_asks_for_less():
    bare = api.compile("steane", faults=0, encoder_method="heuristic").text
    assert api.verify(bare).passed
    assert not api.verify(bare, code="steane").passed
    assert api.verify(bare, code="steane", faults=0).passed
