"""The way through a Clifford check, judged by the verifier on the real gates."""

from dataclasses import replace
from itertools import combinations

import pytest
from ketzero.compiler import compile
from ketzero.compiler.codes.code import State
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.compiler.synthesis import Options, synthesize
from ketzero.compiler.synthesis.model.protocol import Protocol, Stage, count_cnots
from ketzero.compiler.synthesis.model.to_ir import build_program
from ketzero.compiler.synthesis.prepare.magic.clifford_check.attempts import CLIFFORD_CHECK
from ketzero.compiler.synthesis.prepare.magic.clifford_check.measurements import with_check
from ketzero.compiler.synthesis.prepare.magic.clifford_check.reflection import (
    Check,
    Factor,
    magic_subcode,
    reflection_check,
)
from ketzero.compiler.synthesis.runner import Runner
from ketzero.compiler.verification import prove
from ketzero.ir.errors import BudgetSpent
from ketzero.ir.program import Gate
from support.devices import variant
from support.general_codes import random_code, turned

QUICK = Options(mode="postselect", work_share=0.03)
STEANE = load_code("steane")


def shortest(state, options=QUICK):
    return CLIFFORD_CHECK.plan(state, options).attempts(0, options, Runner(None, None, None))[0]


def passes(attempt, state, order=1):
    return prove(build_program(attempt, state.n, (), QUICK), preparation(state, FaultModel(order))).passed


@pytest.mark.parametrize(
    "state",
    [State(STEANE, "h"), State(STEANE, "t"), State(turned(STEANE, 1), "t"), State(load_code("6_2_2"), "hh")],
    ids=["h", "t", "not CSS", "hh"],
)
def test_an_attempt_tolerates_one_fault(state):
    assert passes(shortest(state), state)


def test_signs_and_stabilizer_letters_come_out_right_on_random_codes():
    phases, patterns = set(), set()
    for seed in range(32):
        pattern = ("h", "t", "hl", "1t")[seed % 4]
        state = State(random_code(seed, 3, len(pattern)), pattern)
        if check := reflection_check(magic_subcode(state)):
            assert passes(shortest(state, replace(QUICK, work_share=0)), state)
            phases.add(check.phase)
            patterns.add(pattern)
    assert len(phases) == 2 and len(patterns) == 4


@pytest.mark.parametrize(("pattern", "phase"), [("hl", 7), ("t0", 1)])
def test_a_qubit_gets_a_second_gate_where_the_signs_need_one(pattern, phase):
    state = State(load_code("6_2_2"), pattern)
    check = reflection_check(magic_subcode(state))
    assert (len(check.factors), check.phase) == (9, phase)
    assert passes(shortest(state), state)


@pytest.mark.parametrize("gates", range(1, 24))
def test_two_faults_that_hide_from_the_flags_reach_at_most_two_qubits(gates):
    check = Check(tuple(Factor(qubit, 1) for qubit in range(gates)), 0)
    ops = with_check(Protocol((Stage("", ()),), 0), check, 2, gates).ops
    # Each fault flips the ancilla, a flag, or both. Those in a gate on the data may also spoil its qubit.
    faults, flags, later = [], 0, 0
    for op in reversed([op for op in ops if isinstance(op, Gate) and op.name == "cx"]):
        bit = 1 << op.qubits[1]
        if op.qubits[1] < gates:
            faults += [(flags, later, bit), (0, 0, bit)]
            later |= bit
        else:
            faults += [(flags, later, 0), (flags ^ bit, later, 0), (bit, 0, 0)]
            flags ^= bit

    def weight(hook, spoilt):
        return min((hook | spoilt).bit_count(), (hook ^ later | spoilt).bit_count())

    assert all(weight(hook, spoilt) <= 1 for raised, hook, spoilt in faults if not raised)
    assert all(weight(a[1] ^ b[1], a[2] | b[2]) <= 2 for a, b in combinations(faults, 2) if a[0] == b[0])


@pytest.mark.parametrize(
    ("name", "pattern", "faults", "words"),
    [
        ("five_qubit", "h", 1, "no layer of one-qubit Cliffords exchanges the logical X and Z"),
        ("6_2_2", "h0", 1, "keeps the state's stabilizers"),
        ("8_3_2", "ccz", 1, "only products"),
        ("6_2_2", "hh", 2, "use --faults 1"),
        ("steane", "h", 3, "use --faults 2"),
    ],
)
def test_an_obstacle_is_named(name, pattern, faults, words):
    assert words in CLIFFORD_CHECK.plan(State(load_code(name), pattern), Options(faults=faults))


def test_one_ancilla_is_too_few():
    with pytest.raises(BudgetSpent, match="needs 2 ancillas, and has 1"):
        shortest(State(STEANE, "h"), replace(QUICK, max_ancillas=1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "pattern", "most"), [("steane", "h", 26), ("steane", "t", 28), ("6_2_2", "hh", 24)]
)
def test_the_default_search_is_this_short(name, pattern, most):
    state = State(load_code(name), pattern)
    attempt = shortest(state, Options())
    assert count_cnots(attempt.ops) <= most and passes(attempt, state)


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["h", "t"])
def test_a_deterministic_program_tolerates_two_faults(pattern):
    spec = preparation(State(STEANE, pattern), FaultModel(2))
    assert prove(synthesize(spec, Options(faults=2, work_share=0.05)).program, spec).passed


@pytest.mark.slow
@pytest.mark.parametrize("signs", ["++++++", "-+++--"])
def test_the_attempts_for_a_low_error_rate_tolerate_one_fault(signs):
    code = load_code([sign + check.text(7)[1:] for sign, check in zip(signs, STEANE.checks)])
    state, options = State(code, "h"), replace(QUICK, minimize="error", work_share=0.05)
    known = shortest(state)
    found = CLIFFORD_CHECK.plan(state, options).reliable_attempts(
        0, [known], options, Runner(None, None, None)
    )
    assert len(found) == 3 and all(each.bits > known.bits + 7 and passes(each, state) for each in found)


@pytest.mark.slow
def test_a_check_with_too_many_amplitudes_is_refused_before_the_search():
    with pytest.raises(BudgetSpent, match="no search was started"):
        compile("color:9", state="h", faults=1)


@pytest.mark.slow
def test_the_encoder_leaves_the_check_its_ancillas_where_there_is_no_reset():
    device = variant("ion-chain", 11, control={"reset": False})
    compiled = compile("steane", state="h", target=device, mode="postselect", method="heuristic")
    assert compiled.program.num_qubits <= 11
