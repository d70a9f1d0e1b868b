"""Verdicts on rounds and memory experiments. A round's counterexample begins with an input error."""

from dataclasses import dataclass, replace

from ....ir.gadgets import Gadget
from ....ir.program import Gate
from ...gf2 import support
from ..verdict import Counterexample, Failure, Residual, Step, Verdict, counted
from .arrival import encoding, with_references


@dataclass(frozen=True)
class RoundCounterexample(Counterexample):
    """`input_error` is on the data as they arrive. If the round `strays`, it ends outside the code space."""

    input_error: tuple[Residual, ...] = ()
    strays: bool = False

    @property
    def headline(self) -> str:
        weight = max((part.weight for part in self.input_error), default=0)
        if self.strays:
            return "without any fault, an input error leaves the data outside the code space"
        if self.failure is Failure.STATE:
            return "without any fault or input error the round changes the logical state, or leaves an error"
        if not weight:
            return super().headline
        worst = max(self.residuals, key=lambda residual: residual.weight)
        cause = f"and {counted(len(self.faults), 'fault')} leave" if self.faults else "and no fault leave"
        left = f"{worst.basis.value} errors of weight {worst.weight}{'' if worst.exact else ' or more'}"
        return f"an input error of weight {weight} {cause} {left}"

    def describe(self) -> str:
        headline, *details = super().describe().split("\n")
        parts = [
            f"{p.basis.value} on {', '.join(self._names(support(p.support)))}"
            for p in self.input_error
            if p.support
        ]
        return "\n".join((headline, f"  input:    {'; '.join(parts) or 'no error'}", *details))

    def to_json(self) -> dict[str, object]:
        given = {
            p.basis.value: {"qubits": self._names(support(p.support)), "weight": p.weight}
            for p in self.input_error
        }
        return {**super().to_json(), "input_error": given}

    def as_preparation(self) -> Counterexample:
        """The same run after a perfect encoder that pairs each logical qubit with a reference qubit."""
        program, state = with_references(replace(self.program, data=self.data), self.state.code)
        errors = (
            Gate(part.basis.value.lower(), (self.data[qubit],))
            for part in self.input_error
            for qubit in support(part.support)
        )
        return replace(
            self,
            program=program,
            state=state,
            data=program.data,
            steps=(*map(Step, (*encoding(self.state.code, program.data), *errors)), *self.steps),
        )


@dataclass(frozen=True)
class RoundVerdict(Verdict):
    """No paths are followed, so `paths` is 0. `fault_sets` counts the states handled."""

    gadget: Gadget = "ec"

    def describe(self) -> str:
        if self.counterexample:
            return super().describe()
        order = f" and is strictly fault tolerant to order {self.faults}" if self.faults else ""
        kind = " on accepted runs" if self.postselected else ""
        deed = (
            "returns any input to the code space" if self.gadget == "ec" else "prepares and keeps the state"
        )
        deed += " up to a Pauli frame" * bool(self.frame)
        return "\n".join((f"{deed}{order}{kind}", *super().describe().split("\n")[1:]))

    def to_json(self) -> dict[str, object]:
        return {**super().to_json(), "gadget": self.gadget}
