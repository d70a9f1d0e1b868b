"""A kind of round, and what it is asked for."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from ...codes.code import State
from ...codes.distance import distance_bounds
from ...gadgets import GadgetSpec, ReadoutBasis
from ...gadgets.ideal import certain_parities
from ...progress import Progress
from ..options import Options
from ..result import Synthesis
from .blocks import BlockProgram


@dataclass(frozen=True)
class Request:
    """`spec` is a memory. The mode in `options` is for preparations alone.

    `prepare` synthesizes any state, and `initial` the memory's own, with the user's encoder if there is one.
    Neither does the same work twice. The initial state is `steered` if a flag says how to prepare it.
    """

    spec: GadgetSpec
    options: Options
    executor: Executor | None
    progress: Progress | None
    prepare: Callable[[State, Options], Synthesis]
    initial: Callable[[], Synthesis]
    steered: bool = False

    @property
    def postselects(self) -> bool:
        return only_detects(self.spec)


@dataclass(frozen=True)
class Teleported:
    """The `block` that the data have moved to, and the bits of XX and of ZZ in the Bell measurement."""

    block: Sequence[int]
    x_bits: range
    z_bits: range


@dataclass(frozen=True)
class BlockRound:
    """A round on one block, made of these `parts`, and with a `summary` of its size.

    `run` adds it to a program. It is given the block, a title for comments, and a name for registers.
    """

    run: Callable[[BlockProgram, Sequence[int], str, str], Teleported | None]
    parts: Sequence[Synthesis]
    summary: str


@dataclass(frozen=True)
class RoundKind:
    """`obstacle` says at once why this kind cannot serve, and is None if it may.

    `build` returns the whole memory, or raises `BudgetSpent` or `InputError`. The program's metadata are
    added to the header. Unless they name a readout, that is added after the last round.
    `on_block` returns just the round, for a memory of one block, and raises the same.
    """

    name: str
    obstacle: Callable[[GadgetSpec, Options], str | None]
    build: Callable[[Request], Synthesis]
    on_block: Callable[[Request], BlockRound]


def can_fail(spec: GadgetSpec) -> bool:
    """Whether some parity of the logical bits is certain. The zero state read out in X has none."""
    return bool(certain_parities(spec.state, spec.readout or ReadoutBasis.Z))


def only_detects(spec: GadgetSpec) -> bool:
    """A code of distance 2 corrects no error, so its rounds can only detect one."""
    has_rounds = spec.gadget != "prepare" and spec.code.k > 0 and spec.faults.order == 1
    return has_rounds and distance_bounds(spec.code).lower == 2
