"""Magic states through `compile`: the layer of T, several blocks, and what is refused."""

import random
from dataclasses import replace

import pytest
from ketzero.compiler import BudgetSpent, InputError, compile
from ketzero.compiler.api.compiling.summary import summary
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.compiler.synthesis import Options
from ketzero.compiler.synthesis.prepare.magic.t_layer import t_layer
from ketzero.compiler.verification import prove
from ketzero.ir.program import Gate
from support.disguised_codes import CLIFFORDS, PAULIS, disguised
from support.synthesis import state, synthesize_state

CCZ = {"code": "8_3_2", "state": "ccz", "method": "heuristic"}


def test_the_result_names_its_way_and_counts_its_rotations():
    result = compile(**CCZ)
    assert result.verdict.passed and result.verdict.deterministic
    assert (result.way, result.costs.worst.non_clifford, result.cnots_lower_bound) == ("transversal T", 8, 7)
    assert "Way: transversal T; always-run gates that are not Cliffords: 8" in summary(result)
    assert result.to_json()["way"] == result.way and "Way: " in result._repr_html_()
    assert result.as_format("qasm2").verdict.passed


@pytest.mark.slow
def test_the_error_rate_is_measured_on_a_device():
    found = compile(**CCZ, target="ion-chain", mode="postselect").error_rate
    assert 0 < found.rate < 0.1 and found.noise.startswith("device")


def test_counting_x_and_z_errors_apart_would_not_do():
    """So the proofs in this file can fail."""
    target = state("8_3_2", "ccz")
    layer = t_layer(target)
    plain = synthesize_state(layer.before, Options(mode="postselect")).program
    gates = tuple(Gate("tdg" if layer.inverse >> qubit & 1 else "t", (qubit,)) for qubit in range(8))
    program = replace(plain, body=plain.body + gates)
    assert [prove(program, preparation(target, FaultModel(order))).passed for order in (0, 1)] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("gates", "logical", "settings"),
    [
        (PAULIS, "CX 0 1\nX 2", {"mode": "repeat"}),
        (CLIFFORDS, "CZ 0 1\nS 2", {"mode": "postselect", "max_ancillas": 2}),
        pytest.param(CLIFFORDS, "", {"faults": 2}, marks=pytest.mark.slow),
        pytest.param(PAULIS, "", {"faults": 2, "mode": "postselect"}, marks=pytest.mark.slow),
    ],
)
def test_a_code_in_disguise_is_proved(gates, logical, settings):
    code = disguised(builtin("8_3_2"), random.Random(3), gates, logical)
    assert compile(**CCZ | {"code": code}, **settings).verdict.passed


@pytest.mark.parametrize(
    ("code", "pattern", "way"),
    [
        ("surface:3x1", "t1t", "transversal T"),
        pytest.param("steane", "hrt", "Clifford check", marks=pytest.mark.slow),
    ],
)
def test_each_block_gets_its_own_state(code, pattern, way):
    result = compile(code, state=pattern, blocks=3, method="heuristic")
    assert result.verdict.passed and result.way == way


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (
            {"code": "surface3", "state": "t"},
            r"no way to the state t on surface3.*\n  transversal T: .*\n  Clifford",
        ),
        ({"code": "steane", "blocks": 3}, "each way acts within a block"),
        ({"faults": 3}, "transversal T: .* to order 2 at most"),
        ({"gadget": "memory"}, "--gadget memory does not go with the magic state ccz"),
        ({"gadget": "ec"}, "--gadget ec does not go with the magic state ccz"),
        ({"circuit": "M 0\n"}, "--state does not go with --circuit"),
        ({"loss": True}, "--loss does not go with the magic state ccz"),
    ],
)
def test_refusals_name_their_cause(job, message):
    with pytest.raises(InputError, match=message):
        compile(**CCZ | job)


@pytest.mark.slow
def test_checks_after_the_layer_lower_the_error_rate():
    job = {
        "code": disguised(builtin("8_3_2"), random.Random(0), PAULIS),
        "state": "ccz",
        "mode": "postselect",
    }
    lowest, plain = compile(**job, minimize="error"), compile(**job, method="heuristic")
    assert lowest.verdict.passed and 3 * lowest.error_rate.high < plain.error_rate.low


@pytest.mark.slow
def test_a_state_beyond_the_proof_is_refused_before_the_search():
    with pytest.raises(BudgetSpent, match=r"no search was started.*fewer --blocks"):
        compile("surface:3x1", state="t" * 11, blocks=11)


@pytest.mark.slow
@pytest.mark.parametrize(("code", "pattern", "gates"), [("8_3_2", "ccz", 18), ("tetrahedral", "t", 32)])
def test_the_default_search_reaches_the_known_sizes(code, pattern, gates):
    result = compile(code, state=pattern)
    assert result.verdict.passed and result.costs.always_run.cnots <= gates
