"""The search for the round of order 1 that fails least often.

A walk can only estimate that. So its best circuits get their recoveries and an exact count of the pairs of
faults that fail, and further walks start from the winners.
"""

from dataclasses import replace

from ...codes.code import Basis
from ...simulation.noise import Rates
from ..anneal.objectives import Objective
from ..error_rates import noise_of
from ..model.circuit import Circuit
from ..prepare.reliability.surrogate_rate import walk_rates
from .adaptive_recovery import Tailor
from .assembly import Recover
from .candidates import RoundCandidate, scored
from .extractions import bare_extraction
from .recoveries import after_one_alarm
from .search import ExtractionSearch

_GENERATIONS = 2
_PARENTS = 3
# The circuits that one generation scores have about this many gates in all.
_SCORED_GATES = 600
# A memory's rounds get recoveries that are tailored, and long, only up to this many operations in all.
_TAILORED_OPERATIONS = 40_000
# In units of a CNOT's rate, alone and in a memory: the errors that a round is taken to receive on each qubit,
# and to be followed by on any.
_BEFORE, _AFTER = (0.05, 0.5), (5, 12)


def reliable_rounds(search: ExtractionSearch, blank: RoundCandidate, rounds: int) -> list[RoundCandidate]:
    """`blank` is a candidate without extractions, and `rounds` says how often a memory repeats the round."""
    options, sectors = search.options, search.sectors
    bare = bare_extraction(list(sectors.values()))
    detecting = replace(blank.request, options=replace(options, mode="postselect"))
    rates = walk_rates(replace(blank, request=detecting, extractions=(bare,)))
    by_basis = _by_basis(rates, blank)
    # The errors that pile up while a branch runs are best dealt with first.
    blank = replace(blank, sectors=dict(sorted(sectors.items(), key=lambda item: -by_basis[item[0]].idle)))
    unit = rates.two_qubit + rates.handling
    tailor = Tailor(sectors, by_basis, _BEFORE[rounds > 1] * unit, _AFTER[rounds > 1] * unit)
    recoveries: tuple[Recover, ...] = (tailor,) if search.corrects else ()
    objectives = (
        replace(rates, cnot=0.15, layer=0.1, error=12),
        replace(rates, cnot=0.35, layer=0.3, error=10),
    )

    found: list[RoundCandidate] = []
    tried: set[Circuit] = set()
    pools = search.first((*objectives, Objective()))
    for generation in range(_GENERATIONS + 1):
        count = max(1, _SCORED_GATES // (len(pools[0][0].gates) * len(pools)))
        fresh = list(
            dict.fromkeys(each for pool in pools for each in [c for c in pool if c not in tried][:count])
        )
        tried.update(fresh)
        ways = (*recoveries, after_one_alarm)[: 1 if generation and rounds < 2 else 2]
        made = (replace(blank, extractions=(circuit,), recover=way) for circuit in fresh for way in ways)
        short = (c for c in made if c.recover is after_one_alarm or c.size * rounds <= _TAILORED_OPERATIONS)
        scoring = (scored(each) for each in short)
        found += search.runner.gather(scoring, "Scoring", len(fresh) * len(ways), optional=bool(found))
        found.sort(key=lambda each: (not each.fits, each.score))
        if generation == _GENERATIONS or search.runner.stopped or not search.walks:
            break
        parents = list(dict.fromkeys(each.extractions[0] for each in found))[:_PARENTS]
        pools = search.near(parents, objectives, generation)
    return found


def _by_basis(rates: Objective, blank: RoundCandidate) -> dict[Basis, Objective]:
    """With `idle` as the chance of an error of that basis in one layer. Waiting mostly dephases."""
    noise, p = noise_of(blank.request.options)
    if isinstance(noise, Rates):
        flips, dephasing = 2 / 3 * noise.layer_idle * p, noise.layer_dephasing * p
    else:
        flips, dephasing = 0.0, rates.idle
    gates = replace(rates, two_qubit=rates.two_qubit + 2 * rates.handling)
    return {Basis.X: replace(gates, idle=flips), Basis.Z: replace(gates, idle=flips + dephasing)}
