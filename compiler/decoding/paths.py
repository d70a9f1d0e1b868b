"""Decoding a branching program path by path.

A shot that shows which branches ran is a shot of the straight-line circuit along that path. That circuit's
model is exact, and its detectors include the bits that only the branches write.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ...ir.conditions import evaluate
from ...ir.program import Block, If, Op, walk
from ..experiments import Experiment, detectors_of
from ..gf2 import from_support
from ..simulation.engine.packed import Bytes
from ..simulation.estimators.whole_shots import fault_free_shots
from .model_decoder import ModelDecoder, Priors, model_decoder
from .parities import Parities
from .solvers.solution import as_bytes

# A memory has too many paths for this, unless they and its operations multiply to less.
_MOST_OPERATIONS = 50_000


class PathDecoder(NamedTuple):
    """`offset` has the observables that the path's corrections flip when they correct nothing."""

    fired: Parities
    decoder: ModelDecoder
    offset: Bytes


def has_few_paths(experiment: Experiment, priors: Priors) -> bool:
    """Losses must be simulated anew for each path, which only a preparation is short enough for."""
    if experiment.spec.rounds is None:
        return True
    body = experiment.program.body
    return not priors.loss and _paths(body) * sum(1 for _ in walk(body)) <= _MOST_OPERATIONS


def _paths(block: Block) -> int:
    count = 1
    for op in block:
        if isinstance(op, If):
            count = min(count * (_paths(op.then) + _paths(op.otherwise)), _MOST_OPERATIONS)
    return count


def path_decoder(experiment: Experiment, priors: Priors, shot: int) -> PathDecoder | None:
    """For the path of this shot. None if the path leaves an observable to chance even without a fault."""
    program = replace(experiment.program, body=tuple(_along(experiment.program.body, shot)), rejects=())
    straight = replace(experiment, program=program)
    values = Parities(experiment.observables)(fault_free_shots(program))
    if (values != values[0]).any():
        return None
    # Where the program does not make the header's state, that must show and not be taken for a correction.
    path = experiment.path
    wrong = (index for index, each in enumerate(experiment.observables) if path.value(path.in_records(each)))
    offset = values[0] ^ as_bytes([from_support(wrong)], len(experiment.observables))[0]
    return PathDecoder(Parities(detectors_of(straight)), model_decoder(straight, priors), offset)


def _along(block: Block, shot: int) -> Iterator[Op]:
    for op in block:
        if isinstance(op, If):
            taken = evaluate(op.condition, lambda bit: bool(shot >> bit & 1))
            yield from _along(op.then if taken else op.otherwise, shot)
        else:
            yield op
