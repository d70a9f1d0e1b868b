"""The preparations and the rounds of one circuit. Each is synthesized when it is first needed."""

from concurrent.futures import Executor
from dataclasses import replace

from .....ir.errors import BudgetSpent, InputError
from ....codes.code import State
from ....gadgets import memory
from ....gadgets.circuit import MAX_PROGRAM_QUBITS
from ....progress import Progress
from ....time_limit import Deadline
from ...features import Job
from ...recording.blocks import BlockProgram
from ...recording.kind import BlockRound, Request
from ...recording.memory import kinds_for
from ...recording.teleporting.preparations import reuses_qubits
from ...result import Synthesis
from ..steps import Plan, Prepare
from .preparations import Preparations, Search, within_room

# So many data qubits stay within what can be decoded, even if all their blocks work at once.
_FEW_DATA = 100


class Parts:
    """`kinds` names the kinds of round that may serve, the cheapest first."""

    def __init__(
        self, job: Job, plan: Plan, search: Search, executor: Executor | None, progress: Progress | None
    ) -> None:
        spare, given = MAX_PROGRAM_QUBITS - job.spec.n, job.options.max_ancillas
        if job.spec.n > _FEW_DATA and (given is None or given > spare):
            job = replace(job, options=replace(job.options, max_ancillas=spare))
        self.spec, self.options, self.plan = job.spec, job.options, plan
        wanted = (step.state for step in plan.steps if isinstance(step, Prepare))
        self.preparations = Preparations(job.spec.code, job.options, search, job.encoder, wanted)
        self._executor, self._progress, self._deadline = executor, progress, Deadline(job.options.timeout)
        self._kinds = {kind.name: kind for kind in kinds_for(job.spec, job.options)}
        self.kinds = tuple(self._kinds)
        # Each round with the ancillas that it needs.
        self._rounds: dict[str, list[tuple[int, BlockRound]]] = {name: [] for name in self.kinds}
        self._failures: dict[tuple[str, int | None], InputError | BudgetSpent] = {}

    @property
    def searches(self) -> list[Synthesis]:
        """The results of all so far."""
        rounds = (each for some in self._rounds.values() for _, each in some)
        return [*self.preparations.searches, *(part for each in rounds for part in each.parts)]

    def round(self, kind: str | None, room: int | None = None) -> tuple[str, BlockRound]:
        """That of this kind or, for None, of the first kind that can be built within `room` ancillas."""
        # Without reuse a round needs as many qubits however it is arranged.
        room = room if reuses_qubits(self.options) else None
        errors: list[InputError | BudgetSpent] = []
        for name in (kind,) if kind else self.kinds:
            for needed, each in self._rounds[name]:
                if room is None or needed <= room:
                    return name, each
            if (name, room) not in self._failures:
                try:
                    return name, self._built(name, room)
                except (InputError, BudgetSpent) as error:
                    self._failures[name, room] = error
            errors.append(self._failures[name, room])
        raise errors[0]

    def _built(self, kind: str, room: int | None) -> BlockRound:
        code, timeout = self.spec.code, self.options.timeout
        zero, prepare = State(code, "0" * code.k), self.preparations.with_signs
        options = replace(self.options, max_ancillas=room, timeout=timeout and max(self._deadline.left, 1e-9))
        spec = memory(zero, 1, self.spec.faults)
        request = Request(
            spec, options, self._executor, self._progress, prepare, lambda: prepare(zero, options)
        )
        with within_room(room, self.options):
            found = self._kinds[kind].on_block(request)
        trial = BlockProgram(code.n, reuses=True)
        found.run(trial, range(code.n), "", "trial")
        self._rounds[kind].append((trial.qubits - code.n, found))
        return found
