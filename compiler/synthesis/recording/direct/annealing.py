"""An order for a small code, by annealing. Interleaved checks can flag each other's hooks at no cost."""

from dataclasses import dataclass
from math import inf, log, log1p
from random import Random

from .... import gf2
from ....codes.code import Basis
from ...model.circuit import live_ancillas
from ...runner import Runner
from .checks import Checks, Coupling, Order
from .fault_pairs import ambiguity, detectors_of, most_detectors

# A step costs its pairs of faults, and this much for each gate.
_GATE_WORK = 200
_HOT, _COLD = 0.06, 0.004
# Keeps the logarithm finite where no pair of faults fails.
_RATE_FLOOR = 1e-6
_FLAG_MOVES = 0.05
_REPAIRS = 8
_STEPS_PER_REPORT = 64


@dataclass(frozen=True)
class Walk:
    """At most `room` ancillas are in use at once. Without a `flag_price` it neither adds nor removes flags.

    The energy is the logarithm of the error rate, and the prices of the layers and the flags.
    """

    checks: Checks
    distance: int
    room: int | None
    work: int
    layer_price: float
    flag_price: float = 0
    seed: int = 0


def with_all_flags(checks: Checks) -> Order | None:
    """One check after another, each with a flag if it has hooks. None if those are too many to anneal."""
    order: list[Coupling] = []
    for check, row in enumerate(checks.rows):
        gates, flag = [(check, qubit) for qubit in gf2.support(row)], (check, checks.code.n)
        order += [gates[0], flag, *gates[1:-1], flag, gates[-1]] if len(gates) > 3 else gates
    return tuple(order) if can_anneal(checks, tuple(order)) else None


def can_anneal(checks: Checks, order: Order = ()) -> bool:
    return max(len(detectors_of(checks, order, basis)) for basis in Basis) <= most_detectors(checks)


def anneal(walk: Walk, start: Order, runner: Runner) -> tuple[Order | None, Order]:
    """The best order that keeps the distance, if any did, and the order at which the walk ended."""
    random, spent, steps = Random(walk.seed), 0, 0
    order, energy, best, lowest = start, inf, None, inf
    while spent < walk.work:
        if steps % _STEPS_PER_REPORT == 0:
            runner.report("Annealing a round", spent * 100 // walk.work, 100)
            if best and runner.late:
                break
        moved = _moved(walk, order, random) if steps else start
        steps, spent = steps + 1, spent + _GATE_WORK * len(order) // 8
        if moved is None:
            continue
        found = ambiguity(walk.checks, moved, walk.distance)
        spent += found.work + _GATE_WORK * len(moved)
        # Rounded, so that the last bits of a machine's arithmetic decide nothing.
        proposed = round(
            (0 if walk.distance > 4 else log(found.rate + _RATE_FLOOR))
            + log1p(found.violations)
            + walk.flag_price * len(walk.checks.flags(moved))
            + walk.layer_price * max(walk.checks.layers(moved)),
            9,
        )
        if not found.violations and proposed < lowest:
            best, lowest = moved, proposed
        temperature = _HOT * (_COLD / _HOT) ** (spent / walk.work)
        if proposed <= energy - temperature * log(1 - random.random()):
            order, energy = moved, proposed
    return best, order


def _pick(random: Random, count: int) -> int:
    # Only random() is promised to give the same numbers in every version of Python.
    return int(random.random() * count)


def _moved(walk: Walk, order: Order, random: Random) -> Order | None:
    """A nearby order that measures the checks and fits, or None if the move led to none."""
    checks, gates = walk.checks, list(order)
    at = _pick(random, len(gates))
    check, wire = gates[at]
    if walk.flag_price and random.random() < _FLAG_MOVES:
        _toggle_flag(gates, at, checks.code.n, random)
        if not can_anneal(checks, tuple(gates)):
            return None
    else:
        near = [i for i, (c, w) in enumerate(gates) if i != at and (c == check or w == wire < checks.code.n)]
        other = near[_pick(random, len(near))] if near else at
        if random.random() < 0.5:
            gates[at], gates[other] = gates[other], gates[at]
        else:
            gates.insert(other, gates.pop(at))
        if not _repair(checks, gates, random):
            return None
    if walk.room is None:
        moved = checks.by_layer(tuple(gates))
    elif max(live_ancillas(checks.circuit(moved := tuple(gates)))) > walk.room:
        return None
    return None if moved == order else moved


def _toggle_flag(gates: list[Coupling], at: int, n: int, random: Random) -> None:
    """Remove the flag that this gate belongs to, or else add one to its check."""
    check, wire = gates[at]
    if wire >= n:
        gates[:] = [gate for gate in gates if gate != (check, wire)]
        return
    own = [index for index, gate in enumerate(gates) if gate[0] == check]
    flag = check, max(n - 1, *(gates[index][1] for index in own)) + 1
    first, last = (_pick(random, max(1, len(own) // 2 - 1)) for _ in range(2))
    gates.insert(own[-1 - last], flag)
    gates.insert(own[first] + 1, flag)


def _repair(checks: Checks, gates: list[Coupling], random: Random) -> bool:
    """Exchange gates until each X check comes before each Z check on an even number of their qubits."""
    for _ in range(_REPAIRS):
        seen, odd = [0] * checks.code.n, [0] * len(checks.rows)
        for check, wire in gates:
            if wire < checks.code.n:
                if checks.bases[check] is Basis.X:
                    seen[wire] |= 1 << check
                else:
                    odd[check] ^= seen[wire]
        if not (clashes := [(x, z) for z, xs in enumerate(odd) for x in gf2.support(xs)]):
            return True
        x, z = clashes[_pick(random, len(clashes))]
        shared = gf2.support(checks.rows[x] & checks.rows[z])
        qubit = shared[_pick(random, len(shared))]
        places = [gates.index((x, qubit)), gates.index((z, qubit))]
        source = places.pop(_pick(random, 2))
        gates.insert(places[0], gates.pop(source))
    return False
