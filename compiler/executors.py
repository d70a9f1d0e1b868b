"""Where work runs: in this process, on a pool of processes, or on a Dask cluster."""

import os
import signal
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, InvalidStateError, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache, partial
from itertools import islice
from math import inf
from typing import Any, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from ..ir.errors import BudgetSpent, InputError
from .version import VERSION

MAX_WORKERS = 1024
# Python's pool waits on all its processes in one call, for which Windows has a limit.
MAX_WINDOWS_WORKERS = 61
CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 30
# Time enough for Dask to restart a worker that died.
NEXT_WORKER_SECONDS = 15
# A task that watches the deadline itself has this long to hand back what it has.
GRACE_SECONDS = 2
_WATCH_SECONDS = 0.5
_ANSWER_SECONDS = 2
# Workers join and leave a cluster, so its threads are counted again after this long.
_RECOUNT_SECONDS = 2

_P = ParamSpec("_P")
_T = TypeVar("_T")
_R = TypeVar("_R")

# How many tasks each executor runs at once, and until when on the monotonic clock that count holds.
_sizes: WeakKeyDictionary[Executor, tuple[int, float]] = WeakKeyDictionary()


class WorkersLost(InputError):
    """The workers failed midway. The results that they returned before that are valid."""


class Overdue(BudgetSpent):
    """The deadline passed while the workers held a task."""


class InlineExecutor(Executor):
    """Runs each task as it is submitted."""

    def submit(self, fn: Callable[_P, _R], /, *args: _P.args, **kwargs: _P.kwargs) -> Future[_R]:
        future: Future[_R] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


def available_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def worker_count(executor: Executor | None) -> int:
    """How many tasks run at once. If the executor does not say, assume one for each core."""
    if executor is None or isinstance(executor, InlineExecutor):
        return 1
    client = _dask_client(executor)
    if executor not in _sizes and not client:
        return getattr(executor, "_max_workers", None) or available_cores()
    count, until = _sizes.get(executor, (available_cores(), -inf))
    if time.monotonic() > until:
        count = _threads(client) or count
        _sizes[executor] = count, time.monotonic() + _RECOUNT_SECONDS
    return count


def _dask_client(executor: Executor) -> Any:
    """The Dask client behind an executor, or None. Dask exposes it only as a private attribute."""
    client = getattr(executor, "_client", None)
    return client if hasattr(client, "nthreads") and not getattr(client, "asynchronous", True) else None


def _threads(client: Any) -> int:
    try:
        return sum(client.nthreads(callback_timeout=_ANSWER_SECONDS).values())
    except (OSError, RuntimeError, AttributeError, CancelledError):  # too slow, or on its way down
        return 0


def open_executor(
    workers: int | None = None, scheduler: str | None = None, *, timeout: float | None = None
) -> AbstractContextManager[Executor]:
    """`workers` local processes (by default one a core), or the Dask cluster whose address is `scheduler`.

    Processes start with the first task. Leaving the context drops whatever is unfinished.
    `timeout` shortens the wait for a cluster's first worker.
    """
    most = MAX_WINDOWS_WORKERS if sys.platform == "win32" else MAX_WORKERS
    if workers is not None and not 1 <= workers <= most:
        raise InputError(
            f"workers must be between 1 and {most}, not {workers}"
            + "; for more, start a Dask cluster and give --scheduler" * (workers > most)
        )
    if scheduler is not None:
        if workers is not None:
            raise InputError("a Dask cluster brings its own workers: give --scheduler or --workers, not both")
        if not scheduler.strip():
            raise InputError("the scheduler's address is empty: give one such as tcp://127.0.0.1:8786")
        return _cluster(scheduler, timeout if timeout and timeout > 0 else inf)
    workers = workers or min(available_cores(), most)
    return nullcontext(InlineExecutor()) if workers == 1 else _processes(workers)


