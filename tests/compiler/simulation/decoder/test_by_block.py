"""Decoding on any state, against a list of all errors and against stim's own sampling."""

import random
from itertools import product

import numpy as np
import pytest
import stim
from ketzero import compiler as api
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.simulation.engine.packed import pack
from ketzero.compiler.simulation.failure import FailureTest
from ketzero.compiler.simulation.failure.output import Output
from ketzero.ir.gates import stim_text
from ketzero.ir.program import Gate
from support.brute_force import general_weight_table
from support.general_codes import checked_program, small_states, strings
from support.noisy_programs import making


def signs(operators, errors):
    return [sum((not error.commutes(op)) << index for index, op in enumerate(operators)) for error in errors]


def rows_for(state, errors):
    return pack(signs(strings(Output(making(state)).stabilizers, state.n), errors), 1)


def fails(state, errors):
    return FailureTest(making(state), "ideal").failures(rows_for(state, errors))[0]


@pytest.mark.parametrize("state", small_states())
def test_weights_are_those_of_a_full_listing(state):
    test, rng = FailureTest(making(state), "ideal"), random.Random(0)
    errors = [stim.PauliString(rng.choices("IIIXYZ", k=state.n)) for _ in range(100)]
    found = np.maximum(*test.weights.of(rows_for(state, errors)))
    table = general_weight_table(state)
    assert found.tolist() == [
        min(table[each], 4) for each in signs(strings(state.stabilizers, state.n), errors)
    ]


@pytest.mark.parametrize(("code", "spec"), [("five_qubit", "XX,ZZ"), ("steane", "XY,ZZ"), ("8_3_3", "zero")])
def test_an_error_on_one_qubit_of_each_block_is_corrected(code, spec):
    state = state_of(load_code(code), spec, 2)
    singles = list(stim.PauliString.iter_all(state.code.n, max_weight=1))
    errors = [first + second for first, second in product(singles, repeat=2)]
    assert not fails(state, errors).any()
    logicals = strings(state.whole.logical_x + state.whole.logical_z, state.n)
    flips = [each != 0 for each in signs(strings(state.logicals, state.n), logicals)]
    assert fails(state, [each * errors[-1] for each in logicals]).tolist() == flips


def test_x_and_z_are_decoded_together():
    state = state_of(load_code("xzzx:5"))
    errors = list(stim.PauliString.iter_all(25, max_weight=2))
    assert not fails(state, errors).any()


def test_a_rate_agrees_with_stims_samples():
    state, p, shots = state_of(load_code("five_qubit"), "r"), 0.02, 40_000
    program = checked_program(random.Random(0), state, 0, False)
    lines = [f"X_ERROR({p}) 0 1 2 3 4"]
    for gate in (op for op in program.body if isinstance(op, Gate)):
        lines += [stim_text(gate), f"DEPOLARIZE{len(gate.qubits)}({p}) {' '.join(map(str, gate.qubits))}"]
    circuit, generators = stim.Circuit("\n".join(lines)), strings(state.stabilizers, 5)
    circuit.append("MPP", generators)
    seen = circuit.compile_sampler(seed=0).sample(shots) @ (1 << np.arange(5))
    # The code is perfect: each syndrome of the checks has one error of weight at most one.
    expected = 1 - np.isin(seen, signs(generators, stim.PauliString.iter_all(5, max_weight=1))).mean()
    result = api.simulate(program, p, code="five_qubit", state="r", noise="one-qubit=1,two-qubit=1,reset=1")
    assert result.estimates[0].logical_error_rate == pytest.approx(expected, rel=0.1)
