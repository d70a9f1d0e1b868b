"""A kind of round, and what it is asked for."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from ... import gf2
from ...codes.code import Basis, State
from ...codes.distance import distance_bounds
from ...gadgets import GadgetSpec
from ...progress import Progress
from ..options import Options
from ..result import Synthesis
from .blocks import BlockProgram


@dataclass(frozen=True)
class Request:
    """`spec` is a memory. The mode in `options` is for preparations alone, and their readout is x or z.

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
    added to the header. Unless they name a readout, the data are then read out one by one.
    `on_block` returns just the round, for a memory of one block, and raises the same.
    """

    name: str
    obstacle: Callable[[GadgetSpec, Options], str | None]
    build: Callable[[Request], Synthesis]
    on_block: Callable[[Request], BlockRound]


def can_fail(spec: GadgetSpec) -> bool:
    """Whether some parity of the logical bits is certain. The zero state read out in X has none."""
    others = [op.z if spec.readout is Basis.X else op.x for op in spec.state.logical_stabilizers]
    return len(gf2.independent(others)) < len(others)


def only_detects(spec: GadgetSpec) -> bool:
    """A code of distance 2 corrects no error, so its rounds can only detect one."""
    has_rounds = spec.gadget != "prepare" and spec.code.k > 0 and spec.faults.order == 1
    return has_rounds and distance_bounds(spec.code).lower == 2
