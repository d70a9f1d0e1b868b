"""The meaning of a shot, and the model of the errors in it. docs/internals/experiments.md has the methods.

May also import: codes, gadgets, gf2.
"""

from .circuits import first_resets, noisy_circuit, path_circuit
from .claims import false_claim
from .detectors import Detector, detectors_of
from .error_model import ErrorModel, Mechanism, error_model
from .experiment import Experiment, experiment_of, holds, readout_checks, results_of
from .paths import Path, fault_free_path, path_of
from .scoped_model import scoped_model
from .steps import Channels
from .stim_form import stim_text

__all__ = [
    "Channels",
    "Detector",
    "ErrorModel",
    "Experiment",
    "Mechanism",
    "Path",
    "detectors_of",
    "error_model",
    "experiment_of",
    "false_claim",
    "fault_free_path",
    "first_resets",
    "holds",
    "noisy_circuit",
    "path_circuit",
    "path_of",
    "readout_checks",
    "results_of",
    "scoped_model",
    "stim_text",
]
