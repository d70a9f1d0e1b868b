import random
from dataclasses import replace

import pytest
import stim
from ketzero.compiler.gadgets import FaultModel, memory
from ketzero.compiler.verification import Failure, counterexample_circuit, prove
from ketzero.ir.conditions import Bit, Not, Or
from ketzero.ir.errors import InputError
from ketzero.ir.loss import LossRules
from ketzero.ir.program import Gate, If, Measure, Reset, While
from support.brute_force_gadgets import fewest_faults_with_loss
from support.proofs import verify
from support.random_programs import cat_encoder, cat_state, gate, program_of, random_program, restart, z_check

GENERIC = LossRules()
RULES = [LossRules(reads, restores) for reads in (1, 0) for restores in (True, False)]
CAT = cat_state(3)


def faults_to_break(program, state, order, rules=GENERIC):
    found = verify(program, state, order, loss=rules).counterexample
    return found and len(found.faults)


def by_cnots(qubit, ancilla):
    return (gate("x", ancilla), *(gate("cx", qubit, ancilla), gate("x", qubit)) * 2)


def by_rzz(qubit, ancilla):
    turn, entangle = gate("h", ancilla), Gate("rzz", (qubit, ancilla), (2,))
    return gate("x", ancilla), turn, entangle, entangle, gate("z", qubit), turn


def cnots_as_rzz(qubit, ancilla):
    turn, undo = gate("h", ancilla), (gate("sdg", qubit), gate("sdg", ancilla))
    cnot = (turn, Gate("rzz", (qubit, ancilla), (2,)), *undo, turn)
    return (gate("x", ancilla), *(*cnot, gate("x", qubit)) * 2)


def attempt(n, tested, test=by_cnots, reads=1):
    """A cat state with a presence test for each qubit listed, and its alarm."""
    body = cat_encoder(n)
    for bit, qubit in enumerate(tested):
        body += (Reset(n), *test(qubit, n), *[gate("x", n)] * (1 - reads), Measure(n, bit))
    return body, Or(tuple(Bit(bit) if reads else Not(Bit(bit)) for bit in range(len(tested))))


def restarting(test=by_cnots, reads=1):
    body, alarm = attempt(3, (1,), test, reads)
    return program_of(4, (*body, If(alarm, restart(3, cat_encoder(3)))))


def test_a_counterexample_names_the_qubit_the_moment_and_the_skipped_gates():
    body = tuple(replace(op, line=line) for line, op in enumerate(cat_encoder(3), 1))
    program = program_of(3, body)
    assert verify(program, CAT).passed
    found = verify(program, CAT, loss=GENERIC).counterexample
    assert "line 3: q[1] is lost just before cx q[1], q[2]" in found.describe()
    assert "1 fault leaves X errors of weight 1 beside 1 lost data qubit" in found.describe()
    fields = found.to_json()
    assert (fields["faults"][0]["kind"], fields["faults"][0]["qubits"]) == ("loss", ["q[1]"])
    assert (fields["skipped"], fields["lost"]) == ([{"line": 3, "text": "cx q[1], q[2]"}], ["q[1]"])
    shots = stim.Circuit(counterexample_circuit(found)).compile_sampler(seed=0).sample(64)
    assert (shots[:, 1] ^ shots[:, 2]).any()


def test_a_presence_test_must_suit_the_gates():
    assert verify(restarting(by_cnots), CAT, loss=GENERIC).passed
    assert verify(restarting(by_rzz), CAT, loss=GENERIC).passed
    assert verify(restarting(cnots_as_rzz), CAT).passed
    assert faults_to_break(restarting(cnots_as_rzz), CAT, 1) == 1


def test_a_restart_needs_a_reset_that_restores():
    assert faults_to_break(restarting(), CAT, 1, LossRules(1, False)) == 1


def test_a_loop_on_a_qubit_that_stays_lost_never_ends():
    body, alarm = attempt(3, (1,))
    program = program_of(4, (*body, While(alarm, restart(3, body))))
    assert verify(program, CAT, loss=GENERIC).passed
    assert verify(program, CAT, loss=LossRules(1, False)).counterexample.failure is Failure.ENDLESS


