"""Add the rounds that a logical circuit needs to be fault tolerant.

Each pass asks the verifier for many pairs of runs that no decoder can tell apart. A round tells two runs
apart if their errors differ by something that the checks of its block see. Few rounds that between them do
so for every pair are added, and the next pass judges the faults of those rounds too.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from heapq import heapify, heappop, heappush
from itertools import accumulate, count
from typing import NamedTuple

from ....ir.errors import BudgetSpent, InputError, VerificationError
from ....ir.loss import SpreadingLoss
from ....ir.program import Comment, Idle, Program
from ... import gf2
from ...experiments import experiment_of
from ...gadgets import GadgetSpec
from ...progress import Progress
from ...synthesis.logical.building.assembly import Assembly, Choices, assembled
from ...synthesis.logical.building.parts import Parts
from ...synthesis.logical.steps import BellRead, Read
from ...verification.distance.ambiguities import Analysis, analysis_of, essential, searches_of
from ...verification.distance.effects import RandomParity
from ...verification.distance.error_model import Loss
from ...verification.distance.inner_faults import Ambiguity, is_real
from ...verification.distance.preparations import Unproved
from ...verification.distance.replay import seen_by_checks
from ...verification.limits import Limits, Meter

# After so many passes every repair that helps is made, and not only a few, to keep the passes few.
_PATIENCE = 8


class _Repair(NamedTuple):
    """The `number`th round on a block after a step."""

    position: int
    block: int
    number: int


class _Findings(NamedTuple):
    """Masks of ambiguities: those that each repair `mends`, `all` of them, and those of `real` faults."""

    mends: dict[_Repair, int]
    all: int = 0
    real: int = 0


def with_added_rounds(
    parts: Parts,
    start: Choices,
    spec: GadgetSpec,
    finished: Callable[[Program], Program],
    limits: Limits,
    progress: Progress | None,
) -> Assembly:
    """`finished` adds the header, and keeps the positions. Raises `BudgetSpent` if nothing helps."""
    passes = count(1)

    def judged(assembly: Assembly) -> _Findings:
        if progress:
            progress(f"Finding where rounds are needed, pass {next(passes)}", 0, 0)
        return _findings(assembly, parts, finished(assembly.program), spec, limits)

    if not spec.faults.order:
        return assembled(parts, start)
    bounded: Assembly | None = None
    kinds, failure = list(parts.kinds), ""
    for kind in [start.kind, *kinds[kinds.index(start.kind) if start.kind else 0 :]]:
        if kind and kind not in kinds:
            continue
        try:
            assembly, left = _mended(parts, replace(start, kind=kind), judged)
        except (InputError, BudgetSpent) as error:
            if not failure:
                raise
            failure += f", and as for {kind} rounds, {error}"
            continue
        if not left.all:
            return _for_the_device(assembly, parts, finished(assembly.program), spec, limits)
        # Where only bounds are ambiguous, the proof of the text may yet succeed fault by fault.
        bounded = bounded or (None if left.real else assembly)
        kinds = [each for each in kinds if each != assembly.choices.kind]
        failure = failure or "some faults cannot be told apart, wherever rounds are added"
    if bounded:
        return bounded
    order = spec.faults.order
    raise BudgetSpent(
        f"no program of order {order} was found for this circuit: {failure}. Give --faults {order - 1}"
    )


def _for_the_device(
    assembly: Assembly, parts: Parts, program: Program, spec: GadgetSpec, limits: Limits
) -> Assembly:
    """Native gates have the same Pauli faults, but a lost qubit misses other gates.

    A lowered program no longer shows its steps. So if it is ambiguous, every step gets a round.
    """
    if not (spec.faults.loss and (device := parts.options.device)):
        return assembly
    from ....targets.native import lower

    native = lower(program, device)
    if not any(_ambiguities(native, each, (), limits)[1] for each in _under_each_loss(spec)):
        return assembly
    return _with(parts, assembly.choices, list(_places(assembly, parts, 1)))


def _under_each_loss(spec: GadgetSpec) -> Iterator[GadgetSpec]:
    yield spec
    if (loss := spec.faults.loss) and loss.may_spread:
        yield replace(spec, faults=replace(spec.faults, loss=SpreadingLoss(loss.reads)))


def _places(assembly: Assembly, parts: Parts, most: int) -> dict[_Repair, tuple[int, tuple[int, ...]]]:
    """Each round that can be added, with the span that it would follow and its block's qubits."""
    steps, spans = parts.plan.steps, assembly.spans
    rounds = Counter((span.position, *span.blocks) for span in spans if span.is_round)
    return {
        _Repair(span.position, block, rounds[span.position, block] + 1): (at, qubits)
        for at, span in enumerate(spans)
        for block, qubits in zip(span.blocks, span.qubits)
        if not isinstance(steps[span.position], Read | BellRead) and rounds[span.position, block] < most
    }


