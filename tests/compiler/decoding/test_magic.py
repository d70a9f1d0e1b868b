"""Decoding the shots of magic states."""

from collections import Counter
from functools import cache
from math import sqrt

import numpy as np
import pytest
from ketzero.compiler import InputError, compile, decode, simulate
from ketzero.compiler.amplitudes import Engine
from ketzero.compiler.api.loading.subjects import load_subject
from ketzero.ir import Bit
from support.decoding import decoder, packed
from support.injection import follow
from support.qiskit_states import exact_counts, logical_value, signed

slow = pytest.mark.slow


@cache
def magic(code="steane", state="h", readout="x", **options):
    return compile(code, state=state, readout=readout, **{"method": "heuristic", "verify": False, **options})


def sampled(program, folder, p=1e-12, shots=4000):
    simulate(program, p, shots=shots, seed=1, save_shots=folder / "shots.01")
    return np.array([list(map(int, line)) for line in (folder / "shots.01").read_text().split()], np.uint8)


@slow
@pytest.mark.parametrize(
    ("name", "state", "letters"),
    [("steane", "t", "XYZ"), ("6_2_2", "hh", "XZ"), ("8_3_2", "ccz", "X")],
)
def test_the_values_are_those_of_qiskits_state_vector(name, state, letters):
    code = signed(name, 4)
    bare = magic(code, state, None, faults=0).text
    for letter in letters:
        program = magic(code, state, letter.lower(), faults=0)
        found = decode(program, exact_counts(program.text), discard="any")
        assert found.discarded == found.failures == 0 and len(found.expectations) == 2**code.k - 1
        for product, each in found.expectations.items():
            wanted = logical_value(bare, code, letter, [int(factor[1:]) for factor in product.split()])
            assert (each.value, each.ideal) == pytest.approx((wanted, wanted), abs=1e-6)


def every_single_fault(program):
    """Each kept shot of no fault and of each single fault, with the number of its case and its chance."""
    cases = 1

    def inject(stretch, tags):
        nonlocal cases
        clean, count = np.flatnonzero(tags == 0), len(stretch.faults)
        faults = np.tile(np.arange(count), len(clean))
        first, cases = cases, cases + count
        runs = np.concatenate((np.arange(len(tags)), clean.repeat(count)))
        numbers = np.concatenate((np.full(len(tags), -1), faults))
        return runs, np.concatenate((tags, first + faults)), numbers[:, None]

    engine = Engine(program, None, watched=tuple(map(Bit, range(program.num_bits))))
    kept = [(ends.values, ends.tags, ends.probabilities) for ends in follow(engine, inject) if ends.kept]
    return map(np.concatenate, zip(*kept))


@pytest.mark.parametrize(
    ("code", "state", "readout", "options", "discard"),
    [
        ("steane", "h", "z", {}, "none"),
        pytest.param("steane", "t", "y", {}, "none", marks=slow),
        pytest.param("steane", "t", "x", {"target": "ion-qccd"}, "none", marks=slow),
        pytest.param("8_3_2", "ccz", "x", {"mode": "postselect"}, "ambiguous", marks=slow),
    ],
)
def test_no_single_fault_changes_the_logical_distribution(code, state, readout, options, discard):
    program = load_subject(magic(code, state, readout, **options).text).program
    shots, cases, chances = every_single_fault(program)
    logical, discarded, _ = decoder(program, discard=discard).decode(packed(shots))
    table = np.zeros((cases.max() + 1, 2 ** logical.shape[1]))
    np.add.at(table, (cases, logical @ 2 ** np.arange(logical.shape[1])), chances * ~discarded)
    table = table[table.sum(axis=1) > 1e-9]
    wanted = [9 / 16] + [1 / 16] * 7 if state == "ccz" else [(1 + sqrt(0.5)) / 2, (1 - sqrt(0.5)) / 2]
    assert len(table) > 50
    assert np.allclose(table / table.sum(axis=1, keepdims=True), wanted)


def test_the_result_does_not_follow_the_state_in_the_header(tmp_path):
    program = magic(readout="z")
    shots = sampled(program, tmp_path, 1e-2)
    (tmp_path / "other.qasm").write_text(program.text.replace("state: h", "state: t"))
    true, false = decode(program, shots), decode(tmp_path / "other.qasm", shots)
    assert (true.logical_bits == false.logical_bits).all()
    assert (true.expectations["Z0"].ideal, false.expectations["Z0"].ideal) == (sqrt(0.5), 0)
    assert "1/2 + (<X> + <Z>) / sqrt(8)" in true.notes[-1] and true.failures == 0


@slow
def test_a_stabilizer_state_beside_a_magic_one_can_fail(tmp_path):
    program = magic(state="h1", readout="z", blocks=2)
    shots = sampled(program, tmp_path, shots=200)
    assert decode(program, shots).counts.keys() == {"01", "11"}
    shots[:50, -7:] ^= 1
    assert decode(program, shots).failures == 50


@slow
@pytest.mark.parametrize("mode", ["deterministic", "postselect"])
def test_checks_and_branches_meet_their_predictions(tmp_path, mode):
    program = magic(mode=mode, record=True)
    shots = sampled(program, tmp_path, 5e-3, 20_000)
    found = decode(program, shots, p=5e-3)
    assert len(found.checks) > 3 and bool(found.branches) == (mode == "deterministic") != bool(
        found.discarded
    )
    for each in (*found.checks, *found.branches):
        assert each.count and abs(each.rate - each.predicted) < 5 * sqrt(each.predicted / len(shots))
    strict = decode(program, shots, p=5e-3, discard="any")
    assert strict.discarded > max(found.discarded, *(each.count for each in found.checks))


@slow
def test_foreign_shots(tmp_path):
    program = magic(mode="postselect")
    shots = sampled(program, tmp_path, 1e-3)
    with pytest.raises(InputError, match="read from right to left"):
        decode(program, shots[:, ::-1])
    random = np.random.default_rng(0).integers(2, size=shots.shape)
    assert any("nearly at random" in note for note in decode(program, random).notes)


@slow
@pytest.mark.parametrize(
    "options",
    [
        *({"format": each} for each in ("qasm2", "qir", "guppy", "squin")),
        {"format": "stim", "mode": "postselect", "p": 1e-3},
        {"target": "atom-zoned", "format": "schedule"},
        {"target": "ion-chain"},
    ],
    ids=str,
)
def test_formats_and_targets(tmp_path, options):
    program = magic(state="t", readout="y", verify=True, **options)
    found = decode(program, sampled(program, tmp_path), discard="any", p=1e-3, noise="uniform")
    assert found.discarded == 0 and abs(found.expectations["Y0"].value - sqrt(0.5)) < 0.05
    if program.format == "stim":
        lines = program.text.splitlines()
        marks = Counter(line.split(")")[0][-1] for line in lines if line.startswith("DETECTOR"))
        assert marks == {"0": 3, "1": program.program.num_bits - 7} and "DEPOLARIZE2(0.001)" in program.text
