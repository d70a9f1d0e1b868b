"""A timeout holds in stages that never look at the clock, and spares the compilation of a kernel."""

import signal
import sys
import threading
import time
from importlib import import_module

import pytest
from ketzero.compiler import BudgetSpent, compile, gf2, machine_code, time_limit
from ketzero.compiler.cli.output import progress_bar
from ketzero.compiler.progress import COMPILING
from ketzero.compiler.synthesis.runner import Runner
from ketzero.compiler.time_limit import Deadline, TimeLimit, enforced

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no timer on the processor")
budgets = import_module("ketzero.compiler.api.compiling.budgets")


def endless(*_, **__):
    for _ in range(10**7):
        gf2.echelon(range(1, 200))
    pytest.fail("never interrupted")


def test_only_the_limit_that_has_passed_is_left():
    outer, inner = TimeLimit(Deadline(1e6), 0), TimeLimit(Deadline(0), 0)
    with enforced(outer), enforced(inner):
        endless()
    assert (outer.abandoned, inner.abandoned) == (False, True)
    outer, inner = TimeLimit(Deadline(0), 0), TimeLimit(Deadline(1e6), 0)
    with enforced(outer), enforced(inner):
        endless()
    assert (outer.abandoned, inner.abandoned) == (True, False)
    assert signal.getsignal(signal.SIGVTALRM) == signal.SIG_DFL
    assert not time_limit.is_late()


def test_a_search_keeps_what_it_had_before_an_endless_step():
    runner = Runner(None, None, 0.01)
    assert runner.gather((step() for step in (int, endless)), "Scoring", 2) == [0]
    assert runner.stopped


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("api.compile", "default_order"),
        ("api.compiling.other_formats", "emit"),
        ("api.compile", "lower_bound"),
        ("synthesis.anneal.css_search", "flag_at_origin"),
        ("synthesis.prepare.joint", "scored"),
    ],
)
def test_an_endless_stage_ends_without_an_answer(module, name, monkeypatch):
    monkeypatch.setattr(budgets, "_GRACE_SECONDS", 0.1)
    monkeypatch.setattr(import_module(f"ketzero.compiler.{module}"), name, endless)
    with pytest.raises(BudgetSpent, match="raise --timeout"):
        compile("steane", timeout=0.01)


def test_an_endless_error_rate_is_left_out(monkeypatch):
    report = import_module("ketzero.compiler.api.compiling.rate_report")
    monkeypatch.setattr(report, "_GRACE_SECONDS", 0.1)
    monkeypatch.setattr(report, "rate_of", endless)
    result = compile("steane", timeout=0.01)
    assert result.verdict.passed
    assert result.error_rate is None


def test_a_timeout_that_does_not_pass_changes_no_gate():
    bodies = {compile("shor", method="heuristic", timeout=limit).program.body for limit in (None, 1e5)}
    assert len(bodies) == 1


def test_a_thread_has_a_timeout_too():
    results = []
    thread = threading.Thread(target=lambda: results.append(compile("steane", effort=9999, timeout=0.01)))
    thread.start()
    thread.join()
    assert results[0].interrupted


@pytest.mark.parametrize("code", ["ghz:5", "five_qubit"])
def test_compiling_a_kernel_is_announced_and_not_counted(code, monkeypatch):
    clock, load, waited, stages = time.time, machine_code.load, {}, []

    def slow_load(entry):
        if entry not in waited:
            assert stages[-1] == COMPILING
            waited[entry] = 2000
        return load(entry)

    monkeypatch.setattr(time_limit, "_uncounted", 0.0)
    monkeypatch.setattr(time, "time", lambda: clock() + sum(waited.values()))
    monkeypatch.setattr(machine_code, "is_cached", waited.__contains__)
    monkeypatch.setattr(machine_code, "load", slow_load)
    result = compile(code, faults=1, timeout=1000, progress=lambda stage, *_: stages.append(stage))
    assert waited
    assert not result.interrupted


def test_a_log_hears_of_the_compilation_at_once(capsys):
    with progress_bar() as progress:
        progress("Searching", 0, 1)
        progress(COMPILING, 0, 1)
        assert capsys.readouterr().err.startswith(COMPILING)


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        {"code": "surface:12", "faults": 1},
        {"code": "color:11", "faults": 2},
        {"code": "surface:7", "minimize": "error", "target": "ion-qccd"},
        {"code": "surface:11", "gadget": "memory", "faults": 1},
    ],
)
def test_a_hurried_program_is_still_proved(flags):
    result = compile(**flags, timeout=0.01)
    assert result.interrupted
    assert result.verdict.passed
