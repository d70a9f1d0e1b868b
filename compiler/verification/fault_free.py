"""The runs that a program makes without a fault. Its checks need not read 0 on them."""

from collections.abc import Iterator
from dataclasses import replace

import stim

from ...ir.gadgets import arriving
from ...ir.program import Measure, Program
from ..codes.header import state_from_metadata
from ..codes.pauli import Pauli
from ..gadgets import FaultModel, GadgetSpec, correction_round
from .limits import Limits, Meter
from .paths.control_flow import ControlFlow, control_flow_of
from .paths.loops import all_paths
from .paths.pauli_faults import PauliFaults, first_run
from .paths.runs import Run
from .paths.trace import steps_of
from .verdict import Step


def _stated_round(program: Program) -> GadgetSpec | None:
    """If the header states a round, that round on one input: the zero state, unless it names another."""
    state = state_from_metadata(program.metadata) if arriving(program) else None
    return state and correction_round(state.code, state.blocks, FaultModel(0), state)


def input_state(spec: GadgetSpec) -> tuple[stim.Tableau, list[int]]:
    """A Clifford that makes a perfect input from |0>, and the data and reference qubits that it acts on."""
    size = spec.n + spec.references
    qubits = [*range(spec.code.n * spec.inputs), *range(spec.n, size)]
    if not qubits:
        return stim.Tableau(0), qubits
    texts = (Pauli(op.x, op.z, op.negative).text(size) for op in spec.before)
    strings = [stim.PauliString(text[0] + "".join(text[1 + q] for q in qubits)) for text in texts]
    return stim.Tableau.from_stabilizers(strings), qubits


def first_run_on(graph: ControlFlow, spec: GadgetSpec | None) -> Run:
    """The run before the first operation. The graph's first qubits are the data and then the references."""
    start = first_run(graph)
    if spec:
        start.frames.reference.do_tableau(*input_state(spec))
    return start


def runs_without_fault(
    program: Program, graph: ControlFlow, limits: Limits, spec: GadgetSpec | None = None
) -> Iterator[Run]:
    """The input is a perfect one for `spec`, or else for the gadget that the program's header states."""
    start = first_run_on(graph, spec or _stated_round(program))
    # No first reset fails, and without their columns more conditions are constant.
    start.frames.x[:] = [0] * len(start.frames.x)
    return all_paths(graph, start, PauliFaults(0, Meter(limits, None)))


def _runs(program: Program, limits: Limits) -> Iterator[Run]:
    graph = control_flow_of(replace(program, rejects=()), program.data, limits)
    return runs_without_fault(program, graph, limits)


def fault_free_runs(program: Program, limits: Limits) -> Iterator[tuple[Step, ...]]:
    """A run along each path to the end that random outcomes can choose, kept or discarded.

    Pauli feedback makes no path of its own, and a loop is followed until a pass repeats an earlier one.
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
