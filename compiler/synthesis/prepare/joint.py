"""The joint method: the encoder of a CSS state and its checks are annealed together, at any order.

A detector that fires proves one fault. After j firings the next attempt has to tolerate only t - j faults,
and may leave j more errors than it had faults. That j is its *slack*. The last checked attempt tolerates one
fault, and ends with corrections or a restart, as in the layered method.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

from ....ir.errors import BudgetSpent
from ..anneal.css.layout import MAX_GATES
from ..anneal.css_packing import fits_kernel
from ..anneal.css_search import CssSearchTask, best_circuits, load_kernel
from ..anneal.objectives import OBJECTIVES, Objective
from ..anneal.requirements import Requirements, ball_size, requirements_of
from ..model.circuit import Circuit, as_circuit, on_prepared_data
from ..model.fault_table import css_faults
from ..model.guards.guarded import guard_cnots, has_quarter_turns
from ..model.protocol import Protocol, count_cnots, mean_branch, worst_path
from ..model.sector import Sectors
from ..options import Options
from ..ranking import Candidate, Request, scored
from ..runner import Runner
from .attempts import attempt_of, with_early_exits
from .corrections.branches import Corrector
from .corrections.endings import endings
from .layered.search import encoder_protocol, layered_circuit
from .shallow import shallow_circuits

_FINALIST_GATES = 700
_MOST_FINALISTS = 24
_SCORED = 4
# Above this many qubits, greedy checks can lose to the layered method by more than a walk makes up.
_LARGE = 20
# A retry seldom runs.
_RETRY_SHARE = 0.15
# By order. The shortest circuit around a small encoder is found early, and its user is waiting.
_SMALL_SHARES = {1: 0.45, 2: 0.72}
_SMALL_ENCODER = 35
# A search that weighs guards against loss as well has larger circuits to choose among.
_LOSS_SHARE = 2.5
# Where depth is the objective, the search for few gates only gives the search for shallow circuits a start.
_DEEP_SHARE = 0.4
# Corrections are sought among all errors of the tolerated weight. Past so many, the last attempt restarts.
_CORRECTABLE = 6000


@dataclass(frozen=True)
class JointSearch:
    """`given` is a circuit of the user's to build on, and `unchecked` an encoder without checks."""

    request: Request
    sectors: Sectors
    given: Protocol | None
    unchecked: Protocol
    runner: Runner

    @cached_property
    def pinned_encoder(self) -> Circuit | None:
        """Checks go inside a given encoder of H and CNOT gates. With any other, they go after it."""
        return as_circuit(self.given.ops, self.request.state.n) if self.given else None

    @cached_property
    def bare(self) -> Protocol:
        """The last resort, which no check follows."""
        if self.given or self.request.options.method == "heuristic" or self.runner.stopped:
            return self.unchecked
        task = self.task(self.request.options.faults, (Objective(),))
        return encoder_protocol(
            best_circuits(replace(task, name="Shortening the encoder"), self.runner)[0][0]
        )

    def prefix(self, slack: int) -> Protocol | None:
        """A retry repeats a given encoder, but not given checks: it needs weaker ones."""
        return None if not self.given or self.pinned_encoder or (slack and self.given.bits) else self.given

    def requirements(self, slack: int) -> Requirements:
        fixed = self.prefix(slack)
        inherited = css_faults(fixed.ops, fixed.detectors, self.sectors) if fixed else ()
        return requirements_of(self.sectors, self.request.options.faults - slack, slack, inherited)

    def task(self, slack: int, objectives: tuple[Objective, ...]) -> CssSearchTask:
        """The search for the attempt that follows `slack` firings."""
        options, n = self.request.options, self.request.state.n
        pinned = on_prepared_data(n) if self.prefix(slack) else self.pinned_encoder
        if pinned and not fits_kernel(pinned):
            raise BudgetSpent(
                f"the given encoder has {len(pinned.gates):,} CNOTs, and the search holds {MAX_GATES:,} "
                "with the checks. Give a shorter one, or leave out --encoder"
            )
        if slack:
            options = replace(options, effort=(options.effort + 3) // 4)
        if slack and slack == options.faults:
            options = replace(options, max_ancillas=0)
        layered = n > _LARGE and options.faults == 1 and not slack and not self.given
        share = _RETRY_SHARE if 0 < slack < options.faults else 1
        small = count_cnots(self.unchecked.ops) <= _SMALL_ENCODER and not options.loss
        if small and not slack and options.minimize == "cnots":
            share = _SMALL_SHARES.get(options.faults, 1)
        if not self.prefix(slack):
            objectives, share = with_guards_priced(objectives, share, options.faults - slack, options)
        rival = partial(layered_circuit, self.request, self.sectors, self.runner)
        return CssSearchTask(
            f"Searching for retry {slack}" if slack else "Searching",
            self.requirements(slack),
            pinned or as_circuit(self.unchecked.ops, n) or on_prepared_data(n),
            pinned is not None,
            objectives,
            options,
            share,
            self.runner.in_time(rival, "Trying encoders") if layered else None,
        )


def with_guards_priced(
    objectives: tuple[Objective, ...], share: float, order: int, options: Options
) -> tuple[tuple[Objective, ...], float]:
    """The objectives and the share of work of a search, if it should also avoid guards against loss.

    That pays only at order 1. At a higher order nearly every qubit needs its guard, whatever the circuit.
    """
    if not options.loss or order != 1:
        return objectives, share
    cnots, turns = guard_cnots(options), has_quarter_turns(options)
    priced = (replace(each, guard=cnots * each.cnot, quarter_turns=turns) for each in objectives)
    return tuple(priced), share * _LOSS_SHARE


def joint_candidates(
    request: Request, sectors: Sectors, given: Protocol | None, unchecked: Protocol, runner: Runner
) -> list[Candidate]:
    search = JointSearch(request, sectors, given, unchecked, runner)
    search.requirements(0)  # an order out of reach is refused before the kernel is compiled
    load_kernel(runner)
    found = protocols_after(search, 0)
    options = request.options
    if options.minimize == "cnots" and options.can_reset and not (options.loss or options.max_duration):
        found = _worth_scoring(found, request)
    return runner.gather((scored(request, protocol) for protocol in found), "Scoring", len(found))


def _worth_scoring(protocols: list[Protocol], request: Request) -> list[Protocol]:
    """Scoring takes a protocol's whole program, so only a few of each length get that far."""
    by_length: dict[int, list[Candidate]] = {}
    for candidate in sorted((Candidate(request, each) for each in protocols), key=lambda each: each.cnots):
        by_length.setdefault(candidate.cnots[0], []).append(candidate)
    return [each.protocol for some in by_length.values() for each in some[:_SCORED]]


def finalists(search: JointSearch, task: CssSearchTask, slack: int) -> list[Circuit]:
    options, runner, fixed = search.request.options, search.runner, search.prefix(slack)
    shallow = options.minimize == "depth" and not slack
    # Under a limit on ancillas, it may take all the work to find any circuit.
    share = _DEEP_SHARE if shallow and options.max_ancillas is None else 1
    pools = best_circuits(replace(task, share=task.share * share), runner)
    if not pools:
        bound = None if options.max_ancillas is None else "max_ancillas"
        advice = "--max-ancillas or " * bool(bound) + ("--timeout" if runner.stopped else "--effort")
        raise BudgetSpent(
            f"found no circuit of order {options.faults} within the budget. "
            f"Raise {advice}, or lower --faults",
            option=bound,
        )
    size = len(pools[0][0].gates) + (count_cnots(fixed.ops) if fixed else 0)
    count = 1 if runner.stopped or options.solver == "z3" else _FINALIST_GATES // max(size, 1)
    if options.minimize == "cnots" and not task.objectives[0].guard:
        # A longer circuit is only of interest as a trade-off, so most of the places go to the shortest.
        shortest = [each for each in pools[0] if len(each.gates) == len(pools[0][0].gates)]
        longer = pools[0][len(shortest) :]
        count = max(1, min(count, _MOST_FINALISTS))
        return (shortest[: count - count // 5] + longer)[:count]
    found = [each for pool in pools for each in pool[: max(1, min(count, _MOST_FINALISTS) // len(pools))]]
    if shallow or (options.minimize == "duration" and not slack):
        found += shallow_circuits(task, found, runner)
    return found


def protocols_after(search: JointSearch, slack: int) -> list[Protocol]:
    """Protocols that may run once `slack` attempts have each fired a detector."""
    request, options = search.request, search.request.options
    task = search.task(slack, OBJECTIVES[options.minimize])
    circuits = finalists(search, task, slack)
    title = f"Checked attempt {slack + 1}" if options.faults > 1 else "Checked attempt"
    attempts = [attempt_of(circuit, search.prefix(slack), title) for circuit in circuits]
    if options.mode != "deterministic" or not any(attempt.detectors for attempt in attempts):
        return attempts
    if slack + 1 < options.faults:

        def length(found: Protocol) -> tuple[int, int, float]:
            qubits = 0 if options.max_checks is None else Candidate(request, found).ancillas
            return qubits, worst_path(found), mean_branch(found)

        retry = min(protocols_after(search, slack + 1), key=length)
        return [replace(attempt, retry=retry) if attempt.detectors else attempt for attempt in attempts]
    return finished(search, attempts, circuits)


def finished(search: JointSearch, attempts: list[Protocol], circuits: list[Circuit]) -> list[Protocol]:
    """The last checked attempts, each with the endings worth scoring."""
    options, sectors = search.request.options, search.sectors
    # Corrections for a large circuit take seconds, and a restart always fits where there is a reset.
    hurried = options.can_reset and search.request.state.n > _LARGE and search.runner.late
    if options.branches == "best" and (
        hurried or any(ball_size(sector, options.faults) > _CORRECTABLE for sector in sectors.values())
    ):
        options = replace(options, branches="restart")
    corrector = Corrector(
        sectors, options, adaptive=options.solver != "z3" and options.minimize != "duration"
    )
    bare = search.bare

    def ended(attempt: Protocol, circuit: Circuit) -> list[Protocol]:
        cut = with_early_exits(attempt, circuit, sectors) if options.branches != "restart" else None
        return [each for one in (attempt, cut) if one for each in endings(one, bare, corrector, options)]

    found = (ended(attempt, circuit) for attempt, circuit in zip(attempts, circuits))
    return [
        each for some in search.runner.gather(found, "Finding corrections", len(circuits)) for each in some
    ]
