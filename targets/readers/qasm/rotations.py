"""Make every gate of a program a Clifford gate, without changing what the program does.

An angle that is written to a few digits is rounded, and all such roundings share one error budget.

A one-qubit gate that is no Clifford gate is replaced by the nearest one, and the difference is carried along
until later gates cancel it. Transpilers leave such pairs on either side of two-qubit gates. The difference
may entangle two qubits only while they meet no third. So a fault in the gates as written is a sum of Paulis
on one qubit, or on the pair just after one of its two-qubit gates, and the verifier tries each of those.
"""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import stim

from ....ir.errors import InputError
from ....ir.gates import Matrix, clifford_images, is_clifford, tableau_of
from ....ir.gates import matrix_of as table_matrix
from ....ir.program import Block, Gate, Idle, If, Op, Program, Reset, While, is_barrier, qubits_of, walk
from .. import limits
from ..gate_names import gate_with_action

# In radians. Less than this is the noise of floating-point numbers; more than that is a rotation.
EXACT, _NEGLIGIBLE = 1e-13, 1e-6
# How often a loop is taken to repeat a rounding, unless each pass resets the qubits that it uses.
_ASSUMED_PASSES = 10**6
_ONE = np.eye(2, dtype=np.complex128)


@dataclass(frozen=True, slots=True)
class Rounded(Gate):
    """A gate that was written `error` radians off."""

    error: float = 0.0


@dataclass(frozen=True, slots=True)
class Rotation(Gate):
    """A one-qubit gate that is no Clifford gate. `refusal` is the message in case nothing cancels it."""

    matrix: Matrix = field(default_factory=lambda: _ONE, compare=False)
    refusal: str = ""


@dataclass(frozen=True, slots=True)
class _Residual:
    """The unitary that turns the gates emitted so far into those read so far. It began at `origin`."""

    qubits: tuple[int, ...]
    matrix: Matrix
    origin: Rotation


def angle_between(first: Matrix, second: Matrix) -> float:
    """Of two unitaries, whatever their global phases. It is the angle of rotation if that is small."""
    phase = np.exp(1j * np.angle(np.vdot(second, first)))
    return float(2 * np.linalg.norm(first - phase * second) / len(first) ** 0.5)


def matrix_of(gate: Gate) -> Matrix:
    return _matrix_of(Gate(gate.name, (), gate.angles, gate.images))


@cache
def _matrix_of(gate: Gate) -> Matrix:
    return _exact(tableau_of(gate)) if is_clifford(gate) else table_matrix(gate)


def _exact(tableau: stim.Tableau) -> Matrix:
    """Stim gives single precision. Up to one factor, a Clifford's entries are 0 and powers of i."""
    rough = np.array(tableau.to_unitary_matrix(endian="big"), dtype=np.complex128)
    whole: Matrix = np.round(rough / rough.flat[np.abs(rough).argmax()])
    return whole / np.linalg.norm(whole[0])


@cache
def _cliffords() -> tuple[list[Gate], Matrix]:
    tableaus = list(stim.Tableau.iter_all(1))
    gates = [gate_with_action((str(t.x_output(0)), str(t.z_output(0))), "clifford") for t in tableaus]
    return gates, np.array([_exact(tableau) for tableau in tableaus])


def with_clifford_gates(program: Program) -> Program:
    """The program without `Rounded` and `Rotation` gates, and with a note if it had the latter."""
    inexact = [op for op in walk(program.body) if isinstance(op, Rounded | Rotation)]
    if not inexact:
        return program
    body = _Resolver(_RoundingBudget(), 1).block(program.body)
    notes = program.notes
    if lines := [op.line for op in inexact if isinstance(op, Rotation)]:
        notes += (
            f"{len(lines)} one-qubit gates, the first on line {lines[0]}, are not Clifford gates, but their "
            "rotations cancel. Each was read as a Clifford gate, which keeps the unitary and the two-qubit "
            "gates; faults are Paulis in that circuit.",
        )
    return replace(program, body=body, notes=notes)


@dataclass
class _RoundingBudget:
    used: float = 0.0

    def use(self, radians: float, times: int, line: int) -> None:
        self.used += radians * times if radians > EXACT else 0
        if self.used > limits.ROUNDING:
            how = "in a loop that may repeat them without end" if times > 1 else "up to here"
            raise InputError(
                f"the angles {how} are each close to a Clifford gate's, but the differences add up to more "
                f"than {limits.ROUNDING:g} radians; write them to more digits or as multiples of pi",
                line=line,
            )


