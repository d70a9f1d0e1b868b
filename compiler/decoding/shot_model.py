"""The model of errors that uses the most of an experiment's shots, and how a shot is put to it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import stim

from ...ir.errors import InputError
from ...ir.program import Measure, Op
from ..experiments import (
    Detector,
    ErrorModel,
    Experiment,
    Mechanism,
    detectors_of,
    error_model,
    path_circuit,
    scoped_model,
)
from ..experiments.error_model import mechanism_of
from ..experiments.steps import sensitivity_to
from ..simulation.engine.packed import Bytes, Flags
from ..simulation.estimators.whole_shots import fault_free_shots
from ..simulation.noise import Channel, LossNoise, Noise, channel
from .losses import loss_mechanisms
from .model_decoder import ModelDecoder
from .parities import Parities
from .readout import readout_detectors, readout_model, sampled_detectors
from .shot_rules import ShotRules
from .solvers.matching import graphlike_model, with_more_observables
from .solvers.solution import LEAST_PROBABILITY, Solution, as_bytes, merged
from .syndromes import SyndromeReader, Syndromes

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


class ShotModel:
    """The experiment's observables stand for all its logical bits. The first `certain` have a fixed value.

    The `checks` are what a user is told of: the detectors of the fault-free path, or else of the readout.
    A magic state has those of its ancillas and then of the readout, but only the latter are in its model.
    """

    def __init__(self, experiment: Experiment, certain: int, priors: Priors, rules: ShotRules) -> None:
        self._experiment, self._certain, self._priors, self._rules = experiment, certain, priors, rules
        self._corrects_itself = experiment.spec.recovery == "program" and experiment.spec.reads_qubit_by_qubit
        self.checks, self.has_one_path = self._checks()
        self.branches = not self.has_one_path or experiment.path.branches

    def _checks(self) -> tuple[tuple[Detector, ...], bool]:
        """And whether they are the detectors of a fault-free path."""
        experiment = self._experiment
        if experiment.spec.magic:
            return sampled_detectors(experiment, self._rules) + readout_detectors(experiment), False
        try:
            return detectors_of(experiment), True
        except InputError:
            # A round that decodes its own teleportation has no one fault-free path.
            if not self._corrects_itself:
                raise
            return readout_detectors(experiment), False

    @property
    def name(self) -> str:
        return self._chosen.name or self.decoder.solver.name

    @cached_property
    def mechanisms(self) -> tuple[Mechanism, ...]:
        model, priors = self._chosen.model, self._priors
        # A random bit is corrected as the likeliest of the faults that look alike would need.
        found = sorted(merged(model.mechanisms), key=lambda each: -each.probability)
        if priors.loss and self._chosen.has_losses:
            program, rounds = self._experiment.program, self._experiment.spec.memory_rounds or 0
            found += loss_mechanisms(program, priors.loss, priors.p, self._effects, model, rounds)
        return merged(found, self._certain)

    @cached_property
    def decoder(self) -> ModelDecoder:
        model = replace(self._chosen.model, mechanisms=self.mechanisms)
        return ModelDecoder(model, self._certain, self._chosen.edges, self._experiment.circuit is not None)

    def solve(self, shots: Bytes, ran: Flags, fired: Bytes, find_ties: bool) -> tuple[Solution, Flags]:
        """`fired` has the checks. Gives what must be undone in the observables, and the ties."""
        seen = self._chosen.read(shots, ran, fired if self._chosen.model.detectors is self.checks else None)
        flips, costs = self.decoder.solve(seen.fired, seen.active)
        tied = self.decoder.tied(seen.fired, seen.active) if find_ties else np.zeros(len(shots), dtype=bool)
        return Solution(flips ^ seen.offsets, costs), tied

    def _effects(self, shots: Bytes) -> Syndromes:
        """With the certain observables that are wrong in place of the offsets."""
        seen = self._chosen.read(shots, self._rules.read(shots)[1])
        return seen._replace(offsets=(seen.offsets ^ self._observables(shots)) & self._certain_mask)

    @cached_property
    def _observables(self) -> Parities:
        return Parities(self._experiment.observables)

    @cached_property
    def _certain_mask(self) -> Bytes:
        return as_bytes([(1 << self._certain) - 1], len(self._experiment.observables))

    @cached_property
    def _chosen(self) -> "_Choice":
        follows_paths = self.branches and self._rules.shows_path and not self._experiment.spec.magic
        if follows_paths and (found := self._of_all_paths()):
            return found
        # A model of several faults in branching rounds is slow to make, and no better than the readout alone.
        is_high = self._corrects_itself and self._experiment.spec.faults.order > 1
        if not self.has_one_path or (self.branches and is_high):
            model = readout_model(self._experiment)
            return _Choice(model, SyndromeReader(model), "the lightest error in the final readout", False)
        model, edges = self._of_fault_free_path()
        return _Choice(model, SyndromeReader(model), edges=edges)

    def _of_all_paths(self) -> "_Choice | None":
        if (model := scoped_model(self._experiment, self._priors.probabilities, self._certain)) is None:
            return None
        shots = fault_free_shots(self._experiment.program)
        read = SyndromeReader(model)
        fired, offsets, _ = read(shots, self._rules.read(shots)[1])
        if fired.any() or ((offsets ^ offsets[0]) & self._certain_mask).any():
            return None
        model = _settled(model, self._experiment, self._certain)
        # Only what a path flips beyond the fault-free one is undone, so a wrong state still shows.
        read.usual_offset = offsets[0]
        return _Choice(model, read, "the model of each shot's own path")

    def _of_fault_free_path(self) -> tuple[ErrorModel, stim.DetectorErrorModel | None]:
        experiment, channels, graphlike = self._experiment, self._priors.probabilities, None
        observables, order = experiment.observables, max(experiment.spec.faults.order, 1)
        if not (self._priors.loss or self.branches):
            circuit = path_circuit(experiment.path, channels, self.checks, observables[: self._certain])
            graphlike = graphlike_model(circuit)
        edges, mechanisms = graphlike or (None, ())
        if edges is None or self._certain < len(observables):
            mechanisms = _likely_mechanisms(experiment, self._priors)
        model = _settled(
            ErrorModel(self.checks, len(observables), tuple(mechanisms), order), experiment, self._certain
        )
        # Stim makes no model for a random observable.
        if edges is not None and self._certain < len(observables):
            edges = with_more_observables(edges, model.mechanisms, self._certain, len(observables))
        return model, edges


class _Choice(NamedTuple):
    model: ErrorModel
    read: SyndromeReader
    name: str = ""
    has_losses: bool = True
    edges: stim.DetectorErrorModel | None = None


def _settled(model: ErrorModel, experiment: Experiment, certain: int) -> ErrorModel:
    """A fault that looks like a wrong readout flips the random bits as that does.

    A fault in a preparation may be said to flip such a bit or not, but a wrong readout must not change it.
    """
    if certain == model.num_observables:
        return model
    scopes, mask = model.detector_scopes or (0,) * len(model.detectors), (1 << certain) - 1
    common = (() if scope else each.bits for each, scope in zip(model.detectors, scopes))
    readouts = sensitivity_to([*common, *(each.bits for each in experiment.observables)]).bits
    wrong = (mechanism_of(readouts[bit], len(scopes), 1, 0.0) for bit in sorted(readouts))
    known = {(each.detectors, each.observables & mask): each.observables for each in wrong if each.detectors}

    def settled(each: Mechanism) -> Mechanism:
        key = (
            tuple([detector for detector in each.detectors if not scopes[detector]]),
            each.observables & mask,
        )
        return replace(each, observables=known[key]) if key in known else each

    return replace(model, mechanisms=tuple(map(settled, model.mechanisms)))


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
