"""The user's encoder in the general method: for the whole state, or for one block and run on each."""

from dataclasses import dataclass, replace

from ....ir.errors import InputError
from ....ir.program import Program
from ...codes.code import State
from ..anneal.css_search import load_kernel
from ..anneal.objectives import Objective
from ..encoders.given import common_block_state, given_protocol, is_for_one_block, sign_paulis
from ..model.protocol import Protocol
from ..model.sector import sectors_of
from ..options import Options
from ..ranking import Request
from ..runner import Runner
from .added_checks.search import with_added_checks
from .attempts import attempt_of, on_blocks
from .css import unchecked_encoder
from .joint import JointSearch, finalists


@dataclass(frozen=True)
class GivenEncoder:
    """`protocol` is the user's circuit, which prepares `state`. It runs on so many `blocks`."""

    encoder: Program
    protocol: Protocol
    state: State
    blocks: int

    @staticmethod
    def of(encoder: Program, state: State) -> "GivenEncoder":
        one_block = is_for_one_block(encoder, state)
        if one_block and (block := common_block_state(state)):
            return GivenEncoder(encoder, given_protocol(encoder, block), block, state.blocks)
        try:
            return GivenEncoder(encoder, given_protocol(encoder, state), state, 1)
        except InputError:
            if not one_block:
                raise
        raise InputError(
            f"the encoder is for one block of {state.code.name}, but the {state.blocks} blocks do not each "
            f"hold the same state: give an encoder of all {state.n} data qubits, or leave out --encoder",
            option="encoder",
        )

    def with_checks(self, slack: int, options: Options, runner: Runner) -> list[Protocol]:
        """Attempts for after `slack` restarts, the shortest first."""
        order = options.faults - slack
        if options.max_checks is not None:
            options = replace(options, max_checks=options.max_checks // self.blocks)
        if order <= 0:
            found = [self.protocol]
        elif self.state.is_single_block_css:
            found = self._joint_attempts(slack, options, runner)
        else:
            found = with_added_checks(self.protocol, self.state, order, slack, options, runner)
        return [on_blocks([attempt] * self.blocks, self.state.n) for attempt in found]

    def _joint_attempts(self, slack: int, options: Options, runner: Runner) -> list[Protocol]:
        sectors = sectors_of(self.state)
        request = Request(self.state, options, sign_paulis(self.state, sectors))
        positive = given_protocol(self.encoder, self.state, request.signs)
        search = JointSearch(request, sectors, positive, unchecked_encoder(request, sectors), runner)
        load_kernel(runner)
        circuits = finalists(search, search.task(slack, (Objective(),)), slack)
        attempts = (attempt_of(circuit, search.prefix(slack), "Given encoder") for circuit in circuits)
        return [
            replace(each, stages=(replace(each.stages[0], ops=each.ops + request.signs),))
            for each in attempts
        ]
