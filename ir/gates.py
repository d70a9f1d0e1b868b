"""The gate table: one record per gate drives printing, reading, lowering and simulation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import cos, pi, sin

import numpy as np
import stim
from numpy.typing import NDArray

from .errors import InputError
from .program import Gate, Program, walk

Matrix = NDArray[np.complex128]
ANGLE_UNIT = pi / 4
# Starts the name of a gate that a replayed schedule applied by a global pulse.
GLOBAL_PREFIX = "global_"
# The table has these for magic states alone.
MAGIC_GATES = ("t", "tdg", "u3")


@dataclass(frozen=True)
class GateKind:
    """`matrix` takes radians and has the first qubit as its most significant.

    `definition` is an OpenQASM body over parameters p0, p1, ... and qubits a, b, right up to a global
    phase; it is empty for the gates that every consumer knows.
    """

    name: str
    num_qubits: int
    num_angles: int
    matrix: Callable[..., Matrix]
    definition: str = ""


def _matrix(rows: object) -> Matrix:
    return np.array(rows, dtype=np.complex128)


_I, _X = _matrix([[1, 0], [0, 1]]), _matrix([[0, 1], [1, 0]])
_Y, _Z = _matrix([[0, -1j], [1j, 0]]), _matrix([[1, 0], [0, -1]])


def _kron(first: Matrix, second: Matrix) -> Matrix:
    return _matrix(np.kron(first, second))


def _rotation(axis: Matrix, angle: float) -> Matrix:
    return _matrix(cos(angle / 2) * np.eye(len(axis)) - 1j * sin(angle / 2) * axis)


def _equator(phase: float) -> Matrix:
    return _matrix(cos(phase) * _X + sin(phase) * _Y)


def _controlled(target: Matrix) -> Matrix:
    return _kron((_I + _Z) / 2, _I) + _kron((_I - _Z) / 2, target)


def _fixed(name: str, matrix: Matrix, definition: str = "") -> GateKind:
    return GateKind(name, len(matrix) // 2, 0, lambda: matrix, definition)


def _about(name: str, axis: Matrix, definition: str = "") -> GateKind:
    def matrix(angle: float) -> Matrix:
        return _rotation(axis, angle)

    return GateKind(name, len(axis) // 2, 1, matrix, definition)


def _pulse(angle: float, phase: float) -> Matrix:
    return _rotation(_equator(phase), angle)


def _gpi2(phase: float) -> Matrix:
    return _pulse(pi / 2, phase)


def _ms(first: float, second: float, angle: float) -> Matrix:
    return _rotation(_kron(_equator(first), _equator(second)), angle)


def _u3(theta: float, phi: float, lam: float) -> Matrix:
    return _rotation(_Z, phi) @ _rotation(_Y, theta) @ _rotation(_Z, lam)


_PULSE = "rz(-p1) a; rx(p0) a; rz(p1) a;"
_ZZ = "cx a, b; rz(p0) b; cx a, b;"
_MS = "rz(-p0) a; rz(-p1) b; cx a, b; rx(p2) a; cx a, b; rz(p0) a; rz(p1) b;"

GATES: dict[str, GateKind] = {
    kind.name: kind
    for kind in (
        _fixed("id", _I),
        _fixed("x", _X),
        _fixed("y", _Y),
        _fixed("z", _Z),
        _fixed("h", _matrix((_X + _Z) / 2**0.5)),
        _fixed("s", _matrix([[1, 0], [0, 1j]])),
        _fixed("sdg", _matrix([[1, 0], [0, -1j]])),
        _fixed("sx", _matrix([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2),
        _fixed("cx", _controlled(_X)),
        _fixed("cz", _controlled(_Z)),
        _fixed("swap", (_kron(_I, _I) + _kron(_X, _X) + _kron(_Y, _Y) + _kron(_Z, _Z)) / 2),
        _about("rx", _X),
        _about("ry", _Y),
        _about("rz", _Z),
        _about("rzz", _kron(_Z, _Z), _ZZ),
        _about("zz", _kron(_Z, _Z), _ZZ),
        _about("rxx", _kron(_X, _X), "cx a, b; rx(p0) a; cx a, b;"),
        GateKind("U1q", 1, 2, _pulse, _PULSE),
        GateKind("r", 1, 2, _pulse, _PULSE),
        GateKind("gpi", 1, 1, _equator, "x a; rz(2 * p0) a;"),
        GateKind("gpi2", 1, 1, _gpi2, "rz(-p0) a; rx(pi / 2) a; rz(p0) a;"),
        GateKind("ms", 2, 3, _ms, _MS),
        _fixed("t", _matrix([[1, 0], [0, (1 + 1j) / 2**0.5]])),
        _fixed("tdg", _matrix([[1, 0], [0, (1 - 1j) / 2**0.5]])),
        GateKind("u3", 1, 3, _u3),
    )
}


def clifford_images(matrix: Matrix, tolerance: float = 1e-6) -> tuple[str, ...] | None:
    """`Gate.images` for a one- or two-qubit unitary, or None if it is no Clifford."""
    paulis = {"_": _I, "X": _X, "Y": _Y, "Z": _Z}
    generators = ["X", "Z"]
    if len(matrix) == 4:
        paulis = {a + b: _kron(p, q) for a, p in paulis.items() for b, q in paulis.items()}
        generators = ["X_", "Z_", "_X", "_Z"]
    stack = np.array(list(paulis.values()))
    images: list[str] = []
    for generator in generators:
        image = matrix @ paulis[generator] @ matrix.conj().T
        overlaps = np.einsum("pij,ji->p", stack, image).real / len(matrix)
        best = int(np.argmax(np.abs(overlaps)))
        positive = bool(overlaps[best] > 0)
        if np.abs(image - (stack[best] if positive else -stack[best])).max() > tolerance:
            return None
        images.append(("+" if positive else "-") + list(paulis)[best])
    return tuple(images)


def _table_matrix(name: str, angles: tuple[float, ...]) -> Matrix:
    return GATES[name.removeprefix(GLOBAL_PREFIX)].matrix(*(angle * ANGLE_UNIT for angle in angles))


@cache
def _table_images(name: str, angles: tuple[float, ...]) -> tuple[str, ...] | None:
    # Only a reader rounds an angle, and it keeps count of what that changes.
    return clifford_images(_table_matrix(name, angles), 1e-12 if any(a % 1 for a in angles) else 1e-6)


def is_clifford(gate: Gate) -> bool:
    return bool(gate.images or _table_images(gate.name, gate.angles))


def has_rotations(program: Program) -> bool:
    """Whether any of its gates is no Clifford."""
    return not all(is_clifford(op) for op in walk(program.body) if isinstance(op, Gate))


def matrix_of(gate: Gate) -> Matrix:
    """Up to a global phase, with the first qubit as the most significant."""
    if gate.images:
        return _matrix(tableau_of(gate).to_unitary_matrix(endian="big"))
    return _table_matrix(gate.name, gate.angles)


def tidy_angle(angle: float) -> float:
    """As an int if it is whole, so that it is written as one."""
    return int(angle) if angle % 1 == 0 else angle


def rotations_of(gate: Gate) -> tuple[Gate, ...]:
    """A gate of the table that is no Clifford, as rx, ry, rz, rxx and rzz in time order.

    Those with an even angle are Cliffords. The global phase may differ.
    """
    name, qubits = gate.name.removeprefix(GLOBAL_PREFIX), gate.qubits
    steps: list[tuple[str, tuple[int, ...], float]]
    match name, gate.angles:
        case "t" | "tdg", _:
            steps = [("rz", qubits, 1 if name == "t" else -1)]
        case "u3", (theta, phi, lam):
            steps = [("rz", qubits, lam), ("ry", qubits, theta), ("rz", qubits, phi)]
        case "gpi", (phase,):
            steps = [("rx", qubits, 4), ("rz", qubits, 2 * phase)]
        case "gpi2", (phase,):
            return rotations_of(Gate("r", qubits, (2, phase), line=gate.line))
        case "U1q" | "r", (angle, phase) if phase % 2 == 0:
            steps = [("ry" if phase % 4 else "rx", qubits, angle if phase % 8 < 4 else -angle)]
        case "U1q" | "r", (angle, phase) if angle % 8 == 4:
            return rotations_of(Gate("gpi", qubits, (phase,), line=gate.line))
        case "U1q" | "r", (angle, phase):
            steps = [("rz", qubits, -phase), ("rx", qubits, angle), ("rz", qubits, phase)]
        case "ms", (first, second, angle):
            steps = [("rz", qubits[:1], -first), ("rz", qubits[1:], -second), ("rxx", qubits, angle)]
            steps += [("rz", qubits[:1], first), ("rz", qubits[1:], second)]
        case _:
            steps = [("rzz" if name == "zz" else name, qubits, gate.angles[0])]
    return tuple(
        Gate(kind, on, (tidy_angle(angle),), line=gate.line) for kind, on, angle in steps if angle % 8
    )


def images_of(gate: Gate) -> tuple[str, ...]:
    """The gate's action; see `Gate`."""
    images = gate.images or _table_images(gate.name, gate.angles)
    if images is None:
        where = " at these angles" * bool(gate.angles)
        raise InputError(f"{gate.name} is not a Clifford gate{where}", line=gate.line)
    return images


