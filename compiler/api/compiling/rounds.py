"""`--gadget` and `--rounds`: what goes with them, and what they add to a program's header."""

import re
from collections.abc import Callable, Generator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ....ir.errors import BudgetSpent, InputError, check_choice
from ....ir.gadgets import GADGETS, Gadget
from ....ir.program import Program, walk
from ....targets.readers import limits
from ...codes.code import State
from ...codes.distance import distance_bounds
from ...errors import whole
from ...progress import Progress
from ...synthesis import Options, Synthesis, synthesize
from ..loading.programs import Metadata
from .emit import Emitted, Output

MAX_ROUNDS = 2_000
# Advice fills only this share of a limit, since later rounds may be written at greater length.
_FILLED = 0.8
# Reading OpenQASM takes up to about this many, where it computes its conditions.
_STEPS_PER_TOKEN = 1.5
_TOKEN = re.compile(r"\w+|\S")
_LABEL = re.compile(r"^[\w.]+:", re.MULTILINE)

Writer = Callable[[Program], Emitted]


@dataclass(frozen=True)
class Purpose:
    """`rounds` is None unless the gadget is `memory`."""

    gadget: Gadget = "prepare"
    rounds: int | None = None

    @property
    def flags(self) -> str:
        given = (("gadget", self.gadget), ("rounds", self.rounds)) if self.gadget != "prepare" else ()
        return "".join(f" --{name} {value}" for name, value in given if value)

    def header(self, metadata: Metadata) -> Metadata:
        """A round takes any state, so its header names none."""
        if self.gadget == "prepare":
            return metadata
        kept = (pair for pair in metadata if pair[0] != "state" or self.gadget != "ec")
        return (*kept, ("gadget", self.gadget), *([("rounds", str(self.rounds))] if self.rounds else ()))

    def settled(self, state: State, options: Options, encoder_given: bool, mode_given: bool) -> Options:
        """The options that will hold. A code that corrects no error can still detect one."""
        if self.gadget == "prepare":
            return options
        for flag, given, reason in self._clashes(state, options, encoder_given):
            if given:
                raise InputError(f"{flag} does not go with --gadget {self.gadget}: {reason}")
        detects = (
            not mode_given and state.code.k and options.faults == 1 and distance_bounds(state.code).lower == 2
        )
        options = replace(options, mode="postselect") if detects else options
        from ...synthesis.rounds.finalists import check_round

        check_round(state.code, options)
        return options

    def _clashes(self, state: State, options: Options, encoder_given: bool) -> list[tuple[str, object, str]]:
        clashes: list[tuple[str, object, str]] = [
            ("--loss", options.loss, "a lost data qubit cannot be replaced within a round")
        ]
        if self.gadget == "memory":
            bounds = (
                ("--max-worst-cnots", options.max_worst_cnots),
                ("--max-duration", options.max_duration),
            )
            clashes += [
                (flag, bound is not None, "it would bound every round at its worst") for flag, bound in bounds
            ]
            return [*clashes, ("--trade-offs", options.trade_offs, "list those of --gadget prepare and ec")]
        unknown, preparing = "the data arrive in an unknown state", "it steers a preparation"
        return [
            *clashes,
            ("--state", set(state.pattern) - {"0"}, unknown),
            ("--readout", options.readout, "a round hands its data back; --gadget memory can read them out"),
            ("--mode repeat", options.mode == "repeat", f"{unknown}, so nothing can start again"),
            ("--branches restart", options.branches == "restart", f"{unknown}, so nothing can start again"),
            ("--use ancilla", options.use == "ancilla", "a round hands back the data, not an ancilla"),
            ("--encoder", encoder_given, preparing),
            ("--encoder-method", options.encoder_method != "search", preparing),
            (f"--method {options.method}", options.method in ("optimal", "global"), preparing),
            ("--solver", options.solver != "auto", preparing),
            ("--hooks", options.hooks != "best", preparing),
        ]

    def synthesized(
        self,
        state: State,
        options: Options,
        encoder: Program | None,
        executor: Executor | None,
        progress: Progress | None,
    ) -> Synthesis:
        if self.gadget == "prepare":
            return synthesize(state, options, encoder, executor, progress)
        from ...synthesis.rounds.finalists import synthesize_memory, synthesize_round

        if self.rounds is None:
            return synthesize_round(state, options, executor, progress)
        return synthesize_memory(state, options, self.rounds, encoder, executor, progress)

    def check_readable(
        self, program: Program, order: int, found: Synthesis, written: Writer, output: Output
    ) -> None:
        """Before the work of writing a text that could not be read back for its proof."""
        if self.gadget == "prepare" or (size := _size(program)) <= limits.OPERATIONS:
            return
        reason = f"{size:,} operations, and a text is read and proved up to {limits.OPERATIONS:,}"
        # A schedule is read back even so, for its durations.
        unproved = ", or let --no-verify write it unproved" * (output.format != "schedule")
        one = _size(found.with_rounds(1)) if found.with_rounds else size
        if one <= limits.OPERATIONS and (most := _most_rounds(found, written)):
            raise InputError(f"{self.rounds} rounds make {reason}: give --rounds {most} or less{unproved}")
        raise BudgetSpent(f"the program found has {reason}: give --faults {max(0, order - 1)}{unproved}")

    def sooner(self, state: State, options: Options) -> str:
        """Advice for when a timeout has left no program."""
        if self.gadget != "prepare" and state.is_single_block_css and options.faults > 1:
            from ...synthesis.rounds.finalists import lower_order, provable_order

            if provable_order(state.code) < options.faults:
                return lower_order(state.code, options.faults)
        return "raise --timeout or leave it out" + ", or lower --faults" * (options.faults > 1)

    @contextmanager
    def advising(self, found: Synthesis, written: Writer) -> Generator[None]:
        """Where a text fails and a shorter memory would not, say how short."""
        try:
            yield
        except (InputError, BudgetSpent) as error:
            if self.rounds and 0 < (most := _most_rounds(found, written)) < self.rounds:
                raise type(error)(f"{error}. Or give --rounds {most} or less", option="rounds") from None
            raise


