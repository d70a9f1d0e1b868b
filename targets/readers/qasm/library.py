"""The gates of stdgates.inc, qelib1.inc, hqslib1.inc and Braket, as matrices.

Global phases are those of the OpenQASM 3 specification, since `ctrl @` and `pow @` make them visible. The
first qubit is the most significant.
"""

from cmath import exp
from collections.abc import Callable
from dataclasses import dataclass
from math import pi

import numpy as np

from ....ir.gates import GATES, Matrix


@dataclass(frozen=True, eq=False)
class LibraryGate:
    """`name` is the gate table's if it has this gate. Gates on over two qubits have no `matrix`.

    `earlier` is the matrix in earlier editions of the specification, if its global phase was another.
    """

    name: str
    num_qubits: int
    num_angles: int
    matrix: Callable[..., Matrix] | None
    earlier: Callable[..., Matrix] | None = None


def _array(rows: object) -> Matrix:
    return np.array(rows, dtype=np.complex128)


def controlled(matrix: Matrix, on: bool = True) -> Matrix:
    """With a new first qubit, which has to be `on` for the gate to act."""
    size = len(matrix)
    result = np.eye(2 * size, dtype=np.complex128)
    active = slice(size, None) if on else slice(size)
    result[active, active] = matrix
    return result


def _table(name: str, *angles: float) -> Matrix:
    return GATES[name].matrix(*angles)


def _phase(angle: float, state: int = 1, size: int = 2) -> Matrix:
    return _array(np.diag([exp(1j * angle * (index == state)) for index in range(size)]))


def _u(theta: float, phi: float, lam: float) -> Matrix:
    """With a real top left entry, as in Qiskit."""
    return exp(0.5j * (phi + lam)) * _table("u3", theta, phi, lam)


def _about(paulis: str, angle: float) -> Matrix:
    axis = np.kron(_table(paulis[0]), _table(paulis[1]))
    return _array(np.cos(angle / 2) * np.eye(4) - 1j * np.sin(angle / 2) * axis)


def _xy(angle: float) -> Matrix:
    return _about("xx", -angle / 2) @ _about("yy", -angle / 2)


def _pswap(angle: float) -> Matrix:
    return _table("swap") @ _phase(angle, 1, 4) @ _phase(angle, 2, 4)


def _canonical(xx: float, yy: float, zz: float) -> Matrix:
    return _about("xx", xx) @ _about("yy", yy) @ _about("zz", zz)


def _rotation(paulis: str) -> Callable[[float], Matrix]:
    return lambda angle: _about(paulis, angle)


def _phase_on(state: int) -> Callable[[float], Matrix]:
    return lambda angle: _phase(angle, state, 4)


def _u2(phi: float, lam: float) -> Matrix:
    return _table("u3", pi / 2, phi, lam)


def _builtin_u(theta: float, phi: float, lam: float) -> Matrix:
    return exp(0.5j * theta) * _u(theta, phi, lam)


def _cu(theta: float, phi: float, lam: float, gamma: float) -> Matrix:
    return controlled(exp(1j * gamma) * _u(theta, phi, lam))


def _global_phase(angle: float) -> Matrix:
    return _array([[exp(1j * angle)]])


def _wait(_: float) -> Matrix:
    return _table("id")


def _fixed(name: str, matrix: Matrix) -> LibraryGate:
    return LibraryGate(name, len(matrix) // 2, 0, lambda: matrix)


def _with_control(name: str, target: LibraryGate) -> LibraryGate:
    matrix = target.matrix
    assert matrix is not None

    def with_control(*angles: float) -> Matrix:
        return controlled(matrix(*angles))

    return LibraryGate(name, 2, target.num_angles, with_control)


def _library() -> dict[str, LibraryGate]:
    gates = [LibraryGate(kind.name, kind.num_qubits, kind.num_angles, kind.matrix) for kind in GATES.values()]
    gates += [
        LibraryGate("gphase", 0, 1, _global_phase),
        LibraryGate("U", 1, 3, _builtin_u, earlier=_u),
        LibraryGate("u", 1, 3, _u),
        LibraryGate("u2", 1, 2, _u2),
        LibraryGate("u0", 1, 1, _wait),
        LibraryGate("p", 1, 1, _phase),
        _fixed("sxdg", _table("sx").conj().T),
        _fixed("iswap", _xy(pi)),
        _fixed("dcx", _table("swap") @ _table("cx") @ _table("swap") @ _table("cx")),
        _fixed("ecr", _array(np.kron(_table("x"), np.eye(2))) @ _about("zx", pi / 2)),
        _fixed("ZZ", _about("zz", pi / 2)),
        LibraryGate("ryy", 2, 1, _rotation("yy")),
        LibraryGate("rzx", 2, 1, _rotation("zx")),
        LibraryGate("xy", 2, 1, _xy),
        LibraryGate("pswap", 2, 1, _pswap),
        LibraryGate("Rxxyyzz", 2, 3, _canonical),
        LibraryGate("cu", 2, 4, _cu),
        *(LibraryGate(f"cphaseshift{state:02b}", 2, 1, _phase_on(state)) for state in range(3)),
        *(LibraryGate(name, size, 0, None) for name, size in (_LARGE | BARRIERS).items()),
        *(LibraryGate(name, 1, 1, _wait) for name in WAITS),
    ]
    library = {gate.name: gate for gate in gates}
    for name in ("y", "h", "s", "sdg", "sx", "p", "rx", "ry", "rz"):
        library[f"c{name}"] = _with_control(f"c{name}", library[name])
    library["cu3"] = _with_control("cu3", library["u"])
    return library | {alias: library[name] for alias, name in _ALIASES.items()}


# hqslib1_dev.inc's hints to the scheduler, with their numbers of qubits.
BARRIERS = {f"{name}{size}": size for name in ("order", "group") for size in range(2, 21)}
# With the microseconds in a unit of their argument. Qiskit's OpenQASM 2 leaves out the unit of a `delay`.
WAITS = {"sleep": 1e6, "delay": 0.0}
# None of these is a Clifford gate. They are known so that the refusal can say so.
_LARGE = {"ccx": 3, "ccz": 3, "cswap": 3, "rccx": 3, "rc3x": 4, "c3x": 4, "c3sqrtx": 4, "c4x": 5}
_ALIASES = {
    # stdgates.inc and qelib1.inc
    **{"CX": "cx", "phase": "p", "u1": "p", "cphase": "cp", "cu1": "cp"},
    # hqslib1.inc
    **{"Rz": "rz", "RZZ": "rzz"},
    # Braket
    **{"i": "id", "cnot": "cx", "si": "sdg", "ti": "tdg", "v": "sx", "vi": "sxdg", "cv": "csx", "prx": "r"},
    **{"phaseshift": "p", "cphaseshift": "cp", "xx": "rxx", "yy": "ryy", "ccnot": "ccx"},
}
LIBRARY = _library()
# `U` in a definition that sets its own phase with `gphase`, as the present stdgates.inc does.
PHASED_U = LibraryGate("U", 1, 3, _builtin_u)
