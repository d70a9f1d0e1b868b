"""The circuits that need no search, and the kernel's count of violations, against the verifier."""

from dataclasses import replace

import pytest
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.synthesis.anneal.clifford_walk import CliffordWalk, anneal
from ketzero.compiler.synthesis.anneal.objectives import Objective
from ketzero.compiler.synthesis.anneal.walk import Cooling
from ketzero.compiler.synthesis.encoders.clifford import greedy_encoder, with_flagged_checks
from ketzero.compiler.synthesis.model.clifford_circuit import operations_of, tidied
from ketzero.compiler.synthesis.prepare.transversal import decomposition_of, joined_blocks
from ketzero.ir.conditions import Bit
from ketzero.ir.passes.allocate import allocate_ancillas
from ketzero.ir.program import Program, Register
from support.general_codes import random_code, small_states
from support.proofs import verify

STATES = [*small_states(), state_of(random_code(5, 10, 0))]


def order_reached(circuit, state, most):
    """-1 if it does not even prepare the state."""
    bits, body = len(circuit.readouts), operations_of(tidied(circuit, reorder=True), state)
    program = Program(
        (), (Register("c", bits + 1),), body, tuple(range(state.n)), tuple(map(Bit, range(bits)))
    )
    found = verify(allocate_ancillas(program), state, most).counterexample
    return len(found.faults) - 1 if found else most


def walk_of(state, order, start, work=0):
    return CliffordWalk(Objective(), Cooling(0.3, 0.2, 1, 0.05, 0.995), 0, work, state, order, 0, start)


@pytest.mark.parametrize("state", STATES)
def test_flagged_rounds_reach_their_order_and_the_kernel_agrees(state):
    encoder = greedy_encoder(state, 0)
    short = anneal(walk_of(state, 1, with_flagged_checks(encoder, state, 1), 5_000_000))[0][1]
    circuits = [*(with_flagged_checks(encoder, state, order) for order in range(3)), short]
    for circuit, promised in zip(circuits, (0, 1, 2, 1)):
        reached = order_reached(circuit, state, 2)
        assert reached >= promised
        sound = [bool(anneal(replace(walk_of(state, order, circuit), deadline=0))) for order in (1, 2)]
        assert sound == [reached >= 1, reached >= 2]


@pytest.mark.parametrize(
    ("code", "spec", "blocks", "joins"),
    [
        ("steane", "XXX,ZZI,-IZZ", 3, 2),
        ("steane", "XY,ZZ", 2, 1),
        ("iceberg:4", "XIXI,IXIX,ZIZI,IZIZ", 2, 1),
        ("five_qubit", "0r", 2, 0),
        ("ZZ", ",".join(["X" * 14, *("I" * at + "ZZ" + "I" * (12 - at) for at in range(13))]), 14, 13),
        ("iceberg:4", "XIXI,ZIZI,IZII,IIIZ", 2, 1),
    ],
)
def test_blocks_joined_by_transversal_cnots(code, spec, blocks, joins):
    state = state_of(load_code(code), spec, blocks)
    decomposition = decomposition_of(state)
    assert len(decomposition.joins) == joins
    circuits = [with_flagged_checks(greedy_encoder(each, 0), each, 1) for each in decomposition.blocks]
    assert order_reached(joined_blocks(circuits, decomposition.joins), state, 1) == 1


def test_states_that_transversal_cnots_do_not_make():
    assert decomposition_of(state_of(load_code("steane"), "XZ,ZX", 2)) is None
    assert decomposition_of(state_of(load_code("five_qubit"), "XX,ZZ", 2)) is None
