"""The preparations and the rounds of one circuit. Each is synthesized when it is first needed."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property

from .....ir.errors import BudgetSpent, InputError
from ....codes.code import State
from ....gadgets import memory
from ....progress import Progress
from ....time_limit import Deadline
from ...features import Job
from ...order_limits import MAX_GENERAL_ORDER
from ...recording.kind import BlockRound, Request
from ...recording.memory import kinds_for
from ...result import Synthesis
from ..steps import BellRead, Plan, Prepare, Read
from .preparations import Preparations, Search


class Parts:
    """`kinds` names the kinds of round that may serve, the cheapest first."""

    def __init__(
        self, job: Job, plan: Plan, search: Search, executor: Executor | None, progress: Progress | None
    ) -> None:
        self.spec, self.options, self.plan = job.spec, job.options, plan
        wanted = (step.state for step in plan.steps if isinstance(step, Prepare))
        self.preparations = Preparations(job.spec.code, job.options, search, job.encoder, wanted)
        self._executor, self._progress, self._deadline = executor, progress, Deadline(job.options.timeout)
        self._kinds = {kind.name: kind for kind in kinds_for(job.spec, job.options)}
        self.kinds = tuple(self._kinds)
        self._rounds: dict[str, BlockRound | InputError | BudgetSpent] = {}

    def can_be_strict(self, position: int) -> bool:
        """Whether that step is a preparation for which the strict rule is stronger, and within reach."""
        code = self.spec.code
        has_both = code.is_css and len({check.basis for check in code.checks}) == 2
        reached = 1 <= self.options.faults <= MAX_GENERAL_ORDER
        return isinstance(self.plan.steps[position], Prepare) and has_both and reached

    @property
    def searches(self) -> list[Synthesis]:
        """The results of all so far."""
        rounds = (each for each in self._rounds.values() if isinstance(each, BlockRound))
        return [*self.preparations.searches, *(part for each in rounds for part in each.parts)]

    def round(self, kind: str | None) -> tuple[str, BlockRound]:
        """That of this kind or, for None, of the first kind that can be built."""
        errors: list[InputError | BudgetSpent] = []
        for name in (kind,) if kind else self.kinds:
            if name not in self._rounds:
                try:
                    self._rounds[name] = self._kinds[name].on_block(self._request())
                except (InputError, BudgetSpent) as error:
                    self._rounds[name] = error
            if isinstance(found := self._rounds[name], BlockRound):
                return name, found
            errors.append(found)
        raise errors[0]

    def _request(self) -> Request:
        options, code = self.options, self.spec.code
        zero, prepare = State(code, "0" * code.k), self.preparations.with_signs
        options = replace(
            options,
            max_ancillas=options.max_ancillas and max(0, options.max_ancillas - self._extra_blocks * code.n),
            timeout=options.timeout and max(self._deadline.left, 1e-9),
        )
        spec = memory(zero, 1, self.spec.faults)
        return Request(spec, options, self._executor, self._progress, prepare, lambda: prepare(zero, options))

    @cached_property
    def _extra_blocks(self) -> int:
        """The most that are alive at once, beyond the circuit's own. A round must fit beside them."""
        alive = most = 0
        for step in self.plan.steps:
            alive += len(step.blocks) if isinstance(step, Prepare) else 0
            alive -= isinstance(step, Read) + 2 * isinstance(step, BellRead)
            most = max(most, alive)
        return max(0, most - self.spec.blocks)
