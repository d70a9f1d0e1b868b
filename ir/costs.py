"""What a program costs on its always-run path, on average over its branches, and at worst.

A branch leaves the always-run path at one `if` or `while`. Tests inside divide it further if they read
outcomes from before it. Every later outcome is as expected, so a loop runs once.

Mean minus always-run CNOTs is the average in the paper's Table I, with three differences. A branch that exits
early is credited with the layer that it skips. An outcome with no arm of its own is no branch, where the
table lists 0. An adaptive correction is counted along its outcomes of 0.

The worst path never takes two arms whose conditions contradict each other: it carries the highest cost for
each setting of the bits that will be read again. Past the limits in `path_graph` it forgets them, and gives
an upper bound and an estimate of the mean.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Generic, NamedTuple, TypeVar, cast

from .conditions import evaluate_mask
from .passes.renumber import occupied_qubits
from .path_graph import (
    ALL_ZERO,
    END,
    MAX_CASES,
    NOTHING_KNOWN,
    AssignNode,
    BlockNode,
    BranchNode,
    Case,
    CaseSplitter,
    Node,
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
    `non_clifford` counts the gates that are not Cliffords, which only a magic state has.
    """

    cnots: Count
    gates: Count
    measurements: Count
    depth: Count
    non_clifford: Count = field(default=cast(Count, 0), repr=False)


UNBOUNDED = PathCost(math.inf, math.inf, math.inf, math.inf)


