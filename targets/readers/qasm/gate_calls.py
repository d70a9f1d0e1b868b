"""Gate calls as IR gates.

A call on one or two qubits is one operation, whose action is worked out from the definitions in the file. A
call on more qubits is replaced by its definition's body, and so is one whose body holds a barrier. For a
magic state, the same goes for a defined gate that is neither a Clifford nor one rotation or native gate.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....ir.errors import InputError
from ....ir.gates import Matrix, clifford_images
from ....ir.program import Gate, barrier
from .. import limits
from ..gate_names import gate_with_action
from ..magic_gates import ALLOWED, magic_gate
from .builder import Builder
from .library import LibraryGate, controlled
from .rotations import EXACT, Rotation, Rounded, angle_between, matrix_of
from .syntax.tree import Body

# What a small matrix product and a Clifford test cost, in the steps of `limits.STEPS`.
_PRODUCT_STEPS, _TEST_STEPS = 25, 200
BARRIER = LibraryGate("barrier", 0, 0, None)


@dataclass(frozen=True, eq=False)
class DefinedGate:
    """A `gate` of the file; an `opaque` one has no `body`. `callees` are as they stood at the definition."""

    name: str
    parameters: tuple[str, ...]
    qubits: tuple[str, ...]
    body: Body | None
    callees: Mapping[str, "LibraryGate | DefinedGate"]
    depth: int

    @property
    def num_qubits(self) -> int:
        return len(self.qubits)

    @property
    def num_angles(self) -> int:
        return len(self.parameters)


@dataclass(frozen=True, slots=True)
class ModifiedGate:
    """A gate with its arguments and modifiers. Controls commute with powers, so the two are kept apart.

    `controls` are the values that the leading qubits must have. `powers` apply innermost first; `inv` is -1.
    """

    gate: LibraryGate | DefinedGate
    angles: tuple[float, ...]
    controls: tuple[bool, ...] = ()
    powers: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class Call:
    action: ModifiedGate
    qubits: tuple[int, ...]
    line: int


class GateCalls:
    """`unfold` gives the calls in a definition's body for some angles, on qubits numbered from 0."""

    def __init__(
        self, builder: Builder, unfold: Callable[[DefinedGate, tuple[float, ...]], list[Call]]
    ) -> None:
        self._builder = builder
        self._unfold = unfold
        self._bodies: dict[ModifiedGate, list[Call]] = {}
        self._matrices: dict[tuple[ModifiedGate, bool], tuple[Matrix, float]] = {}
        self._gates: dict[ModifiedGate, Gate] = {}
        self._composite: set[ModifiedGate] = set()
        self._barriers: dict[ModifiedGate, bool] = {}

    def emit(self, call: Call) -> None:
        self._builder.spend(1 + len(call.qubits))
        if call.action.gate is BARRIER:
            self._builder.emit(barrier(call.qubits, call.line))
        elif len(call.qubits) > 2 or (self._builder.keeps_barriers and self._holds_barrier(call.action)):
            self._expand(call)
        elif call.qubits:
            if gate := self._gates.get(call.action) or self._gate(call):
                self._builder.emit(replace(gate, qubits=call.qubits, line=call.line))
            else:
                self._expand(call, call.line)

    def _holds_barrier(self, action: ModifiedGate) -> bool:
        if isinstance(action.gate, LibraryGate):
            return action.gate is BARRIER
        if action not in self._barriers:
            body = self._body(action.gate, action.angles)
            self._barriers[action] = any(self._holds_barrier(call.action) for call in body)
        return self._barriers[action]

    def _gate(self, call: Call) -> Gate | None:
        """None if the definition has to stand in. What is not exact is left for `rotations` to settle."""
        action, magic = call.action, self._builder.is_magic
        if action in self._composite:
            return None
        self._builder.spend(_TEST_STEPS)
        matrix, earlier = (self._matrix(action, earlier)[0] for earlier in (False, True))
        images = clifford_images(matrix)
        if angle_between(matrix, earlier) > 1e-9 and (
            images or magic or len(call.qubits) == 1 or clifford_images(earlier)
        ):
            raise InputError(
                "this gate depends on the global phase of `U`, on which tools and editions of OpenQASM 3 "
                "disagree; put the modifier on a gate of stdgates.inc, such as `x` or `u3`",
                line=call.line,
            )
        name, angles = action.gate.name, action.angles
        if action.controls or action.powers:
            name, angles = f"{name}_modified", ()
        if images:
            gate = gate_with_action(images, name, angles)
        elif magic:
            if not (gate := magic_gate(matrix, name, angles)):
                if isinstance(action.gate, LibraryGate) or any(power % 1 for power in action.powers):
                    raise _not_clifford(call, self._builder)
                self._composite.add(action)
                return None
        elif len(call.qubits) > 1 or self._builder.is_logical:
            raise _not_clifford(call, self._builder)
        else:
            gate = Rotation(
                action.gate.name, (), matrix=matrix, refusal=_not_clifford(call, self._builder).message
            )
        if not isinstance(gate, Rotation) and (error := angle_between(matrix, matrix_of(gate))) > EXACT:
            gate = Rounded(gate.name, (), gate.angles, gate.images, error=error)
        self._gates[action] = gate
        return gate

    def _body(self, gate: DefinedGate, angles: tuple[float, ...]) -> list[Call]:
        key = ModifiedGate(gate, angles)
        if key not in self._bodies:
            self._bodies[key] = self._unfold(gate, angles)
        return self._bodies[key]

    def _matrix(self, action: ModifiedGate, earlier: bool) -> tuple[Matrix, float]:
        """The unitary, and the number of built-in gates in it, which bounds its rounding error."""
        if (action, earlier) in self._matrices:
            return self._matrices[action, earlier]
        gate = action.gate
        self._builder.spend(_PRODUCT_STEPS * (1 + len(action.powers)))
        if isinstance(gate, LibraryGate):
            assert gate.matrix is not None  # It has at most two qubits.
            matrix, length = (gate.earlier if earlier and gate.earlier else gate.matrix)(*action.angles), 1.0
        else:
            matrix, length = np.eye(2**gate.num_qubits, dtype=np.complex128), 0.0
            for call in self._body(gate, action.angles):
                self._builder.spend(_PRODUCT_STEPS)
                factor, factor_length = self._matrix(call.action, earlier)
                matrix = _placed(factor, call.qubits, gate.num_qubits) @ matrix
                length += factor_length
        for exponent in action.powers:
            matrix, length = _power(matrix, exponent), length * max(1, abs(exponent))
        limits.check(length, limits.OPERATIONS, "operations after unrolling")
        for value in reversed(action.controls):
            matrix = controlled(matrix, value)
        self._matrices[action, earlier] = matrix, length
        return matrix, length

    def _expand(self, call: Call, line: int = 0) -> None:
        """The parts get this `line`, or else their own in the definition."""
        action = call.action
        if isinstance(action.gate, LibraryGate):
            raise _not_clifford(call, self._builder)
        repetitions = 1
        for exponent in action.powers:
            if exponent != round(exponent):
                raise InputError(
                    "a fractional power of a gate on more than two qubits, or with a barrier, is not "
                    "supported",
                    line=call.line,
                )
            repetitions *= round(exponent)
            limits.check(abs(repetitions), limits.OPERATIONS, "operations after unrolling", call.line)
        controls, targets = call.qubits[: len(action.controls)], call.qubits[len(action.controls) :]
        body = self._body(action.gate, action.angles)
        for _ in range(abs(repetitions)):
            self._builder.spend()
            for inner in body if repetitions > 0 else reversed(body):
                modified = replace(
                    inner.action,
                    controls=action.controls + inner.action.controls,
                    powers=inner.action.powers + ((-1,) if repetitions < 0 else ()),
                )
                self._builder.spend(4 + len(modified.powers))
                qubits = controls + tuple(targets[q] for q in inner.qubits)
                self.emit(Call(modified, qubits, line or inner.line))


