import json
import random
from dataclasses import replace

import pytest
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.verification import Failure
from ketzero.ir.conditions import And, Bit, Const, Not, Xor
from ketzero.ir.errors import InputError
from ketzero.ir.program import Assign, Gate, Idle, If, Measure, Reset
from ketzero.ir.readout import with_readout
from ketzero.targets.readers import read_program
from support.brute_force import fewest_faults_that_break
from support.proofs import verify
from support.random_programs import (
    cat_encoder,
    cat_state,
    edited,
    gate,
    positions,
    program_of,
    random_program,
    restart,
    z_check,
)
from support.textbook_programs import by_measurement, nested_restarts

CAT = cat_state(4)
CHECKED = cat_encoder(4) + z_check((0, 3), 4, 0)
RETRY = If(Bit(0), restart(4, cat_encoder(4)))
SOUND = program_of(5, (*CHECKED, RETRY))


def faults_to_break(program, state, order):
    found = verify(program, state, order).counterexample
    return found and len(found.faults)


def test_a_restart_after_a_check_is_fault_tolerant():
    verdict = verify(SOUND, CAT)
    assert verdict.passed and verdict.deterministic and verdict.paths == 2


def test_a_bare_encoder_has_the_state_but_spreads_a_fault():
    program = program_of(4, cat_encoder(4))
    assert verify(program, CAT, 0).passed
    found = verify(program, CAT).counterexample
    assert found.failure is Failure.WEIGHT and len(found.faults) == 1
    assert {residual.basis: residual.weight for residual in found.residuals}[Basis.X] == 2


@pytest.mark.parametrize(("pauli", "basis"), [("x", Basis.X), ("z", Basis.Z)])
def test_a_wrong_sign_is_a_wrong_state(pauli, basis):
    found = verify(replace(SOUND, body=(*SOUND.body, gate(pauli, 1))), CAT).counterexample
    assert found.failure is Failure.STATE and not found.faults and not found.random
    assert [residual.basis for residual in found.residuals if residual.weight] == [basis]


def test_the_sign_of_a_logical_operator_is_checked():
    code = builtin("steane")
    zero = by_measurement(state_of(code, "0"))
    flip = tuple(gate("x", qubit) for qubit in range(7) if code.logical_x[0].support >> qubit & 1)
    assert not verify(zero, state_of(code, "1"), 0).passed
    assert verify(replace(zero, body=zero.body + flip), state_of(code, "1"), 0).passed


def test_an_ancilla_left_entangled_spoils_the_state():
    found = verify(replace(SOUND, body=(*SOUND.body, Reset(4), gate("cx", 0, 4))), CAT).counterexample
    assert found.failure is Failure.STATE and found.random


def test_entanglement_inside_a_branch_counts_as_an_error_of_its_weight():
    def leak(*qubits):
        taps = tuple(op for q in qubits for op in (Reset(4), gate("h", 4), gate("cx", 4, q)))
        return program_of(5, (*CHECKED, If(Bit(0), RETRY.then + taps)))

    assert verify(leak(0), CAT).passed
    assert faults_to_break(leak(0, 1), CAT, 1) == 1


def test_a_flipped_readout_alone_can_be_the_counterexample():
    twice = (*z_check((), 4, 1), Measure(4, 2))
    harm = If(And((Bit(1), Not(Bit(2)))), (gate("x", 0), gate("x", 1)))
    found = verify(replace(SOUND, body=(*SOUND.body, *twice, harm)), CAT).counterexample
    assert [fault.kind for fault in found.faults] in (["readout"], ["idle"])
    alone = If(And((Not(Bit(1)), Bit(2), Not(Bit(0)))), harm.then)
    thrice = (*twice, Measure(4, 0))
    found = verify(replace(SOUND, body=(*SOUND.body, *thrice, alone)), CAT).counterexample
    assert [(fault.kind, fault.op) for fault in found.faults] == [("readout", Measure(4, 2))]


def test_the_implicit_first_reset_can_fail():
    # Qubit 4 is never reset, and only its starting in |1> sets both bits.
    harm = If(And((Bit(1), Bit(2))), (gate("x", 0), gate("x", 1)))
    body = (Measure(4, 1), Measure(4, 2), *SOUND.body, harm)
    (fault,) = verify(program_of(5, body), CAT).counterexample.faults
    assert fault.kind == "reset"


def test_a_measured_qubit_can_flip_while_it_idles():
    harm = If(And((Not(Bit(1)), Bit(2), Bit(0))), (gate("x", 0), gate("x", 1)))
    body = (*SOUND.body, Reset(4), Measure(4, 1), Idle((4,), 5.0), Measure(4, 2), Measure(4, 0), harm)
    (fault,) = verify(program_of(5, body), CAT).counterexample.faults
    assert fault.kind == "idle"


def test_rejected_runs_do_not_count():
    verdict = verify(program_of(5, CHECKED, rejects=(Bit(0),)), CAT)
    assert verdict.passed and verdict.postselected and not verdict.deterministic
    assert not verify(program_of(5, CHECKED), CAT).passed


@pytest.mark.parametrize("reject", [Not(Bit(0)), Const(True)])
def test_a_program_that_never_accepts_fails(reject):
    found = verify(program_of(5, CHECKED, rejects=(reject,)), CAT).counterexample
    assert found.failure is Failure.REJECTED


def test_assigned_bits_steer_branches():
    def through(value):
        return program_of(5, (*CHECKED, Assign(1, value), replace(RETRY, condition=Not(Bit(1)))))

    assert verify(through(Xor((Bit(0), Const(True)))), CAT).passed
    assert not verify(through(Const(True)), CAT).passed


