"""What a way to a magic state must supply. Modes, restarts, blocks and ranking are the same for all ways."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .....ir.program import Block
from ....codes.code import State
from ...model.protocol import Protocol
from ...options import Options
from ...runner import Runner


@dataclass(frozen=True)
class Plan:
    """How a way prepares the state of one block.

    `attempts` takes a slack j and gives protocols without retries, the best first. In each, any
    s <= `options.faults` - j faults that fire no detector leave an error within s + j. Where no fault is left
    to tolerate they have no detector. The one-qubit gates of `ending` follow whichever attempt is accepted,
    and errors are weighed after them.

    For `--minimize error`, `reliable_attempts` is also given the attempts that were found for that slack, and
    gives further ones that may fail less often.
    """

    attempts: Callable[[int, Options, Runner], list[Protocol]]
    ending: Block = ()
    reliable_attempts: Callable[[int, Sequence[Protocol], Options, Runner], list[Protocol]] | None = None


@dataclass(frozen=True)
class Way:
    """`plan` takes a magic state of one block. It searches for no circuit, and so answers at once.

    Where the way does not lead to that state at the order of the options, it gives the obstacle in words.
    """

    name: str
    plan: Callable[[State, Options], Plan | str]
