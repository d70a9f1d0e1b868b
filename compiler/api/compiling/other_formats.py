"""Write what one search found in further formats, and prove each text."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from typing import TYPE_CHECKING

from ....ir.costs import costs
from ....ir.errors import InputError
from ....ir.program import Program
from ...gadgets import GadgetSpec
from ...progress import Progress
from ...synthesis.options import Options
from ..run_costs import true_costs
from ..verifying.criteria import limits_at
from .emit import Format, Output, check_possible, emit, loss_notes, prove, stack_loss
from .flag_notes import qiskit_notes

if TYPE_CHECKING:
    from .compiled import Compiled


def _check(spec: GadgetSpec, options: Options, output: Output) -> None:
    """Refuse a format that cannot take what a search with these options finds."""
    if options.loss and astuple(_for(output, options).loss_rules) != astuple(options.loss_rules):
        raise InputError(
            f"the guards of --loss were found for a stack that treats a lost qubit otherwise than that of "
            f"{output.format}: compile once for each"
        )
    check_possible(spec.state.n, _for(output, options), output, spec.gadget, spec.recovery == "program")


def _for(output: Output, options: Options) -> Options:
    return replace(options, stack_loss=stack_loss(output, options.device))


@dataclass(frozen=True)
class Searched:
    """All that is needed to write a result again. `program` has its header, and is as `emit` takes it."""

    program: Program
    spec: GadgetSpec
    options: Options
    output: Output
    verify: bool

    def written(
        self, first: "Compiled", format: Format, dialect: str | None, progress: Progress | None
    ) -> "Compiled":
        output = replace(self.output, format=format, dialect=dialect)
        _check(self.spec, self.options, output)
        options = _for(output, self.options)
        emitted = emit(self.program, options, output, self.spec)
        verdict, equivalence = prove(emitted, self.spec, options, progress) if self.verify else (None, None)
        outdated = set(_format_notes(first.program, self.options, self.output))
        kept = (note for note in first.notes if note not in outdated)
        written = emitted.written
        return replace(
            first,
            text=emitted.text,
            format=format,
            program=written,
            costs=true_costs(written, limits_at(options.effort)) if options.loss else costs(written),
            durations=emitted.durations,
            verdict=verdict,
            equivalence=equivalence,
            notes=(*kept, *_format_notes(written, options, output)),
            _searched=replace(self, options=options, output=output),
        )


def _format_notes(program: Program, options: Options, output: Output) -> Iterator[str]:
    yield from loss_notes(options, output)
    yield from qiskit_notes(program, output)
