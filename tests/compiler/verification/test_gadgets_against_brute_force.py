"""Each kind of specification against the definition itself, on seeded programs that are sound or damaged."""

import random
from collections import Counter
from dataclasses import replace

import pytest
import stim
from ketzero.compiler import gf2
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.gadgets import (
    FaultModel,
    correction_round,
    memory,
    preparation,
)
from ketzero.compiler.verification import Failure, counterexample_circuit, prove
from ketzero.compiler.verification.states import witness
from ketzero.ir.conditions import And, Bit, Not, Or, Xor, junction
from ketzero.ir.loss import LossRules, SpreadingLoss
from ketzero.ir.program import Assign, If, Measure, Reset
from support.brute_force_gadgets import least_to_break, leaves_code_space, sampled_violations, weights_for
from support.general_codes import checked_program, random_code, random_state, turned
from support.random_programs import cat_state, gate, random_attempts, random_program
from support.textbook_rounds import (
    STEANE,
    bare_pauli_round,
    flagged_pauli_round,
    knills_round,
    on_each_block,
    pauli_check,
    presence_test,
    round_of,
)

FOUR, GHZ = (load_code(text) for text in ("XXXX,ZZZZ", "XXX,ZZI,IZZ"))
RULES = (LossRules(), LossRules(), LossRules(0), LossRules(1, False), SpreadingLoss())


def check_in_stim(found):
    """The circuit reads what the run does, and can end with a syndrome that is too heavy."""
    spec, circuit = found.spec, stim.Circuit(counterexample_circuit(found))
    shots = circuit.compile_sampler(seed=0).sample(256)
    steering = [step.tag == "steer" for step in circuit for _ in range(step.num_measurements)]
    own = [at for at, extra in enumerate(steering) if not extra][: -len(spec.after)]
    assert (shots[:, own] == [step.reported for step in found.steps if isinstance(step.op, Measure)]).all()
    syndromes = {gf2.from_support(map(int, shot[-len(spec.after) :].nonzero()[0])) for shot in shots}
    if found.leaves_code_space:
        assert any(syndrome % (1 << len(spec.checks(spec.outputs))) for syndrome in syndromes)
    elif found.failure in (Failure.STATE, Failure.WEIGHT):
        weights = weights_for(found.program, spec, frozenset(found.lost))
        assert max(weights[syndrome] for syndrome in syndromes) > len(found.faults)


def compared(program, spec):
    """What both find: the least r + s that breaks the program, that it leaves the code space, or nothing."""
    found, expected = prove(program, spec).counterexample, least_to_break(program, spec)
    if found:
        check_in_stim(found)
    if expected is not None:
        assert found and not found.leaves_code_space
        assert len(found.faults) + found.input_weight == expected
        return expected
    assert bool(found) == (spec.before == spec.after and leaves_code_space(program, spec))
    return "leaves the code space" if found else "passes"


def damaged(rng, block, qubits):
    """Without one operation, with two exchanged, or with a gate that needs an alarm."""
    ops, at, kind = list(block), rng.randrange(len(block)), rng.random()
    if isinstance(ops[at], If) and ops[at].then:
        ops[at] = replace(ops[at], then=damaged(rng, ops[at].then, qubits))
    elif kind < 0.2:
        del ops[at]
    elif kind < 0.4:
        ops[at - 1], ops[at] = ops[at], ops[at - 1]
    else:
        condition = And((Bit(rng.randrange(3)), Not(Bit(rng.randrange(3, 6)))))
        ops.insert(
            rng.choice((at, len(ops))), If(condition, (gate(rng.choice("xyzs"), rng.randrange(qubits)),))
        )
    return tuple(ops)


