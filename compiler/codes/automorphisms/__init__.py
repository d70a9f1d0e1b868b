"""The logical gates that cost a code only a relabelling of its qubits and one-qubit gates.

May also import: nothing.
"""

from .automorphism import Automorphism

__all__ = ["Automorphism"]
