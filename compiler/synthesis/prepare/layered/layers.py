"""Verification in layers: after the encoder, a layer of checks for each basis of errors."""

import random
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice

from .....ir.conditions import Bit
from .... import gf2
from ....codes.code import Basis
from ...model.circuit import Circuit, on_prepared_data, operations, with_measurement
from ...model.fault_table import css_faults
from ...model.protocol import Protocol, Stage
from ...model.sector import Sector, Sectors
from ...options import Options
from ...result import Claim
from ...solvers.covers import Measurements, Work, covers, greedy_cover, optimal_cover, size_of
from .hooks import dangerous_hooks, safe_order

FLAG_CNOTS = 2
_NODES_PER_EFFORT = 4000
_NODES_FOR_ALTERNATIVES = 400
_NODES_FOR_ALL = 300_000
_COVERS_KEPT = 12
_ORDERS_TRIED = 6


@dataclass(frozen=True)
class Check:
    order: tuple[int, ...]
    flagged: bool

    @property
    def support(self) -> int:
        return gf2.from_support(self.order)


@dataclass(frozen=True)
class Layer:
    """Checks against errors of the basis `against`, so stabilizers of the dual basis."""

    against: Basis
    checks: tuple[Check, ...]


Plan = tuple[Layer, ...]


def plan_cost(plan: Plan) -> tuple[int, int]:
    """CNOTs, then ancillas."""
    checks = [check for layer in plan for check in layer.checks]
    flags = sum(check.flagged for check in checks)
    return sum(len(check.order) for check in checks) + FLAG_CNOTS * flags, len(checks) + flags


def undetected_errors(start: Protocol, sectors: Sectors) -> dict[Basis, frozenset[int]]:
    """The errors of weight two or more that single faults leave without firing a detector."""
    silent = [fault for fault in css_faults(start.ops, start.detectors, sectors) if not fault.detectors]
    return {
        basis: frozenset({fault.syndrome(basis) for fault in silent} - sectors[basis].ball(1).keys())
        for basis in Basis
    }


def with_checks(circuit: Circuit, plan: Plan) -> Circuit:
    for layer in plan:
        for check in layer.checks:
            circuit = with_measurement(circuit, layer.against.dual, check.order, check.flagged)
    return circuit


def with_layers(start: Protocol, plan: Plan, n: int) -> Protocol:
    stages, bits = list(start.stages), start.bits
    for layer in plan:
        circuit = with_checks(on_prepared_data(n), (layer,))
        read = [(Bit(bits + wire - n), circuit.readouts[wire]) for wire in circuit.ancillas]
        stages.append(
            Stage(
                f"Checks for {layer.against.value} errors",
                operations(circuit, bits),
                tuple(bit for bit, basis in read if basis is not layer.against),
                tuple(bit for bit, basis in read if basis is layer.against),
                corrects=None if layer is plan[-1] else layer.against,
            )
        )
        bits += len(read)
    return Protocol(tuple(stages), bits)


