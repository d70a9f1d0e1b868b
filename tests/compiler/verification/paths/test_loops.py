import random

from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.verification import Failure
from ketzero.ir.conditions import And, Bit, Const, Not, Xor
from ketzero.ir.program import Measure, Reset, While
from support.proofs import verify
from support.random_programs import cat_encoder, cat_state, gate, program_of, restart, z_check
from support.textbook_programs import steane_attempt

CAT = cat_state(4)
CHECK = z_check((0, 3), 4, 0)
UNTIL_QUIET = (*cat_encoder(4), *CHECK, While(Bit(0), restart(4, cat_encoder(4)) + CHECK))


def coin(bit):
    return (Reset(4), gate("h", 4), Measure(4, bit))


def test_repeat_until_success():
    verdict = verify(program_of(5, UNTIL_QUIET), CAT)
    assert verdict.passed and verdict.loops and not verdict.deterministic


def test_a_loop_that_only_checks_again_cannot_end_after_a_fault():
    program = program_of(5, (*cat_encoder(4), *CHECK, While(Bit(0), CHECK, line=9)))
    assert verify(program, CAT, 0).passed
    found = verify(program, CAT).counterexample
    assert found.failure is Failure.ENDLESS and len(found.faults) == 1
    assert "loop at line 9" in found.describe()


def test_an_empty_endless_loop():
    found = verify(program_of(4, (*cat_encoder(4), While(Const(True), ()))), CAT).counterexample
    assert found.failure is Failure.ENDLESS and not found.faults


def test_a_loop_that_ends_with_probability_one_passes():
    assert verify(program_of(5, (*UNTIL_QUIET, *coin(1), While(Bit(1), coin(1)))), CAT).passed


def test_an_error_that_only_later_rounds_leave_is_found():
    rounds = While(Bit(1), (gate("s", 0), gate("s", 0), *coin(1)))
    program = program_of(5, (*cat_encoder(4), *coin(1), rounds))
    assert verify(program, CAT, 0).counterexample.failure is Failure.STATE


def test_a_loop_must_end_for_every_earlier_outcome():
    def waiting_for(condition):
        start = (*cat_encoder(4), *coin(1), *coin(2), *coin(0))
        return verify(program_of(5, (*start, While(condition, coin(0)))), CAT, 0)

    assert waiting_for(Xor((Bit(0), And((Bit(1), Bit(2)))))).passed
    found = waiting_for(Not(And((Bit(0), Not(And((Bit(1), Bit(2)))))))).counterexample
    assert found.failure is Failure.ENDLESS
    assert {"c[1]", "c[2]"} <= set(found.to_json()["read_one"])


def test_rounds_that_reset_everything_are_followed_once_at_order_two():
    state = state_of(builtin("color17"))
    attempt, alarm, bits = steane_attempt(random.Random(0), state, copies=2)
    verdict = verify(program_of(51, (*attempt, While(alarm, attempt)), num_bits=bits), state, 2)
    assert verdict.passed and verdict.paths < 10
