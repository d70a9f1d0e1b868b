"""What the faults of one basis do in an extraction.

An *effect* is an int: the syndrome of the error left, logicals included, and above it the *history*, which is
the program's bits that read 1.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ...codes.code import Basis
from ..anneal.objectives import Objective
from ..model.circuit import Circuit, oriented
from ..model.sector import Sector

# Of the 15 faults after a CNOT, 4 leave each pattern of one basis; of the 3 on one qubit, 2 flip it.
_OF_TWO, _OF_ONE = 4 / 15, 2 / 3
_AROUND = 2
_EVEN = Objective(two_qubit=1, one_qubit=1, reset=1, readout=1)


@dataclass(frozen=True)
class Consequences:
    """The rate of each effect of a fault, and the effect of an error on each data qubit as it arrives.

    `bits` are those that errors of this basis can raise.
    """

    faults: dict[int, float]
    inputs: list[int]
    bits: list[int]


def consequences(
    circuit: Circuit,
    sector: Sector,
    first_bit: int,
    afterwards: Sequence[int] | None = None,
    rates: Objective = _EVEN,
) -> Consequences:
    """One backward pass. `afterwards` is the effect of an error left on each data qubit, if more follows.

    Of the `rates`, `idle` is that of errors of this basis, for each layer.
    """
    n, width = circuit.n, len(sector.rows)
    seeing = [wire for wire in circuit.ancillas if circuit.readouts[wire] is sector.basis.dual]
    effects = [*(afterwards or sector.columns), *[0] * len(circuit.ancillas)]
    faults: defaultdict[int, float] = defaultdict(float)
    turn = {Basis.X: rates.one_qubit * _OF_ONE, Basis.Z: 0.0}
    for wire in seeing:
        effects[wire] = 1 << width + first_bit + wire - n
        faults[effects[wire]] += rates.readout + turn[sector.basis.dual]
    layers, reached = list[int](), [0] * len(effects)
    for a, b in circuit.gates:
        reached[a] = reached[b] = max(reached[a], reached[b]) + 1
        layers.append(reached[a])
    # The layer of each wire's next gate. The data also wait for the ancillas' turns, resets and readouts.
    busy = [*[max(reached) + 1 + _AROUND] * n, *(layer + 1 for layer in reached[n:])]
    for layer, (source, sink) in zip(layers[::-1], oriented(circuit.gates[::-1], sector.basis)):
        for effect in (effects[source], effects[sink], effects[source] ^ effects[sink]):
            faults[effect] += rates.two_qubit * _OF_TWO
        for wire in (source, sink):
            faults[effects[wire]] += rates.idle * (busy[wire] - layer - 1)
            busy[wire] = layer
        effects[source] ^= effects[sink]
    for wire in range(n):
        faults[effects[wire]] += rates.idle * (busy[wire] - 1 + _AROUND)
    for wire in circuit.ancillas:
        faults[effects[wire]] += rates.reset + turn[sector.basis.dual]
    faults.pop(0, None)
    return Consequences(dict(faults), effects[:n], [first_bit + wire - n for wire in seeing])


def split(effect: int, sector: Sector) -> tuple[int, int]:
    """The history and the error."""
    return divmod(effect, 1 << len(sector.rows))


def silent_pairs(circuit: Circuit, sector: Sector) -> list[int]:
    """The errors of weight two that two faults can leave with no alarm."""
    alike: defaultdict[int, list[int]] = defaultdict(list)
    for effect in (0, *consequences(circuit, sector, 0).faults):
        history, error = split(effect, sector)
        alike[history].append(error)
    pairs = {first ^ second for errors in alike.values() for first in errors for second in errors}
    return sorted(pairs.difference(sector.ball(1)))
