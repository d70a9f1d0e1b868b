"""An order without flags, in few layers, by a SAT solver that is told of harmful hooks as it makes them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import combinations, pairwise

from .... import gf2
from ...runner import Runner
from ...solvers.smt import Problem, Term, z3
from .checks import Checks, Coupling, Order
from .hooks import Hook, HookSearch

# For each unit of effort: the solver's work on one question, the questions for the checks' own orders and
# for each number of layers, and the steps of the search for harmful hooks in all.
_SOLVER_WORK = 4_000_000
_QUESTIONS, _LAYERED_QUESTIONS = 40, 12
_HOOK_WORK = 30_000_000
_EXTRA_LAYERS = (0, 1, 2, 3, 4, 6, 8)
# With more layers to spare than this, the checks keep the orders that were found first.
_MOST_REORDERED = 2
# The clauses grow with the pairs of gates that share a qubit, times the layers.
_MOST_CLAUSES = 60_000
_STAGE = "Ordering the gates of a round"


def layered_order(checks: Checks, distance: int, effort: int, runner: Runner) -> Order | None:
    """None if hooks rule out every order, or the budget ends before one is found."""
    search, harmful = HookSearch(checks, distance, _HOOK_WORK * effort), list[frozenset[Hook]]()

    def solved(layers: int, interleaved: bool, kept: Order = ()) -> Order | None:
        encoding = _Encoding(checks, layers, interleaved, Problem(_SOLVER_WORK * effort))
        encoding.keep(kept)
        encoding.forbid(() if kept else harmful)
        for question in range((_LAYERED_QUESTIONS if interleaved else _QUESTIONS) * effort):
            runner.report(_STAGE, question, 0)
            if (order := encoding.solve()) is None or (found := search.harmful_sets(order)) is None:
                return None
            if not found:
                return checks.by_layer(order)
            harmful.extend(found)
            encoding.forbid(found)
        return None

    heaviest = max(map(int.bit_count, checks.rows))
    # Hooks depend on each check's own order alone, so this easier problem says whether there is any hope.
    if _clauses(checks, heaviest, False) > _MOST_CLAUSES * effort or not (best := solved(heaviest, False)):
        return None
    for extra in _EXTRA_LAYERS:
        layers = fewest_layers(checks) + extra
        if layers >= max(checks.layers(best)) or _clauses(checks, layers, True) > _MOST_CLAUSES * effort:
            break
        for kept in (best, ())[: 1 + (extra <= _MOST_REORDERED)]:
            if order := runner.in_time(partial(solved, layers, True, kept), _STAGE):
                return order
    return best


def fewest_layers(checks: Checks) -> int:
    """No order has fewer layers than the busiest qubit has gates."""
    return max(max(Counter(wires).values()) for wires in zip(*checks.couplings))


def _sharing(checks: Checks, interleaved: bool) -> list[list[Coupling]]:
    """The gates on each ancilla and, if the checks are interleaved, on each data qubit."""
    groups = defaultdict[int, list[Coupling]](list)
    for coupling in checks.couplings:
        for wire in (~coupling[0], coupling[1])[: 1 + interleaved]:
            groups[wire].append(coupling)
    return list(groups.values())


def _clauses(checks: Checks, layers: int, interleaved: bool) -> int:
    return layers * sum(len(group) * (len(group) - 1) for group in _sharing(checks, interleaved))


class _Encoding:
    """A variable for each gate and layer says that the gate comes later than that layer."""

    def __init__(self, checks: Checks, layers: int, interleaved: bool, problem: Problem) -> None:
        self._checks, self._problem, self._interleaved = checks, problem, interleaved
        self._later = {gate: problem.variables(layers - 1) for gate in checks.couplings}
        self._before: dict[tuple[Coupling, Coupling], Term] = {}
        self._absent: dict[Hook, Term] = {}
        unless = {gate: [problem.false, *map(z3.Not, later)] for gate, later in self._later.items()}
        for later, negated in zip(self._later.values(), unless.values()):
            problem.require(*(problem.any_of(pair) for pair in zip(later, negated[2:])))
        for group in _sharing(checks, interleaved):
            for a, b in combinations(group, 2):
                (self._before[a, b],) = problem.variables(1)
                self._before[b, a] = z3.Not(self._before[a, b])
                for first, second in ((a, b), (b, a)):
                    steps = zip(unless[first], [*self._later[second], problem.false])
                    problem.require(*(problem.any_of([self._before[second, first], *step]) for step in steps))
        if interleaved:
            self._require_commuting()

    def _require_commuting(self) -> None:
        """An X check and a Z check disturb each other unless each comes first on an even number of qubits."""
        checks = self._checks
        for a, b in combinations(range(len(checks.rows)), 2):
            if checks.bases[a] is not checks.bases[b] and (shared := checks.rows[a] & checks.rows[b]):
                firsts = [self._before[(a, qubit), (b, qubit)] for qubit in gf2.support(shared)]
                self._problem.require(z3.Not(self._problem.parity(firsts)))

    def keep(self, order: Order) -> None:
        """Each check visits its qubits as it does in this order."""
        steps = pairwise(sorted(order, key=lambda coupling: coupling[0]))
        self._problem.require(*(self._before[a, b] for a, b in steps if a[0] == b[0]))

    def forbid(self, harmful: Sequence[frozenset[Hook]]) -> None:
        for hooks in harmful:
            self._problem.require(self._problem.any_of([self._without(hook) for hook in sorted(hooks)]))

    def _without(self, hook: Hook) -> Term:
        """A variable that holds only if neither side of the cut comes wholly before the other."""
        if hook not in self._absent:
            (absent,) = self._problem.variables(1)
            check, side = hook
            sides = [
                [(check, q) for q in gf2.support(each)] for each in (side, side ^ self._checks.rows[check])
            ]
            for one, other in (sides, sides[::-1]):
                crossings = [self._before[a, b] for a in one for b in other]
                self._problem.require(self._problem.any_of([z3.Not(absent), *crossings]))
            self._absent[hook] = absent
        return self._absent[hook]

    def solve(self) -> Order | None:
        """Unless the checks are interleaved, all those of one basis come first."""
        if not self._problem.solve():
            return None

        def place(gate: Coupling) -> tuple[str, int]:
            basis = "" if self._interleaved else self._checks.bases[gate[0]].value
            return basis, self._problem.mask(self._later[gate]).bit_count()

        return tuple(sorted(self._later, key=place))
