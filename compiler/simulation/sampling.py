"""The one sampling loop: it adds up batches from an estimator until its caller has seen enough."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from hashlib import sha256
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ..executors import ordered_map
from ..progress import Progress
from .checkpoint import Checkpoint
from .engine.packed import Bytes
from .estimators import monte_carlo, splitting, subset, whole_shots
from .estimators.tally import Counts, Estimate, exact_if_harmless, tally_size
from .job import Job

# From the counts so far and their estimates, the share of the work that is done. Sampling stops at 1.
ShareDone = Callable[[Counts, Sequence[Estimate]], float]


class _Method(NamedTuple):
    """An estimator as the loop sees it. `name` is part of the key in a checkpoint, and `stage` is shown.

    `sample` runs one of the `batches` that are still to come, and gives sums of this `shape`.
    """

    stage: str
    name: str
    shape: tuple[int, ...]
    sample: Callable[[Any], Counts]
    estimates: Callable[[Counts], list[Estimate]]
    batches: Callable[[Counts], Iterator[Any]] = lambda counts: count(counts.batches)


def _subset_estimates(rates: Sequence[float], counts: Counts) -> list[Estimate]:
    return [subset.estimate(counts, row, p) for row, p in enumerate(rates)]


def _one_estimate(estimate: Callable[[Counts, float], Estimate], p: float, counts: Counts) -> list[Estimate]:
    return [estimate(counts, p)]


class Sampler:
    """Samples one job. It holds the `latest` estimate for each p, so that Ctrl-C loses nothing."""

    def __init__(
        self,
        job: Job,
        seed: int,
        executor: Executor | None = None,
        checkpoint: Checkpoint | None = None,
        progress: Progress | None = None,
        save: Callable[[Bytes], None] | None = None,
    ) -> None:
        """`save` gets the shots of an experiment, batch by batch, and exactly those that are counted."""
        self._save = save
        self._job, self._seed, self._checkpoint, self.executor = job, seed, checkpoint, executor
        self.progress: Progress = progress or (lambda stage, done, planned: None)
        self.latest: dict[float, Estimate] = {}

    def record(self, estimates: Sequence[Estimate]) -> list[Estimate]:
        known = [exact_if_harmless(self._job, estimate) for estimate in estimates]
        self.latest.update((estimate.p, estimate) for estimate in known)
        return known

    def subsets(self, rates: Sequence[float], harmless: int, share_done: ShareDone) -> Counts:
        """Up to `harmless` faults are known not to fail."""
        label = sha256(repr((list(rates), harmless)).encode()).hexdigest()[:16]
        method = _Method(
            "sampling subsets",
            f"subset/{label}",
            subset.shape_of_sums(self._job, len(rates)),
            partial(subset.sample, self._job, tuple(rates), harmless, self._seed),
            partial(_subset_estimates, rates),
        )
        return self._collect(method, share_done)

    def shots(self, p: float, faults_a_shot: float, limit: int | None, share_done: ShareDone) -> Counts:
        job = self._job

        def batches(counts: Counts) -> Iterator[tuple[int, int]]:
            planned = counts.runs
            for index in count(counts.batches):
                if job.decoder:
                    size = whole_shots.batch_size(job.decoder, job.program.num_bits, index, faults_a_shot)
                else:
                    size = monte_carlo.batch_size(index, faults_a_shot)
                if limit is not None and (size := min(size, limit - planned)) <= 0:
                    return
                planned += size
                yield index, size

        method = _Method(
            f"sampling at p = {p:g}",
            f"monte-carlo/{p!r}",
            (tally_size(self._job.router),),
            partial(whole_shots.sample, job, p, self._seed, self._save is not None)
            if job.decoder
            else partial(monte_carlo.sample, job, p, self._seed),
            partial(_one_estimate, monte_carlo.estimate, p),
            batches,
        )
        return self._collect(method, share_done)

    def pilot(self, p: float, samples: int) -> tuple[splitting.Sizes, int]:
        """The sizes for splitting, and the runs that it took to find them."""
        self.progress(f"splitting at p = {p:g}", 0, 0)
        return splitting.pilot(self._job, p, samples, self._seed)

    def split(self, p: float, sizes: splitting.Sizes, share_done: ShareDone) -> Counts:
        method = _Method(
            f"splitting at p = {p:g}",
            f"splitting/{p!r}",
            splitting.shape_of_sums(self._job),
            partial(splitting.sample, self._job, p, sizes, self._seed),
            partial(_one_estimate, splitting.estimate, p),
        )
        return self._collect(method, share_done)

    def _collect(self, method: _Method, share_done: ShareDone) -> Counts:
        """Add batches in order and decide after each, so that neither workers nor a pause change the sum."""
        checkpoint, counts, key = self._checkpoint, Counts(0, 0, 0, np.zeros(method.shape)), ""
        if checkpoint is not None:
            key = f"{self._job.fingerprint}/{method.name}/{self._seed}"
            counts = checkpoint.recall(key, method.shape)
        if counts.batches and share_done(counts, self.record(method.estimates(counts))) >= 1:
            return counts
        try:
            with closing(ordered_map(self.executor, method.sample, method.batches(counts))) as results:
                for batch in results:
                    if self._save and batch.shots is not None:
                        self._save(batch.shots)
                    counts += batch
                    if checkpoint is not None:
                        checkpoint.keep(key, counts)
                    share = share_done(counts, self.record(method.estimates(counts)))
                    self.progress(method.stage, int(1000 * min(share, 1)), 1000)
                    if share >= 1:
                        break
        except KeyboardInterrupt:
            # It may have come between keeping a batch and estimating from it.
            if checkpoint is not None and (counts := checkpoint.recall(key, method.shape)).batches:
                self.record(method.estimates(counts))
            raise
        return counts
