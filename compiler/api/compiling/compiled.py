"""The result of `compile`."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING

from ....ir.costs import Costs
from ....ir.errors import InputError
from ....ir.files import write_atomically
from ....ir.gadgets import Gadget, Recovery
from ....ir.program import Program
from ...codes.code import State
from ...synthesis.options import (
    Mode,
    ObjectiveName,
)
from ...synthesis.result import Guards, LayerCost, TradeOff
from ...verification import Equivalence, Verdict
from ..report_fields import ProgramDurations, code_fields, cost_fields, state_fields
from .circuits.report import CircuitReport
from .emit import (
    Format,
)
from .rate_report import RateReport, rate_fields

if TYPE_CHECKING:
    from ...progress import Progress
    from .other_formats import Searched
    from .recovery_comparison import RecoveryComparison


@dataclass(frozen=True, kw_only=True)
class Compiled:
    """A program's `text` and its IR, with what it costs and what is proved of it.

    `verdict` is None if verification was turned off; `equivalence` needs a preparation on a device too, and
    `durations` a schedule.
    `proved` and `unproved` are sentences on optimality. `interrupted` says that Ctrl-C, the
    timeout or `workers_lost` ended the search early. This program is number `pick` of the `trade_offs`;
    `encoder_cnots` and `layers` are known only for the best, number 0. No circuit whose readouts are certain
    without a fault always runs fewer CNOTs than `cnots_lower_bound`. `notes` say what was interpreted in
    reading the encoder, which flags had no effect, and why the cache was not used. The best has `guards`
    against loss if that was asked for. It is `unguarded` if not, though its device or its noise loses qubits.
    With `recovery` in software, `round_kind` names the kind of its rounds, and `round_summary` their size.
    For a logical circuit, `circuit` says how its gates were done. A magic state names its `way`.
    """

    text: str = field(repr=False)
    format: Format
    program: Program = field(repr=False)
    state: State = field(repr=False)
    faults: int
    mode: Mode
    costs: Costs
    durations: ProgramDurations | None
    verdict: Verdict | None = field(repr=False)
    equivalence: Equivalence | None = field(repr=False)
    encoder_cnots: int | None = field(repr=False)
    layers: tuple[LayerCost, ...] = field(repr=False)
    proved: tuple[str, ...] = field(repr=False)
    unproved: tuple[str, ...] = field(repr=False)
    trade_offs: tuple[TradeOff, ...] = field(repr=False)
    pick: int
    interrupted: bool
    workers_lost: str | None = None
    notes: tuple[str, ...] = ()
    cnots_lower_bound: int = 0
    minimize: ObjectiveName = "cnots"
    gadget: Gadget = "prepare"
    rounds: int | None = None
    recovery: Recovery = "program"
    record: bool = False
    round_kind: str | None = None
    circuit: CircuitReport | None = field(default=None, repr=False)
    way: str | None = None
    guards: Guards | None = None
    unguarded: bool = False
    round_summary: str = field(default="", repr=False)
    _measure: Callable[[], RateReport | None] | None = field(default=None, repr=False, compare=False)
    _compare: "Callable[[], RecoveryComparison | None] | None" = field(
        default=None, repr=False, compare=False
    )
    _searched: "Searched | None" = field(default=None, repr=False, compare=False)

    @cached_property
    def error_rate(self) -> RateReport | None:
        """The logical error rate, measured when first read. None where that would take long."""
        return self._measure() if self._measure else None

    @cached_property
    def _better_in_software(self) -> "RecoveryComparison | None":
        """Measured when first read. None unless recovery in software was found to fail far less often."""
        return self._compare() if self._compare else None

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the text to a file, whole or not at all."""
        write_atomically(path, self.text)

    def as_format(
        self, format: Format, dialect: str | None = None, *, progress: "Progress | None" = None
    ) -> "Compiled":
        """The same program in another format, without a new search. The new text is verified as this was."""
        if self._searched is None:
            raise InputError("only a result of `compile` can be written in another format")
        return self._searched.written(self, format, dialect, progress)

    def _repr_html_(self) -> str:
        from .notebook import notebook_html
        from .summary import summary

        return notebook_html(summary(self), self.program)

    def to_json(self) -> dict[str, object]:
        """Everything but the program itself."""
        header = dict(self.program.metadata)
        figures = [each.name for each in fields(TradeOff) if each.name != "program"]
        return {
            "code": code_fields(self.state.code),
            "state": state_fields(self.state),
            "gadget": self.gadget,
            "rounds": self.rounds,
            "recovery": self.recovery,
            "record": self.record,
            "round_kind": self.round_kind,
            "circuit": self.circuit and asdict(self.circuit),
            "way": self.way,
            "faults": self.faults,
            "loss": header.get("loss"),
            "guards": self.guards and asdict(self.guards),
            "mode": self.mode,
            "target": header.get("target", "generic"),
            "format": self.format,
            "options": header["options"],
            "costs": cost_fields(self.costs),
            "cnots_lower_bound": self.cnots_lower_bound,
            "durations": self.durations and asdict(self.durations),
            "encoder_cnots": self.encoder_cnots,
            "layers": [asdict(layer) for layer in self.layers],
            "proved": list(self.proved),
            "unproved": list(self.unproved),
            "error_rate": rate_fields(self.error_rate),
            "trade_offs": [
                {name: getattr(each, name) for name in figures} | {"error_rate": rate_fields(each.error_rate)}
                for each in self.trade_offs
            ],
            "pick": self.pick,
            "interrupted": self.interrupted,
            "workers_lost": self.workers_lost,
            "notes": list(self.notes),
            "verified": self.verdict is not None,
            "verdict": self.verdict and self.verdict.to_json(),
            "equivalence": self.equivalence and self.equivalence.to_json(),
        }


def better_in_software(result: Compiled) -> "RecoveryComparison | None":
    """For the summary. It is no attribute, because those of a result are public."""
    return result._better_in_software  # pyright: ignore[reportPrivateUsage]
