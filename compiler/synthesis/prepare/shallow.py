"""The search for shallow circuits: for each number of layers, the one with the fewest CNOTs.

The shortest circuits reuse each value many times over, and no local change makes them much shallower. In flag
at origin every flag holds a copy of its qubit's value, so the qubit's gates can be shared out among the
copies and run side by side. Walks therefore start from both, and lower a limit on their layers for as long as
they can. Later generations save gates within each limit.
"""

import random
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from math import isqrt

from ..anneal.css_packing import fits_kernel
from ..anneal.css_search import CssSearchTask, limited, search_work, tidied
from ..anneal.css_walk import Walk, anneal, lower_layers
from ..anneal.flag_at_origin import flag_at_origin
from ..anneal.objectives import Objective
from ..anneal.search import Findings, Generation, WalkCall, run_generations
from ..anneal.walk import Cooling, Scored
from ..model.circuit import Circuit, layers_of
from ..runner import Runner

# The numbers were found by trial. Gates are cheap, since a walk has to add some before it can save others.
_OBJECTIVE = Objective(cnot=0.45)
_LOWERING = Cooling(0.33, 0.3, price=50, growth=0.1, memory=0.995)
_STRICT = replace(_LOWERING, cold=0.22)
# Crossing violations pays on small circuits only, where they are soon mended.
_LENIENT = Cooling(0.24, 0.16, price=1, growth=0.04, memory=0.995)
_GENERATIONS, _WALKS = 7, 4
# The work, relative to that of the search for few gates, where depth is the objective and where it helps.
_DEPTH_SHARE, _DEVICE_SHARE = 2, 0.5


def shallow_circuits(task: CssSearchTask, known: Sequence[Circuit], runner: Runner) -> list[Circuit]:
    """The circuits that improve on the `known` ones, which meet the task. The shallowest comes first."""
    options = task.options
    known = [each for each in known if each.gates and fits_kernel(each)]
    if not known or options.method == "heuristic" or runner.late or runner.stopped:
        return []
    if not any(each.order for each in task.requirements):
        task = replace(task, options=replace(options, max_ancillas=0))
    share = _DEPTH_SHARE if options.minimize == "depth" else _DEVICE_SHARE
    generations = _GENERATIONS * isqrt(options.effort)
    work = search_work(task, len(_front(known)[-1].gates)) * share * options.effort / (generations * _WALKS)

    def make_walk(_: Generation, index: int, seed: int, found: Findings[Circuit]) -> WalkCall[Circuit]:
        front, number = _front_with(found, known), len(found.generations)
        walk = limited(
            Walk(_OBJECTIVE, _LOWERING, seed, int(work), task.requirements, None), task, runner.deadline
        )
        if not number and index < _WALKS - 1 and not task.pinned:
            return partial(_lowered_construction, walk)
        if not number or (index == _WALKS - 1 and number % 2):
            start = random.Random(seed).choice(front) if number else front[0]
            return partial(lower_layers, replace(walk, start=start, max_layers=layers_of(start) - 1))
        # Most walks go to the two lowest limits, where gates are hardest to save.
        spare = (0, 1, number % 2, 2 + number // 2 % 3)[index]
        limit = layers_of(front[0]) + spare
        start = [each for each in front if layers_of(each) <= limit][-1]
        cooling = _LENIENT if index == 2 and number % 4 in (1, 2) else _STRICT
        return partial(anneal, replace(walk, cooling=cooling, start=start, max_layers=max(1, limit)))

    plan = [Generation(_WALKS, int(work))] * generations
    found = run_generations("Lowering the depth", plan, make_walk, runner, random.Random(options.seed))
    return [tidied(each, task) for each in _front_with(found, known) if each not in known]


def _lowered_construction(walk: Walk) -> list[Scored[Circuit]]:
    start = flag_at_origin(walk.requirements, walk.seed)
    return lower_layers(replace(walk, start=start, max_layers=layers_of(start))) if fits_kernel(start) else []


def _front_with(found: Findings[Circuit], known: Sequence[Circuit]) -> list[Circuit]:
    """Of equals the latest is taken, so that the walks do not start from the same circuit again and again."""
    walks = (each for generation in reversed(found.generations) for each in generation)
    return _front([*(circuit for each in walks for _, circuit in each), *known])


def _front(circuits: Iterable[Circuit]) -> list[Circuit]:
    """From the shallowest on, those with fewer gates than any before."""
    front: list[Circuit] = []
    for circuit in sorted(circuits, key=lambda each: (layers_of(each), len(each.gates))):
        if not front or len(circuit.gates) < len(front[-1].gates):
            front.append(circuit)
    return front
