"""The logical gates that cost a code only a relabelling of its qubits and one-qubit gates.

May also import: code, local_clifford_css, low_weight, pauli, stabilizer_group.
"""

from .automorphism import Automorphism
from .group import AutomorphismGroup, automorphism_group

__all__ = ["Automorphism", "AutomorphismGroup", "automorphism_group"]
