"""The gates that are not Cliffords, and that a program for a magic state may hold.

They are T, rotations by multiples of pi/4, and native gates at any angle. Each stays one gate, and so one
fault location: none is merged with another, or cancelled against it.
"""

from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np

from ...ir.errors import InputError
from ...ir.gates import ANGLE_UNIT, GATES, Matrix, is_clifford, matrix_of, tidy_angle
from ...ir.program import Gate, Program, walk

ALLOWED = "a magic state allows only T gates, rotations by multiples of pi/4 and native gates besides"
# In radians. An angle this close to a multiple of pi/8 is taken to be that multiple.
_CLOSE = 1e-6
_ROTATIONS = ("rx", "ry", "rz")
_ONLY_NATIVE = ("U1q", "r", "gpi", "gpi2")
# With `sx` and `x`, a transpiler's output for a superconducting machine is native too.
_NATIVE = (*_ROTATIONS, *_ONLY_NATIVE, "id", "sx", "x")


def angle_of(radians: float) -> float:
    """In the IR's units. A `gpi` pulse takes half of one to make a T gate."""
    units = radians / ANGLE_UNIT
    nearest = round(2 * units) / 2
    return tidy_angle(nearest) if abs(units - nearest) * ANGLE_UNIT < _CLOSE else units


def magic_gate(matrix: Matrix, name: str = "", radians: Sequence[float] = ()) -> Gate | None:
    """The gate, on no qubits yet, that acts as `matrix`; under this name if the table's gate does."""
    kind = None if name == "u3" else GATES.get(name)
    if kind and (kind.num_angles, 2**kind.num_qubits) == (len(radians), len(matrix)):
        gate = Gate(name, (), tuple(map(angle_of, radians)))
        if _distances(matrix_of(gate)[None], matrix)[0] < len(radians) * _CLOSE + 1e-12:
            return gate
    gates, matrices = _whole_rotations(len(matrix))
    close = np.flatnonzero(_distances(matrices, matrix) < _CLOSE)
    return gates[int(close[0])] if len(close) else None


def _distances(matrices: Matrix, matrix: Matrix) -> Matrix:
    """From each of `matrices` to `matrix`, whatever their global phases."""
    phases = np.exp(1j * np.angle(np.einsum("gij,ij->g", matrices.conj(), matrix)))
    return np.abs(matrix - phases[:, None, None] * matrices).max(axis=(1, 2))


@cache
def _whole_rotations(size: int) -> tuple[list[Gate], Matrix]:
    """The gates whose angles are multiples of pi/4, with the simplest first."""
    odd = (1, -1, 3, -3)
    if size == 4:
        gates = [Gate(name, (), (angle,)) for name in ("rzz", "rxx") for angle in odd]
    else:
        gates = [Gate("t", ()), Gate("tdg", ())]
        gates += [Gate(name, (), (angle,)) for name in _ROTATIONS for angle in odd]
        gates += [Gate("u3", (), angles) for angles in product(range(5), range(8), range(8))]
    return gates, np.array([matrix_of(gate) for gate in gates])


def check_angles(program: Program, format: str) -> None:
    """Refuse a rotation by any other angle, unless it is a native gate.

    Machines have rx, ry and rz too, so those count as native in a program that has only native gates.
    """
    gates = [op for op in walk(program.body) if isinstance(op, Gate)]
    single = [gate for gate in gates if len(gate.qubits) == 1]
    is_native = len(single) < len(gates) and all(gate.name in _NATIVE for gate in single)
    limited = ("u3",) if is_native else ("u3", *_ROTATIONS)
    for gate in single:
        if gate.name in limited and any(angle % 1 for angle in gate.angles) and not is_clifford(gate):
            name, unit = gate.name, 1.0 if format == "ir" else 0.25 if format == "guppy" else ANGLE_UNIT
            if format == "stim":
                name, unit = name.upper().replace("R", "R_"), 0.25
            angles = ", ".join(f"{angle * unit:.9g}" for angle in gate.angles)
            raise InputError(
                f"`{name}({angles})` is not a Clifford gate, and {ALLOWED}; other angles are only for a "
                "program that is all in native gates",
                line=gate.line or None,
            )
