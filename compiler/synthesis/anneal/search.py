"""The search driver: generations of annealing walks, of which the later may go on from the best so far.

Each kind of search brings a plan of generations, and says where each walk starts. The walks of a generation
and their seeds are fixed before any of them runs, so the number of workers has no effect on the result.
"""

import operator
import random
from collections.abc import Callable, Sequence, Sized
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from ..model.circuit import Circuit, live_ancillas, tidy
from ..model.clifford_circuit import CliffordCircuit, tidied
from ..options import Options
from ..runner import Runner
from .walk import UNLIMITED, Scored


class HasGates(Protocol):
    @property
    def gates(self) -> Sized: ...


Found = TypeVar("Found", bound=HasGates)
EitherCircuit = TypeVar("EitherCircuit", Circuit, CliffordCircuit)
# A walk that is ready to run in any process. It returns the circuits that it found, best first.
WalkCall = Callable[[], list[Scored[Found]]]

# Added to the cost of each further circuit from one walk. Those are much alike, so the walks take turns.
_LATER_FIND = 1e-6


@dataclass(frozen=True)
class Generation:
    """So many `walks` side by side, of so much `work` each. `fresh` ones ignore what was found before."""

    walks: int
    work: int
    fresh: bool = False


@dataclass(frozen=True)
class Findings(Generic[Found]):
    """What each walk of each generation has returned."""

    generations: tuple[list[list[Scored[Found]]], ...] = ()

    def of_walks(self, first: int, step: int) -> "Findings[Found]":
        """Only the walks `first`, `first + step` and so on of each generation."""
        return Findings(tuple(walks[first::step] for walks in self.generations))

    def leaders(self) -> list[Found]:
        """The best circuit of each walk, best first. Of equals, that of the later generation goes first."""
        best = (found[0] for walks in reversed(self.generations) for found in walks if found)
        return [circuit for _, circuit in sorted(best, key=operator.itemgetter(0))]

    def by_cost(self) -> list[Found]:
        """Every circuit, as often as it was found, best first. Of equals, the earlier goes first."""
        results = (found for walks in self.generations for found in walks)
        scored = (
            (cost + _LATER_FIND * at, each) for found in results for at, (cost, each) in enumerate(found)
        )
        return [circuit for _, circuit in sorted(scored, key=operator.itemgetter(0))]

    def ranked(self) -> list[Found]:
        """The distinct circuits, best first."""
        return list(dict.fromkeys(self.by_cost()))


def run_generations(
    name: str,
    plan: Sequence[Generation],
    make_walk: Callable[[Generation, int, int, Findings[Found]], WalkCall[Found]],
    runner: Runner,
    rng: random.Random,
    known: HasGates | None = None,
    part: tuple[int, int] = (0, 1),
) -> Findings[Found]:
    """Run the plan to its end, or until the runner is stopped.

    `make_walk` is given the generation, the walk's index in it, a seed, and what earlier generations found.
    The rest is for the progress line: `known` is a circuit that needs no search, and `part` = (i, n) makes
    this search number i, from 0, of n that are equally long.
    """
    findings, walks_in_all = Findings[Found](), sum(generation.walks for generation in plan)
    done, total = (walks_in_all * each for each in part)
    for generation in plan:
        walks = [make_walk(generation, at, rng.getrandbits(32), findings) for at in range(generation.walks)]
        sizes = [len(each.gates) for each in (known, *findings.leaders()) if each]
        stage = f"{name} (best so far: {min(sizes)} CNOTs)" if sizes else name
        results = runner.gather(runner.map(_run_walk, walks), stage, total, done, optional=True)
        findings, done = Findings((*findings.generations, results)), done + generation.walks
        if runner.stopped:
            break
    return findings


def _run_walk(walk: WalkCall[Found]) -> list[Scored[Found]]:
    return walk()


def ancilla_limits(options: Options) -> tuple[int, int]:
    """The most ancillas that may be in use at once, and the most in all."""
    at_once = UNLIMITED if options.max_ancillas is None else min(options.max_ancillas, UNLIMITED)
    in_all = UNLIMITED if options.max_checks is None else options.max_checks
    return at_once, min(in_all, UNLIMITED if options.can_reset else at_once)


def fits_limits(circuit: Circuit | CliffordCircuit, options: Options) -> bool:
    wires = circuit if isinstance(circuit, Circuit) else circuit.skeleton
    count, (at_once, in_all) = len(wires.ancillas), ancilla_limits(options)
    return count <= in_all and (count <= at_once or max(live_ancillas(wires), default=0) <= at_once)


def tidied_within(circuit: EitherCircuit, options: Options) -> EitherCircuit:
    """The circuit reordered so that few ancillas are in use at once, unless that order breaks the limits."""

    def in_order(reorder: bool) -> EitherCircuit:
        return tidy(circuit, reorder) if isinstance(circuit, Circuit) else tidied(circuit, reorder)

    reordered = in_order(True)
    return reordered if fits_limits(reordered, options) else in_order(False)
