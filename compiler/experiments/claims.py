"""Whether an experiment's logical bits, and the signs of its data, are what its header says they are."""

from .circuits import path_circuit
from .detectors import count_certain_logicals
from .experiment import Experiment
from .signs import false_sign_at_readout


def false_claim(experiment: Experiment) -> str | None:
    """The first claim that does not hold in runs without a fault, or None if they all do."""
    path = experiment.path
    for index, parity in enumerate(experiment.logical_bits):
        bits = set(parity.bits)
        for other, flips in enumerate(experiment.logical_flips):
            if (len(bits.intersection(flips)) % 2 == 1) != (index == other):
                verb = "does not follow" if index == other else "follows"
                return f"logical bit {index} {verb} the readout of logical qubit {other}"
    for certain, observable in zip(experiment.certain, experiment.observables):
        value = path.value(path.in_records(observable))
        if value is not False:
            named = " ^ ".join(f"logical bit {bit}" for bit in certain.bits)
            found = "random" if value is None else int(not certain.inverted)
            return f"without any fault {named} is {found}, and the state makes it {int(certain.inverted)}"
    try:
        # The values above were sampled. Stim proves that they are certain.
        path_circuit(path, observables=experiment.observables).detector_error_model()
    except ValueError:
        return "a parity of the logical bits that the state makes certain is random without any fault"
    if count_certain_logicals(experiment) != len(experiment.certain):
        return "the shot fixes a parity of the logical bits that the state leaves random"
    return false_sign_at_readout(experiment)
