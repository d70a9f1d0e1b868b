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
    mechanisms = merged(
        graphlike[1] if graphlike else error_model(experiment, priors.probabilities).mechanisms
    )
    if priors.loss:
        parities, rounds = Parities((*detectors, *experiment.observables)), experiment.spec.rounds or 0
        losses = loss_mechanisms(program, priors.loss, priors.p, parities, mechanisms, len(detectors), rounds)
        mechanisms = merged((*mechanisms, *losses))
    return ModelDecoder(experiment, detectors, mechanisms, graphlike[0] if graphlike else None)
