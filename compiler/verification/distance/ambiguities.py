"""Pairs of runs that no decoder can tell apart, in a model that covers all that faults can do.

Two runs with one shot fire the same detectors, so together their faults are a logical error. What the faults
inside a preparation leave is either listed, which is exact up to order 2, or bounded by a promise.
"""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain, combinations, islice

from ....ir.conditions import Expr, Or, as_parity, bits_of
from ....ir.errors import BudgetSpent, InputError
from ....ir.gadgets import discards_any
from ....ir.loss import LossRules
from ....ir.passes.feedback import is_feedback
from ....ir.program import Assign, Block, Comment, Idle, If, Measure, Op, Program, While, written_bits
from ... import gf2
from ...codes.pauli import Pauli, vector_of
from ...experiments import Experiment, detectors_of
from ...experiments.steps import sensitivity_to
from ..limits import Meter
from .effects import NOTHING, Effect, Site, extended, span, total
from .error_model import LOSS_RANK, ErrorModel, Loss, check_no_reuse, error_model
from .inner_faults import Ambiguity, Cause, Copy, Leftover, inner_ambiguities
from .listings import listing_of, losses_of
from .preparations import Preparation, Unproved, place_of, preparations_in
from .promises import Promise, promise_of
from .search import Product, lightest_logical, lightest_two

_MORE_THAN_THE_STATE = "a detector or a logical bit depends on more of a preparation than its state"
_TOO_LONG_LOST = "a lost qubit can miss too many gates before it is reset"


@dataclass(frozen=True)
class Analysis:
    """An experiment's `body`, divided into preparations and the rest. Some detectors may be `discarding`."""

    experiment: Experiment
    body: Block
    preparations: Sequence[Preparation]
    model: ErrorModel
    discarding: Effect

    @property
    def order(self) -> int:
        return self.experiment.spec.faults.order

    @property
    def loss(self) -> LossRules | None:
        return self.experiment.spec.faults.loss if self.order else None

    @property
    def only_detects(self) -> bool:
        return discards_any(self.experiment.program)

    @property
    def most(self) -> int:
        """If every detector discards, each of two runs is silent by itself, and one is a logical error."""
        return self.order if self.only_detects else 2 * self.order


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


def analysis_of(experiment: Experiment, body: Block, inside: bool, cuts: Sequence[int] = ()) -> Analysis:
    """The discards are the preparations' if they are `inside`. Raises `Unproved`, `RandomParity`.

    The `cuts` are the positions at which the program could be mended, for a caller that means to.
    """
    program, spec = experiment.program, experiment.spec
    rejects, flipped_by = list(_alternatives(program.rejects)), sensitivity_to(experiment.logical_flips).bits

    def is_logical(bits: Iterable[int]) -> bool:
        return bool(total(flipped_by[bit] for bit in bits))

    if any(is_logical(_summed(reject) or bits_of(reject)) for reject in rejects):
        raise InputError("the program discards shots by their logical value, which would hide its failures")
    detectors = [frozenset(each.bits) for each in detectors_of(experiment) if not is_logical(each.bits)]
    preparations: list[Preparation] = []
    if inside or not is_linear(body):
        data = program.data if spec.circuit is None else ()
        preparations = preparations_in(body, rejects * inside, data, _results(experiment, body), cuts)
    private = written_bits(tuple(body[at] for each in preparations for at in each.positions))
    held = {reject for each in preparations for reject in each.rejects}
    tests = [_summed(reject) for reject in rejects if reject not in held]
    if any(bits is None or not private.isdisjoint(bits) or inside for bits in tests):
        raise Unproved("a shot is discarded by more than a preparation's checks or a parity of other bits")
    parities = [frozenset(bit for bit in bits if bit not in private) for bits in detectors]
    parities += (bits or NOTHING for bits in tests)
    discarding = frozenset(range(0 if discards_any(program) else len(detectors), len(parities)))
    sensitivity = sensitivity_to(parities, (each.bits for each in experiment.observables))
    loss = spec.faults.loss if spec.faults.order else None
    model = error_model(body, sensitivity, preparations, loss, every_place=bool(cuts))
    return Analysis(experiment, body, preparations, model, discarding)


def _results(experiment: Experiment, body: Block) -> set[int]:
    """The bits of the logical readouts. Data that are read at once are still a preparation's outputs."""
    results = {bit for each in experiment.logical_bits for bit in each.bits}.union(*experiment.logical_flips)
    if experiment.spec.circuit is not None:
        return results.union(*(each.bits for each in experiment.readouts))
    last = {op.qubit: op.bit for op in body if isinstance(op, Measure)}
    return results.union(last[qubit] for qubit in experiment.program.data)


