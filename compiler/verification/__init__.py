"""Exhaustive proofs about programs: the state they prepare, their fault tolerance and their equivalence."""

from .budget import Limits
from .tolerance import verify
from .verdict import Counterexample, Failure, Fault, Residual, Step, Verdict

__all__ = ["Counterexample", "Failure", "Fault", "Limits", "Residual", "Step", "Verdict", "verify"]
