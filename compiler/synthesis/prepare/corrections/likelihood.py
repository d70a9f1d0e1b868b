"""Recoveries chosen by how likely each error is, where the weight alone leaves a choice."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from .... import gf2
from ....codes.code import Basis
from ...model.fault_table import css_faults
from ...model.protocol import Branch, Correction, MeasurementStep, Protocol, Recovery
from ...model.sector import Sector, Sectors

# An error of one more qubit is taken to end in a failure this much more often, up to the weight beyond which
# none is told from another.
_RISK = 30
_HEAVY = 3
# A recovery's own gates can fail, so it takes this factor to replace the one chosen by weight.
_MARGIN = 1.25


def with_likeliest_recoveries(
    attempt: Protocol, sectors: Sectors, bases: Collection[Basis], tolerance: int | None
) -> Protocol:
    """Give each outcome of a one-stage attempt the recovery with the least risk, in these bases.

    The measurements of its branches stay. Every single fault is left within `tolerance`, if there is one.
    """
    (stage,) = attempt.stages
    faults = css_faults(stage.ops, stage.detectors, sectors)
    errors: dict[tuple[int, Basis], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for fault, rate in faults.items():
        for basis in bases:
            errors[fault.detectors, basis][fault.syndrome(basis)] += rate
    known = {branch.outcome: branch.corrections for branch in stage.branches}
    branches: list[Branch] = []
    for outcome in sorted({fault.detectors for fault in faults} - {0}):
        fixes = {fix.basis: fix for fix in known.get(outcome, ())}
        for basis in bases:
            fix = fixes.get(basis, Correction(basis, Recovery(0), True))
            tree = _refined(fix.tree, errors[outcome, basis], sectors[basis], tolerance)
            fixes[basis] = replace(fix, tree=tree)
        branches.append(Branch(outcome, tuple(fix for fix in fixes.values() if fix.tree != Recovery(0))))
    return replace(attempt, stages=(replace(stage, branches=tuple(branches)),))


def _refined(
    tree: Recovery | MeasurementStep, errors: dict[int, float], sector: Sector, tolerance: int | None
) -> Recovery | MeasurementStep:
    if isinstance(tree, Recovery):
        return _likeliest(tree, errors, sector, tolerance)
    selections = [gf2.solve(sector.rows, support) or 0 for support in tree.supports]
    classes: dict[int, dict[int, float]] = defaultdict(dict)
    for error, rate in errors.items():
        classes[gf2.syndrome(selections, error)][error] = rate
    answers = ((bits, _refined(rest, classes[bits], sector, tolerance)) for bits, rest in tree.answers)
    return replace(tree, answers=tuple(answers))


def _likeliest(given: Recovery, errors: dict[int, float], sector: Sector, tolerance: int | None) -> Recovery:
    light = sector.ball(_HEAVY - 1)

    def risk(undone: int) -> float:
        weights = (
            light[error ^ undone].bit_count() if error ^ undone in light else _HEAVY for error in errors
        )
        return sum(rate * _RISK**weight for weight, rate in zip(weights, errors.values()))

    def allowed(undone: int) -> bool:
        return tolerance is None or all(error ^ undone in sector.ball(tolerance) for error in errors)

    present = gf2.combine(sector.columns, given.support)
    best = min((present, *filter(allowed, errors)), key=risk)
    return given if risk(present) <= _MARGIN * risk(best) else Recovery(sector.error(best))
