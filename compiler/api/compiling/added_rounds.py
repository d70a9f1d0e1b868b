"""Add the rounds that a logical circuit needs to be fault tolerant."""

from collections.abc import Callable

from ....ir.errors import BudgetSpent
from ....ir.program import Program
from ... import verification
from ...gadgets import GadgetSpec
from ...progress import Progress
from ...synthesis.logical.building.assembly import Assembly, Choices, assembled
from ...synthesis.logical.building.parts import Parts
from ...verification import Limits


def with_added_rounds(
    parts: Parts,
    start: Choices,
    spec: GadgetSpec,
    finished: Callable[[Program], Program],
    limits: Limits,
    progress: Progress | None,
) -> Assembly:
    """`finished` gives a program its header. Raises `BudgetSpent` if no choice passes the proof."""
    strict = frozenset(filter(parts.can_be_strict, range(len(parts.plan.steps))))
    for choices in (start, Choices(start.kind, strict=strict), Choices(parts.kinds[-1], strict=strict)):
        assembly = assembled(parts, choices)
        if verification.prove(finished(assembly.program), spec, limits=limits, progress=progress).passed:
            return assembly
    raise BudgetSpent(f"no program of order {spec.faults.order} was found for this circuit")
