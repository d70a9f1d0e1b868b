"""Refuses shots of the right length that a program without branches cannot have given.

In the shots of another circuit, a check that the two do not share fires like a fair coin. Noise, a dead
qubit or a test with planted faults can make checks fire often too, so each of those is ruled out first.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from math import ceil, floor, log, log10

import numpy as np
from numpy.typing import NDArray

from ....targets.shots import Layout
from ....targets.shots.batches import BadShot, packed, unpacked
from ... import gf2
from ...decoding import Decoder
from ...simulation.engine.packed import Bytes, Flags, Floats, distinct, words_of
from .returned_bits import in_program_order
from .suspects import signatures_by_qubit

Counts = NDArray[np.int64]

# Shots are accepted with so many times the noise of the priors, or with a dead qubit and so many times.
_NOISIER, _NOISIER_WITH_A_DEAD_QUBIT = 12, 3
# A check that such noise fires this often says nothing.
_SATURATED = 0.45
# A refusal takes so many random checks, and so many readings of them, in so many shots.
_LEAST_CHECKS, _LEAST_READINGS, _LEAST_SHOTS = 6, 2_000, 32
# Shots are judged in windows of two steps. Most are passed over: no group in them fires 2 checks too many.
_STEP, _GROUP, _EXCESS = 1 << 10, 1 << 7, 2
_SAMPLED_BITS = 1 << 24

REVERSED = (
    "the shots fit if each is read from right to left, as Qiskit prints them. Reverse them, or give "
    "--shots-format memory for a file of Qiskit's strings"
)


def backwards(given: Bytes, layout: Layout, num_bits: int) -> Bytes:
    """In the program's order, the shots that a stack gave, each read from its other end. Raises `BadShot`."""
    return in_program_order(packed(unpacked(given, layout.width)[:, ::-1]), layout, num_bits)