def teleported(qubit, ancilla, bit):
    """There and back, which reads and resets the qubit, and replaces it if it is lost."""
    there = (Reset(ancilla), gate("h", ancilla), gate("cx", ancilla, qubit), Measure(qubit, bit))
    back = (Reset(qubit), gate("cx", ancilla, qubit), gate("h", ancilla), Measure(ancilla, bit))
    corrections = If(Bit(bit), (gate("x", ancilla),)), If(Bit(bit), (gate("z", qubit),))
    return [*there, corrections[0], *back, corrections[1], Reset(ancilla), Assign(bit, Xor((Bit(bit),) * 2))]


def presence_tests(rng, qubits, ancilla, rules, first_bit, share=0.93):
    """For about this share of the qubits, and the alarms."""
    tested = [qubit for qubit in qubits if rules and rng.random() < share]
    ops = [op for q in tested for op in presence_test(q, ancilla, first_bit + q, rules.reads)]
    return ops, [Bit(first_bit + q) if rules.reads else Not(Bit(first_bit + q)) for q in tested]


def some_round(rng, code, rules, teleports=False):
    """It discards a run on any alarm, or corrects after a second look. Gives its body and its rejects."""
    moved = [1] if code.k else range(code.n)
    body = [op for qubit in moved if teleports for op in teleported(qubit, code.n, 7)]
    alarms = []
    for bit, check in enumerate(code.checks):
        qubits = rng.sample(gf2.support(check.support), check.support.bit_count())
        flagged = len(qubits) > 3 and rng.random() < 0.85
        body += pauli_check(check, qubits, code.n, bit, 4 + bit if flagged else None)
        alarms += [Bit(bit), *[Bit(4 + bit)] * flagged]
    if not code.k and rng.random() < 0.6:
        body, alarms = [*body, If(Or(tuple(alarms)), bare_pauli_round(code))], []
    tests, absent = presence_tests(rng, range(code.n), code.n, rules if rng.random() < 0.8 else None, 8)
    return (*body, *tests), alarms + absent


def one_block(rng, rules=None, teleports=False):
    code = rng.choice((FOUR, GHZ, GHZ) if rules else (FOUR, GHZ))
    code = turned(code, rng.randrange(100)) if not rules or rng.random() < 0.5 else code
    body, rejects = some_round(rng, code, rules, teleports)
    known = random_state(rng.randrange(100), code) if rng.random() < 0.2 else None
    return body, rejects, correction_round(code, 1, FaultModel(rng.choice((0, 1, 1, 1)), rules), known)


def teleporting(rng):
    return one_block(rng, teleports=True)


def with_loss(rng):
    return one_block(rng, rng.choice(RULES), rng.random() < 0.3)


def two_blocks(rng):
    """Bit 20 keeps the first block's alarm."""
    code, rules = rng.choice((GHZ, turned(GHZ, 1), load_code("XZ,ZX"))), rng.choice((None, None, LossRules()))
    body, rejects = some_round(rng, code, rules)
    both, alarm = on_each_block(code, body, 2), junction(Or, rejects)
    body = (*both[: len(body)], Assign(20, alarm), *both[len(body) :])
    return body, (alarm, Bit(20)), correction_round(code, 2, FaultModel(1, rules))


def a_preparation_with_loss(rng):
    three = random_code(3, 3, 1)
    states = (state_of(FOUR, "XZ,ZX"), state_of(turned(FOUR, 2), "0r"), random_state(1, three))
    state = rng.choice((*states, state_of(load_code("ZZ"), "XX,ZZ", 2), state_of(turned(GHZ, 3))))
    program, rules = checked_program(rng, state, rng.randrange(3), restarts=False), rng.choice(RULES)
    tests, absent = presence_tests(rng, range(state.n), state.n, rules, 8)
    return (*program.body, *tests), (*program.rejects, *absent), preparation(state, FaultModel(1, rules))


def a_memory(rng):
    code, rules = rng.choice((GHZ, turned(GHZ, 4), turned(FOUR, 5))), rng.choice((None, *RULES))
    state = random_state(rng.randrange(100), code)
    body, rejects = some_round(rng, code, rules)
    encoder = checked_program(rng, state, 0, restarts=False).body
    return (*encoder, *body), rejects, memory(state, 1, FaultModel(1, rules))


