"""Decide whether a program prepares a state strictly fault-tolerantly."""

from dataclasses import dataclass

from ...ir.errors import BudgetSpent, InputError
from ...ir.gadgets import gadget_of
from ...ir.loss import LossRules, check_loss_order
from ...ir.program import Program
from ...ir.validate import validate
from ..codes.code import State
from ..gadgets import FaultModel, GadgetSpec, preparation
from ..gf2 import dot
from ..progress import Progress
from .data_qubits import assumed_in, data_qubits, readings_of
from .fault_free import discarded_by_readout
from .guesses.readout_bases import Reading
from .limits import Limits, Meter
from .paths.control_flow import ControlFlow, control_flow_of
from .paths.fault_sets import fewest_faults
from .paths.frames import Observable, observable_on
from .paths.loops import all_paths, stuck_outcomes
from .paths.pauli_faults import PauliFaults, first_run
from .paths.random_outcomes import spread_of
from .paths.runs import Run
from .paths.trace import steps_of
from .paths.violations import violation
from .verdict import Counterexample, Failure, Residual, Verdict
from .weight_rule.rules import WeightRule, weight_rules


@dataclass(frozen=True)
class _Judge:
    """A scale, with its stabilizers as they are measured."""

    scale: WeightRule
    stabilizers: tuple[Observable, ...]


def prove(
    program: Program, spec: GadgetSpec, *, limits: Limits | None = None, progress: Progress | None = None
) -> Verdict:
    """Decide whether the program meets the specification."""
    faults = spec.faults
    return verify(program, spec.state, faults.order, loss=faults.loss, limits=limits, progress=progress)


def verify(
    program: Program,
    state: State,
    faults: int = 1,
    *,
    loss: LossRules | None = None,
    limits: Limits | None = None,
    progress: Progress | None = None,
) -> Verdict:
    """Check the state, then every set of up to `faults` faults through the branches it triggers.

    With `loss`, a fault may also be the loss of a qubit, under those rules.
    A counterexample has as few faults as any. Raises `BudgetSpent` if the proof would pass `limits`.
    """
    if faults < 0:
        raise InputError(f"the number of faults cannot be negative, but it is {faults}")
    validate(program)
    gadget = gadget_of(program)
    if loss:
        state.require_plain("--loss")
        check_loss_order(faults)
        if gadget != "prepare":
            raise InputError(f"--loss is proved of preparations, not of --gadget {gadget}")
    if gadget != "prepare":
        from .states.proof import verify_rounds

        return verify_rounds(program, state, faults, gadget == "ec", Meter(limits or Limits(), progress))
    meter = Meter(limits or Limits(), progress)
    data = data_qubits(program, state.n)
    judges = tuple(map(_judge, weight_rules(preparation(state, FaultModel()), meter)))
    order = 0
    try:
        # A final readout may be open to several readings; the one that holds the state is the one meant.
        tried: list[tuple[Counterexample | None, ControlFlow, Reading]] = []
        for reading in readings_of(program, data, state):
            graph = control_flow_of(reading[0], data, meter.limits)
            tried.append((_check(reading[0], state, graph, judges, PauliFaults(0, meter)), graph, reading))
            if tried[-1][0] is None:
                break
        found, graph, (before, readout) = min(tried, key=lambda each: (bool(each[0]), not each[2][1]))
        if found is None and (steps := discarded_by_readout(program, before, meter.limits)):
            found = Counterexample(Failure.REJECTED, program, state, data, steps)
        while found is None and order < faults:
            if not (graph.has_loop or loss) and all(
                judge.scale.weights.covers(order + 1) for judge in judges
            ):
                break
            order += 1
            meter.report("orders", order - 1, faults)
            meter.paths = 0
            found = _check(before, state, graph, judges, PauliFaults(order, meter))
            if loss and found is None:
                from .lost_qubits.erasures import loss_counterexample

                found = loss_counterexample(before, state, graph, order, loss, meter)
    except BudgetSpent as spent:
        advice = (
            f"Order {order - 1} holds: ask for that with --faults {order - 1}"
            if order
            else "Shorten the program, or let fewer branches depend on random outcomes"
        )
        raise BudgetSpent(f"no verdict at order {order}: {spent}. {advice}") from None
    meter.report("orders", faults, faults)
    return Verdict(
        faults,
        found,
        meter.paths,
        meter.fault_sets,
        bool(program.rejects),
        graph.has_loop,
        readout,
        loss=loss,
        assumed=assumed_in(before, program),
    )


def _judge(scale: WeightRule) -> _Judge:
    observables = (observable_on(scale.spec.n, op.x, op.z, op.negative) for op in scale.stabilizers)
    return _Judge(scale, tuple(observables))


def _check(
    program: Program, state: State, graph: ControlFlow, judges: tuple[_Judge, ...], model: PauliFaults
) -> Counterexample | None:
    """A violation at the model's order, if there is one."""
    meter, data = model.meter, graph.qubits[: graph.num_data]
    accepts, rejected = False, None
    for run in all_paths(graph, first_run(graph), model):
        if run.loop:
            if (random_outcomes := stuck_outcomes(graph, run, model)) is not None:
                return Counterexample(Failure.ENDLESS, program, state, data, steps_of(run, random_outcomes))
        elif not run.accepted:
            rejected = rejected or run
        else:
            accepts = True
            meter.add_steps(state.n * (2 + len(graph.qubits) // 64))
            # Measuring the stabilizers perfectly turns any state of the data into the target with an error.
            syndromes = [[run.frames.observe(each) for each in judge.stabilizers] for judge in judges]
            syndromes = [[run.facts.reduce(form) for form in forms] for forms in syndromes]
            for judge, forms in zip(judges, syndromes):
                if (columns := _too_heavy(run, forms, judge.scale, model)) is not None:
                    residuals = tuple(
                        part for each in zip(judges, syndromes) for part in _residuals(*each, columns)
                    )
                    failure = Failure.WEIGHT if model.order else Failure.STATE
                    random = any(form & run.frames.random_outcomes for forms in syndromes for form in forms)
                    steps = steps_of(run, columns)
                    return Counterexample(failure, program, state, data, steps, residuals, random)
    if rejected and not accepts:
        found = fewest_faults(rejected.facts, model.order, meter)
        return Counterexample(
            Failure.REJECTED, program, state, data, steps_of(rejected, found.columns if found else 0)
        )
    return None


def _too_heavy(run: Run, syndrome: list[int], scale: WeightRule, model: PauliFaults) -> int | None:
    """Faults and random outcomes that take this path and leave an error heavier than the number of faults."""
    spread = spread_of(syndrome, run.frames.random_outcomes)
    order, weights = model.order, scale.weights
    while order >= 0 and weights.covers(order):
        order -= 1
    return violation(run.facts, spread, order - run.spent, run.spent, weights, model.meter)


def _residuals(judge: _Judge, forms: list[int], columns: int) -> tuple[Residual, ...]:
    syndrome = sum(dot(form, columns | 1) << index for index, form in enumerate(forms))
    return judge.scale.residuals(syndrome) or ()
