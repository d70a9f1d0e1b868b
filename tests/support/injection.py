"""Runs of the exact engine with faults that a test places."""

import numpy as np
from ketzero.compiler.amplitudes import Driver


class _Injecting(Driver):
    def __init__(self, inject):
        self._inject = inject

    def enter(self, stretch, transfer, runs):
        # A loop that each pass may leave has outcomes without end.
        runs = runs.where(runs.probabilities > 1e-12)
        chosen, tags, faults = self._inject(stretch, runs.tags)
        effects = np.concatenate((transfer.fault_effects, np.zeros_like(transfer.effects[:1])))
        rows = transfer.entered(runs.rows)[chosen] ^ np.bitwise_xor.reduce(effects[faults], axis=1)
        return self.tossed(transfer, runs.take(chosen)._replace(rows=rows, tags=tags))


def with_faults(by_stretch):
    """The faults with these numbers strike whenever their stretch runs."""

    def inject(stretch, tags):
        return np.arange(len(tags)), tags, np.tile([-1, *by_stretch.get(stretch, ())], (len(tags), 1))

    return inject


def follow(engine, inject=None):
    """`inject` takes a stretch and the tags of its runs. It gives runs, new tags and rows of faults."""
    return engine.run(_Injecting(inject or with_faults({})), engine.start(np.arange(1)))
