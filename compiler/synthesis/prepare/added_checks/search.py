"""Random greedy tries at adding checks, and the choice among their results."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from math import inf

from .....ir.errors import BudgetSpent
from .....ir.program import qubits_of
from .... import gf2
from ....codes.code import State
from ....codes.pauli import Pauli
from ...encoders.clifford import light_stabilizers
from ...model.protocol import Protocol
from ...options import Options
from ...runner import Runner
from .check_options import CheckOptions
from .drafts import Check, Draft, as_protocol, with_flagged_stabilizers
from .requirement import WeightRequirement

_FLAG_GATES = 2
# The gates that a check is taken to cost beyond its own, and where ancillas cannot be reused.
_ANCILLA_PRICE, _SCARCE_ANCILLA_PRICE = 0.3, 3
# The stabilizers that are considered for a measurement at the end.
_STABILIZERS = 300
# Up to this many qubits, every stabilizer of the state is considered.
_WHOLE_GROUP = 10
# The steps of a search at effort 1, times the gates of its encoder. A try under way is finished even so.
_WORK = 1500
# In every try but the first, the value of a check is multiplied by a random factor up to this one.
_JITTER = 1.6
_FINALISTS = 6


def with_added_checks(
    given: Protocol, state: State, order: int, slack: int, options: Options, runner: Runner
) -> list[Protocol]:
    """Attempts of order 1 or 2 that hold all of the given one's operations, the shortest first."""
    requirement = WeightRequirement(state, order, slack, options.max_ancillas)
    first_ancilla = max([state.n, *(qubit + 1 for op in given.ops for qubit in qubits_of(op))])
    start = Draft(given.ops, given.detectors, first_ancilla, given.bits)
    price = _ANCILLA_PRICE if options.max_checks is None else _SCARCE_ANCILLA_PRICE
    search = _Search(requirement, _stabilizers(state), price, random.Random(options.seed))
    budget = 0 if options.method == "heuristic" else options.effort * _WORK // (start.gates + 1)
    found = [start] if requirement.is_met_by(start) else []
    fallback = with_flagged_stabilizers(start, state, order)
    while start not in found and search.steps <= budget and not runner.late:
        runner.report("Adding checks to the encoder", search.steps, budget + 1)
        found += search.one_try(start, min((each.gates for each in found), default=fallback.gates), runner)
    if not found and requirement.is_met_by(fallback):
        found.append(fallback)
    shortest = sorted(dict.fromkeys(found), key=lambda draft: (draft.gates, len(draft.added)))[:_FINALISTS]
    pruned = [draft if runner.late else _pruned(draft, requirement) for draft in shortest]
    most = inf if options.max_checks is None else options.max_checks - given.bits
    if not (fitting := [draft for draft in pruned if len(draft.added) <= most]):
        raise BudgetSpent(
            f"found no checks of order {order} for the encoder on so few ancillas. "
            "Raise --max-ancillas or --effort, or lower --faults",
            option="max_ancillas",
        )
    return [as_protocol(draft, given, state.n) for draft in sorted(fitting, key=lambda draft: draft.gates)]


@dataclass
class _Search:
    requirement: WeightRequirement
    stabilizers: list[Pauli]
    ancilla_price: float
    rng: random.Random
    steps: int = 0

    def one_try(self, draft: Draft, most_gates: int, runner: Runner) -> Iterator[Draft]:
        """Circuits that meet the requirement within so many gates."""
        jitter = _JITTER if self.steps else 1
        while not runner.late:
            self.steps += 1
            choices = CheckOptions(draft, self.requirement, self.rng)
            if not choices.violations:
                yield draft
                return
            room = most_gates - draft.gates
            rated = [
                (check, *choices.gains(check))
                for check in choices.promising(self.stabilizers)
                if len(check) <= room
            ]
            # A check that ends the search may be worth more than one that does most for each gate.
            last = min(
                (check for check, gain, _ in rated if gain == len(choices.violations)), key=len, default=()
            )
            if last and (finished := self._extended(draft, last)) and self.requirement.is_met_by(finished):
                most_gates = finished.gates
                yield finished

            values: dict[Check, float] = {}
            for check, gain, if_flagged in rated:
                price = len(check) + self.ancilla_price
                value = max(gain / price, if_flagged / (price + _FLAG_GATES + self.ancilla_price))
                if value > 0 and draft.gates + len(check) < most_gates:
                    values[check] = value * self.rng.uniform(1, jitter)
            extended = (
                self._extended(draft, check) for check in sorted(values, key=lambda each: -values[each])
            )
            if (longer := next(filter(None, extended), None)) is None:
                return
            draft = longer

    def _extended(self, draft: Draft, check: Check) -> Draft | None:
        drafts = (draft.with_check(check, quarter_turn) for quarter_turn in (False, True))
        return next((each for each in drafts if self.requirement.effects(each) is not None), None)


def _stabilizers(state: State) -> list[Pauli]:
    """Light ones to measure at the end. They generate the group, so one of them detects any error."""
    generators = light_stabilizers(state)
    selections = (
        range(1, 1 << state.n)
        if state.n <= _WHOLE_GROUP
        else [1 << first | 1 << second for first, second in combinations(range(state.n), 2)]
    )
    xs, zs = [each.x for each in generators], [each.z for each in generators]
    products = (Pauli(gf2.combine(xs, each), gf2.combine(zs, each)) for each in selections)
    return [*generators, *sorted(products, key=lambda each: each.support.bit_count())[:_STABILIZERS]]


def _pruned(draft: Draft, requirement: WeightRequirement) -> Draft:
    """Without the checks that later ones have made needless. Two passes let a flag follow its check."""
    for ancilla, _ in draft.added * 2:
        shorter = draft.without_check(ancilla)
        if shorter != draft and requirement.is_met_by(shorter):
            draft = shorter
    return draft
