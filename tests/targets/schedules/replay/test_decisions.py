"""A table that is read back as a test of parities chooses the branches that its rows do."""

import random
from itertools import product

from ketzero.compiler.experiments.paths import fault_free_path
from ketzero.ir import Bit, Gate, If, Measure, Or, Program, Register, Reset
from ketzero.ir.conditions import evaluate
from ketzero.ir.loss import THREE_OUTCOMES, three_outcomes
from ketzero.targets.devices import load_device
from ketzero.targets.schedules import Decision, Row, to_json
from ketzero.targets.schedules.replay import read_schedule
from ketzero.targets.schedules.replay.decisions import as_branches
from ketzero.targets.schedules.scheduler import schedule


def test_against_every_outcome():
    rng, bits, words = random.Random(0), (4, 0, 2, 1), list(map("".join, product("01", repeat=4)))
    for size in (2, 3, 4, 8) * 25:
        chosen = rng.sample(words, size)
        if size > 3 and rng.random() < 0.7:
            masks = rng.sample(range(1, 16), 2)
            chosen = [word for word in words if all((int(word, 2) & m).bit_count() % 2 for m in masks)]
        rows = tuple(Row(pattern=word, branch=1) for word in chosen)
        decision = Decision(bits=bits, table=rows, default=0, branches=((), ()))
        (branch,) = as_branches(decision, [(), (Reset(0),)], 0, parities=True)
        for word in words:
            assert evaluate(branch.condition, lambda bit, w=word: w[bits.index(bit)] == "1") == (
                word in chosen
            )


def test_the_test_for_a_lost_qubit_does_not_hang_on_its_random_outcome():
    first, second = three_outcomes(0, 0, 1), three_outcomes(1, 2, 3)
    restart = If(Or((Bit(4), first.lost, second.lost)), (Reset(2), Gate("h", (2,))))
    body = (Gate("h", (0,)), Gate("h", (1,)), *first.ops, *second.ops, Measure(2, 4), restart)
    program = Program((Register("q", 3),), (Register("c", 5),), body, (2,), metadata=(THREE_OUTCOMES,))
    path = fault_free_path(read_schedule(to_json(schedule(program, load_device("ion-chain")))))
    assert sorted(len(parity.bits) for _, parity in path.tests) == [1, 2, 2]
