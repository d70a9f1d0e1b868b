"""A memory experiment: a preparation, and then one round of error correction over and over."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ....ir.passes.sequence import sequence
from ....ir.program import Program
from ...gadgets import GadgetSpec
from ...time_limit import Deadline
from ..options import Options
from ..result import Synthesis


def synthesize_memory(
    spec: GadgetSpec,
    options: Options,
    prepare: Callable[[Options], Synthesis],
    one_round: Callable[[Options], Synthesis],
) -> Synthesis:
    """The preparation leaves no more errors than it had faults, and each round takes those as its input."""
    rounds, deadline = spec.rounds or 0, Deadline(options.timeout)
    prepared = prepare(replace(options, timeout=options.timeout and options.timeout / 2))
    # The other options are about the preparation, or about the end of the experiment.
    for_the_round = replace(
        options,
        mode="deterministic" if options.mode == "repeat" else options.mode,
        method="heuristic" if options.method == "heuristic" else "auto",
        use="ideal",
        readout=None,
        timeout=options.timeout and max(deadline.left, 1e-9),
    )
    found = one_round(for_the_round)
    with_rounds = partial(_memory_program, prepared.program, found.program)
    return replace(
        found,
        program=with_rounds(rounds),
        with_rounds=with_rounds,
        trade_offs=(),
        interrupted=prepared.interrupted or found.interrupted,
        workers_lost=prepared.workers_lost or found.workers_lost,
    )


def _memory_program(preparation: Program, one_round: Program, rounds: int) -> Program:
    titles = (f"Round {number}" for number in range(1, rounds + 1))
    return sequence([preparation, *[one_round] * rounds], ["", *titles])