def test_any_qubits_can_be_the_data():
    def move(op):
        if isinstance(op, If):
            return replace(op, then=tuple(map(move, op.then)))
        if isinstance(op, Gate):
            return replace(op, qubits=tuple(40 - 3 * qubit for qubit in op.qubits))
        return replace(op, qubit=40 - 3 * op.qubit)

    moved = program_of(41, map(move, SOUND.body))
    assert verify(replace(moved, data=(40, 37, 34, 31)), CAT).passed
    assert not verify(moved, CAT).passed


@pytest.mark.parametrize(
    ("program", "message"),
    [
        (program_of(3, ()), "declares only 3"),
        (replace(SOUND, data=(0, 1)), "2 data qubits are named"),
        (program_of(5, (Gate("rz", (0,), (1,)),)), "Clifford"),
    ],
)
def test_bad_input_is_refused(program, message):
    with pytest.raises(InputError, match=message):
        verify(program, CAT)


def test_affine_feedback_covers_all_outcomes_on_one_path():
    state = state_of(builtin("surface:9"))
    program = by_measurement(state)
    verdict = verify(program, state, 0)
    assert verdict.passed and verdict.paths == 1
    dropped = edited(program, positions(program, lambda op: isinstance(op, If))[5], lambda op: ())
    assert verify(dropped, state, 0).counterexample.random


def test_a_mistake_on_one_outcome_in_thousands_is_found():
    state = state_of(builtin("surface5"))
    program = by_measurement(state)
    rare = If(And(tuple(Bit(bit) if bit % 3 else Not(Bit(bit)) for bit in range(12))), (gate("z", 7),))
    found = verify(replace(program, body=(*program.body, rare)), state, 0).counterexample
    assert found.to_json()["read_one"] == [f"c[{bit}]" for bit in range(12) if bit % 3]


def test_a_parity_spelt_as_nested_branches_is_still_affine():
    def tree(bits, odd):
        if not bits:
            return (gate("z", 0),) * odd
        return (If(Bit(bits[0]), tree(bits[1:], not odd), tree(bits[1:], odd)),)

    kicks = [op for bit in range(3) for op in (Reset(4), gate("h", 4), Measure(4, bit), gate("cz", 4, bit))]
    verdict = verify(program_of(5, (*cat_encoder(4), *kicks, *tree((0, 1, 2), False))), CAT, 0)
    assert verdict.passed and verdict.paths == 1


@pytest.mark.parametrize("basis", list(Basis))
@pytest.mark.parametrize("stated", [True, False])
def test_the_state_is_judged_before_a_final_readout(basis, stated):
    def verdict_on(program):
        read = with_readout(replace(program, data=(0, 1, 2, 3)), basis.value)
        return verify(read if stated else replace(read, metadata=()), CAT)

    verdict = verdict_on(SOUND)
    assert verdict.passed and verdict.readout is basis and "before the final" in verdict.describe()
    assert verdict_on(program_of(5, CHECKED)).counterexample.failure is Failure.WEIGHT
    assert not verdict_on(replace(SOUND, body=(*SOUND.body, gate(basis.value.lower(), 0)))).passed


def test_post_selection_on_the_readout_does_not_excuse_an_error():
    readout = tuple(Measure(qubit, qubit) for qubit in range(4))
    program = program_of(4, cat_encoder(4) + readout, num_bits=4, rejects=(Xor((Bit(0), Bit(3))),))
    assert verify(program, CAT).counterexample.failure is Failure.WEIGHT


def test_the_state_is_judged_before_a_readout_of_part_of_the_data():
    verdict = verify(replace(SOUND, body=(*SOUND.body, Measure(0, 1))), CAT)
    assert verdict.passed and verdict.readout.value == "Z___"
    assert not verify(replace(SOUND, body=(*SOUND.body, Measure(0, 1), gate("x", 0))), CAT).passed


def test_a_hundred_qubits():
    state = state_of(builtin("surface:11"))
    program = nested_restarts(random.Random(0), state, attempts=1, copies=1)
    assert verify(program, state).passed
    found = verify(replace(program, body=program.body[:-1]), state).counterexample
    assert max(residual.weight for residual in found.residuals) >= 2


@pytest.mark.parametrize("loops", [False, True])
def test_random_programs_agree_with_brute_force(loops):
    outcomes = set()
    for seed in range(24):
        program = random_program(random.Random(seed), 4, loops)
        ours = faults_to_break(program, CAT, 1)
        assert ours == fewest_faults_that_break(program, CAT, 1), seed
        outcomes.add(ours)
    assert outcomes == {None, 0, 1}


PEERS = ["steane", "shor", "surface3", "tetrahedral", "hamming15", "11_1_3", "carbon", "16_2_4", "tesseract"]


@pytest.mark.parametrize("name", PEERS)
def test_peer_programs(shared_data, name):
    text = (shared_data / "peer-programs" / f"{name}.qasm").read_text()
    verdict = verify(read_program(text), state_of(load_code(shared_data / "codes" / f"{name}.txt")))
    assert verdict.passed == (name in PEERS[:5])
    report = json.loads(json.dumps(verdict.to_json()))
    if found := report["counterexample"]:
        (fault,) = found["faults"]
        assert fault["qubits"][0] in text.splitlines()[fault["line"] - 1]
        assert all(text.splitlines()[step["line"] - 1].startswith("if") for step in found["path"])
        assert max(part["weight"] for part in found["residual"].values()) >= 2
        assert f"line {found['line']}" in verdict.describe()
