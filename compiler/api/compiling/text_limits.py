"""A text is proved by reading it back, so long memories meet the readers' limits. Here is the advice then."""

import re
from collections.abc import Callable, Generator
from contextlib import contextmanager

from ....ir.errors import BudgetSpent, InputError
from ....ir.program import Program, walk
from ....targets.readers import limits
from ...gadgets import GadgetSpec
from ...synthesis import Synthesis
from .emit import Emitted, Output

# Advice fills only this share of a limit, since later rounds may be written at greater length.
_FILLED = 0.8
# Reading OpenQASM takes up to about this many, where it computes its conditions.
_STEPS_PER_TOKEN = 1.5
_TOKEN = re.compile(r"\w+|\S")
_LABEL = re.compile(r"^[\w.]+:", re.MULTILINE)

Writer = Callable[[Program], Emitted]


def check_readable(
    spec: GadgetSpec, program: Program, found: Synthesis, written: Writer, output: Output
) -> None:
    """Refuse before the work of writing a text that could not be read back for its proof."""
    # Only the proof of recovery in software keeps up with the longest texts.
    long = spec.recovery == "software" and output.format in limits.LONG_FORMATS
    limit = limits.STATEMENTS if long else limits.OPERATIONS
    if spec.gadget == "prepare" or (size := _size(program)) <= limit:
        return
    reason = f"{size:,} operations, and a text is read and proved up to {limit:,}"
    # A schedule is read back even so, for its durations.
    unproved = ", or let --no-verify write it unproved" * (output.format != "schedule")
    one = _size(found.with_rounds(1)) if found.with_rounds else size
    if one <= limit and (most := _most_rounds(found, written)):
        raise InputError(f"{spec.rounds} rounds make {reason}: give --rounds {most} or less{unproved}")
    raise BudgetSpent(
        f"the program found has {reason}: give --faults {max(0, spec.faults.order - 1)}{unproved}"
    )


@contextmanager
def advising_fewer_rounds(spec: GadgetSpec, found: Synthesis, written: Writer) -> Generator[None]:
    """Where a text fails and a shorter memory would not, say how short."""
    try:
        yield
    except (InputError, BudgetSpent) as error:
        if spec.rounds and 0 < (most := _most_rounds(found, written)) < spec.rounds:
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
