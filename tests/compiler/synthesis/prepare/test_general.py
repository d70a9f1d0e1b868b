"""Whole programs for general states. `compile` verifies each text, so a result is a proof."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import pytest
from ketzero import compiler as api
from ketzero.ir.errors import BudgetSpent, InputError
from ketzero.ir.program import If
from support.brute_force import single_fault_violations
from support.general_codes import small_states
from support.random_programs import edited, positions

FIVE = {"code": "five_qubit"}
BELL = {"code": "steane", "state": "XX,ZZ", "blocks": 2}


@cache
def quick(**options):
    return api.compile(method="heuristic", **options)


@pytest.mark.parametrize("state", small_states()[2:])
def test_any_state_gets_a_deterministic_program(state):
    result = quick(code=state.code, state=state.pattern or "zero", blocks=state.blocks, faults=1)
    assert result.verdict.deterministic
    assert result.cnots_lower_bound <= result.costs.always_run.cnots
    assert api.verify(result.text).state == state


def test_the_five_qubit_code_takes_eleven_gates_and_needs_its_restart():
    result = api.compile(**FIVE)
    assert result.costs.always_run.cnots == 11
    [branch] = positions(result.program, lambda op: isinstance(op, If))
    broken = edited(result.program, branch, lambda op: ())
    assert not api.verify(broken).passed
    assert single_fault_violations(broken, result.state)
    assert not single_fault_violations(result.program, result.state)


def test_blocks_cost_no_more_than_transversal_cnots_between_them():
    single = quick(code="steane").costs.always_run.cnots
    ghz = quick(code="steane", state=("XXX", "ZZI", "IZZ"), blocks=3)
    assert ghz.costs.always_run.cnots <= 3 * single + 2 * 7


@pytest.mark.slow
def test_a_bell_pair_beats_them():
    assert api.compile(**BELL).costs.always_run.cnots <= 27


@pytest.mark.parametrize(
    "options",
    [
        {"code": "xzzx:3", "faults": 2},
        {"code": "steane", "state": "l", "faults": 0},
        {**BELL, "faults": 3},
        {**FIVE, "mode": "postselect", "format": "stim"},
        {**FIVE, "mode": "repeat"},
        {**FIVE, "max_ancillas": 2, "minimize": "depth"},
        {**FIVE, "readout": "x", "format": "ir"},
        *({**FIVE, "format": format} for format in ("qasm2", "qir", "guppy", "squin")),
        *({**FIVE, "dialect": dialect} for dialect in ("braket", "qdk")),
        *({**FIVE, "target": name, "format": "schedule"} for name in ("ion-qccd", "ion-chain", "atom-zoned")),
    ],
    ids=lambda options: " ".join(map(str, options.values())),
)
def test_other_orders_modes_formats_and_targets(options):
    result = quick(**options)
    report = api.verify(result.text)
    assert (report.passed, report.state, report.verdict.faults) == (True, result.state, result.faults)


def test_the_frozen_sample_of_format_2_opens():
    report = api.verify(Path(__file__).parents[3] / "samples" / "five-qubit-qasm3-2.qasm")
    assert (report.passed, report.state.pattern, report.state.blocks) == (True, "-r", 2)


def test_the_workers_have_no_say():
    with ThreadPoolExecutor(2) as pool:
        assert api.compile(**FIVE, method="heuristic", executor=pool).text == quick(**FIVE).text


def test_a_lower_error_rate_within_a_bound():
    plain, lowest = quick(**FIVE), quick(**FIVE, minimize="error", max_worst_cnots=60)
    assert lowest.costs.worst.cnots <= 60
    assert lowest.error_rate.high < plain.error_rate.low
    with pytest.raises(BudgetSpent, match="--max-worst-cnots"):
        quick(**FIVE, max_worst_cnots=5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({**FIVE, "branches": "correct"}, "--branches correct needs a CSS code"),
        ({**BELL, "method": "optimal"}, "--method optimal takes one block"),
        ({"code": "xzzx:7"}, "ask for --faults 2"),
    ],
)
def test_what_is_refused_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        api.compile(**options)
