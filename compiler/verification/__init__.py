"""Exhaustive proofs that a program does its job and is fault tolerant, or that two programs are equivalent.

`prove`, in `tolerance`, picks the prover for a specification. docs/internals/proof.md has the methods.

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
