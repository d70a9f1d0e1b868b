"""The exact engine and its counterexamples against Clifft. `.ci/stacks` installs it and runs this file."""

import random
from collections import Counter

import numpy as np
import pytest
from ketzero.compiler import verify
from ketzero.compiler.amplitudes import Engine
from ketzero.ir import Bit
from ketzero.targets.readers import read_program
from support.injection import follow
from support.stacks import stack

pytestmark = pytest.mark.slow
SHOTS = 40_000


def random_circuit(seed, qubits=30):
    """Too wide for a state vector. Its Cliffords are undone, so the few readouts are far from even odds."""
    rng = random.Random(seed)
    gates = [
        f"{rng.choice(('CX', 'CZ', 'CY'))} {a} {b}\nH {a}"
        for a, b in (rng.sample(range(qubits), 2) for _ in range(60))
    ]
    scramble = "\n".join(gates).splitlines()
    lines = []
    for _ in range(2):
        rotations = [rng.choice(("T", "T_DAG", "R_Y(0.25)", "R_X(-0.75)")) for _ in range(6)]
        lines += [*scramble, *(f"{name} {rng.randrange(qubits)}" for name in rotations), *reversed(scramble)]
        first, second, third = rng.sample(range(qubits), 3)
        lines += [f"MR {first}", f"CX rec[-1] {second}", f"R {third}", f"MPP Z{first}*Z{second}*Z{third}"]
    return "\n".join([*lines, f"M {' '.join(map(str, rng.sample(range(qubits), 4)))}", f"I {qubits - 1}"])


@pytest.mark.parametrize("seed", range(8))
def test_records_have_cliffts_probabilities(seed):
    clifft, text = stack("clifft"), random_circuit(seed)
    program, ours = read_program(text, magic=True), Counter()
    for ends in follow(Engine(program, None, [Bit(bit) for bit in range(program.num_bits)])):
        for record, probability in zip(ends.values.tolist(), ends.probabilities):
            ours[tuple(record)] += probability
    shots = np.asarray(clifft.sample(clifft.compile(text), SHOTS, seed=seed).measurements)
    theirs = Counter(map(tuple, (shots == 1).tolist()))
    assert len(ours) > 1 and theirs.keys() <= ours.keys()
    assert all(abs(theirs[each] - SHOTS * p) < 5 * (SHOTS * p) ** 0.5 + 2 for each, p in ours.items())


def test_a_saved_counterexample_violates_the_checks_of_its_error():
    clifft = stack("clifft")
    code = {"checks": ["ZZII", "IZZI", "IIZZ"], "logical_x": ["XXXX"], "logical_z": ["ZIII"]}
    report = verify(
        "H 0\nT 0\nCX 0 1 1 2 2 3\nCX 0 4 1 4\nM 4\nDETECTOR rec[-1]", code=code, state="t", faults=1
    )
    assert report.verdict.counterexample.residuals[0].support in (0b0011, 0b1100)
    shots = clifft.sample(clifft.compile(report.counterexample_stim()), 10, seed=0).measurements
    assert np.asarray(shots).tolist() == [[0, 0, 1, 0]] * 10
