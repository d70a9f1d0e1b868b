"""Why an experiment fails: its logical bits are wrong, or two sets of faults cannot be told apart."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ....ir.program import Block
from ...experiments import Experiment, experiment_of
from ..limits import Limits, Meter
from ..reproduce import run_lines
from ..verdict import Counterexample, Failure, Fault, Step, counted
from .replay import run_without_faults, runs_with_one_shot

_SAME_SHOT = (
    "This is {}. Both runs record the same outcomes, apart from those of M[steer].",
    "In one of them, X gates just before the readouts of a block apply a logical operator.",
)


@dataclass(frozen=True)
class ExperimentCounterexample(Counterexample):
    """The `faults` and the `other` ones can give the same shot.

    `steps` holds only the faults' operations, which are objects of the `body`.
    """

    message: str = ""
    other: tuple[Fault, ...] = ()
    body: Block = field(default=(), repr=False, compare=False)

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

    def circuits(self, limits: Limits) -> tuple[str, ...]:
        """Each run as a straight stim circuit with its faults certain. Raises `BudgetSpent`."""
        experiment, meter = experiment_of(self.program, self.spec), Meter(limits)
        if self.failure is Failure.AMBIGUOUS:
            runs = runs_with_one_shot(experiment, self.body, (self.faults, self.other), meter) or ()
            notes = [
                [line.format(name) for line in _SAME_SHOT] for name in ("the first run", "the other run")
            ]
        else:
            runs, notes = (run_without_faults(experiment, self.program.body, meter),), [list[str]()]
        headings = ([f"# {line}" for line in (*self.describe().splitlines(), *each)] for each in notes)
        return tuple(
            "\n".join((*heading, *run_lines(steps))) + "\n" for heading, steps in zip(headings, runs)
        )


def without_any_fault(experiment: Experiment, failure: Failure, message: str) -> ExperimentCounterexample:
    program = experiment.program
    return ExperimentCounterexample(failure, program, experiment.spec, program.data, (), message=message)


def ambiguity(experiment: Experiment, body: Block, *sets: Sequence[Fault]) -> ExperimentCounterexample:
    first, second = sorted(sets, key=len, reverse=True)
    message = (
        f"a run with {counted(len(first), 'fault')} and one with {len(second) or 'none'} can give the same "
        "shot from different logical values, so no decoder is right on both"
    )
    program, steps = experiment.program, tuple(Step(fault.op, faults=(fault,)) for fault in first)
    return ExperimentCounterexample(
        Failure.AMBIGUOUS,
        program,
        experiment.spec,
        program.data,
        steps,
        message=message,
        other=tuple(second),
        body=body,
    )
