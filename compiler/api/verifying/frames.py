"""The Pauli frame that a simulation applies for `--up-to-frame`, and a frame in words."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ....ir.errors import BudgetSpent, located
from ....ir.program import Program
from ...gadgets import FaultModel
from ...verification import Limits
from ...verification.pauli_frame import Framed, find_frame
from ...verification.verdict import FrameTerm
from ..loading.subjects import Subject, for_any_input

# A frame that decodes can have thousands of terms. Only JSON holds them all.
SHOWN_TERMS = 40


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


def described_frame(terms: Sequence[FrameTerm]) -> str:
    more = [f"and {len(terms) - SHOWN_TERMS:,} more"] * (len(terms) > SHOWN_TERMS)
    return "; ".join([*(term.describe() for term in terms[:SHOWN_TERMS]), *more])


def frame_notes(found: Framed) -> tuple[str, ...]:
    terms = found.verdict.frame
    return (f"The frame is applied without noise: {described_frame(terms)}.",) if terms else ()
