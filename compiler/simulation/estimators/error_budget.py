"""The error budget: which operations the leading term of the logical error rate comes from."""

from collections import defaultdict
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....ir.program import QuantumOp, renumbered
from ..engine.packed import total_by
from ..engine.segments import BasicBlock
from ..job import ORDER_BITS, Job
from .pairs import MAX_SHARDS, NAME_BITS, Expansion, Shard, in_shards, names, orders


@dataclass(frozen=True)
class Contribution:
    """An operation's share of the leading term. A failing pair gives half to each of its two faults.

    One that is `in_use` belongs to the use of the state, and may name qubits that the program does not have.
    """

    operation: QuantumOp
    share: float
    in_use: bool = False


def error_budget(job: Job, order: int, executor: Executor | None = None) -> tuple[Contribution, ...]:
    """The operations behind the failures with `order` faults, which is the fewest that can fail."""
    if order > 2:
        return ()
    failing_weight: defaultdict[int, float] = defaultdict(float)
    for part in in_shards(partial(_failing_weights, job, order), executor, MAX_SHARDS * (order - 1)):
        for operation, weight in part.items():
            failing_weight[operation] += weight
    lowered = job.router.lowered
    operations = [
        renumbered(op, lowered.qubits) for basic_block in lowered.basic_blocks for op in basic_block.ops
    ]
    # The program is lowered from its end, so the use comes first.
    in_use = len(lowered.use.ops) if lowered.use else 0
    total = sum(failing_weight.values())
    ranked = sorted(failing_weight, key=lambda operation: (-failing_weight[operation], operation))
    return tuple(
        Contribution(operations[i], failing_weight[i] / total, i < in_use)
        for i in ranked
        if failing_weight[i] > 0
    )


def _failing_weights(job: Job, order: int, shard: Shard) -> dict[int, float]:
    """The failing weight that involves each operation, by its place in the program's basic blocks."""
    router = job.router_with(ORDER_BITS + 2 * NAME_BITS)
    expansion = Expansion(router, shard, named=True)
    runs = router.run(expansion, np.ones(1))
    runs = runs.where((orders(runs.rows) == order) & ~router.rejected(runs.rows))
    runs = runs.where(
        job.decoder.judge(job.shots_in(runs.rows))[1]
        if job.decoder
        else job.failure_test.failures(runs.rows)[0]
    )
    by_name = np.zeros(expansion.names)
    for name in names(runs.rows):
        by_name += total_by(name, runs.labels, expansion.names)

    starts: dict[BasicBlock, int] = {}
    count = 0
    for basic_block in router.lowered.basic_blocks:
        starts[basic_block], count = count, count + len(basic_block.ops)
    failing_weight: defaultdict[int, float] = defaultdict(float)
    for segment, (faults, name) in expansion.faults.items():
        rates = segment.sites.rates
        if not len(faults.effects):
            continue
        # An effect's weight goes to the sites that can cause it, in proportion to their rates.
        shares = np.divide(rates, faults.weights[faults.places], out=np.zeros_like(rates), where=rates > 0)
        for op, weight in zip(segment.sites.ops, (shares * by_name[name + faults.places]).sum(axis=1)):
            failing_weight[starts[segment.basic_block] + op] += float(weight)
    return dict(failing_weight)
