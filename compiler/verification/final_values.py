"""What the accepted fault-free runs end with, and the linear relations that hold on all of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ...ir.conditions import FALSE, And, Expr, Xor
from ...ir.program import Program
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


def accepted_runs(program: Program, limits: Limits) -> Iterator[tuple[ControlFlow, Run]]:
    graph = control_flow_of(program, program.data, limits)
    runs = runs_without_fault(program, graph, limits)
    return ((graph, run) for run in runs if run.accepted and not run.loop)


def without_faults(run: Run, form: int) -> int:
    return run.facts.reduce(form) & (run.frames.random_outcomes | 1)


def final_values(
    program: Program, expressions: Sequence[Expr], observables: Sequence[Observable], limits: Limits
) -> list[int]:
    """A vector for each expression and then each observable, made of its forms on all the paths.

    Some of them add up to 0 on every accepted fault-free run exactly if their vectors do.
    """
    vectors, offset = [0] * (len(expressions) + len(observables)), 0
    for _, run in accepted_runs(watching(program, expressions), limits):
        forms = [as_form(value_of(each, run.bits, run.facts)) for each in expressions]
        forms += [run.frames.observe(each) for each in observables]
        vectors = [vector | without_faults(run, form) << offset for vector, form in zip(vectors, forms)]
        offset += run.frames.width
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
