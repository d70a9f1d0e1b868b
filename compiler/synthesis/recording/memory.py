"""A memory with recovery in software: the kinds of round, and the choice among them."""

from dataclasses import replace

from ....ir.errors import BudgetSpent, InputError
from ....ir.gadgets import DISCARD_ANY
from ....ir.program import If, Program
from ...gadgets import GadgetSpec
from ...time_limit import Deadline
from ..options import Options
from ..result import Synthesis
from .direct.rounds import DIRECT
from .kind import Request, RoundKind
from .teleporting.knill import KNILL
from .teleporting.steane import STEANE

# The cheapest come first.
KINDS: tuple[RoundKind, ...] = (DIRECT, STEANE, KNILL)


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
    compares = options.minimize == "error" and request.spec.code.k > 0
    found, errors, late = list[Synthesis](), list[InputError | BudgetSpent](), False
    for kind in kinds_for(request.spec, options):
        if found and (not compares or (late := found[-1].interrupted or deadline.left <= 0)):
            break
        left = replace(options, timeout=options.timeout and max(deadline.left, 1e-9))
        try:
            found.append(_built(kind, replace(request, options=left)))
        except (InputError, BudgetSpent) as error:
            errors.append(error)
    if not found:
        raise errors[0]
    if len(found) == 1 or late:
        return replace(found[0], interrupted=found[0].interrupted or late)
    return found[0]


def _built(kind: RoundKind, request: Request) -> Synthesis:
    built = kind.build(request)
    if not request.options.can_branch and any(isinstance(op, If) for op in built.program.body):
        raise InputError(
            "a stim circuit cannot branch, and the preparations of this memory do: give --mode postselect"
        )

    def finished(program: Program) -> Program:
        discards = request.postselects and DISCARD_ANY not in program.metadata
        return replace(program, metadata=(*program.metadata, *[DISCARD_ANY] * discards))

    with_rounds = built.with_rounds
    return replace(
        built,
        program=finished(built.program),
        with_rounds=with_rounds and (lambda rounds: finished(with_rounds(rounds))),
        round_kind=kind.name,
    )
