"""A memory with recovery in software: the kinds of round, and the choice among them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf
from typing import TYPE_CHECKING, TypeVar

from ....ir.errors import BudgetSpent, InputError
from ....ir.gadgets import DISCARD_ANY
from ....ir.program import If, Program
from ...gadgets import GadgetSpec
from ...progress import Progress
from ...time_limit import Deadline
from ..options import Options
from ..result import Synthesis
from ..runner import Runner
from .blocks import BlockProgram, in_blocks
from .direct.rounds import DIRECT
from .error_rates import rate_over
from .kind import Request, RoundKind, can_fail
from .teleporting.knill import KNILL
from .teleporting.logical_bits import LogicalBits, partner_state, read_data
from .teleporting.preparations import prepared, reuses_qubits
from .teleporting.steane import STEANE

if TYPE_CHECKING:
    from ...simulation import ErrorRate

Found = TypeVar("Found", bound=Synthesis)

# The cheapest come first.
KINDS: tuple[RoundKind, ...] = (DIRECT, STEANE, KNILL)
_COMPARED_ROUNDS, _PRECISION, _WORK = 4, 0.15, 4


def kinds_for(spec: GadgetSpec, options: Options) -> list[RoundKind]:
    """Those that may serve. Raises `InputError` if none does."""
    obstacles = {kind: kind.obstacle(spec, options) for kind in KINDS}
    if all(obstacles.values()):
        reasons = "; ".join(f"as for a {kind.name} round, {why}" for kind, why in obstacles.items())
        raise InputError(f"--recovery software has no kind of round for this: {reasons}")
    return [kind for kind, why in obstacles.items() if why is None]


def synthesize_recorded(request: Request) -> Synthesis:
    """By the first kind that succeeds or, with `--minimize error`, by the one that fails least often."""
    options, deadline = request.options, Deadline(request.options.timeout)
    compares = options.minimize == "error" and can_fail(request.spec)
    found, errors, late = list[Synthesis](), list[InputError | BudgetSpent](), False
    for kind in kinds_for(request.spec, options):
        if found and (not compares or (late := found[-1].interrupted or deadline.left <= 0)):
            break
        # With the same preparations as Steane's rounds, Knill's have more places for a fault.
        if kind is KNILL and any(each.round_kind == STEANE.name for each in found):
            continue
        left = replace(options, timeout=options.timeout and max(deadline.left, 1e-9))
        try:
            found.append(_built(kind, replace(request, options=left)))
        except (InputError, BudgetSpent) as error:
            errors.append(error)
    if not found:
        raise errors[0]
    if len(found) == 1 or late:
        return replace(found[0], interrupted=found[0].interrupted or late)
    rounds = min(request.spec.rounds or 1, _COMPARED_ROUNDS)
    return most_reliable(
        found, lambda each: partial(rate_over, rounds, each, request.spec, options), options, request.progress
    )


def most_reliable(
    found: Sequence[Found],
    measure: Callable[[Found], Callable[[float, int], "ErrorRate"]],
    options: Options,
    progress: Progress | None,
) -> Found:
    """A later one wins only if it is measured to fail less often: a tie keeps the cheaper.

    `measure` gives a function from a precision and an amount of work to the rate.
    """
    runner = Runner(None, progress, options.timeout)
    best, lowest = found[0], inf
    for each in found:
        stage = "Measuring the error rate" + f" of {each.round_kind} rounds" * bool(each.round_kind)
        # A device may be unable to run one kind, which then does not compete.
        with suppress(InputError, BudgetSpent):
            rate = runner.in_time(partial(measure(each), _PRECISION, _WORK * options.effort), stage)
            if rate and rate.high < 1 and (lowest == inf or (rate.rate + rate.high) / 2 < lowest):
                best, lowest = each, rate.rate
    return replace(best, interrupted=best.interrupted or runner.stopped)


def _built(kind: RoundKind, request: Request) -> Synthesis:
    built = kind.build(request)
    if request.spec.reads_against_partner and "readout" not in dict(built.program.metadata):
        built = _read_against_partner(built, request)
    if not request.options.can_branch and any(isinstance(op, If) for op in built.program.body):
        raise InputError(
            "a stim circuit cannot branch, and the preparations of this memory do: give --mode postselect"
        )

    def finished(program: Program) -> Program:
        discards = request.postselects and DISCARD_ANY not in program.metadata
        return replace(program, metadata=(*program.metadata, *[DISCARD_ANY] * discards))

    def with_rounds(rounds: int) -> Program:
        assert built.with_rounds
        return finished(built.with_rounds(rounds))

    return replace(
        built,
        program=finished(built.program),
        with_rounds=with_rounds,
        round_kind=kind.name,
    )


def _read_against_partner(built: Synthesis, request: Request) -> Synthesis:
    spec, options, unread = request.spec, request.options, built.with_rounds
    basis, blocks = spec.readout, in_blocks(range(spec.n), spec.code.n)
    assert basis and unread
    (partner,) = prepared(request.prepare, options, [partner_state(spec.code, basis)], spec.n)

    def with_rounds(rounds: int) -> Program:
        memory = BlockProgram.after(unread(rounds), reuses_qubits(options))
        return read_data(memory, blocks, partner.program, LogicalBits(spec.code, basis, spec.blocks))

    return replace(
        built,
        program=with_rounds(spec.rounds or 0),
        with_rounds=with_rounds,
        interrupted=built.interrupted or partner.interrupted,
        workers_lost=built.workers_lost or partner.workers_lost,
        prepares=True,
    )
