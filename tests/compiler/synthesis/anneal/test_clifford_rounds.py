"""The Clifford kernel's verdicts on rounds, against a count that follows each fault forwards by itself."""

import random
from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from ketzero.compiler import gf2, machine_code
from ketzero.compiler.codes.load import load_code
from ketzero.compiler.codes.pauli import vector_of
from ketzero.compiler.synthesis.anneal.clifford.annealing import enter
from ketzero.compiler.synthesis.anneal.clifford_rounds import (
    RoundWalk,
    ShortExtraction,
    anneal,
    annealer_for,
    short_extractions,
)
from ketzero.compiler.synthesis.anneal.clifford_walk import unpack_circuit
from ketzero.compiler.synthesis.anneal.common.layout import ANNEAL
from ketzero.compiler.synthesis.anneal.light_errors import round_errors
from ketzero.compiler.synthesis.anneal.objectives import Objective
from ketzero.compiler.synthesis.anneal.walk import Cooling
from ketzero.compiler.synthesis.model.circuit import live_ancillas
from ketzero.compiler.synthesis.model.clifford_circuit import CliffordCircuit, X, Y, Z, letter_at
from ketzero.compiler.synthesis.options import Options
from ketzero.compiler.synthesis.runner import Runner

# Under the first, violations are so cheap that a walk is in and out of broken circuits all the time.
LAX, STRICT = Cooling(0.4, 0.4, 0.3, 0.02, 0.99), Cooling(0.4, 0.4, 4, 0.1, 0.995)


def bare(code):
    gates = [
        (qubit, code.n + index, letter_at(check, qubit), X)
        for index, check in enumerate(code.checks)
        for qubit in gf2.support(check.support)
    ]
    return ShortExtraction(CliffordCircuit(code.n, (Z,) * len(code.checks), tuple(gates)), ((X, Z),) * code.n)


def shuffled(code, seed):
    order = random.Random(seed).sample(range(code.n), code.n)
    return load_code(",".join("".join("IXZY"[letter_at(op, at)] for at in order) for op in code.checks))


def anticommute(one, other):
    return 0 != one != other != 0


def outcome(code, circuit, time, paulis):
    """The flipped readouts, and the error left on the data, as its lowest member modulo the checks."""
    n, error = code.n, defaultdict(int, paulis)
    for a, b, p, q in circuit.gates[time:]:
        error[a], error[b] = error[a] ^ p * anticommute(error[b], q), error[b] ^ q * anticommute(error[a], p)
    flips = sum(anticommute(error[n + at], readout) << at for at, readout in enumerate(circuit.readouts))
    vector = sum((error[qubit] & 1) << qubit | error[qubit] >> 1 << n + qubit for qubit in range(n))
    return flips, modulo_checks(code, vector)


def modulo_checks(code, vector):
    return gf2.reduce(gf2.echelon(vector_of(check, code.n) for check in code.checks), vector)


def arriving(extraction, letters):
    axes = extraction.input_axes
    return {at: (0, *axes[at], axes[at][0] ^ axes[at][1])[letter] for at, letter in letters.items()}


def does_its_job(code, extraction):
    """With no fault, the code's operators are kept, and the readouts are certain and give the syndrome."""
    n, circuit = code.n, extraction.circuit
    for op in (*code.checks, *code.logical_x, *code.logical_z):
        paulis = arriving(extraction, {qubit: letter_at(op, qubit) for qubit in range(n)})
        if outcome(code, circuit, 0, paulis) != (0, modulo_checks(code, vector_of(op, n))):
            return False
    for wire in range(n, n + len(circuit.readouts)):
        if all(outcome(code, circuit, 0, {wire: pauli}) != (0, 0) for pauli in (X, Z, Y)):
            return False
    inputs = (arriving(extraction, {qubit: pauli}) for qubit in range(n) for pauli in (X, Z))
    return len(gf2.echelon(outcome(code, circuit, 0, each)[0] for each in inputs)) == len(code.checks)


