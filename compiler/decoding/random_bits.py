"""The correction of logical bits that the state leaves random, such as that of `plus` read in Z.

No failure shows in such a bit, but a wrong readout should not change it. It is decoded apart from the
observables, since a fault in a preparation may be said to flip it or not, and that would look like a tie.
"""

from dataclasses import replace

from ...ir.conditions import Parity
from ..experiments import ErrorModel, Experiment, error_model
from ..simulation.engine.packed import Bytes
from .model_decoder import ModelDecoder, Priors
from .parities import Parities
from .readout import readout_decoder, readout_detectors
from .solvers.solution import merged


class RandomBits:
    def __init__(self, experiment: Experiment, priors: Priors, by_readout: bool, graphlike: bool) -> None:
        """With `by_readout`, the final readout alone is decoded."""
        bits = tuple(Parity((bit,)) for bit in range(len(experiment.logical_bits)))
        each_bit = replace(experiment, certain=bits)
        self._certain = Parities([Parity(each.bits) for each in experiment.certain])
        if by_readout:
            self._fired, self._decoder = Parities(readout_detectors(each_bit)), readout_decoder(each_bit)
            return
        model = error_model(each_bit, priors.probabilities, 1)
        mechanisms = sorted(merged(model.mechanisms), key=lambda each: -each.probability)
        # Stim makes no model for a random observable, so the edges are picked out here.
        edges = tuple(each for each in mechanisms if len(each.detectors) <= 2)
        graph = ErrorModel(model.detectors, len(bits), edges, 1).to_stim() if graphlike else None
        self._fired = Parities(model.detectors)
        self._decoder = ModelDecoder(each_bit, model.detectors, mechanisms, graph)

    def flips(self, shots: Bytes) -> tuple[Bytes, Bytes]:
        """The logical bits that faults have flipped, and the observables that those flip."""
        flips = self._decoder.solve(self._fired(shots)).flips
        return flips, self._certain(flips)
