"""Why an experiment fails: its logical bits are wrong, or two sets of faults cannot be told apart."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...experiments import Experiment
from ..verdict import Counterexample, Failure, Fault, Step, counted


@dataclass(frozen=True)
class ExperimentCounterexample(Counterexample):
    """The `faults` and the `other` ones can give the same shot. `steps` holds only the faults' operations."""

    message: str = ""
    other: tuple[Fault, ...] = ()

    @property
    def headline(self) -> str:
        return self.message

    def describe(self) -> str:
        if self.failure is not Failure.AMBIGUOUS:
            return self.message
        lines = [self.message, *(f"  one run:    {fault.describe(self.program)}" for fault in self.faults)]
        others = [fault.describe(self.program) for fault in self.other] or ["no fault"]
        return "\n".join((*lines, *(f"  the other:  {each}" for each in others)))

    def to_json(self) -> dict[str, object]:
        others = [fault.to_json(self.program) for fault in self.other]
        return {**super().to_json(), "read_one": [], "other_faults": others}


def without_any_fault(experiment: Experiment, failure: Failure, message: str) -> ExperimentCounterexample:
    program = experiment.program
    return ExperimentCounterexample(failure, program, experiment.spec, program.data, (), message=message)


def ambiguity(experiment: Experiment, *sets: Sequence[Fault]) -> ExperimentCounterexample:
    first, second = sorted(sets, key=len, reverse=True)
    message = (
        f"a run with {counted(len(first), 'fault')} and one with {len(second) or 'none'} can give the same "
        "shot from different logical values, so no decoder is right on both"
    )
    program, steps = experiment.program, tuple(Step(fault.op, faults=(fault,)) for fault in first)
    return ExperimentCounterexample(
        Failure.AMBIGUOUS, program, experiment.spec, program.data, steps, message=message, other=tuple(second)
    )