class Planner:
    """Lists ways to verify one encoder. `exhausted` stays true while no list was cut short."""

    def __init__(self, sectors: Sectors, errors: dict[Basis, frozenset[int]], options: Options) -> None:
        self._sectors = sectors
        self._errors = errors
        self._options = options
        self._order = cache(self._find_order)
        self._covers = cache(self._find_covers)
        self._optimum = cache(self._find_optimum)
        self.exhausted = True

    def plans(self) -> list[Plan]:
        """The plans found, cheapest first."""
        firsts = [basis for basis in Basis if self._errors[basis]]
        found = {plan: None for first in firsts for plan in self._plans(first)} if firsts else {(): None}
        may_flag = self._options.max_ancillas is None or self._options.max_ancillas > 1
        usable = (
            plan for plan in found if may_flag or not any(c.flagged for lay in plan for c in lay.checks)
        )
        return sorted(usable, key=plan_cost)

    def claims(self, plan: Plan) -> list[Claim]:
        """On each layer's checks, for the errors that reach it. Where lighter ones need more flags, none."""
        hooks: frozenset[int] = frozenset()
        claims: list[Claim] = []
        for layer in plan:
            optimum = self._optimum(layer.against, self._errors[layer.against] | hooks)
            if not optimum.optimal or optimum.size == size_of([check.support for check in layer.checks]):
                checks = f"the checks for {layer.against.value} errors"
                claims.append((optimum.optimal, f"{checks} are the fewest, then lightest, on this encoder"))
            hooks = self._hooks(layer.against.dual, [c.order for c in layer.checks if not c.flagged])
        return claims

    def _plans(self, first: Basis) -> Iterator[Plan]:
        second, hooks = first.dual, self._options.hooks
        for cover in self._covers(first, self._errors[first]):
            for later in self._covers(second, self._errors[second]):
                layer = self._layer(first, cover, () if hooks == "flag" else later)
                if hooks != "defer" or not any(check.flagged for check in layer.checks):
                    yield (layer, self._layer(second, later)) if later else (layer,)
        if hooks == "flag":
            return
        # The second layer may also be chosen for the hooks, where its best covers miss them.
        rng = random.Random(self._options.seed)
        for cover in self._covers(first, self._errors[first])[:_COVERS_KEPT]:
            safe = [self._order(second, support, ()) for support in cover]
            for _ in range(_ORDERS_TRIED if None in safe else 0):
                orders = [
                    order or tuple(rng.sample(gf2.support(support), support.bit_count()))
                    for order, support in zip(safe, cover)
                ]
                errors = self._errors[second] | self._hooks(second, orders)
                later = greedy_cover(self._sectors[second], sorted(errors))
                layer = Layer(first, tuple(Check(order, False) for order in orders))
                yield (layer, self._layer(second, later)) if later else (layer,)

    def _hooks(self, basis: Basis, orders: Sequence[tuple[int, ...]]) -> frozenset[int]:
        return frozenset(hook for order in orders for hook in dangerous_hooks(self._sectors[basis], order))

    def _layer(self, against: Basis, cover: tuple[int, ...], later: tuple[int, ...] = ()) -> Layer:
        checks: list[Check] = []
        for support in cover:
            order = self._order(against.dual, support, ()) or self._order(against.dual, support, later)
            checks.append(Check(order or tuple(gf2.support(support)), flagged=order is None))
        return Layer(against, tuple(checks))

    def _find_order(self, basis: Basis, support: int, later: tuple[int, ...]) -> tuple[int, ...] | None:
        return safe_order(self._sectors[basis], support, later)

    def _find_optimum(self, basis: Basis, errors: frozenset[int]) -> Measurements:
        sector, options = self._sectors[basis], self._options
        if options.method == "heuristic":
            return Measurements(greedy_cover(sector, sorted(errors)), not errors)
        if options.solver == "z3":
            from ...solvers.fewest_measurements import sat_cover

            return sat_cover(sector, sorted(errors), options.effort)
        return optimal_cover(sector, sorted(errors), Work(_NODES_PER_EFFORT * options.effort))

    def _find_covers(self, basis: Basis, errors: frozenset[int]) -> list[tuple[int, ...]]:
        """The optimum, its equals, and near misses that may win once flags are counted."""
        sector, optimum = self._sectors[basis], self._optimum(basis, errors)
        if self._options.method == "heuristic" or not errors:
            return [optimum.supports]
        count, weight = optimum.size
        everything = self._options.method == "global"
        work = Work((_NODES_FOR_ALL if everything else _NODES_FOR_ALTERNATIVES) * self._options.effort)
        equals = list(_listed(sector, errors, count, weight, work))
        self.exhausted &= optimum.optimal and sector.stabilizers.complete and not work.spent
        near = list(_listed(sector, errors, count + 1, weight + FLAG_CNOTS, Work(_NODES_FOR_ALTERNATIVES)))
        found = list(dict.fromkeys([optimum.supports, *equals, *near, greedy_cover(sector, sorted(errors))]))
        by_weight = sorted(found, key=lambda cover: size_of(cover)[::-1])
        by_cost = sorted(
            by_weight[: 8 * _COVERS_KEPT], key=lambda cover: plan_cost((self._layer(basis, cover),))
        )
        kept = [optimum.supports, *by_weight[:_COVERS_KEPT], *by_cost[:_COVERS_KEPT]]
        return list(dict.fromkeys(kept + equals if everything else kept))


def _listed(
    sector: Sector, errors: Collection[int], count: int, weight: int, work: Work
) -> Iterator[tuple[int, ...]]:
    for cover in islice(covers(sector, sorted(errors), count, weight, work), work.left + 1):
        if not work.spend():
            return
        yield cover