def test_a_lost_ancilla_must_read_as_the_alarm():
    # The ancilla carries the cat's value to three qubits, and is emptied again.
    relay = (gate("h", 0), *(gate("cx", *pair) for pair in ((0, 4), (4, 1), (4, 2), (4, 3), (0, 4))))
    tests, alarm = attempt(4, (0,))
    program = program_of(5, (*relay, Measure(4, 7), *tests[4:]), 8, rejects=(alarm, Bit(7)))
    assert faults_to_break(program, cat_state(4), 1, LossRules(reads=1)) is None
    assert faults_to_break(program, cat_state(4), 1, LossRules(reads=0)) == 1


def test_order_three_is_refused_by_name():
    with pytest.raises(InputError, match="--loss is proved to order 2 at most"):
        verify(restarting(), CAT, 3, loss=GENERIC)


def guarded_at_random(rng, n, order, rules):
    """Nested attempts, most of whose qubits are tested as often as the order needs."""
    body = cat_encoder(n)
    for level in range(1, order + 1):
        tested = [qubit for qubit in range(1, n - 1) for _ in range(level) if rng.random() < 0.9]
        reads = rules.reads if rng.random() < 0.8 else 1 - rules.reads
        ops, alarm = attempt(n, tested or [0], rng.choice([by_cnots, by_rzz] * 4 + [cnots_as_rzz]), reads)
        if n > 3 and rng.random() < 0.9:
            ops, alarm = ops + z_check((0, n - 1), n, 7), Or((alarm, Bit(7)))
        ending = rng.choice(["restart"] * 3 + ["loop", "discard"]) if level == order else "restart"
        if ending == "discard":
            return program_of(n + 1, ops, 8, rejects=(alarm,))
        body = (*ops, If(alarm, restart(n, body)) if ending == "restart" else While(alarm, restart(n, ops)))
    return program_of(n + 1, body, 8)


def agreed_outcomes(programs, state, order):
    outcomes = set()
    for seed, (program, rules) in enumerate(programs):
        ours = faults_to_break(program, state, order, rules)
        assert ours == fewest_faults_with_loss(program, state, order, rules), seed
        outcomes.add(ours)
    return outcomes


def after_a_guard(rng, loops):
    """Anything that the IR has, after an encoder that tolerates loss if a reset restores."""
    rules, program = rng.choice([*RULES, *RULES[::2]]), random_program(rng, 3, loops)
    rest = [op for op in program.body[3:] if rng.random() < 0.97]
    return replace(program, body=(*restarting(reads=rules.reads).body, *rest)), rules


@pytest.mark.parametrize("loops", [False, True])
def test_random_programs_agree_with_plain_shots(loops):
    programs = (after_a_guard(random.Random(seed), loops) for seed in range(10))
    assert agreed_outcomes(programs, CAT, 1) == {None, 0, 1}


def test_guarded_programs_agree_with_plain_shots():
    rules = [RULES[0], RULES[2], *RULES] * 2
    programs = ((guarded_at_random(random.Random(seed), 3, 1, each), each) for seed, each in enumerate(rules))
    assert agreed_outcomes(programs, CAT, 1) == {None, 1}


@pytest.mark.slow
def test_the_two_provers_agree_on_pairs_of_faults():
    """Any preparation is a memory of no rounds, and so goes to the prover that follows states."""
    seen, state = set(), cat_state(4)
    for seed, rules in {1: RULES[2], 4: RULES[0]}.items():
        program = guarded_at_random(random.Random(seed), 4, 2, rules)
        found = prove(program, memory(state, 0, FaultModel(2, rules))).counterexample
        seen.add(found and len(found.faults))
        assert (found and len(found.faults)) == faults_to_break(program, state, 2, rules)
    assert seen == {None, 2}


@pytest.mark.slow
def test_pairs_of_faults_agree_with_plain_shots():
    cases = {1: RULES[2], 4: RULES[0]}
    programs = ((guarded_at_random(random.Random(seed), 4, 2, each), each) for seed, each in cases.items())
    assert agreed_outcomes(programs, cat_state(4), 2) == {None, 2}
