"""The preparations of a circuit, from as few searches as possible.

States that differ in their logical signs share a program, since the difference is left to software. So do
those that an automorphism relates. Blocks that transversal CNOTs join are prepared one by one.
"""

from collections import Counter
from collections.abc import Callable, Generator, Iterable
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache

from .....ir.errors import BudgetSpent, InputError
from .....ir.program import Program
from ....codes.code import Code, State
from ....codes.pauli import Pauli
from ....time_limit import Deadline
from ...options import Options
from ...prepare.transversal import BlockDecomposition, decomposition_of
from ...recording.blocks import BlockProgram, in_blocks
from ...recording.teleporting.preparations import on_any_block, reuses_qubits
from ...result import Synthesis
from .related_states import RelatedStates, transformed, unsigned
from .signs import logical_cnot, pauli_flipping, pauli_gates, wrong_signs

Search = Callable[[State, Options, Program | None], Synthesis]

# The states of one block together get the work of so many whole searches, and so do those of several.
_WHOLE_SEARCHES = 2


@dataclass(frozen=True)
class Prepared:
    """The program prepares the state that was asked for, but for the logical Pauli `error`."""

    program: Program
    error: Pauli


class Preparations:
    """The `wanted` states share the budget. The `encoder` is for the zero state of one block.

    `room` bounds the ancillas of a preparation.
    """

    def __init__(
        self, code: Code, options: Options, search: Search, encoder: Program | None, wanted: Iterable[State]
    ) -> None:
        self._code, self._options, self._search, self._encoder = code, options, search, encoder
        self._deadline = Deadline(options.timeout)
        self._zero = State(code, "0" * code.k)
        self._related = RelatedStates(code)
        self._decomposition = cache(_decomposition)
        self._prepared: dict[tuple[State, int | None], Prepared] = {}
        self._found: dict[State, list[Synthesis]] = {}
        if encoder:
            self._related.source_of(self._zero)
        pieces = (piece for state in dict.fromkeys(wanted) for piece in self._pieces(state))
        sources = dict.fromkeys(self._related.source_of(piece)[0] for piece in pieces)
        self._planned = Counter(source.blocks > 1 for source in sources)

    @property
    def searches(self) -> list[Synthesis]:
        return [each for some in self._found.values() for each in some]

    @property
    def used_encoder(self) -> bool:
        return self._zero in self._found

    def prepared(self, state: State, room: int | None) -> Prepared:
        if (key := (state, room)) not in self._prepared:
            program = self._program(state, room)
            wrong = wrong_signs(program, state.logicals)
            error = pauli_flipping(state.logical_stabilizers, wrong, state.whole.k)
            self._prepared[key] = Prepared(program, error)
        return self._prepared[key]

    def with_signs(self, state: State, options: Options) -> Synthesis:
        """A state that a round uses up. Its code may differ from the circuit's in signs."""
        program = self._program(replace(state, code=self._code), options.max_ancillas)
        fix = pauli_flipping(state.stabilizers, wrong_signs(program, state.stabilizers), state.n)
        return Synthesis(replace(program, body=program.body + pauli_gates(fix, range(state.n))), 0, ())

    def _pieces(self, state: State) -> tuple[State, ...]:
        decomposition = self._decomposition(unsigned(state))
        return decomposition.blocks if decomposition else (state,)

    def _program(self, state: State, room: int | None) -> Program:
        """It is right up to the logical signs."""
        options = self._options
        if not (decomposition := self._decomposition(unsigned(state))):
            source, automorphism = self._related.source_of(state)
            found = self._searched(source, room)
            if automorphism:
                # Guards against loss, and a user's gates, must stay as they are.
                found = transformed(found, automorphism, not (options.loss or self._encoder))
            return on_any_block(found, options)
        joined = BlockProgram(state.n, reuses_qubits(options), parallel=True, max_ancillas=room)
        blocks = in_blocks(range(state.n), self._code.n)
        for index, (piece, block) in enumerate(zip(decomposition.blocks, blocks)):
            joined.prepare(self.prepared(piece, joined.room).program, block, "", f"b{index}", unused=True)
        for control, target in decomposition.joins:
            logical_cnot(joined, self._code, blocks[control], blocks[target])
        return joined.program()

    def _searched(self, state: State, room: int | None) -> Program:
        known = self._found.get(state, [])
        for each in known:
            if room is None or on_any_block(each.program, self._options).num_qubits - state.n <= room:
                return each.program
        encoder = self._encoder if state == self._zero else None
        with within_room(room, self._options):
            found = self._search(state, self._options_for(state, room), encoder)
        self._found[state] = [*known, found]
        return found.program

    def _options_for(self, state: State, room: int | None) -> Options:
        options = self._options
        # Some time is kept for the round, and for states that the proof may call for.
        waiting = max(0, self._planned.total() - len(self._found)) + 1
        options = replace(
            options,
            max_ancillas=room,
            timeout=options.timeout and max(self._deadline.left / max(2, waiting), 1e-9),
            work_share=min(1, _WHOLE_SEARCHES / max(1, self._planned[state.blocks > 1])),
            use="ideal",
        )
        if not state.is_single_block_css:
            # The general method has nothing that these could steer.
            return replace(
                options,
                method="heuristic" if options.method == "heuristic" else "auto",
                branches="best" if options.branches == "correct" else options.branches,
                encoder_method="search",
                solver="auto",
                hooks="best",
            )
        # Gates pass errors of both kinds on, so both count toward the block's error rate.
        both_count = options.minimize == "error" and set(state.pattern) in ({"0"}, {"+"})
        return replace(options, use="ancilla" if both_count else "ideal")


def _decomposition(state: State) -> BlockDecomposition | None:
    return decomposition_of(state) if state.blocks > 1 else None


@contextmanager
def within_room(room: int | None, options: Options) -> Generator[None]:
    """A search knows only the ancillas that are left for it, so its refusal must say where the others are."""
    try:
        yield
    except (InputError, BudgetSpent) as error:
        if error.option != "max_ancillas" or room in (None, options.max_ancillas):
            raise
        left = f"the circuit's blocks leave {room} of the {options.max_ancillas} ancillas free"
        raise type(error)(f"{left}. With those, {error}", option="max_ancillas") from None
