"""Verdicts up to a Pauli frame: a Pauli that software works out from the bits at the end, and applies.

A frame is found here, appended to the program as feedback, and judged with it by the usual proof. A wrong
outcome then applies a wrong Pauli, and a badly chosen frame can only make a verdict fail.

May also import: data_qubits, fault_free, limits, magic, paths, tolerance, verdict, weight_rule.
"""

from .search import Framed, find_frame, prove_up_to_frame

__all__ = ["Framed", "find_frame", "prove_up_to_frame"]
