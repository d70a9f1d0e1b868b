"""The general weight rule, against a list of all errors and a run of every fault."""

import random
from dataclasses import replace

import pytest
import stim
from ketzero import compiler as api
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.gadgets import FaultModel, correction_round, preparation
from ketzero.compiler.gf2 import dot
from ketzero.compiler.verification import counterexample_circuit
from ketzero.compiler.verification.limits import Limits, Meter
from ketzero.compiler.verification.paths.bit_rows import rows_of
from ketzero.compiler.verification.weight_rule.rules import weight_rules
from ketzero.ir.program import Gate, Measure
from support.brute_force import fewest_silent_faults, general_weight_table, weights_by_syndrome
from support.general_codes import checked_program, random_code, small_states
from support.proofs import verify

STATES = small_states()


def syndrome_of(stabilizers, x, z):
    return sum((dot(op.z, x) ^ dot(op.x, z)) << index for index, op in enumerate(stabilizers))


@pytest.mark.parametrize("state", STATES)
def test_every_syndrome_weighs_what_its_lightest_error_does(state):
    table, scales = (
        general_weight_table(state),
        weight_rules(preparation(state, FaultModel()), Meter(Limits())),
    )
    for syndrome, weight in enumerate(table):
        flipped = {op for index, op in enumerate(state.stabilizers) if syndrome >> index & 1}
        seen = [(s, sum((op in flipped) << i for i, op in enumerate(s.stabilizers))) for s in scales]
        assert all(scale.weights.at_most(part, weight) for scale, part in seen)
        assert not weight or any(s.weights.heavier(rows_of([part], 1), weight - 1)[0] for s, part in seen)
        x, z = (each for scale, part in seen for each in scale.residuals(part))
        assert syndrome_of(state.stabilizers, x.support, z.support) == syndrome
        assert (max(x.weight, z.weight), x.exact, z.exact) == (weight, True, True)
    assert not all(scale.weights.covers(max(table) - 1) for scale in scales)


def small_specs():
    four, three, faults = load_code("XXXX,ZZZZ"), random_code(3, 3, 1), FaultModel()
    return [
        *(preparation(state, faults) for state in STATES if state.n < 9),
        *(correction_round(*each, faults) for each in ((load_code("five_qubit"), 1), (four, 1), (three, 2))),
        correction_round(load_code("ZZI,IZZ"), 2, faults),
    ]


@pytest.mark.parametrize("spec", small_specs())
def test_references_and_lost_qubits_weigh_what_a_list_of_all_errors_says(spec):
    rng = random.Random(spec.n)
    for lost in (0, 1 << spec.n - 1, 1 | 1 << spec.n - 2, rng.getrandbits(spec.n)):
        rules = weight_rules(spec, Meter(Limits()), lost)
        table = weights_by_syndrome(spec.code, spec.outputs, spec.after, lost)
        for syndrome in rng.choices(range(len(table)), k=20):
            seen = [(r, sum(dot(mask, syndrome) << i for i, mask in enumerate(r.factors))) for r in rules]
            for weight in range(4):
                light = all(rule.weights.at_most(part, weight) for rule, part in seen)
                heavy = any(rule.weights.heavier(rows_of([part], 1), weight)[0] for rule, part in seen)
                assert light == (table[syndrome] <= weight) != heavy
            errors = [rule.residuals(part) for rule, part in seen]
            found = max(p.weight + p.lost for e in errors for p in e)
            assert found == table[syndrome]
        assert not all(rule.weights.covers(max(table) - 1) for rule in rules)


def test_the_xs_and_the_zs_must_be_few_in_one_and_the_same_error():
    """On a Y state a logical X equals a logical Z, so it has a form with no X and another with no Z."""
    state = state_of(load_code("steane"), "r")
    [scale] = weight_rules(preparation(state, FaultModel()), Meter(Limits()))
    assert not scale.weights.at_most(syndrome_of(state.stabilizers, state.code.logical_x[0].support, 0), 2)


def test_faults_and_pairs_agree_with_stims_list_of_them():
    sizes = []
    for seed, state in enumerate([*STATES, state_of(random_code(5, 9, 0))] * 3):
        program = checked_program(random.Random(seed), state, state.n - seed % 3, restarts=False)
        found = verify(program, state, 2).counterexample
        sizes.append(found and len(found.faults))
        assert sizes[-1] == fewest_silent_faults(program, state)
    assert set(sizes) == {1, 2, None}


@pytest.mark.parametrize("state", STATES[:2] + STATES[3:4] + STATES[8:9])
def test_a_counterexample_reproduces_in_stim(state):
    found = verify(checked_program(random.Random(0), state, 0, False), state, 1).counterexample
    x, z = found.residuals
    [shot] = stim.Circuit(counterexample_circuit(found)).compile_sampler(seed=0).sample(1)
    syndrome = sum(int(bit) << index for index, bit in enumerate(shot[-state.n :]))
    assert syndrome == syndrome_of(state.stabilizers, x.support, z.support)
    assert general_weight_table(state)[syndrome] > 1
    assert ("an error of weight" in found.headline) != state.code.is_css
    assert ("in a block" in found.headline) == (state.blocks > 1)


@pytest.mark.parametrize("state", STATES[:2] + STATES[8:9])
def test_a_missing_pauli_is_found(state):
    program = checked_program(random.Random(0), state, 0, False)
    flipped = replace(program, body=(*program.body, Gate("y", (1,))))
    given = {"code": state.code, "state": state.pattern, "blocks": state.blocks, "faults": 0}
    assert api.verify(program, **given).passed
    assert api.verify(flipped, **given).hint.flags == ("--up-to-frame",)
    assert api.verify(flipped, up_to_frame=True, **given).passed


def test_the_search_for_a_qubit_order_takes_a_state_that_is_not_css():
    program = checked_program(random.Random(0), STATES[0], 0, False)
    report = api.verify(program, code="five_qubit", state="plus")
    assert report.hint.qubit_order == "none exists"


def test_a_readout_in_y_can_be_stated():
    program = checked_program(random.Random(0), STATES[1], 0, False)
    readout = (op for qubit in range(7) for op in (Gate("sx", (qubit,)), Measure(qubit, 0)))
    program = replace(program, body=(*program.body, *readout), metadata=(("readout", "Y"),))
    assert api.verify(program, code="steane", state="r", faults=0).passed
