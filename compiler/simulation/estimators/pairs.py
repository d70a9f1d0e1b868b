"""Follows all single faults and all pairs of faults through the branches.

The noise at a site is 1 + pA, where A holds each fault with its rate, and "no fault" with minus their sum.
Rows that have taken k factors A, with the products of the rates as weights, are the coefficient of p^k in
the distribution of runs. Faults with equal effects are one term of A, so each pair of effects is followed
through the branches once.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple, TypeVar

import numpy as np

from ....ir.errors import BudgetSpent
from ...executors import ordered_map
from ..engine.batch_router import BatchRouter, Collapse, Runs, joined
from ..engine.loss_router import Losses
from ..engine.packed import WORD, Floats, Indices, Words, distinct, span, total_by
from ..engine.segments import Segment
from ..engine.steps import Arm
from ..job import ORDER_BITS
from .loss_terms import series_terms
from .tally import ARMS, RETRIES, tally_size

_T = TypeVar("_T")

# The words of rows held at once. Larger counts are made in shards, up to this many.
_WORDS_AT_ONCE = 3_000_000
MAX_SHARDS = 256
_ORDER_SHIFT = np.uint64(64 - ORDER_BITS)
_ONE_FAULT = np.uint64(1) << _ORDER_SHIFT
_TWO_FAULTS = np.uint64(2) << _ORDER_SHIFT
# For an error budget a row also names its two faults, at the top of its last word.
NAME_BITS = 24
_NAME_SHIFTS = (np.uint64(64 - ORDER_BITS - NAME_BITS), np.uint64(64 - ORDER_BITS - 2 * NAME_BITS))
_PRODUCTS = np.arange(16)[:, None] ^ np.arange(16)


class Shard(NamedTuple):
    """Takes every `total`-th effect as a second fault. A total of 0 takes none."""

    number: int
    total: int


class _ShardTooLarge(Exception):
    """A shard has outgrown its memory."""


def in_shards(task: Callable[[Shard], _T], executor: Executor | None, max_shards: int) -> list[_T]:
    """Run the task in as few shards as fit in memory. With `max_shards` 0 it sees no second faults."""
    count = min(1, max_shards)
    while True:
        try:
            # The first shard runs here: it shows whether the others will fit.
            first = task(Shard(0, count))
            return [first, *ordered_map(executor, task, (Shard(n, count) for n in range(1, count)))]
        except _ShardTooLarge:
            count *= 4
            if not 0 < count <= max_shards:
                raise BudgetSpent(
                    "the program has too many faults and random outcomes to count exactly: "
                    "use --estimator subset or monte-carlo"
                ) from None


class SegmentFaults(NamedTuple):
    """A segment's sum of A and of A^2 over its sites. `places[s, f]` is where a site's fault went."""

    effects: Words
    weights: Floats
    squares: Floats
    places: Indices


def _faults_of(segment: Segment) -> SegmentFaults:
    sites = segment.sites
    signed = sites.rates.copy()
    signed[:, 0] = -signed.sum(axis=1)
    squares = np.einsum("sf,sfg->sg", signed, signed[:, _PRODUCTS])
    used = ((signed != 0) | (squares != 0)).nonzero()
    effects, found = distinct(sites.effects[used])
    places = np.zeros(signed.shape, dtype=np.intp)
    places[used] = found
    return SegmentFaults(effects, total_by(found, signed[used]), total_by(found, squares[used]), places)


class Expansion:
    """The driver: a label is a row's weight."""

    def __init__(
        self, router: BatchRouter, shard: Shard, detailed: bool = False, named: bool = False
    ) -> None:
        self._shard = shard
        self._detailed = detailed
        self._named = named
        self._room = _WORDS_AT_ONCE // router.layout.words
        self._router = router
        self.terms = np.zeros((3, tally_size(router)))
        self.remainder = 0.0
        # Each segment's faults, and the name of the first of them. No fault is named 0.
        self.faults: dict[Segment, tuple[SegmentFaults, int]] = {}
        self.names = 1

    def enter(self, arm: Arm, runs: Runs, retry: bool) -> None:
        if self._detailed:
            weights = total_by(orders(runs.rows), runs.labels, 3)
            self.terms[:, ARMS + self._router.arms[arm]] += weights
            self.terms[:, RETRIES] += weights * retry

    def run_segment(self, segment: Segment, runs: Runs) -> Runs:
        runs = Runs(segment.propagate(runs.rows), runs.labels)
        if any(segment.basic_block.channels):
            few = runs.where(runs.rows[:, -1] < _TWO_FAULTS)
            if self._detailed:
                self._bound_third_order(float(segment.sites.rates.sum()), runs, few)
            if len(few.rows):
                runs = joined([runs, *self._add_faults(segment, few)])
        return self._branch_on_outcomes(segment, runs) if len(segment.random_outcomes) else runs

    def run_amplitudes(self, collapse: Collapse, runs: Runs, last: bool) -> Runs:
        runs, room = _merged(runs), self._room

        def divide(origins: Indices, weights: Floats, chances: Floats) -> Floats:
            self._reserve(len(weights))
            return weights * chances

        rows, _, weights = collapse(runs.rows, runs.labels, divide)
        merged = _merged(Runs(rows, weights))
        self._room = room - max(len(merged.rows) - len(runs.rows), 0)
        return self._without_negligible(merged, 1)

    def split_by_loss(self, rates: Floats, runs: Runs) -> Iterator[tuple[Losses, Runs]]:
        """A loss as the second fault falls to the first shard."""
        before = orders(runs.rows)
        most = 2 if self._shard.total and not self._shard.number else 1
        if self._detailed:
            self._bound_third_order(float(rates.sum()), runs, runs.where(before < 2))

        def faulty(faults: int) -> Runs:
            rows, weights = _merged(runs.where(before + faults <= most))
            rows[:, -1] += np.uint64(faults) << _ORDER_SHIFT
            return Runs(rows, weights)

        return series_terms(rates, runs, faulty)

    def _add_faults(self, segment: Segment, few: Runs) -> list[Runs]:
        """What becomes of rows with less than two faults when they take one or two more in a segment."""
        if segment not in self.faults:
            self.faults[segment] = _faults_of(segment), self.names
            self.names += len(self.faults[segment][0].effects)
        faults, name = self.faults[segment]
        first = second = Runs(faults.effects, faults.weights)
        if self._named:
            first, second = (_with_names(first, name, shift) for shift in _NAME_SHIFTS)
        number, count = self._shard
        share = np.arange(number, len(faults.effects), count) if count else np.arange(0)

        is_clean = few.rows[:, -1] < _ONE_FAULT
        clean, faulty = few.where(is_clean), few.where(~is_clean)
        if len(faulty.rows) * len(share) > 2_000:
            faulty = _merged(faulty)
        self._reserve(len(faulty.rows) * len(share))
        new_rows = [
            _product(faulty, Runs(second.rows[share], second.labels[share]), _ONE_FAULT ^ _TWO_FAULTS)
        ]
        if len(clean.rows):
            self._reserve(len(clean.rows) * (len(faults.effects) + int(share.sum())))
            later, earlier = (np.arange(len(faults.effects)) < share[:, None]).nonzero()
            later = share.take(later)
            pairs = Runs(
                first.rows.take(earlier, axis=0) ^ second.rows.take(later, axis=0),
                faults.weights.take(earlier) * faults.weights.take(later),
            )
            # Pairs of sites are half of (the sum of A)^2, less the terms that take one site twice.
            twice = Runs(np.zeros_like(faults.effects[share]), faults.weights[share] ** 2 / 2)
            same_site = Runs(faults.effects[share], -faults.squares[share] / 2)
            new_rows.append(_product(clean, first, _ONE_FAULT))
            new_rows += [_product(clean, part, _TWO_FAULTS) for part in (pairs, twice, same_site)]
        return new_rows

    def _branch_on_outcomes(self, segment: Segment, runs: Runs) -> Runs:
        runs = _merged(runs)
        self._reserve(len(runs.rows) * ((1 << len(segment.random_outcomes)) - 1))
        sums = span(segment.random_outcomes)
        runs = _merged(_product(runs, Runs(sums, np.full(len(sums), 1 / len(sums))), np.uint64(0)))
        return self._without_negligible(runs, len(sums))

    def _without_negligible(self, runs: Runs, outcomes: int) -> Runs:
        """A loop that repeats by chance never empties. It is followed until its rest is lost in a float."""
        negligible = 1e-16 * self._router.lowest_rate ** orders(runs.rows) / outcomes
        return runs.where(np.abs(runs.labels) > negligible)

    def _bound_third_order(self, rate: float, runs: Runs, few: Runs) -> None:
        """Bound the terms whose third factor A lies here. An A has size 2r, and shifts a probability by r."""
        none, one = total_by(orders(few.rows), np.abs(few.labels), 2).tolist()
        self.remainder += (float(np.abs(runs.labels).sum()) - none - one) * rate
        if self._shard.number == 0:
            self.remainder += one * rate**2 + none * rate**3 * 2 / 3

    def _reserve(self, rows: int) -> None:
        self._room -= rows
        if self._room < 0:
            raise _ShardTooLarge


def orders(rows: Words) -> Indices:
    return (rows[:, -1] >> _ORDER_SHIFT).astype(np.intp)


def _merged(runs: Runs) -> Runs:
    rows, places = distinct(runs.rows)
    return Runs(rows, total_by(places, runs.labels))


def _product(runs: Runs, faults: Runs, order_change: np.uint64) -> Runs:
    rows = runs.rows.copy()
    rows[:, -1] ^= order_change
    return Runs(
        (rows[:, None] ^ faults.rows).reshape(-1, rows.shape[1]), np.outer(runs.labels, faults.labels).ravel()
    )


def _with_names(faults: Runs, first: int, shift: np.uint64) -> Runs:
    rows = faults.rows.copy()
    rows[:, -1] ^= np.arange(first, first + len(rows), dtype=WORD) << shift
    return Runs(rows, faults.labels)


def names(rows: Words) -> list[Indices]:
    """The name of each row's first fault, and of its second."""
    mask = np.uint64((1 << NAME_BITS) - 1)
    return [(rows[:, -1] >> shift & mask).astype(np.intp) for shift in _NAME_SHIFTS]
