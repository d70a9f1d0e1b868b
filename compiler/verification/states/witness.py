"""From an input error and some faults to a whole run that breaks the specification.

The path prover follows the program with just those faults. So a counterexample is reported only if both
provers find it.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from ....ir.errors import BudgetSpent
from ....ir.loss import LossRules
from ....ir.program import Measure
from ...gf2 import support
from ..limits import Meter
from ..path_proof import first_violation
from ..paths.control_flow import ControlFlow, Node, control_flow_of
from ..paths.losses import lose, operate_with_loss
from ..paths.pauli_faults import PauliFaults, faults_at
from ..paths.runs import Run
from ..verdict import Counterexample, Failure, Fault
from ..weight_rule.rules import residuals_of
from .input_errors import IncomingError
from .normal_form import NormalForm

# A run ends with too heavy an error, ends outside the code space, or is discarded as all others are.
Violation = Literal["heavy", "outside", "discarded"]
# So many paths are tried in order. A long program may have far more, and those are then sampled.
_PATHS_IN_ORDER = 200


@dataclass(frozen=True)
class _GivenFaults(PauliFaults):
    """Just these faults, listed by the `id` of their operation. With `rng`, it decides random readouts."""

    graph: ControlFlow
    rules: LossRules
    faults: Mapping[int, Sequence[Fault]]
    rng: random.Random | None = None

    def operator(self, left: int, forks: list[Run]) -> Callable[[Run, Node], None]:
        return self._operate

    def _operate(self, run: Run, node: Node) -> None:
        faults, known = self.faults.get(id(node.op), ()), run.frames.random_outcomes
        for fault in faults:
            if fault.lost is not None:
                lose(run, node, self.graph.qubits.index(fault.lost), self.graph)
        operate_with_loss(run, node, bool(faults), self.rules)
        event, values = run.events[-1], dict[int, bool]()
        for column in range(event.column, run.frames.width) if event.column else ():
            values[column] = faults_at(event, 1 << column)[0] in faults
            run.spent += values[column]
        if self.rng and isinstance(node.op, Measure):
            values |= {at: self.rng.random() < 0.5 for at in support(run.frames.random_outcomes ^ known)}
        if values:
            run.facts = run.facts.with_zeros((1 << column | value for column, value in values.items()), -2)


def witness(
    form: NormalForm, error: IncomingError, faults: Sequence[Fault], kind: Violation
) -> Counterexample:
    found, spec = _run_with(form, error, faults, kind), form.check.spec
    given = residuals_of(error.x, error.z, error.lost, spec) if spec.inputs else ()
    weight = max((part.weight + part.lost for part in given), default=0)
    heavy = found.failure is Failure.STATE and weight and kind == "heavy"
    return replace(
        found,
        failure=Failure.WEIGHT if heavy else found.failure,
        input_error=given,
        input_lost=tuple(support(error.lost)),
        input_weight=weight,
        leaves_code_space=kind == "outside",
    )


def _run_with(
    form: NormalForm, error: IncomingError, faults: Sequence[Fault], kind: Violation
) -> Counterexample:
    check, limits = form.check, form.check.meter.limits
    graph = control_flow_of(replace(form.program, body=form.body), form.qubits, limits)
    by_operation: defaultdict[int, list[Fault]] = defaultdict(list)
    for fault in faults:
        by_operation[id(fault.op)].append(fault)
    order, rules = len(faults), check.spec.faults.loss or LossRules()

    def search(meter: Meter, rng: random.Random | None) -> Counterexample | None:
        start = Run(graph.entry, form.start(error.x, error.z), lost=error.lost)
        model = _GivenFaults(order, meter, graph, rules, by_operation, rng)
        found = first_violation(form.program, check, graph, start, model, kind == "outside")
        # That one sampled run is discarded says nothing of the others.
        return found if found and (found.failure is Failure.REJECTED) == (kind == "discarded") else None

    with suppress(BudgetSpent):
        if found := search(Meter(replace(limits, paths=_PATHS_IN_ORDER)), None):
            return found
        raise AssertionError("the run that breaks the specification was not found again")
    meter, rng = Meter(limits), random.Random(0)
    while not (found := search(meter, rng)):
        pass
    return found
