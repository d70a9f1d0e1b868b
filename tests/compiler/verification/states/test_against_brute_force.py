"""The proof for rounds against the definition itself, and that for memory against the path prover."""

import random
from collections import Counter
from dataclasses import replace

import pytest
from ketzero.compiler import gf2
from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.verification.states import state_sets
from ketzero.ir.conditions import And, Bit, Not, Or, Xor
from ketzero.ir.program import Assign, Gate, If, Measure, Reset, walk
from ketzero.targets.readers import read_program
from ketzero.targets.writers import write_program
from support.brute_force_rounds import least_that_breaks, strays
from support.proofs import verify
from support.random_programs import cat_state, random_attempts, random_program
from support.textbook_rounds import bare_round, check, decoded, lightest_errors, round_of

FOUR = code_from_rows(4, [0b1111], [0b1111], "four")
CAT = code_from_rows(4, [0b1111], [0b0011, 0b0110, 0b1100], "cat")


def cat_check(basis, qubits, bit):
    """Through two ancillas, whose outcomes are random and have the check as their parity."""
    ops = [Reset(4), Reset(5), Gate("h", (4,)), Gate("cx", (4, 5))]
    ops += [Gate("c" + basis.value.lower(), (4 + index % 2, qubit)) for index, qubit in enumerate(qubits)]
    return [
        *ops,
        Gate("h", (4,)),
        Gate("h", (5,)),
        Measure(4, 6),
        Measure(5, 7),
        Assign(bit, Xor((Bit(6), Bit(7)))),
    ]


def some_round(rng):
    """Checks of three kinds that detect, correct at once, or call for a second look."""
    code, body, alarms = rng.choice((FOUR, CAT)), [], []
    for bit, generator in enumerate(code.checks):
        qubits = gf2.support(generator.support)
        rng.shuffle(qubits)
        kind = rng.choice(
            ("flag", "flag", "flag", "cat", "bare") if len(qubits) > 2 else ("cat", "bare", "bare")
        )
        flag = 4 + bit // 3 if kind == "flag" else None
        body += (
            cat_check(generator.basis, qubits, bit)
            if kind == "cat"
            else check(generator.basis, qubits, 4, bit, flag)
        )
        alarms += [Bit(bit), *[Bit(flag)] * (kind == "flag")]
    if code is FOUR or rng.random() < 0.3:
        return code, body, alarms
    if rng.random() < 0.7:
        return code, [*body, If(Or(tuple(alarms)), bare_round(code))], []
    for basis, bits in ((Basis.Z, [0]), (Basis.X, [1, 2, 3])):
        body += decoded(basis, [*map(Bit, bits)], lightest_errors(code.rows(basis.dual), 4))
    return code, body, []


def damaged(rng, block):
    ops, at = list(block), rng.randrange(len(block))
    if isinstance(ops[at], If) and ops[at].then:
        ops[at] = replace(ops[at], then=damaged(rng, ops[at].then))
    elif rng.random() < 0.3:
        del ops[at]
    else:
        pauli = Gate(rng.choice("xyzs"), (rng.randrange(4),))
        ops.insert(
            rng.choice((at, len(ops))), If(And((Bit(rng.randrange(4)), Not(Bit(rng.randrange(5))))), (pauli,))
        )
    return tuple(ops)


def compared(program, code, order):
    """The least r + s that breaks the round, that it leaves the code space, or nothing, by both methods."""
    found = verify(program, state_of(code), order).counterexample
    expected = least_that_breaks(program, code, order)
    if expected is not None:
        assert found and not found.leaves_code_space
        assert len(found.faults) + max(part.weight for part in found.input_error) == expected
        return expected
    assert bool(found) == strays(program, code) and (not found or found.leaves_code_space)
    return "leaves the code space" if found else "passes"


def random_rounds(seeds, orders):
    seen = Counter()
    for seed in seeds:
        rng = random.Random(seed)
        code, body, alarms = some_round(rng)
        body = damaged(rng, body) if rng.random() < 0.5 else body
        seen[compared(round_of(code, body, alarms), code, rng.choice(orders))] += 1
    return seen


@pytest.mark.slow
def test_random_rounds():
    assert random_rounds(range(3), (1,)).keys() == {1, "passes"}
    assert compared(round_of(CAT, bare_round(CAT)[:-1]), CAT, 0) == "leaves the code space"


@pytest.mark.slow
def test_more_random_rounds_with_random_outcomes_taken_one_at_a_time(monkeypatch):
    monkeypatch.setattr(state_sets, "_LISTED", 1)
    assert random_rounds(range(100, 130), (0, 0, 1)).keys() == {0, 1, "passes", "leaves the code space"}


@pytest.mark.slow
@pytest.mark.parametrize(("repeats", "expected"), [(1, 2), (2, "passes")])
def test_an_input_error_and_a_fault_together(repeats, expected):
    """One look at each check can miss an input error, if a fault hides it. Two looks cannot."""
    code = code_from_rows(4, [0b1111], [0b0011, 0b0110, 0b1100], "cat")
    looks = [(Basis.Z, (0, 1)), (Basis.Z, (1, 2)), (Basis.Z, (2, 3))] * repeats
    body = [op for bit, (basis, qubits) in enumerate(looks) for op in check(basis, qubits, 4, bit)]
    body = [*check(Basis.X, range(4), 4, len(looks), len(looks) + 1), *body]
    assert compared(round_of(code, body, map(Bit, range(len(looks) + 2))), code, 2) == expected


@pytest.mark.parametrize("format", [None, "qasm2"])
def test_following_states_agrees_with_following_paths(format):
    """Any preparation is a memory experiment of no rounds. OpenQASM 2 turns its branches into guard bits."""
    seen = Counter()
    for seed in range(24):
        rng = random.Random(seed)
        n, order = rng.choice((4, 6)), rng.choice((1, 2))
        program = random_attempts(rng, n, order) if seed % 2 else random_program(rng, n)
        program = read_program(write_program(program, format), "<text>") if format else program
        as_memory = replace(program, metadata=(("gadget", "memory"),))
        paths, states = (verify(each, cat_state(n), order).counterexample for each in (program, as_memory))
        assert (paths and (paths.failure, len(paths.faults))) == (
            states and (states.failure, len(states.faults))
        )
        seen[paths and len(paths.faults)] += any(isinstance(op, If) for op in walk(program.body))
    assert seen[None] and seen[1] and seen[2]
