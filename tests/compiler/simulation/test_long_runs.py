import json
import os
import shutil
import signal
import tracemalloc
from pathlib import Path

import pytest
from ketzero.compiler.executors import open_executor
from ketzero.compiler.simulation import SimulationInterrupted, simulate
from ketzero.compiler.simulation.noise import E1_1
from ketzero.ir import Bit, If, InputError, Not
from ketzero.ir.conditions import MAX_NESTING
from support.noisy_programs import ATTEMPT, PROGRAMS, STEANE, on, program_of

SAMPLE = Path(__file__).parents[2] / "samples" / "checkpoint-1.json"


def curve(**options):
    return simulate(PROGRAMS["repeat"], STEANE, [1e-3, 2e-3, 0.04], precision=0.03, **options)


@pytest.fixture(scope="module")
def alone():
    return curve()


def test_the_seed_decides_the_result_and_the_workers_do_not(alone):
    assert {estimate.estimator for estimate in alone.estimates} == {"subset", "monte-carlo"}
    with open_executor(3) as executor:
        assert curve(executor=executor) == alone
    assert not set(curve(seed=1).estimates) & set(alone.estimates)


def test_the_deepest_program_reaches_the_workers():
    block = on("z", 7)
    for _ in range(MAX_NESTING):
        block = (*on("id", 0), If(Not(Bit(0)), block))
    program = program_of(*ATTEMPT, *block)
    with open_executor(2) as executor:
        shared = simulate(program, STEANE, 0.01, shots=5000, executor=executor)
    assert shared.estimates == simulate(program, STEANE, 0.01, shots=5000).estimates


def local_cluster(workers):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=100,
    )


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_result_though_a_worker_is_killed():
    settings = {"program": PROGRAMS["repeat"], "spec": STEANE, "p": 0.02, "shots": 1_500_000}
    with local_cluster(2) as cluster, open_executor(scheduler=cluster.scheduler_address) as executor:
        victims = [cluster.workers[0].pid]

        def kill_midway(stage, done, planned):
            if done > planned / 4 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        result = simulate(**settings, executor=executor, progress=kill_midway)
    assert not victims
    assert result == simulate(**settings)


def test_a_run_that_is_interrupted_again_and_again_ends_as_one_that_is_not(alone, tmp_path):
    def interrupt(stage, done, planned):
        if planned:
            raise KeyboardInterrupt

    partial = []
    while len(partial) < 100:
        try:
            result = curve(checkpoint=tmp_path / "counts.json", progress=interrupt)
            break
        except SimulationInterrupted as interruption:
            partial.append(interruption.partial)
    assert result == alone
    assert len(partial) > 5
    assert 0 < partial[0].estimates[0].runs < alone.estimates[0].runs


def test_counts_serve_only_the_run_that_they_belong_to(tmp_path):
    def runs(name="restart", p=0.01, **options):
        result = simulate(PROGRAMS[name], STEANE, p, checkpoint=tmp_path / "counts.json", **options)
        return result.estimates[0].runs

    assert runs(shots=9000) == runs(shots=10) == 9000
    assert runs(shots=9001) == 9001
    assert {runs("repeat", shots=10), runs(p=0.02, shots=10), runs(seed=1, shots=10)} == {10}
    assert runs(noise=E1_1, shots=10) == 10


def test_a_stored_checkpoint_of_version_one_resumes(tmp_path):
    path = shutil.copy(SAMPLE, tmp_path)
    shots = simulate(PROGRAMS["restart"], STEANE, 0.01, shots=1, checkpoint=path)
    subsets = simulate(PROGRAMS["restart"], STEANE, 0.01, estimator="subset", shots=1, checkpoint=path)
    stored = json.loads(SAMPLE.read_text())["counts"].values()
    assert [(r.estimates[0].runs, r.estimates[0].failures) for r in (shots, subsets)] == [
        (counts["runs"], counts["failures"]) for counts in stored
    ]
    assert [counts["batches"] for counts in stored] == [5, 3]


def with_first_counts(**changes):
    def changed(document):
        next(iter(document["counts"].values())).update(changes)
        return json.dumps(document)

    return changed


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda document: json.dumps({**document, "version": 2}), "version 2"),
        (lambda document: json.dumps(document)[:200], "not a checkpoint"),
        (lambda document: "OPENQASM 3;", "not a checkpoint"),
        (lambda document: "[1]", "not a checkpoint"),
        (lambda document: json.dumps({**document, "counts": 3}), "damaged"),
        (with_first_counts(runs=-1), "damaged"),
        (with_first_counts(runs=10**400), "damaged"),
        (with_first_counts(sums="many"), "damaged"),
        (with_first_counts(failures=99_999), "do not fit"),
        (with_first_counts(sums=[1.0]), "do not fit"),
    ],
)
def test_another_file_is_refused_and_left_alone(tmp_path, change, message):
    path, text = tmp_path / "counts.json", change(json.loads(SAMPLE.read_text()))
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        simulate(PROGRAMS["restart"], STEANE, 0.01, shots=1, checkpoint=path)
    assert path.read_text() == text


def test_memory_does_not_grow_with_the_shots():
    def peak(shots):
        tracemalloc.start()
        simulate(PROGRAMS["restart"], STEANE, 1e-3, shots=shots)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(20_000_000) < 1.2 * peak(2_500_000)


def test_a_cluster_without_workers_is_refused(monkeypatch):
    monkeypatch.setattr("ketzero.compiler.executors.FIRST_WORKER_SECONDS", 0.2)
    with (
        local_cluster(0) as cluster,
        pytest.raises(InputError, match="no worker"),
        open_executor(scheduler=cluster.scheduler_address),
    ):
        pass
