"""Recoveries at order 1 that are chosen to fail seldom.

After each history they measure only the stabilizers that are worth their own faults, one at a time, and then
undo the likeliest error of those that the promise allows. Chances are counted to second order.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from math import inf

from ....ir.conditions import Bit
from ....ir.program import Block, Comment
from ... import gf2
from ...codes.code import Basis
from ..anneal.objectives import Objective
from ..model.circuit import Circuit, on_prepared_data, operations, with_measurement
from ..model.sector import Sector, Sectors
from .extractions import checks_alone
from .histories import consequences, split
from .lookups import branch, every_case
from .recoveries import after_one_alarm, undoing

# There is a branch for each history, and the errors are listed, so both have to be few.
_MOST_BITS = 7
_MOST_ROWS = 11
_STABILIZERS = 15
_LIKELIEST = 3
# A measurement has to save this much for each CNOT, in units of the squared rate of a CNOT.
_WORTH = 0.004
# The allowance of an input that is too heavy to correct: it need only return to the code space.
_ANY = -1


@dataclass
class _Belief:
    """The errors that the data may hold: the weight that each may leave, and their chances by order."""

    allowed: dict[int, int] = field(default_factory=dict[int, int])
    first: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))
    second: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))


@dataclass(frozen=True)
class _Probe:
    """A stabilizer as a sum of `checks`. `hooks` is the rate at which it makes the other basis fail."""

    checks: int
    circuit: Circuit
    faults: dict[int, float]
    hooks: float


@dataclass(frozen=True)
class Tailor:
    """The chance of an error on each arriving qubit is `before`, and of one on any qubit later `after`."""

    sectors: Sectors
    rates: dict[Basis, Objective]
    before: float
    after: float

    def __call__(self, circuit: Circuit, sector: Sector) -> Block:
        found = consequences(circuit, sector, 0, rates=self.rates[sector.basis])
        if len(found.bits) > _MOST_BITS or max(len(each.rows) for each in self.sectors.values()) > _MOST_ROWS:
            return after_one_alarm(circuit, sector)
        side, faults = self._sides[sector.basis], dict(found.faults)
        beliefs: defaultdict[int, _Belief] = defaultdict(_Belief)
        for effect in filter(None, found.inputs):
            faults[effect] += self.before
        for effect, rate in faults.items():
            history, error = split(effect, sector)
            beliefs[history].allowed[error] = int(effect not in found.inputs)
            beliefs[history].first[error] += rate
        for (one, one_rate), (other, other_rate) in combinations(faults.items(), 2):
            history, error = split(one ^ other, sector)
            beliefs[history].second[error] += one_rate * other_rate
        for syndrome in range(1 << sector.num_checks):
            history, error = split(gf2.combine(found.inputs, side.decoder.error(syndrome)), sector)
            beliefs[history].allowed.setdefault(error, _ANY)
        first_bit = len(circuit.ancillas)
        ops = every_case(
            found.bits, lambda history: side.plan(beliefs[history], first_bit)[1] if history else ()
        )
        return (Comment(f"Correct {sector.basis.value} errors"), *ops) if ops else ()

    @cached_property
    def _sides(self) -> dict[Basis, "_Side"]:
        return {
            basis: _Side(self, sector, self.sectors[basis.dual]) for basis, sector in self.sectors.items()
        }


def _misdecoded(sector: Sector) -> list[bool]:
    decoder = checks_alone(sector)
    guesses = [gf2.syndrome(sector.rows, decoder.error(each)) for each in range(1 << sector.num_checks)]
    return [guesses[error % len(guesses)] != error for error in range(1 << len(sector.rows))]


class _Side:
    def __init__(self, tailor: Tailor, sector: Sector, other: Sector) -> None:
        self._sector, self.decoder, self._after = sector, checks_alone(sector), tailor.after
        self._fails, spoils = _misdecoded(sector), _misdecoded(other)
        self._price = _WORTH * tailor.rates[sector.basis].two_qubit ** 2
        self._probes: list[_Probe] = []
        for support in dict.fromkeys((*self.decoder.stabilizers.supports[:_STABILIZERS], *self.decoder.rows)):
            circuit = with_measurement(on_prepared_data(sector.n), sector.basis.dual, gf2.support(support))
            own, hooks = (
                consequences(circuit, each, 0, rates=tailor.rates[each.basis]).faults
                for each in (sector, other)
            )
            checks = gf2.solve(self.decoder.rows, support) or 0
            spoilt = sum(rate for error, rate in hooks.items() if spoils[error])
            self._probes.append(_Probe(checks, circuit, own, spoilt))

    def plan(self, belief: _Belief, bit: int, asked: tuple[int, ...] = ()) -> tuple[float, Block]:
        """The chance of failure, and the operations. Each measurement is chosen by looking one ahead."""
        cost, error = self._stop(belief)
        best = cost, undoing(self._sector, error)
        span = gf2.echelon(asked)
        options = [
            (probe, self._outcomes(belief, probe)) for probe in self._probes if gf2.reduce(span, probe.checks)
        ]
        if cost == inf:
            options = [option for option in options if all(part.allowed for part in option[1])]

        def promise(option: tuple[_Probe, tuple[_Belief, _Belief]]) -> tuple[int, float]:
            stops = [(self._stop(part)[0], len(part.allowed)) for part in option[1]]
            unsettled = sum(count**2 for stop, count in stops if stop == inf)
            return unsettled, self._toll(belief, option[0]) + sum(stop for stop, _ in stops if stop < inf)

        for probe, parts in sorted(options, key=promise)[: 1 if asked else 2] if cost > self._price else ():
            zero, one = (self.plan(part, bit + 1, (*asked, probe.checks)) for part in parts)
            if (total := self._toll(belief, probe) + zero[0] + one[0]) < best[0]:
                best = total, (*operations(probe.circuit, bit), *branch(Bit(bit), one[1], zero[1]))
        return best

    def _toll(self, belief: _Belief, probe: _Probe) -> float:
        return probe.hooks * sum(belief.first.values()) + self._price * len(probe.circuit.gates)

    def _outcomes(self, belief: _Belief, probe: _Probe) -> tuple[_Belief, _Belief]:
        parts = _Belief(), _Belief()
        for error, allowance in belief.allowed.items():
            parts[gf2.dot(error, probe.checks)].allowed[error] = allowance
        for error, rate in belief.second.items():
            parts[gf2.dot(error, probe.checks)].second[error] += rate
        for error, rate in belief.first.items():
            outcome = gf2.dot(error, probe.checks)
            parts[outcome].first[error] += rate
            for effect, chance in probe.faults.items():
                flip, added = split(effect, self._sector)
                parts[outcome ^ flip].second[error ^ added] += rate * chance
        return parts

    def _stop(self, belief: _Belief) -> tuple[float, int]:
        """The best recovery without another measurement; its cost is infinite if none keeps the promise."""
        sector, fails, syndromes = self._sector, self._fails, 1 << self._sector.num_checks
        likeliest = sorted(belief.second, key=belief.second.__getitem__)[-_LIKELIEST:]
        best = inf, 0
        for guess in dict.fromkeys((*belief.allowed, 0, *likeliest)):
            if all(
                (error ^ guess) % syndromes == 0
                if allowance == _ANY
                else error ^ guess in sector.ball(allowance)
                for error, allowance in belief.allowed.items()
            ):
                cost = self._after * sum(rate for error, rate in belief.first.items() if error != guess)
                cost += sum(rate for error, rate in belief.second.items() if fails[error ^ guess])
                if cost < best[0]:
                    best = cost, guess
        return best
