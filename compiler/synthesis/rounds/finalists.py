"""From a code and options to the best round of error correction found."""

from concurrent.futures import Executor
from dataclasses import replace

from ....ir.errors import InputError
from ....ir.program import Block
from ...codes.build import state_of
from ...codes.code import State
from ...progress import Progress
from ..anneal.objectives import OBJECTIVES
from ..error_rates import load_simulator
from ..model.protocol import count_cnots
from ..options import Options
from ..ranking import Request, out_of_bounds, scored, trade_offs
from ..result import Synthesis
from ..runner import Runner
from .assembly import round_protocol, sign_paulis
from .error_sets import error_sets
from .extractions import bare_extraction, operations_for
from .search import ExtractionSearch

# The finalists have about this many gates in all. At order 2 each takes a search and tables of its own.
_FINALIST_GATES = 600
_FINALISTS_AT_TWO = 3


def synthesize_round(
    state: State, options: Options, executor: Executor | None, progress: Progress | None, rounds: int = 0
) -> Synthesis:
    """Only the code and the blocks of `state` matter. `rounds` says how often a memory repeats the round."""
    code, blocks = state.code, state.blocks
    runner, sets = Runner(executor, progress, options.timeout), error_sets(code)
    if options.minimize == "error" or options.trade_offs:
        load_simulator(options, runner)
    # Without a reset the blocks cannot share their ancillas.
    shared = options.can_reset or options.max_ancillas is None
    per_block = options if shared else replace(options, max_ancillas=(options.max_ancillas or 0) // blocks)
    search = ExtractionSearch(sets, per_block, runner)
    request = Request(state_of(code, "zero", blocks), options, sign_paulis(code, blocks))
    if options.minimize == "error" and options.faults == 1:
        from .min_error import reliable_rounds

        found = reliable_rounds(search, request, rounds)
    else:
        chosen = _finalists(search)
        protocols = (round_protocol(sets, each, search.corrects, blocks) for each in chosen)
        found = runner.gather((scored(request, each) for each in protocols), "Scoring", len(chosen))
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


def _finalists(search: ExtractionSearch) -> list[tuple[Block, ...]]:
    """The extractions of each round that is worth scoring.

    At order 2 no walk estimates the error rate, so shallow circuits are found, and their rates are sampled.
    """
    options, sets = search.options, search.sets
    if not options.faults:
        return [() if search.corrects else (operations_for(bare_extraction(sets), sets[0]),)]
    pools = search.first(OBJECTIVES["depth" if options.minimize == "error" else options.minimize])
    if options.faults == 2 and search.corrects:
        firsts = [pool[0] for pool in pools[:_FINALISTS_AT_TWO]]
        return [(first.ops, search.second(first).ops) for first in dict.fromkeys(firsts)]
    count = max(1, _FINALIST_GATES // (count_cnots(pools[0][0].ops) * len(pools)))
    return [(each.ops,) for each in dict.fromkeys(each for pool in pools for each in pool[:count])]
