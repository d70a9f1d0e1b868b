"""Prove that no two sets of at most t faults give one kept shot with different logical parities.

Two such sets fire the same detectors, so together they are a logical error of at most 2t faults. The proof
shows that there is none in a model that covers all that faults can do. If the model has one, that is a
counterexample only if it is made of real faults. Otherwise one is sought in the preparations that
are not fault tolerant, and then order 1 is decided exactly.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from itertools import combinations

from ....ir.conditions import Bit, Const, Expr, Or, as_parity, bits_of, parity
from ....ir.errors import BudgetSpent, InputError
from ....ir.gadgets import discards_any
from ....ir.passes.feedback import is_feedback
from ....ir.program import Assign, Block, Comment, Idle, If, Measure, Op, Program, While, walk, written_bits
from ...experiments import Experiment, detectors_of, experiment_of, false_claim
from ...experiments.steps import sensitivity_to
from ...gadgets import GadgetSpec
from ..limits import Meter
from ..verdict import Failure, Verdict
from .counterexample import ExperimentCounterexample, ambiguity, without_any_fault
from .effects import Effect, RandomParity, total
from .error_model import error_model
from .first_order import Faults, ambiguous_faults, without_faults
from .flawed_preparations import ambiguity_in
from .preparations import Unproved, preparations_in
from .search import lightest_logical


def prove_experiment(program: Program, spec: GadgetSpec, meter: Meter) -> Verdict:
    """For a program that names its data. Raises `BudgetSpent` if it is neither proved nor refuted."""
    found = _counterexample(experiment_of(program, spec), meter)
    return Verdict(
        spec.faults.order,
        found,
        0,
        meter.fault_sets,
        bool(program.rejects) or discards_any(program),
        any(isinstance(op, While) for op in walk(program.body)),
        spec.readout,
        loss=spec.faults.loss,
        spec=spec,
    )


def _counterexample(experiment: Experiment, meter: Meter) -> ExperimentCounterexample | None:
    if claim := false_claim(experiment):
        return without_any_fault(experiment, Failure.STATE, claim)
    program, order = experiment.program, experiment.spec.faults.order
    body, rejects = essential(program.body), list(_alternatives(program.rejects))
    flips = [set(each) for each in experiment.logical_flips]
    tested = (_summed(reject) or bits_of(reject) for reject in rejects)
    if any(len(each & bits) % 2 for bits in tested for each in flips):
        raise InputError("the program discards shots by their logical value, which would hide its failures")
    detectors = [
        each
        for each in detectors_of(experiment)
        if not any(len(f.intersection(each.bits)) % 2 for f in flips)
    ]
    parities = [frozenset(each.bits) for each in detectors]
    reason = ""
    # Discards are first taken for those of preparations, which makes the model smaller.
    for inside in (True, False) if rejects else (False,):
        if rejects and not inside and (found := _wrong_without_faults(experiment, body, meter)):
            return found
        try:
            sets = _by_error_model(experiment, body, parities, rejects, inside, meter)
            return sets and ambiguity(experiment, body, *sets)
        except (Unproved, RandomParity) as unproved:
            reason = reason or str(unproved)
    try:
        if (found := _wrong_without_faults(experiment, body, meter)) or not order:
            return found
        sets = _exactly(experiment, body, meter)
    except BudgetSpent as spent:
        raise BudgetSpent(f"no verdict at order {order}: {reason}, and fault by fault {spent}") from None
    if sets is None and order > 1:
        raise BudgetSpent(
            f"no verdict at order {order}: {reason}. Order 1 holds: ask for that with --faults 1"
        )
    return sets and ambiguity(experiment, body, *sets)


def essential(block: Block, seen: set[int] | None = None) -> Block:
    """Without comments and waits. A fault on a qubit that waits equals one at its previous operation.

    No object comes twice, so that a fault's operation says where in the run the fault is.
    """
    seen, ops = set[int]() if seen is None else seen, list[Op]()
    for op in block:
        if isinstance(op, If):
            ops.append(replace(op, then=essential(op.then, seen), otherwise=essential(op.otherwise, seen)))
        elif isinstance(op, While):
            ops.append(replace(op, body=essential(op.body, seen)))
        elif not isinstance(op, Comment | Idle):
            ops.append(copy(op) if id(op) in seen else op)
            seen.add(id(op))
    return tuple(ops)


def is_linear(body: Block) -> bool:
    """Whether all that depends on a bit is feedback, or a parity that is assigned."""
    return all(
        is_feedback(op) if isinstance(op, If) else isinstance(op, Assign) and as_parity(op.value) is not None
        for op in body
        if isinstance(op, If | While | Assign)
    )


def _summed(reject: Expr) -> frozenset[int] | None:
    return (found := as_parity(reject)) and frozenset(found.bits)


def _alternatives(rejects: Sequence[Expr]) -> Iterator[Expr]:
    for reject in rejects:
        yield from _alternatives(reject.operands) if isinstance(reject, Or) else (reject,)


def _wrong_without_faults(
    experiment: Experiment, body: Block, meter: Meter
) -> ExperimentCounterexample | None:
    kept, right = without_faults(experiment, body, meter)
    if not kept:
        return without_any_fault(experiment, Failure.REJECTED, "every fault-free run is discarded")
    wrong = "without any fault the logical bits can be wrong"
    return None if right else without_any_fault(experiment, Failure.STATE, wrong)


def _exactly(experiment: Experiment, body: Block, meter: Meter) -> tuple[Faults, Faults] | None:
    if discards_any(program := experiment.program):
        tests = (parity(Const(each.inverted), *map(Bit, each.bits)) for each in detectors_of(experiment))
        experiment = replace(experiment, program=replace(program, rejects=(*program.rejects, *tests)))
    spec = experiment.spec
    without_loss = replace(experiment, spec=replace(spec, faults=replace(spec.faults, loss=None)))
    if (sets := ambiguous_faults(without_loss, body, meter)) or not spec.faults.loss:
        return sets
    if not spec.code.is_css:
        raise BudgetSpent("a loss is followed only if the data are read one by one, as on a CSS code")
    return ambiguous_faults(experiment, body, meter)


def _by_error_model(
    experiment: Experiment,
    body: Block,
    detectors: Sequence[frozenset[int]],
    rejects: Sequence[Expr],
    inside: bool,
    meter: Meter,
) -> tuple[Faults, Faults] | None:
    """The `rejects` are preparations' if they are `inside`. Raises `Unproved` if the model cannot tell."""
    program, spec = experiment.program, experiment.spec
    order, loss = spec.faults.order, spec.faults.loss if spec.faults.order else None
    results = {bit for each in experiment.logical_bits for bit in each.bits}.union(*experiment.logical_flips)
    # Data that are read straight after their preparation are still its outputs.
    last = {op.qubit: op.bit for op in body if isinstance(op, Measure)}
    results.update(last[qubit] for qubit in program.data)
    preparations = []
    if inside or not is_linear(body):
        preparations = preparations_in(body, rejects if inside else (), spec, program.data, results, meter)
    private = written_bits(tuple(body[at] for each in preparations for at in each.positions))
    held = {reject for each in preparations for reject in each.rejects}
    tests = [_summed(reject) for reject in rejects if reject not in held]
    if any(bits is None or not private.isdisjoint(bits) or (inside and not bits & private) for bits in tests):
        raise Unproved("a shot is discarded by more than a preparation's checks or a parity of other bits")
    parities = [bits - private for bits in detectors] + [bits or frozenset[int]() for bits in tests]
    discarding = frozenset(range(0 if discards_any(program) else len(detectors), len(parities)))
    sensitivity = sensitivity_to(parities, (each.bits for each in experiment.observables))
    flawed = {at: each for at, each in enumerate(preparations) if each.promise.flaw}
    model = error_model(body, sensitivity, preparations, None if flawed else loss)
    if flawed:
        # Each search has a budget of its own, and copies of a preparation are searched once.
        for at, each in {id(each.promise): (at, each) for at, each in reversed(flawed.items())}.values():
            with suppress(BudgetSpent):
                discards, whole = None if discards_any(program) else discarding, replace(program, body=body)
                budget = Meter(meter.limits)
                if sets := ambiguity_in(whole, each, model.exits[at], model.sites, discards, order, budget):
                    return sets
        raise Unproved(flawed[min(flawed)].promise.flaw)
    # If every detector discards, each of the two sets is silent by itself, and one is a logical error.
    most = order if discards_any(program) else 2 * order

    def possible(effects: Iterable[Effect]) -> list[Effect]:
        return [effect for effect in effects if order > 1 or discarding.isdisjoint(effect)]

    lightest = lightest_logical(possible({*model.sites, *model.bounds}), most, meter, model.products)
    if lightest.lower > most:
        return None
    if lightest.spent and not 0 < len(lightest.found) <= most:
        raise BudgetSpent(
            f"no verdict at order {order}: {lightest.spent}. No {lightest.lower - 1} faults or fewer flip a "
            f"logical bit unseen, and this order needs that of {most}"
        )
    if not all(effect in model.sites for effect in lightest.found):
        lightest = lightest_logical(possible(model.sites), most, meter)
    found = lightest.found
    for size in range(max(len(found) - order, 0), len(found) // 2 + 1):
        for first in combinations(found, size):
            if found and discarding.isdisjoint(total(first)):
                second = (effect for effect in found if effect not in first)
                ours, theirs = (sorted(model.sites[each] for each in part) for part in (first, second))
                return tuple(site.fault(body) for site in ours), tuple(site.fault(body) for site in theirs)
    raise Unproved(
        f"{most} faults may flip a logical bit unseen, if each does all that is known to bound a loss, a "
        "preparation or a discard"
    )
