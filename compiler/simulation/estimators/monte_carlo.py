"""Monte Carlo on stim's frame simulator, a batch of shots at a time.

Stim cannot branch, so it samples the noise of one segment for all the shots that pass through it. Shots that
no fault has touched share one row, whose label counts them; only the others cost any work outside stim.

Stim cannot run the gates of a magic state either, so their faults are drawn from the segment's sites. Such a
shot ends by measuring whether the state is right. It then fails or not, and the chance is its infidelity.
"""

from functools import lru_cache
from math import ceil, sqrt
from typing import Any

import numpy as np
import stim
from numpy.typing import NDArray

from ....ir.program import Measure, QuantumOp, Reset, qubits_of
from ..engine.batch_router import BatchRouter, Collapse, Runs, joined
from ..engine.loss_router import LossRouter
from ..engine.packed import WORD, Floats, Indices, Words, pack, total_by
from ..engine.segments import BasicBlock, Segment, noiseless_text
from ..engine.steps import Arm
from ..job import Job
from ..noise import Channel
from .lossy_shots import sample_shots
from .tally import (
    ACCEPTED,
    ARMS,
    FAILED,
    RETRIES,
    Counts,
    Estimate,
    Z,
    estimate_from,
    tally_places,
    tally_size,
)

_FIRST_BATCH = 1 << 12
_LARGEST_BATCH = 1 << 20
_FAULTS_A_BATCH = 1 << 17
# Stim pads its tables to 256 qubits. With more frames than this they leave the cache, at ten times the cost.
_FRAMES_AT_ONCE = 1 << 15


def batch_size(index: int, faults_a_shot: float) -> int:
    """Batches double, so that a short run ends soon, up to a size that bounds the memory."""
    fitting = _FAULTS_A_BATCH / max(faults_a_shot, _FAULTS_A_BATCH / _LARGEST_BATCH)
    return max(_FIRST_BATCH, min(_FIRST_BATCH << min(index, 20), int(fitting)))


def generator(p: float, seed: int, index: int) -> np.random.Generator:
    return np.random.default_rng([seed, index, *p.as_integer_ratio()])


def sample(job: Job, p: float, seed: int, batch: tuple[int, int]) -> Counts:
    """Run one batch, given as its index and its number of shots."""
    shots, random = batch[1], generator(p, seed, batch[0])
    if isinstance(job.router, LossRouter):
        return sample_shots(job, job.router, p, shots, random)
    runs, tally = routed(job.router, p, shots, random)
    tally += total_by(tally_places(job, runs.rows), runs.labels, len(tally))
    return Counts(1, shots, int(tally[FAILED].sum()), tally)


def routed(router: BatchRouter, p: float, shots: int, random: np.random.Generator) -> tuple[Runs, Floats]:
    """The finished rows, each labelled with its number of shots, and a tally of the branches that ran."""
    sampler = _Sampler(router, p, random)
    return router.run(sampler, np.array([shots])), sampler.tally


def estimate(counts: Counts, p: float) -> Estimate:
    bounds = wilson(counts.failures, float(counts.sums[ACCEPTED].sum()))
    return estimate_from(counts.sums, p, "monte-carlo", bounds, counts.runs, counts.failures)


def wilson(hits: int, trials: float) -> tuple[float, float]:
    """Wilson's score interval for a proportion."""
    if not trials:
        return 0.0, 1.0
    centre = hits + Z**2 / 2
    spread = Z * sqrt(hits * (1 - hits / trials) + Z**2 / 4)
    return (centre - spread) / (trials + Z**2), (centre + spread) / (trials + Z**2)


