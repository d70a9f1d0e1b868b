import json
import random
from dataclasses import replace
from functools import cache

import pytest
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.synthesis import Options
from ketzero.compiler.verification import Limits, equivalent
from ketzero.ir.conditions import And, Bit, Not, Or
from ketzero.ir.errors import BudgetSpent, InputError
from ketzero.ir.program import Assign, Gate, Idle, If, Measure, Register, Reset, While
from ketzero.ir.readout import with_readout
from ketzero.targets.devices import load_device
from ketzero.targets.native import lower
from ketzero.targets.readers import read_program
from ketzero.targets.schedules import to_json
from ketzero.targets.schedules.scheduler import schedule
from ketzero.targets.writers import write_program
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
from support.synthesis import synthesize_state
from support.textbook_programs import by_measurement, nested_restarts

ENCODER = cat_encoder(4)
CHECKS = z_check((0, 3), 4, 0) + z_check((1, 2), 4, 1)


def cat(*body, **fields):
    return program_of(6, body, data=(0, 1, 2, 3), **fields)


@cache
def compiled(name, **options):
    return synthesize_state(state_of(builtin(name)), Options(method="heuristic", **options)).program


def reason(a, b):
    return equivalent(a, b).counterexample.reason


def test_spelling_does_not_matter():
    plain = cat(*ENCODER, *CHECKS, If(Bit(0), (If(Bit(1), (gate("x", 2),), (gate("x", 3),)),)))
    fresh_atom = (gate("h", 5), gate("cz", 2, 5), gate("cz", 5, 1), gate("h", 5), gate("s", 5), Measure(5, 1))
    table = (
        Assign(2, And((Bit(0), Bit(1)))),
        If(Bit(2), (gate("h", 2), gate("z", 2), gate("h", 2))),
        # This recovery differs from the other program's by a stabilizer.
        If(And((Bit(0), Not(Bit(1)))), (gate("x", 0), gate("x", 1), gate("x", 2)), (Idle((0,), 3.0),)),
    )
    assert equivalent(plain, cat(*ENCODER, *fresh_atom, *z_check((3, 0), 4, 0), *table)).passed


def test_bits_may_be_renumbered():
    def numbered(first, second):
        checks = z_check((0, 3), 4, first) + z_check((1, 2), 4, second)
        return cat(*ENCODER, *checks, If(Bit(first), (gate("x", 0),)), rejects=(Bit(second),))

    assert equivalent(numbered(0, 1), numbered(2, 0)).passed


def test_a_branch_that_needs_many_faults_is_still_compared():
    def program(pauli):
        checks = (op for bit in range(12) for op in z_check((0, 3), 4, bit))
        zigzag = And(tuple(Bit(bit) if bit % 2 else Not(Bit(bit)) for bit in range(12)))
        return cat(*ENCODER, *checks, If(zigzag, (gate(pauli, 0),), line=7), num_bits=12)

    report = json.loads(json.dumps(equivalent(program("x"), program("y")).to_json()))["counterexample"]
    assert report["first"]["read_one"] == [f"c[{bit}]" for bit in range(1, 12, 2)]
    assert report["second"]["path"] == [{"line": 7, "kind": "if", "taken": True}]


def test_a_branch_on_the_readout_of_a_fresh_qubit_is_compared():
    a, b = (cat(*ENCODER, Measure(4, 0), If(Bit(0), (gate(pauli, 0),))) for pauli in "xz")
    assert equivalent(a, a).passed and not equivalent(a, b).passed


def test_gates_that_cancel_leave_a_qubit_fresh():
    def reading(*gates):
        return cat(*ENCODER, *(gate(name, 4) for name in gates), Measure(4, 0))

    assert equivalent(reading(), reading("h", "h")).passed
    assert not equivalent(reading(), reading("h")).passed
    assert not equivalent(reading(), reading("x")).passed


def test_measuring_another_stabilizer_differs_although_both_read_zero():
    a, b = (cat(*ENCODER, *z_check(pair, 4, 0)) for pair in ((0, 3), (0, 2)))
    assert "readout into c[0]" in reason(a, b)


def test_a_missing_readout_loop_or_rejection_is_named():
    full = cat(*ENCODER, *CHECKS)
    assert reason(cat(*ENCODER, *CHECKS[:4]), full) == "only the second makes the readout into c[1]"
    assert reason(replace(full, rejects=(Bit(1),)), full) == "only the first discards the run"
    assert "only the second starts a round" in reason(full, cat(*ENCODER, *CHECKS, While(Bit(0), CHECKS)))


def test_impossible_records_show_no_difference():
    never = And((Or((Bit(0), Bit(1))), Not(Bit(0)), Not(Bit(1))))
    assert equivalent(cat(*ENCODER, *CHECKS), cat(*ENCODER, *CHECKS, If(never, (gate("h", 0),)))).passed


