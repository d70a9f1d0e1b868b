"""From an experiment's shots to its logical bits, and the error rate of simulated shots.

docs/internals/decoding.md has the methods.

May also import: codes, experiments, gadgets, gf2, machine_code, simulation. Never reaches:
compiler.synthesis.
"""

from .bare import bare_error_rate
from .decoder import Decoded, Decoder, Discard
from .error_rates import decoder_for, experiment_error_rate, experiment_job
from .shot_rules import Branch, ImpossibleShot
from .statistics import Statistics

__all__ = [
    "Branch",
    "Decoded",
    "Decoder",
    "Discard",
    "ImpossibleShot",
    "Statistics",
    "bare_error_rate",
    "decoder_for",
    "experiment_error_rate",
    "experiment_job",
]