def _mended(
    parts: Parts, start: Choices, judged: Callable[[Assembly], _Findings]
) -> tuple[Assembly, _Findings]:
    """With one kind of round. It ends, since each pass makes a repair, and a place takes only so many."""
    made, history = list[_Repair](), list[_Findings]()
    while True:
        assembly = _with(parts, start, made)
        found = judged(assembly)
        if not found.all:
            break
        if not (mends := found.mends) or found.real & ~reduce(int.__or__, mends.values()):
            return assembly, found
        made += _cover(mends) if len(history) < _PATIENCE else mends
        history.append(found)
    if len(needed := _needed(made, history)) < len(made):
        fewer = _with(parts, start, needed)
        if not judged(fewer).all:
            return fewer, found
    return assembly, found


def _with(parts: Parts, start: Choices, repairs: Sequence[_Repair]) -> Assembly:
    rounds = sorted((each.position, each.block) for each in repairs)
    return assembled(parts, replace(start, added=(*start.added, *rounds)))


def _findings(
    assembly: Assembly, parts: Parts, program: Program, spec: GadgetSpec, limits: Limits
) -> _Findings:
    # The proof numbers the operations without comments and barriers.
    before = list(accumulate((not isinstance(op, Comment | Idle) for op in program.body), initial=0))
    ends = [before[span.ops.stop] for span in assembly.spans]
    for each in _under_each_loss(spec):
        analysis, found = _ambiguities(program, each, ends, limits)
        if found:
            mends = _mending(analysis, found, assembly, ends, parts)
            real = (at for at, runs in enumerate(found) if all(map(is_real, (*runs[0], *runs[1]))))
            return _Findings(mends, (1 << len(found)) - 1, gf2.from_support(real))
    return _Findings({})


def _ambiguities(
    program: Program, spec: GadgetSpec, ends: Sequence[int], limits: Limits
) -> tuple[Analysis, list[Ambiguity]]:
    try:
        analysis = analysis_of(
            experiment_of(program, spec), essential(program.body), bool(program.rejects), ends
        )
        results = searches_of(analysis, Meter(limits), many=True)
        if isinstance(result := next(results), Unproved):
            result = next((each for each in results if not isinstance(each, Unproved)), result)
        if isinstance(result, Unproved):
            raise result
    except RandomParity as error:
        raise VerificationError(
            f"the circuit was compiled wrongly: {error}. Please report this bug."
        ) from None
    except (Unproved, BudgetSpent) as reason:
        raise BudgetSpent(f"it cannot be found out where this circuit needs rounds: {reason}") from None
    return analysis, result


def _mending(
    analysis: Analysis, found: Sequence[Ambiguity], assembly: Assembly, ends: Sequence[int], parts: Parts
) -> dict[_Repair, int]:
    # More rounds in a row than the order would tell nothing more apart.
    open_places = _places(assembly, parts, analysis.order)
    places = {repair: (ends[at], qubits) for repair, (at, qubits) in open_places.items()}
    mends = defaultdict[_Repair, int](
        int, zip(places, seen_by_checks(analysis, found, list(places.values())))
    )
    holding = defaultdict[int, list[tuple[int, _Repair]]](list)
    for repair, (end, qubits) in sorted(places.items(), key=lambda each: each[1][0]) if analysis.loss else ():
        for qubit in qubits:
            holding[qubit].append((end, repair))
    for at, runs in enumerate(found):
        for cause in (*runs[0], *runs[1]):
            if isinstance(cause, Loss):
                # A round replaces a lost qubit, so one halfway halves what its loss can do.
                own = holding[cause.qubit]
                low, high = (bisect_left(own, limit + 1, key=lambda each: each[0]) for limit in cause[1:])
                if low < high:
                    mends[own[(low + high) // 2][1]] |= 1 << at
    return {repair: mask for repair, mask in mends.items() if mask}


def _cover(mends: Mapping[_Repair, int]) -> Iterator[_Repair]:
    """Greedily. Of equal repairs the last is taken, since its own faults pass through the fewest gates."""
    left = reduce(int.__or__, mends.values(), 0)

    def rank(repair: _Repair) -> tuple[int, int, _Repair]:
        return -(mends[repair] & left).bit_count(), -repair.position, repair

    heapify(waiting := list(map(rank, mends)))
    while left:
        known = heappop(waiting)
        if (now := rank(known[-1])) == known:
            left &= ~mends[known[-1]]
            yield known[-1]
        else:
            heappush(waiting, now)


def _needed(made: Sequence[_Repair], history: Sequence[_Findings]) -> list[_Repair]:
    """Without each repair that has mended only what the others mend too."""
    kept = dict.fromkeys(made)

    def mended_once() -> Iterator[int]:
        for found in history:
            once = twice = 0
            for mask in (found.mends.get(repair, 0) for repair in kept):
                once, twice = once | mask, twice | once & mask
            yield once & ~twice

    alone = list(mended_once())
    for repair in made:
        if not any(found.mends.get(repair, 0) & mask for found, mask in zip(history, alone)):
            del kept[repair]
            alone = list(mended_once())
    return list(kept)
