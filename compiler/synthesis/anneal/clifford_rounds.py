"""Shortening the extraction of a round of error correction of order 1, on any stabilizer code.

Without a fault, the circuit leaves every check and logical operator as it came, and its readouts determine
every check. A fault that no readout shows leaves an error on at most one qubit. If the round corrects, any
two faults or input errors with the same readouts and the same true syndrome leave the same error, up to a
stabilizer. So a second extraction, with no flags, can tell which recovery is needed.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import isqrt

import numpy as np

from ...codes.code import Code
from ...codes.pauli import from_vector, vector_of
from ..encoders.clifford import light_generators
from ..model.clifford_circuit import CliffordCircuit, PauliGate, X, Z
from ..options import Options
from ..runner import Runner
from .clifford.annealing import enter
from .clifford.layout import Annealer
from .clifford_walk import finish_walk, fits_kernel, measurable, new_annealer, pack_operators, unpack_circuit
from .light_errors import logical_bits, round_errors
from .objectives import Objective
from .search import (
    Findings,
    Generation,
    WalkCall,
    ancilla_limits,
    fits_limits,
    run_generations,
    tidied_within,
)
from .walk import Cooling, Scored, WalkSettings

# Found by trial: the work of a search for each square of the gates that it starts with, and the most work.
_WORK = (1.5e7, 1.2e10)
# The walks of each generation.
_WALKS = (8, 4, 2)
# Cheap violations give the shortest circuits, but a limit on ancillas is met only where prices grow quickly.
_COOLINGS = (Cooling(0.3, 0.2, 0.7, 0.01, 0.995), Cooling(0.27, 0.2, 0.2, 0.01, 0.995))
_LIMITED_COOLINGS = (Cooling(0.35, 0.2, 1, 0.05, 0.995), _COOLINGS[0])
_FINALISTS = 12


@dataclass(frozen=True)
class ShortExtraction:
    """A circuit on data that come in, with the one-qubit gates that it needs before its first gate.

    At the end of the circuit, X and Z on a data wire are those of the code. Data qubit q first gets the
    Clifford that takes X and Z to the two Paulis of `input_axes[q]`. All this holds up to signs.
    """

    circuit: CliffordCircuit
    input_axes: tuple[tuple[int, int], ...]

    @property
    def gates(self) -> tuple[PauliGate, ...]:
        return self.circuit.gates


@dataclass(frozen=True)
class RoundWalk(WalkSettings):
    code: Code
    corrects: bool
    start: ShortExtraction


def short_extractions(
    code: Code,
    starts: Sequence[CliffordCircuit],
    corrects: bool,
    objective: Objective,
    options: Options,
    runner: Runner,
    share: float = 1,
) -> list[ShortExtraction]:
    """The best extractions found within the limits on ancillas, best first. There may be none.

    The `starts` measure every check and need no one-qubit gate on the data. They need not be fault tolerant.
    `share` scales the work. The kernel cannot tell whether more than 64 checks are all measured, so on such
    a code it finds nothing.
    """
    first = [ShortExtraction(each, ((X, Z),) * code.n) for each in starts if fits_kernel(each)]
    if not first or not code.checks:
        return []
    runner.load(enter)
    per_square, most = _WORK
    work = share * options.effort * min(per_square * min(len(each.gates) for each in first) ** 2, most)
    widths = [walks * isqrt(options.effort) for walks in _WALKS]
    plan = [Generation(walks, int(work / len(widths) / walks)) for walks in widths]
    coolings = _COOLINGS if options.max_ancillas is None else _LIMITED_COOLINGS

    def make_walk(
        generation: Generation, index: int, seed: int, found: Findings[ShortExtraction]
    ) -> WalkCall[ShortExtraction]:
        begin = found.leaders()[: generation.walks // 2] or first
        start, cooling = begin[index % len(begin)], coolings[index // len(begin) % 2]
        ancillas, checks = ancilla_limits(options)
        walk = RoundWalk(objective, cooling, seed, generation.work, code, corrects, start)
        return partial(
            anneal, replace(walk, max_ancillas=ancillas, max_checks=checks, deadline=runner.deadline)
        )

    found = run_generations("Searching", plan, make_walk, runner, random.Random(options.seed)).ranked()
    tidied = (replace(each, circuit=tidied_within(each.circuit, options)) for each in found[:_FINALISTS])
    return [each for each in tidied if fits_limits(each.circuit, options)]


def anneal(walk: RoundWalk) -> list[Scored[ShortExtraction]]:
    """The cheapest extraction seen that has no violation, if there was one."""
    annealer, n = annealer_for(walk), walk.code.n
    if not finish_walk(annealer, walk.deadline):
        return []
    axes = tuple((x, z) for x, z in np.asarray(annealer.best.input_axes)[:n].tolist())
    return [(float(annealer.best.cost), ShortExtraction(unpack_circuit(annealer.best, n), axes))]


def annealer_for(walk: RoundWalk) -> Annealer:
    code, n = walk.code, walk.code.n
    checks = [from_vector(each, n) for each in light_generators([vector_of(op, n) for op in code.checks], n)]
    annealer = new_annealer(walk, walk.start.circuit, round_errors(code), measurable(checks, n, False), False)
    annealer.order, annealer.inputs, annealer.code_checks = 1, n, len(checks)
    annealer.logical_bits = logical_bits(code) if walk.corrects else 0
    annealer.circuits[1].input_axes[:n] = walk.start.input_axes
    pack_operators([*checks, *code.logical_x, *code.logical_z], annealer.preserved)
    return annealer
