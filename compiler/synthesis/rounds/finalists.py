"""From a code and options to the best round of error correction found, and to a memory experiment."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

from ....ir.errors import InputError
from ....ir.program import Program
from ...codes.code import Code, State
from ...codes.distance import distance_bounds, parameters
from ...progress import Progress
from ...time_limit import Deadline
from ..anneal.objectives import OBJECTIVES
from ..error_rates import check_noise, load_simulator
from ..model.circuit import Circuit
from ..model.protocol import Protocol
from ..options import Options
from ..prepare.pipeline import MAX_QUBITS, synthesize
from ..ranking import Request, out_of_bounds, trade_offs
from ..result import Synthesis
from ..runner import Runner
from .assembly import memory_program
from .candidates import RoundCandidate, scored
from .extractions import bare_extraction, code_sectors
from .search import ExtractionSearch

HIGHEST_ORDER = 2
# The finalists have about this many gates in all. At order 2 each takes a search and tables of its own.
_FINALIST_GATES = 600
_FINALISTS_AT_TWO = 3
# A round of order 2 is within the limits of the readers and the proof if its bare checks have so few gates.
_PROVABLE_GATES = 90


def check_round(code: Code, options: Options) -> None:
    """Refuse at once what no round can do."""
    code.require_css("a round of error correction")
    order, distance = options.faults, distance_bounds(code).lower
    if code.n > MAX_QUBITS:
        raise InputError(f"synthesis takes codes of up to {MAX_QUBITS} qubits, and this one has {code.n}")
    detects = options.mode == "postselect"
    most = distance - 1 if detects else (distance - 1) // 2
    if code.k and order > most:
        if not detects and order < distance and order <= provable_order(code):
            advice = f"give --faults {most}, or --mode postselect"
        else:
            advice = lower_order(code, most)
        raise InputError(
            f"{code.name} {parameters(code)} cannot {'detect' if detects else 'correct'} every input error "
            f"of weight {order}, as a round of that order must: {advice}"
        )
    if order > HIGHEST_ORDER:
        raise InputError(
            f"rounds of error correction are synthesized up to order {HIGHEST_ORDER}, not {order}: "
            f"{lower_order(code, HIGHEST_ORDER)}"
        )
    if not code.checks:
        raise InputError(f"{code.name} has no check for a round to measure")


def provable_order(code: Code) -> int:
    gates = len(bare_extraction(list(code_sectors(code).values())).gates)
    return HIGHEST_ORDER if gates <= _PROVABLE_GATES else 1


def lower_order(code: Code, most: int) -> str:
    order = min(most, provable_order(code))
    larger = f"; on a code this large, a round of order {order + 1} may be too long to prove"
    return f"give --faults {order}" + larger * (order < most)


def synthesize_round(
    state: State, options: Options, executor: Executor | None, progress: Progress | None, rounds: int = 0
) -> Synthesis:
    """Only the code of `state` matters. `rounds` says how often a memory experiment repeats the round."""
    check_round(state.code, options)
    check_noise(state, options)
    runner, sectors = Runner(executor, progress, options.timeout), code_sectors(state.code)
    if options.minimize == "error" or options.trade_offs:
        load_simulator(options, runner)
    search = ExtractionSearch(sectors, options, runner)
    blank = RoundCandidate(Request(state, options, ()), Protocol((), 0), sectors)
    if options.minimize == "error" and options.faults == 1:
        from .min_error import reliable_rounds

        found = reliable_rounds(search, blank, rounds)
    else:
        chosen = _finalists(search)
        found = runner.gather(
            (scored(replace(blank, extractions=each)) for each in chosen), "Scoring", len(chosen)
        )
    ranked = sorted((each for each in found if each.fits), key=lambda each: each.score)
    if all(each.excess for each in found):
        least = min(each.ancillas for each in found)
        raise InputError(
            f"with no reset each measurement takes a fresh qubit: the smallest round found needs {least} "
            f"ancillas, and has {options.max_ancillas}",
            option="max_ancillas",
        )
    if not ranked:
        raise out_of_bounds(found)
    return Synthesis(
        ranked[0].program,
        0,
        (),
        unproved=("that no round beats the best one found",),
        trade_offs=trade_offs(ranked, runner),
        interrupted=runner.late or runner.stopped,
        workers_lost=runner.lost,
    )


def _finalists(search: ExtractionSearch) -> list[tuple[Circuit, ...]]:
    """At order 2 no walk estimates the error rate. Short and shallow circuits are found, and then sampled."""
    options = search.options
    if not options.faults:
        return [() if search.corrects else (bare_extraction(list(search.sectors.values())),)]
    pools = search.first(OBJECTIVES["depth" if options.minimize == "error" else options.minimize])
    if options.faults == 2 and search.corrects:
        firsts = [pool[0] for pool in pools[:_FINALISTS_AT_TWO]]
        return [(first, search.second(first)) for first in dict.fromkeys(firsts)]
    count = max(1, _FINALIST_GATES // (len(pools[0][0].gates) * len(pools)))
    return [(circuit,) for circuit in dict.fromkeys(circuit for pool in pools for circuit in pool[:count])]


def synthesize_memory(
    state: State,
    options: Options,
    rounds: int,
    encoder: Program | None,
    executor: Executor | None,
    progress: Progress | None,
) -> Synthesis:
    """The preparation leaves no more errors than it had faults, and each round takes those as its input."""
    check_round(state.code, options)
    own = replace(
        options,
        mode="deterministic" if options.mode == "repeat" else options.mode,
        method="heuristic" if options.method == "heuristic" else "auto",
        use="ideal",
        readout=None,
        trade_offs=False,
    )
    deadline = Deadline(options.timeout)
    half = options.timeout and options.timeout / 2
    prepared = synthesize(
        state, replace(options, timeout=half, trade_offs=False), encoder, executor, progress
    )
    rest = options.timeout and max(deadline.left, 1e-9)
    found = synthesize_round(state, replace(own, timeout=rest), executor, progress, rounds)
    return replace(
        found,
        program=memory_program(prepared.program, found.program, rounds),
        with_rounds=partial(memory_program, prepared.program, found.program),
        trade_offs=(),
        interrupted=prepared.interrupted or found.interrupted,
        workers_lost=prepared.workers_lost or found.workers_lost,
    )
