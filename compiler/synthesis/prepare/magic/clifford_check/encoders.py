"""The search for an encoder, with checks inside it, that the measurement of a reflection will follow."""

import random
from dataclasses import dataclass, replace
from functools import partial
from math import isqrt

from .....codes.code import Code, State
from ....anneal.clifford.annealing import enter
from ....anneal.clifford_walk import finish_walk, fits_kernel, measurable, new_annealer, unpack_circuit
from ....anneal.light_errors import encoder_errors
from ....anneal.objectives import Objective
from ....anneal.search import (
    Findings,
    Generation,
    WalkCall,
    ancilla_limits,
    fits_limits,
    run_generations,
    tidied_within,
)
from ....anneal.walk import Cooling, Scored, WalkSettings
from ....encoders.clifford import greedy_code_encoder, light_stabilizers, with_flagged_checks
from ....model.clifford_circuit import CliffordCircuit, X, Z
from ....options import Options
from ....runner import Runner

# Found by trial. By order: the work of a search for each square of a greedy encoder's gates, and the most.
_WORK = ((3e5, 5e8), (3e7, 8e9))
_WALKS = (12, 6, 2)
_COOLINGS = (Cooling(0.35, 0.25, 1.5, 0.01, 0.995), Cooling(0.3, 0.22, 1, 0.04, 0.995))
# A fresh encoder is first shortened without checks, with one part in this many of the work.
_UNCHECKED = 10
_FINALISTS = 12


@dataclass(frozen=True)
class Encoding:
    """With `order` 1, a silent fault must leave one of the `encoder_errors` of radius 1 + `slack`."""

    code: Code
    css: bool
    axes: tuple[int, ...]
    order: int
    slack: int


@dataclass(frozen=True)
class EncoderWalk(WalkSettings):
    """Without `start` it begins from a fresh encoder."""

    encoding: Encoding
    start: CliffordCircuit | None


def code_space(code: Code) -> State:
    """Stands for any state of the code, where only its stabilizers are wanted."""
    return State(replace(code, logical_x=(), logical_z=()), "")


def best_encoders(
    name: str, encoding: Encoding, objective: Objective, share: float, options: Options, runner: Runner
) -> list[CliffordCircuit]:
    """Those within the limits on ancillas, best first. `share` scales the work. There may be none."""
    code, order = encoding.code, encoding.order
    bare = greedy_code_encoder(code, options.seed)
    flagged = with_flagged_checks(bare, code_space(code), order)
    # The checks let logical errors pass, and the reflection removes only those on one logical qubit.
    known = flagged if code.k == 1 or not order else None
    per_square, most = _WORK[order]
    work = share * options.work_share * options.effort * min(per_square * len(bare.gates) ** 2, most)
    widths = [walks * isqrt(options.effort) for walks in _WALKS if work and code.checks and fits_kernel(bare)]
    plan = [Generation(walks, int(work / len(widths) / walks)) for walks in widths]
    if plan:
        runner.load(enter)

    def make_walk(
        generation: Generation, index: int, seed: int, found: Findings[CliffordCircuit]
    ) -> WalkCall[CliffordCircuit]:
        starts = found.leaders()[: generation.walks // 2] or [None, *[flagged] * bool(found.generations)]
        start, (ancillas, checks) = starts[index // 2 % len(starts)], ancilla_limits(options)
        walk = EncoderWalk(objective, _COOLINGS[index % 2], seed, generation.work, encoding, start)
        return partial(
            anneal, replace(walk, max_ancillas=ancillas, max_checks=checks, deadline=runner.deadline)
        )

    found = run_generations(name, plan, make_walk, runner, random.Random(options.seed), known).ranked()
    tidied = (tidied_within(each, options) for each in (*found[:_FINALISTS], known) if each)
    return [each for each in tidied if fits_limits(each, options)]


def anneal(walk: EncoderWalk) -> list[Scored[CliffordCircuit]]:
    """The cheapest encoder seen that has no violation, if there was one."""
    encoding, code = walk.encoding, walk.encoding.code
    start = walk.start or greedy_code_encoder(code, walk.seed)
    if walk.start is None and encoding.order:
        unchecked = replace(walk, encoding=replace(encoding, order=0), work=walk.work // _UNCHECKED)
        start = next((each for _, each in anneal(replace(unchecked, start=start))), start)
    if not fits_kernel(start):
        return []
    light = encoder_errors(code, encoding.css, encoding.axes, encoding.order and 1 + encoding.slack)
    # Keeping to CNOTs saves most one-qubit gates. Even so a fault's X and Z parts cannot be judged apart.
    cnots = code.is_css and all({p, q} == {X, Z} for _, _, p, q in start.gates)
    stabilizers = measurable(light_stabilizers(code_space(code)), code.n, cnots)
    annealer = new_annealer(walk, start, light, stabilizers, cnots)
    annealer.joint = 1
    annealer.order, annealer.slack, annealer.encoded = encoding.order, encoding.slack, 4**code.k // 3
    if not finish_walk(annealer, walk.deadline):
        return []
    return [(float(annealer.best.cost), unpack_circuit(annealer.best, code.n))]
