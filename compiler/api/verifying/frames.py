"""The Pauli frame that a simulation applies for `--up-to-frame`."""

from contextlib import suppress
from dataclasses import replace

from ....ir.errors import BudgetSpent, located
from ....ir.program import Program
from ...gadgets import FaultModel
from ...verification import Limits
from ...verification.pauli_frame import Framed, find_frame
from ..loading.subjects import Subject, for_any_input
from .hints import described_frame


def frame_to_simulate(program: Program, subject: Subject) -> Framed:
    """The frame that `verify` prints or, where that proof is long, the first one that works at order 0.

    `program` is the subject's, or what a device has made of it.
    """
    spec = for_any_input(subject).spec
    with located(subject.source):
        for order, limits in ((subject.faults, Limits(fault_sets=10_000_000)), (0, Limits())):
            with suppress(BudgetSpent):
                return find_frame(program, replace(spec, faults=FaultModel(order)), limits)
    raise BudgetSpent(f"{subject.source}: the program is too long, or has too many paths, to find its frame")


def frame_notes(found: Framed) -> tuple[str, ...]:
    terms = found.verdict.frame
    return (f"The frame is applied without noise: {described_frame(terms)}.",) if terms else ()