def outcomes(kind, seeds):
    seen = Counter()
    for seed in seeds:
        rng = random.Random(seed)
        body, rejects, spec = kind(rng)
        body = damaged(rng, body, spec.n) if rng.random() < 0.35 else body
        program = round_of(spec.code, (*body, Assign(21, Bit(21))), rejects, spec.blocks)
        seen[compared(program, spec)] += 1
    return seen


# For each kind, seeds of programs that are quick to search: some sound, and some that one fault breaks.
QUICK = {
    one_block: (2, 16),
    teleporting: (3, 8),
    with_loss: (6, 11),
    a_preparation_with_loss: (2, 6),
    a_memory: (2, 6),
}


@pytest.mark.parametrize("kind", QUICK)
def test_a_sound_and_a_broken_program_of_each_kind(kind):
    assert outcomes(kind, QUICK[kind]).keys() >= {1, "passes"}


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*QUICK, two_blocks])
def test_many_programs_of_each_kind(kind):
    assert outcomes(kind, range(2, 13)).keys() >= {1, "passes"}


@pytest.mark.slow
@pytest.mark.parametrize(("checks", "expected"), [("XZ,ZX", "passes"), ("ZXX,XZI,IZZ", 2)])
def test_input_errors_losses_and_faults_in_pairs(checks, expected):
    """On two qubits no error is heavy. On three, a loss can hide an input error on another qubit."""
    code = load_code(checks)
    body = [op for qubit in range(code.n) for op in presence_test(qubit, code.n, 3 + qubit)]
    for bit, check in enumerate(code.checks):
        body += pauli_check(check, gf2.support(check.support), code.n, bit)
    program = round_of(code, body, map(Bit, range(6)))
    assert compared(program, correction_round(code, 1, FaultModel(2, LossRules()))) == expected


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "expected"), [(True, "passes"), (False, 1)])
def test_the_five_qubit_round(flags, expected):
    code = load_code("five_qubit")
    program = round_of(code, flagged_pauli_round(code, flags))
    assert compared(program, correction_round(code, 1, FaultModel(1))) == expected


@pytest.mark.slow
@pytest.mark.parametrize("tests_presence", [True, False])
def test_a_round_that_replaces_lost_qubits_against_a_run_of_every_fault(tests_presence):
    program = round_of(STEANE, knills_round(tests_presence))
    spec = correction_round(STEANE, 1, FaultModel(1, LossRules()))
    broken, runs = sampled_violations(program, spec, random.Random(0))
    assert runs > 1000 and prove(program, spec).passed == (not broken) == tests_presence


def test_both_provers_agree_on_losses(monkeypatch):
    """Any preparation is a memory of no rounds, and so goes to the other prover."""
    # The run of each counterexample is then found by sampling.
    monkeypatch.setattr(witness, "_PATHS_IN_ORDER", 0)
    seen = set()
    for seed in range(12):
        rng = random.Random(seed)
        n, faults = rng.choice((3, 4)), FaultModel(1, rng.choice(RULES))
        program = random_attempts(rng, n, 1) if seed % 2 else random_program(rng, n)
        tests, absent = presence_tests(rng, range(n), program.num_qubits, faults.loss, program.num_bits, 0.6)
        state, last = cat_state(n), Assign(program.num_bits + n, Bit(0))
        program = round_of(state.code, (*program.body, *tests, last), (*program.rejects, *absent))
        specs = preparation(state, faults), memory(state, 0, faults)
        paths, states = (prove(program, spec).counterexample for spec in specs)
        assert (paths and (paths.failure, len(paths.faults))) == (
            states and (states.failure, len(states.faults))
        )
        if states:
            check_in_stim(states)
        seen.add(states and tuple(fault.kind for fault in states.faults))
    assert seen >= {None, ("loss",)}
