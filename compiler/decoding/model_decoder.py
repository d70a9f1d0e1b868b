"""A decoder for one error model: of a whole experiment, or of one path through it."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import stim

from ...ir.program import Measure, Op
from ..experiments import Detector, Experiment, Mechanism, detectors_of, error_model, noisy_circuit
from ..simulation.engine.packed import Bytes, Flags
from ..simulation.noise import Channel, LossNoise, Noise, channel
from .losses import loss_mechanisms
from .parities import Parities
from .solvers import table
from .solvers.matching import Matching, graphlike_model
from .solvers.single_faults import SingleFaults
from .solvers.solution import LEAST_PROBABILITY, Solution, Solver, merged
from .solvers.ties import Ties
from .solvers.windows import Windows

# The most mechanisms of two faults that are kept for each mechanism of one.
_PAIRS_A_SINGLE = 4


class Priors(NamedTuple):
    """The noise that a decoder expects. `p` multiplies its rates."""

    noise: Noise
    p: float
    loss: LossNoise | None = None

    def probabilities(self, op: Op) -> Channel:
        chances = tuple([self.p * rate for rate in channel(self.noise, op)])
        return (max((*chances, LEAST_PROBABILITY)),) if isinstance(op, Measure) else chances


class ModelDecoder:
    """Takes a table if the model is small, matching if it is graphlike, and Tesseract otherwise."""

    def __init__(
        self,
        experiment: Experiment,
        detectors: Sequence[Detector],
        mechanisms: Sequence[Mechanism],
        edges: stim.DetectorErrorModel | None = None,
    ) -> None:
        """`edges` is the same model split for matching, if it is graphlike."""
        self._order = experiment.spec.faults.order
        self._size = size = len(detectors), len(experiment.observables)
        self.mechanisms = mechanisms
        self._single_faults = SingleFaults(mechanisms, *size)
        self.solver: Solver
        if table.fits(mechanisms, *size):
            self.solver = table.Table(mechanisms, *size)
        elif edges is not None:
            self.solver = Matching(edges)
        else:
            self.solver = Windows(mechanisms, *size, self._order)

    def solve(self, fired: Bytes) -> Solution:
        solution, left = self._single_faults.look_up(fired)
        if len(left) and self._size[1]:
            solution.flips[left], solution.costs[left] = self.solver.solve(fired.take(left, axis=0))
        return solution

    def tied(self, fired: Bytes) -> Flags:
        """Whether two logical results are explained with equally few faults."""
        return self._ties.tied(fired) if all(self._size) else np.zeros(len(fired), dtype=bool)

    @cached_property
    def _ties(self) -> table.Table | Ties:
        if isinstance(self.solver, table.Table):
            return self.solver
        return Ties(self.mechanisms, *self._size, self._order)


def model_decoder(experiment: Experiment, priors: Priors) -> ModelDecoder:
    program, detectors, graphlike = experiment.program, detectors_of(experiment), None
    if not (priors.loss or experiment.path.branches):
        graphlike = graphlike_model(noisy_circuit(experiment, priors.probabilities))
    mechanisms = merged(graphlike[1] if graphlike else _likely_mechanisms(experiment, priors))
    if priors.loss:
        parities, rounds = Parities((*detectors, *experiment.observables)), experiment.spec.rounds or 0
        losses = loss_mechanisms(program, priors.loss, priors.p, parities, mechanisms, len(detectors), rounds)
        mechanisms = merged((*mechanisms, *losses))
    return ModelDecoder(experiment, detectors, mechanisms, graphlike[0] if graphlike else None)


def _likely_mechanisms(experiment: Experiment, priors: Priors) -> Sequence[Mechanism]:
    """Those of single faults, and at order 2 the likeliest that take two faults in one preparation.

    Above that order there are far too many pairs, and the code has distance to spare for them.
    """
    order = 2 if experiment.spec.faults.order == 2 else 1
    mechanisms = error_model(experiment, priors.probabilities, order).mechanisms
    pairs = sorted((each.probability for each in mechanisms if each.faults > 1), reverse=True)
    most = _PAIRS_A_SINGLE * (len(mechanisms) - len(pairs))
    least = pairs[most] * 1.001 if most < len(pairs) else 0.0
    return [each for each in mechanisms if each.faults == 1 or each.probability > least]