def test_random_outcomes_and_mixed_states_are_compared_exactly():
    tapped = (*ENCODER, gate("cx", 0, 4))
    assert equivalent(cat(*tapped), cat(*tapped, gate("h", 4), Reset(4))).passed
    assert not equivalent(cat(*tapped), cat(*ENCODER)).passed
    assert not equivalent(cat(*tapped, Measure(4, 0)), cat(*tapped, gate("x", 4), Measure(4, 0))).passed
    program = replace(by_measurement(state_of(builtin("surface5"))), data=tuple(range(25)))
    assert equivalent(program, program).paths == 1
    last = positions(program, lambda op: isinstance(op, If))[-1]
    assert not equivalent(program, edited(program, last, lambda op: ())).passed


def test_loops_are_compared_for_any_number_of_rounds():
    def looping(*body):
        return cat(*ENCODER, *CHECKS, While(Bit(0), body))

    again = restart(4, ENCODER) + CHECKS
    assert equivalent(looping(*again), looping(*again, Idle((0,), 1.0))).passed
    assert not equivalent(looping(*again), looping(*again, gate("z", 0))).passed
    # These bodies keep the data, and agree on the cat state but not on every state.
    assert equivalent(looping(*CHECKS), looping(gate("h", 0), gate("h", 0), *CHECKS)).passed
    assert not equivalent(looping(*CHECKS), looping(gate("swap", 0, 3), *CHECKS)).passed


def test_an_error_that_the_readout_hides_is_seen():
    a, b = with_readout(cat(*ENCODER)), with_readout(cat(*ENCODER, gate("z", 0)))
    assert equivalent(a, a).passed and not equivalent(a, b).passed


def test_the_data_must_be_known():
    program = program_of(5, ENCODER)
    assert equivalent(program, program, num_data=4).passed
    with pytest.raises(InputError, match="which qubits are its data"):
        equivalent(program, program)
    with pytest.raises(InputError, match="3 data qubits"):
        equivalent(cat(*ENCODER), replace(program, data=(0, 1, 2)))


def test_too_many_paths_are_refused():
    program = cat(*(*z_check((0,), 4, 0), If(Bit(0), (gate("h", 0),))) * 40)
    with pytest.raises(BudgetSpent, match="no verdict on equivalence"):
        equivalent(program, program, limits=Limits(paths=50))


def forms_of(program):
    yield read_program(write_program(program, "qasm2"))
    yield read_program(write_program(program, "qasm3", dialect="braket"))
    for device in map(load_device, ("ion-qccd", "ion-chain", "atom-zoned")):
        yield read_program(write_program(lower(program, device)))
        yield read_program(to_json(schedule(program, device)))


@pytest.mark.parametrize("branches", ["correct", "restart"])
def test_every_emitted_form_is_equivalent_and_no_mutant_is(branches):
    program = compiled("carbon", branches=branches)
    rng = random.Random(0)
    gates = positions(program, lambda op: isinstance(op, Gate))
    for form in forms_of(program):
        assert equivalent(program, form).passed
        for position in rng.sample(gates, 2):
            assert not equivalent(edited(program, position, lambda op: ()), form).passed


def test_every_wrong_missing_or_swapped_operation_is_caught():
    program = compiled("steane", branches="correct")
    native = lower(program, load_device("ion-qccd"))

    def misplaced(op):
        return (replace(op, qubits=op.qubits[::-1] if op.name == "cx" else ((op.qubits[0] + 1) % 7,)),)

    for position in positions(program, lambda op: isinstance(op, Gate)):
        for change in (lambda op: (), misplaced):
            assert not equivalent(edited(program, position, change), native).passed
    for position in positions(program, lambda op: isinstance(op, If)):
        swapped = edited(program, position, lambda op: (If(op.condition, op.otherwise, op.then),))
        assert not equivalent(swapped, native).passed


def test_many_alarms_are_one_test():
    program = replace(
        nested_restarts(random.Random(0), state_of(builtin("color17")), 2), data=tuple(range(17))
    )
    renamed = replace(program, bit_registers=(Register("m", program.num_bits),))
    assert equivalent(program, renamed).paths == 3
    assert not equivalent(program, edited(program, positions(program, bool)[-1], lambda op: ())).passed


def test_equivalent_random_programs_prepare_the_same_state():
    outcomes = set()
    for seed in range(80):
        rng = random.Random(seed)
        program = replace(random_program(rng, 4, loops=seed % 2), data=(0, 1, 2, 3))
        if seed % 2 == 0:
            assert equivalent(program, lower(program, load_device("ion-qccd"))).passed
        mutant = edited(program, rng.choice(positions(program, bool)), lambda op: ())
        same = equivalent(program, mutant).passed
        agree = verify(program, cat_state(4), 0).passed == verify(mutant, cat_state(4), 0).passed
        outcomes.add((same, agree))
    assert outcomes == {(True, True), (False, True), (False, False)}
