"""The measurements of a correction, found by a SAT solver."""

from ...solvers.covers import Measurements
from ...solvers.fewest_measurements import fewest_measurements
from ...solvers.smt import Problem, Term
from .optimal import Splitter, greedy_correction


def sat_correction(splitter: Splitter, tolerance: int, effort: int) -> Measurements:
    sector, errors = splitter.sector, splitter.errors
    recoveries = [[error ^ leftover for leftover in sector.ball(tolerance)] for error in errors]
    syndromes = list(dict.fromkeys(syndrome for options in recoveries for syndrome in options))

    def recovered(problem: Problem, outcomes: list[list[Term]]) -> None:
        """Each outcome has one recovery, which brings every error with that outcome within tolerance."""
        for pattern in range(1 << len(outcomes[0])):
            chosen = dict(zip(syndromes, problem.variables(len(syndromes))))
            problem.require(problem.at_most(list(chosen.values()), 1))
            for outcome, options in zip(outcomes, recoveries):
                differs = [~bit if pattern >> index & 1 else bit for index, bit in enumerate(outcome)]
                problem.require(problem.any_of(differs + [chosen[syndrome] for syndrome in options]))

    return fewest_measurements(sector, errors, recovered, greedy_correction(splitter), effort)
