"""A CSS state of one block: where its encoder comes from, and whether its checks are layered or joint."""

from dataclasses import replace
from functools import partial

from ....ir.program import Program
from ...codes.code import State
from ..encoders.given import given_protocol, sign_paulis
from ..encoders.greedy import heuristic_encoder
from ..model.protocol import Protocol
from ..model.sector import Sectors, sectors_of
from ..options import Options
from ..ranking import Candidate, Request
from ..result import Claim
from ..runner import Runner
from .bounds import layered_claims
from .layered.search import encoder_cheap_to_verify, encoder_protocol, layered_candidates
from .pipeline import UNPROVED, Found, Searched, ranked_candidates

_ENCODER_WORK = 300
_SOLVER_QUESTIONS = 6  # a guess, for the progress bar alone


def is_layered(options: Options, encoder_given: bool) -> bool:
    """Whether the options ask for the layered method, which fixes the encoder before it chooses checks."""
    steered = (options.encoder_method, options.method, options.hooks) != ("search", "auto", "best")
    return options.faults == 1 and (encoder_given or steered)


def search_css(state: State, options: Options, encoder: Program | None, runner: Runner) -> Searched:
    sectors = sectors_of(state)
    request = Request(state, options, sign_paulis(state, sectors))
    fixed, claims = _fixed_encoder(request, sectors, encoder, runner)
    bare = fixed if fixed and not fixed.bits else unchecked_encoder(request, sectors)
    find = partial(_candidates, sectors=sectors, fixed=fixed, bare=bare, runner=runner)
    anneals = options.method == "auto" and options.hooks == "best"
    found, more = ranked_candidates(request, find, anneals, fixed is None, runner)
    if options.minimize == "error":
        from .joint import JointSearch
        from .reliability.search import lowest_candidates

        found = lowest_candidates(JointSearch(request, sectors, fixed, bare, runner), found, anneals)
    if options.encoder_method != "cnot-optimal":
        more += layered_claims(sectors, options.faults, None)
    return found, claims + more, bare


def _candidates(
    request: Request, sectors: Sectors, fixed: Protocol | None, bare: Protocol, runner: Runner
) -> Found:
    options = request.options
    if is_layered(options, fixed is not None):
        start = fixed or encoder_cheap_to_verify(request, sectors, runner)
        return layered_candidates(request, sectors, start, bare, runner)
    if options.faults == 0 and fixed:
        return [Candidate(request, replace(fixed, retry=bare) if fixed.detectors else fixed)], []
    from .joint import joint_candidates

    return joint_candidates(request, sectors, fixed, bare, runner), [UNPROVED]


def unchecked_encoder(request: Request, sectors: Sectors) -> Protocol:
    tries = max(1, _ENCODER_WORK // request.state.n)
    return encoder_protocol(heuristic_encoder(sectors, request.options.seed, tries))


def _fixed_encoder(
    request: Request, sectors: Sectors, encoder: Program | None, runner: Runner
) -> tuple[Protocol | None, list[Claim]]:
    method = request.options.encoder_method
    if encoder:
        return given_protocol(encoder, request.state, request.signs), []
    if method == "search":
        return None, []
    if method == "heuristic":
        return unchecked_encoder(request, sectors), []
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
