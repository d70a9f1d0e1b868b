"""The search for the round of order 1 with the lowest logical error rate.

A walk can only estimate that rate. So its best circuits get their recoveries, and the pairs of faults that
make them fail are counted exactly. On a CSS code, further walks then start from the best of them.
"""

from collections.abc import Generator, Sequence
from dataclasses import replace

from ....ir.program import walk
from ...codes.code import Basis
from ...simulation.noise import Rates
from ..anneal.objectives import Objective
from ..error_rates import noise_of
from ..model.protocol import count_cnots
from ..options import Options
from ..prepare.reliability.surrogate_rate import operation_rates
from ..ranking import Candidate, Request
from .adaptive_recovery import AdaptiveRecovery
from .assembly import Recover, round_candidate
from .extractions import bare_extraction, operations_for
from .recoveries import after_one_alarm
from .search import Extraction, ExtractionSearch

_GENERATIONS = 2
_PARENTS = 3
# The circuits that one generation scores have about this many gates in all.
_SCORED_GATES = 600
# Adaptive recoveries are long, so a memory gets them only up to this many operations in all.
_ADAPTIVE_OPERATIONS = 40_000
# The errors that a round is taken to receive on each qubit, and to be followed by on any qubit. They are in
# units of a CNOT's rate: first for a round alone, then for one in a memory.
_BEFORE, _AFTER = (0.05, 0.5), (5, 12)


def reliable_rounds(search: ExtractionSearch, request: Request, rounds: int) -> list[Candidate]:
    """The rounds that were scored, best first. `rounds` says how often a memory repeats the round."""
    options, sets = request.options, search.sets
    bare = operations_for(bare_extraction(sets), sets[0])
    detecting = replace(request, options=replace(options, mode="postselect"))
    rates = operation_rates(round_candidate(detecting, sets, (bare,)))
    by_set = {errors: _rates_of_basis(rates, errors.basis, options) for errors in sets}
    # Errors pile up while a branch runs, so those that do so fastest are corrected first.
    in_order = sorted(sets, key=lambda errors: -by_set[errors].idle)
    unit = rates.two_qubit + rates.handling
    adaptive = AdaptiveRecovery(by_set, _BEFORE[rounds > 1] * unit, _AFTER[rounds > 1] * unit)
    recoveries: tuple[Recover, ...] = (adaptive, after_one_alarm) if search.corrects else (after_one_alarm,)
    objectives = (
        replace(rates, cnot=0.15, layer=0.1, error=12),
        replace(rates, cnot=0.35, layer=0.3, error=10),
    )

    def scored(
        extractions: Sequence[Extraction], ways: Sequence[Recover]
    ) -> Generator[tuple[Candidate, Extraction]]:
        for extraction in extractions:
            for recover in ways:
                candidate = round_candidate(request, in_order, (extraction.ops,), recover)
                size = sum(1 for _ in walk(candidate.program.body))
                if recover is after_one_alarm or size * rounds <= _ADAPTIVE_OPERATIONS:
                    # Worked out here, where the time that it takes is watched.
                    _ = candidate.score
                    yield candidate, extraction

    found: list[tuple[Candidate, Extraction]] = []
    tried: set[Extraction] = set()
    pools = search.first((*objectives, Objective()))
    for generation in range(_GENERATIONS + 1):
        count = max(1, _SCORED_GATES // (count_cnots(pools[0][0].ops) * len(pools)))
        untried = ([each for each in pool if each not in tried][:count] for pool in pools)
        fresh = list(dict.fromkeys(each for pool in untried for each in pool))
        tried.update(fresh)
        ways = recoveries[: 1 if generation and rounds < 2 else 2]
        total = len(fresh) * len(ways)
        found += search.runner.gather(scored(fresh, ways), "Scoring", total, optional=bool(found))
        found.sort(key=lambda each: (not each[0].fits, each[0].score))
        parents = list(dict.fromkeys(each.circuit for _, each in found if each.circuit))[:_PARENTS]
        if generation == _GENERATIONS or search.runner.stopped or not search.anneals or not parents:
            break
        pools = search.refined(parents, objectives, generation)
    return [candidate for candidate, _ in found]


def _rates_of_basis(rates: Objective, basis: Basis | None, options: Options) -> Objective:
    """The rates, with `idle` as that of an error of this basis in one layer. Waiting mostly dephases.

    With no basis, `idle` is the mean rate of X, Y and Z.
    """
    noise, p = noise_of(options)
    if isinstance(noise, Rates):
        flips, dephasing = 2 / 3 * noise.layer_idle * p, noise.layer_dephasing * p
    else:
        flips, dephasing = 0.0, rates.idle
    idle = {Basis.X: flips, Basis.Z: flips + dephasing, None: flips / 2 + dephasing / 3}[basis]
    return replace(rates, two_qubit=rates.two_qubit + 2 * rates.handling, idle=idle)
