"""What a program must do: the one value that synthesis, proof and simulation all take.

May also import: codes, gf2.
"""

from .header import circuit_metadata, spec_of
from .readout import ReadoutBasis
from .spec import (
    FaultModel,
    Flow,
    GadgetSpec,
    correction_round,
    logical_circuit,
    memory,
    preparation,
)

__all__ = [
    "FaultModel",
    "Flow",
    "GadgetSpec",
    "ReadoutBasis",
    "circuit_metadata",
    "correction_round",
    "logical_circuit",
    "memory",
    "preparation",
    "spec_of",
]