class Screen:
    """Judges batch after batch, together with the end of the previous one."""

    def __init__(self, decoder: Decoder, layout: Layout, predicted: Callable[[], Floats]) -> None:
        self._decoder, self._layout, self._predicted = decoder, layout, predicted
        self._tail: tuple[Bytes, Bytes] | None = None
        self._lines: list[int | None] = []
        self._rows = 0
        self._untouched = cache(self._beyond)

    def check(self, given: Bytes, fired: Bytes, counts: Counts | None, lines: Sequence[int] | None) -> None:
        """Raises `BadShot` for the first of the foreign shots, which may be in an earlier batch."""
        earlier, size = 0, len(given)
        if counts is None and self._tail:
            earlier = len(self._tail[0])
            given, fired = np.concatenate([self._tail[0], given]), np.concatenate([self._tail[1], fired])
        for part in self._stretches(fired) if counts is None else [slice(0, size)]:
            weights = np.ones(len(given[part]), np.int64) if counts is None else counts
            if cause := self._cause(given[part], fired[part], weights):
                index = part.start - earlier
                raise BadShot(
                    cause, index, self._lines[index] if index < 0 else lines[index] if lines else None
                )
        self._tail, self._rows = (given[-_STEP:], fired[-_STEP:]), self._rows + size
        self._lines = [*self._lines, *(lines[-_STEP:] if lines else [None] * min(size, _STEP))][-_STEP:]

    def _stretches(self, fired: Bytes) -> Iterator[slice]:
        """Runs of shots that are worth a closer look: windows, and the part of each that fires most."""
        if len(fired) < _LEAST_SHOTS:
            return
        edges = np.append(np.arange(0, len(fired), _GROUP), len(fired))
        totals = np.add.reduceat(np.bitwise_count(fired).ravel(), edges[:-1] * fired.shape[1], dtype=np.int64)
        busy = totals / np.diff(edges) > _EXCESS + self._predicted().sum()
        for start in range(0, max(len(fired) - _STEP, 1), _STEP):
            whole = slice(start, start + 2 * _STEP)
            if busy[start // _GROUP : whole.stop // _GROUP].any():
                first, end = _heaviest(np.bitwise_count(fired[whole]).sum(axis=1, dtype=np.float64))
                yield from (whole, slice(start + first, start + end))
            elif start == 0 and self._rows < _STEP:
                yield whole

    def _cause(self, given: Bytes, fired: Bytes, weights: Counts) -> str | None:
        if (shots := int(weights.sum())) < _LEAST_SHOTS:
            return None
        values = unpacked(fired, len(self._ceilings))
        rates = _rates(values, weights)
        if not (random := self._random(rates, shots)).any() or abs(rates[random].mean() - 0.5) > max(
            0.03, 1.5 / (shots * random.sum()) ** 0.5
        ):
            return None
        finding = f"from here on, {random.sum()} of the program's {len(rates)} checks fire at random"
        way_out = f"If the machine is really so noisy, give --p {self._accepting_p():g} or more"
        with suppress(BadShot):
            turned = backwards(given, self._layout, self._decoder.num_bits)
            other = _rates(unpacked(self._decoder.fired(turned), len(rates)), weights)
            if other.sum() < rates.sum() and other[random].mean() < 0.25 and self._is_quiet(other):
                return f"{finding}, but {REVERSED}. {way_out}"
        # What a dead qubit does cannot be followed through a rotation, so there it is never ruled out.
        if not self._decoder.has_one_path or random.sum() < max(_LEAST_CHECKS, _LEAST_READINGS / shots):
            return None
        # A few faults that are planted at random fire many checks, but in few patterns.
        commonest = np.bincount(distinct(words_of(packed(values[:, random])))[1], weights).max()
        if commonest > 0.06 * shots + 3 or self._has_one_cause(values, weights, random):
            return None
        return (
            f"it cannot come from this program: {finding}, which neither {_NOISIER} times the expected noise "
            f"nor a dead qubit explains. {way_out}"
        )

    @cached_property
    def _exponents(self) -> Floats:
        """On this scale rates are in proportion to p. No check is taken to be far quieter than the rest."""
        exponents = -np.log1p(-2 * np.minimum(self._predicted(), 0.499))
        return np.maximum(exponents, max(float(np.median(exponents)) / 2, 1e-12))

    @cached_property
    def _ceilings(self) -> Floats:
        return -np.expm1(-_NOISIER * self._exponents) / 2

    def _accepting_p(self) -> float:
        """A round p at which every check is saturated."""
        p = 1.1 * self._decoder.p * -log(1 - 2 * _SATURATED) / _NOISIER / float(self._exponents.min())
        unit = 10.0 ** floor(log10(p))
        return ceil(p / unit) * unit

    def _is_quiet(self, rates: Floats) -> bool:
        return bool((rates <= np.maximum(self._ceilings, 0.25)).all())

    def _random(self, rates: Floats, shots: int) -> Flags:
        is_fair = np.abs(rates - 0.5) <= 1.5 / shots**0.5
        return is_fair & (_evidence(rates, self._ceilings, shots) > log(len(rates)) + 4)

    def _has_one_cause(self, values: Bytes, weights: Counts, random: Flags) -> bool:
        """Whether the parities of checks that one qubit, or the final readout, cannot flip are all quiet."""
        mask, shots = gf2.from_support(np.flatnonzero(random).tolist()), int(weights.sum())
        for culprit, effects in enumerate(self._effects):
            reach = 0
            for effect in effects:
                reach |= effect
            if (mask & ~reach).bit_count() < 2:
                parities, ceilings = self._untouched(culprit)
                evidence = _evidence(_rates(_sums(values, parities), weights), ceilings, shots)
                if not (evidence > log(len(parities) + 1) + 10).any():
                    return True
        return False

    @cached_property
    def _effects(self) -> list[set[int]]:
        return signatures_by_qubit(self._decoder.job.program, self._decoder.job.spec)

    @cached_property
    def _sample(self) -> Bytes:
        count = min(max(_SAMPLED_BITS // self._decoder.num_bits, 1 << 11), 1 << 15)
        return unpacked(self._decoder.fired(self._decoder.sampled(count)), len(self._ceilings))

    def _beyond(self, culprit: int) -> tuple[list[list[int]], Floats]:
        """Those parities, and how often they may fire."""
        parities = list(map(gf2.support, gf2.kernel(sorted(self._effects[culprit]), len(self._ceilings))))
        bias = 1 - 2 * _sums(self._sample, parities).mean(axis=0) - 2 / len(self._sample) ** 0.5
        return parities, (1 - np.maximum(bias, 0) ** _NOISIER_WITH_A_DEAD_QUBIT) / 2


def _rates(values: Bytes, weights: Counts) -> Floats:
    return np.einsum("s,sc->c", weights.astype(np.float64), values) / weights.sum()


def _sums(values: Bytes, parities: Sequence[Sequence[int]]) -> Bytes:
    sums = np.zeros((len(values), len(parities)), np.uint8)
    for index, members in enumerate(parities):
        sums[:, index] = np.bitwise_xor.reduce(values[:, members], axis=1)
    return sums


def _evidence(rates: Floats, ceilings: Floats, shots: int) -> Floats:
    """Minus the log of the Chernoff bound on the chance of each rate, if its ceiling were the true one."""
    seen = np.clip(rates, 1e-9, 1 - 1e-9)
    divergence = seen * np.log(seen / ceilings) + (1 - seen) * np.log((1 - seen) / (1 - ceilings))
    return np.where((rates > ceilings) & (ceilings < _SATURATED), shots * divergence, 0.0)


def _heaviest(sizes: Floats) -> tuple[int, int]:
    """The run that lies furthest above a level, which is moved to halfway between that run and the rest."""
    level, first, end = float(sizes.mean()), 0, len(sizes)
    for _ in range(3):
        sums = np.append(0.0, np.cumsum(sizes - level))
        end = int((sums - np.minimum.accumulate(sums)).argmax())
        first = int(sums[: end + 1].argmin())
        if not 0 < end - first < len(sizes):
            break
        inside = sums[end] - sums[first]
        level += float(inside / (end - first) + (sums[-1] - inside) / (len(sizes) - end + first)) / 2
    return first, end
