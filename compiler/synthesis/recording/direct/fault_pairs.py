"""What a decoder of the whole history cannot tell apart, among all sets of up to two faults.

Detectors compare neighbouring rounds, so a fault fires some of its own round and some of the next. Unlike the
search in `hooks`, this sees when a hook is caught by the flags or by the time at which its detectors fire.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ....codes.code import Basis
from ...model.circuit import operations
from ...model.fault_table import FaultRates, fault_table
from .checks import Checks, Order

# A logical error of up to four faults splits into two pairs, each within two neighbouring rounds.
MAX_DISTANCE = 5
_WORD = 63
_RATES = FaultRates(two_qubit=1e-3, one_qubit=1e-3, reset=1e-3, readout=1e-3)


@dataclass(frozen=True)
class Ambiguity:
    """`violations` counts pairs of fault sets that look alike, differ by a logical, and are together fewer
    than the distance. `rate` is the logical error per round in the worse basis, to second order.
    """

    violations: int
    rate: float
    work: int


def most_detectors(checks: Checks) -> int:
    """Of one basis in a round, flags included, so that three rounds and the logicals fit a machine word."""
    return (_WORD - checks.code.k) // 3


def detectors_of(checks: Checks, order: Order, basis: Basis) -> list[int]:
    """The readouts that errors of this basis flip: the checks of the other basis, and then flags."""
    flags = enumerate(checks.flags(order), len(checks.rows))
    return [*checks.of(basis.dual), *(bit for bit, (check, _) in flags if checks.bases[check] is basis)]


def ambiguity(checks: Checks, order: Order, distance: int, correlated: bool = False) -> Ambiguity:
    """X and Z errors are each decoded from their own detectors or, if `correlated` and they fit, from all."""
    k, width = checks.code.k, most_detectors(checks)
    logicals, detectors = (1 << k) - 1, (1 << width) - 1
    bits = {basis: detectors_of(checks, order, basis) for basis in Basis}
    joint = correlated and sum(map(len, bits.values())) <= width
    first = {Basis.X: k, Basis.Z: k + joint * len(bits[Basis.X])}
    # Each basis has a word of its own. An error that stays on the data first shows in the next round.
    shifts = {Basis.X: 0, Basis.Z: _WORD}
    xs, zs = (
        [(effect & logicals | effect >> k << first[b] + width) << shifts[b] for effect in checks.effects[b]]
        for b in Basis
    )
    flips = {
        bit: (1 | (bit < len(checks.rows)) << width) << first[basis] + index + shifts[basis]
        for basis in Basis
        for index, bit in enumerate(bits[basis])
    }
    table = fault_table(operations(checks.circuit(order)), list(zip(xs, zs)), flips, _RATES)
    parts: list[Ambiguity] = []
    for basis in Basis:
        chances = defaultdict[int, float](float)
        for both, rate in table.rates.items():
            own, other = both >> shifts[basis], both >> shifts[basis.dual]
            if effect := (own | joint * other & ~logicals) & (1 << _WORD) - 1:
                early = effect if effect >> k & detectors else effect & logicals | effect >> k + width << k
                chances[early] += rate
        parts.append(_among_pairs(chances, k, width, distance))
    x, z = parts
    # Nearly the worse of the two, but the better one still counts.
    return Ambiguity(x.violations + z.violations, ((x.rate**4 + z.rate**4) / 2) ** 0.25, x.work + z.work)


def _among_pairs(faults: dict[int, float], k: int, width: int, distance: int) -> Ambiguity:
    """Each effect is moved in time so that its first detector is in round 0."""
    singles, chances = np.array(list(faults), np.int64), np.array(list(faults.values()))
    logicals, count = (1 << k) - 1, len(faults)
    next_round = singles & logicals | singles >> k << k + width
    distinct = np.tri(count, k=-1, dtype=np.bool_)
    products = np.outer(chances, chances)
    pairs = np.concatenate([(singles[:, None] ^ singles)[distinct], (singles[:, None] ^ next_round).ravel()])
    pairs = np.where(pairs >> k & (1 << width) - 1, pairs, pairs & logicals | pairs >> k + width << k)
    effects = np.concatenate([np.zeros(1, np.int64), singles, pairs])
    weights = np.concatenate([[1.0], chances, products[distinct], products.ravel()])
    sizes = np.repeat([0, 1, 2], [1, count, len(pairs)])
    ranks = np.argsort(effects, kind="stable")
    effects = effects[ranks]
    # A class is the sets with one effect, and a syndrome has one class for each logical error.
    classes = np.flatnonzero(np.diff(effects, prepend=-1))
    weights, sizes = np.add.reduceat(weights[ranks], classes), np.minimum.reduceat(sizes[ranks], classes)
    starts = np.diff(effects[classes] >> k, prepend=-1) != 0
    syndromes, owners = np.flatnonzero(starts), np.cumsum(starts) - 1
    fewest = np.minimum.reduceat(sizes, syndromes)
    violations = np.count_nonzero(sizes + fewest[owners] < distance) - np.count_nonzero(2 * fewest < distance)
    wrong = np.add.reduceat(weights, syndromes) - np.maximum.reduceat(weights, syndromes)
    # At distance 2 only the shots without a detector are kept.
    return Ambiguity(int(violations), float(wrong[0] if distance == 2 else wrong.sum()), len(effects))
