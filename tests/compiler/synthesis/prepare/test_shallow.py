"""The search for shallow circuits, and the walks under a limit on layers that it is made of."""

import pytest
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.synthesis.anneal import css_walk
from ketzero.compiler.synthesis.anneal.common.layout import ANNEAL
from ketzero.compiler.synthesis.anneal.css import annealing
from ketzero.compiler.synthesis.anneal.css_packing import unpack_circuit
from ketzero.compiler.synthesis.anneal.css_walk import Walk, lower_layers, run_phase, start_walk
from ketzero.compiler.synthesis.anneal.flag_at_origin import flag_at_origin
from ketzero.compiler.synthesis.anneal.objectives import Objective
from ketzero.compiler.synthesis.anneal.requirements import requirements_of
from ketzero.compiler.synthesis.anneal.walk import Cooling
from ketzero.compiler.synthesis.model.circuit import layers_of
from ketzero.compiler.synthesis.model.sector import sectors_of
from ketzero.ir.costs import costs
from support.codes import shuffled
from support.proofs import verify
from support.synthesis import checked, postselected, state

STRICT = Cooling(0.3, 0.3, price=50, growth=0.1, memory=0.995)


def test_every_move_keeps_the_state_even_where_nothing_is_rejected():
    target = state("carbon", "0+")
    requirements = requirements_of(sectors_of(target), 1, 0)
    free = Cooling(1, 1, price=1e-6, growth=0, memory=0.9)
    for seed in range(4):
        walk = Walk(
            Objective(0.7), free, seed, 10**6, requirements, flag_at_origin(requirements, seed), max_layers=99
        )
        moves = (annealing.SPLIT, annealing.MERGE, annealing.CUT, annealing.EXCHANGE, annealing.BY_LAYERS)
        annealer = start_walk(walk, css_walk._MOVES | {(move, 0, 0): 15 for move in moves})
        run_phase(annealer, ANNEAL)
        circuit = unpack_circuit(annealer.circuits[annealer.current])
        assert circuit != walk.start
        assert verify(postselected(circuit), target, 0).passed


def test_each_limit_that_is_met_gives_a_fault_tolerant_circuit():
    target = state("surface5")
    requirements = requirements_of(sectors_of(target), 2, 0)
    start = flag_at_origin(requirements, 0)
    found = lower_layers(
        Walk(Objective(0.45), STRICT, 0, 10**8, requirements, start, max_layers=layers_of(start))
    )
    depths = [layers_of(circuit) for _, circuit in found]
    assert depths == sorted(set(depths))
    assert depths[0] <= 6 < 10 < layers_of(start)
    assert all(verify(postselected(circuit), target, 2).passed for _, circuit in found[:3])


def test_trade_offs_run_from_the_fewest_layers_to_the_fewest_gates(short_walks):
    target = state_of(shuffled(builtin("color17"), 1), "zero")
    result = checked(target, faults=2, minimize="depth", mode="postselect")
    first, *others = result.trade_offs
    assert first.depth == costs(result.program).always_run.depth <= 7
    assert min(each.always_run_cnots for each in others) < first.always_run_cnots
    assert all(verify(each.program, target, 2).passed for each in others)


@pytest.mark.parametrize("settings", [{"faults": 0}, {"max_ancillas": 1}])
def test_depth_is_not_bought_with_ancillas_that_were_not_offered(settings, short_walks):
    result = checked(state("surface3", "plus"), minimize="depth", **settings)
    assert result.program.num_qubits <= 9 + settings.get("max_ancillas", 0)
