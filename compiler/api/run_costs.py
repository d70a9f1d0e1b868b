"""What a program costs and how long it takes without a fault, from the runs that it really makes.

`ir.costs` and a schedule's stated duration take every readout as 0, which only synthesized checks promise.
"""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, replace
from math import prod
from typing import TYPE_CHECKING

from ...ir.costs import Costs, PathCost, always_run_cost, costs
from ...ir.gadgets import recovery_of
from ...ir.header import is_magic
from ...ir.program import Gate, If, Measure, Program, While
from ..gf2 import from_support
from ..verification import Limits
from ..verification.fault_free import fault_free_readings, fault_free_runs
from .report_fields import ProgramDurations, durations_of

if TYPE_CHECKING:
    from ...targets.schedules import Decision, Schedule, TimedBlock

_Readings = Mapping[int, set[bool]]


def true_costs(program: Program, limits: Limits) -> Costs:
    """The costs, with each always-run figure at its largest over the fault-free runs."""
    if recovery_of(program) == "software":
        return _costs_of_experiment(program)
    figures: list[tuple[int, ...]] = []
    raised = 0
    for steps in fault_free_runs(program, limits):
        if not figures:
            raised = from_support({s.op.bit for s in steps if isinstance(s.op, Measure) and s.value})
        body = tuple(step.op for step in steps if isinstance(step.op, Gate | Measure))
        figures.append(astuple(always_run_cost(replace(program, body=body))))
    found = costs(program, raised)
    # A program that never ends has no such run.
    return replace(found, always_run=PathCost(*map(max, zip(*figures)))) if figures else found


def _costs_of_experiment(program: Program) -> Costs:
    """It has one path without a fault, which may be too long to follow for all random outcomes at once."""
    from ..experiments import fault_free_path

    if not any(isinstance(op, If | While) for op in program.body):
        return costs(program)
    path = fault_free_path(program)
    readouts = (step for step in path.steps if isinstance(step, Measure))
    raised = from_support(step.bit for step, value in zip(readouts, path.one_shot()) if value)
    body = tuple(step for step in path.steps if isinstance(step, Gate | Measure))
    return replace(costs(program, raised), always_run=always_run_cost(replace(program, body=body)))


def true_durations(schedule: "Schedule", limits: Limits, replayed: Program | None = None) -> ProgramDurations:
    """The durations, with the fault-free one over every branch that fault-free readouts can choose."""
    from ...targets.schedules.replay.stepping import replay

    stated = durations_of(schedule)
    if schedule.device.pays_all_branches:
        return stated
    readings = fault_free_readings(replayed or replay(schedule, {}, is_magic(schedule.metadata)), limits)
    if not any(True in values for values in readings.values()):
        return stated
    return replace(stated, fault_free_us=round(_longest(schedule.blocks, readings, set()), 3))


def _longest(blocks: "Sequence[TimedBlock]", readings: _Readings, read: set[int]) -> float:
    """`read` gathers the bits that are sure to have been read by now. Any other may still be 0."""
    total = 0.0
    for block in blocks:
        total += block.duration_us
        read.update(bit for operation in block.operations for bit in operation.bits)
        if decision := block.decision:
            possible = [(bit, readings.get(bit, {False})) for bit in decision.bits]
            values = [held if bit in read else held | {False} for bit, held in possible]
            arms = [(decision.branches[number], read.copy()) for number in _reachable(decision, values)]
            total += max(_longest(branch, readings, inside) for branch, inside in arms)
            read.update(arms[0][1].intersection(*(inside for _, inside in arms)))
    return total


def _reachable(decision: "Decision", values: Sequence[set[bool]]) -> set[int]:
    """Rows share no outcome, so the default is reached exactly if their matches do not add up to all."""
    matches = [
        prod(len(held) if mark == "-" else (mark == "1") in held for mark, held in zip(row.pattern, values))
        for row in decision.table
    ]
    branches = {row.branch for row, count in zip(decision.table, matches) if count}
    return branches | {decision.default} if sum(matches) < prod(map(len, values)) else branches