@cache
def _tableau(images: tuple[str, ...]) -> stim.Tableau:
    paulis = [stim.PauliString(image) for image in images]
    return stim.Tableau.from_conjugated_generators(xs=paulis[0::2], zs=paulis[1::2])


def tableau_of(gate: Gate) -> stim.Tableau:
    """The gate as a stim tableau. It is shared: do not change it in place."""
    return _tableau(images_of(gate))


@cache
def _named_steps() -> dict[str, str]:
    names = (name for name, data in stim.gate_data().items() if data.is_unitary and "SPP" not in name)
    return {str(stim.Tableau.from_named_gate(name)): name for name in sorted(names, reverse=True)}


@cache
def _stim_steps(images: tuple[str, ...]) -> tuple[tuple[str, tuple[int, ...]], ...]:
    tableau = _tableau(images)
    if name := _named_steps().get(str(tableau)):
        return ((name, tuple(range(len(tableau)))),)
    lines = (line.split() for line in str(tableau.to_circuit()).splitlines())
    return tuple((name, tuple(map(int, targets))) for name, *targets in lines)


def stim_text(gate: Gate) -> str:
    """The gate as one or more lines of a stim circuit."""
    return "\n".join(
        f"{name} {' '.join(str(gate.qubits[target]) for target in targets)}"
        for name, targets in _stim_steps(images_of(gate))
    )