def _not_clifford(call: Call, builder: Builder) -> InputError:
    action = call.action
    modifiers = ["ctrl" if value else "negctrl" for value in action.controls[:4]]
    modifiers += ["inv" if exponent == -1 else f"pow({exponent:g})" for exponent in action.powers[::-1][:4]]
    angles = f"({', '.join(f'{angle:.9g}' for angle in action.angles)})" if action.angles else ""
    spelling = " @ ".join([*modifiers, action.gate.name + angles])
    kind = "a Clifford gate" if len(call.qubits) <= 2 else "a Clifford gate on one or two qubits"
    hint = "; angles are in radians, to seven digits or as multiples of pi" if angles else ""
    rest = "nothing cancels its rotation" if len(call.qubits) == 1 else "only those can be verified"
    if builder.is_logical:
        kind, rest = "a Clifford gate", "a logical circuit may hold no other"
    elif builder.is_magic:
        kind, rest = "a Clifford gate", ALLOWED
    return InputError(f"`{spelling}` is not {kind}, and {rest}{hint}", line=call.line)


def _placed(matrix: Matrix, qubits: Sequence[int], size: int) -> Matrix:
    """The matrix of a gate on `qubits`, within a gate on `size` qubits."""
    identity = np.eye(2 ** (size - len(qubits)))
    full = np.einsum("ij,kl->ikjl", matrix, identity).reshape(2**size, 2**size)
    swapped = [0, 2, 1, 3]
    return full[np.ix_(swapped, swapped)] if qubits and qubits[0] == 1 else full


def _power(matrix: Matrix, exponent: float) -> Matrix:
    """The principal power: eigenphases are taken in (-pi, pi]."""
    if exponent == -1:
        return matrix.conj().T
    # A unitary shares its eigenvectors with this Hermitian matrix, for which they come out orthogonal. The
    # turn by one radian keeps eigenphases that are rational multiples of pi from falling together.
    turned = np.exp(1j) * matrix
    vectors = np.linalg.eigh(turned + turned.conj().T)[1]
    phases = np.angle(np.diag(vectors.conj().T @ matrix @ vectors))
    phases = np.where(phases < 1e-9 - np.pi, np.pi, phases)
    return (vectors * np.exp(1j * exponent * phases)) @ vectors.conj().T
