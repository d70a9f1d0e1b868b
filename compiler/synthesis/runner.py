"""Long work that reports its progress, and keeps its results past Ctrl-C, a timeout or lost workers."""

import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from contextlib import closing
from typing import Any, TypeVar

from ..executors import Overdue, WorkersLost, ordered_map
from ..progress import COMPILING, Progress
from ..time_limit import Deadline, TimeLimit, enforced, nearest_deadline, uncounted

Item = TypeVar("Item")
Result = TypeVar("Result")

# A walk that watches the deadline has this long to hand back what it has.
_HANDING_BACK = 0.7


class Runner:
    """`stopped` turns true once work has been cut short, and from then on only the least is done.

    If that is because the workers failed, `lost` says how.
    """

    def __init__(self, executor: Executor | None, progress: Progress | None, timeout: float | None) -> None:
        self._executor = executor
        self._progress = progress
        self._deadline = Deadline(timeout)
        self.stopped = False
        self.lost: str | None = None

    @property
    def deadline(self) -> float:
        """On the clock of `time.time`. A limit on the whole compilation may come before this search's own."""
        return min(self._deadline.at, nearest_deadline())

    @property
    def late(self) -> bool:
        """Whether the deadline has passed. If so the caller will skip work, so this counts as stopped."""
        late = time.time() > self.deadline
        self.stopped |= late
        return late

    def load(self, entry: Callable[[Any], None]) -> None:
        """A kernel, before the workers start, so that they need not each compile it."""
        from .. import machine_code

        with uncounted():
            if not machine_code.is_cached(entry):
                self.report(COMPILING, 0, 1)
            machine_code.load(entry)

    def in_time(self, work: Callable[[], Result], stage: str) -> Result | None:
        """The result of work that can be done without, unless the deadline comes first."""
        if not self.late:
            self.report(stage, 0, 0)
            with enforced(self.limit(0)):
                return work()
        self.stopped = True
        return None

    def limit(self, grace: float, armed: bool = True) -> TimeLimit:
        return TimeLimit(Deadline(self.deadline - time.time()), grace, armed)

    def map(self, task: Callable[[Item], Result], items: Iterable[Item]) -> Generator[Result]:
        return ordered_map(self._executor, task, items, self.deadline)

    def gather(
        self, results: Generator[Result], stage: str, total: int, done: int = 0, optional: bool = False
    ) -> list[Result]:
        """The results until the work is stopped: at least the first, unless all are `optional`."""
        kept: list[Result] = []
        limit = self.limit(_HANDING_BACK, optional)
        with closing(results), enforced(limit):
            try:
                self.report(stage, done, total)
                for result in results:
                    kept.append(result)
                    limit.armed = True
                    self.report(stage, done + len(kept), max(total, done + len(kept)))
                    if self.late or self.stopped:
                        break
            except KeyboardInterrupt:
                if not kept and not optional:
                    raise
                self.stopped = True
            except (Overdue, WorkersLost) as error:
                if not kept and not optional:
                    raise
                self.stopped, self._executor = True, None
                self.lost = str(error) if isinstance(error, WorkersLost) else None
        self.stopped |= limit.abandoned
        return kept

    def report(self, stage: str, done: int, total: int) -> None:
        if self._progress:
            self._progress(stage, done, total)
