"""The user's encoder for a state that is not CSS, or for several blocks."""

import pytest
from ketzero.compiler import BudgetSpent, InputError, compile, load_program, verify
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.synthesis.encoders.given import common_block_state
from ketzero.compiler.synthesis.prepare.added_checks import search
from ketzero.ir import Gate
from support.cli import BARE_STIM, CHECKED_STIM
from support.synthesis import GENERAL_STATES, graph_state_encoder, own_check, state, state_asked

# The five-qubit code's logical minus state is the graph state of a ring.
RING = "H 0 1 2 3 4\nCZ 0 1 1 2 2 3 3 4 4 0\n"
FIVE = {"code": "five_qubit", "state": "-", "method": "heuristic"}


def holds_in_order(program, encoder):
    gates = iter(program.body)
    return all(op in gates for op in load_program(encoder).body if isinstance(op, Gate))


@pytest.mark.slow
@pytest.mark.parametrize("name", GENERAL_STATES)
def test_an_encoder_is_kept_gate_for_gate_and_made_fault_tolerant(name):
    job = GENERAL_STATES[name]
    encoder = graph_state_encoder(state_asked(job))
    assert not verify(encoder, **job)
    result = compile(**job, encoder=encoder, method="heuristic")
    assert result.verdict.passed and result.verdict.deterministic
    assert holds_in_order(result.program, encoder)


def test_checks_go_inside_the_encoder_where_that_takes_fewer_gates():
    assert compile(**FIVE, encoder=RING).costs.always_run.cnots <= 11


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["deterministic", "postselect", "repeat"])
@pytest.mark.parametrize("split", [False, True])
def test_an_encoder_may_have_checks_of_its_own(split, mode):
    encoder = RING + own_check(state("five_qubit", "-"), split)
    result = compile(**FIVE, encoder=encoder, mode=mode)
    assert result.verdict.passed and result.layers[0].checks > 1


def test_an_encoder_that_is_fault_tolerant_gets_no_check():
    first = compile(**FIVE, encoder=RING, mode="postselect", format="stim")
    again = compile(**FIVE, encoder=first.text)
    assert again.verdict.passed and again.costs.always_run.cnots == first.costs.always_run.cnots


def test_given_checks_restart_even_at_order_zero():
    result = compile(**FIVE, encoder=RING + own_check(state("five_qubit", "-")), faults=0)
    assert result.verdict.deterministic and result.costs.always_run.cnots == 9 < result.costs.worst.cnots


def test_the_limit_on_ancillas_holds():
    assert compile(**FIVE, encoder=RING, max_ancillas=2).costs.qubits <= 7
    with pytest.raises(BudgetSpent, match="Raise --max-ancillas"):
        compile(**FIVE, encoder=RING, max_ancillas=0)


@pytest.mark.slow
@pytest.mark.parametrize("searches", [True, False], ids=["search", "last resort"])
@pytest.mark.parametrize("faults", [1, 2])
def test_both_orders_by_search_and_by_construction(faults, searches, monkeypatch):
    if not searches:
        monkeypatch.setattr(search._Search, "one_try", lambda self, *_: setattr(self, "steps", 1) or ())
    encoder = graph_state_encoder(state("8_3_3"))
    result = compile("8_3_3", encoder=encoder, faults=faults, method="heuristic")
    assert result.verdict.passed and holds_in_order(result.program, encoder)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("job", "encoder"),
    [
        ({"code": "steane"}, BARE_STIM),
        ({"code": "steane"}, CHECKED_STIM),
        ({"code": "steane"}, BARE_STIM + "M 0 1 2 3 4 5 6\n"),
        ({"code": "steane", "state": "one"}, BARE_STIM + "X 0 1 2 3 4 5 6\n"),
        ({"code": "five_qubit", "state": "minus"}, RING),
    ],
)
def test_an_encoder_of_one_block_runs_on_each(job, encoder):
    one, three = (compile(**job, encoder=encoder, blocks=blocks, method="heuristic") for blocks in (1, 3))
    assert three.verdict.passed and three.encoder_cnots == 3 * one.encoder_cnots


@pytest.mark.parametrize("pattern", ["01", "0+", "XX,ZZ"])
def test_an_encoder_of_one_block_needs_the_same_state_in_each(pattern):
    with pytest.raises(InputError, match="encoder is for one block of steane"):
        compile("steane", state=pattern, blocks=2, encoder=BARE_STIM)


def test_blocks_may_each_be_entangled_within_themselves():
    def common(pattern):
        found = common_block_state(state_of(builtin("iceberg:4"), pattern, 2))
        return found and found.stabilizers

    assert common("IIXZ,XZXZ,-ZXII,ZXZX") == state("iceberg:4", "XZ,-ZX").stabilizers
    assert common("IIXZ,XZII,-ZXII,IIZX") is None


def test_an_encoder_of_another_state_is_refused():
    with pytest.raises(InputError, match=r"logical operator \+XXXXX with the opposite sign"):
        compile("five_qubit", state="+", encoder=RING)


@pytest.mark.slow
def test_a_memory_starts_with_the_encoder():
    result = compile(**FIVE, encoder=RING, gadget="memory")
    assert result.verdict.passed and holds_in_order(result.program, RING)