def violations(code, extraction, corrects):
    """The heavy errors that go unseen, and the errors beyond the first that share readouts and a syndrome."""
    n, circuit = code.n, extraction.circuit
    wires = range(n + len(circuit.readouts))
    faults = [(0, {wire: pauli}) for wire in wires for pauli in (X, Z, Y)]
    for time, (a, b, _, _) in enumerate(circuit.gates, 1):
        faults += [(time, {a: p, b: q}) for p, q in product(range(4), repeat=2)]
    effects = {outcome(code, circuit, *fault) for fault in faults}
    light = {modulo_checks(code, x << at | z << n + at) for at in range(n) for x in (0, 1) for z in (0, 1)}
    seen = [(flips, error) for flips, error in effects if flips]
    rows = [check.z | check.x << n for check in code.checks]
    ambiguous = len(seen) - len({(flips, gf2.syndrome(rows, error)) for flips, error in seen})
    return sum(not flips and error not in light for flips, error in effects) + ambiguous * corrects


def samples_along(walk, count):
    """The circuit now and then along one walk, with the number of violations that the kernel lists."""
    annealer, n = annealer_for(walk), walk.code.n
    for _ in range(count):
        machine_code.run(enter, annealer)
        packed = annealer.circuits[annealer.current]
        axes = tuple(map(tuple, np.asarray(packed.input_axes)[:n].tolist()))
        yield ShortExtraction(unpack_circuit(packed, n), axes), annealer.violations[annealer.current].count
        annealer.command, annealer.pause = ANNEAL, annealer.work + walk.work // count


@pytest.mark.parametrize(
    ("name", "corrects"), [("five_qubit", True), ("8_3_3", True), ("XZZX,YXXY", False), ("five_qubit", False)]
)
def test_the_violations_are_those_of_a_plain_count(name, corrects):
    code, counts, axes = load_code(name), set(), set()
    for cooling in (LAX, STRICT):
        walk = RoundWalk(Objective(), cooling, 0, 2 * 10**7, code, corrects, bare(code))
        for extraction, listed in samples_along(walk, 6):
            assert does_its_job(code, extraction)
            assert violations(code, extraction, corrects) == listed
            counts.add(listed)
            axes.update(extraction.input_axes)
    assert 0 in counts and len(counts) > 1 and len(axes) > 1


def test_the_count_holds_where_keys_are_hashes():
    code = load_code("iceberg:16")
    assert round_errors(code).bits == 63
    for extraction, listed in samples_along(RoundWalk(Objective(), LAX, 0, 10**6, code, True, bare(code)), 2):
        assert does_its_job(code, extraction)
        assert violations(code, extraction, True) == listed > 0


def test_a_start_that_misses_a_check_or_measures_a_logical_operator_gives_nothing():
    code = load_code("five_qubit")
    for checks in (code.checks[1:], (*code.checks, *code.logical_z)):
        start = bare(replace(code, checks=checks))
        assert not does_its_job(code, start)
        assert not anneal(RoundWalk(Objective(), STRICT, 0, 10**7, code, True, start))


def shortest(code, share, **options):
    start, runner = bare(code).circuit, Runner(None, None, None)
    found = short_extractions(code, [start], True, Objective(), Options(**options), runner, share)
    assert all(does_its_job(code, each) and not violations(code, each, True) for each in found)
    return found[0].circuit


@pytest.mark.slow
def test_a_round_keeps_to_the_limit_on_ancillas():
    circuit = shortest(load_code("five_qubit"), 0.5, max_ancillas=2)
    assert max(live_ancillas(circuit.skeleton)) == 2 and len(circuit.gates) <= 24


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_the_five_qubit_round_takes_at_most_15_gates(seed):
    assert len(shortest(shuffled(load_code("five_qubit"), seed), 1, seed=seed).gates) <= 15
