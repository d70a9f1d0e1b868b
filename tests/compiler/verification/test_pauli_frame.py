import random
from dataclasses import replace

import pytest
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.compiler.verification.pauli_frame import prove_up_to_frame
from ketzero.ir.conditions import And, Bit, Not, Xor
from ketzero.ir.program import If, Measure, Reset, While
from support.brute_force import fewest_faults_that_break, some_frame_gives_the_state
from support.random_programs import cat_encoder, cat_state, gate, program_of, x_check, z_check


def verify_up_to_frame(program, state, faults=1):
    return prove_up_to_frame(program, preparation(state, FaultModel(faults)))


def by_measurement(rng, n):
    """A cat state whose last qubits are joined by measuring, with random extras that may spoil it."""
    start = rng.choice([n - 2, n - 1, n - 1])
    body = [*cat_encoder(start), *(gate("h", qubit) for qubit in range(start, n))]
    for bit, qubit in enumerate(range(start, n)):
        body += z_check((rng.randrange(qubit), qubit), n, bit)
    extras = [
        z_check((0, n - 1), n, 2),
        z_check((0, n - 1), n, 2),
        z_check(rng.sample(range(n), 2), n, rng.randrange(3)),
        x_check(range(n), n, 2),
        (gate(rng.choice("xyzs"), rng.randrange(n)),),
        (If(Bit(0), (gate(rng.choice("xz"), rng.randrange(n)),)),),
        (Reset(n), gate("h", n), gate("cz", n, 0), *rng.choice([(), (Measure(n, 2),)])),
    ]
    for extra in rng.sample(extras, rng.randint(0, 2)):
        body += extra
    rejects = rng.choice([(), (), (Bit(2),), (Xor((Bit(0), Bit(2))),), (Xor((Bit(0), Bit(1), Bit(2))),)])
    return program_of(n + 1, body, rejects=rejects)


def with_printed_frame(program, frame):
    """The frame as a reader of the report would write it in."""
    body = list(program.body)
    for term in frame:
        gates = tuple(gate(p.lower(), qubit) for qubit, p in enumerate(term.paulis) if p != "I")
        body += [If(Bit(int(term.condition[2:-1])), gates)] if term.condition else gates
    return replace(program, body=tuple(body))


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 80), marks=pytest.mark.slow)])
def test_random_programs_agree_with_brute_force(seeds):
    seen = set()
    for seed in seeds:
        n = 4 if seed % 4 else 3
        program, state = by_measurement(random.Random(seed), n), cat_state(n)
        verdict = verify_up_to_frame(program, state, 1)
        fewest = verdict.counterexample and len(verdict.counterexample.faults)
        assert (fewest != 0) == some_frame_gives_the_state(program, state), seed
        if verdict.frame is not None:
            assert fewest == fewest_faults_that_break(with_printed_frame(program, verdict.frame), state, 1), (
                seed
            )
        seen.add(fewest)
    assert seen == {None, 0, 1}


def test_a_flipped_outcome_applies_the_wrong_pauli():
    pairs = (gate("h", 0), gate("cx", 0, 1), gate("h", 2), gate("cx", 2, 3))
    once = program_of(5, (*pairs, *z_check((1, 2), 4, 0)))
    assert verify_up_to_frame(once, cat_state(4), 0).passed
    assert len(verify_up_to_frame(once, cat_state(4), 1).counterexample.faults) == 1
    twice = replace(once, body=(*once.body, *z_check((0, 3), 4, 1)), rejects=(Xor((Bit(0), Bit(1))),))
    assert verify_up_to_frame(twice, cat_state(4), 1).passed


def test_an_outcome_that_is_overwritten_is_not_known():
    bell = x_check((0, 1), 2, 0)
    for later in (z_check((0, 1), 2, 0), (Measure(0, 0), Measure(1, 1))):
        assert not verify_up_to_frame(program_of(3, (*bell, *later)), cat_state(2), 0).passed
    assert verify_up_to_frame(program_of(3, (*bell, Measure(0, 1), Measure(1, 2))), cat_state(2), 0).passed


def test_an_outcome_is_carried_through_a_loop():
    coin = (Reset(2), gate("h", 2), Measure(2, 1))
    verdict = verify_up_to_frame(
        program_of(3, (*x_check((0, 1), 2, 0), *coin, While(Bit(1), coin))), cat_state(2)
    )
    assert verdict.passed and [term.condition for term in verdict.frame] == ["c[0]"]


def test_the_pauli_may_differ_from_branch_to_branch():
    coin = (Reset(2), gate("h", 2), Measure(2, 1))
    for condition in (Bit(1), And((Bit(1), Not(Bit(0))))):
        body = (*x_check((0, 1), 2, 0), *coin, If(condition, (Reset(0), Reset(1), *cat_encoder(2))))
        verdict = verify_up_to_frame(program_of(3, body), cat_state(2), 0)
        assert verdict.passed and verdict.frame
