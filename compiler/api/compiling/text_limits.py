"""A text is proved by reading it back, so long memories meet the readers' limits. Here is the advice then."""

import re
from collections.abc import Callable, Generator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ....ir.errors import BudgetSpent, InputError
from ....ir.program import Program, walk
from ....targets.readers import limits, read_program
from ...gadgets import GadgetSpec
from .emit import Emitted, Format

# Advice fills only this share of a limit, since later rounds may be written at greater length.
_FILLED = 0.8
# With recovery in software, a memory of no more rounds or no more operations is simply written.
_FEW_ROUNDS, _FEW_OPERATIONS = 10, 5_000
_TOKEN = re.compile(r"\w+|\S")
_LABEL = re.compile(r"^[\w.]+:", re.MULTILINE)
_SOURCE = "the compiled program"


class Writer(NamedTuple):
    """It can `write` a program in the format. A memory has `short` versions, of one round and of two."""

    spec: GadgetSpec
    format: Format
    write: Callable[[Program], Emitted]
    short: Sequence[Program]


class _Growth(NamedTuple):
    """Of `what` a reader takes up to `limit`, one round has the `first` amount and each other adds `more`."""

    what: str
    limit: int
    first: int
    more: int

    def rounds_within(self, share: float) -> int:
        return int(1 + (share * self.limit - self.first) / self.more)


def check_readable(program: Program, writer: Writer, verify: bool) -> None:
    """Refuse before the work of writing a text that could not be read back."""
    spec, size = writer.spec, _size(program)
    # A schedule is read back even without a proof, for its durations.
    unproved = ", or let --no-verify write it unproved" * (writer.format != "schedule")
    if spec.recovery == "software":
        rounds = spec.rounds or 0
        long = writer.short and rounds > _FEW_ROUNDS and size > _FEW_OPERATIONS and (verify or not unproved)
        if long and (growth := _tightest(writer)) and rounds > growth.rounds_within(1):
            amount = growth.first + (rounds - 1) * growth.more
            raise InputError(
                f"as {writer.format}, {rounds} rounds make about {amount:,} "
                f"{growth.what}, and the limit for reading it back is {growth.limit:,}: give --rounds "
                f"{max(1, growth.rounds_within(_FILLED))} or less{unproved or ', or another format'}"
            )
    elif verify and spec.gadget != "prepare" and size > limits.OPERATIONS:
        reason = f"{size:,} operations, and a text is read and proved up to {limits.OPERATIONS:,}"
        if writer.short and _size(writer.short[0]) <= limits.OPERATIONS and (most := _most_rounds(writer)):
            raise InputError(f"{spec.rounds} rounds make {reason}: give --rounds {most} or less{unproved}")
        raise BudgetSpent(
            f"the program found has {reason}: give --faults {max(0, spec.faults.order - 1)}{unproved}"
        )


@contextmanager
def advising_fewer_rounds(writer: Writer) -> Generator[None]:
    """Where a text fails and a shorter memory would not, say how short."""
    try:
        yield
    except (InputError, BudgetSpent) as error:
        if (rounds := writer.spec.rounds) and 0 < (most := _most_rounds(writer)) < rounds:
            raise type(error)(f"{error}. Or give --rounds {most} or less", option="rounds") from None
        raise


def _size(program: Program) -> int:
    return sum(1 for _ in walk(program.body))


def _most_rounds(writer: Writer) -> int:
    """How many rounds can be read back in this format. 0 if that is not known."""
    return max(1, growth.rounds_within(_FILLED)) if (growth := _tightest(writer)) else 0


def _tightest(writer: Writer) -> _Growth | None:
    """The limit that a growing memory meets first, judged by the two short ones."""
    try:
        amounts = [_amounts(writer.write(program).text, writer) for program in writer.short]
    except (InputError, BudgetSpent):
        return None
    growing = (_Growth(what, limit, a, b - a) for (what, limit, a), (_, _, b) in zip(*amounts) if b > a)
    return min(growing, key=lambda growth: growth.rounds_within(1), default=None)


def _amounts(text: str, writer: Writer) -> list[tuple[str, int, int]]:
    """For each limit on this format: what it counts, the limit, and how much of that the text has."""
    program, long = read_program(text, _SOURCE), writer.format in limits.LONG_FORMATS
    size, bits, tokens = _size(program), program.num_bits, len(_TOKEN.findall(text))
    amounts = [
        # Only the proof of recovery in software keeps up with the longest texts.
        ("operations", limits.STATEMENTS if writer.spec.recovery == "software" else limits.OPERATIONS, size),
        ("characters", limits.LONG_CHARACTERS if long else limits.CHARACTERS, len(text)),
        ("lines", limits.LONG_LINES if long else limits.LINES, text.count("\n")),
    ]
    match writer.format:
        case "qasm3" | "qasm2":
            amounts += [("statements", limits.STATEMENTS, text.count(";")), ("tokens", limits.TOKENS, tokens)]
            amounts += [("bits", limits.LONG_BITS, bits)]
        case "stim":
            amounts += [("instructions and targets", limits.STIM_TARGETS, len(text.split()))]
            amounts += [("bits", limits.LONG_BITS, bits)]
        case "guppy" | "squin":
            amounts += [("bits", limits.BITS, bits)]
        case "ir":
            from ....ir.parsing import MAX_TOKENS

            amounts += [("words and signs", MAX_TOKENS, tokens)]
        case "qir":
            from ....targets.readers.qir.entry_point import MAX_BLOCKS

            amounts += [("basic blocks", MAX_BLOCKS, len(_LABEL.findall(text)))]
            # The reader has a bit for each result, for each readout, and for each value that is read.
            values = bits + text.count("@__quantum__qis__m") + text.count("read_result")
            amounts += [("bits and values", limits.BITS, values)]
        case "schedule":
            from ....targets.schedules.replay import parsing

            amounts += [("lists and objects", parsing.MAX_BRACKETS, text.count("[") + text.count("{"))]
            work = parsing.replay_work(parsing.parse_schedule(text, _SOURCE)[0])
            amounts += [("operations times qubits", parsing.MAX_WORK, work), ("bits", limits.BITS, bits)]
    return amounts