@dataclass(frozen=True)
class Costs:
    """`always_run` is the path on which every outcome is the expected one, by default 0.

    `mean` is the plain average over the `branches` ways of leaving that path, each counted as a whole run
    whose later outcomes are as expected. `worst` holds each figure's maximum over all outcomes, and is
    infinite if a loop can be entered. If the conditions were too complex to follow, `exact` is false: `worst`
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
        return math.isfinite(self.worst.gates)


def costs(program: Program, raised: int = 0) -> Costs:
    """`raised` is a mask of the bits whose readouts are expected to give 1."""
    nodes, for_mean, for_worst = flow_graph(program.body), CaseSplitter(), CaseSplitter()
    start = _CostSoFar.start(program)
    always_run = _cost_to_end(nodes, len(nodes) - 1, 0, start, raised)
    branches = list(_branches(nodes, start, for_mean, raised))
    paths = branches or [always_run]
    columns = zip(*(vars(path).values() for path in paths))
    mean = PathCost(*(sum(column) / len(paths) for column in columns))
    worst = _worst(nodes, start, for_worst)
    qubits = len(occupied_qubits(program))
    return Costs(always_run, mean, worst, qubits, len(branches), for_mean.exact and for_worst.exact)


def always_run_cost(program: Program) -> PathCost[int]:
    """`costs(program).always_run`, without the work for the rest."""
    nodes = flow_graph(program.body)
    return _cost_to_end(nodes, len(nodes) - 1, 0, _CostSoFar.start(program))


class _CostSoFar(NamedTuple):
    """The cost of a path so far, with the depth reached on each qubit."""

    cnots: int
    gates: int
    measurements: int
    non_clifford: int
    levels: list[int]

    @staticmethod
    def start(program: Program) -> "_CostSoFar":
        return _CostSoFar(0, 0, 0, 0, [0] * program.num_qubits)

    def after(self, run: BlockNode) -> "_CostSoFar":
        levels = self.levels.copy() if run.pairs else self.levels
        for a, b in run.pairs:
            levels[a] = levels[b] = max(levels[a], levels[b]) + 1
        counts = self.cnots + len(run.pairs), self.gates + run.gates, self.measurements + run.measurements
        return _CostSoFar(*counts, self.non_clifford + run.non_clifford, levels)

    def maximum(self, other: "_CostSoFar") -> "_CostSoFar":
        """The larger of each figure. Later steps only add and take maxima, so this loses nothing."""
        levels = self.levels if self.levels is other.levels else list(map(max, self.levels, other.levels))
        counts = max(self.cnots, other.cnots), max(self.gates, other.gates)
        rest = max(self.measurements, other.measurements), max(self.non_clifford, other.non_clifford)
        return _CostSoFar(*counts, *rest, levels)

    def cost(self) -> PathCost[int]:
        depth = max(self.levels, default=0)
        return PathCost(self.cnots, self.gates, self.measurements, depth, self.non_clifford)


def _steps(node: Node, so_far: _CostSoFar) -> int:
    """Roughly what it takes to carry a cost over a node, against testing one bit in one case."""
    return 3 + ((len(node.pairs) + len(so_far.levels)) // 8 if isinstance(node, BlockNode) else 0)


def _read(run: BlockNode, ones: int, raised: int) -> int:
    return ones & ~run.written | raised & run.written


def _cost_to_end(nodes: list[Node], at: int, ones: int, so_far: _CostSoFar, raised: int = 0) -> PathCost[int]:
    """The cost of a run that is at a node with the bits `ones` set, if no further outcome is unexpected."""
    while at != END:
        match node := nodes[at]:
            case BlockNode():
                at, ones, so_far = node.next, _read(node, ones, raised), so_far.after(node)
            case AssignNode():
                at, ones = node.next, ones & ~(1 << node.bit) | evaluate_mask(node.value, ones) << node.bit
            case BranchNode():
                at = node.then if evaluate_mask(node.condition, ones) else node.otherwise
    return so_far.cost()


def _after_assignment(
    nodes: list[Node], node: AssignNode, cases: set[Case], splitter: CaseSplitter
) -> set[Case]:
    live = nodes[node.next].live
    true, false = splitter.split(node.value, cases, live)
    return keeping(live, storing(node.bit, True, true) | storing(node.bit, False, false))


def _cases_by_arm(
    nodes: list[Node], node: BranchNode, cases: set[Case], splitter: CaseSplitter
) -> list[tuple[int, set[Case]]]:
    """Each arm of a branch, with the cases that enter it."""
    sides = splitter.split(node.condition, cases, nodes[node.then].live | nodes[node.otherwise].live)
    return [(arm, keeping(nodes[arm].live, side)) for arm, side in zip((node.then, node.otherwise), sides)]


def _branches(
    nodes: list[Node], so_far: _CostSoFar, splitter: CaseSplitter, raised: int
) -> Iterator[PathCost[int]]:
    """Follow the always-run path, with the cases that agree with it so far, and yield each way off it."""
    at, ones, cases = len(nodes) - 1, 0, {ALL_ZERO}
    while at != END:
        match node := nodes[at]:
            case BlockNode():
                at, ones, so_far = node.next, _read(node, ones, raised), so_far.after(node)
                cases = keeping(~node.written, cases)
            case AssignNode():
                at, ones = node.next, ones & ~(1 << node.bit) | evaluate_mask(node.value, ones) << node.bit
                cases = _after_assignment(nodes, node, cases, splitter)
            case BranchNode():
                arms = _cases_by_arm(nodes, node, cases, splitter)
                (at, cases), (other, leaving) = arms if evaluate_mask(node.condition, ones) else arms[::-1]
                yield from _runs_through(nodes, other, node.join, leaving, so_far, splitter, raised)
        cases = splitter.bounded(cases)


def _runs_through(
    nodes: list[Node],
    arm: int,
    join: int,
    cases: set[Case],
    so_far: _CostSoFar,
    splitter: CaseSplitter,
    raised: int,
) -> Iterator[PathCost[int]]:
    """A run for each way through an arm that the outcomes from before the arm can choose."""
    pending = [(arm, cases, so_far)]
    while pending:
        at, cases, so_far = pending.pop()
        if not cases:
            continue
        node = nodes[at]
        if not splitter.spend(_steps(node, so_far)):
            return
        if at == join:
            fewest_fired = min(
                (ones for _, ones in cases), key=lambda ones: ((ones ^ raised).bit_count(), ones)
            )
            yield (cost := _cost_to_end(nodes, at, fewest_fired, so_far, raised))
            splitter.spend(join + (cost.cnots - so_far.cnots) // 8)
        elif isinstance(node, BlockNode):
            expected = {(known | node.written, _read(node, ones, raised)) for known, ones in cases}
            pending.append((node.next, expected, so_far.after(node)))
        elif isinstance(node, AssignNode):
            pending.append(
                (node.next, splitter.bounded(_after_assignment(nodes, node, cases, splitter)), so_far)
            )
        else:
            pending += [(to, side, so_far) for to, side in _cases_by_arm(nodes, node, cases, splitter)]


def _worst(nodes: list[Node], start: _CostSoFar, splitter: CaseSplitter) -> PathCost[float]:
    """Carry the highest cost for each case through the graph, merging cases as their bits go unread."""
    arrivals: dict[int, dict[Case, _CostSoFar]] = {}

    def arrive(at: int, cases: set[Case], so_far: _CostSoFar) -> None:
        for case in keeping(nodes[at].live, cases):
            here = arrivals.setdefault(at, {})
            here[case] = here[case].maximum(so_far) if case in here else so_far

    arrive(len(nodes) - 1, {ALL_ZERO}, start)
    for at in range(len(nodes) - 1, END, -1):
        node, here = nodes[at], arrivals.pop(at, {})
        if len(here) > MAX_CASES or (len(here) > 1 and not splitter.spend(len(here) * _steps(node, start))):
            splitter.exact = False
            here = {NOTHING_KNOWN: reduce(_CostSoFar.maximum, here.values())}
        for case, so_far in here.items():
            match node:
                case BlockNode():
                    arrive(node.next, keeping(~node.written, [case]), so_far.after(node))
                case AssignNode():
                    arrive(node.next, _after_assignment(nodes, node, {case}, splitter), so_far)
                case BranchNode():
                    (then, true), (otherwise, false) = _cases_by_arm(nodes, node, {case}, splitter)
                    if node.loop and true:
                        rotates = any(isinstance(each, BlockNode) and each.non_clifford for each in nodes)
                        return replace(UNBOUNDED, non_clifford=math.inf) if rotates else UNBOUNDED
                    arrive(then, true, so_far)
                    arrive(otherwise, false, so_far)
    return arrivals[END][NOTHING_KNOWN].cost()
