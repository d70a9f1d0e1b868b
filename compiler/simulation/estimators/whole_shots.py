"""Monte Carlo for an experiment: every bit of every shot is sampled, and a decoder judges the shots."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import stim

from ....ir.gates import is_clifford
from ....ir.loss import LossRules
from ....ir.program import Gate, Idle, Measure, Program, walk
from ..engine.batch_router import BatchRouter
from ..engine.loss_router import LossRouter
from ..engine.packed import Bytes, Floats, bytes_of, unpacked
from ..engine.segments import BasicBlock
from ..engine.steps import Loop, Steps
from ..job import WHOLE_SHOTS, Job, ShotDecoder
from ..noise import LossNoise, Noise, Rates
from .lossy_shots import one_by_one
from .monte_carlo import generator, noisy_circuit, routed
from .tally import FAILED, Counts, decoded_places, tally_size

_FIRST_BATCH = 1 << 8
_LEAST_BATCH = 1 << 4
_LARGEST_BATCH = 1 << 18
_BITS_A_BATCH = 1 << 26
# Routing a batch costs the length of a shot in every basic block. Longer shots are quicker one by one.
MOST_ROUTED_BITS = 500


def batch_size(decoder: ShotDecoder, bits: int, index: int, faults_a_shot: float) -> int:
    """Batches double, up to a size that bounds their memory and the time that decoding them takes."""
    fitting = decoder.faults_a_batch / max(faults_a_shot, decoder.faults_a_batch / _LARGEST_BATCH)
    return max(_LEAST_BATCH, min(_FIRST_BATCH << min(index, 20), int(fitting), _BITS_A_BATCH // bits))


def sample(job: Job, p: float, seed: int, keep: bool, batch: tuple[int, int]) -> Counts:
    """Run one batch, given as its index and its number of shots. With `keep` the shots come back too."""
    if job.decoder is None:
        raise TypeError("whole shots need a decoder")
    index, count = batch
    shots, tally = draw(job, p, count, generator(p, seed, index))
    tally += np.bincount(decoded_places(job.decoder, shots), minlength=len(tally))
    return Counts(1, count, int(tally[FAILED].sum()), tally, shots if keep else None)


def draw(job: Job, p: float, count: int, random: np.random.Generator) -> tuple[Bytes, Floats]:
    """So many independent shots, and a tally of the branches that ran."""
    return _draw(shot_by_shot(job) or job.router, job.program.num_bits, p, count, random)


def fault_free_shots(program: Program, count: int = 64) -> Bytes:
    """Enough of them that a parity which is left to chance takes both values."""
    if all(is_clifford(op) for op in walk(program.body) if isinstance(op, Gate)):
        router = BatchRouter(program, Rates(), WHOLE_SHOTS)
    else:
        from ..engine.magic import MagicRouter

        router = MagicRouter(program, Rates(), WHOLE_SHOTS)
    router = _for_long_shots(program, Rates(), router) or router
    return _draw(router, program.num_bits, 0.0, count, np.random.default_rng(0))[0]


def faults_per_p(job: Job) -> float:
    """About the sum of the rates in a run. It leaves out branches, which seldom run, but not loops."""

    def total(steps: Steps) -> float:
        rate = 0.0
        for step in steps:
            if isinstance(step, Loop):
                rate += total(step.body)
            elif isinstance(step, BasicBlock):
                for op, channel in zip(step.ops, step.channels):
                    rate += sum(channel) * (len(op.qubits) if isinstance(op, Idle) else 1)
                if isinstance(job.router, LossRouter):
                    rate += sum(site.rate for site in job.router.sites(step))
        return rate

    return total(job.router.lowered.steps)


def _draw(
    router: BatchRouter, bits: int, p: float, count: int, random: np.random.Generator
) -> tuple[Bytes, Floats]:
    tally = np.zeros(tally_size(router))
    if isinstance(router, LossRouter):
        parts: list[Bytes] = []
        for finished in one_by_one(router, p, count, random):
            parts.append(bytes_of(finished.rows, router.layout.qubits, bits))
            tally += np.bincount(finished.visits[:, 0], minlength=len(tally))
        return np.concatenate(parts), tally
    if router.is_clifford and (basic_block := _only_basic_block(router)) is not None:
        return _stim_sampler(basic_block, bits, p)(count, int(random.integers(1 << 63))), tally
    runs, tally = routed(router, p, count, random)
    # The router sorts its runs by what happened to them, so a part of them would be no fair sample.
    order = random.permutation(np.arange(len(runs.rows)).repeat(runs.labels))
    return bytes_of(runs.rows, router.layout.qubits, bits).take(order, axis=0), tally


@lru_cache(maxsize=4)
def shot_by_shot(job: Job) -> LossRouter | None:
    """The router for the compiled kernel, if the job needs that."""
    if isinstance(job.router, LossRouter):
        return job.router
    return _for_long_shots(job.program, job.noise, job.router)


def _for_long_shots(program: Program, noise: Noise, router: BatchRouter) -> LossRouter | None:
    if program.num_bits <= MOST_ROUTED_BITS or not router.is_clifford or _only_basic_block(router):
        return None
    return LossRouter(program, noise, LossNoise(LossRules(), 0.0), WHOLE_SHOTS, 0)


def _only_basic_block(router: BatchRouter) -> BasicBlock | None:
    first, *others = router.lowered.steps
    return first if isinstance(first, BasicBlock) and not others else None


@lru_cache(maxsize=4)
def _stim_sampler(basic_block: BasicBlock, bits: int, p: float) -> Callable[[int, int], Bytes]:
    """A function from a number of shots and a seed to the shots."""
    circuit = noisy_circuit(basic_block, p)
    reference = circuit.reference_sample()
    written = [op.bit for op in basic_block.ops if isinstance(op, Measure)]
    last = {bit: position for position, bit in enumerate(written)}
    # A bit that is never written takes a 0 from beyond the record.
    columns = np.array([last.get(bit, len(written)) for bit in range(bits)])
    in_order = written == list(range(bits))

    def shots(count: int, seed: int) -> Bytes:
        sampler: stim.CompiledMeasurementSampler = circuit.compile_sampler(
            seed=seed, reference_sample=reference
        )
        records = sampler.sample(count, bit_packed=True)
        if in_order:
            return records
        return np.packbits(
            unpacked(records, len(written) + 1).take(columns, axis=1), axis=1, bitorder="little"
        )

    return shots
