"""The part of a frame that answers single faults, such as the hook error behind a raised flag.

A *detector* is a parity of bits that is fixed on fault-free runs with a perfect input. The runs with one
fault are grouped by the detectors that they fire. Where a group can leave too heavy an error, a Pauli is
sought that makes all of the group's errors light.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

from ....ir.conditions import TRUE, Bit, Expr, conjunction, negation, parity
from ....ir.errors import BudgetSpent
from ....ir.program import Program
from ...gadgets import GadgetSpec
from ...gf2 import combine, support, syndrome
from ..fault_free import final_values, first_run_on, forms_at_end, relations, watching
from ..limits import Limits, Meter
from ..paths.control_flow import control_flow_of
from ..paths.fault_sets import fault_sets
from ..paths.loops import all_paths
from ..paths.pauli_faults import PauliFaults
from ..paths.random_outcomes import split_random
from ..weight_rule.rules import WeightRule, weight_rules
from .terms import Frame, frame_flipping, output_observables

# Each line of the table tests every detector, and the proof has to follow all those tests.
_MOST_TESTS = 200_000
_MOST_CASES = 300_000


def fault_table(program: Program, spec: GadgetSpec, bits: Sequence[int], limits: Limits) -> Frame:
    """What to add to the frame that the program already ends with. Empty if no Pauli would be enough."""
    meter = Meter(limits)
    detectors, rules = _detectors(program, spec, bits, limits), weight_rules(spec, meter)
    flips: list[tuple[Expr, int]] = []
    for fired, errors in _errors_by_detectors(program, spec, detectors, meter).items():
        mask = 0
        for rule in rules:
            correction = _correction(rule, {syndrome(rule.factors, error) for error in errors})
            if correction is None:
                return ()
            mask |= combine(rule.factors, correction)
        if mask:
            if not fired:
                return ()
            tests = (each if fired >> at & 1 else negation(each) for at, each in enumerate(detectors))
            flips.append((conjunction(*tests), mask))
    if len(flips) * len(detectors) > _MOST_TESTS:
        raise BudgetSpent(f"the frame needs a table with more than {_MOST_TESTS:,} tests")
    return frame_flipping(spec, flips)


def _detectors(program: Program, spec: GadgetSpec, bits: Sequence[int], limits: Limits) -> list[Expr]:
    terms = [TRUE, *map(Bit, bits)]
    found = relations(final_values(program, terms, (), limits, spec))
    fixed = ((term, each) for term, each in zip(terms, found) if each is not None)
    return [parity(*(terms[at] for at in support(each)), term) for term, each in fixed]


def _errors_by_detectors(
    program: Program, spec: GadgetSpec, detectors: Sequence[Expr], meter: Meter
) -> dict[int, set[int]]:
    """For each mask of detectors that one fault can fire, the masks of stabilizers that it can violate."""
    graph = control_flow_of(watching(program, detectors), program.data, meter.limits)
    start, outputs = first_run_on(graph, spec), output_observables(spec)
    start.frames.x[spec.n : spec.n + spec.references] = [0] * spec.references
    errors: dict[int, set[int]] = defaultdict(set)
    cases = 0
    for run in all_paths(graph, start, PauliFaults(1, meter)):
        if run.loop or not run.accepted:
            continue
        forms = [run.facts.reduce(form) for form in forms_at_end(run, detectors, outputs)]
        spread = split_random(forms, run.frames.random_outcomes)
        for _, values in fault_sets(run.facts, spread.forms, 1 - run.spent, meter):
            cases += 1 << len(spread.changes)
            if cases > _MOST_CASES:
                raise BudgetSpent(f"single faults have more than {_MOST_CASES:,} outcomes")
            for change, _ in spread.every_change():
                error, fired = divmod(values ^ change, 1 << len(detectors))
                errors[fired].add(error)
    return errors


def _correction(rule: WeightRule, errors: Collection[int]) -> int | None:
    """The syndrome of a Pauli that brings each error within weight 1, or None if none is found.

    One that flips no check is preferred, since a heavy input error may fire the same detectors, and that
    input must still end in the code space.
    """
    near = {error ^ step for error in errors for step in (0, *rule.columns)}
    for correction in (
        0,
        *sorted(near, key=lambda each: (each % (1 << rule.checks) != 0, each not in errors, each)),
    ):
        if all(rule.weights.at_most(error ^ correction, 1) for error in errors):
            return correction
    return None
