"""A short way to ask for a proof."""

from ketzero.compiler.gadgets import FaultModel, spec_of
from ketzero.compiler.verification import prove


def verify(program, state, faults=1, *, loss=None, **options):
    """`prove`, for the gadget that the program's header names."""
    return prove(program, spec_of(program, state, FaultModel(faults, loss)), **options)