def searches_of(analysis: Analysis, meter: Meter, many: bool = False) -> Iterator[list[Ambiguity] | Unproved]:
    """The result of each way to search, the best first. One that is empty is a proof.

    Unless `many` are wanted, a search stops early. Raises `BudgetSpent`.
    """
    order, is_circuit = analysis.order, analysis.experiment.spec.circuit is not None
    # At order 2 a promise is quicker where it suffices, as it does without logical gates.
    lists_first = order < 2 or (order == 2 and is_circuit and not analysis.loss)
    for search in (_by_lists, _by_promises) if lists_first else (_by_promises, _by_lists):
        try:
            yield search(analysis, meter, many)
        except Unproved as unproved:
            yield unproved
            continue
        # No promise is tighter than the lists.
        if search is _by_lists:
            return


def _logical_errors(
    analysis: Analysis,
    effects: Collection[Effect],
    meter: Meter,
    many: bool,
    products: Sequence[Product] = (),
) -> list[tuple[Effect, ...]]:
    most, discarding = analysis.most, analysis.discarding
    if analysis.order == 1 and discarding:
        effects = dict.fromkeys(filter(discarding.isdisjoint, effects))
    if most <= 2 and not products:
        return [each for each in lightest_two(effects) if len(each) <= most]
    lightest = lightest_logical(effects, most, meter, products, many)
    if lightest.lower > most:
        return []
    if not 0 < len(lightest.found) <= most:
        raise BudgetSpent(
            f"no verdict at order {analysis.order}: {lightest.spent}. No {lightest.lower - 1} faults or "
            f"fewer flip a logical bit unseen, and this order needs that of {most}"
        )
    return [lightest.found, *lightest.more]


