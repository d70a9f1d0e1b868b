import random
from collections import defaultdict
from itertools import product

import numpy as np
import pytest
from ketzero.compiler.amplitudes import Engine, Target, overlaps
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.load import load_code
from ketzero.ir import Bit, BudgetSpent, Gate, If, Measure, Reset
from ketzero.ir.program import walk
from support import state_vectors as plain
from support.injection import follow, with_faults
from support.magic_programs import program_of, random_program

ICEBERG = load_code("iceberg:4")


def chosen_faults(engine, seed):
    """Two faults on the program's own operations, which strike whenever those run, and their injection."""
    own = {id(op) for op in walk(engine.program.body)}
    sites = [
        (stretch, op, number)
        for stretch in engine.stretches
        for op, start, stop in zip(stretch.ops, stretch.starts, stretch.starts[1:])
        for number in range(start, stop)
        if id(op) in own and not stretch.begins_pass
    ]
    chosen = {id(op): (stretch, number) for stretch, op, number in random.Random(seed).sample(sites, 2)}
    by_stretch = {each: [n for stretch, n in chosen.values() if stretch is each] for each in engine.stretches}
    return {op: stretch.faults[number] for op, (stretch, number) in chosen.items()}, with_faults(by_stretch)


def expectations_by_engine(engine, inject):
    """For each value of the watched bits and each syndrome, the mean of every logical X^x Z^z."""
    totals = defaultdict(float)
    for ends in follow(engine, inject):
        if not ends.kept:
            totals["discarded"] += ends.probabilities.sum()
            continue
        size = ends.vectors.shape[1]
        indices = np.arange(size)
        means = np.array(
            [
                (ends.vectors[:, indices ^ x].conj() * ends.vectors) @ (-1.0) ** np.bitwise_count(indices & z)
                for x, z in product(range(size), repeat=2)
            ]
        ).T
        runs = zip(ends.values.tolist(), ends.syndromes[:, 0].tolist(), ends.states, ends.probabilities)
        for values, syndrome, state, probability in runs:
            totals[(*values, syndrome)] += means[state] * probability
    return totals


def expectations_by_vectors(program, target, watched, faults):
    totals, data, size = defaultdict(float), program.data, 1 << len(target.logical_x)

    def mean(part, x, z):
        moved = part
        for mask, operators in ((z, target.logical_z), (x, target.logical_x)):
            for at, operator in enumerate(operators):
                moved = plain.with_operator(moved, operator, data) if mask >> at & 1 else moved
        return np.vdot(part, moved)

    for ones, vector in plain.outcomes(program, faults):
        if not plain.is_kept(program, ones):
            totals["discarded"] += plain.weight(vector)
            continue
        for syndrome, part in plain.by_syndrome(vector, target.measured, data).items():
            means = [mean(part, x, z) for x, z in product(range(size), repeat=2)]
            totals[(*(bit.index in ones for bit in watched), syndrome)] += np.array(means)
    return totals


def difference(ours, theirs):
    return max(np.abs(ours[key] - theirs[key]).max() for key in {*ours, *theirs})


@pytest.mark.parametrize("seeds", [range(1, 4), pytest.param(range(4, 44), marks=pytest.mark.slow)])
def test_every_outcome_agrees_with_plain_state_vectors(seeds):
    for seed in seeds:
        program, target = (
            random_program(seed),
            Target(state_of(ICEBERG, ("ht", "h-", "rt", "01")[seed * 3 // 2 % 4])),
        )
        watched = [Bit(bit) for bit in range(4 * (seed % 2))]
        engine = Engine(program, target, watched)
        faults, inject = chosen_faults(engine, seed)
        theirs = expectations_by_vectors(program, target, watched, faults)
        assert difference(expectations_by_engine(engine, inject), theirs) < 1e-8, seed


@pytest.mark.parametrize(
    ("pattern", "gates"), [("h", [Gate("ry", (0,), (1,))]), ("t", [Gate("h", (0,)), Gate("t", (0,))])]
)
def test_the_targets_are_the_states_of_their_letters(pattern, gates):
    code = load_code({"checks": ["IZ"], "logical_x": ["XI"], "logical_z": ["ZI"]})
    target = Target(state_of(code, pattern))
    (ends,) = follow(Engine(program_of(gates, 2, 0, (0, 1)), target))
    assert overlaps(target, ends.vectors) == pytest.approx([1])
    assert overlaps(target, ends.vectors, 0, 1) == pytest.approx([0.5 if pattern == "h" else 0])


def test_cost_follows_the_active_qubits():
    ladder = [Gate("cx", (qubit, qubit + 1)) for qubit in range(199)]
    body = [Gate("h", (0,)), *ladder, *(Gate("t", (qubit,)) for qubit in range(3, 200)), *ladder[::-1]]
    engine = Engine(program_of([*body, Gate("h", (0,)), Measure(0, 0)], 200, 1, ()), None, [Bit(0)])
    ones = sum(ends.probabilities[ends.values[:, 0]].sum() for ends in follow(engine))
    assert ones == pytest.approx(np.sin(197 * np.pi / 8) ** 2)


def test_a_run_that_a_clifford_check_restarts_gets_no_amplitudes(monkeypatch):
    attempt = (Reset(0), Reset(1), Gate("ry", (0,), (1,)), Gate("x", (1,)), Measure(1, 0))
    engine = Engine(program_of((*attempt, If(Bit(0), (Reset(0),))), 2, 1, (0,)))
    monkeypatch.setattr("ketzero.compiler.amplitudes.runs.rotated", None)
    assert [ends.probabilities.tolist() for ends in follow(engine)] == [[1]]


def test_too_many_active_qubits_are_refused():
    body = [Gate("ry", (qubit,), (1,), line=qubit + 1) for qubit in range(40)]
    with pytest.raises(BudgetSpent, match="up to line 21 need amplitudes on more than 20 qubits"):
        list(follow(Engine(program_of(body, 40, 0, range(40)))))
