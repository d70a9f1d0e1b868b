"""From the first assembly of a circuit to one that is fault tolerant as a whole."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from .....ir.errors import BudgetSpent, InputError
from .....ir.passes.record import recorded
from .....ir.program import Program
from ....progress import Progress
from ....synthesis.logical.building.assembly import Choices
from ....synthesis.logical.building.synthesis import CircuitSynthesis, circuit_synthesis
from ....synthesis.recording.error_rates import rate_to_choose_by
from ....synthesis.recording.memory import most_reliable
from ....time_limit import is_late, uncounted
from ...loading.programs import Metadata
from ...verifying.criteria import limits_at
from ..added_rounds import with_added_rounds


def completed(
    found: CircuitSynthesis, header: Metadata, verify: bool, progress: Progress | None
) -> CircuitSynthesis:
    """With the rounds that the proof calls for. `--minimize error` takes the kind that fails least often."""
    parts = found.parts
    spec, options = parts.spec, parts.options

    def finished(program: Program) -> Program:
        return recorded(replace(program, metadata=header + program.metadata))

    def tolerant(start: Choices) -> CircuitSynthesis:
        # As with the final proof, there is no program without this one.
        with uncounted():
            assembly = with_added_rounds(parts, start, spec, finished, limits_at(options.effort), progress)
        return circuit_synthesis(parts, assembly)

    try:
        candidates = [tolerant(Choices())]
    except BudgetSpent as spent:
        if verify:
            raise BudgetSpent(f"{spent}; --no-verify writes it unproved", option=spent.option) from None
        return replace(found, unproved=(f"that the circuit needs no further rounds: {spent}",))
    first = candidates[0].round_kind
    if options.minimize != "error" or first is None:
        return candidates[0]
    for kind in parts.kinds[parts.kinds.index(first) + 1 :]:
        if is_late():
            return replace(candidates[0], interrupted=True)
        with suppress(InputError, BudgetSpent):
            candidates.append(tolerant(Choices(kind)))
    if len(candidates) == 1:
        return candidates[0]
    return most_reliable(
        candidates,
        lambda each: partial(rate_to_choose_by, finished(each.program), spec, options),
        options,
        progress,
    )
