"""The search for a round that measures the checks of a CSS code, where any readout of 1 restarts.

It asks less than a round of error correction does: an error that arrives counts as a fault, and may stay.
"""

import random
from dataclasses import replace
from functools import partial

from ......ir.passes.renumber import renumber_qubits
from ......ir.program import Comment
from ..... import gf2
from .....codes.code import Basis, Code
from ....anneal.css_packing import fits_kernel
from ....anneal.css_search import load_kernel
from ....anneal.css_walk import Walk, anneal
from ....anneal.objectives import Objective
from ....anneal.requirements import FailureModel, RoundRequirement
from ....anneal.search import (
    Findings,
    Generation,
    WalkCall,
    ancilla_limits,
    fits_limits,
    run_generations,
    tidied_within,
)
from ....anneal.walk import Cooling
from ....encoders.clifford import light_stabilizers
from ....model.circuit import Circuit, on_prepared_data, operations, paulis, with_measurement
from ....model.protocol import Protocol
from ....model.sector import Sector
from ....options import Options
from ....runner import Runner
from .encoders import code_space
from .measurements import followed_by

# Found by trial: the work for each square of the gates of the flagged checks, and the most work.
_WORK = (2e6, 6e9)
_WALKS = (6, 4, 2)
_COOLINGS = (Cooling(0.5, 0.2, 3, 0.03, 0.995), Cooling(0.3, 0.2, 1.5, 0.05, 0.995))
# An error arrives on each qubit about as often as so many gates fail.
_ARRIVING = 6
# A walk tells from hashes of 64 bits whether every check is still measured.
_MOST_CHECKS = 48


def best_round(
    code: Code, order: int, depth: int, objective: Objective, share: float, options: Options, runner: Runner
) -> Circuit | None:
    """For the code with positive checks. None if no walk found one within the limits on ancillas.

    An objective with a price on errors counts the sets of up to `depth` faults.
    """
    start = on_prepared_data(code.n)
    for check in light_stabilizers(code_space(code)):
        qubits = gf2.support(check.support)
        start = with_measurement(start, check.basis, qubits, len(qubits) > 3)
    if not fits_kernel(start) or not all(0 < len(code.rows(basis)) <= _MOST_CHECKS for basis in Basis):
        return None
    load_kernel(runner)
    failures = FailureModel(depth) if objective.error else None
    requirements = tuple(_requirement(code, basis, order, failures) for basis in Basis)
    work = share * options.work_share * options.effort * min(_WORK[0] * len(start.gates) ** 2, _WORK[1])
    plan = [Generation(walks, int(work / len(_WALKS) / walks)) for walks in _WALKS]

    def make_walk(
        generation: Generation, index: int, seed: int, found: Findings[Circuit]
    ) -> WalkCall[Circuit]:
        starts = found.leaders()[: generation.walks // 2] or [start]
        begin, (ancillas, checks) = starts[index // 2 % len(starts)], ancilla_limits(options)
        walk = Walk(objective, _COOLINGS[index % 2], seed, generation.work, requirements, begin)
        return partial(
            anneal, replace(walk, max_ancillas=ancillas, max_checks=checks, deadline=runner.deadline)
        )

    name = "Lowering the error rate" if objective.error else "Shortening the code's checks"
    found = run_generations(name, plan, make_walk, runner, random.Random(options.seed))
    tidied = (tidied_within(each, options) for each in found.ranked())
    return next((each for each in tidied if fits_limits(each, options)), None)


def _requirement(code: Code, basis: Basis, order: int, failures: FailureModel | None) -> RoundRequirement:
    own, dual = code.rows(basis), code.rows(basis.dual)
    checks = Sector(basis, code.n, dual, own, len(dual))
    # The logical operators complete the checks to all that commutes with the stabilizers of this basis.
    rows = (*dual, *gf2.kernel(own, code.n))
    sector = Sector(basis, code.n, tuple(rows[at] for at in gf2.independent(rows)), own, len(dual))
    arriving = tuple((1 << qubit, 0) for qubit in range(code.n)) * (_ARRIVING if failures else 1)
    return RoundRequirement(sector, order, 0, arriving, failures, checks=checks)


def with_round(attempt: Protocol, circuit: Circuit, code: Code, title: str) -> Protocol:
    """The checks are made positive for the round, and get their signs back after it."""
    n, signs = code.n, ()
    for basis in Basis:
        checks = [check for check in code.checks if check.basis is basis]
        negative = gf2.from_support(at for at, check in enumerate(checks) if check.negative)
        signs += paulis(basis.dual, gf2.solve(gf2.transpose(code.rows(basis), n), negative) or 0)
    places = [*range(n), *(wire + attempt.bits for wire in circuit.ancillas)]
    ops = renumber_qubits(operations(circuit, attempt.bits), places)
    ops = (*attempt.ops, Comment(title), *signs, *ops, *signs)
    return followed_by(attempt, ops, len(circuit.ancillas))
