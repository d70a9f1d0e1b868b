"""What a program costs on its always-run path, on average over its branches, and at worst.

A branch leaves the always-run path at one `if` or `while`. Tests inside divide it further if they read
outcomes from before it. Every later outcome is as expected, so a loop runs once.

Mean minus always-run CNOTs is the average in the paper's Table I, with three differences. A branch that exits
early is credited with the layer that it skips. An outcome with no arm of its own is no branch, where the
table lists 0. An adaptive correction is counted along its outcomes of 0.

The worst path never takes two arms whose conditions contradict each other: it carries the dearest cost for
each setting of the bits that will be read again. Past the limits in `path_graph` it forgets them, and gives
an upper bound and an estimate of the mean.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Generic, NamedTuple, TypeVar

from .conditions import Expr, evaluate
from .passes.renumber import occupied_qubits
from .path_graph import (
    ALL_ZERO,
    END,
    MAX_CASES,
    NOTHING_KNOWN,
    Case,
    CaseSplitter,
    ForkNode,
    Node,
    RunNode,
    StoreNode,
    flow_graph,
    keeping,
    storing,
)
from .program import Program

Count = TypeVar("Count", bound=float, covariant=True)


@dataclass(frozen=True)
class PathCost(Generic[Count]):
    """`cnots` counts two-qubit gates of any kind and `gates` all gates.

    `depth` is the longest chain of two-qubit gates in which each shares a qubit with the one before.
    """

    cnots: Count
    gates: Count
    measurements: Count
    depth: Count


UNBOUNDED = PathCost(math.inf, math.inf, math.inf, math.inf)


@dataclass(frozen=True)
class Costs:
    """`always_run` is the path on which every outcome is the expected one, by default 0.

    `mean` is the plain average over the `branches` ways of leaving that path, each counted as a whole run
    whose later outcomes are as expected. `worst` holds each figure's maximum over all outcomes, and is
    infinite if a loop can be entered. If the conditions were too tangled to follow, `exact` is false: `worst`
    is then an upper bound and `mean` an estimate. `qubits` leaves out numbers that nothing names.
    """

    always_run: PathCost[int]
    mean: PathCost[float]
    worst: PathCost[float]
    qubits: int
    branches: int
    exact: bool

    @property
    def bounded(self) -> bool:
        return self.worst != UNBOUNDED


def costs(program: Program, raised: int = 0) -> Costs:
    """`raised` is a mask of the bits whose readouts are expected to give 1."""
    nodes, for_mean, for_worst = flow_graph(program.body), CaseSplitter(), CaseSplitter()
    start = _Tally.start(program)
    always_run = _finish(nodes, len(nodes) - 1, 0, start, raised)
    branches = list(_branches(nodes, start, for_mean, raised))
    paths = branches or [always_run]
    columns = zip(*((path.cnots, path.gates, path.measurements, path.depth) for path in paths))
    mean = PathCost(*(sum(column) / len(paths) for column in columns))
    worst = _worst(nodes, start, for_worst)
    qubits = len(occupied_qubits(program))
    return Costs(always_run, mean, worst, qubits, len(branches), for_mean.exact and for_worst.exact)


def always_run_cost(program: Program) -> PathCost[int]:
    """`costs(program).always_run`, without the work for the rest."""
    nodes = flow_graph(program.body)
    return _finish(nodes, len(nodes) - 1, 0, _Tally.start(program))


class _Tally(NamedTuple):
    """The cost of a path so far, with the depth reached on each qubit."""

    cnots: int
    gates: int
    measurements: int
    levels: list[int]

    @staticmethod
    def start(program: Program) -> "_Tally":
        return _Tally(0, 0, 0, [0] * program.num_qubits)

    def after(self, run: RunNode) -> "_Tally":
        levels = self.levels.copy() if run.pairs else self.levels
        for a, b in run.pairs:
            levels[a] = levels[b] = max(levels[a], levels[b]) + 1
        counts = self.cnots + len(run.pairs), self.gates + run.gates, self.measurements + run.measurements
        return _Tally(*counts, levels)

    def at_least(self, other: "_Tally") -> "_Tally":
        """The larger of each figure. Later steps only add and take maxima, so this loses nothing."""
        levels = self.levels if self.levels is other.levels else list(map(max, self.levels, other.levels))
        counts = max(self.cnots, other.cnots), max(self.gates, other.gates)
        return _Tally(*counts, max(self.measurements, other.measurements), levels)

    def cost(self) -> PathCost[int]:
        return PathCost(self.cnots, self.gates, self.measurements, max(self.levels, default=0))


def _steps(node: Node, tally: _Tally) -> int:
    """Roughly what it takes to carry a tally over a node, against testing one bit in one case."""
    return 3 + ((len(node.pairs) + len(tally.levels)) // 8 if isinstance(node, RunNode) else 0)


def _holds(condition: Expr, ones: int) -> bool:
    return evaluate(condition, lambda bit: bool(ones >> bit & 1))


def _read(run: RunNode, ones: int, raised: int) -> int:
    return ones & ~run.written | raised & run.written


def _finish(nodes: list[Node], at: int, ones: int, tally: _Tally, raised: int = 0) -> PathCost[int]:
    """The cost of a run that is at a node with the bits `ones` set, if no further outcome is unexpected."""
    while at != END:
        match node := nodes[at]:
            case RunNode():
                at, ones, tally = node.next, _read(node, ones, raised), tally.after(node)
            case StoreNode():
                at, ones = node.next, ones & ~(1 << node.bit) | _holds(node.value, ones) << node.bit
            case ForkNode():
                at = node.then if _holds(node.condition, ones) else node.otherwise
    return tally.cost()


def _stored(nodes: list[Node], node: StoreNode, cases: set[Case], splitter: CaseSplitter) -> set[Case]:
    live = nodes[node.next].live
    true, false = splitter.split(node.value, cases, live)
    return keeping(live, storing(node.bit, True, true) | storing(node.bit, False, false))


def _divided(
    nodes: list[Node], node: ForkNode, cases: set[Case], splitter: CaseSplitter
) -> list[tuple[int, set[Case]]]:
    """Each arm of a fork, with the cases that enter it."""
    sides = splitter.split(node.condition, cases, nodes[node.then].live | nodes[node.otherwise].live)
    return [(arm, keeping(nodes[arm].live, side)) for arm, side in zip((node.then, node.otherwise), sides)]


def _branches(
    nodes: list[Node], tally: _Tally, splitter: CaseSplitter, raised: int
) -> Iterator[PathCost[int]]:
    """Follow the always-run path, with the cases that agree with it so far, and yield each way off it."""
    at, ones, cases = len(nodes) - 1, 0, {ALL_ZERO}
    while at != END:
        match node := nodes[at]:
            case RunNode():
                at, ones, tally = node.next, _read(node, ones, raised), tally.after(node)
                cases = keeping(~node.written, cases)
            case StoreNode():
                at, ones = node.next, ones & ~(1 << node.bit) | _holds(node.value, ones) << node.bit
                cases = _stored(nodes, node, cases, splitter)
            case ForkNode():
                arms = _divided(nodes, node, cases, splitter)
                (at, cases), (other, leaving) = arms if _holds(node.condition, ones) else arms[::-1]
                yield from _leaves(nodes, other, node.join, leaving, tally, splitter, raised)
        cases = splitter.bounded(cases)


def _leaves(
    nodes: list[Node],
    arm: int,
    join: int,
    cases: set[Case],
    tally: _Tally,
    splitter: CaseSplitter,
    raised: int,
) -> Iterator[PathCost[int]]:
    """A run for each way through an arm that the outcomes from before the arm can choose."""
    pending = [(arm, cases, tally)]
    while pending:
        at, cases, tally = pending.pop()
        if not cases:
            continue
        node = nodes[at]
        if not splitter.affords(_steps(node, tally)):
            return
        if at == join:
            fewest_fired = min(
                (ones for _, ones in cases), key=lambda ones: ((ones ^ raised).bit_count(), ones)
            )
            yield (cost := _finish(nodes, at, fewest_fired, tally, raised))
            splitter.affords(join + (cost.cnots - tally.cnots) // 8)
        elif isinstance(node, RunNode):
            expected = {(known | node.written, _read(node, ones, raised)) for known, ones in cases}
            pending.append((node.next, expected, tally.after(node)))
        elif isinstance(node, StoreNode):
            pending.append((node.next, splitter.bounded(_stored(nodes, node, cases, splitter)), tally))
        else:
            pending += [(to, side, tally) for to, side in _divided(nodes, node, cases, splitter)]


def _worst(nodes: list[Node], start: _Tally, splitter: CaseSplitter) -> PathCost[float]:
    """Carry the dearest tally for each case through the graph, merging cases as their bits go unread."""
    arrivals: dict[int, dict[Case, _Tally]] = {}

    def arrive(at: int, cases: set[Case], tally: _Tally) -> None:
        for case in keeping(nodes[at].live, cases):
            here = arrivals.setdefault(at, {})
            here[case] = here[case].at_least(tally) if case in here else tally

    arrive(len(nodes) - 1, {ALL_ZERO}, start)
    for at in range(len(nodes) - 1, END, -1):
        node, here = nodes[at], arrivals.pop(at, {})
        if len(here) > MAX_CASES or (len(here) > 1 and not splitter.affords(len(here) * _steps(node, start))):
            splitter.exact = False
            here = {NOTHING_KNOWN: reduce(_Tally.at_least, here.values())}
        for case, tally in here.items():
            match node:
                case RunNode():
                    arrive(node.next, keeping(~node.written, [case]), tally.after(node))
                case StoreNode():
                    arrive(node.next, _stored(nodes, node, {case}, splitter), tally)
                case ForkNode():
                    (then, true), (otherwise, false) = _divided(nodes, node, {case}, splitter)
                    if node.loop and true:
                        return UNBOUNDED
                    arrive(then, true, tally)
                    arrive(otherwise, false, tally)
    return arrivals[END][NOTHING_KNOWN].cost()