class _Sampler:
    """The driver: a label is the number of shots that share the row."""

    def __init__(self, router: BatchRouter, p: float, random: np.random.Generator) -> None:
        self._router, self._p, self._random = router, p, random
        self.tally: Floats = np.zeros(tally_size(router))

    def enter(self, arm: Arm, runs: Runs, retry: bool) -> None:
        shots = int(runs.labels.sum())
        self.tally[ARMS + self._router.arms[arm]] += shots
        self.tally[RETRIES] += shots * retry

    def run_segment(self, segment: Segment, runs: Runs) -> Runs:
        rows, shots = segment.propagate(runs.rows), runs.labels
        if len(segment.random_outcomes):
            rows = rows.repeat(shots, axis=0)
            shots = np.ones(len(rows), dtype=shots.dtype)
            segment.draw_outcomes(rows, lambda: self._random.integers(256, size=len(rows), dtype=np.uint8))
        if not any(segment.basic_block.channels):
            return Runs(rows, shots)
        ends = shots.cumsum()
        faults = self._faults if self._router.is_clifford else self._faults_at_sites
        effects, faulty = faults(segment, int(ends[-1]))
        if ends[-1] == len(rows):
            rows[faulty] ^= effects
            return Runs(rows, shots)
        owners = ends.searchsorted(faulty, side="right")
        spared = shots - np.bincount(owners, minlength=len(rows))
        changed = Runs(rows.take(owners, axis=0) ^ effects, np.ones(len(owners), dtype=shots.dtype))
        return joined([Runs(rows, spared).where(spared > 0), changed])

    def run_amplitudes(self, collapse: Collapse, runs: Runs, last: bool) -> Runs:
        def divide(origins: Indices, shots: Floats, chances: Floats) -> Floats:
            return self._random.binomial(shots.astype(np.int64), chances).astype(np.float64)

        rows, _, shots = collapse(runs.rows, runs.labels.astype(np.float64), divide)
        return Runs(rows, shots.astype(runs.labels.dtype))

    def _faults_at_sites(self, segment: Segment, shots: int) -> Runs:
        """A site fails in a shot if a Poisson process hits it, once or more often."""
        line, random = segment.sites.line, self._random
        hits = random.poisson(-shots * np.log1p(-self._p * line.site_rates))
        sites = np.arange(len(hits)).repeat(hits)
        cells, _ = np.unique(random.integers(shots, size=len(sites)) * len(hits) + sites, return_counts=True)
        faulty, sites = np.divmod(cells, max(len(hits), 1))
        spots = line.site_ends.take(sites) - random.random(len(sites)) * line.site_rates.take(sites)
        effects = line.effects.take(line.ends[:-1].searchsorted(spots), axis=0)
        firsts = np.flatnonzero(np.diff(faulty, prepend=-1))
        return Runs(np.bitwise_xor.reduceat(effects, firsts), faulty.take(firsts))

    def _faults(self, segment: Segment, shots: int) -> Runs:
        """What the segment's noise adds to the rows that it changes, labelled by shot."""
        # The segment draws the random outcomes itself, so the frames hold faults alone.
        simulator = stim.FlipSimulator(
            batch_size=ceil(shots / ceil(shots / _FRAMES_AT_ONCE)),
            num_qubits=segment.layout.qubits,
            disable_stabilizer_randomization=True,
            seed=int(self._random.integers(1 << 63)),
        )
        circuit = noisy_circuit(segment.basic_block, self._p)
        flips = [*segment.exit.x_flips, *segment.exit.z_flips, *segment.readout_effects]
        causes = pack(flips, segment.layout.words)
        relevant = causes.any(axis=1)
        causes = causes[relevant]
        found: list[Runs] = []
        for first in range(0, shots, simulator.batch_size):
            if first:
                simulator.clear()
            simulator.do(circuit)
            frames: Any = simulator.to_numpy(
                bit_packed=True, output_xs=True, output_zs=True, output_measure_flips=True
            )
            table = np.concatenate(frames[:3], dtype=np.uint8)[relevant]
            effects, faulty = _sums_by_shot(table, causes, min(simulator.batch_size, shots - first))
            found.append(Runs(effects, faulty + first))
        return joined(found)


def _sums_by_shot(table: NDArray[np.uint8], causes: Words, shots: int) -> tuple[Words, Indices]:
    """The non-zero sums of causes, and their shots. Row i of the table marks the shots that have cause i."""
    busy = np.flatnonzero(table != 0)
    bits = np.flatnonzero(np.unpackbits(table.take(busy), bitorder="little").view(bool))
    cause, byte = np.divmod(busy, table.shape[1])
    which = bits >> 3
    cause, shot = cause.take(which), byte.take(which) * 8 + (bits & 7)
    sums = np.zeros((causes.shape[1], 8 * table.shape[1]), dtype=WORD)
    for word, by_cause in zip(sums, causes.T):
        np.bitwise_xor.at(word, shot, by_cause.take(cause))
    faulty = np.flatnonzero((sums[:, :shots] != 0).any(axis=0))
    return np.ascontiguousarray(sums.take(faulty, axis=1).T), faulty


@lru_cache(maxsize=4096)
def noisy_circuit(basic_block: BasicBlock, p: float) -> stim.Circuit:
    return stim.Circuit(
        "\n".join(map(noisy_text, basic_block.ops, basic_block.channels, [p] * len(basic_block.ops)))
    )


def noisy_text(op: QuantumOp, channel: Channel, p: float) -> str:
    """The operation and its noise, as lines of a stim circuit."""
    if not any(channel):
        return noiseless_text(op)
    chances = [p * rate for rate in channel]
    if isinstance(op, Measure):
        return f"M({chances[0]!r}) {op.qubit}"
    width = 2 if len(channel) == 15 else 1
    if isinstance(op, Reset):
        noise = f"X_ERROR({chances[0]!r})"
    elif len(set(channel)) == 1:
        noise = f"DEPOLARIZE{width}({sum(chances)!r})"
    elif not any(channel[:-1]) and width == 1:
        noise = f"Z_ERROR({chances[-1]!r})"
    else:
        noise = f"PAULI_CHANNEL_{width}({', '.join(map(repr, chances))})"
    return f"{noiseless_text(op)}\n{noise} {' '.join(map(str, qubits_of(op)))}"
