"""The error budget: which operations the leading term of the logical error rate comes from."""

from collections import defaultdict
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....ir.program import QuantumOp, renumbered
from ..engine.packed import total_by
from ..engine.segments import Stretch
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
    blame: defaultdict[int, float] = defaultdict(float)
    for part in in_shards(partial(_blame_shard, job, order), executor, MAX_SHARDS * (order - 1)):
        for operation, weight in part.items():
            blame[operation] += weight
    outline = job.router.outline
    operations = [renumbered(op, outline.qubits) for stretch in outline.stretches for op in stretch.ops]
    # The outline is cut from its end, so the use comes first.
    in_use = len(outline.use.ops) if outline.use else 0
    total = sum(blame.values())
    ranked = sorted(blame, key=lambda operation: (-blame[operation], operation))
    return tuple(Contribution(operations[i], blame[i] / total, i < in_use) for i in ranked if blame[i] > 0)


def _blame_shard(job: Job, order: int, shard: Shard) -> dict[int, float]:
    """The failing weight that involves each operation, by its place in the flow's stretches."""
    router = job.router_with(ORDER_BITS + 2 * NAME_BITS)
    expansion = Expansion(router, shard, named=True)
    runs = router.run(expansion, np.ones(1))
    runs = runs.where((orders(runs.rows) == order) & ~router.rejected(runs.rows))
    runs = runs.where(job.failure_test.failures(runs.rows)[0])
    by_name = np.zeros(expansion.names)
    for name in names(runs.rows):
        by_name += total_by(name, runs.labels, expansion.names)

    starts: dict[Stretch, int] = {}
    count = 0
    for stretch in router.outline.stretches:
        starts[stretch], count = count, count + len(stretch.ops)
    blame: defaultdict[int, float] = defaultdict(float)
    for segment, (faults, name) in expansion.faults.items():
        rates = segment.sites.rates
        if not len(faults.effects):
            continue
        # An effect's blame goes to the sites that can cause it, in proportion to their rates.
        shares = np.divide(rates, faults.weights[faults.places], out=np.zeros_like(rates), where=rates > 0)
        for op, weight in zip(segment.sites.ops, (shares * by_name[name + faults.places]).sum(axis=1)):
            blame[starts[segment.stretch] + op] += float(weight)
    return dict(blame)
