"""The runs that a program makes without a fault, and the linear relations that hold at their ends.

Its checks need not read 0 on them.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import stim

from ...ir.conditions import FALSE, And, Expr, Xor
from ...ir.gadgets import arriving
from ...ir.gates import has_rotations
from ...ir.program import Measure, Program
from ..codes.header import state_from_metadata
from ..codes.pauli import Pauli
from ..gadgets import FaultModel, GadgetSpec, correction_round
from .limits import Limits, Meter
from .paths.control_flow import ControlFlow, control_flow_of
from .paths.facts import as_form, value_of
from .paths.frames import Observable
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
    if has_rotations(program):
        from .magic import fault_free

        return fault_free.paths(program, limits)
    return (steps_of(run, 0) for run in _runs(program, limits) if run.loop is None)


def discarded_by_readout(program: Program, before: Program, limits: Limits) -> tuple[Step, ...] | None:
    """A run of the whole program if post-selection on its final readout discards every fault-free one.

    A proof about the part `before` that readout does not see this.
    """
    if program.rejects == before.rejects:
        return None
    if has_rotations(program):
        from .magic import fault_free

        return fault_free.discarded_run(program, limits)
    discarded = None
    for run in runs_without_fault(program, control_flow_of(program, before.data, limits), limits):
        if not run.loop:
            if run.accepted:
                return None
            discarded = discarded or run
    return discarded and steps_of(discarded, 0)


def fault_free_readings(program: Program, limits: Limits) -> dict[int, set[bool]]:
    """For each bit, the values that a readout can write to it."""
    if has_rotations(program):
        from .magic import fault_free

        return fault_free.readings(program, limits)
    readings: dict[int, set[bool]] = {}
    for run in _runs(program, limits):
        for op, _, outcome in run.events:
            if isinstance(op, Measure) and outcome is not None:
                form = run.facts.reduce(outcome)
                values = (False, True) if form & run.frames.random_outcomes else (bool(form & 1),)
                readings.setdefault(op.bit, set()).update(values)
    return readings


def watching(program: Program, watched: Iterable[Expr]) -> Program:
    """The program with a reject that reads the expressions and never holds.

    Their bits are then carried through loops, and a path splits until each of them is a form at its end.
    """
    terms = tuple(watched)
    return replace(program, rejects=(*program.rejects, And((FALSE, Xor(terms))))) if terms else program


def accepted_runs(
    program: Program, limits: Limits, spec: GadgetSpec | None = None
) -> Iterator[tuple[ControlFlow, Run]]:
    graph = control_flow_of(program, program.data, limits)
    runs = runs_without_fault(program, graph, limits, spec)
    return ((graph, run) for run in runs if run.accepted and not run.loop)


def without_faults(run: Run, form: int) -> int:
    return run.facts.reduce(form) & (run.frames.random_outcomes | 1)


def forms_at_end(run: Run, expressions: Sequence[Expr], observables: Sequence[Observable]) -> list[int]:
    """The forms of the watched expressions, and then those of perfect measurements of the observables."""
    forms = [as_form(value_of(each, run.bits, run.facts)) for each in expressions]
    return forms + [run.frames.observe(each) for each in observables]


def values_by_path(
    program: Program,
    expressions: Sequence[Expr],
    observables: Sequence[Observable],
    limits: Limits,
    spec: GadgetSpec | None = None,
) -> Iterator[list[int]]:
    """For each accepted fault-free path, `forms_at_end` as functions of its random outcomes."""
    for _, run in accepted_runs(watching(program, expressions), limits, spec):
        yield [without_faults(run, form) for form in forms_at_end(run, expressions, observables)]


def final_values(
    program: Program,
    expressions: Sequence[Expr],
    observables: Sequence[Observable],
    limits: Limits,
    spec: GadgetSpec | None = None,
) -> list[int]:
    """A vector for each expression and then each observable, made of its forms on all the paths.

    Some of them add up to 0 on every accepted fault-free run exactly if their vectors do.
    """
    if has_rotations(program) and not observables:
        from .magic import fault_free

        return fault_free.vectors_of(fault_free.values(program, expressions, limits))
    paths = values_by_path(program, expressions, observables, limits, spec)
    return side_by_side(paths, len(expressions) + len(observables))


def side_by_side(tables: Iterable[Sequence[int]], size: int) -> list[int]:
    """From tables of `size` vectors, one that obeys just the linear relations that hold in them all."""
    vectors, offset = [0] * size, 0
    for table in tables:
        vectors = [vector | part << offset for vector, part in zip(vectors, table)]
        offset += max((part.bit_length() for part in table), default=0)
    return vectors


def relations(vectors: Sequence[int]) -> list[int | None]:
    """For each vector, a selection of independent earlier ones that add up to it, if there is one."""
    basis: dict[int, tuple[int, int]] = {}
    found: list[int | None] = []
    for index, vector in enumerate(vectors):
        selection = 0
        while pair := basis.get(vector.bit_length()):
            vector, selection = vector ^ pair[0], selection ^ pair[1]
        if vector:
            basis[vector.bit_length()] = (vector, selection | 1 << index)
        found.append(None if vector else selection)
    return found
