import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice
from types import SimpleNamespace

import pytest
from ketzero.compiler import executors
from ketzero.compiler.executors import open_executor, ordered_map, worker_count
from ketzero.ir import InputError


@pytest.mark.parametrize("workers", [1, 3])
def test_results_of_an_endless_stream_come_in_order(workers):
    with open_executor(workers) as executor:
        assert worker_count(executor) == workers
        assert list(islice(ordered_map(executor, abs, count(0, -1)), 20)) == list(range(20))


@pytest.mark.parametrize("workers", [1, 2])
def test_a_task_hands_its_error_back(workers):
    with open_executor(workers) as executor, pytest.raises(ValueError, match="seven"):
        executor.submit(int, "seven").result()


def test_one_worker_is_this_process_and_more_are_others():
    with open_executor(1) as inline, open_executor(2) as pool:
        assert inline.submit(os.getpid).result() == os.getpid() != pool.submit(os.getpid).result()


def test_workers_leave_ctrl_c_to_the_parent():
    with open_executor(2) as executor:
        assert executor.submit(signal.getsignal, signal.SIGINT).result() == signal.SIG_IGN


def test_leaving_stops_the_tasks_that_are_running():
    others = set(multiprocessing.active_children())
    with open_executor(2) as executor:
        executor.submit(time.sleep, 10_000)
        executor.submit(os.getpid).result()
        workers = set(multiprocessing.active_children()) - others
    assert workers and not any(worker.is_alive() for worker in workers)


def test_workers_end_with_a_parent_that_is_killed():
    script = (
        "import os, time\n"
        "from ketzero.compiler.executors import open_executor\n"
        "with open_executor(2) as executor:\n"
        "    executor.submit(time.sleep, 60)\n"
        "    print(executor.submit(abs, -5).result(), flush=True)\n"
        "    os._exit(0)\n"
    )
    # The workers hold the pipe open, so reading it ends only once they are gone.
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=50).stdout == b"5\n"


def test_a_worker_that_dies_is_reported():
    with pytest.raises(InputError, match="worker process died"), open_executor(2) as executor:
        executor.submit(os._exit, 1).result()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"workers": 0}, "between 1 and"),
        ({"workers": 10**6}, "between 1 and"),
        ({"scheduler": " "}, "address is empty"),
    ],
)
def test_bad_choices_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        open_executor(**arguments)


@pytest.fixture
def deaf_address():
    """A loopback port that is ours and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"


def test_a_cluster_takes_no_number_of_workers(deaf_address):
    with pytest.raises(InputError, match="not both"):
        open_executor(2, deaf_address)


def test_a_scheduler_that_does_not_answer_is_named(deaf_address, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 0.2)
    with pytest.raises(InputError, match=deaf_address), open_executor(scheduler=deaf_address):
        pass


def test_without_dask_the_package_is_named(deaf_address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install distributed"), open_executor(scheduler=deaf_address):
        pass


def test_windows_gets_no_more_workers_than_its_pool_takes(monkeypatch):
    monkeypatch.setattr(executors, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(executors, "available_cores", lambda: 128)
    with open_executor() as executor:
        assert worker_count(executor) == 61
    with pytest.raises(InputError, match="between 1 and 61"):
        open_executor(62)


def test_a_callers_pool_is_filled_whatever_the_cores():
    with ThreadPoolExecutor(37) as pool:
        assert worker_count(pool) == 37


def test_a_pool_that_breaks_with_cancelled_tasks_fails_the_others_and_prints_nothing():
    script = (
        "import multiprocessing, time\n"
        "from ketzero.compiler.executors import open_executor\n"
        "with open_executor(2) as executor:\n"
        "    futures = [executor.submit(time.sleep, 60) for _ in range(20)]\n"
        "    assert futures[-2].cancel()\n"
        "    multiprocessing.active_children()[0].kill()\n"
        "    print(type(futures[-1].exception(20)).__name__)\n"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=50)
    assert (done.stdout, done.stderr) == ("BrokenProcessPool\n", "")