class _Resolver:
    """For one block, which runs up to `times` times."""

    def __init__(self, budget: _RoundingBudget, times: int) -> None:
        self._budget = budget
        self._times = times
        self._open: dict[int, _Residual] = {}
        self._ops: list[Op] = []

    def block(self, block: Block) -> Block:
        for op in block:
            if isinstance(op, Rotation):
                self._rotation(op)
            elif isinstance(op, Gate):
                self._clifford(op)
            else:
                self._other(op)
        if self._open:
            first = min(self._open.values(), key=lambda residual: residual.origin.line)
            raise _not_cancelled(first)
        return tuple(self._ops)

    def _other(self, op: Op) -> None:
        for inner in walk((op,)) if self._open else ():
            crossed = (qubits_of(inner) or self._open) if is_barrier(inner) else ()
            for qubit in crossed if isinstance(inner, Idle) else qubits_of(inner):
                if qubit in self._open:
                    raise _not_cancelled(self._open[qubit])
        if isinstance(op, If):
            then, otherwise = (self._inner(block, self._times) for block in (op.then, op.otherwise))
            op = replace(op, then=then, otherwise=otherwise)
        elif isinstance(op, While):
            used = {qubit for inner in walk(op.body) for qubit in qubits_of(inner)}
            starts_afresh = used <= {inner.qubit for inner in op.body if isinstance(inner, Reset)}
            op = replace(op, body=self._inner(op.body, self._times if starts_afresh else _ASSUMED_PASSES))
        self._ops.append(op)

    def _inner(self, block: Block, times: int) -> Block:
        return _Resolver(self._budget, times).block(block)

    def _clifford(self, gate: Gate) -> None:
        if isinstance(gate, Rounded):
            self._budget.use(gate.error, self._times, gate.line)
            gate = Gate(gate.name, gate.qubits, gate.angles, gate.images, gate.line)
        self._ops.append(gate)
        if residual := self._take(gate.qubits):
            action = _on(matrix_of(gate), gate.qubits, residual.qubits)
            self._put(replace(residual, matrix=action @ residual.matrix @ action.conj().T), gate.line)

    def _rotation(self, gate: Rotation) -> None:
        residual = self._take(gate.qubits) or _Residual(gate.qubits, _ONE, gate)
        matrix = _on(gate.matrix, gate.qubits, residual.qubits) @ residual.matrix
        self._put(self._emit_nearest(replace(residual, matrix=matrix), gate.qubits, gate.line), gate.line)

    def _emit_nearest(self, residual: _Residual, qubits: tuple[int, ...], line: int) -> _Residual:
        """Emit the one-qubit Clifford gate that leaves the least difference."""
        part = residual.matrix
        if len(residual.qubits) == 2:
            over_the_other = "ikjk->ij" if qubits[0] == residual.qubits[0] else "kikj->ij"
            part = np.einsum(over_the_other, part.reshape(2, 2, 2, 2))
        gates, matrices = _cliffords()
        # Rounded, so that a tie is decided alike on every machine.
        best = int(np.abs(np.einsum("cij,ij->c", matrices.conj(), part)).round(9).argmax())
        self._ops.append(replace(gates[best], qubits=qubits, line=line))
        undo = _on(matrices[best].conj().T, qubits, residual.qubits)
        return replace(residual, matrix=residual.matrix @ undo)

    def _take(self, qubits: tuple[int, ...]) -> _Residual | None:
        """Remove the differences on these qubits, and give them as one that covers them all."""
        found = [self._open[qubit] for qubit in qubits if qubit in self._open]
        if not found:
            return None
        for residual in found:
            if len({*residual.qubits, *qubits}) > 2:
                raise _not_cancelled(residual)
        widest = max(found, key=lambda residual: len(residual.qubits))
        if len(widest.qubits) < len(qubits):
            first, second = (self._open[q].matrix if q in self._open else _ONE for q in qubits)
            origin = min((residual.origin for residual in found), key=lambda gate: gate.line)
            widest = _Residual(qubits, _kron(first, second), origin)
        for qubit in widest.qubits:
            self._open.pop(qubit, None)
        return widest

    def _put(self, residual: _Residual, line: int) -> None:
        if len(residual.qubits) == 2:
            factors = _factors(residual.matrix)
            error = angle_between(residual.matrix, _kron(*factors))
            if error > _NEGLIGIBLE:
                self._open.update(dict.fromkeys(residual.qubits, residual))
                return
            self._budget.use(error, self._times, line)
            for qubit, factor in zip(residual.qubits, factors):
                self._put(_Residual((qubit,), factor, residual.origin), line)
        elif (error := angle_between(residual.matrix, _ONE)) <= _NEGLIGIBLE:
            self._budget.use(error, self._times, line)
        elif error > 1 and clifford_images(residual.matrix):
            self._put(self._emit_nearest(residual, residual.qubits, line), line)
        else:
            self._open[residual.qubits[0]] = residual


def _not_cancelled(residual: _Residual) -> InputError:
    return InputError(residual.origin.refusal, line=residual.origin.line)


def _kron(first: Matrix, second: Matrix) -> Matrix:
    return (first[:, None, :, None] * second[None, :, None, :]).reshape(4, 4)


def _on(matrix: Matrix, qubits: tuple[int, ...], among: tuple[int, ...]) -> Matrix:
    """The matrix of a gate on `qubits`, as one on the one or two qubits `among`."""
    if qubits == among:
        return matrix
    if len(qubits) == 2:
        return matrix.reshape(2, 2, 2, 2).transpose(1, 0, 3, 2).reshape(4, 4)
    return _kron(matrix, _ONE) if qubits[0] == among[0] else _kron(_ONE, matrix)


def _factors(matrix: Matrix) -> tuple[Matrix, Matrix]:
    """The one-qubit operators whose product is nearest to a two-qubit unitary."""
    left, _, right = np.linalg.svd(matrix.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4))
    first, second = np.array([left[:, 0], right[0]], dtype=np.complex128).reshape(2, 2, 2) * 2**0.5
    return first, second
