import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from click.testing import CliRunner
from ketzero.compiler import InputError, simulate
from ketzero.compiler.api.loading.subjects import load_subject
from ketzero.compiler.cli import main
from ketzero.compiler.decoding import experiment_error_rate
from ketzero.compiler.simulation.estimators import whole_shots
from ketzero.ir.passes.record import recorded
from ketzero.targets.writers import write_program
from support.decoding import compiled, decoder, packed, surface_memory

slow = pytest.mark.slow


def read(path, bits):
    if path.suffix == ".b8":
        return np.fromfile(path, dtype=np.uint8).reshape(-1, (bits + 7) // 8)
    return packed([[char == "1" for char in line] for line in path.read_text().splitlines()])


@pytest.mark.parametrize(
    "make, name, flags",
    [
        (lambda: compiled("steane"), "shots.01", {"p": 0.02}),
        (lambda: compiled("steane", mode="postselect"), "shots.b8", {"p": 0.02}),
        (lambda: surface_memory(3, 4), "shots.b8", {"p": 0.01, "noise": "two-qubit=1,layer-idle=0.1"}),
        pytest.param(lambda: compiled("steane"), "shots.01", {"p": 10, "target": "ion-qccd"}, marks=slow),
        pytest.param(
            lambda: compiled("steane", loss=True), "shots.b8", {"p": 0.02, "loss": True}, marks=slow
        ),
    ],
)
def test_saved_shots_decode_to_the_rate_that_was_simulated(make, name, flags, tmp_path):
    program = make()
    (estimate,) = simulate(program, shots=3000, save_shots=tmp_path / name, **flags).estimates
    statistics = decoder(program, **flags).decode(read(tmp_path / name, program.num_bits)).statistics
    assert (statistics.shots, statistics.failures) == (3000, estimate.failures) and estimate.failures
    assert statistics.rate.rate == pytest.approx(estimate.logical_error_rate, rel=1e-12)


def test_the_estimators_agree():
    program = recorded(compiled("steane"))
    estimates = [
        simulate(program, 2e-3, estimator=estimator, **limit).estimates[0]
        for estimator, limit in (
            ("exact", {}),
            ("subset", {"precision": 0.1}),
            ("monte-carlo", {"failures": 60}),
        )
    ]
    assert max(each.low for each in estimates) < min(each.high for each in estimates) < 1e-3
    quick = experiment_error_rate(program, load_subject(program).spec, p=2e-3)
    assert quick.precise and quick.low < estimates[0].logical_error_rate < quick.high


@slow
def test_long_shots_are_sampled_as_short_ones_are(monkeypatch):
    program = recorded(compiled("steane", gadget="memory", rounds=3))
    monkeypatch.setattr("ketzero.compiler.decoding.decoder._PREDICTING_SHOTS", 50_000)
    routed = decoder(program, p=3e-3).predicted()
    monkeypatch.setattr(whole_shots, "MOST_ROUTED_BITS", 0)
    found = decoder(program, p=3e-3)
    assert whole_shots.shot_by_shot(found.job)
    assert np.allclose(np.concatenate(routed), np.concatenate(found.predicted()), rtol=0.15, atol=1.5e-3)


@slow
def test_workers_do_not_change_the_shots(tmp_path):
    program, files = surface_memory(3, 4), (tmp_path / "a.b8", tmp_path / "b.b8")
    alone = simulate(program, 5e-3, failures=100, save_shots=files[0])
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        shared = simulate(program, 5e-3, failures=100, save_shots=files[1], executor=executor)
    assert alone.estimates == shared.estimates and files[0].read_bytes() == files[1].read_bytes()


def test_the_command_reports_a_memory_per_round(tmp_path):
    path = tmp_path / "memory.qasm"
    path.write_text(write_program(surface_memory(3, 4), "qasm3"))
    result = CliRunner().invoke(main, ["simulate", str(path), "--p", "5e-3", "--shots", "4000", "--json"])
    report = json.loads(result.stdout)
    assert report["programs"][0]["decoder"] == "matching with correlations"
    (found,) = report["results"]
    assert found["per_round"]["rate"] == pytest.approx(found["logical_error_rate"] / 4, rel=0.05)


@pytest.mark.parametrize(
    "flags, message",
    [
        ({"estimator": "splitting"}, "--estimator splitting"),
        ({"use": "ancilla"}, "--use ancilla"),
        ({"up_to_frame": True}, "--up-to-frame"),
        ({"save_shots": "shots.txt"}, "ends in .01 or .b8"),
        ({"save_shots": "shots.01", "p": [1e-3, 2e-3]}, "give --p once"),
        ({"save_shots": "shots.01", "estimator": "subset"}, "--estimator subset"),
        ({"save_shots": "shots.01", "checkpoint": "counts.json"}, "--checkpoint or --save-shots"),
    ],
)
def test_what_has_no_meaning_is_refused(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        simulate(recorded(compiled("steane")), **{"p": 1e-3, **flags})
    assert not list(tmp_path.iterdir())


def test_a_program_without_a_readout_has_no_shots_to_save(tmp_path):
    with pytest.raises(InputError, match="--readout"):
        simulate("H 0\nCX 0 1", 1e-3, code="ghz:2", save_shots=tmp_path / "shots.01")