def ordered_map(
    executor: Executor | None, task: Callable[[_T], _R], items: Iterable[_T], deadline: float = inf
) -> Generator[_R, None, None]:
    """`map`, with only a few tasks in flight, so that `items` may be endless and the caller may stop early.

    Results come in the order of the items, which makes a run independent of the number of workers.
    Raises `WorkersLost`, or `Overdue` soon after `deadline`, which is on the clock of `time.time`.
    """
    if executor is None or isinstance(executor, InlineExecutor):
        yield from map(task, items)
        return
    waiting, submit = iter(items), _submitter(executor)
    running: deque[Future[_R]] = deque()
    try:
        while True:
            room = max(0, 2 * worker_count(executor) - len(running))
            running.extend(submit(task, item) for item in islice(waiting, room))
            if not running:
                return
            yield _result(executor, running[0], deadline)
            running.popleft()
    except BrokenExecutor as error:
        raise WorkersLost("a worker process died, perhaps for lack of memory: try fewer --workers") from error
    finally:
        for future in running:
            future.cancel()


def _submitter(executor: Executor) -> Callable[..., Future[Any]]:
    client, options = _dask_client(executor), getattr(executor, "_kwargs", None)
    return partial(_on_dask, client, options) if client and options is not None else executor.submit


def _result(executor: Executor, future: Future[_R], deadline: float) -> _R:
    cluster = executor if isinstance(executor, _Cluster) else None
    give_up_at = max(deadline, time.time()) + GRACE_SECONDS
    while not wait([future], _WATCH_SECONDS).done and not future.done():
        if time.time() > give_up_at:
            raise Overdue("the timeout passed before the workers answered: raise --timeout")
        if cluster:
            cluster.watch()
    return cluster.result(future) if cluster else future.result()


class _PoolFuture(Future[Any]):
    """A future that ignores an exception set after it was cancelled.

    Python 3.11 sets one when a pool breaks, which would end the pool's thread with a traceback.
    """

    def set_exception(self, exception: BaseException | None) -> None:
        with suppress(InvalidStateError):
            super().set_exception(exception)


@contextmanager
def _processes(workers: int) -> Generator[Executor, None, None]:
    import multiprocessing
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    class Pool(ProcessPoolExecutor):
        def submit(self, fn: Callable[_P, _R], /, *args: _P.args, **kwargs: _P.kwargs) -> Future[_R]:
            future = super().submit(fn, *args, **kwargs)
            future.__class__ = _PoolFuture
            return future

    # A forked worker starts in milliseconds, with numpy and stim already imported.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = Pool(workers, mp_context=context, initializer=_start_worker)
    _sizes[pool] = workers, inf
    try:
        yield pool
    except BrokenProcessPool as error:
        raise WorkersLost("a worker process died, perhaps for lack of memory: try fewer --workers") from error
    finally:
        # Before Python 3.14 the pool has no public way to stop a task that is running. If the private one
        # goes, the shutdown waits for such tasks.
        for process in list(getattr(pool, "_processes", {}).values()):
            process.kill()
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    import multiprocessing
    import threading

    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()


