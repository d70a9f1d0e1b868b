"""What all methods of preparation share: keeping within the bounds, and reporting on the best result."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from itertools import product

from ....ir.errors import BudgetSpent, InputError
from ....ir.program import Program
from ...codes.code import State
from ...progress import Progress
from ..error_rates import load_simulator
from ..model.guards.guarded import stays_lost
from ..model.protocol import Protocol
from ..options import Method, ObjectiveName, Options
from ..ranking import Candidate, Request, best_of, out_of_bounds, trade_offs
from ..result import Claim, Synthesis
from ..runner import Runner
from .layered.layer_costs import encoder_cnots, layer_costs

_TIGHTENINGS = 3
UNPROVED: Claim = (False, "that no circuit beats the best one found")

Found = tuple[list[Candidate], list[Claim]]
# The candidates, what is known of their optimality, and an encoder without checks to compare them with.
Searched = tuple[list[Candidate], list[Claim], Protocol]


def prepare(
    search: Callable[[State, Options, Program | None, Runner], Searched],
    state: State,
    options: Options,
    encoder: Program | None,
    executor: Executor | None,
    progress: Progress | None,
) -> Synthesis:
    """Run the search, and describe the best protocol that it finds."""
    if options.loss:
        options = replace(options, branches="restart")
    runner = Runner(executor, progress, options.timeout)
    if state.code.k and (options.minimize == "error" or options.trade_offs):
        load_simulator(options, runner)
    runner.report("Building an encoder", 0, 0)
    candidates, claims, bare = search(state, options, encoder, runner)
    best, request = candidates[0], candidates[0].request
    layers = layer_costs(best.priced(best.protocol), state.n, options.mode == "deterministic")
    corrections = [
        branch.optimal for layer in layers for branch in layer.branches if branch.kind == "correct"
    ]
    for proved in sorted(set(corrections), reverse=True):
        share = f"{corrections.count(proved)} of {len(corrections)} corrections"
        claims.append((proved, f"{share} have the fewest measurements, then CNOTs, of any non-adaptive one"))
    listed = trade_offs(candidates, runner)
    return Synthesis(
        best.program,
        encoder_cnots(best.protocol.ops, state.n),
        layers,
        proved=tuple(claim for proved, claim in claims if proved),
        unproved=tuple(claim for proved, claim in claims if not proved),
        trade_offs=listed,
        interrupted=runner.late or runner.stopped,
        workers_lost=runner.lost,
        postselected=best.postselected.program if best.protocol.detectors else None,
        bare=Candidate(replace(request, options=replace(options, loss=False)), bare).program,
        guards=best.guards,
    )


def ranked_candidates(
    request: Request, find: Callable[[Request], Found], anneals: bool, layered: bool, runner: Runner
) -> Found:
    """The candidates within the bounds, the best first. With `--minimize error`, those to start from.

    `anneals` says that the search for a low error rate will make circuits of its own, and `layered` that the
    layered method may be tried where there are too few qubits.
    """
    options = request.options

    def minimizing(objective: ObjectiveName) -> Found:
        asked = replace(request, options=replace(options, minimize=objective))
        found, claims = _fitting_candidates(asked, find, layered, runner)
        found.sort(key=lambda candidate: candidate.score)
        return found if asked == request else [Candidate(request, each.protocol) for each in found], claims

    from_short = options.minimize == "error" and (anneals or options.faults != 1)
    found, claims = minimizing("cnots" if from_short else options.minimize)
    if not found[0].fits:
        claims = [UNPROVED]
    if options.max_duration and options.minimize != "duration" and not any(each.fits for each in found):
        found += minimizing("duration")[0]
    if not any(each.fits for each in found):
        raise out_of_bounds(found)
    if options.minimize != "error":
        return sorted((each for each in found if each.fits), key=lambda candidate: candidate.score), claims
    return found, [UNPROVED]


def _fitting_candidates(
    request: Request, find: Callable[[Request], Found], layered: bool, runner: Runner
) -> Found:
    """Where fresh qubits run out, search again with fewer checks, until the corrections fit beside them."""
    options = request.options
    candidates, claims = find(request)
    nearest = best_of(candidates)
    most = nearest.protocol.bits - (nearest.excess > 0)
    methods: list[Method] = [options.method]
    if options.faults == 1 and options.method == "auto" and layered:
        methods.append("optimal")  # it takes the fewest checks on its encoder
    for checks, method in product(range(most, max(most - _TIGHTENINGS, 0), -1), methods):
        if not nearest.excess or runner.stopped:
            break
        tighter = replace(request, options=replace(options, max_checks=checks, method=method))
        with suppress(BudgetSpent):
            candidates, _ = find(tighter)
            claims: list[Claim] = [UNPROVED]
            nearest = best_of([nearest, *candidates])
    if nearest.excess and options.loss and stays_lost(options) and options.mode == "deterministic":
        raise InputError(
            "a lost qubit stays lost here, so a restart runs on spare qubits: the smallest program found "
            f"needs {nearest.ancillas} ancillas, and has {options.max_ancillas}; use --mode postselect",
            option="max_ancillas",
        )
    if nearest.excess:
        restarts = options.mode == "deterministic" and nearest.protocol.retry
        each = f", and a restart {request.state.n}" if restarts else ""
        way_out = "; --mode postselect needs fewer" if options.mode == "deterministic" else ""
        raise InputError(
            f"with no reset each measurement takes a fresh qubit{each}: the smallest program found needs "
            f"{nearest.ancillas} ancillas, and has {options.max_ancillas}{way_out}",
            option="max_ancillas",
        )
    return candidates, claims
