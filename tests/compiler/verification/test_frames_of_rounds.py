"""A verdict up to a frame must be that of the definition on the program with the printed frame written in."""

import random
from dataclasses import replace

import pytest
from ketzero.compiler import load_code, load_program, verify
from ketzero.compiler.gadgets import FaultModel, correction_round
from ketzero.ir.program import Gate
from support.brute_force_gadgets import least_to_break, leaves_code_space, sampled_violations
from support.written_rounds import STEANE, chao_reichardt, gate, knill, program_of, steane, with_printed_frame

# The code of two qubits with the check ZZ moves to a fresh block and back.
TELEPORTING = """
R 2 3
CX 0 2 1 3
MX 0 1
R 0 1
H 0
CX 0 1 0 2 1 3
M 2 3
"""


def judged(program, code, order, loss=False):
    """The verdict, the program with its frame, and the specification."""
    program = replace(program, bit_registers=(replace(program.bit_registers[0], name="c"),))
    report = verify(
        program, code=code, gadget="ec", data=range(code.n), faults=order, up_to_frame=True, loss=loss
    )
    framed = with_printed_frame(program, report.to_json()["frame"] or ())
    return report.verdict, framed, correction_round(code, 1, FaultModel(order, report.verdict.loss))


def agreed_outcome(program, code, order):
    verdict, framed, spec = judged(program, code, order)
    found, least = verdict.counterexample, least_to_break(framed, spec)
    if least is not None:
        assert len(found.faults) + found.input_weight == least
        return least
    assert leaves_code_space(framed, spec) == bool(found)
    return "leaves the code space" if found else "passes"


def mutated(program, rng, qubits):
    """With one gate left out, or one added."""
    body = list(program.body)
    at = rng.choice([at for at, op in enumerate(body) if isinstance(op, Gate)])
    added = [gate(rng.choice("xzys"), rng.randrange(qubits)), gate("cx", *rng.sample(range(qubits), 2))]
    body[at : at + 1] = rng.choice([[], *([body[at], each] for each in added)])
    return replace(program, body=tuple(body))


def test_small_teleporting_rounds():
    program, code = load_program(TELEPORTING), load_code("ZZ")
    cases = [program, *(mutated(program, random.Random(seed), 4) for seed in range(12))]
    assert {"passes", 0} <= {agreed_outcome(each, code, 0) for each in cases}


@pytest.mark.slow
def test_a_flagged_round_whose_recovery_is_left_to_software():
    code = load_code("five_qubit")
    program = program_of(chao_reichardt(code, range(5), 5, recovery="software"))
    assert agreed_outcome(program, code, 1) == "passes"
    outcomes = {agreed_outcome(mutated(program, random.Random(seed), 7), code, 1) for seed in range(4)}
    assert outcomes - {"passes"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "sound"),
    [
        (knill(recovery="software", guarded=True), True),
        (knill(recovery="software"), False),
        (steane(recovery="software", refills=True), True),
    ],
    ids=["Knill", "Knill unguarded", "Steane"],
)
def test_large_rounds_with_loss_on_every_single_fault(body, sound):
    verdict, framed, spec = judged(program_of(body), STEANE, 1, loss=True)
    broken, tried = sampled_violations(framed, spec, random.Random(0))
    assert tried > 500 and verdict.passed == (broken == 0) == sound
