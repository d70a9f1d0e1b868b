"""What every single fault does in a Clifford block without branches, found by one backward pass.

An *effect* is an int, and the effects of several errors add by XOR. The caller says what its bits mean, by
giving the effects of an error that is left on each data qubit and of a flip of each measured bit.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ....ir.conditions import Expr, bits_of
from ....ir.gates import images_of
from ....ir.program import Block, Gate, Idle, Measure, Op, Reset, qubits_of
from ... import gf2
from ...codes.code import Basis
from ...codes.pauli import AnyOperator
from .sector import Sectors

# For each qubit, the effects of an X and of a Z on it.
QubitEffects = Sequence[tuple[int, int]]


@dataclass(frozen=True)
class FaultRates:
    """How likely each kind of operation is to fail, in any unit.

    A gate's rate is shared evenly among its 15 or 3 Paulis. `reset` flips a qubit after a reset or a readout,
    `readout` flips the bit, and `start` flips each qubit before the block. `idle` is the rate of X, and also
    of Z, for each unit of time in an `Idle`.
    """

    two_qubit: float
    one_qubit: float
    reset: float
    readout: float
    start: float = 0
    idle: float = 0


# Roughly uniform noise, in fifteenths of p.
UNIFORM = FaultRates(two_qubit=15, one_qubit=12, reset=8, readout=15, start=16)


class BackwardPass:
    """`xs[q]` and `zs[q]` are the effects of an X and a Z on qubit q, at the point that the pass has reached.

    `gauge` is every bit of an effect that is random even without a fault, in the part that has been passed.
    """

    def __init__(self, final: QubitEffects, bit_effects: Mapping[int, int]) -> None:
        self.xs = defaultdict(int, {qubit: x for qubit, (x, _) in enumerate(final)})
        self.zs = defaultdict(int, {qubit: z for qubit, (_, z) in enumerate(final)})
        self.gauge = 0
        self._bit_effects = dict(bit_effects)

    def flip(self, bit: int) -> int:
        """The effect of a wrong outcome in the next readout into this bit that the pass comes to."""
        return self._bit_effects.get(bit, 0)

    def step_back(self, op: Op) -> None:
        """Go from just after the operation to just before it."""
        xs, zs = self.xs, self.zs
        if isinstance(op, Measure):
            self.gauge |= zs[op.qubit]
            xs[op.qubit] ^= self._bit_effects.pop(op.bit, 0)
        elif isinstance(op, Reset):
            self.gauge |= zs[op.qubit]
            xs[op.qubit] = zs[op.qubit] = 0
        elif isinstance(op, Gate) and op.name == "cx" and not op.images:
            control, target = op.qubits
            xs[control] ^= xs[target]
            zs[target] ^= zs[control]
        elif isinstance(op, Gate):
            effects: list[int] = []
            for image in images_of(op):
                effect = 0
                for qubit, letter in zip(op.qubits, image[1:]):
                    effect ^= (xs[qubit] if letter in "XY" else 0) ^ (zs[qubit] if letter in "ZY" else 0)
                effects.append(effect)
            for index, qubit in enumerate(op.qubits):
                xs[qubit], zs[qubit] = effects[2 * index : 2 * index + 2]

    def paulis(self, qubit: int) -> tuple[int, int, int, int]:
        """The effects of I, X, Z and Y."""
        x, z = self.xs[qubit], self.zs[qubit]
        return 0, x, z, x ^ z


@dataclass(frozen=True)
class FaultTable:
    """`rates` has the total rate of each effect of a fault, and always lists the effect 0.

    `inputs` are the effects of errors on the data before the block. `gauge` is every bit of an effect that is
    random without a fault, if the data start in |0>.
    """

    rates: dict[int, float]
    inputs: QubitEffects
    gauge: int


def error_effects(stabilizers: Sequence[AnyOperator], n: int) -> list[tuple[int, int]]:
    """The syndromes of an X and of a Z on each qubit, with a bit for each stabilizer."""
    seeing_x, seeing_z = [op.z for op in stabilizers], [op.x for op in stabilizers]
    return list(zip(gf2.transpose(seeing_x, n), gf2.transpose(seeing_z, n)))


def detector_effects(detectors: Sequence[Expr], first: int = 0) -> dict[int, int]:
    """For each measured bit, the detectors that it flips. Each is a parity, with a bit from `first` on."""
    effects: defaultdict[int, int] = defaultdict(int)
    for position, detector in enumerate(detectors, first):
        for bit in bits_of(detector):
            effects[bit] |= 1 << position
    return effects


def fault_table(
    ops: Block, final: QubitEffects, bit_effects: Mapping[int, int], rates: FaultRates = UNIFORM
) -> FaultTable:
    """`final` has the effects of errors that are left on the data, which are the first qubits."""
    here, found = BackwardPass(final, bit_effects), defaultdict[int, float](float, {0: 0})
    for op in reversed(ops):
        if isinstance(op, Gate):
            effects, rate = here.paulis(op.qubits[0]), rates.one_qubit / 3
            if len(op.qubits) == 2:
                effects = [first ^ second for second in here.paulis(op.qubits[1]) for first in effects]
                rate = rates.two_qubit / 15
            for effect in effects[1:]:
                found[effect] += rate
        elif isinstance(op, Measure | Reset):
            found[here.xs[op.qubit]] += rates.reset
            if isinstance(op, Measure):
                found[here.flip(op.bit)] += rates.readout
        elif isinstance(op, Idle):
            for effect in (each for qubit in qubits_of(op) for each in here.paulis(qubit)[1:3]):
                found[effect] += rates.idle * op.microseconds
        here.step_back(op)
    gauge = here.gauge
    for qubit in list(here.xs):
        gauge |= here.zs[qubit]
        if rates.start:
            found[here.xs[qubit]] += rates.start
    return FaultTable(dict(found), [(here.xs[q], here.zs[q]) for q in range(len(final))], gauge)


class FaultEffect(NamedTuple):
    """The detectors that a fault fires, and the syndromes of the X and the Z error that it leaves."""

    detectors: int
    x: int
    z: int

    def syndrome(self, basis: Basis) -> int:
        return self.x if basis is Basis.X else self.z


def css_faults(ops: Block, detectors: Sequence[Expr], sectors: Sectors) -> dict[FaultEffect, float]:
    """The fault table of a preparation under uniform noise, with X and Z errors apart, in a fixed order."""
    x_rank, z_rank = len(sectors[Basis.X].rows), len(sectors[Basis.Z].rows)
    final = [(x, z << x_rank) for x, z in zip(sectors[Basis.X].columns, sectors[Basis.Z].columns)]
    rates = fault_table(ops, final, detector_effects(detectors, x_rank + z_rank)).rates

    def unpacked(effect: int) -> FaultEffect:
        return FaultEffect(
            effect >> x_rank + z_rank, effect % (1 << x_rank), (effect >> x_rank) % (1 << z_rank)
        )

    return {unpacked(effect): rates[effect] for effect in sorted(rates)}
