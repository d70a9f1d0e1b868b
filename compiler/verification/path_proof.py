"""The prover that follows paths, and the check at the end of a run that both provers share.

Qubits are numbered as in the specification: the data, and then the references.
"""

from ...ir.program import Program
from ..gadgets import GadgetSpec
from ..gf2 import dot, support
from .limits import Meter
from .paths.control_flow import ControlFlow, control_flow_of
from .paths.frames import Observable, observable_on
from .paths.loops import all_paths, stuck_outcomes
from .paths.losses import LossFaultsInPreparation
from .paths.pauli_faults import PauliFaults, first_run
from .paths.random_outcomes import split_random
from .paths.runs import Run
from .paths.trace import steps_of
from .paths.violations import violation
from .verdict import Counterexample, Failure
from .weight_rule.rules import WeightRule, weight_rules


class OutputCheck:
    """The weight rules for each set of lost qubits, each with its stabilizers as they are measured."""

    def __init__(self, spec: GadgetSpec, meter: Meter) -> None:
        self.spec, self.meter = spec, meter
        self.size = spec.n + spec.references
        self.outputs = (1 << spec.code.n * spec.outputs) - 1
        self._known: dict[int, list[tuple[WeightRule, tuple[Observable, ...]]]] = {}

    def rules(self, lost: int = 0) -> list[tuple[WeightRule, tuple[Observable, ...]]]:
        lost &= self.outputs
        if lost not in self._known:
            rules = weight_rules(self.spec, self.meter, lost)
            self._known[lost] = [(rule, self._observables(rule)) for rule in rules]
        return self._known[lost]

    def _observables(self, rule: WeightRule) -> tuple[Observable, ...]:
        return tuple(observable_on(self.size, op.x, op.z, op.negative) for op in rule.stabilizers)


class PathProver:
    """For a program that has no input, and names its data."""

    def __init__(self, program: Program, check: OutputCheck) -> None:
        self._program, self._check = program, check
        self._graph = control_flow_of(program, program.data, check.meter.limits)

    def holds_from(self, order: int) -> bool:
        """Whether no error is heavy enough to break this order or any higher one."""
        if self._graph.has_loop or self._check.spec.faults.loss:
            return False
        return all(rule.weights.covers(order) for rule, _ in self._check.rules())

    def at_order(self, order: int) -> Counterexample | None:
        program, check, graph = self._program, self._check, self._graph
        meter, loss = check.meter, check.spec.faults.loss
        if order:
            meter.paths = 0
        found = first_violation(program, check, graph, first_run(graph), PauliFaults(order, meter))
        if found or not (loss and order):
            return found
        model = LossFaultsInPreparation(order, meter, graph, loss)
        return first_violation(program, check, graph, first_run(graph), model)

    def on_any_input(self) -> None:
        """There is no input."""


def first_violation(
    program: Program,
    check: OutputCheck,
    graph: ControlFlow,
    start: Run,
    model: PauliFaults,
    checks_only: bool = False,
) -> Counterexample | None:
    """A run from `start` that breaks the specification with the model's faults, if there is one.

    With `checks_only`, a run breaks it only by ending outside the code space.
    """
    spec, accepts, rejected = check.spec, False, None
    for run in all_paths(graph, start, model):
        if run.loop:
            if (outcomes := stuck_outcomes(graph, run, model)) is not None:
                return Counterexample(Failure.ENDLESS, program, spec, program.data, steps_of(run, outcomes))
        elif not run.accepted:
            rejected = rejected or run
        else:
            accepts = True
            if model.needs_judging(run):
                model.meter.add_steps(spec.n * (2 + len(graph.qubits) // 64))
                if found := _violation_on(run, program, check, model, checks_only):
                    return found
    if rejected and not accepts and not model.order:
        return Counterexample(Failure.REJECTED, program, spec, program.data, steps_of(rejected, 0))
    return None


def _violation_on(
    run: Run, program: Program, check: OutputCheck, model: PauliFaults, checks_only: bool
) -> Counterexample | None:
    # Measuring the stabilizers perfectly turns any state of the data into the target with an error.
    measured = [(rule, [run.frames.observe(each) for each in seen]) for rule, seen in check.rules(run.lost)]
    syndromes = [(rule, [run.facts.reduce(form) for form in forms]) for rule, forms in measured]
    heavy = (
        _too_heavy(run, forms[: rule.checks] if checks_only else forms, rule, model)
        for rule, forms in syndromes
    )
    if (columns := next((each for each in heavy if each is not None), None)) is None:
        return None
    errors = [
        rule.residuals(sum(dot(form, columns | 1) << index for index, form in enumerate(forms)))
        for rule, forms in syndromes
    ]
    return Counterexample(
        Failure.WEIGHT if model.order else Failure.STATE,
        program,
        check.spec,
        program.data,
        steps_of(run, columns),
        tuple(part for error in errors for part in error),
        any(form & run.frames.random_outcomes for _, forms in syndromes for form in forms),
        tuple(support(run.lost & check.outputs)),
    )


def _too_heavy(run: Run, syndrome: list[int], rule: WeightRule, model: PauliFaults) -> int | None:
    """Faults and random outcomes that take this path and leave an error heavier than the number of faults."""
    order = model.order
    while order >= 0 and rule.weights.covers(order):
        order -= 1
    forms = split_random(syndrome, run.frames.random_outcomes)
    return violation(run.facts, forms, order - run.spent, run.spent, rule.weights, model.meter)
