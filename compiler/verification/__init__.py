"""Exhaustive proofs about programs: the state they prepare, their fault tolerance and their equivalence.

May also import: amplitudes, codes, experiments, gadgets, gf2, progress. Never reaches: compiler.synthesis,
compiler.simulation, targets.
"""

from .equivalence.compare import Equivalence, equivalent
from .limits import Limits
from .reproduce import counterexample_circuit
from .tolerance import prove
from .verdict import Failure, Verdict

__all__ = [
    "Equivalence",
    "Failure",
    "Limits",
    "Verdict",
    "counterexample_circuit",
    "equivalent",
    "prove",
]
