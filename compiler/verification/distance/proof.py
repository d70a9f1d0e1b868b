"""Prove that no two sets of at most t faults give one kept shot with different logical parities.

The proof shows that there are none in a model that covers all that faults can do. If the model has two, they
are a counterexample only if they are made of real faults. Otherwise order 1 is decided fault by fault.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from ....ir.conditions import Bit, Const, parity
from ....ir.errors import BudgetSpent
from ....ir.gadgets import discards_any
from ....ir.program import Block, Program, While, walk
from ...codes.code import Basis
from ...experiments import Experiment, detectors_of, experiment_of, false_claim
from ...gadgets import GadgetSpec
from ..limits import Meter
from ..verdict import Failure, Fault, Verdict, bases_of
from .ambiguities import Analysis, analysis_of, essential, searches_of
from .counterexample import ExperimentCounterexample, ambiguity, without_any_fault
from .effects import RandomParity, Site, detectors_in, extended
from .first_order import Faults, ambiguous_faults, without_faults
from .inner_faults import Ambiguity, Cause, Leftover, is_real
from .preparations import Unproved, place_of
from .replay import runs_with_one_shot

# Of the ambiguities that only a run of the program can confirm, so many are tried.
_REPLAYS = 4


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
        spec.readout and bases_of(program, spec.readout.value * spec.n),
        loss=spec.faults.loss,
        spec=spec,
    )


def _counterexample(experiment: Experiment, meter: Meter) -> ExperimentCounterexample | None:
    if claim := false_claim(experiment):
        return without_any_fault(experiment, Failure.STATE, claim)
    program, order = experiment.program, experiment.spec.faults.order
    body, reasons = essential(program.body), list[str]()
    # Discards are first taken for those of preparations, which makes the model smaller.
    for inside in (True, False) if program.rejects else (False,):
        if program.rejects and not inside and (found := _wrong_without_faults(experiment, body, meter)):
            return found
        try:
            analysis = analysis_of(experiment, body, inside)
        except (Unproved, RandomParity) as unproved:
            reasons.append(str(unproved))
            continue
        if claim := _unlisted_measurement(analysis):
            return without_any_fault(experiment, Failure.STATE, claim)
        for result in searches_of(analysis, meter):
            if not result:
                return None
            if not isinstance(result, Unproved) and (sets := _real_faults(analysis, result, meter)):
                return ambiguity(experiment, body, *sets)
            reasons.append(str(result) if isinstance(result, Unproved) else _why_open(analysis))
    try:
        if (found := _wrong_without_faults(experiment, body, meter)) or not order:
            return found
        sets = _exactly(experiment, body, meter)
    except BudgetSpent as spent:
        raise BudgetSpent(f"no verdict at order {order}: {reasons[0]}, and fault by fault {spent}") from None
    if sets is None and order > 1:
        raise BudgetSpent(
            f"no verdict at order {order}: {reasons[0]}. Order 1 holds: ask for that with --faults 1"
        )
    return sets and ambiguity(experiment, body, *sets)


def _why_open(analysis: Analysis) -> str:
    if analysis.model.unbounded:
        return "a lost qubit can miss too many gates before it is reset"
    return (
        f"{analysis.most} faults may flip a logical bit unseen, if each does all that is known to bound a "
        "loss, a preparation or a discard"
    )


def _unlisted_measurement(analysis: Analysis) -> str | None:
    """In a circuit, the detectors may hold no more of a prepared block's state than the code's checks do."""
    code = analysis.experiment.spec.code
    if analysis.experiment.spec.circuit is None:
        return None
    for preparation, exits in zip(analysis.preparations, analysis.model.exits):
        blocks, others = divmod(size := len(preparation.outputs), code.n)
        fired, most = list(map(detectors_in, exits)), blocks * len(code.checks)
        if blocks == 1 and code.is_css and all(not x or not z or x == z for x, z in zip(fired, fired[size:])):
            # The detectors see each qubit in one basis.
            most = max(len(code.rows(basis)) for basis in Basis)
        if not others and len(extended({}, fired)) > most:
            return (
                f"{place_of(analysis.body[preparation.positions[0]])}a block is prepared of which the "
                "program measures a logical operator that no `logical-readout` line lists, so a decoder "
                "could see the expected result"
            )
    return None


def _real_faults(
    analysis: Analysis, ambiguities: Sequence[Ambiguity], meter: Meter
) -> tuple[Faults, Faults] | None:
    """Those of the first ambiguity that holds no bound, and whose two runs can give one kept shot."""
    body, experiment = analysis.body, analysis.experiment
    # Where only some detectors discard, the search has not always heeded those.
    certain = analysis.only_detects or not analysis.discarding
    real = (runs for runs in ambiguities if all(map(is_real, (*runs[0], *runs[1]))))

    def faults_of(run: Sequence[Cause]) -> Iterator[Fault]:
        for cause in run:
            if isinstance(cause, Leftover) and cause.listed:
                (listing, outcome), places = cause.listed, analysis.preparations[cause.preparation].positions
                yield from listing.faults_in(tuple(body[at] for at in places), outcome)
        yield from (site.fault(body) for site in sorted(each for each in run if isinstance(each, Site)))

    for first, second in islice(real, _REPLAYS):
        sets = tuple(faults_of(first)), tuple(faults_of(second))
        exact = all(c.listed[0].exact for c in (*first, *second) if isinstance(c, Leftover) and c.listed)
        with suppress(BudgetSpent):
            if (certain and exact) or runs_with_one_shot(experiment, body, sets, Meter(meter.limits)):
                return sets
    return None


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
    if not spec.code.is_css or spec.reads_against_partner:
        raise BudgetSpent("a loss is followed only if the data are read one by one, as on a CSS code")
    return ambiguous_faults(experiment, body, meter)
