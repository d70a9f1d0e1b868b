"""`--min-distance`, and the search behind it against a listing of all sums."""

import json
import random
from collections import Counter

import pytest
import stim
from click.testing import CliRunner
from ketzero.compiler import compile, verify
from ketzero.compiler.api import verify as verify_module
from ketzero.compiler.cli.commands.verify import verify as command
from ketzero.compiler.verification import Limits
from ketzero.compiler.verification.distance import clusters
from ketzero.compiler.verification.distance.effects import total
from ketzero.compiler.verification.distance.search import lightest_logical
from ketzero.compiler.verification.limits import Meter
from ketzero.ir.errors import BudgetSpent, InputError
from support.brute_force_experiments import fewest_for_a_logical_error


def random_effects(rng):
    """A few local effects, repeated along a line as rounds are, and then disturbed."""
    widest, period, rounds = rng.choice((2, 3, 4)), rng.randint(2, 4), rng.randint(1, 4)
    shapes = [
        (rng.sample(range(period + 2), rng.randint(1, widest)), [~j for j in range(2) if rng.random() < 0.15])
        for _ in range(period + rng.randint(0, 1))
    ]
    effects = [{*(d + at * period for d in fired), *flips} for at in range(rounds) for fired, flips in shapes]
    effects.append({*rng.sample(range(rounds * period + 2), 2), ~0})
    return list(dict.fromkeys(map(frozenset, effects)))


def test_the_search_finds_what_listing_all_sums_finds(monkeypatch):
    monkeypatch.setattr(clusters, "_STARTS", 2)
    weights = Counter()
    for seed in range(150):
        effects = random_effects(random.Random(seed))
        fewest, lightest = (
            fewest_for_a_logical_error(effects, 5),
            lightest_logical(effects, 5, Meter(Limits())),
        )
        weights[fewest] += 1
        assert min(lightest.lower, 6) == (fewest or 6)
        if fewest:
            assert len(lightest.found) == fewest
            assert set(lightest.found) <= set(effects)
            assert max(total(lightest.found)) < 0
    assert all(weights[each] >= 1 for each in (2, 3, 4, 5, None))


def generated(kind, distance, noisy=True):
    noise = {"after_clifford_depolarization": 1e-3, "before_measure_flip_probability": 1e-3} if noisy else {}
    return stim.Circuit.generated(kind, distance=distance, rounds=4, **noise)


@pytest.mark.parametrize("noisy", [True, False])
@pytest.mark.parametrize(
    ("kind", "size", "distance"),
    [
        ("surface_code:rotated_memory_x", 5, 5),
        ("repetition_code:memory", 7, 7),
        ("color_code:memory_xyz", 5, 3),
    ],
)
def test_the_distance_of_stims_memories(kind, size, distance, noisy):
    circuit = generated(kind, size, noisy)
    assert verify(circuit, min_distance=distance)
    report = verify(circuit, min_distance=distance + 1)
    assert not report
    assert report.own_noise == noisy
    assert len(report.distance.faults) == distance


def test_the_faults_shown_flip_the_observable_unseen():
    lines = str(generated("color_code:memory_xyz", 5).flattened()).split("\n")
    faults = verify("\n".join(lines), min_distance=4).distance.faults
    clean = [str(stim.Circuit(line).without_noise()) if "rec" not in line else line for line in lines]
    for fault in faults:
        parts = (part.split() for part in fault.text.split(": ")[1].split(",")[0].split(" and "))
        clean[fault.line - 1] += "".join(f"\n{part[0]}_ERROR(1) {part[-1]}" for part in parts)
    fired, flipped = (
        stim.Circuit("\n".join(clean)).compile_detector_sampler().sample(1, separate_observables=True)
    )
    assert (fired.any(), flipped.any()) == (False, True)


def test_only_the_files_own_noise_counts():
    text = "R 0 1 2\nCX 0 1 0 1\n{}M 0 1 2\nDETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]\n"
    text += "OBSERVABLE_INCLUDE(0) rec[-1]"
    assert verify(text.format("X_ERROR(0.1) 0 1 2\n"), min_distance=3)
    assert not verify(text.format(""), min_distance=3)
    assert not verify(text.format("X_ERROR(0) 0 1 2\n"), min_distance=3)
    assert verify(text.format("Z_ERROR(0.1) 0\n"), min_distance=10**9)


def test_an_open_question_gives_the_bounds(monkeypatch):
    monkeypatch.setattr(verify_module, "limits_at", lambda _: Limits(fault_sets=1000))
    with pytest.raises(BudgetSpent, match="the circuit distance is at least 3"):
        verify(generated("color_code:memory_xyz", 7), min_distance=4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("M 0\nDETECTOR rec[-1]", "no OBSERVABLE_INCLUDE"),
        ("H 0\nM 0 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]", "line 3: detector 0 is random"),
        ("H 0\nM(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "non-deterministic observables"),
        ("M(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-2]", "no error model"),
        ("X_ERROR(1) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "line 1: X_ERROR with probability 1"),
        ("REPEAT 1000000000 {\nM(0.1) 0\n}\nOBSERVABLE_INCLUDE(0) rec[-1]", "too large"),
    ],
)
def test_bad_circuits_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        verify(text, min_distance=2)


def test_the_command(tmp_path):
    (path := tmp_path / "memory.stim").write_text(str(generated("surface_code:rotated_memory_z", 3)))
    assert CliRunner().invoke(command, [str(path), "--min-distance", "3"]).exit_code == 0
    failed = CliRunner().invoke(command, [str(path), "--min-distance", "4", "--json"])
    found = json.loads(failed.stdout)["results"][0]["circuit_distance"]
    assert (failed.exit_code, found["lower"], found["upper"]) == (1, 3, 3)
    assert all(fault["line"] for fault in found["faults"])


@pytest.mark.parametrize("format", ["qasm3", "stim"])
def test_our_own_experiments_with_other_demands(format):
    text = compile(
        "surface3", gadget="memory", rounds=2, readout="z", recovery="software", format=format
    ).text
    assert verify(text, min_distance=3)
    assert not verify(text, min_distance=4)
    assert "over the bound" in verify(text, min_distance=3, max_cnots=1).failures[0]
