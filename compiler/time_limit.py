"""`--timeout`: deadlines, and a way to abandon work that does not watch them.

A search watches its deadline and hands back what it has. All else, such as a table or a schedule, is
interrupted by a timer on the processor's time. Only the main thread has such a timer, and not on Windows.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from inspect import currentframe
from math import inf
from types import FrameType
from typing import TypeVar

Item = TypeVar("Item")

_TICK_SECONDS = 0.05
# Other libraries may hold a lock, or turn the interruption into an error of their own.
_INTERRUPTIBLE = ("ketzero.", "openqasm3.")

_uncounted = 0.0


class Deadline:
    """A time some seconds from now, or never. Time spent inside `uncounted` postpones it."""

    def __init__(self, seconds: float | None) -> None:
        self._end = inf if seconds is None else time.time() - _uncounted + seconds

    @property
    def at(self) -> float:
        """On the clock of `time.time`."""
        return self._end + _uncounted

    @property
    def left(self) -> float:
        return max(0.0, self.at - time.time())


@dataclass(eq=False)
class TimeLimit:
    """A deadline that `enforced` applies to a block of work.

    While the limit is `armed`, the work is interrupted once it has used `grace` CPU seconds past the
    deadline. `abandoned` records that this happened.
    """

    deadline: Deadline
    grace: float
    armed: bool = True
    abandoned: bool = False
    late_since: float = inf


class _TimeIsUp(BaseException):
    """No `Exception`, so that nothing on the way takes it for a failure of its own."""


_limits: ContextVar[tuple[TimeLimit, ...]] = ContextVar("limits", default=())
if sys.platform != "win32":
    # A forked worker may outlive the compilation whose limits it has copied.
    os.register_at_fork(after_in_child=lambda: _limits.set(()))


def nearest_deadline() -> float:
    """The earliest deadline of the limits in force, on the clock of `time.time`."""
    return min((limit.deadline.at for limit in _limits.get()), default=inf)


def is_late() -> bool:
    return bool(_limits.get()) and time.time() > nearest_deadline()


def until_late(items: Iterable[Item]) -> Iterator[Item]:
    """The first item, and the others while there is time."""
    for item in items:
        yield item
        if is_late():
            return


@contextmanager
def enforced(limit: TimeLimit) -> Generator[None]:
    """Leave the block, without an error, once the limit is passed."""
    outer = _limits.get()
    if limit.deadline.at == inf:
        yield
        return
    try:
        _limits.set((*outer, limit))
        with _cpu_timer():
            yield
    except _TimeIsUp as up:
        if up.args[0] is not limit:
            raise
        limit.abandoned = True
    finally:
        _limits.set(outer)


@contextmanager
def uncounted() -> Generator[None]:
    """Stop the clock of every deadline during this block, such as while machine code is compiled."""
    global _uncounted
    limits, started, spent = _limits.get(), time.time(), time.process_time()
    _limits.set(())
    try:
        yield
    finally:
        _uncounted += time.time() - started
        for limit in limits:
            limit.late_since += time.process_time() - spent
        _limits.set(limits)


@contextmanager
def _cpu_timer() -> Generator[None]:
    """Check the limits periodically during this block, unless the timer's signal is already in use."""
    if (
        sys.platform == "win32"
        or threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGVTALRM) != signal.SIG_DFL
    ):
        yield
        return
    imports = _import_depth(currentframe())

    def tick(_: int, frame: FrameType | None) -> None:
        module = str(frame and frame.f_globals.get("__name__"))
        # A module that is left half imported may never load again.
        safe = module.startswith(_INTERRUPTIBLE) and module != __name__ and _import_depth(frame) == imports
        for limit in _limits.get():
            if not limit.deadline.left:
                limit.late_since = min(limit.late_since, time.process_time())
                if safe and limit.armed and time.process_time() - limit.late_since >= limit.grace:
                    raise _TimeIsUp(limit)

    signal.signal(signal.SIGVTALRM, tick)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, _TICK_SECONDS, _TICK_SECONDS)
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, signal.SIG_DFL)


def _import_depth(frame: FrameType | None) -> int:
    """How many imports are in progress in this frame and its callers."""
    count = 0
    while frame:
        count += frame.f_code.co_name == "<module>"
        frame = frame.f_back
    return count
