"""What each fault of a run without branches does to the parities of its bits.

The parities are carried backwards through the run. At each moment, each qubit has the set of parities that an
X on it would flip, and the set for a Z. Those stay small if the detectors are local, so the work is linear.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, reduce
from typing import Literal, NamedTuple

from ....ir.conditions import And, Bit, Const, Expr, Not, Or, Xor
from ....ir.errors import InputError
from ....ir.gates import images_of
from ....ir.program import Assign, Gate, If, Measure, Op, Reset
from ..paths.frames import action_of
from ..verdict import Fault, FaultBefore

# The detectors that a fault fires, numbered from 0, and ~j for each observable j that it flips.
Effect = frozenset[int]
NOTHING: Effect = frozenset()
Kind = Literal["gate", "reset", "readout", "idle", "before"]
PAIRS = tuple(first + second for second in "IXZY" for first in "IXZY")


def total(effects: Iterable[Effect]) -> Effect:
    return reduce(lambda first, second: first ^ second, effects, NOTHING)


def detectors_in(effect: Effect) -> Effect:
    return frozenset(each for each in effect if each >= 0)


def observable_mask(effect: Effect) -> int:
    return sum(1 << ~each for each in effect if each < 0)


def span(generators: Iterable[Effect]) -> list[Effect]:
    """Every sum, numbered as a mask over the generators."""
    sums = [NOTHING]
    for generator in generators:
        sums += [each ^ generator for each in sums] if generator else sums
    return sums


def parity_bits(expr: Expr) -> frozenset[int] | None:
    """The bits of a condition that is a parity, perhaps inverted. None for any other condition."""
    match expr:
        case Const():
            return NOTHING
        case Bit(index):
            return frozenset((index,))
        case Not(operand) | And((operand,)) | Or((operand,)):
            return parity_bits(operand)
        case Xor(operands):
            parts = [parity_bits(operand) for operand in operands]
            return None if None in parts else total(part for part in parts if part)
        case _:
            return None


def is_feedback(op: If) -> bool:
    """Whether it only applies Paulis on a parity, which is linear and so needs no branch."""
    paulis = (isinstance(each, Gate) and action_of(each).is_pauli for each in (*op.then, *op.otherwise))
    return all(paulis) and parity_bits(op.condition) is not None


class Site(NamedTuple):
    """A fault, by the position of its operation in the run. The implicit first reset of a qubit is at -1."""

    position: int
    kind: Kind
    paulis: str = ""
    qubit: int = 0

    def fault(self, run: Sequence[Op]) -> Fault:
        if self.position < 0:
            return Fault("reset", Reset(self.qubit), "X")
        op = run[self.position]
        assert isinstance(op, Gate | Reset | Measure)
        if self.kind == "before":
            return FaultBefore("idle", op, self.paulis, qubit=self.qubit)
        return Fault(self.kind, op, self.paulis)


class RandomParity(InputError):
    """The `parity`, numbered as in an effect, has no fixed value without a fault."""

    def __init__(self, parity: int) -> None:
        name = f"detector {parity}" if parity >= 0 else f"observable {~parity}"
        super().__init__(f"{name} is random without any fault")
        self.parity = parity


@cache
def _images(images: tuple[str, ...]) -> tuple[tuple[int, ...], ...]:
    """For X and Z on each qubit before a gate, the parts (X, Z, X, Z) that it has afterwards."""
    return tuple(
        tuple(
            2 * at + part
            for at, letter in enumerate(image[1:])
            for part in (0, 1)
            if letter in ("XY", "ZY")[part]
        )
        for image in images
    )


class Sensitivity:
    """What an X or a Z on each qubit, or a flip of each bit, would do at the moment reached."""

    def __init__(self, detectors: Iterable[Iterable[int]], observables: Iterable[Iterable[int]]) -> None:
        holding: dict[int, set[int]] = defaultdict(set)
        for parity, bits in (*enumerate(detectors), *((~j, bits) for j, bits in enumerate(observables))):
            for bit in bits:
                holding[bit] ^= {parity}
        self.bits = {bit: frozenset(parities) for bit, parities in holding.items()}
        self.x: dict[int, Effect] = defaultdict(frozenset)
        self.z: dict[int, Effect] = defaultdict(frozenset)

    def parts(self, qubits: Iterable[int]) -> list[Effect]:
        return [part[qubit] for qubit in qubits for part in (self.x, self.z)]

    def faults_after(self, op: Op) -> Iterator[tuple[Effect, Kind, str]]:
        """A Pauli after a one-qubit gate, or on an idle qubit, equals an earlier one of these."""
        if isinstance(op, Gate) and len(op.qubits) == 2:
            for effect, paulis in zip(span(self.parts(op.qubits)), PAIRS):
                yield effect, "gate", paulis
        elif isinstance(op, Reset):
            yield self.x[op.qubit], "reset", "X"
        elif isinstance(op, Measure):
            yield self.bits.get(op.bit, NOTHING), "readout", ""
            yield self.x[op.qubit], "idle", "X"

    def go_back(self, op: Op) -> None:
        """A branch must be feedback, and an assignment a parity. Raises `RandomParity`."""
        x, z = self.x, self.z
        if isinstance(op, Gate):
            after = self.parts(op.qubits)
            for index, parts in enumerate(_images(images_of(op))):
                effect = after[parts[0]]
                for part in parts[1:]:
                    effect ^= after[part]
                (z if index & 1 else x)[op.qubits[index >> 1]] = effect
        elif isinstance(op, Reset | Measure):
            if z[op.qubit]:
                raise RandomParity(min(z[op.qubit]))
            x[op.qubit] = NOTHING if isinstance(op, Reset) else x[op.qubit] ^ self.bits.pop(op.bit, NOTHING)
        elif isinstance(op, Assign):
            self._add(op.value, self.bits.pop(op.bit, NOTHING), op.line)
        elif isinstance(op, If):
            gates = (each for each in (*op.then, *op.otherwise) if isinstance(each, Gate))
            applied = (zip(self.parts(gate.qubits), action_of(gate).pauli_parts) for gate in gates)
            self._add(op.condition, total(part for each in applied for part, has in each if has), op.line)

    def _add(self, parity: Expr, effect: Effect, line: int) -> None:
        if effect and (bits := parity_bits(parity)) is not None:
            for bit in bits:
                self.bits[bit] = self.bits.get(bit, NOTHING) ^ effect
        elif effect:
            raise InputError("an experiment's bits must be readouts, or parities of readouts", line=line)
