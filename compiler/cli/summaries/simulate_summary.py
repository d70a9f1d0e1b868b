"""A simulation as tables for people."""

from collections.abc import Iterator, Sequence
from math import isnan, log
from textwrap import indent, shorten

from ....ir.gadgets import gadget_of, rounds_of
from ...simulation import Simulation
from ...simulation.estimators.tally import Estimate
from ...simulation.noise import describe, typical_p
from ...simulation.reports import WEIGHTS, branch_text, contribution_text, shares_by_kind
from ..output import table

_ROWS_SHOWN = 8
# An experiment with a lower acceptance is unlikely to keep any run.
_NEGLIGIBLE_ACCEPTANCE = 1e-6


def summary(name: str, simulation: Simulation, details: bool) -> str:
    """Without `details`, weights and branches are shown at one p, and only the commonest branches."""
    blocks = [_rates(simulation.estimates), "\n".join(_remarks(simulation))] if simulation.estimates else []
    typical = typical_p(simulation.noise)
    nearest = sorted(simulation.estimates, key=lambda estimate: abs(log((estimate.p or 1e-300) / typical)))
    limit = None if details else _ROWS_SHOWN
    for estimate in simulation.estimates if details else nearest[:1]:
        blocks += ["" if simulation.decoder else _weights(estimate), _branches(simulation, estimate, limit)]
    blocks.append(_budget(simulation, limit))
    body = "\n\n".join(indent(block, "  ") for block in blocks if block)
    use = "" if simulation.use == "ideal" else f"; use: {simulation.use}"
    loss = f"; loss: {simulation.loss}" if simulation.loss else ""
    return f"{name} (noise: {describe(simulation.noise)}{use}{loss})\n{body}"


def _rates(estimates: Sequence[Estimate]) -> str:
    retries = any(estimate.attempts != 1 for estimate in estimates)
    rows = [["p", "logical error rate", "95% interval", "estimator", "runs", "acceptance", "attempts"]]
    rows += [
        [
            f"{estimate.p:g}",
            "no run accepted" if estimate.none_accepted else f"{estimate.logical_error_rate:.3e}",
            f"{estimate.low:.2e} .. {estimate.high:.2e}",
            estimate.estimator,
            f"{estimate.runs:,}" if estimate.runs else "-",
            f"{estimate.acceptance:{'.1e' if 0 < estimate.acceptance < 1e-3 else '.4f'}}",
            "-"
            if estimate.attempts is None
            else f"{estimate.attempts:{'.4f' if estimate.attempts < 1e4 else '.2e'}}",
        ]
        for estimate in estimates
    ]
    return table([row if retries else row[:5] for row in rows], ">>><>>>")


def _remarks(simulation: Simulation) -> Iterator[str]:
    program = simulation.program
    yield from filter(None, (*simulation.assumed, simulation.use_description))
    if simulation.decoder:
        yield f"Whole shots are decoded, by {simulation.decoder}."
    for estimate, share in zip(simulation.estimates, simulation.per_round):
        if estimate.none_accepted:
            continue
        interval = f"{share.low:.2e} .. {share.high:.2e}"
        yield f"Error per round of {rounds_of(program)}, at p = {estimate.p:g}: {share.rate:.3e} ({interval})"
    if gadget_of(program) == "ec":
        state = dict(program.metadata).get("state")
        counted = f"the logical state {state}" if state else "any logical state: either logical error counts"
        yield f"One round on a perfect input, in {counted}."
    if (coefficient := simulation.coefficient) is not None:
        c, first = coefficient.c, coefficient.first_order
        harm = "lower the fidelity" if simulation.spec and simulation.spec.magic else "flip a logical"
        if isnan(c):
            cause = "a single fault or loss can flip" if first else "no single fault or loss flips"
            yield f"p_L = {f'{first:.5g} p + ' * bool(first)}O(p^2), by an exact count: {cause} a logical."
        elif first:
            sign = "-" if c < 0 else "+"
            yield f"p_L = {first:.5g} p {sign} {abs(c):.5g} p^2 + O(p^3): a single fault can {harm}."
        elif c:
            yield f"p_L = {c:.5g} p^2 + O(p^3), by an exact count."
        else:
            yield "p_L = O(p^3): no fault and no pair of faults flips a logical."
    if simulation.slope is not None:
        yield f"Fitted slope at small p: {simulation.slope:.2f}"
    if unknown := [estimate.p for estimate in simulation.estimates if estimate.none_accepted]:
        rates = ", ".join(f"{p:g}" for p in unknown)
        yield f"No run was accepted at p = {rates}, so there is no error rate there."
    for estimate in simulation.estimates:
        if _has_too_many_faults(estimate):
            yield f"At p = {estimate.p:g} faults are too common for the {estimate.estimator} estimator."
        elif 0 < estimate.acceptance < _NEGLIGIBLE_ACCEPTANCE:
            yield f"Almost no run is accepted at p = {estimate.p:g}: one in {1 / estimate.acceptance:.1e}."
    if rates := ", ".join(f"{p:g}" for p in simulation.imprecise if p not in unknown):
        yield f"The precision was not reached at p = {rates}; choose --estimator and --shots to go on."
    if any(estimate.undecoded > estimate.logical_error_rate / 100 for estimate in simulation.estimates):
        yield "Errors too heavy for the decoder count as failures, except in the interval's lower end."


def _has_too_many_faults(estimate: Estimate) -> bool:
    """Whether most runs have more faults than the exact or the subset estimator counts.

    Even the acceptance rate of such an estimate is wrong.
    """
    return estimate.estimator in ("exact", "subset") and (estimate.low, estimate.high) == (0, 1)


def _weights(estimate: Estimate) -> str:
    if estimate.none_accepted:
        return ""
    rows = [[f"Residual weight at p = {estimate.p:g}", *WEIGHTS]]
    for basis, shares in (("X", estimate.x_weights), ("Z", estimate.z_weights)):
        rows.append([basis, *(f"{share:.3g}" for share in shares)])
    return table(rows, "<" + ">" * len(WEIGHTS))


def _branches(simulation: Simulation, estimate: Estimate, limit: int | None) -> str:
    entries = list(zip(simulation.branches, estimate.branches))
    shown = sorted(sorted(range(len(entries)), key=lambda index: -entries[index][1])[:limit])
    rows = [
        [_clipped(branch_text(simulation.program, branch)), branch.operation.line or "-", f"{times:.3g}"]
        for branch, times in (entries[index] for index in shown)
    ]
    return _listing([f"Branch at p = {estimate.p:g}", "line", "times a run"], rows, len(entries))


def _budget(simulation: Simulation, limit: int | None) -> str:
    budget = simulation.coefficient.budget if simulation.coefficient else ()
    if not budget:
        return ""
    rows = [
        [_clipped(contribution_text(simulation.program, e)), e.operation.line or "-", f"{e.share:.1%}"]
        for e in budget[:limit]
    ]
    kinds = ", ".join(f"{kind} {share:.1%}" for kind, share in shares_by_kind(budget).items())
    return _listing(["Error budget", "line", "share"], rows, len(budget)) + f"\nBy kind: {kinds}"


def _listing(head: Sequence[str], rows: Sequence[Sequence[object]], total: int) -> str:
    more = f"\n... and {total - len(rows)} more (--details)" if total > len(rows) else ""
    return table([head, *rows], "<>>") + more if rows else ""


def _clipped(text: str) -> str:
    return shorten(text, 72, placeholder=" ...")
