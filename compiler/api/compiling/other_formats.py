"""Write what one search found in any format, and prove each text."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from ....ir.costs import costs
from ....ir.errors import InputError
from ....ir.program import Program
from ...gadgets import GadgetSpec
from ...progress import Progress
from ...synthesis.options import Options
from ...verification import Equivalence, Verdict
from ..run_costs import true_costs
from ..verifying.criteria import limits_at
from .emit import Emitted, Format, Output, check_possible, emit, loss_notes, prove, stack_loss
from .flag_notes import qiskit_notes
from .text_limits import Writer, advising_fewer_rounds, check_readable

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
    """All that is needed to write a result. `program` has its header, and is as `emit` takes it.

    So are the `short` versions of a memory, which have one round and two.
    """

    program: Program
    short: tuple[Program, ...]
    spec: GadgetSpec
    options: Options
    output: Output
    verify: bool

    @property
    def _writer(self) -> Writer:
        write = partial(emit, options=self.options, output=self.output, spec=self.spec)
        return Writer(self.spec, self.output.format, write, self.short)

    def emitted(self) -> Emitted:
        check_readable(self.program, self._writer, self.verify)
        with advising_fewer_rounds(self._writer):
            return self._writer.write(self.program)

    def proved(
        self, emitted: Emitted, progress: Progress | None
    ) -> tuple[Verdict | None, Equivalence | None]:
        with advising_fewer_rounds(self._writer):
            return prove(emitted, self.spec, self.options, progress) if self.verify else (None, None)

    def written(
        self, first: "Compiled", format: Format, dialect: str | None, progress: Progress | None
    ) -> "Compiled":
        output = replace(self.output, format=format, dialect=dialect)
        _check(self.spec, self.options, output)
        options = _for(output, self.options)
        searched = replace(self, options=options, output=output)
        emitted = searched.emitted()
        verdict, equivalence = searched.proved(emitted, progress)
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
            _searched=searched,
        )


def _format_notes(program: Program, options: Options, output: Output) -> Iterator[str]:
    yield from loss_notes(options, output)
    yield from qiskit_notes(program, output)
