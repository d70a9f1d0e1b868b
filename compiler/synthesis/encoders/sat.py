"""Encoders with the fewest CNOTs or the fewest layers, by SAT where an exhaustive search does not settle it.

Run backwards, a CNOT adds one column of the generator matrix to another. The state is a product state once
no more columns are nonzero than there are generators.
"""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import permutations
from math import inf

from ... import gf2
from ...codes.code import Basis
from ...time_limit import until_late
from ..model.circuit import Circuit, Cnot, depth, oriented
from ..model.sector import Sector, Sectors
from ..solvers.smt import Problem, Term
from .entanglement import entangled_blocks, smaller
from .exhaustive import rising_bounds
from .greedy import heuristic_encoder

_WORK_PER_EFFORT = 10_000_000
_SEARCH_WORK_PER_EFFORT = 3_000_000_000
_HEURISTIC_TRIES = 100
# Past this many terms the formula alone takes minutes to build.
_MAX_TERMS = 60_000


@dataclass(frozen=True)
class BoundedEncoder:
    """`size` is in CNOTs or in layers; no encoder has fewer than `bound`."""

    circuit: Circuit
    size: int
    bound: int


def improving_encoders(
    sectors: Sectors, by_depth: bool, effort: int, seed: int, deadline: float = inf
) -> Generator[BoundedEncoder]:
    """The best encoder and the best bound so far, after each step of the search or question to the solver."""
    sector = smaller(sectors)
    n = sector.n

    def size(circuit: Circuit) -> int:
        return depth(circuit.gates, n) if by_depth else len(circuit.gates)

    tries = max(1, _HEURISTIC_TRIES * 16 // max(16, n * n // 16))
    best = min(until_late(heuristic_encoder(sectors, seed + offset, 1) for offset in range(tries)), key=size)
    # Qubits that are entangled with one another must be joined by gates.
    joins = sum(block.bit_count() - 1 for block in entangled_blocks(sector))
    bound = min(joins, 1) if by_depth else joins
    yield BoundedEncoder(best, size(best), bound)
    searched = () if by_depth else rising_bounds(sector, size(best), _SEARCH_WORK_PER_EFFORT * effort)
    for bound, shortest in searched:
        best = shortest or best
        yield BoundedEncoder(best, size(best), bound)
    # The solver may still find a shorter encoder, but it proves less than the search did.
    for from_above in (True,) if bound > joins else (True, False):
        answer: Circuit | bool | None = False
        # From below, stop short of the question on which the budget was spent from above.
        while answer is not None and bound < size(best) - (not from_above):
            steps = size(best) - 1 if from_above else bound
            answer = _encoder_within(sector, steps, by_depth, Problem(_WORK_PER_EFFORT * effort, deadline))
            if isinstance(answer, Circuit):
                best = answer
            elif answer is False:
                bound = steps + 1
            yield BoundedEncoder(best, size(best), bound)


def _encoder_within(sector: Sector, steps: int, by_depth: bool, problem: Problem) -> Circuit | bool | None:
    """An encoder of at most this many steps, False if there is none, or None if the budget is spent."""
    n, rows = sector.n, sector.own_rows
    if steps * len(rows) * n * (n if by_depth else 4) > _MAX_TERMS:
        return None
    matrix = [[problem.true if row >> qubit & 1 else problem.false for qubit in range(n)] for row in rows]
    pairs = list(permutations(range(n), 2))
    chosen: list[list[Term]] = []
    previous: tuple[list[Term], list[Term]] | None = None
    nonzero = [problem.any_of([row[qubit] for row in matrix]) for qubit in range(n)]
    for left in reversed(range(steps)):
        if by_depth:
            gates = dict(zip(pairs, problem.variables(len(pairs))))
            for qubit in range(n):
                problem.require(problem.at_most([gate for pair, gate in gates.items() if qubit in pair], 1))
            added = [
                [
                    problem.any_of([gates[s, sink] & row[s] for s in range(n) if s != sink])
                    for sink in range(n)
                ]
                for row in matrix
            ]
        else:
            step = sources, sinks = problem.variables(n), problem.variables(n)
            problem.require(problem.at_most(sources, 1), problem.at_most(sinks, 1))
            problem.require(*(~(source & sink) for source, sink in zip(sources, sinks)))
            if previous:
                _order_commuting(problem, previous, step)
            previous = step
            gates = {(source, sink): sources[source] & sinks[sink] for source, sink in pairs}
            carried = [problem.any_of([source & bit for source, bit in zip(sources, row)]) for row in matrix]
            added = [[sink & bit for sink in sinks] for bit in carried]
            # A step is a gate that changes something, or else empty.
            problem.require(problem.any_of(sinks) == problem.any_of(carried))
            problem.require(problem.any_of(sinks) == problem.any_of(sources))
        chosen.append(list(gates.values()))
        following = [problem.variables(n) for _ in rows]
        for new, old, change in zip(following, matrix, added):
            problem.require(*(a == b ^ c for a, b, c in zip(new, old, change)))
        matrix = following
        nonzero = [problem.any_of([row[qubit] for row in matrix]) for qubit in range(n)]
        # A gate clears one column at most. Saying so at every step prunes early.
        problem.require(problem.at_most(nonzero, len(rows) + left * (n // 2 if by_depth else 1)))
    problem.require(problem.at_most(nonzero, len(rows)))
    answer = problem.solve()
    if not answer:
        return answer
    found = [pairs[index] for step in reversed(chosen) for index in gf2.support(problem.mask(step))]
    return _circuit(sector.basis, n, problem.mask(nonzero), found)


def _order_commuting(
    problem: Problem, first: tuple[list[Term], list[Term]], second: tuple[list[Term], list[Term]]
) -> None:
    """Neighbouring gates that commute come in the order of their sinks, which spares the solver the other."""
    clash = problem.any_of([a & b for a, b in zip(first[0] + first[1], second[1] + second[0])])
    rising = problem.any_of(
        [source & problem.any_of(first[0][:qubit]) for qubit, source in enumerate(second[0])]
    )
    problem.require(problem.any_of([*first[1], ~problem.any_of(second[1])]))  # empty steps come last
    for qubit, sink in enumerate(first[1]):
        # Two gates into one sink commute too, and come in the order of their sources.
        problem.require(problem.any_of([~sink, ~second[1][qubit], rising]))
        problem.require(problem.any_of([clash, ~sink, ~problem.any_of(second[1][:qubit])]))


def _circuit(basis: Basis, n: int, random_qubits: int, gates: list[Cnot]) -> Circuit:
    """Gates that do nothing, which a bound on the depth lets through, are left out."""
    starts = tuple(basis if random_qubits >> qubit & 1 else basis.dual for qubit in range(n))

    def state(candidate: list[Cnot]) -> list[int]:
        values = [random_qubits & 1 << qubit for qubit in range(n)]
        for source, sink in candidate:
            values[sink] ^= values[source]
        return gf2.echelon(gf2.transpose(values, n))

    wanted = state(gates)
    for index in reversed(range(len(gates))):
        if state(shorter := gates[:index] + gates[index + 1 :]) == wanted:
            gates = shorter
    return Circuit(starts, (None,) * n, tuple(oriented(gates, basis)))