class _Cluster(Executor):
    """A Dask executor that checks the workers' version of ketzero, and notices when none is left."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._run = _version_checked_runner(VERSION, source_digest())
        self._empty_since: float | None = None
        self._answered = False

    def submit(self, fn: Callable[_P, _R], /, *args: _P.args, **kwargs: _P.kwargs) -> Future[_R]:
        import cloudpickle  # pyright: ignore[reportMissingTypeStubs]

        # As bytes the task passes a scheduler that has no ketzero.
        task: bytes = cloudpickle.dumps(partial(fn, *args, **kwargs))  # pyright: ignore[reportUnknownMemberType]
        if self._client.status != "running":
            raise self._gone()
        return _on_dask(self._client, {}, self._run, task)

    def result(self, future: Future[_R]) -> _R:
        from distributed import KilledWorker

        try:
            value = future.result()
        except CancelledError:
            raise self._gone() from None
        except KilledWorker:
            raise WorkersLost("one Dask worker after another died, perhaps for lack of memory") from None
        except ImportError as error:
            # A worker that joins late must not cost the work of the others.
            raise (WorkersLost if self._answered else InputError)(
                f"a Dask worker {error.msg}: install the same ketzero as here ({VERSION}) on every worker, "
                "and restart them",
                self._address,
            ) from None
        self._answered, self._empty_since = True, None
        return value

    def watch(self) -> None:
        """Raise if the cluster has had no worker for too long. Dask itself would wait for ever."""
        has_workers = _threads(self._client) > 0
        if has_workers or self._empty_since is None:
            self._empty_since = None if has_workers else time.monotonic()
        elif time.monotonic() - self._empty_since > NEXT_WORKER_SECONDS:
            raise WorkersLost(
                f"the Dask cluster has shown no worker for {NEXT_WORKER_SECONDS} s", self._address
            )

    def _gone(self) -> WorkersLost:
        return WorkersLost("the Dask scheduler went away, or dropped a task", self._address)


def _on_dask(client: Any, options: dict[str, Any], task: Callable[[_T], _R], item: _T) -> Future[_R]:
    """What Dask's own executor does, but that one logs a traceback if a task is cancelled just as it ends."""
    # Dask would otherwise merge tasks whose arguments are equal.
    remote = client.submit(task, item, **(options | {"pure": False}))
    future: Future[_R] = Future()

    async def relay() -> None:
        with suppress(InvalidStateError):
            try:
                value = await remote
            except BaseException as error:
                future.set_exception(error)
            else:
                future.set_result(value)
        remote.release()

    # A result that is on its way is left to arrive, or Dask would complain that it is missing.
    future.add_done_callback(lambda _: remote.done() or remote.release())
    client.loop.add_callback(relay)
    return future


@cache
def source_digest() -> str:
    """Two checkouts may share a version number, and yet give other results."""
    from hashlib import sha256
    from pathlib import Path

    from .. import ir, targets

    folders = (Path(name).parent for name in (__file__, ir.__file__, targets.__file__))
    texts = sorted(path.read_text(encoding="utf-8") for folder in folders for path in folder.rglob("*.py"))
    return sha256("".join(texts).encode()).hexdigest()


def _version_checked_runner(version: str, digest: str) -> Callable[[bytes], Any]:
    """A function that runs a pickled task if the worker has this very build of ketzero.

    It is a local function, so that it is pickled by value and also runs where ketzero is missing.
    """

    def run(task: bytes) -> Any:
        import pickle
        from importlib import import_module

        try:
            theirs = import_module("ketzero.compiler.version").VERSION
        except ImportError:
            raise ImportError("has no ketzero") from None
        if theirs != version:
            raise ImportError(f"has ketzero {theirs}")
        if getattr(import_module("ketzero.compiler.executors"), "source_digest", str)() != digest:
            raise ImportError(f"has another build of ketzero {theirs}")
        try:
            return pickle.loads(task)()
        except ImportError as error:
            raise ImportError(f"cannot import {error.name or error}") from None

    return run


@contextmanager
def _cluster(address: str, timeout: float) -> Generator[Executor, None, None]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    with _silenced("distributed.client"):
        try:
            client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
        try:
            _await_worker(client, address, min(timeout, FIRST_WORKER_SECONDS))
            yield _Cluster(client, address)
        finally:
            with suppress(OSError, CancelledError):
                client.close(timeout=_ANSWER_SECONDS)


def _await_worker(client: Any, address: str, seconds: float) -> None:
    if not client.nthreads():
        # A cluster that scales on demand starts a worker only once it has a task.
        try:
            client.submit(int, pure=False).result(seconds)
        except (TimeoutError, CancelledError):
            raise InputError(
                f"the Dask scheduler at {address!r} has had no worker for {seconds:g} s: "
                f"start one with `dask worker {address}`"
            ) from None


@contextmanager
def _silenced(name: str) -> Generator[None, None, None]:
    """Dask's client logs tracebacks when its scheduler goes away, which we report in a line."""
    import logging

    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
