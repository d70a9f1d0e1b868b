"""Decoding the final readout alone, for a program that corrects its own errors and does not record how.

After s faults, such a program leaves at most s wrong bits in the readout. So the lightest error that explains
the code's checks is right up to the program's order, whatever its branches did.
"""

from .. import gf2
from ..experiments import Detector, ErrorModel, Experiment, Mechanism, readout_checks

# All bits are taken to be equally likely to be wrong, and so rarely that a lighter error is always likelier.
_WRONG_BIT = 1e-4


def readout_detectors(experiment: Experiment) -> tuple[Detector, ...]:
    return tuple(Detector(each.bits, each.inverted) for each in readout_checks(experiment))


def readout_model(experiment: Experiment) -> ErrorModel:
    detectors = readout_detectors(experiment)
    mechanisms = (
        Mechanism(
            tuple(index for index, each in enumerate(detectors) if bit in each.bits),
            gf2.from_support(index for index, each in enumerate(experiment.observables) if bit in each.bits),
            _WRONG_BIT,
            1,
        )
        for bit in sorted({bit for each in detectors for bit in each.bits})
    )
    return ErrorModel(
        detectors, len(experiment.observables), tuple(mechanisms), max(experiment.spec.faults.order, 1)
    )
