"""The paper's method for one fault: a fixed encoder, layers of checks, and a correction per outcome."""

import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, permutations, product

from ...ir.errors import BudgetSpent
from .branches import Corrector
from .circuit import Circuit, operations
from .encoders import random_encoder
from .endings import endings
from .layers import Check, Layer, Plan, Planner, plan_cost, undetected_errors, with_layers
from .population import Runner
from .protocol import Protocol, Stage, count_cnots
from .ranking import Candidate, Job, best_of
from .sector import Sectors

_ENCODER_WORK = 400
_PLANS_SCORED = 8
_PLANS_PER_EFFORT = 4000
_VARIANTS = 24
_FLAGGED_ORDERS = 4


def encoder_protocol(encoder: Circuit) -> Protocol:
    return Protocol((Stage("Encoder", operations(encoder)),), 0)


def encoder_cheap_to_verify(job: Job, sectors: Sectors) -> Protocol:
    """Of some random greedy encoders, the one with the fewest CNOTs once its checks are counted."""
    rng = random.Random(job.options.seed)
    quick = replace(job.options, method="heuristic")

    def cost(start: Protocol) -> float:
        plans = Planner(sectors, undetected_errors(start, sectors), quick).plans()
        return count_cnots(start.ops) + plan_cost(plans[0])[0] if plans else float("inf")

    tries = max(1, _ENCODER_WORK * job.options.effort // job.state.n)
    return min((encoder_protocol(random_encoder(sectors, rng)) for _ in range(tries)), key=cost)


def layered_candidates(
    job: Job, sectors: Sectors, start: Protocol, bare: Protocol, runner: Runner
) -> tuple[list[Candidate], list[tuple[bool, str]]]:
    """The candidates, and claims about the best of them, each with whether it is proved."""
    options, n = job.options, job.state.n
    planner = Planner(sectors, undetected_errors(start, sectors), options)
    plans = planner.plans()
    if not plans:
        raise BudgetSpent(
            "found no checks that need no flag qubit. Raise --max-ancillas to 2, or allow flags"
        )
    corrector = Corrector(sectors, options)
    scored: dict[Candidate, Plan] = {}

    def score(plan: Plan) -> None:
        for protocol in endings(with_layers(start, plan, n), bare, corrector, options):
            scored[Candidate(job, protocol)] = plan

    if options.method == "global":
        # Corrections cannot make up for a dearer fault-free path, unless the objective is another.
        cheapest = plan_cost(plans[0])[0]
        plans = [plan for plan in plans if options.minimize != "cnots" or plan_cost(plan)[0] == cheapest]
    limit = _PLANS_PER_EFFORT * options.effort if options.method == "global" else 1
    if options.minimize != "cnots":
        limit = _PLANS_SCORED * options.effort * (25 if options.method == "global" else 1)
    done = 0
    try:
        for plan in plans[:limit]:
            score(plan)
            done += 1
            runner.report("Finding corrections", done, min(limit, len(plans)))
            if runner.stopped:
                break
        if options.method == "global" and not runner.stopped:
            for plan in islice(_rearranged(scored[best_of(list(scored))], options.seed), 1, _VARIANTS):
                score(plan)
    except KeyboardInterrupt:
        if not scored:
            raise
        runner.cancel()
    best = scored[best_of(list(scored))]
    claims = [
        (
            proved,
            f"the checks for {layer.against.value} errors are the fewest, then lightest, on this encoder",
        )
        for layer, proved in zip(best, planner.minimal(best))
    ]
    if options.method == "global":
        complete = planner.exhausted and done == len(plans)
        claims.append((complete, "no other choice of minimal checks gives a better protocol on this encoder"))
    if options.minimize != "cnots":
        return list(scored), claims
    shortlist = {candidate.cnots[:2]: candidate for candidate in sorted(scored, key=lambda c: c.score)[::-1]}
    return list(shortlist.values()), claims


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
