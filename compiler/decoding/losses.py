"""Mechanisms for lost qubits: what each single loss on the fault-free path fires and flips.

A loss is no Pauli fault, so it is simulated. For a given place of loss and given branches, its effects are
spread evenly over an affine space, which a few shots suffice to span.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ...ir.program import Program
from .. import gf2
from ..experiments import ErrorModel, Mechanism
from ..simulation.engine.loss_router import LossRouter
from ..simulation.engine.packed import WORD, Bytes, Indices, bytes_of, distinct, unpack, words_of
from ..simulation.estimators.lossy_shots import bytecode_of, shots_at_once
from ..simulation.job import WHOLE_SHOTS
from ..simulation.noise import LossNoise, Rates
from .solvers.solution import merged
from .solvers.windows import by_start, period_of, shifted
from .syndromes import Syndromes

# A place is tried this many times at once, again and again until that shows nothing new.
_TRIES = 24
_MOST_PASSES = 8
# Of a larger space, only the effects that were seen become mechanisms.
_MOST_DIMENSIONS = 8
# In a long memory, losses are simulated in so many rounds at each end, and copied to the rounds between.
_ROUNDS_AT_EACH_END = 7


@dataclass
class _Space:
    origin: int
    seen: set[int] = field(default_factory=set[int])
    basis: list[int] = field(default_factory=list[int])
    shots: int = 0

    def effects(self) -> list[int]:
        if len(self.basis) > _MOST_DIMENSIONS:
            return sorted(self.seen)
        effects = [self.origin]
        for vector in self.basis:
            effects += [effect ^ vector for effect in effects]
        return effects


def loss_mechanisms(
    program: Program,
    loss: LossNoise,
    p: float,
    read: Callable[[Bytes], Syndromes],
    paulis: ErrorModel,
    rounds: int,
) -> list[Mechanism]:
    """`read` gives the detectors, and the observables as offsets. `paulis` show how the rounds repeat."""
    detectors = len(paulis.detectors)
    chance = p * max(loss.per_entangler, loss.per_move)
    # With equal rates and no other noise, place i lies between i and i + 1 on the line of rates.
    counted = LossNoise(loss.rules, float(loss.per_entangler > 0), float(loss.per_move > 0))
    router = LossRouter(program, Rates(), counted, WHOLE_SHOTS, 0)
    whole = bytecode_of(router).at_points(np.zeros((1, 0)), np.zeros(1, WORD), np.zeros(0))
    places = np.arange(round(float(whole.length[0])))

    def at(chosen: Indices) -> list[Mechanism]:
        return list(_simulated(router, program.num_bits, read, detectors, chosen, chance))

    period = (
        period_of(by_start(merged(paulis.mechanisms), detectors))
        if rounds > 2 * _ROUNDS_AT_EACH_END
        else None
    )
    if period is None or period > 2.5 * detectors / rounds:
        return at(places)
    end = len(places) * _ROUNDS_AT_EACH_END // rounds
    first, last = 5 * detectors // (2 * rounds), detectors - 5 * detectors // rounds
    head = at(places[:end])
    mechanisms = [each for each in head if each.detectors[0] < first]
    for each in head:
        if first <= (start := each.detectors[0]) < first + period:
            copies = (shifted(each, shift) for shift in range(0, last - start, period))
            mechanisms += [copy for copy in copies if copy.detectors[-1] < detectors]
    return mechanisms + [each for each in at(places[-end:]) if each.detectors[0] >= last]


def _simulated(
    router: LossRouter,
    bits: int,
    read: Callable[[Bytes], Syndromes],
    detectors: int,
    places: Indices,
    chance: float,
) -> Iterator[Mechanism]:
    random, spaces = np.random.default_rng(0), dict[tuple[int, int], _Space]()
    tries = dict.fromkeys(places.tolist(), 0)
    for _ in range(_MOST_PASSES):
        growing: set[int] = set()
        for place, path, effect, shots in _effects(router, bits, read, places, random):
            if (space := spaces.get((place, path))) is None:
                space = spaces[place, path] = _Space(effect)
                growing.add(place)
            if rest := gf2.reduce(space.basis, effect ^ space.origin):
                space.basis.append(rest)
                if len(space.basis) <= _MOST_DIMENSIONS:
                    growing.add(place)
            space.seen.add(effect)
            space.shots += shots
            tries[place] += shots
        places = np.array(sorted(growing), dtype=np.intp)
    total: dict[int, float] = {}
    for (place, _), space in spaces.items():
        effects = space.effects()
        for effect in effects:
            total[effect] = total.get(effect, 0.0) + chance * space.shots / tries[place] / len(effects)
    for effect, probability in total.items():
        if fired := gf2.support(effect & (1 << detectors) - 1):
            yield Mechanism(tuple(fired), effect >> -(-detectors // 8) * 8, probability, 1)


def _effects(
    router: LossRouter,
    bits: int,
    read: Callable[[Bytes], Syndromes],
    places: Indices,
    random: np.random.Generator,
) -> Iterator[tuple[int, int, int, int]]:
    """A place, a hash of the branches that ran, the detectors and then the observables, and how often."""
    places, most = places.repeat(_TRIES), shots_at_once(router)
    for start in range(0, len(places), most):
        part = places[start : start + most]
        seeds = random.integers(1 << 64, size=len(part), dtype=WORD)
        finished = bytecode_of(router).at_points(
            np.add(part[:, None], 0.5, dtype=np.float64), seeds, np.zeros(0)
        )
        fired, observables, active = read(bytes_of(finished.rows, router.layout.qubits, bits))
        # In a model with scopes, the branches that only apply Paulis change no effect.
        arms, shots = np.nonzero(active) if len(active) > 1 else finished.visits.T
        paths = np.zeros(len(part), dtype=WORD)
        np.add.at(paths, shots, (arms.astype(WORD) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(20)) ** 3)
        effects = words_of(np.hstack([fired, observables]))
        rows, where = distinct(np.column_stack([part.astype(WORD), paths, effects]))
        yield from zip(
            rows[:, 0].tolist(), rows[:, 1].tolist(), unpack(rows[:, 2:]), np.bincount(where).tolist()
        )
