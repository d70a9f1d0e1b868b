"""A beam search that puts entanglers into layers, with a site for each pair and a trap for each wait."""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import sqrt
from typing import NamedTuple

from ....devices import Place
from .move_plans import LOADED, MovePlan, Phase, StepPrices
from .traps import outwards

Pair = tuple[int, int]

# What a gate that waits is expected to cost later, as a share of a step.
_CREDIT = 0.6
# How far an atom that goes down is drawn towards its next partner.
_PULL = 0.3
# The weight of the flight between an atom and its next partner.
_LOOKAHEAD = 0.1
# Empty sites tried for a pair.
_SITES = 2


class RydbergLayer(NamedTuple):
    """The steps before one Rydberg pulse, each as where it takes its atoms, and the pulse's pairs."""

    down: list[dict[int, Place]]
    onward: list[dict[int, Place]]
    pairs: list[Pair]


class LayerSearch:
    """`goal`, if there is one, has the traps to which the atoms must go afterwards."""

    def __init__(
        self, prices: StepPrices, pairs: Sequence[Pair], num_qubits: int, goal: Sequence[Place]
    ) -> None:
        self.prices = prices
        self.traps = prices.traps
        self.pairs = pairs
        self.goal = goal
        self.shield = prices.atoms.shield_idle_atoms
        self.room = 1 if prices.serial else self.traps.entangling.capacity // 2
        self.lefts = self.traps.entangling.xs[::2]
        self.gates: list[list[int]] = [[] for _ in range(num_qubits)]
        """Each atom's entanglers in order, and then -1."""
        self.priority = [0] * len(pairs)
        chains = [0] * num_qubits
        for gate in reversed(range(len(pairs))):
            a, b = pairs[gate]
            self.priority[gate] = chains[a] = chains[b] = max(chains[a], chains[b]) + 1
            self.gates[a].append(gate)
            self.gates[b].append(gate)
        self.gates = [[*reversed(gates), -1] for gates in self.gates]

    def run(self, places: list[Place], loading: bool, width: int) -> tuple[list[Place], list[RydbergLayer]]:
        """Where the atoms start, which is at `places` unless they are still `loading`, and the layers."""
        beam = [MovePlan(self.prices, places, loading)]
        while any(ready := [self._ready(plan) for plan in beam]):
            options = [(self._opened(plan) if gates else plan, gates) for plan, gates in zip(beam, ready)]
            for gate in sorted({gate for gates in ready for gate in gates}, key=self._rank):
                grown = [(new, gates) for plan, gates in options for new in self._choices(plan, gate, gates)]
                # Equal scores are nearly always mirror images, which would crowd out real alternatives.
                distinct = {round(each[0].score + each[0].ahead, 6): each for each in reversed(grown)}
                options = [distinct[score] for score in sorted(distinct)[:width]]
            beam = [self._closed(plan) if gates else plan for plan, gates in options]
        best = min(beam, key=lambda plan: plan.score)
        return best.loaded, list(_layers_of(best))

    def _rank(self, gate: int) -> tuple[int, int]:
        return -self.priority[gate], gate

    def _ready(self, plan: MovePlan) -> list[int]:
        heads = [gates[done] for gates, done in zip(self.gates, plan.progress)]
        ready = (
            g
            for q, g in enumerate(heads)
            if g >= 0 and self.pairs[g][0] == q and heads[self.pairs[g][1]] == g
        )
        return sorted(ready, key=self._rank)

    def _partner(self, plan: MovePlan, qubit: int) -> int | None:
        """Whom an atom meets next, unless that one could still be loaded anywhere."""
        gate = self.gates[qubit][plan.progress[qubit]]
        partner = None if gate < 0 else sum(self.pairs[gate]) - qubit
        return None if partner is None or plan.arrived_in.get(partner) == LOADED else partner

    def _opened(self, plan: MovePlan) -> MovePlan:
        def preferred_x(qubit: int) -> float:
            x, partner = plan.places[qubit][0], self._partner(plan, qubit)
            if self.goal and self.gates[qubit][plan.progress[qubit]] < 0:
                return self.goal[qubit][0]
            return x if partner is None else x + _PULL * (plan.places[partner][0] - x)

        plan.open_layer(preferred_x)
        plan.ahead = 0.0
        return plan

    def _closed(self, plan: MovePlan) -> MovePlan:
        if not self.shield:
            used = set(plan.pairs)
            for qubit, origin in plan.layer_start.items():
                if qubit in plan.arrived_in and (site := min(origin, self.traps.beside[origin])) not in used:
                    plan.stay(qubit)
                    used.add(site)
        plan.layers = (*plan.layers, (len(plan.steps), plan.pairs))
        return plan

    def _choices(self, plan: MovePlan, gate: int, ready: list[int]) -> Iterator[MovePlan]:
        """The plan with the gate in this layer, in several ways, and without it if it can wait."""
        if gate not in ready or len(plan.pairs) == self.room:
            yield plan
            return
        pair, beside, layer_start = self.pairs[gate], self.traps.beside, plan.layer_start
        if self.priority[gate] < self.priority[ready[0]]:
            yield plan
        placements = [
            (host, layer_start[host], guest)
            for host, guest in (pair, pair[::-1])
            if host in layer_start and min(layer_start[host], beside[layer_start[host]]) not in plan.pairs
        ]
        found = [new for placement in placements for new in self._with_pair(plan, pair, *placement)]
        if not found or min(new.score for new in found) > plan.score:
            found += [
                new
                for placement in self._new_sites(plan, pair)
                for new in self._with_pair(plan, pair, *placement)
            ]
        yield from found

    def _new_sites(self, plan: MovePlan, pair: Pair) -> Iterator[tuple[int, Place, int]]:
        placed = [qubit for qubit in pair if plan.arrived_in.get(qubit) != LOADED]
        xs = {qubit: plan.layer_start.get(qubit, plan.places[qubit])[0] for qubit in pair}
        middle = sum([xs[q] for q in placed]) / len(placed) if placed else self.lefts[len(self.lefts) // 2]
        sites = (
            (x, y) for y in self.traps.site_rows for x in outwards(self.lefts, middle, 0, len(self.lefts))
        )
        left, right = sorted(pair, key=xs.__getitem__)
        for site in islice((site for site in sites if site not in plan.pairs), _SITES):
            yield left, site, right
            if len(placed) < 2:
                yield right, site, left

    def _with_pair(
        self, plan: MovePlan, pair: Pair, first: int, trap: Place, second: int
    ) -> Iterator[MovePlan]:
        """The first atom in the trap and the second beside it: fetched, and hopping where they can."""
        goals = {first: trap, second: self.traps.beside[trap]}
        layer_start = plan.layer_start
        hoppers = [
            q
            for q, goal in goals.items()
            if q in layer_start and layer_start[q] not in (goal, *plan.must_vacate)
        ]
        if any(layer_start.get(other) == goals[q] for q, other in ((first, second), (second, first))):
            hoppers = []
        for hopping in (hoppers, []) if hoppers else ([],):
            new = plan.copy()
            for qubit, goal in goals.items():
                if layer_start.get(qubit) == goal:
                    new.stay(qubit)
                elif qubit in hopping:
                    new.hop(qubit, goal)
                else:
                    new.fetch(qubit, goal)
            new.pairs = {**plan.pairs, min(goals.values()): pair}
            new.progress = plan.progress.copy()
            new.score -= _CREDIT * self.prices.typical
            for qubit in pair:
                new.progress[qubit] += 1
                if (partner := self._partner(new, qubit)) is not None:
                    apart = abs(new.places[partner][0] - goals[qubit][0])
                    new.ahead += _LOOKAHEAD * self.prices.pace * sqrt(apart)
            yield new


def _layers_of(plan: MovePlan) -> Iterator[RydbergLayer]:
    first = 0
    for last, pairs in plan.layers:
        steps = [step for step in plan.steps[first:last] if step.qubits]
        down, hops, up = (
            [{q: (x, s.rows[1]) for q, x in zip(s.qubits, s.ends)} for s in steps if s.phase is phase]
            for phase in Phase
        )
        yield RydbergLayer(down, hops + up, list(pairs.values()))
        first = last
