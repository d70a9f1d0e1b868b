"""The runs that a program makes without a fault. Its checks need not read 0 on them."""

from collections.abc import Iterator
from dataclasses import replace

import stim

from ...ir.gadgets import gadget_of
from ...ir.program import Measure, Program
from ..codes.header import state_from_metadata
from .limits import Limits, Meter
from .paths.control_flow import ControlFlow, control_flow_of
from .paths.loops import all_paths
from .paths.pauli_faults import PauliFaults, first_run
from .paths.runs import Run
from .paths.trace import steps_of
from .verdict import Step


def arriving_state(program: Program) -> stim.Tableau:
    """It takes the data from |0> to a state that they may begin in: for a round, the code's zero state."""
    state = state_from_metadata(program.metadata) if gadget_of(program) == "ec" else None
    if state is None:
        return stim.Tableau(0)
    return stim.Tableau.from_stabilizers([stim.PauliString(op.text(state.n)) for op in state.stabilizers])


def runs_without_fault(program: Program, graph: ControlFlow, limits: Limits) -> Iterator[Run]:
    start, arriving = first_run(graph), arriving_state(program)
    start.frames.reference.do_tableau(arriving, list(range(len(arriving))))
    return all_paths(graph, start, PauliFaults(0, Meter(limits, None)))


def _runs(program: Program, limits: Limits) -> Iterator[Run]:
    graph = control_flow_of(replace(program, rejects=()), program.data, limits)
    return runs_without_fault(program, graph, limits)


def fault_free_runs(program: Program, limits: Limits) -> Iterator[tuple[Step, ...]]:
    """A run along each path to the end that random outcomes can choose, kept or discarded.

    Pauli feedback makes no path of its own, and a loop is followed until a round repeats an earlier one.
    """
    return (steps_of(run, 0) for run in _runs(program, limits) if run.loop is None)


def discarded_by_readout(program: Program, before: Program, limits: Limits) -> tuple[Step, ...] | None:
    """A run of the whole program if post-selection on its final readout discards every fault-free one.

    A proof about the part `before` that readout does not see this.
    """
    if program.rejects == before.rejects:
        return None
    discarded = None
    for run in runs_without_fault(program, control_flow_of(program, before.data, limits), limits):
        if not run.loop:
            if run.accepted:
                return None
            discarded = discarded or run
    return discarded and steps_of(discarded, 0)


def fault_free_readings(program: Program, limits: Limits) -> dict[int, set[bool]]:
    """For each bit, the values that a readout can write to it."""
    readings: dict[int, set[bool]] = {}
    for run in _runs(program, limits):
        for op, _, outcome in run.events:
            if isinstance(op, Measure) and outcome is not None:
                form = run.facts.reduce(outcome)
                values = (False, True) if form & run.frames.random_outcomes else (bool(form & 1),)
                readings.setdefault(op.bit, set()).update(values)
    return readings
