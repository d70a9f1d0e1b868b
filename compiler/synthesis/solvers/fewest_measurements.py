"""The fewest stabilizer measurements for a layer of checks or for a correction, found by a SAT solver.

Is there a set of u stabilizers of total weight at most v that does the job? u rises until there is, and
then v falls until there is not.
"""

from collections.abc import Callable, Sequence

from ... import gf2
from ...time_limit import is_late
from ..model.sector import Sector
from .covers import Measurements, greedy_cover, size_of
from .smt import Problem, Term

_WORK_PER_EFFORT = 20_000_000

# Adds the constraints, given for each error its outcome under each measurement.
Constraints = Callable[[Problem, list[list[Term]]], None]


def sat_cover(sector: Sector, errors: Sequence[int], effort: int) -> Measurements:
    def detected(problem: Problem, outcomes: list[list[Term]]) -> None:
        problem.require(*map(problem.any_of, outcomes))

    return fewest_measurements(sector, errors, detected, greedy_cover(sector, errors), effort)


def fewest_measurements(
    sector: Sector, errors: Sequence[int], constraints: Constraints, known: tuple[int, ...], effort: int
) -> Measurements:
    """`known` is a solution to fall back on. It is empty only if no measurement is needed."""
    best, proved = known, True
    for count in range(1, len(known) + 1):
        if is_late():
            return Measurements(best, False)
        problem = Problem(_WORK_PER_EFFORT * effort)
        selections = [problem.variables(len(sector.rows)) for _ in range(count)]
        constraints(
            problem, [[_product(problem, chosen, error) for chosen in selections] for error in errors]
        )
        supports = [[_product(problem, chosen, column) for column in sector.columns] for chosen in selections]
        while True:
            if len(best) <= count:
                qubits = [qubit for support in supports for qubit in support]
                problem.require(problem.at_most(qubits, size_of(best)[1] - 1))
            answer = problem.solve()
            if not answer:
                break
            masks = [problem.mask(support) for support in supports]
            best = tuple(sorted((mask for mask in masks if mask), key=int.bit_count))
        proved &= answer is not None
        if len(best) <= count:
            break
    return Measurements(best, proved)


def _product(problem: Problem, selection: list[Term], syndrome: int) -> Term:
    return problem.parity([selection[index] for index in gf2.support(syndrome)])