def _size(program: Program) -> int:
    return sum(1 for _ in walk(program.body))


def _most_rounds(found: Synthesis, written: Writer) -> int:
    """How many rounds can be read back in this format, judged by two short memories. 0 if there is none."""
    if found.with_rounds is None:
        return 0
    try:
        one, two = (_shares(written(found.with_rounds(count)).text) for count in (1, 2))
    except (InputError, BudgetSpent):
        return 0
    return max(1, min(int(1 + (_FILLED - a) / (b - a)) for a, b in zip(one, two) if b > a))


def _shares(text: str) -> list[float]:
    """Of each of the readers' limits, the share that the text takes."""
    from ....targets.readers import read_program
    from ....targets.readers.qir.entry_point import MAX_BLOCKS

    program = read_program(text, "the compiled program")
    return [
        _size(program) / limits.OPERATIONS,
        text.count(";") / limits.OPERATIONS,
        program.num_bits / limits.BITS,
        len(text) / limits.CHARACTERS,
        text.count("\n") / limits.LINES,
        (tokens := len(_TOKEN.findall(text))) / limits.TOKENS,
        tokens * _STEPS_PER_TOKEN / limits.STEPS,
        # QIR's basic blocks, and its instructions.
        (blocks := len(_LABEL.findall(text))) / MAX_BLOCKS,
        bool(blocks) * text.count("\n") / (2 * limits.OPERATIONS),
    ]


def purpose_of(gadget: Gadget, rounds: int | None) -> Purpose:
    check_choice("gadget", gadget, GADGETS)
    if gadget != "memory":
        if rounds is not None:
            raise InputError(f"--rounds goes with --gadget memory, not with --gadget {gadget}")
        return Purpose(gadget)
    rounds = 1 if rounds is None else whole("rounds", rounds)
    if not 1 <= rounds <= MAX_ROUNDS:
        raise InputError(f"rounds must be between 1 and {MAX_ROUNDS:,}, not {rounds}")
    return Purpose(gadget, rounds)
