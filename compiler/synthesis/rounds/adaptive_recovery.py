"""Recoveries at order 1 that are chosen for a low logical error rate.

After each history they measure, one at a time, only the stabilizers that prevent more failures than their own
faults cause. They then undo the likeliest error whose undoing keeps the round fault tolerant. Probabilities
are counted to second order in the error rates.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from math import inf

from ....ir.conditions import Bit
from ....ir.passes.decision_trees import branch, complete_tree
from ....ir.passes.renumber import renumber_bits
from ....ir.program import Block, Comment
from ... import gf2
from ..anneal.objectives import Objective
from ..model.protocol import count_cnots
from ..model.to_ir import bits_used
from .error_sets import ErrorSet
from .extractions import bare_measurement, operations_for
from .histories import faults_in, split
from .recoveries import after_one_alarm

# Each history gets a branch, and all errors are listed, so both have to be few.
_MOST_BITS_OF_ONE_BASIS, _MOST_BITS = 7, 8
_MOST_ROWS = 11
# How many of the lightest stabilizers may be measured, and how many errors of second order may be guessed.
_STABILIZERS = 15
_GUESSES = 3
# A measurement has to save this much for each CNOT, in units of the squared rate of a CNOT.
_LEAST_GAIN = 0.004
# Stands for the weight that may be left of an input too heavy to correct: any, within the code space.
_ANY = -1


@dataclass
class _ErrorDistribution:
    """The errors that the data may hold after some history.

    `allowed` gives the weight that a recovery may leave of each error that fault tolerance covers. `first`
    and `second` give the probability that one fault, or two, left an error.
    """

    allowed: dict[int, int] = field(default_factory=dict[int, int])
    first: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))
    second: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))


_Outcomes = tuple[_ErrorDistribution, _ErrorDistribution]


@dataclass(frozen=True)
class _Measurement:
    """The bare measurement, into bit 0, of the product of some `checks`, with the rates of its `faults`.

    `hook_rate` is the rate at which it leaves an error of the other basis that would be decoded wrongly.
    """

    checks: int
    ops: Block
    cnots: int
    faults: dict[int, float]
    hook_rate: float


@dataclass(frozen=True)
class AdaptiveRecovery:
    """`rates` has the error rates for each set of errors.

    `before` is the probability of an error on each qubit that arrives, and `after` that of an error on any
    qubit between this round and the next correction.
    """

    rates: dict[ErrorSet, Objective]
    before: float
    after: float

    def __call__(self, extraction: Block, errors: ErrorSet) -> Block:
        found = faults_in(extraction, errors, rates=self.rates[errors])
        most_bits = _MOST_BITS_OF_ONE_BASIS if errors.basis else _MOST_BITS
        if len(found.bits) > most_bits or max(len(each.sector.rows) for each in self.rates) > _MOST_ROWS:
            return after_one_alarm(extraction, errors)
        faults = dict(found.rates)
        by_history: defaultdict[int, _ErrorDistribution] = defaultdict(_ErrorDistribution)
        for effect in filter(None, found.inputs):
            faults[effect] += self.before
        for effect, rate in faults.items():
            history, error = split(effect, errors)
            by_history[history].allowed[error] = int(effect not in found.inputs)
            by_history[history].first[error] += rate
        for (one, one_rate), (other, other_rate) in combinations(faults.items(), 2):
            history, error = split(one ^ other, errors)
            by_history[history].second[error] += one_rate * other_rate
        for syndrome in range(1 << errors.sector.num_checks):
            history, error = split(gf2.combine(found.inputs, errors.decoder.error(syndrome)), errors)
            by_history[history].allowed.setdefault(error, _ANY)
        planner, first_bit = self._planners[errors], bits_used(extraction)
        ops = complete_tree(
            found.bits, lambda history: planner.plan(by_history[history], first_bit)[1] if history else ()
        )
        return (Comment(f"Correct {errors.name}"), *ops) if ops else ()

    @cached_property
    def _planners(self) -> dict[ErrorSet, "_Planner"]:
        return {errors: _Planner(self, errors) for errors in self.rates}


def _misdecoded(errors: ErrorSet) -> list[bool]:
    """For each error, whether a perfect decoder would turn it into a logical operator."""
    rows, syndromes = errors.sector.rows, 1 << errors.sector.num_checks
    guesses = [gf2.syndrome(rows, errors.decoder.error(syndrome)) for syndrome in range(syndromes)]
    return [guesses[error % syndromes] != error for error in range(1 << len(rows))]


class _Planner:
    """Chooses the measurements and the correction for one set of errors."""

    def __init__(self, recovery: AdaptiveRecovery, errors: ErrorSet) -> None:
        rates, decoder = recovery.rates, errors.decoder
        self._errors, self._after, self._fails = errors, recovery.after, _misdecoded(errors)
        self._cnot_cost = _LEAST_GAIN * rates[errors].two_qubit ** 2
        others = {other: _misdecoded(other) for other in rates if other is not errors}
        self._measurements: list[_Measurement] = []
        for row in dict.fromkeys((*decoder.stabilizers.supports[:_STABILIZERS], *decoder.rows)):
            ops = operations_for(bare_measurement(errors, errors.stabilizer(row)), errors)
            hook_rate = sum(
                rate
                for other, fails in others.items()
                for error, rate in faults_in(ops, other, rates=rates[other]).rates.items()
                if fails[error]
            )
            checks, faults = gf2.solve(decoder.rows, row) or 0, faults_in(ops, errors, rates=rates[errors])
            self._measurements.append(_Measurement(checks, ops, count_cnots(ops), faults.rates, hook_rate))

    def plan(self, held: _ErrorDistribution, bit: int, measured: tuple[int, ...] = ()) -> tuple[float, Block]:
        """The probability of failure, and the operations. Each measurement is chosen by looking one ahead."""
        cost, error = self._best_correction(held)
        best = cost, self._errors.undo(error)
        span = gf2.echelon(measured)
        options = [
            (each, self._outcomes(held, each)) for each in self._measurements if gf2.reduce(span, each.checks)
        ]
        if cost == inf:
            options = [option for option in options if all(part.allowed for part in option[1])]

        def estimate(option: tuple[_Measurement, _Outcomes]) -> tuple[int, float]:
            costs = [(self._best_correction(part)[0], len(part.allowed)) for part in option[1]]
            ambiguity = sum(count**2 for each, count in costs if each == inf)
            return ambiguity, self._cost(held, option[0]) + sum(each for each, _ in costs if each < inf)

        tried = sorted(options, key=estimate)[: 1 if measured else 2] if cost > self._cnot_cost else ()
        for each, parts in tried:
            zero, one = (self.plan(part, bit + 1, (*measured, each.checks)) for part in parts)
            if (total := self._cost(held, each) + zero[0] + one[0]) < best[0]:
                best = total, (*renumber_bits(each.ops, [bit]), *branch(Bit(bit), one[1], zero[1]))
        return best

    def _cost(self, held: _ErrorDistribution, measurement: _Measurement) -> float:
        return measurement.hook_rate * sum(held.first.values()) + self._cnot_cost * measurement.cnots

    def _outcomes(self, held: _ErrorDistribution, measurement: _Measurement) -> _Outcomes:
        """What the data may hold after the measurement reads 0, and after it reads 1."""
        parts, checks = (_ErrorDistribution(), _ErrorDistribution()), measurement.checks
        for error, weight in held.allowed.items():
            parts[gf2.dot(error, checks)].allowed[error] = weight
        for error, rate in held.second.items():
            parts[gf2.dot(error, checks)].second[error] += rate
        for error, rate in held.first.items():
            outcome = gf2.dot(error, checks)
            parts[outcome].first[error] += rate
            for effect, own_rate in measurement.faults.items():
                flip, added = split(effect, self._errors)
                parts[outcome ^ flip].second[error ^ added] += rate * own_rate
        return parts

    def _best_correction(self, held: _ErrorDistribution) -> tuple[float, int]:
        """The cost of stopping here, infinite if that is not fault tolerant, and the error to undo."""
        sector, fails = self._errors.sector, self._fails
        syndromes = 1 << sector.num_checks
        likeliest = sorted(held.second, key=held.second.__getitem__)[-_GUESSES:]
        best = inf, 0
        for guess in dict.fromkeys((*held.allowed, 0, *likeliest)):
            if all(
                (error ^ guess) % syndromes == 0 if weight == _ANY else error ^ guess in sector.ball(weight)
                for error, weight in held.allowed.items()
            ):
                cost = self._after * sum(rate for error, rate in held.first.items() if error != guess)
                cost += sum(rate for error, rate in held.second.items() if fails[error ^ guess])
                if cost < best[0]:
                    best = cost, guess
        return best
