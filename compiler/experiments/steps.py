"""The steps of a path: how stim spells each, and how each changes what an error would flip."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Generic, TypeVar

import stim

from ...ir.conditions import Parity
from ...ir.gates import images_of, stim_text
from ...ir.program import Comment, Gate, Idle, Measure, Op, QuantumOp, Reset
from .. import gf2

# The probabilities of the faults that follow an operation. There is one for a reset or a readout, which it
# flips; X, Y and Z for a qubit; and IX, IY, ..., ZZ for a two-qubit gate. There are none without noise.
Channels = Callable[[Op], tuple[float, ...]]
# What an error flips: a set of numbers, or a mask of them.
Flips = TypeVar("Flips", frozenset[int], int)


@dataclass(frozen=True, slots=True)
class Feedback:
    """The gate, which is this Pauli, is applied if a parity of `bits` is odd. `records` is that parity."""

    gate: Gate
    pauli: str
    bits: tuple[int, ...]
    records: Parity


@dataclass(frozen=True, slots=True)
class Sum:
    """The bit is overwritten, and from here on it flips with the parity of the `operands`."""

    bit: int
    operands: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Join:
    """The end of a branch or a loop."""


Step = QuantumOp | Comment | Feedback | Sum | Join

_gate_text = lru_cache(maxsize=1 << 14)(stim_text)


def instruction(step: Step, measured: int) -> str:
    """The step without noise, as lines of a stim circuit that has made so many measurements."""
    match step:
        case Gate():
            return _gate_text(step)
        case Reset(qubit):
            return f"R {qubit}"
        case Measure(qubit):
            return f"M {qubit}"
        case Feedback(gate, pauli, _, records) if pauli:
            lines = [f"C{pauli} rec[{record - measured}] {gate.qubits[0]}" for record in records.bits]
            return "\n".join(lines + [f"{pauli} {gate.qubits[0]}"] * records.inverted)
        case _:
            return ""


@cache
def image_parts(images: tuple[str, ...]) -> tuple[tuple[int, ...], ...]:
    """The factors of each image, where X on the gate's qubit i is 2i and Z is 2i + 1."""
    parts = {"_": (), "X": (0,), "Z": (1,), "Y": (0, 1)}
    return tuple(
        tuple(2 * at + part for at, letter in enumerate(image[1:]) for part in parts[letter])
        for image in images
    )


def propagate(columns: list[int], gate: Gate) -> None:
    """Move Paulis forward through the gate, in place. Columns 2q and 2q + 1 say which have X and Z on q."""
    places = [2 * qubit + part for qubit in gate.qubits for part in (0, 1)]
    after = [0] * len(places)
    for place, parts in zip(places, image_parts(images_of(gate))):
        for part in parts:
            after[part] ^= columns[place]
    for place, column in zip(places, after):
        columns[place] = column


@cache
def _sign_terms(images: tuple[str, ...]) -> list[list[int]]:
    """The sign of a Pauli's image, as a sum of products of its factors: X and Z of each qubit in turn."""
    paulis = list(map(stim.PauliString, images))
    tableau = stim.Tableau.from_conjugated_generators(xs=paulis[::2], zs=paulis[1::2])
    terms: list[int] = []
    for factors in range(1, 1 << len(images)):
        pauli = stim.PauliString("".join("_XZY"[factors >> at & 3] for at in range(0, len(images), 2)))
        if (tableau(pauli).sign == -1) != sum(term & factors == term for term in terms) % 2:
            terms.append(factors)
    return list(map(gf2.support, terms))


class Sensitivity(Generic[Flips]):
    """What X or Z on each qubit, or a change of each bit, would flip. It moves backward through a path."""

    def __init__(self, nothing: Flips) -> None:
        self.nothing: Flips = nothing
        self.x: defaultdict[int, Flips] = defaultdict(lambda: nothing)
        self.z: defaultdict[int, Flips] = defaultdict(lambda: nothing)
        self.bits: defaultdict[int, Flips] = defaultdict(lambda: nothing)

    def undo(self, step: Step) -> None:
        """Move from just after the step to just before it."""
        x, z, bits = self.x, self.z, self.bits
        if isinstance(step, Gate):
            after = self.parts(step.qubits)
            for index, parts in enumerate(image_parts(images_of(step))):
                flips = after[parts[0]]
                for part in parts[1:]:
                    flips = flips ^ after[part]
                (z if index & 1 else x)[step.qubits[index >> 1]] = flips
        elif isinstance(step, Measure):
            x[step.qubit] ^= bits[step.bit]
            bits[step.bit] = self.nothing
        elif isinstance(step, Reset):
            x[step.qubit] = z[step.qubit] = self.nothing
        elif isinstance(step, Feedback) and step.pauli:
            for bit in step.bits:
                bits[bit] ^= self.paulis(step.gate.qubits[0])["XYZ".index(step.pauli)]
        elif isinstance(step, Sum):
            flips, bits[step.bit] = bits[step.bit], self.nothing
            for bit in step.operands:
                bits[bit] ^= flips

    def negated(self, gate: Gate) -> Flips:
        """The parities whose operators change sign in the gate, if we are just before it."""
        # An operator that Z flips has an X, and conversely.
        factors = [side[qubit] for qubit in gate.qubits for side in (self.z, self.x)]
        negated = self.nothing
        for term in _sign_terms(images_of(gate)):
            common = factors[term[0]]
            for index in term[1:]:
                common = common & factors[index]
            negated = negated ^ common
        return negated

    def parts(self, qubits: Iterable[int]) -> list[Flips]:
        """What X and Z on the first qubit flip, then on the second, and so on."""
        return [side[qubit] for qubit in qubits for side in (self.x, self.z)]

    def paulis(self, qubit: int) -> tuple[Flips, Flips, Flips]:
        """What X, Y and Z flip."""
        return self.x[qubit], self.x[qubit] ^ self.z[qubit], self.z[qubit]

    def faults(self, op: QuantumOp, channel: tuple[float, ...]) -> list[tuple[Flips, float]]:
        """What each fault of the operation flips, and its probability, if we are just after it."""
        if isinstance(op, Measure):
            flips = [self.bits[op.bit]]
        elif isinstance(op, Reset):
            flips = [self.x[op.qubit]]
        elif isinstance(op, Idle) or len(op.qubits) == 1:
            flips = [each for qubit in op.qubits for each in self.paulis(qubit)]
            channel *= len(op.qubits)
        else:
            first, second = ((self.nothing, *self.paulis(qubit)) for qubit in op.qubits)
            flips = [one ^ other for one in first for other in second][1:]
        return [(each, chance) for each, chance in zip(flips, channel) if each and chance]


def sensitivity_to(
    parities: Iterable[Iterable[int]], observables: Iterable[Iterable[int]] = ()
) -> Sensitivity[frozenset[int]]:
    """That at the end of a run, where a bit flips the parities that it is in. Observable j is numbered ~j."""
    holding = defaultdict[int, set[int]](set)
    for index, bits in (*enumerate(parities), *((~j, bits) for j, bits in enumerate(observables))):
        for bit in bits:
            holding[bit] ^= {index}
    sensitivity = Sensitivity(frozenset[int]())
    sensitivity.bits.update((bit, frozenset(indices)) for bit, indices in holding.items())
    return sensitivity
