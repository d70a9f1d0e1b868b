"""The general method, for any stabilizer state on any number of blocks.

A detector that fires proves one fault. So after j restarts an attempt has to tolerate j faults fewer, and may
leave j more errors than it had faults. That j is its *slack*.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ....ir.conditions import Bit
from ....ir.errors import BudgetSpent
from ....ir.program import Program
from ...codes.build import code_from_rows, state_of
from ...codes.code import State
from ...codes.local_clifford_css import Axes, css_axes, css_rows
from ..anneal import clifford_search
from ..anneal.clifford_search import CliffordSearchTask
from ..anneal.css_search import CssSearchTask, best_circuits, load_kernel
from ..anneal.objectives import OBJECTIVES, Objective
from ..anneal.requirements import requirements_of
from ..encoders.clifford import greedy_encoder, with_flagged_checks
from ..encoders.greedy import heuristic_encoder
from ..model.clifford_circuit import CliffordCircuit, along_axes, from_cnots, operations_of
from ..model.protocol import Protocol, Stage
from ..model.sector import sectors_of
from ..options import Options
from ..ranking import Candidate, Request, scored
from ..runner import Runner
from .given_encoder import GivenEncoder
from .joint import with_guards_priced
from .pipeline import UNPROVED, Found, Searched, ranked_candidates
from .transversal import decomposition_of, joined_blocks

# The Clifford annealer counts sets of up to so many faults.
_ANNEALED_ORDER = 2
# A retry seldom runs.
_RETRY_SHARE = 0.1
_JOINED_SHARE = 0.25
# Each order adds about this share of the encoder's gates.
_GROWTH = 0.8
# Up to this many qubits, anneals from fresh encoders do as well as one from the CSS search's circuit.
_SMALL = 12
# Above this many, a fresh encoder takes longer than a walk needs to forget it.
_FRESH_QUBITS = 64
_JOINT_STARTS = 11


@dataclass(frozen=True)
class GeneralSearch:
    """If `jointly`, an error weighs the number of qubits that it acts on, even in a CSS code."""

    options: Options
    runner: Runner
    jointly: bool = False
    _blocks: dict[tuple[State, int, int], CliffordCircuit] = field(
        default_factory=dict[tuple[State, int, int], CliffordCircuit]
    )

    def circuits(
        self, state: State, order: int, slack: int, goals: tuple[Objective, ...]
    ) -> list[CliffordCircuit]:
        """Those in which s <= `order` faults that fire no detector leave an error within s + `slack`."""
        if self.jointly and not state.is_css and (turned := _along_css_axes(state)):
            return [along_axes(each, turned[1]) for each in self.circuits(turned[0], order, slack, goals)]
        self.runner.report(f"{_name(order, slack)}: building a circuit to start from", 0, 0)
        task = self._task(state, order, slack)
        task = replace(task, share=task.share / len(goals))
        found = dict.fromkeys(
            each for goal in goals for each in clifford_search.best_circuits(task, goal, self.runner)
        )
        if not found:
            raise self._too_few_ancillas()
        return list(found)

    def attempts(self, state: State, slack: int) -> list[Protocol]:
        """Those for after so many restarts, the best first."""
        goals = (Objective(),) if slack else OBJECTIVES[self.options.minimize]
        circuits = self.circuits(state, max(self.options.faults - slack, 0), slack, goals)
        return [_attempt(circuit, state) for circuit in (circuits[:1] if slack else circuits)]

    def block_attempts(self, state: State, slack: int) -> list[Protocol]:
        """The shortest one for a state of one block, from the CSS search if the state allows."""
        return [_attempt(self._block(state, max(self.options.faults - slack, 0), slack), state)]

    def _too_few_ancillas(self) -> BudgetSpent:
        budget = "--timeout" if self.runner.stopped else "--effort"
        return BudgetSpent(
            f"found no circuit of order {self.options.faults} within the budget. "
            f"Raise --max-ancillas or {budget}, or lower --faults",
            option="max_ancillas",
        )

    def _options(self, order: int, slack: int) -> Options:
        options = replace(self.options, effort=(self.options.effort + 3) // 4) if slack else self.options
        return options if order else replace(options, max_ancillas=0)

    def _task(self, state: State, order: int, slack: int) -> CliffordSearchTask:
        options, decomposition = (
            self._options(order, slack),
            decomposition_of(state) if state.blocks > 1 else None,
        )
        encoder = greedy_encoder(state, options.seed)
        starts = [None if state.n <= _FRESH_QUBITS else encoder]
        size = int(len(encoder.gates) * (1 + _GROWTH * order))
        share = _RETRY_SHARE if slack and order else 1
        if decomposition:
            # The slack of two faulty blocks would add up.
            own = slack if order < 2 else 0
            sound = joined_blocks(
                [self._block(each, order, own) for each in decomposition.blocks], decomposition.joins
            )
            walkable = decomposition.joins and (not order or order + slack <= _ANNEALED_ORDER)
            starts, size = [sound, *starts] if walkable else [], len(sound.gates)
            if order > 1:
                # No fresh walk comes near the blocks' own circuits.
                starts, share = starts[:1], _JOINED_SHARE
        else:
            sound = with_flagged_checks(encoder, state, order)
            mended = self._joint_starts if self.jointly else self._css_starts
            starts = [*mended(state, order, slack), *starts]
        if options.method == "heuristic":
            starts, share = starts[:1], share / 100
        name = _name(order, slack)
        return CliffordSearchTask(
            name, state, order, slack, size, sound, tuple(starts), options, share, self.jointly
        )

    def _block(self, state: State, order: int, slack: int) -> CliffordCircuit:
        if (state, order, slack) not in self._blocks:
            if self.jointly or not state.is_single_block_css:
                found = self.circuits(state, order, slack, (Objective(),))[0]
            elif (found := next(iter(self._css_circuits(state, order, slack)), None)) is None:
                raise self._too_few_ancillas()
            self._blocks[state, order, slack] = found
        return self._blocks[state, order, slack]

    def _css_starts(self, state: State, order: int, slack: int) -> list[CliffordCircuit]:
        """A state that is CSS along other axes starts from its CSS circuit, which lacks only a few checks."""
        turned = _along_css_axes(state) if state.n > _SMALL else None
        if turned is None or self.runner.late:
            return []
        return [along_axes(each, turned[1]) for each in self._css_circuits(turned[0], order, slack)[:1]]

    def _joint_starts(self, state: State, order: int, slack: int) -> list[CliffordCircuit]:
        """Some of the CSS search's circuits can be mended at no cost, so several are tried."""
        if not state.is_single_block_css or state.n <= _SMALL or self.runner.late:
            return []
        pool = self._css_circuits(state, order, slack)
        count = _JOINT_STARTS if order == 1 and not slack and state.n <= 2 * _SMALL else 1
        return pool[:: max(1, len(pool) // count)][:count]

    def _css_circuits(self, state: State, order: int, slack: int) -> list[CliffordCircuit]:
        sectors, options = sectors_of(state), self._options(order, slack)
        requirements = requirements_of(sectors, order, slack)
        load_kernel(self.runner)
        encoder = heuristic_encoder(sectors, options.seed, 1)
        share = _RETRY_SHARE if slack and order else 1
        objectives, share = with_guards_priced((Objective(),), share, order, options)
        task = CssSearchTask(_name(order, slack), requirements, encoder, False, objectives, options, share)
        pools = best_circuits(task, self.runner)
        return list(map(from_cnots, pools[0])) if pools else []


def _along_css_axes(state: State) -> tuple[State, Axes] | None:
    """The CSS state, up to signs, that one-qubit Cliffords turn into this state of one block."""
    if state.blocks > 1 or (axes := css_axes(state.stabilizers, (), state.n)) is None:
        return None
    return state_of(code_from_rows(state.n, *css_rows(axes, state.stabilizers))), axes


def _name(order: int, slack: int) -> str:
    return "Shortening the encoder" if not order else f"Searching for retry {slack}" if slack else "Searching"


def _attempt(circuit: CliffordCircuit, state: State) -> Protocol:
    checks = tuple(map(Bit, range(len(circuit.readouts))))
    return Protocol((Stage("Encoder", operations_of(circuit, state), checks),), len(checks))


def search_general(state: State, options: Options, encoder: Program | None, runner: Runner) -> Searched:
    request = Request(state, options, ())
    given = encoder and GivenEncoder.of(encoder, state)

    def find(asked: Request) -> Found:
        search = GeneralSearch(asked.options, runner)

        def attempts(slack: int) -> list[Protocol]:
            # A retry repeats a given encoder, but not given checks: it needs weaker ones.
            if given and not (slack and given.protocol.bits):
                return given.with_checks(slack, asked.options, runner)
            return search.attempts(state, slack)

        return with_retries(attempts, asked, runner), [UNPROVED]

    found, claims = ranked_candidates(request, find, True, False, runner)
    bare = _unchecked(found[0])
    return (
        lowest_chains(request, found, bare, runner) if options.minimize == "error" else found,
        claims,
        bare,
    )


def with_retries(
    attempts: Callable[[int], list[Protocol]], request: Request, runner: Runner
) -> list[Candidate]:
    """Each first attempt with the best retries. `attempts` gives those for a slack, the best first."""
    options, retry = request.options, None

    def followed_by(retry: Protocol | None, attempt: Protocol, slack: int) -> Protocol:
        if not attempt.detectors:
            return attempt
        title = "Checked attempt" + f" {slack + 1}" * (options.faults > 1)
        return replace(attempt, stages=(replace(attempt.stages[0], title=title),), retry=retry)

    first = attempts(0)
    if options.mode == "deterministic" and any(each.detectors for each in first):
        # Checks that were given can fire even at order 0.
        for slack in range(max(options.faults, 1), 0, -1):
            retry = followed_by(retry, attempts(slack)[0], slack)
    protocols = (followed_by(retry, attempt, 0) for attempt in first)
    return runner.gather((scored(request, each) for each in protocols), "Scoring", len(first))


def _unchecked(candidate: Candidate) -> Protocol:
    """An encoder without checks: the last resort of the candidate, if it has one."""
    last, state = candidate.protocol.attempts[-1], candidate.request.state
    return _attempt(greedy_encoder(state, 0), state) if last.bits else last


def lowest_chains(
    request: Request,
    found: list[Candidate],
    bare: Protocol,
    runner: Runner,
    more: Sequence[tuple[int, Protocol]] = (),
) -> list[Candidate]:
    """`--minimize error`: measure and chain the attempts found, and `more`, each after its slack."""
    from .reliability.chain_attempts import ChainAttempt, as_attempt, attempts_in
    from .reliability.search import best_chains

    fitting = next(each for each in found if each.fits)
    if not request.state.code.k:
        return [fitting]
    attempts = [attempt for each in (fitting, *found) for attempt in attempts_in(each.protocol)]
    attempts += [ChainAttempt(as_attempt(each), slack, not each.detectors) for slack, each in more]
    if request.options.mode == "deterministic":
        attempts.insert(1, ChainAttempt(bare, request.options.faults, True))
    else:
        attempts = [ChainAttempt(attempt.protocol, 0, True) for attempt in attempts]
    return best_chains(request, attempts, fitting, runner)
