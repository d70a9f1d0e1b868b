"""What each fault of a run without branches does to the parities of its bits.

The parities are carried backwards through the run. At each moment, each qubit has the set of parities that an
X on it would flip, and the set for a Z. Those stay small if the detectors are local, so the work is linear.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import Literal, NamedTuple

from ....ir.conditions import Expr, Parity, as_parity
from ....ir.errors import InputError
from ....ir.passes.feedback import pauli_of
from ....ir.program import Assign, Gate, If, Measure, Op, Reset
from ...experiments.steps import Feedback, Sensitivity, Sum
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


def extended(basis: dict[int, Effect], effects: Iterable[Effect]) -> dict[int, Effect]:
    """Add to the basis, in place, what it lacks to span the effects. Its keys are their largest members."""
    for effect in effects:
        while effect and (other := basis.get(max(effect))):
            effect ^= other
        if effect:
            basis[max(effect)] = effect
    return basis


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


def faults_after(op: Op, sensitivity: Sensitivity[Effect]) -> Iterator[tuple[Effect, Kind, str]]:
    """A Pauli after a one-qubit gate, or on an idle qubit, equals an earlier one of these."""
    if isinstance(op, Gate) and len(op.qubits) == 2:
        for effect, paulis in zip(span(sensitivity.parts(op.qubits)), PAIRS):
            yield effect, "gate", paulis
    elif isinstance(op, Reset):
        yield sensitivity.x[op.qubit], "reset", "X"
    elif isinstance(op, Measure):
        yield sensitivity.bits[op.bit], "readout", ""
        yield sensitivity.x[op.qubit], "idle", "X"


def go_back(op: Op, sensitivity: Sensitivity[Effect]) -> None:
    """A branch must be feedback, and an assignment a parity. Raises `RandomParity`."""
    if isinstance(op, Reset | Measure) and (random := sensitivity.z[op.qubit]):
        raise RandomParity(min(random))
    if isinstance(op, Gate | Reset | Measure):
        sensitivity.undo(op)
    elif isinstance(op, Assign):
        sensitivity.undo(Sum(op.bit, _summed(op.value, op.line) if sensitivity.bits[op.bit] else ()))
    elif isinstance(op, If):
        bits = _summed(op.condition, op.line)
        for gate in (each for each in (*op.then, *op.otherwise) if isinstance(each, Gate)):
            sensitivity.undo(Feedback(gate, pauli_of(gate) or "", bits, Parity()))


def _summed(expr: Expr, line: int) -> tuple[int, ...]:
    if (parity := as_parity(expr)) is None:
        raise InputError("an experiment's bits must be readouts, or parities of readouts", line=line)
    return parity.bits