def _as_runs(analysis: Analysis, error: Sequence[Effect], cause: Callable[[Effect], Cause]) -> Ambiguity:
    """Divide a logical error between two runs, which are both kept if that can be done."""
    sizes = range(max(len(error) - analysis.order, 0), len(error) // 2 + 1)
    parts = [part for size in sizes for part in combinations(error, size)]
    first = next((part for part in parts if analysis.discarding.isdisjoint(total(part))), parts[0])
    return tuple(map(cause, first)), tuple(cause(effect) for effect in error if effect not in first)


def _everywhere(
    analysis: Analysis,
    errors: Iterable[Sequence[Effect]],
    cause: Callable[[Effect], Cause],
    losses: bool = False,
) -> list[Ambiguity]:
    """Faults in many places can have one effect. Where those are known, each goes with its nearest."""
    alike, found = analysis.model.alike or {}, list[Ambiguity]()

    @cache
    def places(effect: Effect) -> list[Site | Loss]:
        return sorted(
            (each for each in alike.get(effect, ()) if losses or isinstance(each, Site)), key=_position
        )

    def nearest(position: int, effect: Effect) -> Cause:
        at = bisect_left(own := places(effect), position, key=_position)
        near = own[max(at - 1, 0) : at + 1]
        return min(near, key=lambda each: abs(_position(each) - position)) if near else cause(effect)

    for error in errors:
        found.append(_as_runs(analysis, error, cause))
        for effect in error:
            for place in places(effect):
                causes = {each: nearest(_position(place), each) for each in error} | {effect: place}
                found.append(_as_runs(analysis, error, causes.__getitem__))
    return found


def _position(place: Site | Loss) -> int:
    return place.position if isinstance(place, Site) else place.start


def _by_lists(analysis: Analysis, meter: Meter, many: bool) -> list[Ambiguity]:
    order = analysis.order
    # Beyond order 2 only a counterexample can come of this, and one with few faults inside is found soonest.
    for faults in range(1, order + 1) if order > 2 else (order,):
        copies = _copies(analysis, faults, meter)
        units: dict[Effect, list[Cause]] = {effect: [site] for effect, site in analysis.model.sites.items()}
        for each in copies:
            for outcome in (outcome for outcome in each.listing.quiet if outcome.faults == 1):
                if (effect := each.effect(outcome.syndrome)) and effect not in analysis.model.sites:
                    units.setdefault(effect, []).append(each.cause(outcome))
        if found := _among_units(analysis, copies, units, meter, many):
            return found
        if order < 2 and analysis.loss:
            return _with_losses(analysis, copies, units, meter)
    if order > 2 or analysis.loss:
        raise Unproved("the faults in a preparation are listed only up to order 2, and with loss to order 1")
    return []


def _copies(analysis: Analysis, faults: int, meter: Meter) -> list[Copy]:
    copies: list[Copy] = []
    for preparation, exits in zip(analysis.preparations, analysis.model.exits):
        try:
            copies.append(Copy(len(copies), listing_of(preparation.alone, faults, meter.limits), exits))
        except BudgetSpent as spent:
            where = place_of(analysis.body[preparation.positions[0]])
            raise Unproved(f"{where}a preparation begins in which {spent}") from None
    if any(each.effect_of_error(error) for each in copies for error in each.listing.neutral):
        raise Unproved(_MORE_THAN_THE_STATE)
    if analysis.only_detects and not all(each.listing.watched for each in copies):
        raise Unproved("a preparation can take a branch that fires no detector")
    return copies


def _among_units(
    analysis: Analysis,
    copies: Sequence[Copy],
    units: Mapping[Effect, Sequence[Cause]],
    meter: Meter,
    many: bool,
) -> list[Ambiguity]:
    def as_runs(errors: Iterable[Sequence[Effect]]) -> list[Ambiguity]:
        return _everywhere(analysis, errors, lambda effect: units[effect][0])

    order = analysis.order
    if order > 1 and (light := lightest_two(units)):
        return as_runs(light)
    inner = inner_ambiguities(copies, units, order, analysis.only_detects, meter.limits)
    try:
        found = list(islice(inner, None if many else 1))
    except BudgetSpent as spent:
        raise Unproved(f"around a preparation {spent}") from None
    if order > 2 or (found and order > 1 and not many):
        return found
    return as_runs(_logical_errors(analysis, units, meter, many)) + found


def _with_losses(
    analysis: Analysis, copies: Sequence[Copy], units: Mapping[Effect, Sequence[Cause]], meter: Meter
) -> list[Ambiguity]:
    """At order 1. A loss can give a preparation's bits any values, so those no longer tell its runs apart."""
    model, rules = analysis.model, analysis.loss
    assert rules
    if unbounded := _unbounded_losses(analysis):
        return unbounded
    causes: dict[Effect, Cause] = dict(model.bounds)
    for each, lost_exits in zip(copies, model.lost_exits):
        destabilizers = each.listing.destabilizers
        try:
            losses = losses_of(each.listing.program, rules, meter.limits)
        except BudgetSpent as spent:
            raise Unproved(f"with the losses in a preparation, {spent}") from None
        for syndrome, random, lost in sorted((*losses, *((s, (), 0) for s in each.listing.single))):
            free = chain(map(each.effect, random), *(lost_exits[at] for at in gf2.support(lost)))
            if len(basis := extended({}, free)) > LOSS_RANK:
                raise Unproved(_TOO_LONG_LOST)
            start, cause = each.effect(syndrome), Leftover(each.number, gf2.combine(destabilizers, syndrome))
            for effect in span(basis.values()):
                causes.setdefault(start ^ effect, cause)
    causes.update((effect, listed[0]) for effect, listed in units.items())
    errors = _logical_errors(analysis, causes, meter, True)
    return _everywhere(analysis, errors, causes.__getitem__, losses=True)


def _unbounded_losses(analysis: Analysis) -> list[Ambiguity]:
    if analysis.loss and not analysis.loss.reset_restores:
        check_no_reuse(analysis.body, analysis.preparations)
    return [((loss,), ()) for loss in analysis.model.unbounded]


def _by_promises(analysis: Analysis, meter: Meter, many: bool) -> list[Ambiguity]:
    model = analysis.model

    @cache
    def promise(alone: Program) -> Promise:
        return promise_of(alone, analysis.experiment.spec, meter)

    products = [
        _promised(promise(each.alone), exits, lost_exits if analysis.loss else ())
        for each, exits, lost_exits in zip(analysis.preparations, model.exits, model.lost_exits)
    ]
    if unbounded := _unbounded_losses(analysis):
        return unbounded

    def cause(effect: Effect) -> Cause:
        return model.sites.get(effect) or model.bounds.get(effect) or _leftover(model, effect)

    errors = _logical_errors(analysis, {*model.sites, *model.bounds}, meter, many, products)
    if errors and not many and not all(effect in model.sites for effect in errors[0]):
        errors = _logical_errors(analysis, model.sites, meter, many) or errors
    return _everywhere(analysis, errors, cause, losses=True)


def _promised(promise: Promise, exits: Sequence[Effect], lost_exits: Sequence[Sequence[Effect]]) -> Product:
    def effect(error: Pauli) -> Effect:
        return total(exits[at] for at in gf2.support(vector_of(error, len(exits) // 2)))

    if any(map(effect, promise.stabilizers)):
        raise Unproved(_MORE_THAN_THE_STATE)
    blocks = [[list(map(effect, part)) for part in block] for block in promise.blocks]
    if len(blocks) == 1 or not lost_exits:
        return list(chain(*blocks))
    # One fault can lose a qubit of one block, and leave an error on another.
    product: list[list[Effect]] = []
    for start, block in zip(range(0, len(lost_exits), promise.size), blocks):
        errors = [NOTHING]
        for part in block:
            errors += [each ^ option for each in errors for option in part]
        product.append([*errors, *chain(*map(span, lost_exits[start : start + promise.size]))])
    return product


def _leftover(model: ErrorModel, effect: Effect) -> Leftover:
    """An error with this effect on the outputs of the preparation that comes nearest to having one."""
    number = min(range(len(model.exits)), key=lambda at: len(effect.difference(*model.exits[at])))
    places = {each: at for at, each in enumerate(effect.union(*model.exits[number]))}
    *exits, wanted = (
        gf2.from_support(map(places.__getitem__, each)) for each in (*model.exits[number], effect)
    )
    return Leftover(number, gf2.solve(exits, wanted) or 0)
