"""The search for a magic state: each block by its own plan, and all blocks in one attempt."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

from .....ir.passes.renumber import renumber_qubits, shifted_by
from .....ir.program import Block, Program
from ....codes.code import State
from ....progress import Progress
from ...model.protocol import Protocol
from ...options import Options
from ...ranking import Candidate, Request
from ...result import Synthesis
from ...runner import Runner
from ..attempts import on_blocks
from ..general import GeneralSearch, lowest_chains, with_retries
from ..pipeline import UNPROVED, Found, Searched, prepare, ranked_candidates
from .way import Plan
from .ways import block_states, ways_to


def prepare_magic(
    state: State, options: Options, executor: Executor | None, progress: Progress | None
) -> Synthesis:
    chosen = ways_to(state, options)

    def search(state: State, options: Options, _: Program | None, runner: Runner) -> Searched:
        plans = {block: plan for block, (_, plan) in chosen.items()}
        return _search(state, options, _BlockSearch(block_states(state), plans, runner))

    names = dict.fromkeys(way.name for way, _ in chosen.values())
    return replace(prepare(search, state, options, None, executor, progress), way=" and ".join(names))


@dataclass(frozen=True)
class _BlockSearch:
    """Blocks in the same state share a search. One that has no plan holds a stabilizer state."""

    blocks: Sequence[State]
    plans: Mapping[State, Plan]
    runner: Runner
    _latest: dict[int, dict[State, list[Protocol]]] = field(
        default_factory=dict[int, dict[State, list[Protocol]]]
    )

    @property
    def ending(self) -> Block:
        return tuple(
            op
            for at, block in enumerate(self.blocks)
            if block in self.plans
            for op in renumber_qubits(self.plans[block].ending, shifted_by(at * block.n))
        )

    def attempts(self, slack: int, options: Options) -> list[Protocol]:
        options = self._for_one_block(options)
        # A readout in Y sees X and Z errors alike.
        plain = GeneralSearch(options, self.runner, jointly=str(options.readout).lower() == "y")
        self._latest[slack] = {
            block: self.plans[block].attempts(slack, options, self.runner)
            if block in self.plans
            else plain.block_attempts(block, slack)
            for block in dict.fromkeys(self.blocks)
        }
        return self._together(self._latest[slack])

    def reliable_attempts(self, options: Options) -> list[tuple[int, Protocol]]:
        """Each with its slack."""
        options, found = self._for_one_block(options), list[tuple[int, Protocol]]()
        for slack, known in sorted(self._latest.items()):
            if slack >= options.faults or self.runner.late or self.runner.stopped:
                break
            more = {
                block: plan.reliable_attempts(slack, known[block], options, self.runner)
                for block, plan in self.plans.items()
                if plan.reliable_attempts
            }
            if any(more.values()):
                pools = {block: more.get(block) or known[block][:1] for block in known}
                found += [(slack, attempt) for attempt in self._together(pools)]
        return found

    def _for_one_block(self, options: Options) -> Options:
        most = options.max_checks
        return replace(options, max_checks=most and most // len(self.blocks))

    def _together(self, pools: Mapping[State, Sequence[Protocol]]) -> list[Protocol]:
        """The best of each block, then the second best of each, and so on."""
        if len(self.blocks) == 1:
            return list(pools[self.blocks[0]])
        return [
            on_blocks([pools[block][rank % len(pools[block])] for block in self.blocks], self.blocks[0].n)
            for rank in range(max(map(len, pools.values())))
        ]


def _search(state: State, options: Options, search: _BlockSearch) -> Searched:
    request, runner = Request(state, options, search.ending), search.runner

    def find(asked: Request) -> Found:
        return with_retries(lambda slack: search.attempts(slack, asked.options), asked, runner), [UNPROVED]

    found, claims = ranked_candidates(request, find, True, False, runner)
    bare = _unchecked(found[0], search)
    if options.minimize == "error":
        found = lowest_chains(request, found, bare, runner, search.reliable_attempts(options))
    return found, claims, bare


def _unchecked(candidate: Candidate, search: _BlockSearch) -> Protocol:
    """An encoder without checks: the last resort of the candidate, if it has one."""
    if not (last := candidate.protocol.attempts[-1]).bits:
        return last
    options = replace(candidate.request.options, method="heuristic", minimize="cnots")
    return search.attempts(max(options.faults, 1), options)[0]
