"""Decoding the final readout alone, for a program that corrects its own errors and does not record how.

After s faults, such a program leaves at most s wrong bits in the readout. So the lightest error that explains
the code's checks is right up to the program's order, whatever its branches did.
"""

from ...ir.program import Measure
from .. import gf2
from ..codes.pauli import Operator
from ..experiments import Detector, ErrorModel, Experiment, Mechanism

# All bits are taken to be equally likely to be wrong, and so rarely that a lighter error is always likelier.
_WRONG_BIT = 1e-4


def readout_detectors(experiment: Experiment) -> tuple[Detector, ...]:
    """The checks of a CSS code that its readout shows."""
    program, spec = experiment.program, experiment.spec
    if spec.readout is None:
        return ()
    last = {op.qubit: op.bit for op in program.body if isinstance(op, Measure)}
    checks = spec.state.whole.checks
    seen = [check for check in checks if isinstance(check, Operator) and check.basis is spec.readout]
    return tuple(
        Detector(tuple(sorted(last[program.data[at]] for at in gf2.support(check.support))), check.negative)
        for check in seen
    )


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
