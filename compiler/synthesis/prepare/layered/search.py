"""The layered method, for one fault: a fixed encoder, layers of checks, and a correction per outcome."""

import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, permutations, product
from math import inf

from .....ir.errors import BudgetSpent
from ...encoders.greedy import random_encoder
from ...model.circuit import Circuit, as_circuit, operations
from ...model.protocol import Protocol, Stage, count_cnots
from ...model.sector import Sectors
from ...ranking import Candidate, Request, best_of, scored
from ...result import Claim
from ...runner import Runner
from ..corrections.branches import Corrector
from ..corrections.endings import endings
from .layers import Check, Layer, Plan, Planner, plan_cost, undetected_errors, with_checks, with_layers

_ENCODER_WORK = 400
_PLANS_SCORED = 8
_GLOBAL_PLANS = 4000
_GLOBAL_PLANS_SCORED = 40
_VARIANTS = 24
_FLAGGED_ORDERS = 4


def encoder_protocol(encoder: Circuit) -> Protocol:
    return Protocol((Stage("Encoder", operations(encoder)),), 0)


def encoder_cheap_to_verify(request: Request, sectors: Sectors, runner: Runner) -> Protocol:
    """Of some random greedy encoders, the one with the fewest CNOTs once its checks are counted."""
    rng = random.Random(request.options.seed)
    quick = replace(request.options, method="heuristic")

    def cost(start: Protocol) -> tuple[float, float]:
        costs = map(plan_cost, Planner(sectors, undetected_errors(start, sectors), quick).plans())
        most = inf if quick.max_checks is None else quick.max_checks
        ranks = ((max(0, checks - most), count_cnots(start.ops) + cnots) for cnots, checks in costs)
        return min(ranks, default=(inf, inf))

    tries = max(1, _ENCODER_WORK * request.options.effort // request.state.n)
    encoders = (encoder_protocol(random_encoder(sectors, rng)) for _ in range(tries))
    priced = runner.gather(((cost(each), each) for each in encoders), "Trying encoders", tries)
    return min(priced, key=lambda pair: pair[0])[1]


def layered_circuit(request: Request, sectors: Sectors, runner: Runner) -> Circuit | None:
    """The always-run part of a layered protocol, for the joint search to start from."""
    start = encoder_cheap_to_verify(request, sectors, runner)
    options = replace(request.options, method="optimal", solver="auto", effort=1)
    plans = Planner(sectors, undetected_errors(start, sectors), options).plans()
    encoder = as_circuit(start.ops, request.state.n)
    return with_checks(encoder, plans[0]) if encoder and plans else None


def layered_candidates(
    request: Request, sectors: Sectors, start: Protocol, bare: Protocol, runner: Runner
) -> tuple[list[Candidate], list[Claim]]:
    """The candidates, and claims about the best of them, each with whether it is proved."""
    options, n = request.options, request.state.n
    planner = Planner(sectors, undetected_errors(start, sectors), options)
    plans = planner.plans()
    if not plans:
        raise BudgetSpent(
            "found no checks that do without a flag qubit: raise --max-ancillas to 2", option="max_ancillas"
        )
    if options.max_checks is not None:
        most = max(options.max_checks - start.bits, min(plan_cost(plan)[1] for plan in plans))
        plans = [plan for plan in plans if plan_cost(plan)[1] <= most]
    corrector = Corrector(sectors, options)
    thorough = options.method == "global"

    def tried(chosen: list[Plan]) -> list[dict[Candidate, Plan]]:
        protocols = (
            (endings(with_layers(start, plan, n), bare, corrector, options), plan) for plan in chosen
        )
        results = ({scored(request, protocol): plan for protocol in some} for some, plan in protocols)
        return runner.gather(results, "Finding corrections", len(chosen))

    if options.minimize == "cnots":
        # Corrections cannot make up for a longer fault-free path.
        plans = [plan for plan in plans if plan_cost(plan)[0] == plan_cost(plans[0])[0]]
        limit = _GLOBAL_PLANS * options.effort if thorough else 1
    else:
        limit = (_GLOBAL_PLANS_SCORED if thorough else _PLANS_SCORED) * options.effort
    results = tried(plans[:limit])
    found = {candidate: plan for result in results for candidate, plan in result.items()}
    if thorough and not runner.stopped:
        for result in tried(
            list(islice(_rearranged(found[best_of(list(found))], options.seed), 1, _VARIANTS))
        ):
            found |= result
    claims = planner.claims(found[best_of(list(found))])
    if thorough:
        complete = planner.exhausted and len(results) == len(plans)
        claims.append(
            (complete, "no other set of minimal checks, in the orders tried, is better on this encoder")
        )
    if options.minimize != "cnots":
        return list(found), claims
    worst_first = sorted(found, key=lambda candidate: candidate.score)[::-1]
    return list({candidate.cnots[:2]: candidate for candidate in worst_first}.values()), claims


def _rearranged(plan: Plan, seed: int) -> Iterator[Plan]:
    """The same checks in other orders, and flagged ones visiting their qubits in other orders."""
    rng = random.Random(seed)

    def orders(check: Check) -> list[Check]:
        others = range(_FLAGGED_ORDERS - 1 if check.flagged else 0)
        return [check, *(Check(tuple(rng.sample(check.order, len(check.order))), True) for _ in others)]

    def layers(layer: Layer) -> list[Layer]:
        variants = (
            Layer(layer.against, checks)
            for chosen in product(*map(orders, layer.checks))
            for checks in permutations(chosen)
        )
        return list(islice(variants, _VARIANTS))

    return product(*map(layers, plan))
