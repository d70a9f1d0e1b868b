"""The bit-parallel search, z3 and brute force agree on optima."""

import random
from itertools import combinations

import pytest
import stim
from ketzero.compiler import gf2
from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.synthesis.encoders.sat import improving_encoders
from ketzero.compiler.synthesis.model.protocol import Recovery, worst_case
from ketzero.compiler.synthesis.model.sector import sectors_of
from ketzero.compiler.synthesis.prepare.corrections.adaptive import adaptive_tree, fixed_tree
from ketzero.compiler.synthesis.prepare.corrections.optimal import Splitter, optimal_correction
from ketzero.compiler.synthesis.prepare.corrections.sat import sat_correction
from ketzero.compiler.synthesis.solvers.covers import Work, optimal_cover, size_of
from ketzero.compiler.synthesis.solvers.fewest_measurements import sat_cover
from support.synthesis import QUICK, checked, state


def instance(seed, count):
    rng = random.Random(seed)
    sector = sectors_of(state(("steane", "surface3", "shor")[seed % 3]))[Basis.X]
    return sector, sorted(rng.sample(range(1, 1 << len(sector.rows)), count))


def brute_force(sector, works):
    for count in range(5):
        found = [
            size_of(chosen) for chosen in combinations(sector.stabilizers.supports, count) if works(chosen)
        ]
        if found:
            return min(found)


@pytest.mark.parametrize("seed", range(9))
def test_verification_optima_agree(seed):
    sector, errors = instance(seed, 6)
    vectors = [sector.error(error) for error in errors]
    expected = brute_force(sector, lambda chosen: all(gf2.syndrome(chosen, vector) for vector in vectors))
    for found in (optimal_cover(sector, errors, Work(10**6)), sat_cover(sector, errors, 1)):
        assert found.optimal
        assert found.size == expected


@pytest.mark.parametrize("seed", range(9))
def test_correction_optima_agree(seed):
    sector, errors = instance(seed, 6)

    def works(chosen):
        recoveries = {}
        for error in errors:
            mine = {error ^ leftover for leftover in sector.ball(1)}
            outcome = gf2.syndrome(chosen, sector.error(error))
            recoveries[outcome] = recoveries.get(outcome, mine) & mine
        return all(recoveries.values())

    expected = brute_force(sector, works)
    splitter = Splitter(sector, errors, 1)
    for found in (optimal_correction(splitter, Work(10**6)), sat_correction(splitter, 1, 1)):
        assert found.optimal
        assert found.size == expected
        assert works(found.supports)


@pytest.mark.parametrize("name", ["steane", "11_1_3"])
def test_whole_protocols_agree(name):
    fast, sat = (
        checked(state(name), solver=solver, branches="correct", **QUICK) for solver in ("auto", "z3")
    )
    sizes = [[(layer.checks, layer.check_cnots) for layer in each.layers] for each in (fast, sat)]
    assert sizes[0] == sizes[1]
    assert all(branch.optimal for layer in sat.layers for branch in layer.branches)


def test_a_spent_budget_is_not_called_optimal():
    sector = sectors_of(state("tesseract"))[Basis.X]
    errors = random.Random(0).sample(range(1 << len(sector.rows)), 24)
    assert not optimal_correction(Splitter(sector, errors, 1), Work(3)).optimal
    assert not optimal_cover(sector, errors, Work(3)).optimal


def test_adaptive_trees_correct_every_error_and_are_sometimes_shorter():
    sector = sectors_of(state("tesseract"))[Basis.X]
    shorter = 0
    for seed in range(6):
        errors = random.Random(seed).sample(sorted(sector.ball(2)), 14)
        splitter = Splitter(sector, errors, 1)
        fixed = fixed_tree(splitter, optimal_correction(splitter, Work(300)).supports)
        tree = adaptive_tree(splitter, fixed, Work(40))
        shorter += worst_case(tree)[0] < worst_case(fixed)[0]
        for error in errors:
            node = tree
            while not isinstance(node, Recovery):
                node = dict(node.answers)[gf2.syndrome(node.supports, sector.error(error))]
            assert error ^ gf2.syndrome(sector.rows, node.support) in sector.ball(1)
    assert shorter


@pytest.mark.parametrize("by_depth", [False, True])
def test_z3_improves_on_a_poor_encoder(by_depth, monkeypatch):
    from dataclasses import replace

    from ketzero.compiler.synthesis.encoders import sat as sat_encoders

    heuristic = sat_encoders.heuristic_encoder

    def padded(*arguments):
        circuit = heuristic(*arguments)
        return replace(circuit, gates=(*circuit.gates, (0, 1), (0, 1)))

    monkeypatch.setattr(sat_encoders, "heuristic_encoder", padded)
    monkeypatch.setattr(sat_encoders, "_SEARCH_WORK_PER_EFFORT", 0)
    target = state("ghz:4")
    *_, found = improving_encoders(sectors_of(target), by_depth, 1, 0)
    assert found.size == found.bound == (2 if by_depth else 3)
    simulator = stim.TableauSimulator()
    simulator.h(*(wire for wire, start in enumerate(found.circuit.starts) if start is Basis.X))
    simulator.cx(*(wire for gate in found.circuit.gates for wire in gate))
    assert all(
        simulator.peek_observable_expectation(stim.PauliString(op.text(4))) == 1 for op in target.stabilizers
    )


def test_the_depth_bound_is_reported():
    result = checked(state("steane"), encoder_method="depth-optimal")
    assert any("3 layers of CNOTs are the fewest" in claim for claim in result.proved)


def test_a_long_chain_has_depth_two():
    """Its qubits are all entangled, so the size of a block says nothing about depth."""
    rows = [0b111 << (qubit - 1) & 0xFF if qubit else 0b11 for qubit in range(0, 8, 2)]
    target = state_of(code_from_rows(8, rows, gf2.kernel(rows, 8)))
    *_, found = improving_encoders(sectors_of(target), True, 1, 0)
    assert found.size == found.bound == 2


def test_a_sampled_group_gives_no_global_proof():
    result = checked(
        state("ghz:17"), method="global", encoder_method="heuristic", solver="z3", branches="restart"
    )
    assert any("no other set" in claim for claim in result.unproved)


@pytest.mark.parametrize("settings", [{"encoder_method": "cnot-optimal"}, {"method": "optimal"}])
def test_a_timeout_ends_the_choice_of_an_encoder(settings):
    assert checked(state("tesseract"), effort=5000, timeout=0.3, **settings).interrupted
