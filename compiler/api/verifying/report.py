"""The result of `verify`, in words and as JSON."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

from ....ir.costs import Costs
from ....ir.errors import BudgetSpent
from ... import verification
from ...codes.code import State
from ...verification import Equivalence, Limits, Verdict
from ...verification.verdict import counted
from ..report_fields import (
    ProgramDurations,
    code_fields,
    code_title,
    cost_fields,
    figure,
    state_fields,
    state_title,
)
from .frames import SHOWN_TERMS
from .hints import Hint


class BaseReport(ABC):
    """A report is true exactly if it `passed`, so that `assert verify(...)` can fail."""

    @property
    @abstractmethod
    def failures(self) -> tuple[str, ...]:
        """A line for each reason not to pass."""

    @property
    def passed(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed


@dataclass(frozen=True)
class Report(BaseReport):
    """What `verify` found. `unmet` has a sentence for each bound that the program exceeds.

    `hint` says why a verdict may have failed, and with which flags it does better.
    """

    source: str
    state: State = field(repr=False)
    verdict: Verdict
    costs: Costs = field(repr=False)
    durations: ProgramDurations | None = None
    equivalence: Equivalence | None = None
    unmet: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    hint: Hint | None = None

    @property
    def failures(self) -> tuple[str, ...]:
        proofs = (self.verdict, self.equivalence)
        failed = (proof.describe().partition("\n")[0] for proof in proofs if proof and not proof.passed)
        return (*failed, *self.unmet)

    @property
    def line(self) -> int:
        """That of the counterexample, or 0."""
        return found.line if (found := self.verdict.counterexample) else 0

    @property
    def _title(self) -> str:
        if self.verdict.gadget == "ec":
            return f"{code_title(self.state)}, a round of error correction"
        if self.verdict.spec and (circuit := self.verdict.spec.circuit):
            return f"{code_title(self.state)}, a circuit on {counted(circuit.num_qubits, 'logical qubit')}"
        return state_title(self.state)

    def describe(self) -> str:
        always, worst = self.costs.always_run, self.costs.worst
        lines = [
            f"{self._title}: {_described(self.verdict)}",
            _kind(self.verdict),
            f"{self.costs.qubits} qubits; {always.cnots} CNOTs always, "
            + (f"{figure(worst.cnots)} at worst" if self.costs.bounded else "with no bound at worst"),
            *([self.durations.describe()] if self.durations else []),
            *([self.equivalence.describe()] if self.equivalence else []),
            *self.unmet,
            *self.notes,
            *([self.hint.describe(self.verdict.gadget == "ec")] if self.hint else []),
        ]
        details = "\n".join(lines).replace("\n", "\n  ")
        return f"{'PASS' if self.passed else 'FAIL'} {self.source}\n  {details}"

    def to_json(self) -> dict[str, object]:
        return {
            "source": self.source,
            **self.verdict.to_json(),
            "passed": self.passed,
            "fault_tolerant": self.verdict.passed,
            "failures": list(self.failures),
            "code": code_fields(self.state.code),
            "state": state_fields(self.state),
            "costs": cost_fields(self.costs),
            "durations": self.durations and asdict(self.durations),
            "equivalence": self.equivalence and self.equivalence.to_json(),
            "notes": list(self.notes),
            "hint": self.hint and self.hint.to_json(),
        }

    def counterexample_stim(self, other: bool = False) -> str | None:
        """A stim circuit that makes the counterexample's run, faults included, or its `other` run."""
        return self._circuits[other] if other < len(self._circuits) else None

    @cached_property
    def _circuits(self) -> tuple[str, ...]:
        if (found := self.verdict.counterexample) is None:
            return ()
        if not self.verdict.is_of_experiment:
            return (verification.counterexample_circuit(found),)
        from ...verification.distance.counterexample import ExperimentCounterexample

        assert isinstance(found, ExperimentCounterexample)
        try:
            return found.circuits(Limits())
        except BudgetSpent:
            return ()


def _described(verdict: Verdict) -> str:
    if not verdict.frame or len(verdict.frame) <= SHOWN_TERMS:
        return verdict.describe()
    rest = f"The frame has {len(verdict.frame):,} terms in all, and --json lists them."
    return replace(verdict, frame=verdict.frame[:SHOWN_TERMS], assumed=(rest, *verdict.assumed)).describe()


def _kind(verdict: Verdict) -> str:
    reasons = ["it post-selects"] * verdict.postselected + ["it loops"] * verdict.loops
    return f"not deterministic: {' and '.join(reasons)}" if reasons else "deterministic"
