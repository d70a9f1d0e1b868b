"""From a state and options to a program."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product

from ....ir.errors import BudgetSpent, InputError
from ....ir.program import Program
from ...codes.code import State
from ...progress import Progress
from ..encoders.given import given_protocol, sign_paulis
from ..encoders.greedy import heuristic_encoder
from ..error_rates import check_noise, load_simulator
from ..model.guards.guarded import check_guardable, stays_lost
from ..model.protocol import Protocol
from ..model.sector import Sectors, sectors_of
from ..options import Method, ObjectiveName, Options
from ..ranking import Candidate, Request, best_of, out_of_bounds, trade_offs
from ..result import Claim, Synthesis
from ..runner import Runner
from .bounds import layered_claims
from .layered.layer_costs import encoder_cnots, layer_costs
from .layered.search import encoder_cheap_to_verify, encoder_protocol, layered_candidates

MAX_QUBITS = 256
_ENCODER_WORK = 300
_TIGHTENINGS = 3
_SOLVER_QUESTIONS = 6  # a guess, for the progress bar alone
_UNPROVED: Claim = (False, "that no circuit beats the best one found")

_Found = tuple[list[Candidate], list[Claim]]
# With an encoder that has no checks.
_Searched = tuple[list[Candidate], list[Claim], Protocol]


def synthesize(
    state: State,
    options: Options,
    encoder: Program | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Synthesis:
    """The program is not yet verified. `executor` changes how soon the result comes, never what it is."""
    _check(state, options, encoder)
    check_noise(state, options)
    if options.loss:
        check_guardable(state, options, encoder)
        options = replace(options, branches="restart")
    runner = Runner(executor, progress, options.timeout)
    if state.logicals and (options.minimize == "error" or options.trade_offs):
        load_simulator(options, runner)
    runner.report("Building an encoder", 0, 0)
    searched = _of_plain_state if state.is_single_block_css else _of_general_state
    candidates, claims, bare = searched(state, options, encoder, runner)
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


def _of_plain_state(state: State, options: Options, encoder: Program | None, runner: Runner) -> _Searched:
    sectors = sectors_of(state)
    request = Request(state, options, sign_paulis(state, sectors))
    fixed, claims = _fixed_encoder(request, sectors, encoder, runner)
    bare = fixed if fixed and not fixed.bits else _plain_encoder(request, sectors)
    find = partial(_candidates, sectors=sectors, fixed=fixed, bare=bare, runner=runner)
    walks = options.method == "auto" and options.hooks == "best"
    found, more = _ranked_candidates(request, find, walks, fixed is None, runner)
    if options.minimize == "error":
        from .joint import JointSearch
        from .reliability.search import lowest_candidates

        found = lowest_candidates(JointSearch(request, sectors, fixed, bare, runner), found, walks)
    if options.encoder_method != "cnot-optimal":
        more += layered_claims(sectors, options.faults, None)
    return found, claims + more, bare


def _of_general_state(state: State, options: Options, encoder: Program | None, runner: Runner) -> _Searched:
    from .general import check_general, general_candidates, lowest_chains, unchecked

    check_general(state, options, encoder is not None)
    request = Request(state, options, ())

    def find(asked: Request) -> _Found:
        return general_candidates(asked, runner), [_UNPROVED]

    found, claims = _ranked_candidates(request, find, True, False, runner)
    bare = unchecked(found[0])
    return lowest_chains(request, found, bare, runner) if options.minimize == "error" else found, claims, bare


def _ranked_candidates(
    request: Request, find: Callable[[Request], _Found], walks: bool, layered: bool, runner: Runner
) -> _Found:
    """Those within the bounds, the best first; or the starts of a search for a low error rate.

    `walks` says that such a search makes circuits of its own, and `layered` that the layered method may help.
    """
    options = request.options

    def minimizing(objective: ObjectiveName) -> _Found:
        asked = replace(request, options=replace(options, minimize=objective))
        found, claims = _fitting_candidates(asked, find, layered, runner)
        found.sort(key=lambda candidate: candidate.score)
        return found if asked == request else [Candidate(request, each.protocol) for each in found], claims

    from_short = options.minimize == "error" and (walks or options.faults != 1)
    found, claims = minimizing("cnots" if from_short else options.minimize)
    if not found[0].fits:
        claims = [_UNPROVED]
    if options.max_duration and options.minimize != "duration" and not any(each.fits for each in found):
        found += minimizing("duration")[0]
    if not any(each.fits for each in found):
        raise out_of_bounds(found)
    if options.minimize != "error":
        return sorted((each for each in found if each.fits), key=lambda candidate: candidate.score), claims
    return found, [_UNPROVED]


def _candidates(
    request: Request, sectors: Sectors, fixed: Protocol | None, bare: Protocol, runner: Runner
) -> _Found:
    options = request.options
    if options.faults == 1 and (fixed or options.method != "auto" or options.hooks != "best"):
        start = fixed or encoder_cheap_to_verify(request, sectors, runner)
        return layered_candidates(request, sectors, start, bare, runner)
    if options.faults == 0 and fixed:
        return [Candidate(request, replace(fixed, retry=bare) if fixed.detectors else fixed)], []
    from .joint import joint_candidates

    return joint_candidates(request, sectors, fixed, bare, runner), [_UNPROVED]


def _fitting_candidates(
    request: Request, find: Callable[[Request], _Found], layered: bool, runner: Runner
) -> _Found:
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
            claims: list[Claim] = [_UNPROVED]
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


def _check(state: State, options: Options, encoder: Program | None) -> None:
    if state.n > MAX_QUBITS:
        raise InputError(f"synthesis takes codes of up to {MAX_QUBITS} qubits, and this one has {state.n}")
    if encoder and options.encoder_method != "search":
        raise InputError("--encoder and --encoder-method both say where the encoder comes from: give one")
    if options.faults > 1 and options.method in ("optimal", "global"):
        raise InputError(
            f"--method {options.method} guards against one fault, not {options.faults}: "
            "add --faults 1, or leave --method out"
        )
    if options.faults > 1 and options.hooks != "best":
        raise InputError("--hooks steers the two layers of a one-fault protocol, so it needs --faults 1")
    if options.method == "heuristic" and options.solver == "z3":
        raise InputError("--method heuristic uses no solver: leave out --solver z3, or choose another method")
    if options.minimize == "duration" and options.mode == "repeat":
        raise InputError("a loop has no worst-case duration to minimize: choose another --mode")


def _plain_encoder(request: Request, sectors: Sectors) -> Protocol:
    tries = max(1, _ENCODER_WORK // request.state.n)
    return encoder_protocol(heuristic_encoder(sectors, request.options.seed, tries))


def _fixed_encoder(
    request: Request, sectors: Sectors, encoder: Program | None, runner: Runner
) -> tuple[Protocol | None, list[Claim]]:
    method = request.options.encoder_method
    if encoder:
        return given_protocol(encoder, request.state, sectors), []
    if method == "search":
        return None, []
    if method == "heuristic":
        return _plain_encoder(request, sectors), []
    from ..encoders.sat import improving_encoders

    steps = improving_encoders(
        sectors, method == "depth-optimal", request.options.effort, request.options.seed, runner.deadline
    )
    found = runner.gather(steps, "Looking for the best encoder", _SOLVER_QUESTIONS)[-1]
    unit = "layers of CNOTs" if method == "depth-optimal" else "CNOTs"
    claims = [(True, f"an encoder of CNOTs on the data alone takes at least {found.bound} {unit}")]
    claims.append((found.size == found.bound, f"the encoder's {found.size} {unit} are the fewest"))
    if method == "cnot-optimal":
        claims += layered_claims(sectors, request.options.faults, found.bound)
    return encoder_protocol(found.circuit), claims
