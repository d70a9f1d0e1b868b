"""What the accepted fault-free runs end with, and the linear relations that hold on all of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ...ir.conditions import FALSE, And, Expr, Xor
from ...ir.program import Program
from ..gadgets import GadgetSpec
from .fault_free import runs_without_fault
from .limits import Limits
from .paths.control_flow import ControlFlow, control_flow_of
from .paths.facts import as_form, value_of
from .paths.frames import Observable
from .paths.runs import Run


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
