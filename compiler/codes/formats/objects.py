"""Objects of numpy, scipy, stim, Qiskit, mqt.qecc and qldpc, known without importing their libraries."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..code import Basis, Code
from ..limits import MAX_QUBITS, MAX_ROWS
from .description import (
    APART,
    Block,
    DensePauli,
    Description,
    Location,
    Role,
    StatedParameter,
    matrix_block,
    merge_descriptions,
)
from .labels import SUBSYSTEM
from .qiskit_labels import object_rows

Describe = Callable[[object, Location, Role], Description]

# Hx, Hz, Lx and Lz, as mqt.qecc, qldpc, bposd and qec call them.
_CSS_ATTRIBUTES = (
    ("Hx", "Hz", "Lx", "Lz"),
    ("matrix_x", "matrix_z"),
    ("hx", "hz", "lx", "lz"),
    ("x_stabilizer_matrix", "z_stabilizer_matrix"),
)
_ROLES = [Role(logical, basis) for logical in (False, True) for basis in Basis]


def package_of(value: object) -> str:
    return type(value).__module__.partition(".")[0]


def as_plain(value: Any, place: Location) -> object:
    """Pauli objects as text and arrays as lists. Other values are returned as they are."""
    if package_of(value) in ("stim", "mqt") and type(value).__name__ in ("PauliString", "Pauli"):
        place.check_shape(columns=len(value))
        return str(value)
    if hasattr(value, "dtype") and hasattr(value, "tolist"):
        if math.prod(max(side, 1) for side in value.shape) > 2 * MAX_QUBITS * MAX_ROWS:
            raise place.error(
                f"the array is beyond the limits of {MAX_QUBITS:,} qubits and {MAX_ROWS:,} rows"
            )
        return (value.astype(str) if value.dtype.kind == "S" else value).tolist()
    return value


def describe_object(value: Any, place: Location, role: Role, describe: Describe) -> Description | None:
    """None if the value is no object of these libraries."""
    if isinstance(value, str | list | tuple | dict):
        return None
    if isinstance(value, Code):
        return _own_code(value, place)
    if package_of(value) == "qiskit":
        return Description([Block(object_rows(value, place), role, gap=APART)])
    if package_of(value) == "cirq":
        raise place.error("give Cirq's Pauli strings as text, with qubit 0 first")
    if package_of(value) == "stim":
        strings = _stim_strings(value, place)
        return None if strings is None else describe(strings, place, role)
    if hasattr(value, "tocoo"):
        return _sparse_matrix(value, place, role)
    if hasattr(value, "dtype") and value.dtype.kind in "biuf" and len(value.shape) == 2:
        return _dense_matrix(value, place, role, describe)
    if hasattr(value, "dtype") and len(value.shape) > 2:
        if len(value.shape) > 3 or len(value) != 2:
            raise place.error(f"expected a matrix, or Hx and Hz stacked, not an array of shape {value.shape}")
        return describe(list(value), place, role)
    return _code_object(value, place, role, describe)


def _own_code(code: Code, place: Location) -> Description:
    blocks = [
        Block([DensePauli(op.text(code.n)[1:], op.negative, place) for op in operators], role, code.n)
        for operators, role in zip((code.checks, code.logical_x, code.logical_z), (Role(), *_ROLES[2:]))
    ]
    return Description(blocks, name=code.name, notes=code.notes)


def _sparse_matrix(matrix: Any, place: Location, role: Role) -> Description:
    if len(matrix.shape) != 2 or matrix.dtype.kind not in "biuf":
        raise place.error("expected a two-dimensional matrix of 0 and 1")
    place.check_shape(*matrix.shape)
    coo = matrix.tocoo()
    entries = zip(coo.row.tolist(), coo.col.tolist(), coo.data.tolist())
    return Description([matrix_block(matrix.shape, entries, role, place)])


def _dense_matrix(matrix: Any, place: Location, role: Role, describe: Describe) -> Description:
    place.check_shape(*matrix.shape)
    rows = [row for block in describe(matrix.tolist(), place, role).blocks for row in block.rows]
    return Description([Block(rows, role, matrix.shape[1] or None, APART)])


def _stim_strings(value: Any, place: Location) -> list[str] | None:
    """The products that a circuit of MPP measures, or else the stabilizers of the state that it prepares."""
    import stim

    if isinstance(value, stim.Tableau):
        place.check_shape(columns=len(value))
        return [str(string) for string in value.to_stabilizers()]
    if not isinstance(value, stim.Circuit):
        return None
    place.check_shape(columns=value.num_qubits)
    circuit: Any = value
    annotations = ("TICK", "QUBIT_COORDS", "SHIFT_COORDS", "DETECTOR", "OBSERVABLE_INCLUDE")
    steps = [step for step in circuit if step.name not in annotations]
    if steps and all(step.name == "MPP" for step in steps):
        return [
            "-" * (sum(target.is_inverted_result_target for target in group) % 2)
            + "*".join(f"{target.pauli_type}{target.value}" for target in group)
            for step in steps
            for group in step.target_groups()
        ]
    used: set[int] = set()
    for step in steps:
        unitary = step.name != "REPEAT" and stim.gate_data(step.name).is_unitary
        qubits = {target.qubit_value for target in step.targets_copy()} if step.name != "REPEAT" else {0}
        # A reset of a qubit that is in use may leave a mixed state.
        if not unitary and (step.name not in ("R", "RX", "RY") or qubits & used):
            raise place.error(
                f"a stim circuit stands for a code if it only measures the checks with MPP, or only prepares "
                f"a state with Clifford gates, but this one has {step.name}"
            )
        used |= qubits
    simulator: Any = stim.TableauSimulator()
    simulator.do(circuit)
    return [str(string) for string in simulator.canonical_stabilizers()]


def _code_object(code: Any, place: Location, role: Role, describe: Describe) -> Description | None:
    if (order := getattr(getattr(code, "field", None), "order", 2)) != 2:
        raise place.error(f"the code is over GF({order}), and only codes on qubits can be compiled")
    if getattr(code, "is_subsystem_code", False):
        raise place.error(SUBSYSTEM)
    css = next((names for names in _CSS_ATTRIBUTES if hasattr(code, names[0])), None)
    if css:
        parts = [(getattr(code, name, None), name, kind) for name, kind in zip(css, _ROLES)]
    elif hasattr(code, "stabs_as_pauli_strings"):
        parts = [(code.stabs_as_pauli_strings(), "generators", Role())]
        parts += [(code.x_logicals, "x_logicals", _ROLES[2]), (code.z_logicals, "z_logicals", _ROLES[3])]
    elif hasattr(code, "matrix") and hasattr(code, "field"):
        # qldpc keeps [X|Z] for a quantum code, and the parity checks for a classical one.
        parts = [(code.matrix, "matrix", Role(symplectic=hasattr(code, "num_qudits")).within(role))]
    else:
        return None
    if css and hasattr(code, "get_logical_ops"):
        both = code.get_logical_ops()
        k, n = both.shape[0] // 2, both.shape[1] // 2
        parts += [(both[:k, :n], "logical X", _ROLES[2]), (both[k:, n:], "logical Z", _ROLES[3])]
    whole = merge_descriptions(
        describe(v, replace(place, part=name), kind) for v, name, kind in parts if v is not None
    )
    # mqt.qecc gives 1 where no distance was stated.
    stated, name = getattr(code, "distance", None), getattr(code, "name", None)
    claims = [StatedParameter("d", stated, place)] if isinstance(stated, int) and stated > 1 else []
    return replace(whole, claims=claims, name=name if isinstance(name, str) else None, logicals_optional=True)
