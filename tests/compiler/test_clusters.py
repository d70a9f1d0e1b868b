"""Dask clusters on this machine that fail in each way. Their workers are threads, which start at once."""

import os
import subprocess
import sys
import time
from contextlib import closing
from itertools import count, islice

import pytest
from ketzero.compiler import InputError, compile, executors
from ketzero.compiler.executors import Overdue, WorkersLost, open_executor, ordered_map, worker_count

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(executors, "NEXT_WORKER_SECONDS", 0.2)
    monkeypatch.setattr(executors, "GRACE_SECONDS", 0.1)
    monkeypatch.setattr(executors, "_WATCH_SECONDS", 0.05)
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=100,
    ) as running:
        yield running


def dismiss_workers(cluster):
    cluster.scale(0)
    while cluster.scheduler.workers:
        time.sleep(0.01)


def test_a_search_outlives_its_last_worker(cluster):
    with open_executor(scheduler=cluster.scheduler_address) as executor:
        dismiss_workers(cluster)
        found = compile("steane", executor=executor)
    assert found.interrupted and "no worker" in found.workers_lost and found.verdict.passed


def test_the_timeout_holds_while_no_task_runs(cluster, monkeypatch):
    monkeypatch.setattr(executors, "NEXT_WORKER_SECONDS", 1000)
    with open_executor(scheduler=cluster.scheduler_address) as executor:
        dismiss_workers(cluster)
        with pytest.raises(Overdue):
            next(ordered_map(executor, abs, [1], time.time()))
        found = compile("steane", executor=executor, timeout=0.5)
    assert found.interrupted and not found.workers_lost and found.verdict.passed
    with (
        pytest.raises(InputError, match=r"no worker for 0\.1 s"),
        open_executor(scheduler=cluster.scheduler_address, timeout=0.1),
    ):
        pass


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [("version.VERSION", "0.0.1", "has ketzero 0.0.1"), ("executors.source_digest", str, "another build")],
)
def test_another_ketzero_is_refused_and_loses_no_earlier_result(cluster, monkeypatch, name, value, words):
    address = cluster.scheduler_address
    with open_executor(scheduler=address) as used, open_executor(scheduler=address) as unused:
        assert list(ordered_map(used, abs, [-1])) == [1]
        monkeypatch.setattr(f"ketzero.compiler.{name}", value)
        with pytest.raises(WorkersLost, match=words):
            next(ordered_map(used, abs, [-1]))
        with pytest.raises(InputError, match=f"{words}.*install the same ketzero"):
            compile("steane", executor=unused)


def test_a_task_says_so_where_there_is_no_ketzero():
    import cloudpickle

    task = cloudpickle.dumps(executors._version_checked_runner("1", ""))
    script = "import pickle, sys; sys.modules['ketzero'] = None; pickle.load(sys.stdin.buffer)(b'')"
    ended = subprocess.run([sys.executable, "-c", script], input=task, capture_output=True)
    assert ended.stderr.decode().endswith(f"ImportError: has no ketzero{os.linesep}")


def in_flight(executor):
    items = count()
    with closing(ordered_map(executor, abs, items)) as results:
        assert next(results) == 0
        return next(items)


def test_work_in_flight_follows_the_threads_of_the_cluster(cluster, monkeypatch):
    monkeypatch.setattr(executors, "_RECOUNT_SECONDS", 0)
    monkeypatch.setattr(executors, "available_cores", lambda: 2)
    address = cluster.scheduler_address
    with (
        open_executor(scheduler=address) as ours,
        distributed.Client(address, set_as_default=False) as client,
    ):
        theirs = client.get_executor()
        assert worker_count(ours) == worker_count(theirs) == 1
        cluster.scale(3)
        client.wait_for_workers(3)
        assert in_flight(ours) == in_flight(theirs) == 6


def test_stopping_early_logs_no_error(cluster, caplog):
    address = cluster.scheduler_address
    with (
        open_executor(scheduler=address) as ours,
        distributed.Client(address, set_as_default=False) as client,
    ):
        for executor in [ours, client.get_executor()] * 12:
            with closing(ordered_map(executor, bytes, count(100_000))) as results:
                assert [len(result) for result in islice(results, 2)] == [100_000, 100_001]
    assert not [record for record in caplog.records if record.name.startswith(("tornado", "asyncio"))]
